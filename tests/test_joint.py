"""Several telescopes at once, on the modelled constellation and on the real one."""

import dataclasses

import numpy as np
import pytest

from skyshare_core import Observation, Scenario, run
from skyshare_core.audit.auditor import Auditor
from skyshare_core.audit.beam_lists import BeamList
from skyshare_core.planning.paper.policies import skysched
from skyshare_core.results.handover import window_beams
from skyshare_core.results.whole_schedule import over_the_schedule
from skyshare_core.text.verdict import joint_text
from tests.scenarios import START
from tests.soundness import assert_sound

EUROPE = [{"site": site, "duration_s": 6} for site in ("effelsberg", "jodrell_mk2", "medicina", "torun", "onsala_ne")]
STRICT_JY = {"medicina": 0.2, "effelsberg": 0.02, "torun": 0.15}
CASES = {
    "Parkes and Mopra": [{"site": "parkes", "duration_s": 20}, {"site": "mopra", "duration_s": 20}],
    "Yebes, pointing apart": [
        {"site": "yebes40", "ra_deg": 200, "dec_deg": 20, "duration_s": 5},
        {"site": "yebes13", "ra_deg": 290, "dec_deg": 55, "duration_s": 5},
    ],
    "overlapping in part": [
        {"site": "parkes", "ra_deg": 30, "dec_deg": -33, "duration_s": 20},
        {"site": "mopra", "ra_deg": 60, "dec_deg": -50, "start": "2026-01-22T08:00:12.3Z", "duration_s": 16},
    ],
}


def together(close_pass, observations, **settings):
    observations = [Observation(**{"start": START} | each) for each in observations]
    return Scenario(elements=close_pass.elements, observations=observations, **settings)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_the_audit_passes_at_every_telescope(close_pass, case):
    resolution = 4 if case.startswith("Yebes") else 5  # its 13 m dish would need some 25,000 of the usual cells
    assert_every_telescope_passes(run(together(close_pass, CASES[case], cell_resolution=resolution)))


@pytest.mark.slow
def test_five_in_europe(reference):
    assert_every_telescope_passes(run(together(reference, EUROPE, cell_resolution=4)))


def assert_every_telescope_passes(result):
    assert_sound(result)
    for observation in result.observations:
        assert len(observation.joint_with) == len(result.observations) - 1
        assert [observation.policies[policy].met for policy in ("skysched", "tba", "dtba")] == [True] * 3
        assert observation.policies["skysched"].unserved <= observation.policies["tba"].unserved
    assert not result.schedule.duplicated(["policy", "start_utc", "cell"]).any()


@pytest.mark.slow
@pytest.mark.parametrize("channels", ["spread", "planned"])
def test_each_roi_leaves_room_for_the_cells_of_the_others(channels):
    result = run(together(Scenario(), EUROPE, cell_resolution=4, baseline="none", channels=channels))
    assert result.met
    assert all(each.roi.reserve_jy <= each.observation.threshold_jy / 2 for each in result.observations)
    medicina = result.observations[2]
    (alone,) = run(result.scenario.replace(observations=[medicina.observation])).observations
    assert alone.roi.radius_km < medicina.roi.radius_km and "to leave room" in " ".join(medicina.notes)


@pytest.mark.slow
@pytest.mark.parametrize("relaxed", STRICT_JY)
def test_a_looser_limit_costs_no_more_cells(relaxed):
    lost = []
    for factor in (1, 1.5, 2, 4, 100):
        limits_jy = STRICT_JY | {relaxed: factor * STRICT_JY[relaxed]}
        sites = [{"site": site, "threshold_jy": jy, "duration_s": 5} for site, jy in limits_jy.items()]
        result = run(together(Scenario(), sites, baseline="none", max_roi_km=280))
        assert result.met
        lost.append(over_the_schedule(result.observations[0], "skysched").displaced)
    assert lost[0] > 0 and lost == sorted(lost, reverse=True)


def short_of_beams(torun_jy):
    sites = [{"site": "onsala_ne", "roi_km": 400, "threshold_jy": 0.3}, {"site": "torun", "threshold_jy": torun_jy}]
    sites = [{"roi_km": 50, "phi_deg": 5, "duration_s": 5} | each for each in sites]
    return run(together(Scenario(), sites, baseline="none", beams=8))


