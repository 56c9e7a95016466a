"""Each policy as changes to the operator's schedule."""

import h3
import numpy as np
import pytest

from skyshare_core import Scenario, run
from skyshare_core.analysis.recheck import recheck
from skyshare_core.cache import CACHE
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.pipeline import compile_crowded_kernels, traffic_of
from skyshare_core.planning.network.network_today import draws_jy
from skyshare_core.results.handover import audit_plan
from skyshare_core.results.saved import read_saved
from skyshare_core.solvers import priced_window
from tests.scenarios import METHANOL, START, coarse_network

EXACT = coarse_network(position_error_km=0, other_operators="none", threshold_jy=0.04)
SHARED = [{"site": site, "duration_s": 4, "threshold_jy": 0.03} for site in ("parkes", "mopra")]
TOWN = h3.latlng_to_cell(40, -80, 4)
CASES = {
    "the downlink": coarse_network(threshold_jy=0.04),
    "a strict limit": coarse_network(threshold_jy=0.003),
    "a line": coarse_network(threshold_jy=1e-4, **METHANOL),
    "leakage": coarse_network(threshold_jy=1e-3, leakage_db=25, **METHANOL),
    "no spare beams": coarse_network(threshold_jy=0.04, load=1, demand="uniform", min_elevation_deg=55, duration_s=1),
    "spread channels": coarse_network(threshold_jy=0.04, channels="spread", demand="mixed"),
    "several beams": coarse_network(threshold_jy=0.04, demand=DataFile("a.csv", f"cell,beams\n{TOWN},5.5\n".encode())),
    "narrow footprints": coarse_network(threshold_jy=0.004, min_elevation_deg=80, beams=1, channels="spread"),
    "two telescopes": coarse_network().replace(observations=SHARED),
    "a pointing margin": coarse_network(threshold_jy=0.1, pointing_error_deg=1, antenna="s1528"),
    "the paper's other assumptions": Scenario(traffic="network", duration_s=2),
}


def objectives(result):
    return {policy: figures["objective"] for policy, figures in result.summary()["observations"][0]["policies"].items()}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_every_policy_passes_the_audit_at_the_cost_that_the_audit_counts(case):
    for each in run(CASES[case]).observations:
        assert each.skysched.moved > 0
        for policy, figures in each.policies.items():
            audit = each.audits[policy]
            assert not audit.faults and figures.met == (policy != "none")
            assert (figures.displaced, figures.moved) == pytest.approx((audit.lost, audit.moved))
            assert (figures.unserved, figures.withheld_beams) == (figures.displaced, 0)
            assert figures.unserved_by_capacity == each.policies["none"].unserved_by_capacity


@pytest.mark.slow
@pytest.mark.parametrize("band", [{}, METHANOL], ids=["downlink", "line"])
def test_skysched_is_near_its_bound_under_every_baseline_and_cheaper_under_a_looser_limit(band):
    before = np.inf
    for threshold_jy in np.geomspace(0.003, 3, 6):
        (each,) = run(EXACT.replace(threshold_jy=threshold_jy, **band)).observations
        own, tba, dtba = (each.plan.facts(policy, 0) for policy in ("skysched", "tba", "dtba"))
        assert own["lower_bound"] <= own["objective"] <= 1.05 * own["lower_bound"] + bool(each.skysched.unserved)
        assert own["objective"] <= min(dtba["objective"], before) and dtba["objective"] <= tba["objective"]
        before = own["objective"]


@pytest.mark.slow
def test_the_warm_up_reaches_the_auction(monkeypatch):
    calls, auction = [], priced_window.auction
    monkeypatch.setattr(priced_window, "auction", lambda *given: calls.append(1) or auction(*given))
    CACHE.clear()
    compile_crowded_kernels()
    assert calls


def test_a_limit_that_holds_already_changes_nothing():
    result = run(EXACT.replace(threshold_jy=1e6))
    (each,) = result.observations
    assert set(objectives(result).values()) == {0} and result.orders.empty
    assert (each.roi.cells, each.roi.radius_km, each.roi.reserve_jy) == (0, 0, each.policies["none"].mean_jy)


def test_the_roi_is_the_cells_that_change():
    result = run(CASES["a strict limit"])
    (each,), orders = result.observations, result.orders[result.orders.order != "mute"]
    farthest_km = max(h3.great_circle_distance((40, -80), h3.cell_to_latlng(cell)) for cell in orders.cell)
    assert (each.roi.cells, each.roi.passed) == (orders.cell.nunique(), False)
    assert each.roi.radius_km == pytest.approx(farthest_km, rel=1e-4)
    lost = orders[orders.order == "lose"]
    assert each.skysched.lost_mbps == pytest.approx(1158 * lost.demand.sum() / 2, rel=0.01) != 0


