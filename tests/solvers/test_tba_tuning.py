import itertools

import numpy as np
import pytest

from skyshare_core.solvers import tba_tuning
from skyshare_core.solvers.frontier import solve_window
from skyshare_core.solvers.table import Table
from skyshare_core.solvers.tba_edit import Permits, edit
from skyshare_core.solvers.window import Window, beam_costs


@pytest.mark.parametrize("seed", range(40))
def test_the_edit_keeps_the_rules_and_wastes_no_beam(seed):
    rng = np.random.default_rng(seed)
    cells, beams, demand = 30, int(rng.integers(3, 9)), np.ones(30)
    cost = np.where(rng.random((cells, 6)) < 0.6, rng.random((cells, 6)), np.inf).astype(np.float32)
    window = Window(Table.of(cost), 1, demand, np.full(6, float(beams)))
    base, allowed = solve_window(window).assignment(), rng.random((6, cells)) < 0.8
    paid, usable = beam_costs(window.cost, demand, base), np.isfinite(cost).T & allowed
    permits = Permits(np.isfinite(cost).T.copy(), np.arange(6), allowed, np.zeros(6, bool))
    _, costs, served = edit(window, base, paid, permits, np.arange(cells), seed)
    for size in (0, 1, 7, 20, cells):
        result = edit(window, base, paid, permits, np.arange(size), seed)[0]
        lit = np.flatnonzero(result >= 0)
        load = np.bincount(result[lit], minlength=6)
        assert (lit >= size).all() and usable[result[lit], lit].all() and load.max() <= beams
        assert (len(lit), cost[lit, result[lit]].sum()) == pytest.approx((served[size], costs[size]), abs=1e-5)
        for cell in range(size, cells):
            if base[cell] >= 0 and usable[base[cell], cell]:
                assert result[cell] == base[cell]
            elif result[cell] < 0:
                assert not (usable[:, cell] & (load < beams)).any()


def random_tables(rng, beams_count):
    """Three windows, the last of them shorter."""
    return [
        tba_tuning.TuningTable(
            np.array([0, 0, 1, 2]),
            np.sort(rng.random((3, 4)))[:, ::-1],
            np.tile(np.arange(4)[::-1], (3, 1)),
            rng.integers(0, 3, 3),
            share,
            beams_count,
        )
        for share in (0.375, 0.375, 0.25)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("beams_count", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_tuning_finds_what_brute_force_does_under_a_limit_on_the_mean(seed, beams_count):
    rng = np.random.default_rng(seed)
    tunings, threshold = random_tables(rng, beams_count), rng.uniform(0.05, 0.7)
    triples = list(itertools.product(range(4), range(4)))

    def judged(picks):
        """The mean, what is lost, and the beams withheld."""
        mean = cells = beams = 0
        for tuning, (pair, zone) in zip(tunings, picks, strict=True):
            mean += tuning.share * tuning.mean_jy[tuning.row[pair], zone]
            cells += tuning.share * zone
            beams += tuning.share * tuning.withheld[tuning.row[pair]]
        return mean, cells + beams if beams_count else cells, beams

    fixed = [tba_tuning.tune_fixed(tunings, threshold)] * 3
    for picks, everything, ranked in (
        (fixed, [[triple] * 3 for triple in triples], slice(1, 3)),
        (tba_tuning.tune_dynamic(tunings, threshold), itertools.product(triples, repeat=3), slice(1, 2)),
    ):
        found, options = judged(picks), [judged(each) for each in everything]
        if holding := [each[ranked] for each in options if each[0] <= threshold]:
            assert found[0] <= threshold
            assert found[ranked] == min(holding)
        else:
            assert found[0] == pytest.approx(min(options)[0])