def test_a_shortage_of_beams_is_moved_away_from_a_telescope_with_room(monkeypatch):
    result = short_of_beams(1)
    assert_sound(result)
    monkeypatch.setattr(skysched, "with_shortage_far_from_telescopes", lambda problem, windows, *_: windows)
    unmoved = short_of_beams(1)
    assert result.met and result.observations[0].skysched.displaced < unmoved.observations[0].skysched.displaced / 2
    served, served_before = ((each.schedule.status == "served").sum() for each in (result, unmoved))
    assert served == served_before


def test_the_joint_sentences_account_for_every_lost_cell():
    result = short_of_beams(0.05)
    served = result.schedule[result.schedule.status == "served"].groupby("policy").size()
    given_up = served["none"] - served["skysched"]
    onsala, torun = (round(each.skysched.displaced) for each in result.observations)
    text = joint_text(result, result.observations[0])
    assert 0 < given_up < onsala + torun
    assert (
        f"loses {onsala + torun} cells" in text and f"{torun} beside Torun" in text and f"{onsala} beside Ons" in text
    )
    assert f"{onsala + torun - given_up} would lack a beam" in text
    assert f"the other {given_up}, for the threshold of Torun" in text


@pytest.mark.slow
def test_separate_schedules_break_a_threshold_that_the_joint_one_keeps(close_pass):
    """Each keeps its own beams outside, and where the regions meet, a cell goes to the schedule of the nearer dish."""
    dishes = [
        {"lat_deg": 40, "lon_deg": -80, "ra_deg": 162.2, "dec_deg": 40.1, "roi_km": 200},
        {"lat_deg": 40.4, "lon_deg": -80, "ra_deg": 120, "dec_deg": 25, "roi_km": 200},
    ]
    joint = run(together(close_pass, dishes, baseline="none"))
    alone = [run(together(close_pass, [dish], baseline="none")).observations[0] for dish in dishes]
    assert joint.met and all(each.met for each in alone)

    def merged(w, listener):
        own, other = (window_beams(alone[k].plan, "skysched", w) for k in (listener, 1 - listener))
        lists, cells = (own.scheduled, other.scheduled), []
        parts = []
        for k, (beams, ids) in enumerate(zip(lists, (own.cells, other.cells), strict=True)):
            mine = np.isin(ids, own.cells) & ((beams.lat_deg > 40.2) == (listener ^ k))
            parts.append(
                [getattr(beams, name)[mine] for name in ("satellite", "lat_deg", "lon_deg", "demand", "channel")]
            )
            cells.append(ids[mine])
        scheduled = BeamList(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        return dataclasses.replace(own, cells=np.concatenate(cells), scheduled=scheduled)

    means_jy = []
    for k, each in enumerate(alone):
        auditor = Auditor(joint.scenario, each.plan.scene.operator.constellation, [each.observation])
        means_jy.append(auditor.verdicts([auditor.window(merged(w, k)) for w in range(4)])[0].mean_jy)
    assert max(means_jy) > 0.4


@pytest.mark.slow
@pytest.mark.parametrize(
    "other", [{"site": "parkes"}, {"site": "gbt", "start": "2026-01-22T08:00:04.9999Z", "ra_deg": 160, "dec_deg": 40}]
)
def test_observations_that_do_not_interact_give_what_each_gives_alone(close_pass, other):
    pair = [{"duration_s": 5} | each for each in ({"ra_deg": 160, "dec_deg": 40}, other)]
    both = run(together(close_pass, pair))
    for settings, observation in zip(pair, both.observations, strict=True):
        (alone,) = run(together(close_pass, [settings])).observations
        assert not observation.joint_with
        assert (observation.roi, observation.policies) == (alone.roi, alone.policies)


@pytest.mark.slow
def test_the_strict_telescope_is_named_for_the_lost_cells(close_pass):
    dishes = [{"site": "parkes", "threshold_jy": 0.03, "roi_km": 200}, {"site": "mopra", "threshold_jy": 5}]
    result = run(together(close_pass, dishes, baseline="none"))
    strict, lenient = (each["policies"]["skysched"] for each in result.summary()["observations"])
    assert result.met and strict["unserved"] > 0
    assert strict["cost_share"] > 0.9 > 0.1 > lenient["cost_share"]
    assert strict["gap_cells"] <= 0.01 * result.observations[0].roi.cells
