"""The planner of the paper's traffic is sabotaged, and the audit must notice. An honest schedule must pass."""

from dataclasses import replace

import numpy as np
import pytest

from skyshare_core import run
from skyshare_core.audit.auditor import Auditor
from skyshare_core.planning.scene import Scene
from skyshare_core.radio.background import Background
from skyshare_core.results.handover import window_beams
from tests.scenarios import METHANOL, brief


@pytest.fixture(scope="module")
def planned():
    paper = {"assumptions": "realistic", "traffic": "paper", "demand": "uniform"}
    return run(brief(**paper, threshold_jy=0.04, baseline="none", **METHANOL)).observations[0]


def kinds(audit):
    return {fault.kind for fault in audit.faults}


def drop_most_satellites(monkeypatch):
    risen = Scene.risen
    monkeypatch.setattr(Scene, "risen", lambda scene, w: risen(scene, w)[::20])


def thin_the_beams(monkeypatch):
    of = Background.of
    monkeypatch.setattr(Background, "of", lambda scenario: replace(of(scenario), lit_beams=scenario.beams - 1))


def drop_one_near_satellite(monkeypatch):
    def risen(scene, w, risen=Scene.risen):
        rows = risen(scene, w)
        range_km = np.linalg.norm(scene.tracks(w).itrs_km[rows, 0] - scene.targets[0].pointing.place.itrs_km, axis=1)
        return np.delete(rows, np.argsort(range_km)[5])

    monkeypatch.setattr(Scene, "risen", risen)


@pytest.mark.slow
@pytest.mark.parametrize("demand", ["uniform", "land"])
@pytest.mark.parametrize("sabotage", [drop_most_satellites, thin_the_beams, drop_one_near_satellite])
def test_a_planner_that_leaves_beams_out_fails_the_audit(sabotage, demand, monkeypatch, empty_cache):
    sabotage(monkeypatch)
    (result,) = run(
        brief(threshold_jy=1e6, demand=demand, duration_s=2, cell_resolution=4, baseline="none")
    ).observations
    for policy, figures in result.policies.items():
        assert kinds(result.audits[policy]) == {"missing"}
        assert not figures.met and "has no order" in figures.reason


def audited(result, **changes):
    """The verdict on SkySched's one window, with these parts of what the audit is told changed."""
    auditor = Auditor(result.scenario, result.constellation, [result.observation])
    beams = window_beams(result.plan, "skysched", 0)
    beams = replace(beams, **{name: change(getattr(beams, name)) for name, change in changes.items()})
    return auditor.verdicts([auditor.window(beams)])[0]


def rechannelled(change):
    return lambda lists: tuple(replace(each, channel=change(each.channel)) for each in lists)


def test_the_honest_schedule_passes(planned):
    assert audited(planned).met


def test_a_withdrawal_with_no_order_is_caught(planned):
    assert kinds(audited(planned, ordered=lambda numbers: numbers[:0])) == {"missing"}


def test_a_withheld_beam_with_no_order_is_caught():
    (result,) = run(brief(channels="planned", threshold_jy=0.05, baseline="none")).observations
    assert result.met
    assert kinds(audited(result, withheld=lambda numbers: numbers[:0])) == {"missing"}


def test_beams_that_all_claim_an_unheard_channel_are_caught(planned):
    audit = audited(planned, background=rechannelled(lambda channel: np.where(channel == 6, 5, channel)))
    assert audit.mean_jy < planned.skysched.mean_jy
    assert kinds(audit) == {"beams"} and "channel 5" in audit.faults[0].message


def test_a_channel_outside_the_downlink_is_caught(planned):
    assert "channel" in kinds(audited(planned, background=rechannelled(lambda each: np.where(each == 6, 1, each))))


def test_two_channels_swapped_break_the_threshold(planned):
    audit = audited(planned, background=rechannelled(lambda each: np.select([each == 6, each == 5], [5, 6], each)))
    assert not audit.faults and not audit.met


def test_muting_the_wrong_beams_breaks_the_threshold(planned):
    def shifted(others):
        return {name: replace(told, muted_beam=(told.muted_beam + 1) % 16) for name, told in others.items()}

    audit = audited(planned, others=shifted)
    assert audit.others_jy.mean() == pytest.approx(planned.operators["OneWeb"].unmuted_jy)
    assert not audit.met


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"demand": "land", "site": "vlba_mk", "cell_resolution": 4},
        {"demand": "land", "site": "warkworth30", "beams": 200, "cell_resolution": 4},
        {"demand": "land", "lat_deg": 69.6, "lon_deg": 19.2, "cell_resolution": 3},
        {"lat_deg": -89.9, "lon_deg": 179.9, "horizon_deg": 10},
        {"lat_deg": 79, "lon_deg": 12, "min_elevation_deg": 80},
        {"roi_km": 3000, "cell_resolution": 3},
        {"roi_km": 900, "cell_resolution": 4, "min_elevation_deg": 40, "beams": 300},
        {"background_load": 0.33, "beams": 11, "channels": "planned", **METHANOL},
    ],
    ids=str,
)
def test_an_honest_schedule_raises_no_alarm(settings):
    result = run(brief(**{"duration_s": 2, "threshold_jy": 5, "baseline": "none"} | settings))
    assert not any(audit.faults for audit in result.observations[0].audits.values())
