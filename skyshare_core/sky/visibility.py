"""Which satellite may serve which cell."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.sky import earth
from skyshare_core.sky.tracks import Tracks

_BLOCK = 512  # cells at a time, so that the table's rows stay in the processor's cache


@dataclass(frozen=True)
class Visibility:
    """The satellites that may serve some cell throughout one window. Their order is that of a cost table's columns."""

    rows: Ints
    """Each column's row in the window's tracks, (columns,)."""
    serves: Bools
    """(columns, cells)."""
    first: Ints
    """Cell c's satellites are `column[first[c] : first[c + 1]]`, rising. Both are uint32."""
    column: Ints
    counts: Ints
    """How many cells each column may serve."""

    def by_cell(self, values: Floats) -> Floats:
        """A value for each pair, from the order of `serves` to that of `column`, as float32."""
        bits = np.asarray(values, np.float32).view(np.uint32)
        return _by_cell(self.serves, self.counts, self.first, bits).view(np.float32)


def visibility(tracks: Tracks, cell_up: Floats, min_elevation_deg: float) -> Visibility:
    """Elevation rises and falls once in a pass, so the first and last slots decide for the whole window."""
    rows = _within_reach(tracks.itrs_km[:, 0], cell_up, min_elevation_deg)
    ends_km = np.ascontiguousarray(tracks.itrs_km[:, [0, -1]][rows])
    serves = np.ones((len(ends_km), cell_up.shape[1]), bool)
    _serves(ends_km, earth.surface_itrs_km(cell_up), cell_up, np.sin(np.radians(min_elevation_deg)), serves)
    counts = np.array([np.count_nonzero(row) for row in serves], np.int64)  # far quicker than with an axis
    rows, serves, counts = rows[counts > 0], serves[counts > 0], counts[counts > 0]
    first = np.append(0, np.cumsum(serves.view(np.uint8).sum(axis=0, dtype=np.uint32))).astype(np.uint32)
    column = _by_cell(serves, counts, first, np.repeat(np.arange(len(rows), dtype=np.uint32), counts))
    return Visibility(rows, serves, first, column, counts)


def _by_cell(serves: Bools, counts: Ints, first: Ints, values: Ints) -> Ints:
    placed = np.empty_like(values)
    _place(serves, values, np.cumsum(counts) - counts, first[:-1].copy(), placed)
    return placed


def _within_reach(satellite_km: Floats, cell_up: Floats, min_elevation_deg: float) -> Ints:
    """The satellites whose footprint touches a circle about the first cell that holds all the cells."""
    if not cell_up.size:
        return np.empty(0, np.int64)
    region_rad = np.arccos(np.clip((cell_up[:, 0] @ cell_up).min(), -1, 1))
    radius_km = np.linalg.norm(satellite_km, axis=-1)
    reach_rad = np.minimum(region_rad + earth.footprint_rad(radius_km, min_elevation_deg), np.pi)
    return np.flatnonzero(satellite_km @ cell_up[:, 0] >= radius_km * np.cos(reach_rad))


def elevation_deg(satellite_km: Floats, cell_up: Floats) -> Floats:
    """The elevation of satellites (..., cells, 3) over the cells with normals (3, cells)."""
    return 90 - earth.angle_deg(earth.unit(satellite_km - earth.surface_itrs_km(cell_up).T), cell_up.T)


@njit(nogil=True, cache=True)
def _serves(ends_km: Floats, cell_km: Floats, up: Floats, min_sine: float, serves: Bools) -> None:
    for s in range(len(ends_km)):
        for end in range(2):
            sx, sy, sz = ends_km[s, end, 0], ends_km[s, end, 1], ends_km[s, end, 2]
            for c in range(serves.shape[1]):
                x, y, z = sx - cell_km[0, c], sy - cell_km[1, c], sz - cell_km[2, c]
                height = x * up[0, c] + y * up[1, c] + z * up[2, c]
                serves[s, c] &= height * abs(height) >= min_sine**2 * (x * x + y * y + z * z)


@njit(nogil=True, cache=True)
def _place(serves: Bools, values: Ints, next_value: Ints, next_place: Ints, placed: Ints) -> None:
    """`next_value` has a counter for each column, and `next_place` one for each cell."""
    index = np.empty(_BLOCK + 1, np.uint32)
    for first in range(0, len(next_place), _BLOCK):
        for s in range(len(serves)):
            count = np.uint64(0)
            for c in range(first, min(first + _BLOCK, len(next_place))):
                index[count] = c
                count += np.uint64(serves[s, np.uint64(c)])
            for i in range(count):
                placed[next_place[index[i]]] = values[next_value[s]]
                next_place[index[i]] += 1
                next_value[s] += 1