@pytest.mark.slow
def test_a_line_costs_neither_policy_a_cell_while_a_channel_can_be_emptied():
    result = run(CASES["a line"].replace(load=0.6))
    own, tba = (result.observations[0].policies[policy] for policy in ("skysched", "tba"))
    assert own.displaced == tba.displaced == 0 and own.moved < tba.moved
    assert set(result.orders[result.orders.order == "move"].from_channel) == {6}


def test_a_cell_with_several_beams_is_lost_by_the_share_that_it_loses():
    result = run(CASES["several beams"].replace(threshold_jy=0.01))
    rows = result.schedule[(result.schedule.policy == "skysched") & (result.schedule.change == "lost")]
    assert (rows.cell == TOWN).any()
    assert result.observations[0].skysched.displaced == pytest.approx(np.where(rows.cell == TOWN, 1 / 6, 1).sum() / 2)


@pytest.mark.parametrize(("roi_km", "phi_deg"), [(200, 3), (200, None), (None, 3)])
def test_the_radius_and_the_angle_limit_what_any_policy_may_change(roi_km, phi_deg):
    (each,) = run(EXACT.replace(roi_km=roi_km, phi_deg=phi_deg)).observations
    plan, changed = each.plan, 0
    for policy in ("skysched", "tba", "dtba"):
        for w in range(2):
            places = np.append(plan.lost(policy, w), plan.moved(policy, w))
            off_deg = each.exposure.sight(w).closest_deg[plan.service("none", w).rows[places]]
            assert ((plan.region.distance_km(0)[places] <= (roi_km or 0)) | (off_deg < (phi_deg or 0))).all()
            changed += len(places)
    assert changed and each.met == bool(roi_km and phi_deg)
    assert each.met or "`roi_km` and `phi_deg`" in each.skysched.reason


def test_a_limit_that_holds_only_as_predicted_is_not_called_protected(tmp_path):
    held = coarse_network(roi_km=1, threshold_jy=1e6, other_operators="none", baseline="none")
    predicted_jy = run(held).observations[0].skysched.mean_jy
    result = run(held.replace(threshold_jy=1.01 * predicted_jy))
    result.save(tmp_path)
    assert result.met
    for each in (result.observations[0], recheck(read_saved(tmp_path)).findings[0]):
        assert "margin_not_kept" in [doubt.code for doubt in each.doubts]


def test_tba_by_hand_keeps_its_three_rules():
    (each,) = run(EXACT.replace(tba_inner_deg=1, tba_outer_deg=20, tba_zone_km=70, baseline="tba")).observations
    plan, distance_km = each.plan, each.plan.region.distance_km(0)

    def is_banned(policy):
        rows = plan.service(policy, 0).rows
        off_deg = each.exposure.sight(0).closest_deg[rows]
        return (rows >= 0) & ((off_deg < 1) | (off_deg < 20) & (distance_km < 180) | (distance_km <= 70))

    assert not is_banned("tba").any()
    assert np.array_equal(plan.changes("tba", 0).places, np.flatnonzero(is_banned("none")))
    assert np.array_equal(plan.lost("tba", 0), np.flatnonzero(distance_km <= 70))


@pytest.mark.slow
def test_no_triple_set_by_hand_beats_the_tuned_one():
    scenario, met = EXACT.replace(baseline="tba"), 0
    (tuned,) = run(scenario).observations
    facts = tuned.plan.facts("tba", 0)
    for inner_deg, outer_deg in ((0.5, 0.5), (1, 13.6), (5, 8), (13.6, 13.6)):
        for zone_km in facts["zone_km"] * np.array([0.5, 0.9, 0.999, 1.001, 1.3]):
            angles = {"tba_inner_deg": inner_deg, "tba_outer_deg": outer_deg}
            (each,) = run(scenario.replace(tba_zone_km=zone_km, **angles)).observations
            if each.policies["tba"].mean_jy <= 0.999 * 0.04:
                met += 1
                assert each.plan.facts("tba", 0)["objective"] >= facts["objective"]
    assert met


