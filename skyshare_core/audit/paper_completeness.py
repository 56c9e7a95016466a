"""Finds the satellites that a schedule of the paper's traffic leaves out."""

import math
from collections.abc import Sequence
from functools import partial

import h3
import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.audit import geometry
from skyshare_core.audit.beam_lists import WindowBeams
from skyshare_core.audit.risen import risen
from skyshare_core.cache import CACHE
from skyshare_core.inputs.land import is_land
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.scenario import Observation, Scenario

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
    cap_rad = math.acos(min(geometry.EARTH_M * math.cos(lowest) / np.linalg.norm(below), 1.0)) - lowest
    # A sunflower spiral covers the footprint evenly.
    step = np.arange(_FOOTPRINT_POINTS) + 0.5
    angle, bearing = 2 * np.arcsin(math.sin(cap_rad / 2) * np.sqrt(step / _FOOTPRINT_POINTS)), step * 2.399963
    axes = np.linalg.svd(below[None])[2]
    axes[0] = below / np.linalg.norm(below)
    up = np.stack([np.cos(angle), np.sin(angle) * np.cos(bearing), np.sin(angle) * np.sin(bearing)], axis=1) @ axes
    sight_m = ends_m[:, None] - geometry.surface_m(up)
    usable = ((sight_m * up).sum(axis=-1) >= math.sin(lowest) * np.linalg.norm(sight_m, axis=-1)).all(axis=0)
    for centre_lat_deg, centre_lon_deg, radius_km in roi:
        usable &= up @ geometry.direction(centre_lat_deg, centre_lon_deg) < math.cos(
            1000 * radius_km / geometry.EARTH_M
        )
    if land_only:
        usable &= is_land(np.degrees(np.arcsin(np.clip(up[:, 2], -1, 1))), np.degrees(np.arctan2(up[:, 1], up[:, 0])))
    cap_cells = 2 * math.pi * geometry.EARTH_M**2 * (1 - math.cos(cap_rad)) / h3.average_hexagon_area(resolution, "m^2")
    return float((usable.sum() / 2 - 3) * cap_cells / _FOOTPRINT_POINTS - _SPARE_CELLS)
