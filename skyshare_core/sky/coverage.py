"""Which satellites may serve each cell of a continent, without a table of every pair."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.sky import earth
from skyshare_core.sky.tracks import Tracks

FOOTPRINT_POINTS = 48
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Tiles(NamedTuple):
    """Cells, gathered into small patches of ground."""

    of_cell: Ints
    cells: Floats
    """Each cell's position in ITRS km and its normal, (cells, 6)."""
    up: Floats
    """The normal at each tile's middle, (tiles, 3)."""
    radius_rad: float
    """No cell is farther than this from its tile's middle."""

    @staticmethod
    def of(names: Ints, cell_up: Floats) -> "Tiles":
        """Cells with equal `names` make a tile, and must lie together. `cell_up` is (3, cells)."""
        opens_tile = np.append(True, names[1:] != names[:-1])[: len(names)]
        of_cell, normals = (np.cumsum(opens_tile) - 1).astype(np.int32), cell_up.T
        up = earth.unit(np.add.reduceat(normals, np.flatnonzero(opens_tile))) if len(names) else np.empty((0, 3))
        cosine = np.einsum("ci,ci->c", normals, up[of_cell]).min(initial=1.0)
        cells = np.ascontiguousarray(np.hstack([earth.surface_itrs_km(cell_up).T, normals]))
        return Tiles(of_cell, cells, np.ascontiguousarray(up), math.acos(cosine))