@pytest.mark.slow
@pytest.mark.parametrize("unserved", [0, 0.5])
def test_the_quietest_schedule_is_at_the_strictest_limit_that_loses_no_more(unserved):
    roomy = EXACT.replace(load=0.4)  # full satellites make each of the many limits slow to solve
    (quietest,) = traffic_of(roomy).quietest([run(roomy).observations[0].plan], unserved)
    audits = {policy: each[0] for policy, each in audit_plan(quietest).items()}
    assert all(audit.lost <= unserved + 1e-9 and not audit.faults for audit in audits.values())
    assert audits["skysched"].mean_jy < audits["dtba"].mean_jy <= audits["tba"].mean_jy < audits["none"].mean_jy
    stricter, looser = (run(roomy.replace(threshold_jy=audits["skysched"].mean_jy * x)) for x in (0.97, 1.03))
    assert looser.observations[0].skysched.displaced <= unserved < stricter.observations[0].skysched.displaced


@pytest.mark.slow
def test_the_required_rejection_is_where_the_first_cell_goes():
    beside = coarse_network(freq_low_ghz=10.6, freq_high_ghz=10.7, threshold_jy=1e-5, other_operators="none", load=0.4)
    needed_db = run(beside).observations[0].skysched.required_rejection_db
    worse, better = (run(beside.replace(leakage_db=needed_db + step)).observations[0] for step in (-0.2, 0.2))
    assert better.met and better.skysched.displaced == 0 < worse.skysched.displaced


def test_the_frontier_passes_through_what_runs_cost():
    result = run(EXACT)
    frontier, figures = result.frontier, result.observations[0].policies
    assert frontier.roi_jy[0] == pytest.approx(figures["none"].mean_jy, rel=0.01) and frontier.moved[0] == 0
    assert frontier.roi_jy.is_monotonic_decreasing and frontier.roi_jy.min() < 0.04
    moved = np.interp(-np.log(0.04), -np.log(frontier.roi_jy), frontier.moved)
    assert moved == pytest.approx(figures["skysched"].moved, rel=0.1)


@pytest.mark.slow
def test_todays_draws_are_distributed_as_audited_runs_with_other_seeds_are():
    scenario = EXACT.replace(threshold_jy=1e6, baseline="none")
    audited_jy = np.sort([run(scenario.replace(seed=seed)).observations[0].skysched.mean_jy for seed in range(1, 26)])
    unprotected_jy, deployed_jy = np.sort(draws_jy(run(scenario).observations[0].plan.scene))
    both_jy = np.append(audited_jy, unprotected_jy)
    distance = abs(np.searchsorted(audited_jy, both_jy) / 25 - np.searchsorted(unprotected_jy, both_jy) / 100).max()
    assert distance < 1.63 * np.sqrt(1 / 25 + 1 / 100)  # Kolmogorov and Smirnov's test, at 1 %
    assert np.median(deployed_jy) < np.median(unprotected_jy) / 3


def test_todays_level_does_not_depend_on_the_limit_or_on_what_may_change():
    first = run(EXACT).observations[0].today
    CACHE.clear()
    second = run(EXACT.replace(threshold_jy=5, roi_km=20)).observations[0].today
    assert first.unprotected.median_jy == second.unprotected.median_jy
    assert first.tba_as_deployed.median_jy == second.tba_as_deployed.median_jy


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"load": 0.9},
        {"moves_per_lost_cell": 3},
        {"tba_steer_km": 500},
        {"phi_deg": 2},
        {"diameter_m": 20},
        {"beams": 21},
    ],
    ids=str,
)
def test_neither_the_cache_nor_the_threads_change_a_result(change, monkeypatch):
    base = EXACT.replace(tba_inner_deg=2, tba_outer_deg=40)
    before, changed = run(base).comparison, base.replace(**change)
    warm = run(changed).comparison
    CACHE.clear()
    monkeypatch.setenv("SKYSHARE_THREADS", "2")
    assert warm.equals(run(changed).comparison) and not warm.equals(before)


@pytest.mark.slow
def test_a_telescope_with_no_land_in_sight_or_no_satellite_is_a_result():
    lone = DataFile("one.toml", b"[[shell]]\nsatellites = 1\naltitude_km = 550\ninclination_deg = 5\n")
    for scenario in (
        coarse_network(lat_deg=-50, lon_deg=-125),
        coarse_network(elements=lone, start=START, lat_deg=80, lon_deg=0),
    ):
        result = run(scenario)
        assert result.met and set(objectives(result).values()) == {0} and not result.frontier.moved[0]
        assert "no_demand" in [doubt.code for doubt in result.observations[0].doubts]
