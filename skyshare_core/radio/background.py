"""The operator's own beams outside the RoI: seeded random points in each satellite's footprint.

A satellite has one ordered list of candidate points in a window, fixed by the seed, its catalogue number and the
window's start. It lights the first of them that lie outside the RoI, so one draw serves every radius and policy. The
list is as long as the footprint has cells, so a sliver of footprint outside the RoI holds only as many beams as cells.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.inputs.land import land_mask
from skyshare_core.radio.beams import Beams
from skyshare_core.radio.channels import ChannelPlan
from skyshare_core.scenario import Scenario
from skyshare_core.sky import earth
from skyshare_core.sky.cells import mean_area_km2
from skyshare_core.sky.earth import ECCENTRICITY_SQ, EQUATOR_RADIUS_KM, Place
from skyshare_core.sky.timeline import Span
from skyshare_core.sky.tracks import Tracks

Circles = tuple[tuple[Place, float], ...]
"""Centres with their radii in km."""

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Background:
    """Draws an operator's beams outside the RoI. Its fields are all that the draw reads."""

    seed: int
    lit_beams: int
    min_elevation_deg: float
    cell_area_km2: float
    land_only: bool
    channels: ChannelPlan

    @classmethod
    def of(cls, scenario: Scenario) -> "Background":
        lit_beams = round(scenario.beams * scenario.background_load)
        area_km2 = mean_area_km2(scenario.cell_resolution)
        land_only = scenario.demand == "land"
        return cls(scenario.seed, lit_beams, scenario.min_elevation_deg, area_km2, land_only, ChannelPlan.of(scenario))

    def draw(self, tracks: Tracks, window: Span, rows: Ints, outside: Circles) -> Beams:
        """The beams of these satellites, all outside the circles."""
        return self._draw(tracks, window, rows, outside[0][0], (outside[0][1],), outside[1:])[0]

    def draw_for_radii(
        self, tracks: Tracks, window: Span, rows: Ints, centre: Place, radii_km: tuple[float, ...]
    ) -> tuple[Beams, Ints]:
        """The beams for all the rising radii at once, each with the range of radii that light it, (beams, 2)."""
        return self._draw(tracks, window, rows, centre, radii_km, ())

    def is_clear_of(self, tracks: Tracks, circles: Circles) -> Bools:
        """The satellites whose footprint touches none of the circles. Smaller circles leave their beams the same."""
        below, cap_rad = self._footprints(tracks.itrs_km[:, [0, -1]])
        apart_km = [earth.great_circle_km(place, below.T) - radius_km for place, radius_km in circles]
        return np.min(apart_km, axis=0) > cap_rad * earth.MEAN_RADIUS_KM

    def _footprints(self, ends_km: Floats) -> tuple[Floats, Floats]:
        """The centre and the radius of the cap in which each satellite's candidates lie."""
        highest_km = np.linalg.norm(ends_km, axis=-1).max(axis=1)
        return earth.unit(ends_km.sum(axis=1)), earth.footprint_rad(highest_km, self.min_elevation_deg)

    def _draw(
        self, tracks: Tracks, window: Span, rows: Ints, centre: Place, radii_km: tuple[float, ...], others: Circles
    ) -> tuple[Beams, Ints]:
        ends_km = np.ascontiguousarray(tracks.itrs_km[:, [0, -1]][rows])
        below, cap_rad = self._footprints(ends_km)
        cap_cells = 2 * np.pi * earth.MEAN_RADIUS_KM**2 * (1 - np.cos(cap_rad)) / self.cell_area_km2
        east = np.cross([0.0, 0.0, 1.0], below)
        east[np.abs(below[:, 2]) >= 1 - 1e-12] = 0.0, 1.0, 0.0
        east, radii_rad = earth.unit(east), np.array(radii_km, float) / earth.MEAN_RADIUS_KM
        which, points_km, radius_range = _draw(
            stream_keys(self.seed, window, tracks.numbers[rows]),
            ends_km,
            np.stack([below, east, np.cross(below, east)], axis=1),
            cap_rad,
            # A radius that covers the whole footprint never gets any beams.
            np.searchsorted(radii_rad, np.arccos(np.clip(below @ centre.up, -1, 1)) + cap_rad),
            np.maximum(cap_cells, 4 * self.lit_beams).astype(np.int64),
            self.lit_beams,
            math.sin(math.radians(self.min_elevation_deg)),
            centre.up,
            np.cos(radii_rad),
            np.array([[*place.up, math.cos(km / earth.MEAN_RADIUS_KM)] for place, km in others]).reshape(-1, 4),
            land_mask() if self.land_only else np.ones((0, 0), bool),
        )
        owners, channel = np.asarray(rows, np.int64)[which], np.zeros(len(which), np.int8)
        if self.channels.is_planned:  # the points are in random order, so dealing channels in turn draws them by lot
            turn = self.channels.in_turn(range(len(self.channels.beams)))
            counts = np.bincount(which, minlength=len(rows))
            first_turn = tracks.numbers[rows] - (np.cumsum(counts) - counts)
            channel[:] = turn[(np.arange(len(which)) + first_turn[which]) % len(turn)]
        return Beams(owners, points_km.T.copy(), np.ones(len(which)), channel), radius_range.copy()


