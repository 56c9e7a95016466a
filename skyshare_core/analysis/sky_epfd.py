"""Each unprotected constellation's mean EPFD for many pointings at once, each fixed in azimuth and elevation (S.1586).

What the satellites radiate is computed once. Only the dish's gain is evaluated for each pointing, from two tables.
"""

import math
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import cache, partial

import numpy as np
from numba import njit
from skyfield.framelib import itrs

from skyshare_core.arrays import Floats
from skyshare_core.inputs.operator_files import read_operators
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.pipeline import scene_of, traffic_of
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.others import OtherSystem, other_systems
from skyshare_core.planning.plan import Plan
from skyshare_core.planning.targets import settle
from skyshare_core.radio import receiver
from skyshare_core.radio.beams import satellite_flux_jy
from skyshare_core.radio.link import band_overlap
from skyshare_core.scenario import UNPROTECTED, Observation, Scenario
from skyshare_core.scenario.other_fleets import as_operator
from skyshare_core.sky import earth
from skyshare_core.sky.earth import Place
from skyshare_core.threads import parallel_map

_SCHEDULED = "Starlink"
_FAR_STEPS = 2**15  # for each unit of the angle's cosine
_NEAR_STEPS_A_BEAM = 100
_NEAR_RAD = math.radians(3 * receiver.CLOSE_DEG)
_CLOSE_RAD = math.radians(receiver.CLOSE_DEG)
_STEPS_A_SCALE = 8


