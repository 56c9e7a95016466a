"""The world map, from outlines that ship. Its plot coordinates are degrees of longitude and latitude."""

from functools import cache
from typing import Any

import cartopy.crs as ccrs
import geoviews as gv
import geoviews.plotting.bokeh  # registers GeoViews' plots
import holoviews as hv
import numpy as np
import pandas as pd
import shapely

from dashboard.style import theme
from skyshare_core.arrays import Floats
from skyshare_core.inputs.land import land_polygons, outlines

_PLAIN = ccrs.PlateCarree()
_DETAIL_DEG = 0.12


def world_map(dark: bool = False) -> hv.Overlay:
    """Land and borders. Lay `world_points` over it with `*`."""
    land, borders = _shapes()
    sea_colour, land_colour = ("#18222C", "#3A4149") if dark else ("#E8F1F8", "#CFD5D0")
    # Plain HoloViews shapes: these are in the map's own coordinates already, and projecting them takes seconds.
    layers = [
        hv.Rectangles([(-180, -90, 180, 90)]).opts(color=sea_colour, line_color=None),
        hv.Polygons(land).opts(color=land_colour, line_color=None),
        hv.Path([borders]).opts(color=theme.paper(dark), line_width=0.7),
    ]
    frame: dict[str, Any] = {"xaxis": None, "yaxis": None, "show_grid": False, "xlim": (-180, 180), "ylim": (-60, 86)}
    return hv.Overlay([layer.opts(**frame) for layer in layers])


def world_points(table: pd.DataFrame, label: str = "") -> gv.Points:
    """A point for each row's `lon_deg` and `lat_deg`. The other columns are there for colour, size and tooltips."""
    others = [str(name) for name in table.columns if name not in ("lon_deg", "lat_deg")]
    return gv.Points(table, ["lon_deg", "lat_deg"], others, crs=_PLAIN, label=label).opts(projection=_PLAIN)


@cache
def _shapes() -> tuple[list[Floats], Floats]:
    """Rings, and one line broken by NaN, each (n, 2), thinned to what a world view can show."""

    def thinned(line: Floats) -> Floats:
        return shapely.get_coordinates(shapely.LineString(line).simplify(_DETAIL_DEG)).astype(np.float32)

    def joined(lines: list[Floats]) -> Floats:
        return np.concatenate([part for line in lines for part in (line, np.full((1, 2), np.nan, np.float32))])[:-1]

    rings = [thinned(ring) for ring in land_polygons() if np.ptp(ring, axis=0).max() > 4 * _DETAIL_DEG]
    return [joined(rings)], joined([thinned(line) for line in outlines("border")])
