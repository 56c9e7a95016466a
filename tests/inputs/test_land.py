import h3.api.basic_int as h3
import numpy as np
import pytest
import shapely

from skyshare_core.inputs.land import is_land, land_mask, land_polygons, outlines, touches_land
from skyshare_core.inputs.sites import catalogue


def test_land_covers_its_published_share_of_the_earth():
    rows = land_mask().mean(axis=1)
    weights = np.cos(np.radians(np.linspace(-90, 90, len(rows))))
    assert np.average(rows, weights=weights) == pytest.approx(0.292, abs=0.005)


def test_every_telescope_stands_on_land():
    sites = catalogue().values()
    assert is_land([site.lat_deg for site in sites], [site.lon_deg for site in sites]).all()


def test_poles_date_line_and_seas():
    assert is_land([-90, 67, 67, 40], [0, 180, -180, 280]).all()
    assert not is_land([90, 0, 42, 30], [0, 180, 50.5, -40]).any()


def test_polygons_and_mask_agree_though_made_from_different_scales():
    lon, lat = np.random.default_rng(0).uniform([-180, -90], [180, 90], (5000, 2)).T
    inside = np.zeros(len(lon), bool)
    for ring in land_polygons():
        inside |= shapely.contains_xy(shapely.Polygon(ring), lon, lat)
    assert np.mean(inside == is_land(lat, lon)) > 0.985


@pytest.mark.parametrize(
    ("kind", "near", "far"), [("coast", (-5.6, 36), (-105, 49)), ("border", (-105, 49), (150, -37))]
)
def test_outlines_lie_where_they_should_and_never_jump(kind, near, far):
    lines = shapely.MultiLineString(outlines(kind))
    assert lines.distance(shapely.Point(near)) < 0.1 < 5 < lines.distance(shapely.Point(far))
    assert max(np.abs(np.diff(line, axis=0)).max() for line in outlines(kind)) < 1.1


@pytest.mark.parametrize(("lat", "lon"), [(17.76, -64.58), (-16.8, 180), (78.9, 11.9)])
def test_cells_that_hold_part_of_a_drawn_coast_touch_land_and_distant_ones_do_not(lat, lon):
    cells = np.array(h3.grid_disk(h3.latlng_to_cell(lat, lon, 5), 12), np.uint64)
    centres = np.array([h3.cell_to_latlng(int(cell)) for cell in cells])
    touching = touches_land(cells, *centres.T)
    coast = np.concatenate(outlines("coast"))
    on_coast = np.isin(
        cells, np.array([h3.latlng_to_cell(y, x, 5) for x, y in coast[abs(coast[:, 1] - lat) < 3]], np.uint64)
    )
    assert touching[on_coast].mean() > 0.95 > is_land(*centres.T)[on_coast].mean()
    up, right = np.mgrid[-17:18, -17:18].reshape(2, -1) / 111  # a grid of 1 km, out to 17 km
    near_land = np.array([is_land(y + up, x + right / np.cos(np.radians(y))).any() for y, x in centres])
    assert not near_land.all()
    assert not touching[~near_land].any()
