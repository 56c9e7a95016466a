"""Linked maps of the region's cells, one a policy. The hexagons are sent once; after that, only their colours."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.core.property.vectorization import expr, field
from bokeh.models import CustomJSExpr, CustomJSHover, HoverTool, LinearColorMapper
from bokeh.models.annotations.dimensional import MetricLength
from bokeh.models.annotations.geometry import BoxAnnotation
from bokeh.models.annotations.labels import Label
from bokeh.models.annotations.legends import ScaleBar
from bokeh.models.glyphs import Line, Patch, Patches, Scatter, Text

from dashboard import theme
from dashboard.charts import basemap, cell_colours
from dashboard.charts.canvas import Canvas, empty_source, fill
from dashboard.charts.tooltips import hover_format
from skyshare_core.analysis.cell_map import CORNERS, RegionShape, Service, WindowService, region_shape
from skyshare_core.analysis.towns import region_towns
from skyshare_core.arrays import Floats
from skyshare_core.planning.plan import UNSERVED_FOR_PROTECTION
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.sky.earth import Place

RINGED_CELLS = 12
"""Up to this many lost cells each get a ring, where cells are too small to stand out."""
_NAMED_TOWNS = 5
_SCALE_BAR_COLOUR = "#7C838B"  # shows on both themes, since the browser reads a scale bar's colour only once
_LARGE_CELLS = 600
_OUTLINED_CELLS = 3000
_PER_POLICY = ("shade", "status", "satellite", "channel", "elevation", "jy")

# A list of 25,000 little arrays takes a second to encode; six long columns take no time.
_CORNERS_BY_CELL = f"""
const corners = Array.from({{length: {CORNERS}}}, (_, k) => this.data[axis + k])
return Array.from(corners[0], (_, cell) => corners.map((corner) => corner[cell]))
"""
_STATUS = 'return ["Served", "Unserved, to protect the telescope", "Unserved, for lack of beams"][value]'
_IF_SERVED = 'return value > 0 ? value.toFixed(0) + unit : "none"'


@dataclass(frozen=True)
class ProjectedRegion:
    """A region's cells and surroundings, in km east and north of its centre."""

    shape: RegionShape
    corners_km: Floats
    """(2, cells, corners)."""
    circles_km: Floats
    """(2, points)."""
    outlines: basemap.Outlines
    towns: dict[str, Any]
    """The columns x, y and name of the few that are labelled."""


def project_region(result: ObservationResult) -> ProjectedRegion:
    """Do the slow part of drawing a map. It touches no figure, so it can run on a worker thread."""
    shape = region_shape(result)
    corners_km = basemap.project_km(shape.centre, *np.moveaxis(shape.corners_deg, -1, 0)).astype(np.float32)
    circles_km = np.hstack([basemap.circle_km(shape.centre, each.place, each.radius_km) for each in shape.telescopes])
    reach_km = float(np.nanmax(abs(circles_km)))
    outlines = basemap.outlines_around(shape.centre, reach_km)
    return ProjectedRegion(shape, corners_km, circles_km, outlines, _labelled_towns(result, shape.centre, reach_km))


class CellMaps:
    """Maps that pan and zoom together. Keywords such as `width` go to each figure."""

    def __init__(self, count: int = 2, **size: Any) -> None:
        self._canvas = Canvas(count, **size)
        self.figures = self._canvas.figures
        per_policy = [f"{name}_{index}" for name in _PER_POLICY for index in range(count)]
        self.cells = empty_source("cell", "demand", *per_policy, *(f"{a}{k}" for a in "xy" for k in range(CORNERS)))
        self._lines = {name: empty_source("x", "y") for name in ("land", "coast", "border", "circles")}
        self._telescopes = empty_source("x", "y", "name")
        self._towns = empty_source("x", "y", "name")
        self._maps = [_Map(plot, index, self) for index, plot in enumerate(self.figures)]
        self._key: Hashable = None
        self._outlines: basemap.Outlines | None = None

    def show(
        self, region: ProjectedRegion, window: WindowService, colouring: str, threshold_jy: float, dark: bool
    ) -> None:
        shape, columns = region.shape, dict[str, Any]()
        for index, (policy, service) in enumerate(window.policies.items()):
            values = (
                cell_colours.shades(colouring, service, shape.demand, threshold_jy),
                service.status,
                service.satellite.astype(float),
                service.channel.astype(np.uint8),
                np.nan_to_num(service.elevation_deg).astype(np.float32),  # a tooltip never formats NaN
                np.nan_to_num(service.contribution_jy).astype(np.float32),
            )
            columns |= {f"{name}_{index}": column for name, column in zip(_PER_POLICY, values, strict=True)}
            self._maps[index].show(region, window.slots, policy, service, colouring, dark)
        if shape.key == self._key:
            old: Any = self.cells.data
            if changed := {name: new for name, new in columns.items() if not np.array_equal(old[name], new, True)}:
                old.update(changed)
        else:
            self._key = shape.key
            self._lay_out(region, columns)
        places = [each.place for each in shape.telescopes]
        x, y = np.transpose([basemap.project_km(shape.centre, place.lat_deg, place.lon_deg) for place in places])
        fill(self._telescopes, x=x, y=y, name=_telescope_labels(shape, x, y))

    def _lay_out(self, region: ProjectedRegion, columns: dict[str, Any]) -> None:
        corners = {
            f"{axis}{k}": np.ascontiguousarray(region.corners_km[a, :, k])
            for a, axis in enumerate("xy")
            for k in range(CORNERS)
        }
        demand = region.shape.demand.astype(np.float32)
        self.cells.data = {"cell": np.array(region.shape.names), "demand": demand} | corners | columns
        lines = {"circles": region.circles_km} | ({} if region.outlines is self._outlines else vars(region.outlines))
        self._outlines = region.outlines
        for name, (x, y) in lines.items():
            self._lines[name].data = {"x": x, "y": y}
        fill(self._towns, **region.towns)
        points = np.hstack([region.circles_km, region.corners_km.reshape(2, -1)])
        low, high = np.nanmin(points, axis=1), np.nanmax(points, axis=1)
        room = 0.07 * (high - low).max()
        low[1] -= room * 1.5 * (len(region.shape.telescopes) > 1)  # or the caption could hide a small region
        x, y = zip((low - room).tolist(), (high + room).tolist(), strict=True)
        self._canvas.frame(x, y, region.shape.centre)


