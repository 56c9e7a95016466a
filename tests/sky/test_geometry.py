"""Orbits, pointing, passes and visibility, against Skyfield's own one-satellite route and brute force."""

from datetime import timedelta

import numpy as np
import pytest
from skyfield.api import EarthSatellite, wgs84
from skyfield.framelib import itrs

from skyshare_core.sky import earth
from skyshare_core.sky.cells import cells_within
from skyshare_core.sky.earth import Place
from skyshare_core.sky.passes import next_pass
from skyshare_core.sky.pointing import Pointing, zenith_ra_dec_deg
from skyshare_core.sky.timeline import Span
from skyshare_core.sky.tracks import propagate, track
from skyshare_core.sky.visibility import visibility
from tests.scenarios import START

PLACES = [Place(40, -80), Place(-33, 148.3, 415), Place(78.9, 11.9, 54), Place(-17, 180)]


def times(offsets_s):
    return earth.timescale().from_datetimes([START + timedelta(seconds=float(s)) for s in offsets_s])


def skyfield_satellite(constellation, number):
    satrec = constellation.satrecs[int(np.searchsorted(constellation.numbers, number))]
    return EarthSatellite.from_satrec(satrec, earth.timescale())


def test_positions_and_ground_velocities_match_skyfield(modelled):
    window = Span(START, 15)
    tracks = track(modelled, window, ((PLACES[0], 100),), 25)
    for row in (0, 100, 300):
        at = skyfield_satellite(modelled, tracks.numbers[row]).at(times(window.middles_s))
        position, velocity = at.frame_xyz_and_velocity(itrs)
        np.testing.assert_allclose(tracks.itrs_km[row], position.km.T, atol=1e-3)
        np.testing.assert_allclose(tracks.ground_km_per_s[row], velocity.km_per_s.T, atol=1e-5)


@pytest.mark.parametrize("place", PLACES)
def test_places_match_skyfield(place):
    expected_km = wgs84.latlon(place.lat_deg, place.lon_deg, place.height_m).itrs_xyz.km
    np.testing.assert_allclose(place.itrs_km, expected_km, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(("offset_s", "slots"), [(0, 1), (59.5, 120)])
def test_the_survey_loses_no_satellite_that_matters(modelled, place, offset_s, slots):
    window = Span(START + timedelta(seconds=offset_s), slots)
    everyone_km = propagate(modelled, window.start, window.middles_s[[0, slots // 2, -1]])[0]
    risen = ((everyone_km - place.itrs_km) @ place.up > 0).any(axis=1)
    rim = cells_within(place, 3000, 3).up[:, -300:]
    sine = np.einsum("sci,ic->sc", earth.unit(everyone_km[:, :1] - earth.surface_itrs_km(rim).T), rim)
    serving = (sine > np.sin(np.radians(25))).any(axis=1)
    assert (serving & ~risen).any()
    assert set(modelled.numbers[risen]) <= set(track(modelled, window, ((place, 25),), 25).numbers)
    assert set(modelled.numbers[risen | serving]) <= set(track(modelled, window, ((place, 3000),), 25).numbers)


@pytest.mark.parametrize("place", PLACES)
def test_the_boresight_follows_a_drifting_j2000_position(place):
    pointing = Pointing(place, Span(START, 3600), 162.2, -20.0, 0.001, -0.002)
    offsets_s = np.array([0.0, 1800.0, 3600.0])
    azimuth, elevation = place.azimuth_elevation_deg(pointing.boresight_itrs(START, offsets_s))
    site = wgs84.latlon(place.lat_deg, place.lon_deg)
    for i, time in enumerate(times(offsets_s)):
        ra, dec, _ = site.at(time).from_altaz(alt_degrees=elevation[i], az_degrees=azimuth[i]).radec()
        expected = (162.2 + 0.001 * offsets_s[i], -20 - 0.002 * offsets_s[i])
        assert (ra.hours * 15, dec.degrees) == pytest.approx(expected, abs=1e-4)


def test_the_zenith_is_overhead():
    pointing = Pointing(PLACES[1], Span(START, 1), *zenith_ra_dec_deg(PLACES[1], START + timedelta(seconds=0.5)))
    assert pointing.elevation_deg()[0] == pytest.approx(90, abs=1e-4)


def test_the_pass_found_is_the_first_within_a_degree(modelled):
    place, start = PLACES[0], START + timedelta(seconds=100)
    found = next_pass(modelled, place, start)
    sight = skyfield_satellite(modelled, found.satellite) - wgs84.latlon(40, -80)
    wait_s = (found.time - start).total_seconds()
    zenith_angles = 90 - sight.at(times(100 + wait_s + np.array([-0.2, 0, 0.2]))).altaz()[0].degrees
    assert zenith_angles.argmin() == 1
    assert zenith_angles[1] == pytest.approx(found.zenith_angle_deg, abs=0.005)
    assert found.is_close
    for offset_s in np.arange(0, wait_s - 20, 20):
        now_km = propagate(modelled, start, np.array([offset_s + 10]))[0][:, 0]
        nearby = np.flatnonzero(earth.unit(now_km - place.itrs_km) @ place.up > np.cos(np.radians(25)))
        fine_km = propagate(modelled, start, offset_s + np.arange(0, 20, 0.05), nearby)[0]
        assert (earth.angle_deg(earth.unit(fine_km - place.itrs_km), place.up) > 1).all()


def test_at_the_pole_the_closest_pass_stands_in(modelled):
    assert 5 < next_pass(modelled, Place(90, 0), START).zenith_angle_deg < 90


def test_a_satellite_serves_a_cell_only_if_high_enough_in_every_slot(modelled):
    window, cells = Span(START, 60), cells_within(PLACES[0], 400, 3)
    tracks = track(modelled, window, ((PLACES[0], 400),), 25)
    visible = visibility(tracks, cells.up, 25)
    assert 0 < visible.serves.mean() < 1
    for column in range(0, len(visible.rows), 12):
        satellite = skyfield_satellite(modelled, tracks.numbers[visible.rows[column]])
        for cell in (0, len(cells) // 2, -1):
            sight = satellite - wgs84.latlon(cells.lat_deg[cell], cells.lon_deg[cell])
            assert visible.serves[column, cell] == (sight.at(times(window.middles_s)).altaz()[0].degrees >= 25).all()


def test_the_last_window_may_be_shorter():
    assert [window.slots for window in Span(START, 40).windows(15)] == [15, 15, 10]
    assert Span(START, 15).slots_of(Span(START + timedelta(seconds=9.6), 60)) == slice(10, 15)
