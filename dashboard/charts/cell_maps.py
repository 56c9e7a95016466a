"""Linked maps of the cells, one a policy. While the same hexagons are drawn, only their colours are sent."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from bokeh.core.property.vectorization import expr, field
from bokeh.models import CustomJSExpr, CustomJSHover, HoverTool, LinearColorMapper
from bokeh.models.annotations.dimensional import MetricLength
from bokeh.models.annotations.geometry import BoxAnnotation
from bokeh.models.annotations.labels import Label
from bokeh.models.annotations.legends import ScaleBar
from bokeh.models.glyphs import Line, Patch, Patches, Scatter, Text

from dashboard.charts import basemap, cell_colours
from dashboard.charts.canvas import Canvas, empty_source, fill
from dashboard.charts.map_frame import Ground, MapFrame
from dashboard.charts.tooltips import hover_format
from dashboard.style import theme
from skyshare_core.analysis.cell_map import CORNERS, LOST, NO_BEAM
from skyshare_core.analysis.map_area import Telescope
from skyshare_core.arrays import Floats, Ints
from skyshare_core.formatting import count_text

RINGED_CELLS = 12
"""Up to this many lost cells are ringed, where cells are too small to stand out."""
_SCALE_BAR_COLOUR = "#7C838B"  # shows on both themes, since the browser reads a scale bar's colour only once
_CLUSTER_KM = 70
_LARGE_CELLS = 600
_OUTLINED_CELLS = 3000
_LOST_PX, _MOVED_PX = 5.0, 2.5  # a dot keeps a changed cell in sight when the map is zoomed out
_PER_POLICY = ("shade", "state", "satellite", "channel", "was_satellite", "was_channel", "elevation", "jy")

# A list of 25,000 little arrays takes a second to encode; six long columns take no time.
_CORNERS_BY_CELL = f"""
const corners = Array.from({{length: {CORNERS}}}, (_, k) => this.data[axis + k])
return Array.from(corners[0], (_, cell) => corners.map((corner) => corner[cell]))
"""
_STATES = ("Kept", "Unserved, for lack of beams", "Moved to another channel", "Moved to another satellite")
_STATE = 'return [is_network ? states[0] : "Served", ...states.slice(1), "Lost, to protect the telescope"][value]'
_ON_CHANNEL = 'return value > 0 ? ", channel " + value : ""'
_IF_SERVED = 'return value > 0 ? value.toFixed(0) + unit : "none"'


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
        self._ground: Ground | None = None

    def show(self, frame: MapFrame, colouring: str, threshold_jy: float, dark: bool, is_whole: bool = False) -> None:
        """`is_whole` frames every change, and not only the losses."""
        ground, window, columns = frame.ground, frame.window, dict[str, Any]()
        for index, (policy, service) in enumerate(window.policies.items()):
            shades = cell_colours.shades(colouring, service, window.demand, threshold_jy)
            values = (
                shades,
                service.state,
                service.satellite.astype(np.int32),
                service.channel.astype(np.uint8),
                service.was_satellite.astype(np.int32),
                service.was_channel.astype(np.uint8),
                np.nan_to_num(service.elevation_deg).astype(np.float32),  # a tooltip never formats NaN
                np.nan_to_num(service.contribution_jy).astype(np.float32),
            )
            columns |= {f"{name}_{index}": column for name, column in zip(_PER_POLICY, values, strict=True)}
            self._maps[index].show(frame, policy, shades, colouring, dark)
        columns["demand"] = window.demand.astype(np.float32)
        if (key := (window.ids.tobytes(), ground.area.centre)) == self._key:
            old: Any = self.cells.data
            if changed := {name: new for name, new in columns.items() if not np.array_equal(old[name], new, True)}:
                old.update(changed)
        else:
            self._key, self.cells.data = key, _hexagons(frame) | columns
        if ground is not self._ground:
            self._lay_out(ground)
        self._canvas.frame(*ground.whole if is_whole else ground.opening, (ground.area.centre, is_whole))
        # The names suit the opening view, and would lie on one another in a wider one.
        fill(self._towns, **{name: column[:0] if is_whole else column for name, column in ground.towns.items()})

    def _lay_out(self, ground: Ground) -> None:
        is_same_land = self._ground and ground.outlines is self._ground.outlines
        self._ground, area = ground, ground.area
        for name, (x, y) in ({"circles": ground.circles_km} | ({} if is_same_land else vars(ground.outlines))).items():
            fill(self._lines[name], x=x, y=y)
        places = [each.place for each in area.telescopes]
        x, y = np.transpose([basemap.project_km(area.centre, place.lat_deg, place.lon_deg) for place in places])
        fill(self._telescopes, x=x, y=y, name=_telescope_labels(area.telescopes, x, y))


class _Map:
    """One policy's figure."""

    def __init__(self, plot: Any, index: int, shared: CellMaps) -> None:
        self._mapper, self._edges = (LinearColorMapper(palette=["#000000"], low=-0.5, high=0.5) for _ in range(2))
        self._sea = BoxAnnotation(level="image", fill_alpha=1, line_color=None)  # the page repaints backgrounds
        plot.add_layout(self._sea)
        self._zones, self._marks = empty_source("x", "y"), empty_source("x", "y", "shade", "dot")
        self._ringed = empty_source("x", "y")
        lines = shared._lines

        def layer(kind: Any, source: Any, **look: Any) -> Any:
            """Add one glyph. `plot.line` and the like would add two more, for selected and muted data."""
            return plot.add_glyph(source, kind(x="x", y="y", **look)).glyph

        self._land = layer(Patch, lines["land"], line_width=0.7)
        xs, ys = (expr(CustomJSExpr(args={"axis": axis}, code=_CORNERS_BY_CELL)) for axis in "xy")
        inside, edge = (field(f"shade_{index}", mapper) for mapper in (self._mapper, self._edges))
        cells = plot.add_glyph(shared.cells, Patches(xs=xs, ys=ys, fill_color=inside, line_color=edge, line_width=0.6))
        self._coast = layer(Line, lines["coast"], line_width=1)
        self._border = layer(Line, lines["border"], line_width=1, line_alpha=0.6)
        self._circle = layer(Line, lines["circles"], line_width=1.5)
        layer(Scatter, self._marks, size="dot", fill_color=field("shade", self._mapper), line_color=None)
        self._zone = layer(Line, self._zones, line_width=2, line_dash=[6, 4])
        self._rings = layer(Scatter, self._ringed, size=26, fill_color=None, line_width=2.5)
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
        self._index, self._is_network = index, False
        self._state_names = CustomJSHover(args={"states": list(_STATES), "is_network": False}, code=_STATE)
        self._hover = _hover(index, cells, self._state_names)
        plot.add_tools(self._hover)

    def show(self, frame: MapFrame, policy: str, shades: Ints, colouring: str, dark: bool) -> None:
        palette, area, service = (
            cell_colours.palette(colouring, policy, dark),
            frame.ground.area,
            frame.window.policies[policy],
        )
        colours, cells = [palette.given_up, palette.no_beam, *palette.served], len(shades)
        self._mapper.update(palette=colours, high=len(colours) - 0.5)
        # Most of a network's kept cells are not drawn, so the land stands in for them.
        land_colour = palette.served[0] if area.is_network and colouring == "status" else None
        self._paint(dark, theme.POLICY_LOOKS[policy].colour, land_colour, min(cells, len(area.always)))
        if area.is_network != self._is_network:
            self._is_network, self._hover.tooltips = area.is_network, _tooltips(self._index, area.is_network)
            self._state_names.args = {"states": list(_STATES), "is_network": area.is_network}

        lost, centres_km = service.state == LOST, frame.corners_km.mean(axis=2)
        ringed = (
            service.ever_unserved
            if service.ever_unserved.sum() <= RINGED_CELLS
            else lost & (lost.sum() <= RINGED_CELLS)
        )
        x, y = _one_a_cluster(centres_km[:, ringed & (len(area.always) > _LARGE_CELLS)])
        fill(self._ringed, x=x, y=y)
        moved = np.flatnonzero((service.state > NO_BEAM) & ~lost)
        marked = np.append(moved, np.flatnonzero(lost & (lost.sum() <= _OUTLINED_CELLS)))  # the lost come on top
        x, y = centres_km[:, marked]
        fill(self._marks, x=x, y=y, shade=shades[marked], dot=np.where(lost[marked], _LOST_PX, _MOVED_PX))

        zones = zip(area.telescopes, service.zones_km, strict=False)
        circles = [basemap.circle_km(area.centre, each.place, zone_km) for each, zone_km in zones if zone_km]
        x, y = np.hstack([np.empty((2, 0)), *circles])
        fill(self._zones, x=x, y=y)
        counts = f" lost, {count_text(service.moved)} moved" if area.is_network else f" of {cells:,} lost"
        self._caption.text = f"In {frame.slots.start:,}–{frame.slots.stop:,} s: {count_text(service.lost)}{counts}"

    def _paint(self, dark: bool, colour: str, land_colour: str | None, cells: int) -> None:
        ink, muted, paper = theme.ink(dark), theme.muted(dark), theme.paper(dark)
        sea, land = ("#141C26", "#24272B") if dark else ("#E3EDF6", "#F6F5F1")
        self._sea.fill_color = sea
        self._land.update(fill_color=land_colour or land, line_color=land_colour or land)
        self._edges.update(palette=[land] if cells <= _OUTLINED_CELLS else self._mapper.palette, high=self._mapper.high)
        self._coast.line_color = self._border.line_color = self._circle.line_color = muted
        self._zone.line_color, self._rings.line_color = ink, colour
        self._dish.update(fill_color=ink, line_color=paper)
        self._names.text_color = self._town_dots.fill_color = ink
        self._town_names.update(text_color=ink, background_fill_color=paper)
        self._caption.update(text_color=ink, background_fill_color=paper, background_fill_alpha=0.8)
        self._scale.update(label_text_color=ink, background_fill_color=paper)


