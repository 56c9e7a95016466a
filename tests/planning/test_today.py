"""The level with no protection, against audited runs."""

import numpy as np
import pytest

from skyshare_core import run
from skyshare_core.cache import CACHE
from skyshare_core.planning.paper.paper_today import draws_jy
from skyshare_core.planning.today import DRAWS, Level
from tests.scenarios import brief, exposure_of

AIMED = brief(start="2026-01-22T08:00:00Z", ra_deg=150, dec_deg=30, duration_s=4, window_s=2, beams=20, baseline="none")


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{}, {"channels": "planned", "freq_low_ghz": 12, "other_operators": "oneweb"}], ids=str
)
def test_the_draws_are_distributed_as_audited_runs_with_other_seeds_are(settings):
    scenario = AIMED.replace(roi_km=150, phi_deg=0, threshold_jy=1e4, **settings)
    results = [run(scenario.replace(seed=seed)).observations[0] for seed in range(1, 26)]
    audited_jy = np.sort([each.policies["none"].mean_jy for each in results])
    drawn_jy = np.sort(draws_jy(run(scenario).observations[0].exposure)[0])
    both_jy = np.append(audited_jy, drawn_jy)
    distance = abs(np.searchsorted(audited_jy, both_jy) / 25 - np.searchsorted(drawn_jy, both_jy) / DRAWS).max()
    assert distance < 1.63 * np.sqrt(1 / 25 + 1 / DRAWS)  # Kolmogorov and Smirnov's test, at 1 %
    assert np.median(drawn_jy) == pytest.approx(np.median(audited_jy), rel=0.3)


@pytest.mark.slow
def test_the_level_does_not_move_with_the_threshold():
    strict, lenient = (run(AIMED.replace(roi_km=None, threshold_jy=each)).observations[0] for each in (0.05, 1e3))
    assert strict.roi.radius_km != lenient.roi.radius_km
    for name in ("unprotected", "tba_as_deployed"):
        low = getattr(strict.today, name)
        CACHE.clear()
        high = getattr(lenient.today, name)
        assert (low.low_jy, low.median_jy, low.high_jy) == (high.low_jy, high.median_jy, high.high_jy)
        assert high.holds and not low.holds


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [{"seed": 1}, {"diameter_m": 50}, {"beams": 30}, {"demand_level": 0.5}, {"default_policy": "highest-elevation"}],
    ids=str,
)
def test_cached_draws_are_not_used_for_other_settings(change):
    before, after = (draws_jy(exposure_of(scenario)) for scenario in (AIMED, AIMED.replace(**change)))
    assert not np.array_equal(before, after)


def test_a_new_dish_gets_the_same_draws_whether_or_not_another_came_first():
    larger = AIMED.replace(diameter_m=50)
    CACHE.clear()
    alone = draws_jy(exposure_of(larger))
    CACHE.clear()
    draws_jy(exposure_of(AIMED))
    assert np.array_equal(draws_jy(exposure_of(larger)), alone)


def test_tba_as_deployed_takes_out_a_close_pass_but_misses_the_papers_limit():
    today = run(brief(baseline="none")).observations[0].today
    assert 0.4 < today.tba_as_deployed.median_jy < today.unprotected.median_jy / 10


def test_a_limit_holds_only_if_it_does_in_95_draws_of_100():
    assert [Level.of(np.arange(1.0, 101), limit_jy).holds for limit_jy in (94, 95)] == [False, True]
