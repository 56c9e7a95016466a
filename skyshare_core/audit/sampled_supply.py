"""The audit's own estimate of what a fleet can carry, from snapshots of its satellites over a day."""

import math
from datetime import datetime

import h3
import numpy as np
from sgp4.api import SatrecArray

from skyshare_core.arrays import Floats
from skyshare_core.audit import geometry
from skyshare_core.audit.risen import ORBIT_RADII_M
from skyshare_core.cache import CACHE
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.scenario import Scenario

STEP_DEG = 0.5
LATITUDES_DEG = np.arange(-90 + STEP_DEG / 2, 90, STEP_DEG)
_SAMPLES = 36_000
_SNAPSHOTS = (4, 2000)
_LONGEST_STEP_DAYS = 1430 / 86_400  # a quarter of a low orbit, so that four snapshots go round it evenly
_HEIGHT_STEP_M = 20e3


def supply_beams(scenario: Scenario, constellation: Constellation, when: datetime) -> Floats:
    """Beams a cell at each of `LATITUDES_DEG`, as a mean over longitude and time."""
    noon = when.replace(hour=12, minute=0, second=0, microsecond=0)
    key = ("audit supply", constellation.key, noon, scenario.min_elevation_deg)
    per_m2 = CACHE.get(key, lambda: _satellites_per_m2(constellation, noon, scenario.min_elevation_deg))
    return per_m2 * scenario.beams * h3.average_hexagon_area(scenario.cell_resolution, "m^2")


def _satellites_per_m2(constellation: Constellation, when: datetime, min_elevation_deg: float) -> Floats:
    """Each satellite is smeared evenly over its footprint. Latitude is all that matters, so TEME's axes serve."""
    count = int(np.clip(round(_SAMPLES / max(len(constellation.satrecs), 1)), *_SNAPSHOTS))
    days = (np.arange(count) - count / 2) * min(_LONGEST_STEP_DAYS, 1 / count)
    whole = np.full(count, geometry.UNIX_EPOCH_JD + when.timestamp() / 86_400)
    error, position_km, _ = SatrecArray(list(constellation.satrecs)).sgp4(whole, days)
    position_m = 1000 * position_km[error == 0]
    radius_m = np.linalg.norm(position_m, axis=-1)
    in_orbit = (radius_m > ORBIT_RADII_M[0]) & (radius_m < ORBIT_RADII_M[1])
    radius_m, lat_deg = radius_m[in_orbit], np.degrees(np.arcsin(position_m[in_orbit, 2] / radius_m[in_orbit]))

    # Samples of about one latitude and height have one footprint.
    bins = np.rint(radius_m / _HEIGHT_STEP_M) * len(LATITUDES_DEG) + np.floor((lat_deg + 90) / STEP_DEG)
    _, which, samples = np.unique(bins, return_inverse=True, return_counts=True)
    below = np.radians(np.bincount(which, lat_deg) / samples)[:, None]
    cap = geometry.footprint_rad(np.bincount(which, radius_m) / samples, min_elevation_deg)[:, None]
    lat = np.radians(LATITUDES_DEG)
    half_width = (np.cos(cap) - np.sin(below) * np.sin(lat)) / (np.cos(below) * np.cos(lat))
    covered = np.arccos(np.clip(half_width, -1, 1)) / math.pi
    return samples @ (covered / (2 * math.pi * geometry.EARTH_M**2 * (1 - np.cos(cap)))) / count