def _one_a_cluster(points_km: Floats) -> Floats:
    """The middle of each group of neighbours, since rings that lie on one another look like a scribble."""
    middles_km = np.empty((2, 0))
    while points_km.size:
        is_near = np.hypot(*(points_km - points_km[:, :1])) < _CLUSTER_KM
        middles_km = np.column_stack([middles_km, points_km[:, is_near].mean(axis=1)])
        points_km = points_km[:, ~is_near]
    return middles_km


def _hexagons(frame: MapFrame) -> dict[str, Any]:
    corners = {
        f"{axis}{k}": np.ascontiguousarray(frame.corners_km[a, :, k])
        for a, axis in enumerate("xy")
        for k in range(CORNERS)
    }
    return {"cell": np.array([format(cell, "x") for cell in frame.window.ids.tolist()])} | corners


def _telescope_labels(telescopes: tuple[Telescope, ...], x: Floats, y: Floats) -> list[str]:
    """Each telescope's number, where there are several. Dishes that share a site share a label."""
    together = np.hypot(x - x[:, None], y - y[:, None]) < 20
    labels = [", ".join(str(telescopes[k].number) for k in np.flatnonzero(row)) for row in together]
    return [
        label if len(x) > 1 and row.argmax() == k else ""
        for k, (label, row) in enumerate(zip(labels, together, strict=True))
    ]


