import h3
import numpy as np
import pytest

from skyshare_core.sky.cells import cells_within, union
from skyshare_core.sky.earth import Place

WORLD = [child for base in h3.get_res0_cells() for child in h3.cell_to_children(base, 3)]
PENTAGON = h3.cell_to_latlng(h3.get_pentagons(3)[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    "centre", [(40, -80), (0, 180), (90, 0), (-89.5, 30), PENTAGON, (PENTAGON[0] - 5, PENTAGON[1])]
)
@pytest.mark.parametrize("radius_km", [10, 700, 3000])
def test_the_region_is_every_cell_within_the_radius_nearest_first(centre, radius_km):
    distance_km = {cell: h3.great_circle_distance(centre, h3.cell_to_latlng(cell)) for cell in WORLD}
    names = cells_within(Place(*centre), radius_km, 3).names
    assert sorted(names) == sorted(cell for cell in WORLD if distance_km[cell] <= radius_km)
    assert (np.diff([distance_km[name] for name in names]) > -1e-6).all()


def test_a_union_holds_each_cell_once():
    first, second = cells_within(Place(40, -80), 100, 5), cells_within(Place(40.5, -80), 100, 5)
    names = union([first, second]).names
    assert names[: len(first)] == first.names
    assert sorted(names) == sorted({*first.names, *second.names})
