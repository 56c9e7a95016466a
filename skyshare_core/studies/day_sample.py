"""The observations that stand for a day: spread over 24 hours, and over the sky or along a source's track."""

import math
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from skyfield.framelib import itrs

from skyshare_core.analysis.sky_epfd import direction_itrs
from skyshare_core.arrays import Floats, Ints
from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.inputs.times import format_utc
from skyshare_core.scenario import Observation, Scenario
from skyshare_core.sky import earth
from skyshare_core.sky.earth import Place
from skyshare_core.sky.pointing import Pointing
from skyshare_core.sky.timeline import Span
from skyshare_core.studies.pass_sample import DAY_S

_RINGS = (1, 3, 0, 2)
"""The sky in rings of equal area, from 0 at the bottom. A time has a pointing in each, and they lead in turn."""
_TIME_STEP, _HEIGHT_STEP, _AZIMUTH_STEP = (math.sqrt(5) - 1) / 2, math.sqrt(2), math.sqrt(3)
"""Multiples of these fill the unit interval evenly however few are taken, and are not in step with each other."""
_CLEARANCE_DEG = 0.05
_HIGHEST_FLOOR_DEG = 85


class Aim(NamedTuple):
    sample: int
    """Counts a site's observations from 1."""
    ra_deg: float
    dec_deg: float
    azimuth_deg: float
    elevation_deg: float
    """At the start, like the azimuth."""


class Moment(NamedTuple):
    """The operator's schedule depends on the time alone, so the observations that start together share it."""

    start_utc: str
    aims: list[Aim]


def first_start(scenario: Scenario) -> datetime:
    return (scenario.observations[0].start or load_elements(scenario.elements).default_start).replace(microsecond=0)


def day_sample(scenario: Scenario, samples: int, lowest_deg: float) -> list[Moment]:
    """Any first part of the list is a fair sample too, and asking for more only adds to its end."""
    observation, first = scenario.observations[0], first_start(scenario)
    shifts = np.random.default_rng([scenario.seed, 2]).random(3).tolist()
    if observation.ra_deg is not None:
        return _along_the_track(observation, first, samples, lowest_deg, shifts[0])
    floor = math.sin(math.radians(floor_deg(observation, lowest_deg)))
    moments = []
    for time, taken in enumerate(range(0, samples, len(_RINGS))):
        start = first + timedelta(seconds=int(DAY_S * ((shifts[0] + time * _TIME_STEP) % 1)))
        numbers = np.arange(taken, min(taken + len(_RINGS), samples))
        rings = np.take(_RINGS, numbers + time, mode="wrap")
        height = (rings + (shifts[1] + time * _HEIGHT_STEP) % 1) / len(_RINGS)
        elevation_deg = np.degrees(np.arcsin(floor + (1 - floor) * height))
        azimuth_deg = 360 * ((shifts[2] + numbers * _AZIMUTH_STEP) % 1)
        moments.append(Moment(format_utc(start), _aims(observation, start, numbers, azimuth_deg, elevation_deg)))
    return moments


def floor_deg(observation: Observation, lowest_deg: float) -> float:
    """The lowest pointing over the sky: high enough that no source sets before its observation ends."""
    sinks_deg = math.degrees(earth.SPIN_RAD_PER_S * observation.duration_s) * math.cos(
        math.radians(observation.lat_deg)
    )
    if (clear_deg := observation.horizon_deg + sinks_deg + _CLEARANCE_DEG) > _HIGHEST_FLOOR_DEG:
        raise InputError(
            f"Much of the sky sets within an observation of {observation.duration_s:,} s, so it cannot be sampled "
            "evenly. Shorten `duration_s`, or give a `source`.",
            "duration_s",
        )
    return max(lowest_deg, clear_deg)


def _place(observation: Observation) -> Place:
    return Place(observation.lat_deg, observation.lon_deg, observation.height_m)


def _aims(
    observation: Observation, start: datetime, numbers: Ints, azimuth_deg: Floats, elevation_deg: Floats
) -> list[Aim]:
    directions = direction_itrs(_place(observation), azimuth_deg, elevation_deg)
    x, y, z = itrs.rotation_at(earth.timescale().from_datetime(start)).T @ directions
    ra_deg, dec_deg = np.degrees(np.arctan2(y, x)) % 360, np.degrees(np.arctan2(z, np.hypot(x, y)))
    # Rounded before the run, so that the figures in the file repeat it exactly.
    angles_deg = np.round([ra_deg, dec_deg, azimuth_deg, elevation_deg], 4).T.tolist()
    return [Aim(number + 1, *angles) for number, angles in zip(numbers.tolist(), angles_deg, strict=True)]


def _along_the_track(
    observation: Observation, first: datetime, samples: int, lowest_deg: float, shift: float
) -> list[Moment]:
    """Evenly over the seconds at which the source stands high enough, and then stays up for the whole observation."""
    ra_deg, dec_deg, place = observation.ra_deg or 0.0, observation.dec_deg or 0.0, _place(observation)
    span = Span(first, DAY_S + observation.duration_s)
    directions = Pointing(place, span, ra_deg, dec_deg).boresight_itrs(first, np.arange(span.slots, dtype=float))
    azimuth_deg, elevation_deg = place.azimuth_elevation_deg(directions)
    seconds_down = np.cumsum(elevation_deg < observation.horizon_deg + _CLEARANCE_DEG)
    stays_up = seconds_down[observation.duration_s :] == np.append(0, seconds_down[: DAY_S - 1])
    if not len(open_s := np.flatnonzero(stays_up & (elevation_deg[:DAY_S] >= lowest_deg))):
        raise InputError(
            f"At {observation.site_name} the source reaches an elevation of {elevation_deg.max():.1f}°, so no "
            f"observation of {observation.duration_s:,} s starts above {lowest_deg:g}° and ends above the horizon. "
            "Choose another source, or a lower pointing.",
            "dec_deg",
        )
    picks_s = open_s[(len(open_s) * ((shift + np.arange(samples) * _TIME_STEP) % 1)).astype(int)]
    return [
        Moment(
            format_utc(first + timedelta(seconds=s)),
            [Aim(number, ra_deg, dec_deg, round(float(azimuth_deg[s]), 4), round(float(elevation_deg[s]), 4))],
        )
        for number, s in enumerate(dict.fromkeys(picks_s.tolist()), 1)
    ]