def _hover(index: int, renderer: Any, state_names: CustomJSHover) -> HoverTool:
    formatters: dict[str, Any] = {f"@state_{index}": state_names}
    for name, unit in (("channel", ""), ("elevation", "°")):
        formatters[f"@{name}_{index}"] = CustomJSHover(args={"unit": unit}, code=_IF_SERVED)
    formatters[f"@was_channel_{index}"] = CustomJSHover(code=_ON_CHANNEL)
    formatters |= dict.fromkeys((f"@{name}_{index}" for name in ("satellite", "was_satellite", "jy")), hover_format())
    return HoverTool(renderers=[renderer], tooltips=_tooltips(index, False), formatters=formatters, visible=False)


def _tooltips(index: int, is_network: bool) -> list[tuple[str, str]]:
    before = [("Satellite before", f"@was_satellite_{index}{{before}}@was_channel_{index}{{text}}")]
    return [
        ("Cell", "@cell"),
        ("Status", f"@state_{index}{{text}}"),
        ("Satellite", f"@satellite_{index}{{name}}"),
        ("Its elevation", f"@elevation_{index}{{whole}}"),
        ("Planned channel", f"@channel_{index}{{whole}}"),
        *(before if is_network else []),
        ("Its interference, Jy", f"@jy_{index}{{flux}}"),
        ("Demand", "@demand{0.00} beams"),
    ]
