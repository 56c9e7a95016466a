import dataclasses

import numpy as np
import pytest

from skyshare_core import Scenario
from skyshare_core.inputs.land import is_land
from skyshare_core.sky import earth
from skyshare_core.sky.visibility import elevation_deg
from tests.scenarios import exposure_of


@pytest.fixture(scope="module")
def exposure():
    return exposure_of(Scenario())


def outside(exposure, radius_km):
    return ((exposure.target.pointing.place, radius_km),)


def normals(beams):
    return earth.up_vector(*earth.surface_lat_lon_deg(beams.points_km))


@pytest.mark.parametrize("radius_km", [25, 360, 1500])
def test_beams_lie_in_the_footprint_and_outside_the_region(exposure, radius_km):
    scene = exposure.scene
    beams = scene.default_beams(0, outside(exposure, radius_km))
    assert earth.great_circle_km(exposure.target.pointing.place, normals(beams)).min() > radius_km
    assert elevation_deg(scene.tracks(0).itrs_km[beams.rows].swapaxes(0, 1), normals(beams)).min() >= 25
    counts = scene.default_counts(0, outside(exposure, radius_km))[scene.risen(0)]
    assert counts.max() == 80
    assert counts.min() == (0 if radius_km == 1500 else 80)


def test_points_are_uniform_over_the_footprint(exposure):
    scene = exposure_of(Scenario(window_s=1)).scene
    tracks, rows = scene.tracks(0), scene.risen(0)
    beams = dataclasses.replace(scene.operator.background, lit_beams=400).draw(
        tracks, scene.windows[0], rows, outside(exposure, 0)
    )
    satellite_km = tracks.itrs_km[beams.rows, 0]
    rim = np.arccos(6368 * np.cos(np.radians(25)) / np.linalg.norm(satellite_km, axis=1)) - np.radians(25)
    inner_share = (1 - (earth.unit(satellite_km) * earth.unit(beams.points_km.T)).sum(axis=1)) / (1 - np.cos(rim))
    assert np.quantile(inner_share, [0.1, 0.5, 0.9]) == pytest.approx([0.1, 0.5, 0.9], abs=0.02)


@pytest.mark.parametrize("radius_km", [25.0, 360.0, 900.0])
def test_sharing_the_far_satellites_between_radii_changes_nothing(exposure, radius_km):
    scene, other = exposure.scene, dataclasses.replace(exposure.scene.operator.background, seed=99)
    exposure.background_jy(0, outside(exposure, 100.0), other)
    circles = outside(exposure, radius_km)
    plain = exposure.satellite_epfd_jy(0, other.draw(scene.tracks(0), scene.windows[0], scene.risen(0), circles))
    assert 0.3 < other.is_clear_of(scene.tracks(0), circles).mean() < 1
    np.testing.assert_array_equal(exposure.background_jy(0, circles, other)[0], plain)


def test_one_draw_serves_every_radius(exposure):
    radii_km = (25.0, 150.0, 700.0, 1500.0)
    together = exposure.background_by_radius_jy(0, radii_km)
    for level, radius_km in enumerate(radii_km):
        np.testing.assert_allclose(
            together[level], exposure.background_jy(0, outside(exposure, radius_km))[0], rtol=1e-6
        )
    small, large = (
        {*map(tuple, exposure.scene.default_beams(0, outside(exposure, km)).points_km.T)} for km in (25, 150)
    )
    assert 0 < len(small - large) < 0.01 * len(small)


def test_a_satellites_draw_depends_on_the_seed_and_not_on_its_company(exposure):
    scene, circles = exposure.scene, outside(exposure, 100)
    everyone, row = scene.default_beams(0, circles), scene.risen(0)[7:8]
    alone = scene.operator.background.draw(scene.tracks(0), scene.windows[0], row, circles)
    np.testing.assert_array_equal(alone.points_km, everyone.take(everyone.rows == row).points_km)
    reseeded = dataclasses.replace(scene.operator.background, seed=1).draw(
        scene.tracks(0), scene.windows[0], row, circles
    )
    assert not np.isin(reseeded.points_km[0], alone.points_km[0]).any()


def test_load_and_land(exposure):
    circles = outside(exposure, 100)
    assert exposure_of(Scenario(background_load=0.25)).scene.default_counts(0, circles).max() == 20
    on_land = exposure_of(Scenario(demand="land")).scene.default_beams(0, circles)
    assert is_land(*earth.surface_lat_lon_deg(on_land.points_km)).all()
    assert not is_land(*earth.surface_lat_lon_deg(exposure.scene.default_beams(0, circles).points_km)).all()
