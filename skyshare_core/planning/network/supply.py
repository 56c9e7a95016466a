"""What a fleet can carry at each latitude, from the shapes of its orbits."""

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.cache import CACHE
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.sky import earth

_LATITUDES_DEG = np.arange(0, 90.1, 0.5)
_STEPS_A_FOOTPRINT = 5
_LOWEST_KM = earth.EQUATOR_RADIUS_KM + 80  # a lower orbit has decayed


def satellites_per_km2(constellation: Constellation, min_elevation_deg: float, lat_deg: Floats) -> Floats:
    """The sum, over the satellites that can serve a point, of one over their footprint's area.

    It is a mean over longitude and time. Times a satellite's beams and a cell's area, it is the supply in beams a cell.
    """

    def table() -> Floats:
        inclination_rad, radius_km, _ = _orbits(constellation)
        # Satellites of one shell share a calculation.
        shells = np.round(np.degrees(inclination_rad) * 2) * 1e6 + np.round(radius_km / 20)
        _, shell, counts = np.unique(shells, return_inverse=True, return_counts=True)
        inclination_rad, radius_km = (np.bincount(shell, each) / counts for each in (inclination_rad, radius_km))
        lowest = np.radians(min_elevation_deg)
        cap_rad = np.arccos(earth.MEAN_RADIUS_KM * np.cos(lowest) / radius_km) - lowest
        area_km2 = 2 * np.pi * earth.MEAN_RADIUS_KM**2 * (1 - np.cos(cap_rad))
        return (counts / area_km2) @ np.reshape(
            list(map(_time_in_sight, inclination_rad, cap_rad)), (-1, len(_LATITUDES_DEG))
        )

    return np.interp(
        np.abs(lat_deg), _LATITUDES_DEG, CACHE.get(("supply", constellation.key, min_elevation_deg), table)
    )


def highest_radius_km(constellation: Constellation) -> float:
    """No satellite gets farther than this from the Earth's centre."""
    _, radius_km, eccentricity = _orbits(constellation)
    return float((radius_km * (1 + eccentricity)).max(initial=_LOWEST_KM)) + 20  # for the Earth's flattening


def _orbits(constellation: Constellation) -> Floats:
    """Inclination in radians, semi-major axis in km and eccentricity, (3, satellites)."""

    def read() -> Floats:
        orbits = np.reshape(
            [(each.inclo, each.a * each.radiusearthkm, each.ecco) for each in constellation.satrecs], (-1, 3)
        )
        return orbits[orbits[:, 1] > _LOWEST_KM].T

    return CACHE.get(("orbit shapes", constellation.key), read)


def _time_in_sight(inclination_rad: float, cap_rad: float) -> Floats:
    """The share of the time for which one satellite covers a point at each latitude."""
    steps = int(_STEPS_A_FOOTPRINT * np.pi / (2 * cap_rad)) + 1
    from_node_rad = ((np.arange(steps) + 0.5) / steps - 0.5) * np.pi
    sine = (np.sin(inclination_rad) * np.sin(from_node_rad))[:, None]  # of the latitude under the satellite
    lat_rad = np.radians(_LATITUDES_DEG)
    # The cosine of the largest difference in longitude at which the point is still within the footprint.
    cosine = (np.cos(cap_rad) - sine * np.sin(lat_rad)) / (np.sqrt(1 - sine**2) * np.cos(lat_rad))
    return np.arccos(np.clip(cosine, -1, 1)).mean(axis=0) / np.pi
