"""The audit's own sky: SGP4 and Skyfield's full frame rotations, at every time asked for."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sgp4.api import Satrec, SatrecArray
from skyfield.api import load, wgs84
from skyfield.framelib import itrs
from skyfield.sgp4lib import TEME

from skyshare_core.arrays import Floats
from skyshare_core.scenario import Observation

EARTH_M = 6_371_008.8
"""The mean radius."""
_TIMESCALE = load.timescale(builtin=True)
UNIX_EPOCH_JD = 2440587.5
_EARTH_RAD_PER_S = 7.2921150e-5


@dataclass(frozen=True)
class Clock:
    """Sample times of one window, with the rotations into ITRS at each, (times, 3, 3)."""

    start: datetime
    offsets_s: Floats
    from_teme: Floats
    from_j2000: Floats

    @classmethod
    def of(cls, start: datetime, offsets_s: Floats) -> "Clock":
        time = _TIMESCALE.utc(*start.timetuple()[:5], start.second + start.microsecond / 1e6 + offsets_s)
        from_j2000 = np.moveaxis(itrs.rotation_at(time), -1, 0)
        return cls(start, offsets_s, from_j2000 @ np.moveaxis(TEME.rotation_at(time), -1, 0).mT, from_j2000)

    def around(self, sample: int, shifts_s: Floats) -> "Clock":
        """Times within a second of one sample, over which only the Earth's spin changes the rotations."""
        cos, sin = np.cos(_EARTH_RAD_PER_S * shifts_s), np.sin(_EARTH_RAD_PER_S * shifts_s)
        spin = np.zeros((len(shifts_s), 3, 3))
        spin[:, 0, 0], spin[:, 0, 1], spin[:, 1, 0], spin[:, 1, 1], spin[:, 2, 2] = cos, sin, -sin, cos, 1
        offsets_s = self.offsets_s[sample] + shifts_s
        return Clock(self.start, offsets_s, spin @ self.from_teme[sample], spin @ self.from_j2000[sample])

    def states(self, satrecs: list[Satrec]) -> tuple[Floats, Floats]:
        """Positions (m) and inertial velocities (m/s) in ITRS axes, (satellites, times, 3); NaN where SGP4 fails."""
        if not satrecs:
            return np.empty((0, len(self.offsets_s), 3)), np.empty((0, len(self.offsets_s), 3))
        days, seconds = divmod(self.start.timestamp(), 86_400)
        whole = np.full(len(self.offsets_s), UNIX_EPOCH_JD + days)
        error, position_km, velocity = SatrecArray(satrecs).sgp4(whole, (seconds + self.offsets_s) / 86_400)
        position_km[error != 0] = np.nan
        position_m, velocity = (1000 * np.einsum("tij,stj->sti", self.from_teme, x) for x in (position_km, velocity))
        return np.ascontiguousarray(position_m), velocity

    def boresight(self, observation: Observation) -> Floats:
        """Unit vectors in ITRS, (times, 3)."""
        assert observation.start and observation.ra_deg is not None and observation.dec_deg is not None
        elapsed_s = self.offsets_s + (self.start - observation.start).total_seconds()
        ra_deg = observation.ra_deg + observation.ra_rate_deg_per_s * elapsed_s
        dec_deg = observation.dec_deg + observation.dec_rate_deg_per_s * elapsed_s
        return np.einsum("tij,tj->ti", self.from_j2000, direction(dec_deg, ra_deg))


def direction(lat_deg: Floats | float, lon_deg: Floats | float) -> Floats:
    """Unit vectors (..., 3)."""
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    cos_lat = np.cos(lat)
    return np.stack([cos_lat * np.cos(lon), cos_lat * np.sin(lon), np.sin(lat)], axis=-1)


def ground_m(lat_deg: Floats | float, lon_deg: Floats | float, height_m: float = 0.0) -> Floats:
    """ITRS positions (..., 3)."""
    return np.ascontiguousarray(wgs84.latlon(lat_deg, lon_deg, height_m).itrs_xyz.m.T)


def surface_m(up: Floats) -> Floats:
    """`ground_m` at no height, from the normals (..., 3). It needs no sine, which matters for 100,000 beams."""
    squashed = (1 - 1 / wgs84.inverse_flattening) ** 2
    normal_m = wgs84.radius.m / np.sqrt(1 - (1 - squashed) * up[..., 2:] ** 2)
    return normal_m * up * np.array([1, 1, squashed])


def footprint_rad(radius_m: Floats, min_elevation_deg: float) -> Floats:
    """The angle at the Earth's centre from the point under a satellite to the edge of the ground that it can serve."""
    lowest = np.radians(min_elevation_deg)
    return np.arccos(np.minimum(EARTH_M * np.cos(lowest) / radius_m, 1.0)) - lowest


def array_axes(position_m: Floats, velocity: Floats) -> Floats:
    """Along track, across it, and to the Earth's centre, (satellites, times, 3, 3)."""
    down = -position_m / np.linalg.norm(position_m, axis=-1, keepdims=True)
    across = np.cross(down, velocity)
    across /= np.linalg.norm(across, axis=-1, keepdims=True)
    return np.stack([np.cross(across, down), across, down], axis=-2)


def separation_deg(a: Floats, b: Floats) -> Floats:
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(axis=-1)))
