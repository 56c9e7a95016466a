"""What the network's planner hands over is sabotaged, and the audit must notice. An honest schedule must pass."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from skyshare_core import Observation, Scenario, run
from skyshare_core.audit import formulas, network_audit
from skyshare_core.audit.auditor import Auditor
from skyshare_core.audit.beam_lists import DARK, CellBeams
from skyshare_core.audit.sampled_supply import LATITUDES_DEG, supply_beams
from skyshare_core.cache import CACHE
from skyshare_core.inputs.ground import centres_deg
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.planning.network import network_scene, operator_schedule
from skyshare_core.results.handover import audit_plan, window_beams
from tests.audit.small_networks import small_network, town_demand
from tests.cli.fleets import EPOCH, fleet, save
from tests.scenarios import METHANOL


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    (result,) = run(small_network(folder, demand=town_demand(folder), duration_s=2)).observations
    assert result.met and result.skysched.moved and result.skysched.unserved
    return result


@pytest.fixture
def beams(planned):
    """SkySched's one window, in arrays that a test may edit."""
    told = window_beams(planned.plan, "skysched", 0)
    every = np.arange(len(told.operator.cells))
    return replace(told, operator=told.operator.take(every), schedule=told.schedule.take(every))


def audited(result, beams, **changes):
    auditor = Auditor(result.scenario, result.constellation, [result.observation])
    return auditor.verdicts([auditor.window(replace(beams, **changes))])[0]


def assert_fails(audit, kind, words):
    assert not audit.met
    assert any(fault.kind == kind and words in fault.message for fault in audit.faults), audit.faults


def away_deg(beams):
    """Roughly, from the telescope to each entry."""
    lat_deg, lon_deg = centres_deg(beams.operator.cells)
    return np.hypot(lat_deg - 40, (lon_deg + 80) * 0.77)


def kept_near(beams, deg):
    """The entry about this far from the telescope that SkySched leaves alone."""
    is_kept = beams.schedule.satellite == beams.operator.satellite
    return int(np.where(is_kept, np.abs(away_deg(beams) - deg), np.inf).argmin())


def without(entries, i):
    return entries.take(np.arange(len(entries.cells)) != i)


def test_the_honest_schedule_passes_with_the_planners_cost(planned, beams):
    audit = audited(planned, beams)
    assert audit.met and audit.mean_jy == pytest.approx(planned.skysched.mean_jy)
    assert (audit.lost, audit.moved) == pytest.approx((planned.skysched.unserved, planned.skysched.moved))


def test_entries_in_any_order_give_the_same_audit(planned, beams):
    backwards = np.arange(len(beams.operator.cells))[::-1]
    audit = audited(planned, beams, operator=beams.operator.take(backwards), schedule=beams.schedule.take(backwards))
    assert audit.met and audit.mean_jy == pytest.approx(planned.skysched.mean_jy)


def test_a_satellite_that_spends_its_beams_twice_is_caught(planned, beams):
    schedule, i = beams.schedule, kept_near(beams, 8)
    lat_deg, lon_deg = centres_deg(schedule.cells)
    nearest = np.argsort(np.hypot(lat_deg - lat_deg[i], lon_deg - lon_deg[i]))
    taken = nearest[schedule.demand[nearest].cumsum() < 75]
    schedule.satellite[taken] = schedule.satellite[i]
    assert_fails(audited(planned, beams), "beams", "beams, and has 70")


def test_a_channel_that_is_spent_twice_is_caught_on_a_satellite_with_beams_to_spare(planned, beams):
    schedule = beams.schedule
    own = schedule.satellite == schedule.satellite[kept_near(beams, 8)]
    schedule.channel[own & (schedule.channel == 3)] = 4
    audit = audited(planned, beams)
    assert_fails(audit, "beams", "on channel 4, and has 10")
    assert not any("has 70" in fault.message for fault in audit.faults)


def test_a_cell_that_vanishes_from_a_policy_is_caught_and_counted_as_lost(planned, beams):
    audit = audited(planned, beams, schedule=without(beams.schedule, kept_near(beams, 8)))
    assert_fails(audit, "cell", "neither served nor ordered dark")
    assert audit.lost == pytest.approx(planned.skysched.unserved + 1)


def test_a_policy_may_not_light_a_cell_that_had_no_room(planned, beams):
    audit = audited(planned, beams, operator=without(beams.operator, kept_near(beams, 8)))
    assert_fails(audit, "cell", "a beam that the operator's schedule does not give it")