class _Map:
    """One policy's figure."""

    def __init__(self, plot: Any, index: int, shared: CellMaps) -> None:
        self._mapper = LinearColorMapper(palette=["#000000"], low=-0.5, high=0.5)
        self._sea = BoxAnnotation(level="image", fill_alpha=1, line_color=None)  # the page repaints backgrounds
        plot.add_layout(self._sea)
        self._zones, self._lost = empty_source("x", "y"), empty_source("x", "y", "dot", "ring")
        lines = shared._lines

        def layer(kind: Any, source: Any, **look: Any) -> Any:
            """Add one glyph. `plot.line` and the like would add two more, for selected and muted data."""
            return plot.add_glyph(source, kind(x="x", y="y", **look)).glyph

        self._land = layer(Patch, lines["land"], line_width=0.7)
        xs, ys = (expr(CustomJSExpr(args={"axis": axis}, code=_CORNERS_BY_CELL)) for axis in "xy")
        self._fill = field(f"shade_{index}", self._mapper)
        cells = plot.add_glyph(shared.cells, Patches(xs=xs, ys=ys, fill_color=self._fill, line_width=0.6))
        self._cells = cells.glyph
        self._coast = layer(Line, lines["coast"], line_width=1)
        self._border = layer(Line, lines["border"], line_width=1, line_alpha=0.6)
        self._circle = layer(Line, lines["circles"], line_width=1.5)
        self._dots = layer(Scatter, self._lost, size="dot", line_color=None)
        self._zone = layer(Line, self._zones, line_width=2, line_dash=[6, 4])
        self._rings = layer(Scatter, self._lost, size="ring", fill_color=None, line_width=2.5)
        self._dish = layer(Scatter, shared._telescopes, marker="triangle", size=11)
        self._names = layer(Text, shared._telescopes, text="name", x_offset=7)
        self._names.update(
            text_baseline="middle", text_font={"value": theme.FONT}, text_font_style="bold", text_font_size="14px"
        )
        self._town_dots = layer(Scatter, shared._towns, size=4, line_color=None)
        self._town_names = layer(Text, shared._towns, text="name", text_align="center", y_offset=-4, padding=1)
        self._town_names.update(text_font={"value": theme.FONT}, text_font_size="11px", background_fill_alpha=0.7)
        text: dict[str, Any] = {"text_font": theme.FONT, "text_font_size": theme.TICK_SIZE}
        self._caption = Label(x=4, y=4, x_units="screen", y_units="screen", **text)
        self._caption.update(padding=3, border_radius=3)
        self._scale = ScaleBar(
            range=plot.x_range,
            unit="km",
            dimensional=MetricLength(include=["m", "km"]),
            location="top_left",
            bar_length=0.18,
            bar_line_color=_SCALE_BAR_COLOUR,
            margin=4,
            padding=3,
            border_line_color=None,
            background_fill_alpha=0.8,
            label_text_font=theme.FONT,
            label_text_font_size="12px",
        )
        plot.add_layout(self._caption)
        plot.add_layout(self._scale)
        plot.add_tools(_hover(index, cells))

    def show(
        self, region: ProjectedRegion, slots: range, policy: str, service: Service, colouring: str, dark: bool
    ) -> None:
        palette, shape = cell_colours.palette(colouring, policy, dark), region.shape
        colours = [palette.given_up, palette.no_beam, *palette.served]
        self._mapper.update(palette=colours, high=len(colours) - 0.5)
        self._paint(dark, theme.POLICY_LOOKS[policy].colour, palette.given_up, len(shape.names))

        lost = service.status == UNSERVED_FOR_PROTECTION
        few = lost.sum() <= RINGED_CELLS
        ringed = service.ever_unserved if service.ever_unserved.sum() <= RINGED_CELLS else lost & few
        ringed = ringed & (len(lost) > _LARGE_CELLS)
        marked = np.flatnonzero(ringed | (lost & (lost.sum() <= _OUTLINED_CELLS)))
        x, y = region.corners_km[:, marked].mean(axis=2)
        fill(self._lost, x=x, y=y, dot=5.0 * lost[marked], ring=26.0 * ringed[marked])

        zones = zip(shape.telescopes, service.zones_km, strict=False)
        circles = [basemap.circle_km(shape.centre, each.place, zone_km) for each, zone_km in zones if zone_km]
        x, y = np.hstack([np.empty((2, 0)), *circles])
        fill(self._zones, x=x, y=y)
        self._caption.text = f"{slots.start:,}–{slots.stop:,} s: {lost.sum():,} of {len(lost):,} lost"

    def _paint(self, dark: bool, colour: str, lost_colour: str, cells: int) -> None:
        ink, muted, paper = theme.ink(dark), theme.muted(dark), theme.paper(dark)
        sea, land = ("#141C26", "#24272B") if dark else ("#E3EDF6", "#F6F5F1")
        self._sea.fill_color = sea
        self._land.update(fill_color=land, line_color=land)
        self._cells.line_color = land if cells <= _OUTLINED_CELLS else self._fill
        self._coast.line_color = self._border.line_color = self._circle.line_color = muted
        self._zone.line_color, self._dots.fill_color, self._rings.line_color = ink, lost_colour, colour
        self._dish.update(fill_color=ink, line_color=paper)
        self._names.text_color = self._town_dots.fill_color = ink
        self._town_names.update(text_color=ink, background_fill_color=paper)
        self._caption.update(text_color=ink, background_fill_color=paper, background_fill_alpha=0.8)
        self._scale.update(label_text_color=ink, background_fill_color=paper)


