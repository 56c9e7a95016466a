"""The sidelobe floor, against an array that is built element by element."""

import numpy as np
import pytest

from skyshare_core import Scenario, run
from skyshare_core.audit.auditor import Auditor
from skyshare_core.radio.transmitter import Transmitter, beam_flux_jy
from skyshare_core.results.handover import audit_plan
from tests.reference.plain_flux import plain_flux_jy
from tests.scenarios import brief

# The array's axes are the coordinate axes: along track is y, across it is z.
SATELLITE_KM, VELOCITY = np.array([[6928.0, 0, 0]]), np.array([[0, 7.6, 0]])
BELOW_KM = np.array([6378.0, 0, 0])


def flux_jy(cells_km, **settings):
    """At a telescope right under the satellite."""
    transmitter, rows = Transmitter.of(Scenario(**settings)), np.zeros(len(cells_km), np.int64)
    return beam_flux_jy(transmitter, SATELLITE_KM[None], VELOCITY[None], BELOW_KM, rows, cells_km.T.copy())[0]


def cells_at(u, v):
    """Points with these direction cosines, as far from the satellite as the telescope is."""
    return SATELLITE_KM + 550 * np.stack([-np.sqrt(1 - u**2 - v**2), u, v], axis=1)


@pytest.mark.parametrize(("amplitude_db", "phase_deg", "floor_db"), [(0.5, 5, -49.6), (1, 10, -43.6)])
def test_a_thousand_elements_with_random_errors_give_the_floor(amplitude_db, phase_deg, floor_db):
    rng = np.random.default_rng(0)
    amplitude = 10 ** (rng.normal(0, amplitude_db, (400, 1000)) / 20)
    weights = amplitude * np.exp(1j * np.radians(rng.normal(0, phase_deg, (400, 1000))))
    along, across = (each.ravel() for each in np.mgrid[:25, :40])
    u, v = np.arange(1, 7) * 2 / 25, rng.uniform(-0.4, 0.4, 6)  # the ideal array's nulls
    field = weights @ np.exp(1j * np.pi * (np.outer(along, u) + np.outer(across, v)))
    built = (abs(field) ** 2).mean(axis=0) / (abs(weights.sum(axis=1)) ** 2).mean()

    variance = (amplitude_db * np.log(10) / 20) ** 2 + np.radians(phase_deg) ** 2
    assert 10 * np.log10(variance / 1000) == pytest.approx(floor_db, abs=0.05)
    assert 10 * np.log10(built.mean()) == pytest.approx(floor_db, abs=0.3)
    expected_jy = built / np.sqrt(1 - u**2 - v**2) * flux_jy(BELOW_KM[None])
    np.testing.assert_allclose(flux_jy(cells_at(u, v), sidelobe_floor_db=floor_db), expected_jy, rtol=0.2)
    assert (flux_jy(cells_at(u, v)) < 1e-4 * expected_jy).all()


@pytest.mark.parametrize("antenna", ["array", "envelope", "symmetric", "s1528"])
def test_every_pattern_with_a_floor_equals_the_plain_formula(antenna):
    cells_km = cells_at(*np.random.default_rng(1).uniform(-0.55, 0.55, (2, 300)))
    expected_jy = plain_flux_jy(antenna, SATELLITE_KM, VELOCITY, BELOW_KM, cells_km, floor_db=-45)[0]
    np.testing.assert_allclose(flux_jy(cells_km, antenna=antenna, sidelobe_floor_db=-45), expected_jy, rtol=2e-3)


def test_a_schedule_for_the_ideal_array_breaks_under_a_floor_and_one_planned_for_it_holds(default_result):
    (ideal,) = default_result.observations
    auditor = Auditor(ideal.scenario.replace(sidelobe_floor_db=-45), ideal.constellation, [ideal.observation])
    audit = audit_plan(ideal.plan, auditor, policies=["skysched"])["skysched"][0]
    assert ideal.met and not audit.met
    assert ideal.audits["skysched"].mean_at_floor_jy(-45) == pytest.approx(audit.mean_jy)
    assert audit.mean_at_floor_jy(-300) == pytest.approx(ideal.skysched.mean_jy)
    assert run(brief(sidelobe_floor_db=-45, roi_km=150)).met