def direction_itrs(place: Place, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
    """Unit vectors (3, pointings)."""
    east = earth.up_vector(0.0, place.lon_deg + 90)
    return np.array([np.cross(place.up, east), east, place.up]).T @ earth.up_vector(elevation_deg, azimuth_deg)


def parked(
    observation: Observation, start: datetime, duration_s: int, azimuth_deg: float, elevation_deg: float
) -> Observation:
    """The observation whose RA and Dec drift so that the dish stands still."""
    place = Place(observation.lat_deg, observation.lon_deg, observation.height_m)
    fixed = direction_itrs(place, np.array([azimuth_deg]), np.array([elevation_deg]))[:, 0]
    times = earth.timescale().from_datetimes([start, start + timedelta(seconds=duration_s)])
    x, y, z = np.einsum("ijt,i->jt", itrs.rotation_at(times), fixed)
    ra_deg, dec_deg = np.degrees(np.unwrap(np.arctan2(y, x))), np.degrees(np.arctan2(z, np.hypot(x, y)))
    return observation.replace(
        start=start,
        duration_s=duration_s,
        ra_deg=float(ra_deg[0] % 360),
        dec_deg=float(dec_deg[0]),
        ra_rate_deg_per_s=float(ra_deg[1] - ra_deg[0]) / duration_s,
        dec_rate_deg_per_s=float(dec_deg[1] - dec_deg[0]) / duration_s,
    )


def heard_operators(scenario: Scenario) -> dict[str, str]:
    """The operators that reach the observed band. Each name leads to that in the operator file, or "" for Starlink."""
    observation = scenario.as_averaged(scenario.observations[0])
    heard = {_SCHEDULED: ""} if band_overlap(observation, scenario).share else {}
    for operator in read_operators(scenario.other_operators):
        if band_overlap(observation, as_operator(scenario, operator)).share:
            heard[f"{_SCHEDULED} (not scheduled)" if operator.name == _SCHEDULED else operator.name] = operator.name
    return heard


def operator_means_jy(
    scenario: Scenario, start: datetime, duration_s: int, azimuth_deg: Floats, elevation_deg: Floats
) -> dict[str, Floats]:
    """The part of each of `heard_operators` in what a run's policy `none` would give at each pointing, (pointings,)."""
    elements, observation = load_elements(scenario.elements), scenario.observations[0]
    target = settle(parked(observation, start, duration_s, 0, 90), scenario, elements)
    scene = scene_of(scenario, elements, [target])
    pointings = np.ascontiguousarray(direction_itrs(target.pointing.place, azimuth_deg, elevation_deg))
    systems, means_jy = {system.operator.name: system for system in other_systems(scene)}, {}
    for name, other in heard_operators(scenario).items():
        if other:
            exposure = systems[other].exposure(0)
            means_jy[name] = _means_jy(exposure, partial(_other_flux_jy, systems[other], exposure), pointings)
        else:
            plan = traffic_of(scenario).unprotected(scenario, elements, target)
            means_jy[name] = _means_jy(plan.exposures[0], partial(_scheduled_flux_jy, plan), pointings)
    return means_jy


def _scheduled_flux_jy(plan: Plan, w: int) -> Floats:
    scene, exposure, beams = plan.scene, plan.exposures[0], plan.beam_groups([UNPROTECTED], w)
    where = scene.operator.transmitter, scene.tracks(w), exposure.target.pointing.place
    flux_jy = [satellite_flux_jy(*where, exposure.audible(group)) for group in beams.groups]
    return np.einsum("gs,gst->st", beams.is_lit[0], np.array(flux_jy))


def _other_flux_jy(system: OtherSystem, exposure: Exposure, w: int) -> Floats:
    tracks = system.scene.tracks(w)
    flux_jy = np.zeros(tracks.itrs_km.shape[:2])
    np.add.at(flux_jy, system.beams(w)[0], system.flux_jy(exposure, w, tracks))
    return flux_jy


def _means_jy(exposure: Exposure, window_flux_jy: Callable[[int], Floats], pointings: Floats) -> Floats:
    """One operator's mean at each pointing, given each window's flux at the telescope, (satellites, slots)."""
    scene, place, horizon_deg = exposure.scene, exposure.target.pointing.place, exposure.target.pointing.horizon_deg
    beam_rad = 1 / exposure.aperture_wavelengths
    near_deg = np.degrees(np.arange(0, _NEAR_RAD, beam_rad / _NEAR_STEPS_A_BEAM) + beam_rad / _NEAR_STEPS_A_BEAM / 2)
    near_gain = 10 ** (receiver.gain_dbi(near_deg, exposure.aperture_wavelengths) / 10)

    def window(w: int) -> Floats:
        tracks, flux_jy = scene.tracks(w), window_flux_jy(w)
        sight_km = tracks.itrs_km - place.itrs_km
        in_view = (earth.unit(sight_km) @ place.up > math.sin(math.radians(horizon_deg))) & (flux_jy > 0)
        slope = np.gradient(flux_jy, axis=1) if flux_jy.shape[1] > 1 else np.zeros_like(flux_jy)
        growth = np.clip(slope[in_view] / flux_jy[in_view], -2, 2)
        samples = sight_km[in_view], tracks.ground_km_per_s[in_view], flux_jy[in_view], growth
        return _summed(*samples, pointings, _far_gain(), near_gain, beam_rad)

    return np.sum(parallel_map(window, range(len(scene.windows))), axis=0) * exposure.scale / exposure.duration_s


@cache
def _far_gain() -> Floats:
    """By 1 - cos φ, in `_FAR_STEPS` to the unit."""
    cosine = np.maximum(1 - (np.arange(2 * _FAR_STEPS + 1) + 0.5) / _FAR_STEPS, -1)
    return (10 ** (receiver.sidelobe_gain_dbi(np.degrees(np.arccos(cosine))) / 10)).astype(np.float32)


@njit(nogil=True, cache=True, error_model="numpy", fastmath={"contract"})
def _summed(
    sight_km: Floats,
    velocity: Floats,
    flux_jy: Floats,
    growth: Floats,
    pointings: Floats,
    far: Floats,
    near: Floats,
    beam_rad: float,
) -> Floats:
    """Σ flux × gain over samples (satellite and slot), for `pointings` (3, n). Close ones are integrated over the slot.

    `growth` is the flux's relative change in a second, since a close pass is heard in one moment of its slot.
    """
    x, y, z = pointings[0], pointings[1], pointings[2]
    total, steps = np.zeros(len(x)), np.empty(len(x), np.uint32)
    for i in range(len(flux_jy)):
        sight, speed, flux = sight_km[i], velocity[i], flux_jy[i]
        range_km = math.sqrt(sight[0] ** 2 + sight[1] ** 2 + sight[2] ** 2)
        dx, dy, dz = sight[0] / range_km, sight[1] / range_km, sight[2] / range_km
        radial = speed[0] * dx + speed[1] * dy + speed[2] * dz
        sweep_rad = math.sqrt(max(speed[0] ** 2 + speed[1] ** 2 + speed[2] ** 2 - radial**2, 0.0)) / range_km
        close = np.uint32((1 - math.cos(_CLOSE_RAD + sweep_rad / 2)) * _FAR_STEPS)
        for p in range(len(x)):
            steps[p] = np.int32((1 - (dx * x[p] + dy * y[p] + dz * z[p])) * _FAR_STEPS)
        for p in range(len(x)):
            if steps[p] > close:
                total[p] += flux * far[steps[p]]
            else:
                total[p] += flux * _slot_gain(sight, speed, growth[i], x[p], y[p], z[p], sweep_rad, near, beam_rad)
    return total


@njit(nogil=True, cache=True, error_model="numpy", inline="always")
def _slot_gain(
    sight: Floats,
    speed: Floats,
    growth: float,
    x: float,
    y: float,
    z: float,
    sweep_rad: float,
    near: Floats,
    beam_rad: float,
) -> float:
    """The mean over one second, in steps fine against the beam, or against the distance from it if that is more."""
    least_rad = _angle_rad(sight, speed, 0.0, x, y, z) - sweep_rad / 2
    count, total = int(_STEPS_A_SCALE * sweep_rad / max(beam_rad, least_rad / 4)) + 1, 0.0
    for step in range(count):
        shift_s = (step + 0.5) / count - 0.5
        angle_rad = _angle_rad(sight, speed, shift_s, x, y, z)
        total += (1 + growth * shift_s) * near[min(int(angle_rad / beam_rad * _NEAR_STEPS_A_BEAM), len(near) - 1)]
    return total / count


@njit(nogil=True, cache=True, error_model="numpy", inline="always")
def _angle_rad(sight: Floats, speed: Floats, shift_s: float, x: float, y: float, z: float) -> float:
    """Good to 1e-5 of itself within 10°."""
    sx, sy, sz = sight[0] + shift_s * speed[0], sight[1] + shift_s * speed[1], sight[2] + shift_s * speed[2]
    chord_sq = max(2 - 2 * (sx * x + sy * y + sz * z) / math.sqrt(sx * sx + sy * sy + sz * sz), 0.0)
    return math.sqrt(chord_sq) * (1 + chord_sq / 24)
