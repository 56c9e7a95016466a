"""Ground cells: H3 hexagons, each a point at its centre on the ellipsoid."""

from dataclasses import dataclass

import h3.api.numpy_int as h3
import numpy as np
from h3.api.basic_int import cell_area

from skyshare_core.arrays import Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.sky import earth
from skyshare_core.sky.earth import Place


@dataclass(frozen=True)
class Cells:
    ids: Ints
    """H3 indexes, uint64 (cells,)."""
    lat_deg: Floats
    lon_deg: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, index: Ints) -> "Cells":
        return Cells(self.ids[index], self.lat_deg[index], self.lon_deg[index])

    @property
    def up(self) -> Floats:
        """(3, cells)."""
        return earth.up_vector(self.lat_deg, self.lon_deg)

    @property
    def names(self) -> list[str]:
        """The indexes in hexadecimal, as H3 writes them."""
        return [format(cell, "x") for cell in self.ids.tolist()]

    def areas_km2(self) -> Floats:
        return np.array([cell_area(cell, "km^2") for cell in self.ids.tolist()])


def mean_area_km2(resolution: int) -> float:
    return h3.average_hexagon_area(resolution, "km^2")


def expected_count(radius_km: float, resolution: int) -> int:
    """About how many cells lie within the radius, without listing them."""
    return int(np.pi * radius_km**2 / mean_area_km2(resolution)) + 1


def cells_within(place: Place, radius_km: float, resolution: int) -> Cells:
    """Every cell whose centre is within the radius by great circle, nearest first."""

    def find() -> Cells:
        centre = h3.latlng_to_cell(place.lat_deg, place.lon_deg, resolution)
        rings = int(radius_km / (1.4 * h3.average_hexagon_edge_length(resolution, "km"))) + 2
        # A grid disk is a skewed hexagon of uneven cells: grow it until its rim lies wholly outside the circle.
        while True:
            rim = _locate(h3.grid_ring(centre, rings))
            rim_km = earth.great_circle_km(place, rim.up).min()
            if rim_km > radius_km:
                break
            rings = int(rings * radius_km / rim_km) + 1
        disk = _locate(h3.grid_disk(centre, rings))
        distance_km = earth.great_circle_km(place, disk.up)
        order = np.lexsort((disk.ids, distance_km))
        return disk.take(order[distance_km[order] <= radius_km])

    return CACHE.get(("cells", place, radius_km, resolution), find)


def union(parts: list[Cells]) -> Cells:
    """Each cell once, in order of first appearance."""
    joined = Cells(*(np.concatenate([getattr(part, name) for part in parts]) for name in ("ids", "lat_deg", "lon_deg")))
    return joined.take(np.sort(np.unique(joined.ids, return_index=True)[1]))


def _locate(ids: Ints) -> Cells:
    lat_deg, lon_deg = np.array([h3.cell_to_latlng(cell) for cell in ids.tolist()]).T
    return Cells(np.asarray(ids, np.uint64), lat_deg, lon_deg)