class Coverage(NamedTuple):
    """For one window. Satellites are rows of its tracks."""

    tile: Ints
    cells: Floats
    first: Ints
    """The satellites near tile t are `near[first[t] : first[t + 1]]`."""
    near: Ints
    ends_km: Floats
    """Each satellite in the first and last slots, (satellites, 2, 3)."""
    min_sine: float

    @staticmethod
    def of(tracks: Tracks, tiles: Tiles, min_elevation_deg: float) -> "Coverage":
        middle_km = tracks.itrs_km[:, tracks.itrs_km.shape[1] // 2]
        reach_rad = earth.footprint_rad(np.linalg.norm(middle_km, axis=1), min_elevation_deg) + tiles.radius_rad
        first, near = _near_tiles(tiles.up, earth.unit(middle_km).T.copy(), np.cos(reach_rad))
        ends_km, min_sine = np.ascontiguousarray(tracks.itrs_km[:, [0, -1]]), math.sin(math.radians(min_elevation_deg))
        return Coverage(tiles.of_cell, tiles.cells, first, near, ends_km, min_sine)


@register_jitable(_nrt=False, forceinline=True)
def can_serve(coverage: Coverage, s: int, c: int) -> bool:
    """Elevation rises and falls once in a pass, so the first and last slots decide for the whole window."""
    cells, ends_km, serves = coverage.cells, coverage.ends_km, True
    for end in range(2):
        x, y, z = ends_km[s, end, 0] - cells[c, 0], ends_km[s, end, 1] - cells[c, 1], ends_km[s, end, 2] - cells[c, 2]
        height = x * cells[c, 3] + y * cells[c, 4] + z * cells[c, 5]
        serves &= height * abs(height) >= coverage.min_sine**2 * (x * x + y * y + z * z)
    return serves


@register_jitable(_nrt=False, error_model="numpy")
def elevation_sine(coverage: Coverage, s: int, c: int) -> float:
    """In the middle of the window."""
    height = range_km2 = 0.0
    for axis in range(3):
        step = (coverage.ends_km[s, 0, axis] + coverage.ends_km[s, 1, axis]) / 2 - coverage.cells[c, axis]
        height, range_km2 = height + step * coverage.cells[c, 3 + axis], range_km2 + step * step
    return height / math.sqrt(range_km2)


@njit(nogil=True, cache=True)
def served_by(coverage: Coverage, is_chosen: Bools) -> Bools:
    """Whether one of the chosen satellites may serve each cell."""
    served, chosen, count, tile = np.zeros(len(coverage.tile), np.bool_), np.empty(len(is_chosen), np.int32), 0, -1
    for c in range(len(served)):
        if coverage.tile[c] != tile:
            tile, count = coverage.tile[c], 0
            for pair in range(coverage.first[tile], coverage.first[tile + 1]):
                chosen[count] = coverage.near[pair]
                count += is_chosen[coverage.near[pair]]
        for i in range(count):
            if can_serve(coverage, chosen[i], c):
                served[c] = True
                chosen[0], chosen[i] = chosen[i], chosen[0]  # it most likely serves the next cell too
                break
    return served


@njit(nogil=True, cache=True)
def satellites_of(coverage: Coverage, cells: Ints) -> tuple[Ints, Ints]:
    """`first` and `rows`, such that `rows[first[i] : first[i + 1]]` may serve the i-th of these cells."""
    most = 1
    for c in cells:
        most += coverage.first[coverage.tile[c] + 1] - coverage.first[coverage.tile[c]]
    first, rows, count = np.zeros(len(cells) + 1, np.int64), np.empty(most, np.int32), 0
    for i, c in enumerate(cells):
        for pair in range(coverage.first[coverage.tile[c]], coverage.first[coverage.tile[c] + 1]):
            rows[count] = coverage.near[pair]
            count += can_serve(coverage, coverage.near[pair], c)
        first[i + 1] = count
    return first, rows[:count].copy()


def footprints_beyond(tracks: Tracks, is_chosen: Bools, min_elevation_deg: float) -> tuple[Ints, Floats]:
    """Of `FOOTPRINT_POINTS` spread over each other satellite's footprint, those that no chosen satellite reaches.

    Returns each point's satellite, and its normal (points, 3).
    """
    first_km, last_km, lowest = tracks.itrs_km[:, 0], tracks.itrs_km[:, -1], math.radians(min_elevation_deg)
    below, radius_km = earth.unit(first_km + last_km), np.linalg.norm(first_km, axis=1)
    cap_rad = np.arccos(earth.MEAN_RADIUS_KM * math.cos(lowest) / radius_km) - lowest
    # A cell must stay in sight throughout, which narrows the footprint by this much on average.
    cap_rad = np.maximum(cap_rad - np.linalg.norm(last_km - first_km, axis=1) / radius_km / np.pi, 0)
    along = earth.unit(np.cross(below, tracks.inertial_km_per_s[:, 0]))
    return _points_beyond(np.stack([below, along, np.cross(below, along)], axis=1), cap_rad, is_chosen)


@njit(nogil=True, cache=True)
def _near_tiles(tile_up: Floats, below: Floats, least_cosine: Floats) -> tuple[Ints, Ints]:
    first, satellites = np.zeros(len(tile_up) + 1, np.int64), len(least_cosine)
    near, is_near, count = np.empty(satellites + 1, np.int32), np.empty(satellites, np.bool_), 0
    for t in range(len(tile_up)):
        if count + satellites >= len(near):
            near = np.concatenate((near, near))
        x, y, z = tile_up[t, 0], tile_up[t, 1], tile_up[t, 2]
        for s in range(satellites):
            is_near[s] = x * below[0, s] + y * below[1, s] + z * below[2, s] >= least_cosine[s]
        for s in range(satellites):
            near[count] = s
            count += is_near[s]
        first[t + 1] = count
    return first, near[:count].copy()


@njit(nogil=True, cache=True)
def _points_beyond(axes: Floats, cap_rad: Floats, is_chosen: Bools) -> tuple[Ints, Floats]:
    """A sunflower's spiral covers a footprint evenly."""
    owners, points = np.empty(len(axes) * FOOTPRINT_POINTS, np.int64), np.empty((len(axes) * FOOTPRINT_POINTS, 3))
    cosines, sines, neighbours, count = np.cos(cap_rad), np.sin(cap_rad), np.empty(len(axes), np.int64), 0
    for s in range(len(axes)):
        if is_chosen[s]:
            continue
        found = 0
        for other in range(len(axes)):
            touching = cosines[s] * cosines[other] - sines[s] * sines[other]
            if is_chosen[other] and _toward(axes, other, axes[s, 0, 0], axes[s, 0, 1], axes[s, 0, 2]) > touching:
                neighbours[found] = other
                found += 1
        for i in range(FOOTPRINT_POINTS):
            down = 1 - (1 - cosines[s]) * (i + 0.5) / FOOTPRINT_POINTS
            side = math.sqrt(1 - down * down)
            a, b = side * math.cos(i * _GOLDEN_ANGLE), side * math.sin(i * _GOLDEN_ANGLE)
            for axis in range(3):
                points[count, axis] = down * axes[s, 0, axis] + a * axes[s, 1, axis] + b * axes[s, 2, axis]
            is_beyond = True
            for j in range(found):
                if (
                    _toward(axes, neighbours[j], points[count, 0], points[count, 1], points[count, 2])
                    > cosines[neighbours[j]]
                ):
                    is_beyond = False
                    break
            owners[count] = s
            count += is_beyond
    return owners[:count], points[:count]


@register_jitable(_nrt=False, forceinline=True)
def _toward(axes: Floats, s: int, x: float, y: float, z: float) -> float:
    return axes[s, 0, 0] * x + axes[s, 0, 1] * y + axes[s, 0, 2] * z
