"""The checks of `test_check_values.py` for a machine with no real data.

On the modelled constellation, each expected value is worked out here from Skyfield, plain NumPy and OR-Tools.
"""

import h3
import numpy as np
import pytest

from skyshare_core import Scenario, run
from skyshare_core.audit.auditor import Auditor
from skyshare_core.radio.beams import Beams
from skyshare_core.results.handover import audit_plan, window_beams
from tests.reference.bisection import Network
from tests.reference.plain_epfd import PlainSky, elevation_deg
from tests.reference.problems import window_of
from tests.reference.three_passes import assert_within_a_quarter
from tests.scenarios import modelled_scenario

RADIUS_KM, BEAMS = 100, 6  # so few beams that the quietest satellites fill up
FIXED = modelled_scenario().replace(roi_km=RADIUS_KM, phi_deg=5, duration_s=30, beams=BEAMS)


@pytest.fixture(scope="module")
def fixed():
    return run(FIXED).observations[0]


@pytest.fixture(scope="module")
def sky(fixed):
    return PlainSky(fixed.constellation, fixed.observation)


@pytest.fixture(scope="module")
def cells():
    """Names, latitudes and longitudes, straight from H3."""
    nearby = h3.grid_disk(h3.latlng_to_cell(40, -80, 5), 12)
    names = [name for name in nearby if h3.great_circle_distance((40, -80), h3.cell_to_latlng(name)) <= RADIUS_KM]
    return names, *np.array([h3.cell_to_latlng(name) for name in names]).T


@pytest.fixture(scope="module")
def beam_jy(sky, cells):
    """Each satellite's beam on each cell, (slots, cells). It is infinite while the satellite is too low to serve."""
    found = {}
    for number in sky.risen():
        if (high := elevation_deg(sky.path(number)[0], *cells[1:]) >= 25).any():
            found[number] = np.where(high, sky.epfd_jy(number, *cells[1:]), np.inf)
    return found


def plain_windows(beam_jy, window_s, beams=BEAMS):
    stacked_jy = np.stack(list(beam_jy.values()), axis=-1)
    parts = np.split(stacked_jy, len(stacked_jy) // window_s)
    return [window_of(part.sum(axis=0) / len(stacked_jy), beams, window_s) for part in parts]


def test_every_beam_in_the_first_window(fixed, sky, cells, beam_jy):
    region, exposure = fixed.plan.region, fixed.exposure
    assert sorted(region.cells.names) == sorted(cells[0])
    points_km = np.ascontiguousarray(region.itrs_km[:, [region.cells.names.index(name) for name in cells[0]]])
    numbers, whole = fixed.plan.scene.tracks(0).numbers.tolist(), np.ones(len(cells[0]))
    serving = [number for number, jy in beam_jy.items() if np.isfinite(jy[:15]).all()]
    assert len(serving) > 30
    for number in serving:
        row, expected_jy = numbers.index(number), beam_jy[number][:15]
        np.testing.assert_allclose(exposure.sight(0).phi_deg[row], sky.path(number)[2][:15], atol=1e-3)
        found_jy = exposure.beam_epfd_jy(
            0, Beams(np.full(len(whole), row), points_km, whole, np.zeros(len(whole), np.int8))
        )
        # The absolute part is for the antenna's nulls, where a metre of orbit changes the ratio.
        np.testing.assert_allclose(found_jy, expected_jy, rtol=0.01, atol=1e-6 * expected_jy.max())


def test_the_default_observation_is_centred_on_a_pass_near_the_zenith(default_result):
    (result,) = default_result.observations
    found, sky = (
        default_result.summary()["observations"][0]["close_pass"],
        PlainSky(result.constellation, result.observation),
    )
    slot = sky.path(found["satellite"])[2].argmin()
    itrs_km, _, phi_deg = sky.path(found["satellite"], slot)
    assert slot + phi_deg.argmin() / len(phi_deg) == pytest.approx(30, abs=0.55)
    assert phi_deg.min() == pytest.approx(found["zenith_angle_deg"], abs=0.005)  # the dish points at the zenith
    assert found["zenith_angle_deg"] < 1
    assert 90 - elevation_deg(itrs_km, [40], [-80]).max() == pytest.approx(found["zenith_angle_deg"], abs=0.005)


def test_the_close_pass_is_seen_between_samples(fixed, sky):
    sight = fixed.exposure.sight(1)
    row = sight.closest_deg.argmin()
    closest_deg = sky.path(int(fixed.plan.scene.tracks(1).numbers[row]), 29)[2].min()
    assert sight.least_phi_deg[row].argmin() + 15 == 29
    assert sight.closest_deg[row] == pytest.approx(closest_deg, abs=0.003)
    assert sight.phi_deg[row].min() > 0.05 > 0.02 > closest_deg


@pytest.mark.slow
@pytest.mark.parametrize("window_s", [15, 1])
def test_frontier(cells, beam_jy, window_s):
    roi_jy = run(FIXED.replace(window_s=window_s, baseline="none")).frontier.set_index("unserved").roi_jy
    windows = plain_windows(beam_jy, window_s)
    assert any(np.bincount(window.cost.dense().argmin(axis=1)).max() > BEAMS for window in windows)
    for unserved in (0, 1, 5, 10) if window_s > 1 else (0,):
        least_jy = Network(windows, roi_jy[unserved]).least_jy((len(cells[0]) - unserved) * len(windows))
        assert roi_jy[unserved] == pytest.approx(least_jy, rel=0.01)


def test_when_beams_run_short_as_many_cells_are_served_as_a_flow_can(cells, beam_jy):
    result = run(FIXED.replace(beams=1, threshold_jy=1e6, baseline="none")).observations[0]
    for plain, window in zip(plain_windows(beam_jy, 15, beams=1), result.plan.skysched.windows, strict=True):
        network, served = Network([plain], 1.0), int((window.rows >= 0).sum())
        assert served < len(cells[0])
        assert network.least_jy(served) < network.least_jy(served + 1) == np.inf


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["skysched", "tba", "dtba", "none"])
def test_the_audit_is_the_sum_of_every_beam(fixed, sky, policy):
    """The reference takes close passes in 200 steps a slot, so this checks the audit's time step too."""

    def series_jy(lists, w):
        total_jy = np.zeros(fixed.observation.duration_s)
        for beams in lists:
            for number in np.unique(beams.satellite).tolist():
                own = beams.satellite == number
                total_jy += sky.epfd_jy(number, beams.lat_deg[own], beams.lon_deg[own]) @ beams.demand[own]
        return total_jy[15 * w : 15 * (w + 1)]

    audit, windows = fixed.audits[policy], [window_beams(fixed.plan, policy, w) for w in range(2)]
    scheduled_jy = np.concatenate([series_jy([beams.scheduled], w) for w, beams in enumerate(windows)])
    background_jy = np.concatenate([series_jy(beams.background, w) for w, beams in enumerate(windows)])
    assert audit.mean_jy == pytest.approx((scheduled_jy + background_jy).mean(), rel=0.02)
    # In the last two slots the pass is close, and the engine takes the satellite's pattern at one moment of each.
    np.testing.assert_allclose(audit.scheduled_jy[:-2], scheduled_jy[:-2], rtol=0.02)
    np.testing.assert_allclose(audit.background_jy[:-2], background_jy[:-2], rtol=0.02)


