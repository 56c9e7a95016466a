"""SkySched's solver for the network, against an exact integer program on seeded problems."""

import itertools

import numpy as np
import pytest

from skyshare_core.solvers import fewest_changes as solver
from skyshare_core.solvers import price_search
from skyshare_core.solvers.fewest_changes import fewest_changes, trade_off
from tests.reference.change_problems import MadeUp

MOVE = 1e-3
SMALL = list(itertools.product((1, 2, 4), (1, 3), ("even", "mixed", "several"), (0.8, 1.0)))
PAIRWISE = (0, 5, 9, 14, 18, 23, 25, 28, 32)
"""Of those, a few in which any two values of different settings meet."""


def solved(made_up, limits_jy, move_cost=MOVE):
    """The answer and its objective, which is recomputed from its changes under every rule."""
    answer = fewest_changes(made_up.problem(move_cost), limits_jy)
    objective, levels_jy = made_up.judged(answer.changes, move_cost)
    assert (levels_jy <= limits_jy * (1 + 1e-6)).all()
    assert levels_jy == pytest.approx(answer.levels_jy, rel=1e-5)
    assert objective == pytest.approx(answer.lost + move_cost * answer.moved)
    return answer, objective


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "case"), [(seed, SMALL[seed]) for seed in PAIRWISE], ids=str)
def test_a_small_problem_is_within_a_per_cent_of_the_optimum(seed, case):
    telescopes, channels, demand, load = case
    made_up = MadeUp(seed, 14, 4, channels, telescopes, load, demand)
    limits_jy = made_up.unprotected_jy() * (0.3, 0.1, 0.2)[seed % 3]
    (answer, objective), least = solved(made_up, limits_jy), made_up.optimum(limits_jy, MOVE)
    assert 0 < least * (1 - 1e-6) <= objective <= 1.01 * least
    assert answer.bound <= least * (1 + 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "telescopes", "load", "demand", "share"),
    [(0, 1, 0.8, "even", 0.08), (1, 1, 0.97, "even", 0.08), (10, 2, 0.8, "mixed", 0.15), (17, 4, 0.97, "even", 0.3)],
)
def test_prices_and_swaps_alone_come_within_five_per_cent(seed, telescopes, load, demand, share):
    """These are too large for the solver's own integer program."""
    made_up = MadeUp(seed, 400, 10, 1, telescopes, load, demand, slots=(1,))
    limits_jy = made_up.unprotected_jy() * share
    (answer, objective), best = solved(made_up, limits_jy), made_up.optimum(limits_jy, MOVE, gap=0.005)
    assert answer.bound <= best * (1 + 1e-6) and objective <= 1.05 * best


def test_a_move_to_a_full_satellite_is_a_swap(monkeypatch):
    monkeypatch.setattr(solver, "is_small", lambda windows: False)
    made_up = MadeUp(0, cells=2, satellites=2, load=1, slots=(1,))
    made_up.jy = [np.array([[[100, 1], [1, 1]]], np.float32)]
    made_up.seats = [(np.array([0, 1], np.int32), np.zeros(2, np.int8), np.zeros((2, 1)))]
    answer, _ = solved(made_up, np.array([1.0]))
    assert (answer.lost, answer.moved, answer.changes[0][1].tolist()) == (0, 2, [1, 0])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_every_rule_holds_with_full_satellites_and_several_beams_a_cell(seed):
    made_up = MadeUp(seed, 300, 12, 3, 1 + seed % 3, 1.0, "several")
    answer, objective = solved(made_up, made_up.unprotected_jy() * 0.05)
    assert answer.moved and answer.bound <= objective


@pytest.mark.slow
def test_a_looser_limit_never_costs_more():
    made_up = MadeUp(3, 1500, 20, 2, 1, 0.8, "mixed")
    objectives = [solved(made_up, made_up.unprotected_jy() * share)[1] for share in np.geomspace(1e-3, 1.01, 12)]
    assert objectives[0] > 1 and objectives[-1] == 0 and (np.diff(objectives) <= 0).all()


def test_dear_moves_are_traded_for_losses():
    made_up = MadeUp(4, 400, 10)
    cheap, dear = (solved(made_up, made_up.unprotected_jy() * 0.05, cost)[0] for cost in (MOVE, 0.5))
    assert dear.moved < cheap.moved and dear.lost > cheap.lost


def test_a_limit_out_of_reach_gets_nearly_the_least_level():
    made_up = MadeUp(5, 400, 10)
    made_up.may_change[:100] = False
    least_jy = sum(made_up.beams_jy(w, *seats[:2])[:, :100].sum() for w, seats in enumerate(made_up.seats))
    answer = fewest_changes(made_up.problem(MOVE), np.array([least_jy / 2]))
    assert least_jy <= made_up.judged(answer.changes, MOVE)[1][0] <= 1.021 * least_jy


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "name", "size"), [(solver, "MAX_REQUEST_WINDOWS", 4000), (price_search, "MAX_PRICED", 2000)]
)
def test_a_long_problem_is_solved_in_stretches_under_a_true_bound(monkeypatch, module, name, size):
    made_up = MadeUp(6, 1000, 20, telescopes=2, slots=(1,) * 12)
    limits_jy = made_up.unprotected_jy() * 0.1
    whole = solved(made_up, limits_jy)[1]
    monkeypatch.setattr(module, name, size)
    answer, objective = solved(made_up, limits_jy)
    assert 0.9 * whole <= answer.bound <= whole < objective <= 1.1 * whole


def test_the_trade_off_runs_from_no_change_to_silence():
    made_up = MadeUp(7, 200, 10)
    levels_jy, lost, moved = trade_off(made_up.problem(MOVE), np.array([[0.0], [1e-3], [1e9]]))
    assert levels_jy[0] == pytest.approx(made_up.unprotected_jy(), rel=1e-5) and (lost[0], moved[0]) == (0, 0)
    assert 0 == levels_jy[2, 0] < levels_jy[1, 0] < levels_jy[0, 0] and lost[2] > 190 > moved[1] > 0