def stream_keys(seed: int, window: Span, names: Ints) -> Ints:
    """A random 64-bit key for each name, fixed by the seed and the window's start."""
    start_ms = round(window.start.timestamp() * 1000) % 2**64
    return _mix(_mix(_mix(np.array([seed], np.uint64)) ^ np.uint64(start_ms)) ^ names.astype(np.uint64))


@njit(nogil=True, cache=True)
def _mix(state: Ints) -> Ints:
    """SplitMix64, on a number or an array. A counter gives any candidate of any list without a generator's state."""
    z = state + _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@njit(nogil=True, cache=True, error_model="numpy")
def _draw(
    keys: Ints,
    ends_km: Floats,
    axes: Floats,
    cap_rad: Floats,
    reachable_radii: Ints,
    candidates: Ints,
    count: int,
    min_sine: float,
    centre: Floats,
    cosines: Floats,
    others: Floats,
    land: Bools,
) -> tuple[Ints, Floats, Ints]:
    """`axes` are up, east and north below each satellite, and `cosines` those of the radii."""
    room = len(keys) * count * len(cosines)
    which, points, radius_range = np.empty(room, np.int64), np.empty((room, 3)), np.empty((room, 2), np.int64)
    lit, n = np.empty(len(cosines), np.int64), 0
    for s in range(len(keys) if count else 0):
        below, east, north, rim = axes[s, 0], axes[s, 1], axes[s, 2], 2 * math.sin(cap_rad[s] / 2)
        filling, reachable = 0, reachable_radii[s]  # a smaller radius gets all its beams sooner
        for k in range(len(lit)):
            lit[k] = 0
        state, tried = keys[s], 0
        while tried < candidates[s] and filling < reachable:
            bits = _mix(state)
            state += _GOLDEN
            a, b = (bits >> np.uint64(32)) / 2.0**31 - 1, (bits & np.uint64(0xFFFFFFFF)) / 2.0**31 - 1
            if a * a + b * b > 1:
                continue
            tried += 1
            # Lambert's equal-area projection takes the disc to the cap.
            chord_sq = (a * a + b * b) * rim * rim
            down, side = 1 - chord_sq / 2, rim * math.sqrt(1 - chord_sq / 4)
            ux = down * below[0] + side * (a * east[0] + b * north[0])
            uy = down * below[1] + side * (a * east[1] + b * north[1])
            uz = down * below[2] + side * (a * east[2] + b * north[2])
            nearness = ux * centre[0] + uy * centre[1] + uz * centre[2]
            usable = nearness < cosines[filling]
            for k in range(len(others)):
                usable &= ux * others[k, 0] + uy * others[k, 1] + uz * others[k, 2] < others[k, 3]
            if not usable:
                continue
            radius = EQUATOR_RADIUS_KM / math.sqrt(1 - ECCENTRICITY_SQ * uz * uz)
            x, y, z = radius * ux, radius * uy, radius * uz * (1 - ECCENTRICITY_SQ)
            for end in range(2):
                dx, dy, dz = ends_km[s, end, 0] - x, ends_km[s, end, 1] - y, ends_km[s, end, 2] - z
                height = dx * ux + dy * uy + dz * uz
                usable &= height * abs(height) >= min_sine**2 * (dx * dx + dy * dy + dz * dz)
            if usable and land.size:
                row = int((math.asin(max(-1.0, min(uz, 1.0))) / math.pi + 0.5) * land.shape[0])
                column = int((math.atan2(uy, ux) / math.tau + 0.5) * land.shape[1])
                usable = land[min(row, land.shape[0] - 1), column % land.shape[1]]
            if not usable:
                continue
            beyond = filling
            while beyond < reachable and nearness < cosines[beyond]:
                lit[beyond] += 1
                beyond += 1
            which[n], radius_range[n, 0], radius_range[n, 1] = s, filling, beyond
            points[n, 0], points[n, 1], points[n, 2] = x, y, z
            n += 1
            while filling < reachable and lit[filling] == count:
                filling += 1
    return which[:n], points[:n], radius_range[:n]


