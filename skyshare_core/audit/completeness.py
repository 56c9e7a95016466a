"""Finds the satellites that a schedule leaves out. The audit never takes the planner's word for which ones are up."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import partial

import h3
import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.audit import geometry
from skyshare_core.audit.beam_lists import WindowBeams
from skyshare_core.audit.geometry import Clock
from skyshare_core.cache import CACHE
from skyshare_core.inputs.land import is_land
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.scenario import Observation, Scenario

_EARTH_M = 6_371_008.8
_ORBIT_RADII_M = (6_460e3, 5e8)  # SGP4 puts a decayed satellite outside these
_MAX_SPEED_M_PER_S = 11_500.0
_HORIZON_TOLERANCE_DEG = 0.01
_FOOTPRINT_POINTS = 1024
_SPARE_CELLS = 40


def lacking_beams(
    scenario: Scenario, constellation: Constellation, observations: Sequence[Observation], beams: WindowBeams
) -> tuple[Ints, Ints]:
    """The risen satellites that have neither their beams outside the RoI nor an order, and how many beams each has."""
    numbers, ends_m = risen(constellation, observations, beams.start, beams.slots)
    lists = (beams.withheld, *(each.satellite for each in beams.background))
    listed = np.sort(np.concatenate(lists), kind="stable")  # the quick sort for lists that are each in order
    counts = np.searchsorted(listed, numbers, "right") - np.searchsorted(listed, numbers, "left")
    full = round(scenario.beams * scenario.background_load)
    short = np.flatnonzero((counts < full) & ~np.isin(numbers, beams.ordered))
    ground = scenario.min_elevation_deg, scenario.cell_resolution, scenario.demand == "land", beams.roi
    keys = (("audit footprint", ends_m[i].tobytes(), ground) for i in short)
    due = [CACHE.get(key, partial(_beams_due, ends_m[i], *ground)) for i, key in zip(short, keys, strict=True)]
    lacking = short[counts[short] < np.minimum(due, full)]
    return numbers[lacking], counts[lacking]


def risen(
    constellation: Constellation,
    observations: Sequence[Observation],
    start: datetime,
    slots: int,
    above_deg: float = _HORIZON_TOLERANCE_DEG,
) -> tuple[Ints, Floats]:
    """The satellites this far above some telescope's horizon, and their ITRS positions in the first and last slots."""
    sites = tuple((each.lat_deg, each.lon_deg, each.height_m, each.horizon_deg) for each in observations)

    def find() -> tuple[Ints, Floats]:
        # One look at the whole fleet serves every window that starts in the same minute.
        moment = start.replace(second=30, microsecond=0)
        fleet_m = CACHE.get(
            ("audit fleet", constellation.key, moment),
            lambda: Clock.of(moment, np.zeros(1)).states(list(constellation.satrecs))[0][:, 0],
        )
        away_s = max(abs((edge - moment).total_seconds()) for edge in (start, start + timedelta(seconds=slots)))
        places = [(geometry.ground_m(*site[:3]), geometry.direction(*site[:2]), site[3]) for site in sites]
        heights_m = np.reshape([(fleet_m - at_m) @ up for at_m, up, _ in places], (len(places), len(fleet_m)))
        index = np.flatnonzero((heights_m > -_MAX_SPEED_M_PER_S * away_s).any(axis=0))
        clock = Clock.of(start, np.array([0, slots // 2, slots - 1]) + 0.5)
        position_m = clock.states([constellation.satrecs[i] for i in index])[0]
        radius_m, is_up = np.linalg.norm(position_m, axis=-1), np.zeros(len(index), bool)
        for at_m, up, horizon_deg in places:
            elevation_deg = 90 - geometry.separation_deg(position_m - at_m, up)
            is_up |= (elevation_deg > horizon_deg + above_deg).any(axis=1)
        is_up &= ((radius_m > _ORBIT_RADII_M[0]) & (radius_m < _ORBIT_RADII_M[1])).all(axis=1)
        return constellation.numbers[index[is_up]], position_m[is_up][:, [0, -1]]

    return CACHE.get(("audit risen", constellation.key, sites, start, slots, above_deg), find)


def _beams_due(
    ends_m: Floats,
    min_elevation_deg: float,
    resolution: int,
    land_only: bool,
    roi: Sequence[tuple[float, float, float]],
) -> float:
    """How many beams a satellite must at least have, from the cells that it can serve outside the RoI.

    The operator lights one beam a cell until it runs out of beams. Those cells are counted here from a coarse grid, so
    only half of them are demanded, less a few.
    """
    below = ends_m.mean(axis=0)
    lowest = math.radians(min_elevation_deg)
    cap_rad = math.acos(min(_EARTH_M * math.cos(lowest) / np.linalg.norm(below), 1.0)) - lowest
    # A sunflower spiral covers the footprint evenly.
    step = np.arange(_FOOTPRINT_POINTS) + 0.5
    angle, bearing = 2 * np.arcsin(math.sin(cap_rad / 2) * np.sqrt(step / _FOOTPRINT_POINTS)), step * 2.399963
    axes = np.linalg.svd(below[None])[2]
    axes[0] = below / np.linalg.norm(below)
    up = np.stack([np.cos(angle), np.sin(angle) * np.cos(bearing), np.sin(angle) * np.sin(bearing)], axis=1) @ axes
    sight_m = ends_m[:, None] - geometry.surface_m(up)
    usable = ((sight_m * up).sum(axis=-1) >= math.sin(lowest) * np.linalg.norm(sight_m, axis=-1)).all(axis=0)
    for centre_lat_deg, centre_lon_deg, radius_km in roi:
        usable &= up @ geometry.direction(centre_lat_deg, centre_lon_deg) < math.cos(1000 * radius_km / _EARTH_M)
    if land_only:
        usable &= is_land(np.degrees(np.arcsin(np.clip(up[:, 2], -1, 1))), np.degrees(np.arctan2(up[:, 1], up[:, 0])))
    cap_cells = 2 * math.pi * _EARTH_M**2 * (1 - math.cos(cap_rad)) / h3.average_hexagon_area(resolution, "m^2")
    return float((usable.sum() / 2 - 3) * cap_cells / _FOOTPRINT_POINTS - _SPARE_CELLS)
