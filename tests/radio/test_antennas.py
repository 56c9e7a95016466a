import numpy as np
import pytest

from skyshare_core import Scenario
from skyshare_core.radio import receiver
from skyshare_core.radio.beams import Beams
from skyshare_core.radio.s1528 import add_s1528_gains, s1528_ratio
from skyshare_core.radio.transmitter import Transmitter, beam_flux_jy, weighted_flux_jy
from skyshare_core.sky import earth
from skyshare_core.sky.tracks import propagate
from tests.reference.plain_flux import plain_flux_jy
from tests.scenarios import exposure_of, region_around

ANTENNAS = ["array", "envelope", "symmetric", "s1528"]


def test_ra1631_for_25_m_at_11_7_ghz():
    """G_max 69.73, G_1 43.84, φ_m 0.1043° and φ_r 0.2549° are the values of open implementations."""
    phi_deg = np.array([0, 0.1042, 0.1044, 0.2548, 1, 10, 34.1, 79.9, 80, 119.9, 120, 180])
    expected = [69.73, 43.89, 43.84, 43.84, 29, 4, -12, -12, -7, -7, -12, -12]
    assert receiver.gain_dbi(phi_deg, 25 / 0.0256233) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("floor_db", [-35, -45, -60])
def test_a_cost_table_in_single_precision_is_close_to_the_beams_in_double(floor_db):
    exposure = exposure_of(Scenario(sidelobe_floor_db=floor_db))
    region = region_around(exposure, 850)
    table, rows = exposure.cost_jy(0, region), exposure.scene.columns(0, region).rows
    pairs = np.argsort(table.column, kind="stable")[::7]
    ones = np.ones(len(pairs))
    beams = Beams(rows[table.column[pairs]], region.itrs_km.take(table.cell[pairs], 1), ones, 0 * ones.astype(np.int8))
    double_jy = exposure.beam_epfd_jy(0, beams).sum(axis=0) / exposure.duration_s
    np.testing.assert_allclose(table.values[pairs], double_jy, rtol=3e-3)
    cheap = double_jy < np.percentile(double_jy, 5)  # those that a schedule picks
    assert table.values[pairs][cheap].sum(dtype=float) == pytest.approx(double_jy[cheap].sum(), rel=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize("max_eirp_dbw", [44.8, 31.0])
@pytest.mark.parametrize("antenna", ANTENNAS)
def test_the_kernels_equal_plain_numpy(antenna, max_eirp_dbw):
    exposure = exposure_of(Scenario(antenna=antenna, max_eirp_dbw=max_eirp_dbw))
    region, tx = region_around(exposure, 850), exposure.scene.operator.transmitter
    tracks, visible = exposure.scene.tracks(0), exposure.scene.visibility(0, region)
    rows, serves = visible.rows[::25], visible.serves[::25].copy()
    itrs_km, velocity, telescope_km = tracks.itrs_km[rows], tracks.inertial_km_per_s[rows], exposure._telescope_km
    weight = np.random.default_rng(1).random(itrs_km.shape[:2])
    table = np.full(serves.shape[::-1], np.inf)
    table[serves.T] = weighted_flux_jy(tx, itrs_km, velocity, telescope_km, weight, region.itrs_km, serves)
    offsets_km, rest = np.array([[0, 0, 0], [3, 0, 0], [0, -2, 4.0]]), (velocity, telescope_km, weight, region.itrs_km)
    moved = [weighted_flux_jy(tx, itrs_km + offset_km, *rest, serves) for offset_km in offsets_km]
    np.testing.assert_allclose(weighted_flux_jy(tx, itrs_km, *rest, serves, offsets_km), np.max(moved, axis=0))
    for s, seen in enumerate(serves):
        cell_km = np.ascontiguousarray(region.itrs_km[:, seen])
        expected = plain_flux_jy(antenna, itrs_km[s], velocity[s], telescope_km, cell_km.T, max_eirp_dbw)
        flux = beam_flux_jy(tx, itrs_km, velocity, telescope_km, np.full(seen.sum(), s), cell_km)
        np.testing.assert_allclose(flux, expected, rtol=1e-5, atol=1e-8)
        np.testing.assert_allclose(table[seen, s], weight[s] @ expected, rtol=1e-5, atol=1e-8)


@pytest.mark.parametrize("half_beam_deg", [0.1, 1.7, 10])
def test_the_quick_form_of_s1528_equals_the_formula_at_every_angle(half_beam_deg):
    tx = Transmitter.of(Scenario(antenna="s1528", s1528_half_beam_deg=half_beam_deg))
    angles_rad = np.append(0, np.geomspace(1e-4, np.pi, 2000))
    gains = np.zeros(len(angles_rad))
    add_s1528_gains(tx, 2 * np.sin(angles_rad / 2) ** 2, np.ones(len(gains)), gains, len(gains))
    np.testing.assert_allclose(gains, [s1528_ratio(tx, each) for each in angles_rad], rtol=1e-9)


@pytest.mark.parametrize("antenna", ANTENNAS)
def test_a_beam_on_the_telescope_lays_the_controlled_flux(antenna):
    ground_km, velocity = np.array([6378.137, 0, 0]), np.array([[[0, 5.0, 5.0]]])
    satellite_km = np.array([[[6900.0, 300, -200]]])
    tx = Transmitter.of(Scenario(antenna=antenna))
    flux = beam_flux_jy(tx, satellite_km, velocity, ground_km, np.zeros(1, int), ground_km[:, None].copy())
    assert flux[0, 0] == pytest.approx(10 ** (-18.2 + 26))


@pytest.mark.parametrize("diameter_m", [3, 30, 100])
def test_a_close_pass_is_averaged_over_its_slot(close_pass, diameter_m):
    exposure = exposure_of(close_pass.replace(diameter_m=diameter_m))
    scene, pointing = exposure.scene, exposure.target.pointing
    slot = exposure.sight(1).least_phi_deg.min(axis=0).argmin()
    row = exposure.sight(1).closest_deg.argmin()
    assert exposure.sight(1).closest_deg[row] < 0.02
    offsets_s = 15 + slot + (np.arange(50_000) + 0.5) / 50_000
    path_km = propagate(
        scene.operator.constellation,
        scene.span.start,
        offsets_s,
        np.flatnonzero(scene.operator.constellation.numbers == scene.tracks(1).numbers[row]),
    )[0][0]
    phi_deg = earth.angle_deg(
        earth.unit(path_km - pointing.place.itrs_km), pointing.boresight_itrs(scene.span.start, offsets_s)
    )
    expected = np.mean(10 ** (receiver.gain_dbi(phi_deg, exposure.aperture_wavelengths) / 10)) * exposure.scale
    assert exposure.weight(1)[row, slot] == pytest.approx(expected, rel=2e-3)
    assert exposure.sight(1).closest_deg[row] == pytest.approx(phi_deg.min(), abs=1e-4)