@njit(nogil=True, cache=True)
def weighted_sums(flux: Floats, weight: Floats, rows: Ints) -> Floats:
    """Each beam's flux (slots, beams) summed over the slots, under its satellite's weights (satellites, slots)."""
    sums = np.empty(len(rows))
    for beam in range(len(rows)):
        total = 0.0
        for slot in range(len(flux)):
            total += flux[slot, beam] * weight[rows[beam], slot]
        sums[beam] = total
    return sums


@njit(nogil=True, cache=True)
def sum_for_radii(flux: Floats, rows: Ints, radius_range: Ints, radii: int, satellites: int) -> Floats:
    """Add up the flux (slots, beams) of `draw_for_radii`'s beams into float32 (radii, satellites, slots)."""
    total = np.zeros((satellites, radii, len(flux)))
    everywhere = np.zeros((satellites, len(flux)))  # most satellites are too far away for the radius to matter
    for beam in range(len(rows)):
        row, first, last = rows[beam], radius_range[beam, 0], radius_range[beam, 1]
        if last - first == radii:
            for slot in range(len(flux)):
                everywhere[row, slot] += flux[slot, beam]
        else:
            for radius in range(first, last):
                for slot in range(len(flux)):
                    total[row, radius, slot] += flux[slot, beam]
    summed = np.empty((radii, satellites, len(flux)), np.float32)
    for radius in range(radii):
        for row in range(satellites):
            for slot in range(len(flux)):
                summed[radius, row, slot] = total[row, radius, slot] + everywhere[row, slot]
    return summed


@njit(nogil=True, cache=True)
def ranked_sum_for_radii(
    flux: Floats, rows: Ints, radius_range: Ints, radii: int, satellites: int, order: Ints, factors: Floats
) -> Floats:
    """The same sum, with a satellite's n-th beam in `order` scaled by `factors[n]`, counting anew for each radius."""
    total, taken = np.zeros((radii, satellites, len(flux)), np.float32), np.zeros((satellites, radii), np.int64)
    for beam in order:
        row = rows[beam]
        for radius in range(radius_range[beam, 0], radius_range[beam, 1]):
            factor = factors[taken[row, radius]]
            taken[row, radius] += 1
            for slot in range(len(flux) if factor else 0):
                total[radius, row, slot] += factor * flux[slot, beam]
    return total
