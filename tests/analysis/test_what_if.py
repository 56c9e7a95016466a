import numpy as np
import pytest

from skyshare_core import Scenario, run
from skyshare_core.analysis.what_if import alone, observing
from skyshare_core.planning.paper.policies import POLICIES
from tests.reference.planned import figures, least_epfd

FIXED = Scenario(roi_km=150, phi_deg=2, duration_s=40)


@pytest.fixture(scope="module")
def result():
    return run(FIXED).observations[0]


@pytest.mark.parametrize("changes", [{}, {"tba_inner_deg": 1, "tba_zone_km": 40}, {"demand": "mixed"}, {"beams": 3}])
@pytest.mark.slow
def test_other_thresholds_agree_with_audited_runs(changes):
    scenario, thresholds_jy = FIXED.replace(**changes), [0.01, 0.25, 0.5, 3.0]
    problem, met = alone(run(scenario).observations[0]), []
    for threshold_jy in thresholds_jy:
        audited = run(scenario.replace(threshold_jy=threshold_jy)).observations[0].policies
        changed = observing(problem, threshold_jy=threshold_jy)
        for policy in scenario.policies:
            planned = figures(changed, POLICIES[policy].schedule(changed))
            assert planned.met == audited[policy].met
            assert planned.displaced == pytest.approx(audited[policy].displaced)
            assert planned.withheld_beams == pytest.approx(audited[policy].withheld_beams)
            assert planned.mean_jy == pytest.approx(audited[policy].mean_jy, rel=5e-3)
            met.append(planned.met)
    assert len(met) == 16 and any(met) and not all(met)


def test_least_epfd_falls_with_cells_given_up_and_with_freedom(result):
    levels = [least_epfd(alone(result), unserved) for unserved in (0, 1, 5, 50)]
    for policy in ("skysched", "tba", "dtba"):
        assert (np.diff([level[policy] for level in levels]) < 0).all()
    for level in levels:
        assert level["dtba"] <= level["tba"] * (1 + 1e-6) <= level["none"]
        assert level["none"] == pytest.approx(result.policies["none"].mean_jy, rel=5e-3)


def test_with_equal_angles_no_baseline_is_quieter_than_skysched():
    large = run(Scenario(diameter_m=100)).observations[0]
    assert large.roi.phi_deg < 13.6
    for unserved in (0, 2):
        least = least_epfd(alone(large), unserved)
        assert least["skysched"] <= least["dtba"] * (1 + 1e-5)


def test_no_audited_schedule_beats_the_least(result):
    for policy, own in result.policies.items():
        assert least_epfd(alone(result), own.unserved)[policy] <= own.mean_jy * 1.005


def test_tba_at_full_service_is_its_best_audited_pair_of_angles(result):
    by_hand = [
        run(FIXED.replace(baseline="tba", tba_inner_deg=inner, tba_outer_deg=13.6, tba_zone_km=0)).observations[0]
        for inner in (0, 13.6)
    ]
    assert all(each.policies["tba"].unserved == 0 for each in by_hand)
    assert least_epfd(alone(result), 0)["tba"] <= min(each.policies["tba"].mean_jy for each in by_hand) * 1.005