def _telescope_labels(shape: RegionShape, x: Floats, y: Floats) -> list[str]:
    """Each telescope's number, where there are several. Dishes that share a site share a label."""
    together = np.hypot(x - x[:, None], y - y[:, None]) < 20
    labels = [", ".join(str(shape.telescopes[k].number) for k in np.flatnonzero(row)) for row in together]
    return [
        label if len(x) > 1 and row.argmax() == k else ""
        for k, (label, row) in enumerate(zip(labels, together, strict=True))
    ]


def _labelled_towns(result: ObservationResult, centre: Place, reach_km: float) -> dict[str, Any]:
    """The most populous towns whose names clear one another and the telescope. A joint map has numbers instead."""
    towns, kept = region_towns(result), list[int]()
    x, y = basemap.project_km(centre, towns.lat_deg, towns.lon_deg) / reach_km
    for index in range(0 if result.joint_with else len(x)):
        clear = all(abs(x[index] - x[k]) > 0.75 or abs(y[index] - y[k]) > 0.22 for k in kept)
        if (
            clear
            and len(kept) < _NAMED_TOWNS
            and (abs(x[index]) > 0.35 or not -0.2 < y[index] < 0.06)
            and y[index] > -0.85
        ):
            kept.append(index)
    return {"x": x[kept] * reach_km, "y": y[kept] * reach_km, "name": [towns.names[k] for k in kept]}


def _hover(index: int, renderer: Any) -> HoverTool:
    formatters: dict[str, Any] = {f"@status_{index}": CustomJSHover(code=_STATUS)}
    for name, unit in (("channel", ""), ("elevation", "°")):
        formatters[f"@{name}_{index}"] = CustomJSHover(args={"unit": unit}, code=_IF_SERVED)
    formatters |= dict.fromkeys((f"@satellite_{index}", f"@jy_{index}"), hover_format())
    tooltips = [
        ("Cell", "@cell"),
        ("Status", f"@status_{index}{{text}}"),
        ("Satellite", f"@satellite_{index}{{name}}"),
        ("Its elevation", f"@elevation_{index}{{whole}}"),
        ("Planned channel", f"@channel_{index}{{whole}}"),
        ("Its interference, Jy", f"@jy_{index}{{flux}}"),
        ("Demand", "@demand{0.00} beams"),
    ]
    return HoverTool(renderers=[renderer], tooltips=tooltips, formatters=formatters, visible=False)