@pytest.mark.parametrize("deg", [0, 8, 25], ids=["one of a town's beams", "inland", "near the rim"])
def test_a_cell_that_vanishes_from_the_operators_schedule_is_caught(planned, beams, deg):
    i = kept_near(beams, deg) if deg else int(away_deg(beams).argmin())
    audit = audited(planned, beams, operator=without(beams.operator, i), schedule=without(beams.schedule, i))
    assert_fails(audit, "missing", f"cell {int(beams.operator.cells[i]):x} is left out")


def test_a_policy_that_thins_one_cell_is_caught(planned, beams):
    beams.schedule.demand[kept_near(beams, 8)] *= 0.99
    assert_fails(audited(planned, beams), "cell", "where the operator gives it")


@pytest.mark.parametrize(
    ("factor", "from_deg", "to_deg", "words"),
    [(0.94, 3, 90, "ask for only 94%"), (0.7, 3, 4, "where the audit expects"), (0.999, 0, 0.3, "expects 0.875")],
    ids=["everywhere", "in one district", "in the file's town"],
)
def test_a_thinned_demand_is_caught(planned, beams, factor, from_deg, to_deg, words):
    deg = away_deg(beams)
    for each in (beams.operator, beams.schedule):
        each.demand[(deg >= from_deg) & (deg < to_deg)] *= factor
    assert_fails(audited(planned, beams), "demand", words)


def test_a_beam_that_counts_as_too_small_a_part_of_its_cell_is_caught(planned, beams):
    operator = replace(beams.operator, share=beams.operator.shares / 2)
    assert_fails(audited(planned, beams, operator=operator), "demand", "counts as")


@pytest.mark.parametrize("whose", ["schedule", "operator"])
def test_a_satellite_that_is_too_low_is_caught(planned, beams, whose):
    i, far = kept_near(beams, 2), kept_near(beams, 25)
    for each in {beams.schedule, getattr(beams, whose)}:
        each.satellite[i] = beams.operator.satellite[far]
    assert_fails(audited(planned, beams), "elevation", f"above cell {int(beams.operator.cells[i]):x}")


@pytest.mark.parametrize(
    ("column", "value", "kind", "words"),
    [
        ("satellite", 7, "orbit", "satellite 7 has no usable orbit"),
        ("channel", 1, "channel", "no channel of the downlink"),
        ("demand", -1.0, "beams", "a demand of -1"),
        ("demand", np.nan, "beams", "a demand of nan"),
        ("cells", 5, "cell", "5 is not an H3 cell"),
    ],
)
def test_an_impossible_beam_is_caught(planned, beams, column, value, kind, words):
    getattr(beams.schedule, column)[kept_near(beams, 8)] = value
    assert_fails(audited(planned, beams), kind, words)


def test_two_beams_of_a_cell_on_one_channel_are_caught(planned, beams):
    first, second = np.argsort(away_deg(beams), kind="stable")[:2]
    for i in (first, second):
        beams.schedule.satellite[i], beams.schedule.channel[i] = beams.operator.satellite[i], 5
    assert_fails(audited(planned, beams), "channel", "two beams on channel 5")


def test_relighting_the_lost_cells_breaks_the_threshold(planned, beams):
    lost = beams.schedule.satellite == DARK
    beams.schedule.satellite[lost], beams.schedule.channel[lost] = (
        beams.operator.satellite[lost],
        beams.operator.channel[lost],
    )
    audit = audited(planned, beams)
    assert audit.mean_jy > audit.threshold_jy and audit.lost == 0


def test_an_empty_schedule_is_no_quiet_sky(planned, beams):
    nothing = CellBeams(*(column[:0] for column in list(vars(beams.operator).values())[:4]))
    assert_fails(audited(planned, beams, operator=nothing, schedule=nothing), "missing", "and so are")


def forget_satellites(monkeypatch):
    risen = network_scene.NetworkScene.risen
    monkeypatch.setattr(network_scene.NetworkScene, "risen", lambda scene, w: risen(scene, w)[::10])


def thin_the_demand(monkeypatch):
    asked = network_scene.beams_asked
    monkeypatch.setattr(network_scene, "beams_asked", lambda *given: (0.9 * asked(*given)[0], ()))


