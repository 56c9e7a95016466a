"""The world's H3 cells, listed a tile at a time. They are the same for every run, so tiles are kept once listed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import chain

import h3.api.numpy_int as h3
import numpy as np
from h3.api.basic_int import cell_to_latlng

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.land import touches_land

STORED_RESOLUTION = 5
"""Following a continent's shores takes a second, so which cells of this size touch land is stored."""

_EARTH_KM = 6371.0088
_TILE_LEVELS = 3  # a tile holds 343 cells


@dataclass(frozen=True)
class GroundCells:
    """Arrays are (cells,), by rising H3 index."""

    ids: Ints
    """uint64."""
    lat_deg: Floats
    lon_deg: Floats
    is_land: Bools


def cells_around(circles: Sequence[tuple[float, float, float]], resolution: int) -> GroundCells:
    """Every cell within one of the circles (latitude, longitude, radius in km), and some that lie just beyond."""
    level = resolution - _TILE_LEVELS
    tiles, lat_rad, lon_rad = _tiles(level)
    tile_km, is_near = 1.5 * h3.average_hexagon_edge_length(level, "km"), np.zeros(len(tiles), bool)
    for lat_deg, lon_deg, radius_km in circles:
        lat, lon = np.radians([lat_deg, lon_deg])
        cosine = np.sin(lat) * np.sin(lat_rad) + np.cos(lat) * np.cos(lat_rad) * np.cos(lon_rad - lon)
        is_near |= cosine >= np.cos(min((radius_km + tile_km) / _EARTH_KM, np.pi))
    parts = [vars(_tile(tile, resolution)).values() for tile in tiles[is_near].tolist()]
    return GroundCells(*map(np.concatenate, zip(*parts, strict=True)))


def centres_deg(cells: Ints) -> Floats:
    """Latitudes and longitudes, (2, cells)."""
    pairs = chain.from_iterable(map(cell_to_latlng, cells.tolist()))
    return np.fromiter(pairs, float, 2 * len(cells)).reshape(-1, 2).T.copy()


@cache
def _tiles(level: int) -> tuple[Ints, Floats, Floats]:
    ids = np.sort(h3.uncompact_cells(h3.get_res0_cells(), level))
    lat_rad, lon_rad = np.radians(centres_deg(ids))
    return ids, lat_rad, lon_rad


@lru_cache(maxsize=6000)  # the whole Earth at resolution 5, in 50 MB
def _tile(tile: int, resolution: int) -> GroundCells:
    ids = np.sort(h3.cell_to_children(tile, resolution))
    lat_deg, lon_deg = centres_deg(ids)
    if resolution != STORED_RESOLUTION:
        return GroundCells(ids, lat_deg, lon_deg, touches_land(ids, lat_deg, lon_deg))
    bits = _stored_land()[np.searchsorted(_tiles(resolution - _TILE_LEVELS)[0], np.uint64(tile))]
    return GroundCells(ids, lat_deg, lon_deg, np.unpackbits(bits, count=len(ids)).view(bool))


@cache
def _stored_land() -> Ints:
    """A row of bits for each tile, both by rising index."""
    with np.load(asset_path("land_cells.npz")) as stored:
        return stored["by_tile"]
