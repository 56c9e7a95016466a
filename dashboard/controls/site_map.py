"""The world map on which a site is picked."""

import math
from collections.abc import Iterable
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui
from bokeh.events import Tap
from bokeh.models import HoverTool, WheelZoomTool

from dashboard.charts.style import to_figure
from dashboard.charts.world import world_map, world_points
from dashboard.state.edits import site_settings
from dashboard.state.session import Session
from dashboard.style import theme
from skyshare_core.inputs.sites import Site, sites_by_id
from skyshare_core.scenario import SKYSCHED

_SNAP_SHARE = 0.009  # of the map's width: about a marker's


def picked(sites: Iterable[Site], lat_deg: float, lon_deg: float, snap_deg: float) -> dict[str, Any]:
    """The settings for a click: the telescope under it, or else the bare position."""

    def apart_deg(site: Site) -> float:
        return math.hypot(site.lat_deg - lat_deg, site.lon_deg - lon_deg)

    nearest = min(sites, key=apart_deg)
    if apart_deg(nearest) <= snap_deg:
        return site_settings(nearest)
    return {"lat_deg": round(max(-90, min(90, lat_deg)), 2), "lon_deg": round(math.remainder(lon_deg, 360), 2)}


class SiteMap:
    """A dialog, built afresh each time it opens and dropped when it closes."""

    def __init__(self, session: Session, holder: pn.Column) -> None:
        self._session, self._holder = session, holder

    def open(self, _: object = None) -> None:
        self._session.soon(self._build)

    def _build(self) -> None:
        session = self._session
        sites = list(sites_by_id(session.sites).values())
        table = pd.DataFrame(sites)[["lon_deg", "lat_deg", "name", "diameter_m"]]
        chosen = pd.DataFrame([dict(each) for each in session.scenario.observations])[["lon_deg", "lat_deg"]]
        hover = HoverTool(tooltips=[("Site", "@name"), ("Dish", "@diameter_m{0.[0]} m")])
        colour = theme.POLICY_LOOKS[SKYSCHED].colour
        markers = world_points(table).opts(size=10, color=colour, line_color="white", tools=[hover])
        rings = world_points(chosen).opts(size=20, fill_color=None, line_color=theme.ACCENT_COLOUR, line_width=3)
        plot: Any = to_figure(world_map(session.dark) * rings * markers, session.dark)
        plot.toolbar.active_scroll = plot.select_one(WheelZoomTool)

        def tapped(event: Any) -> None:
            dialog.open = False
            session.change(**picked(sites, event.y, event.x, _SNAP_SHARE * (plot.x_range.end - plot.x_range.start)))

        plot.on_event(Tap, tapped)
        size = {"width": "min(1200px, 86vw)", "height": "min(500px, 36vw)"}
        dialog = pmui.Dialog(
            pn.Column(pn.pane.Bokeh(plot, sizing_mode="stretch_both", margin=0), styles=size, css_classes=["world"]),
            title="Click a telescope, or any other place. Scroll to zoom.",
            title_variant="subtitle1",
            open=True,
            close_on_click=True,
            show_close_button=True,
            width_option="xl",
            sx={"& .MuiDialog-paper": {"backgroundImage": "none"}},
        )
        dialog.param.watch(lambda _: self._holder.clear(), "open")
        self._holder[:] = [dialog]