def invent_beams(monkeypatch):
    room = operator_schedule._room
    monkeypatch.setattr(operator_schedule, "_room", lambda *given: 2 * room(*given))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sabotage", "kind"), [(forget_satellites, "missing"), (thin_the_demand, "demand"), (invent_beams, "beams")]
)
def test_a_sabotaged_planner_meets_no_threshold(sabotage, kind, monkeypatch, tmp_path, empty_cache):
    sabotage(monkeypatch)
    (result,) = run(small_network(tmp_path, duration_s=2, threshold_jy=1e6)).observations
    for policy, audit in result.audits.items():
        assert {fault.kind for fault in audit.faults} == {kind}
        assert not result.policies[policy].met and result.verdict_text == "Not met"


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"antenna": "envelope", "channels": "spread", "horizon_deg": 20},
        {"antenna": "s1528", "demand": "mixed", "load": 1, **METHANOL},
        {"cell_resolution": 3, "beams": 7, "demand": "uniform", "baseline": "all"},
        {"lat_deg": 60, "lon_deg": 179.9, "default_policy": "highest-elevation"},
        {"site": "vlba_mk", "min_elevation_deg": 50},
        {"background_load": 0},
    ],
    ids=str,
)
def test_the_audit_and_the_planner_agree_and_raise_no_alarm(tmp_path, settings):
    aim = {"ra_deg": 0, "dec_deg": 89, "threshold_jy": 0.01}
    (result,) = run(small_network(tmp_path, **aim | settings)).observations
    for policy, audit in result.audits.items():
        planned_jy = np.concatenate([result.plan.satellite_jy(policy, 0, w).sum(axis=0) for w in (0, 1)])
        np.testing.assert_allclose(audit.total_jy, planned_jy, rtol=2e-3)
        figures = result.policies[policy]
        assert not audit.faults and (audit.lost, audit.moved) == pytest.approx((figures.unserved, figures.moved))


def test_a_tiny_fleet_raises_no_alarm(tmp_path):
    scenario = small_network(tmp_path, ra_deg=0, dec_deg=89, demand="uniform")
    (result,) = run(scenario.replace(elements=save(fleet(8, 9), tmp_path / "few.csv"))).observations
    assert result.audits["none"].mean_jy > 0 and not any(audit.faults for audit in result.audits.values())


def test_each_of_two_telescopes_counts_the_cost_over_its_own_slots(tmp_path):
    shared = {"duration_s": 3, "threshold_jy": 0.01, "ra_deg": 0, "dec_deg": 89}
    later = Observation(id="b", lat_deg=43, lon_deg=-72, start=EPOCH + timedelta(seconds=2), **shared)
    first, second = run(small_network(tmp_path, observations=[Observation(start=EPOCH, **shared), later])).observations
    assert first.joint_with == ("b",) and first.skysched.moved != second.skysched.moved
    for each in (first, second):
        audit = each.audits["skysched"]
        assert audit.met and (audit.lost, audit.moved) == pytest.approx((each.skysched.unserved, each.skysched.moved))


def test_finer_steps_give_about_the_same_mean(planned):
    auditor = Auditor(planned.scenario, planned.constellation, [planned.observation], steps=10)
    (audit,) = audit_plan(planned.plan, auditor)["skysched"]
    assert not audit.faults and 0 < abs(audit.mean_jy / planned.skysched.mean_jy - 1) < 0.05


def test_a_new_dish_or_limit_sums_no_flux_again_and_a_new_pointing_checks_nothing_again(planned, beams, monkeypatch):
    def mean_jy(**changes):
        auditor = Auditor(planned.scenario, planned.constellation, [planned.observation.replace(**changes)])
        return auditor.verdicts([auditor.window(beams)])[0].mean_jy

    CACHE.clear()
    before_jy = mean_jy()
    monkeypatch.delattr(network_audit, "left_out")
    assert mean_jy(dec_deg=20) != before_jy
    monkeypatch.delattr(formulas, "summed_flux_jy")
    assert mean_jy(diameter_m=10, threshold_jy=5) > before_jy


def test_the_sampled_supply_is_that_of_the_design(reference):
    scenario = Scenario(assumptions="realistic")
    start = reference.observations[0].start
    supply = supply_beams(scenario, load_elements(reference.elements).at(start), start)
    assert np.interp([0, 20, 40, 50, 55, 60, 70, 79], LATITUDES_DEG, supply) == pytest.approx(
        [0.271, 0.308, 0.553, 0.474, 0.328, 0.123, 0.099, 0.073], rel=0.06
    )
