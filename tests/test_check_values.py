"""Values from a separate implementation of the model, on the real reference set.

`test_modelled_checks.py` makes the same kinds of check where the real data is absent.
"""

import numpy as np
import pytest

from skyshare_core import Scenario, run
from skyshare_core.audit.auditor import Auditor
from skyshare_core.radio.beams import Beams
from skyshare_core.results.handover import audit_plan
from tests.reference.three_passes import assert_within_a_quarter
from tests.scenarios import START, close_passes, exposure_of, region_around

CELLS = ("852a809bfffffff", "852a8463fffffff", "852aae5bfffffff")


@pytest.fixture(scope="module")
def fixed(reference):
    return run(reference.replace(roi_km=360, phi_deg=5))


@pytest.mark.parametrize(
    ("satellite", "phi_deg", "floor_db", "expected_jy"),
    [
        (47887, 57.70, None, (0.036419, 0.011158, 2.987e-4)),
        (48113, 9.95, None, (1.41666, 0.042280, 1.234e-4)),
        (48113, 9.95, -45, (1.41670, 0.042328, 1.8217e-4)),
    ],
)
def test_one_beam_in_the_first_slot(reference, satellite, phi_deg, floor_db, expected_jy):
    exposure = exposure_of(reference.replace(sidelobe_floor_db=floor_db))
    region = region_around(exposure, 360)
    row = exposure.scene.tracks(0).numbers.tolist().index(satellite)
    points_km = np.ascontiguousarray(region.itrs_km[:, [region.cells.names.index(cell) for cell in CELLS]])
    assert exposure.sight(0).phi_deg[row, 0] == pytest.approx(phi_deg, abs=0.01)
    beams = Beams(np.full(3, row), points_km, np.ones(3), np.zeros(3, np.int8))
    assert exposure.beam_epfd_jy(0, beams)[0] == pytest.approx(expected_jy, rel=0.01)


@pytest.mark.slow
def test_the_pass_search_finds_the_reference_observation(reference):
    found = run(Scenario(elements=reference.elements, start=START, baseline="none")).summary()["observations"][0]
    assert found["start_utc"] == "2026-01-22T08:03:04Z"
    assert (found["ra_deg"], found["dec_deg"]) == pytest.approx((162.210, 40.138), abs=0.003)
    assert found["close_pass"]["satellite"] == 65911
    assert found["close_pass"]["time_utc"].startswith("2026-01-22T08:03:33.6")


def test_the_close_pass_is_seen_between_samples(reference):
    exposure = exposure_of(reference)
    row = exposure.scene.tracks(1).numbers.tolist().index(65911)
    assert exposure.sight(1).least_phi_deg[row].argmin() + 15 == 29
    assert 0.005 < exposure.sight(1).closest_deg[row] < 0.02
    assert exposure.sight(1).phi_deg[row].min() > 0.05


def test_frontier(fixed):
    assert fixed.observations[0].roi.cells == 1621
    roi_jy = fixed.frontier.set_index("unserved").roi_jy
    assert roi_jy[[0, 1, 5, 10]].tolist() == pytest.approx([0.10461, 0.06908, 0.01096, 0.00084], rel=0.01)


@pytest.mark.slow
def test_frontier_with_one_second_windows(reference):
    result = run(reference.replace(roi_km=360, phi_deg=5, window_s=1, baseline="none", background_load=0))
    assert result.frontier.roi_jy[0] == pytest.approx(0.10087, rel=0.01)


def test_background_and_baselines_are_of_the_expected_size(fixed):
    observation = fixed.observations[0]
    assert observation.plan.skysched.budgets[0].background_jy == pytest.approx(0.1, rel=0.25)
    assert observation.policies["tba"].unserved == pytest.approx(120, rel=0.25)
    assert observation.policies["dtba"].unserved == pytest.approx(100, rel=0.25)


@pytest.mark.parametrize(
    ("antenna", "radii_km", "skysched_jy", "tba_jy", "strict_tba_cells"),
    [
        ("array", (100, 150), (0.31, 0.35), (1.0, 1.1), 105),
        ("symmetric", (25, 50), (0.2, 0.27), (0.38, 0.58), 6),
    ],
)
@pytest.mark.slow
def test_the_automatic_region_over_three_passes(antenna, radii_km, skysched_jy, tba_jy, strict_tba_cells):
    """The published ranges are of one draw each, so the medians need only come within a quarter of them."""
    results = [run(scenario.replace(antenna=antenna)).observations[0] for scenario in close_passes(3)]
    assert_within_a_quarter(results, radii_km, skysched_jy, tba_jy, strict_tba_cells)


@pytest.mark.slow
def test_a_100_m_dish_needs_nine_cells_and_no_sacrifice(reference):
    """The smallest radius holds 6 to 10 cells, depending on the site."""
    result = run(Scenario(elements=reference.elements, start=START, site="effelsberg")).observations[0]
    assert result.roi.cells == 9
    assert all(result.policies[p].met and result.policies[p].unserved == 0 for p in ("skysched", "tba", "dtba"))


@pytest.mark.slow
def test_a_small_dish_needs_a_thousand_kilometres(reference):
    result = run(reference.replace(diameter_m=13, baseline="tba")).observations[0]
    assert result.met
    assert result.roi.radius_km > 1000
    assert result.roi.cells == pytest.approx(25_000, rel=0.25)


@pytest.mark.slow
def test_a_tenth_of_the_time_step_moves_no_mean_by_two_percent():
    result = run(close_passes(10)[8]).observations[0]  # the worst of the ten; the benchmark tries them all
    scene = result.plan.scene
    fine = audit_plan(
        result.plan, Auditor(scene.scenario, scene.operator.constellation, [result.observation], steps=10)
    )
    for policy, figures in result.policies.items():
        assert fine[policy][0].mean_jy == pytest.approx(figures.mean_jy, rel=0.02)
        assert fine[policy][0].mean_jy != figures.mean_jy