def test_every_risen_satellite_lights_its_beams_outside_the_region(fixed, sky):
    lists = window_beams(fixed.plan, "none", 0).background
    numbers, counts = np.unique(np.concatenate([beams.satellite for beams in lists]), return_counts=True)
    highest_deg = {number: elevation_deg(sky.path(number)[0][:15], [40], [-80]).max() for number in sky.risen()}
    assert {number for number, deg in highest_deg.items() if deg > 0} <= set(numbers.tolist())
    assert len(numbers) <= len(highest_deg) and (counts == BEAMS).all()


@pytest.mark.slow
def test_a_tenth_of_the_time_step_moves_no_mean_by_two_percent(default_result):
    (result,) = default_result.observations
    fine = audit_plan(result.plan, Auditor(result.scenario, result.constellation, [result.observation], steps=10))
    for policy, figures in result.policies.items():
        assert fine[policy][0].mean_jy == pytest.approx(figures.mean_jy, rel=0.02)
        assert fine[policy][0].mean_jy != figures.mean_jy


@pytest.mark.slow
@pytest.mark.parametrize(
    ("antenna", "radii_km", "skysched_jy", "tba_jy", "strict_tba_cells"),
    [
        ("array", (100, 150), (0.31, 0.35), (1.0, 1.1), 105),
        ("symmetric", (25, 50), (0.2, 0.27), (0.38, 0.58), 6),
    ],
)
def test_the_automatic_region_over_three_passes(antenna, radii_km, skysched_jy, tba_jy, strict_tba_cells):
    """The ranges are the separate implementation's on the real set, of which this constellation is a model."""
    starts = ("2026-01-22T08:00Z", "2026-01-22T16:00Z", "2026-01-23T00:00Z")
    results = [run(Scenario(start=start, antenna=antenna, baseline="tba")).observations[0] for start in starts]
    assert_within_a_quarter(results, radii_km, skysched_jy, tba_jy, strict_tba_cells)


def test_a_100_m_dish_needs_nine_cells_and_no_sacrifice():
    result = run(Scenario(site="effelsberg")).observations[0]
    assert result.roi.cells == 9
    assert all(result.policies[p].met and result.policies[p].unserved == 0 for p in ("skysched", "tba", "dtba"))


@pytest.mark.slow
def test_a_small_dish_needs_a_thousand_kilometres():
    result = run(modelled_scenario().replace(diameter_m=13, duration_s=30, baseline="none")).observations[0]
    assert result.met
    assert result.roi.radius_km > 1000
    assert result.roi.cells == pytest.approx(25_000, rel=0.25)
