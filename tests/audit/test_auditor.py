import dataclasses

import numpy as np
import pytest

from skyshare_core import Scenario, run
from skyshare_core.audit.auditor import Auditor
from skyshare_core.audit.beam_lists import BeamList
from skyshare_core.results.handover import window_beams

FIELDS = ("satellite", "lat_deg", "lon_deg", "demand", "channel")


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"antenna": "array", "diameter_m": 100},
        {"antenna": "envelope", "channels": "co-channel", "horizon_deg": 20},
        {"antenna": "symmetric", "freq_low_ghz": 12, "freq_high_ghz": 15, "demand": "mixed"},
        {"antenna": "s1528", "max_eirp_dbw": 31, "diameter_m": 5},
        {"antenna": "symmetric", "sidelobe_floor_db": -35, "channels": "planned", "freq_low_ghz": 12.1},
        {"antenna": "s1528", "sidelobe_floor_db": -35, "freq_low_ghz": 10.6, "freq_high_ghz": 10.8, "leakage_db": 3},
        {"ra_deg": 120, "dec_deg": 5, "dec_rate_deg_per_s": 0.7, "start": "2026-01-22T08:00:00.25Z"},
    ],
)
def test_the_audit_and_the_planner_agree_slot_by_slot(settings):
    result = run(Scenario(roi_km=100, phi_deg=2, duration_s=20, baseline="tba", **settings)).observations[0]
    plan, (exposure,) = result.plan, result.plan.exposures
    for policy, audit in result.audits.items():
        scheduled, background = [], []
        for w, window in enumerate(plan.policies[policy].windows):
            _, beams = plan.region.beams(window.rows, window.channels)
            scheduled.append(exposure.beam_epfd_jy(w, beams).sum(axis=1))
            background.append(exposure.beam_epfd_jy(w, plan.background(policy, w)[0]).sum(axis=1))
        np.testing.assert_allclose(audit.scheduled_jy, np.concatenate(scheduled), rtol=2e-3)
        np.testing.assert_allclose(audit.background_jy, np.concatenate(background), rtol=2e-3)
        assert not audit.faults


def audit_with(result, spoil):
    """The verdict on SkySched's schedule after `spoil` has edited the first window's beams in place."""
    plan = result.observations[0].plan
    auditor = Auditor(result.scenario, plan.scene.operator.constellation, [result.observations[0].observation])
    first, *rest = (window_beams(plan, "skysched", w) for w in range(len(plan.scene.windows)))
    columns = {name: getattr(first.scheduled, name).copy() for name in FIELDS} | {"cells": first.cells.copy()}
    spoil(columns, plan)
    first = dataclasses.replace(first, cells=columns.pop("cells"), scheduled=BeamList(**columns))
    return auditor.verdicts([auditor.window(beams) for beams in (first, *rest)])[0]


def overload(beams, plan):
    beams["satellite"][-81:] = beams["satellite"][-1]


def serve_from_the_horizon(beams, plan):
    beams["satellite"][-1] = plan.scene.tracks(0).numbers[plan.exposures[0].sight(0).range_km[:, 0].argmax()]


def serve_twice(beams, plan):
    beams["cells"][-1] = beams["cells"][-2]


def use_an_unknown_satellite(beams, plan):
    beams["satellite"][-1] = 7


@pytest.mark.parametrize(
    ("spoil", "kind"),
    [
        (overload, "beams"),
        (serve_from_the_horizon, "elevation"),
        (serve_twice, "cell"),
        (use_an_unknown_satellite, "orbit"),
    ],
)
def test_a_broken_rule_fails_the_audit(default_result, spoil, kind):
    audit = audit_with(default_result, spoil)
    assert kind in {fault.kind for fault in audit.faults}
    assert not audit.met


def test_one_beam_into_the_dish_fails_the_audit(default_result):
    def shine(beams, plan):
        beams["satellite"][0] = plan.scene.tracks(0).numbers[plan.exposures[0].sight(0).closest_deg.argmin()]

    assert audit_with(default_result, lambda beams, plan: None).met
    audit = audit_with(default_result, shine)
    assert audit.mean_jy > audit.threshold_jy
    assert not audit.met


def test_met_comes_from_the_audit_and_not_from_the_planner(monkeypatch):
    monkeypatch.setattr("skyshare_core.radio.receiver.peak_gain", lambda wavelengths: 1e3 * (np.pi * wavelengths) ** 2)
    result = run(Scenario(baseline="tba"))
    assert not result.met
    assert "more than the planner expected" in result.observations[0].policies["skysched"].reason
