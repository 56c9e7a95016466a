"""Finds the satellites that are up. The audit never takes the planner's word for which ones are."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.audit import geometry
from skyshare_core.audit.geometry import Clock
from skyshare_core.cache import CACHE
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.scenario import Observation

ORBIT_RADII_M = (6_460e3, 5e8)  # SGP4 puts a decayed satellite outside these
_MAX_SPEED_M_PER_S = 11_500.0
_HORIZON_TOLERANCE_DEG = 0.01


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
        is_up &= ((radius_m > ORBIT_RADII_M[0]) & (radius_m < ORBIT_RADII_M[1])).all(axis=1)
        return constellation.numbers[index[is_up]], position_m[is_up][:, [0, -1]]

    return CACHE.get(("audit risen", constellation.key, sites, start, slots, above_deg), find)
