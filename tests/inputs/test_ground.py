import numpy as np
import pytest

from skyshare_core.inputs.ground import cells_around
from skyshare_core.inputs.land import touches_land
from skyshare_core.sky.cells import cells_within
from skyshare_core.sky.earth import Place

# A coast, a pentagon off Norway, the date line and a pole.
PLACES = [(40, -74), (64.7, 10.5), (-17, 179.9), (-89.5, 0)]


@pytest.mark.slow
@pytest.mark.parametrize("resolution", [3, 5])
@pytest.mark.parametrize(("lat_deg", "lon_deg"), PLACES)
def test_no_cell_of_the_circle_is_left_out_or_listed_twice(lat_deg, lon_deg, resolution):
    listed = cells_around([(lat_deg, lon_deg, 500), (lat_deg, lon_deg, 100)], resolution).ids
    assert np.isin(cells_within(Place(lat_deg, lon_deg), 500, resolution).ids, listed).all()
    assert (listed[1:] > listed[:-1]).all()


def test_the_stored_land_is_that_of_the_mask():
    cells = cells_around([(*place, 400) for place in PLACES], 5)
    assert 0 < cells.is_land.mean() < 1
    assert np.array_equal(cells.is_land, touches_land(cells.ids, cells.lat_deg, cells.lon_deg))
