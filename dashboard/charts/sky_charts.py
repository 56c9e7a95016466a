"""The sky over the telescope, whole and close to the boresight. North is up and east right, as on the maps."""

from typing import Any

import numpy as np
from bokeh.models import HoverTool

from dashboard.charts.canvas import Canvas, empty_source
from dashboard.charts.tooltips import hover_format
from dashboard.style import theme
from skyshare_core.analysis.sky_view import SkyView
from skyshare_core.arrays import Floats

STRONGEST = 6
WIDEST_CLOSE_UP_DEG = 45
"""A wider ring, as frequency avoidance has, is drawn only on the whole sky."""
_DOT_DECADES = 4
_CLOSE_UP_DEG = 15
_TRACK_STEP = 3
_TOOLTIPS = [
    ("Satellite", "@operator @satellite{name}"),
    ("Azimuth, elevation", "@azimuth{0.0}°, @elevation{0.0}°"),
    ("From the pointing", "@phi{0.00}°"),
    ("Its interference", "@jy{flux} Jy"),
]


class SkyCharts:
    """The whole sky and a close-up of the boresight. Keywords such as `width` go to both figures."""

    def __init__(self, **size: Any) -> None:
        self._whole, self._close = _Polar(**size), _Polar(**size)
        self.figures = [self._whole.plot, self._close.plot]

    def show(self, view: SkyView, policy: str, threshold_jy: float, dark: bool) -> None:
        """Draw what holds for the whole view, with dots and ranks for `policy`. `move_to` must follow."""
        self._view, self._policy, self._threshold_jy, self._dark = view, policy, threshold_jy, dark
        self._ranked = view.strongest(policy, STRONGEST)["row"].to_numpy()
        widest_deg = max(rules[rules <= WIDEST_CLOSE_UP_DEG].max(initial=0) for rules in view.rules_deg.values())
        reach_deg = _CLOSE_UP_DEG * max(int(np.ceil(widest_deg / _CLOSE_UP_DEG)), 1)
        self._xy = (
            _polar(view.azimuth_deg, 90 - view.elevation_deg),
            _polar(view.bearing_deg, np.where(view.phi_deg <= reach_deg, view.phi_deg, np.nan)),
        )
        self._whole.draw_grid({30: "60°", 60: "30°", 90: "0°"}, dark, compass=True)
        self._close.draw_grid({k * reach_deg // 3: f"{k * reach_deg // 3}°" for k in (1, 2, 3)}, dark, compass=False)
        ends = np.unique([*range(0, len(view.slots), _TRACK_STEP), len(view.slots) - 1])
        colour = theme.POLICY_LOOKS[policy].colour
        self._whole.draw_tracks(self._xy[0][..., ends], self._ranked, colour)
        self._close.draw_tracks(self._xy[1], self._ranked, colour)

    def move_to(self, slot: int) -> None:
        view, now = self._view, slot - self._view.slots.start
        jy = view.epfd_jy[self._policy][:, now]
        strength = np.clip(1 + np.log10(np.maximum(jy, 1e-30) / self._threshold_jy) / _DOT_DECADES, 0, 1.2)
        rank = np.full(len(jy), "", object)
        rank[self._ranked] = [str(place + 1) for place in range(len(self._ranked))]
        colours = [theme.POLICY_LOOKS[self._policy].colour, *map(theme.operator_colour, range(len(view.operators)))]
        facts = {
            "operator": np.array(["Starlink", *view.operators])[view.fleet],
            "colour": np.array(colours)[view.fleet],
            "marker": np.where(view.fleet > 0, "square", "circle"),
            "satellite": view.numbers.astype(float),
            "azimuth": view.azimuth_deg[:, now],
            "elevation": view.elevation_deg[:, now],
            "phi": view.phi_deg[:, now],
            "jy": jy,
            "size": np.where(jy > 0, 3 + 2 * (view.fleet > 0) + 17 * strength**1.5, 8),
            "alpha": np.where(jy > 0, 0.7 + 0.25 * np.minimum(strength, 1), 0),
            "outline": 1.0 * (jy == 0),
        }
        rules = [
            (angle_deg, theme.POLICY_LOOKS[policy].colour, "dashed" if index else "solid")
            for policy, rules_deg in reversed(view.rules_deg.items())
            for index, angle_deg in enumerate(rules_deg[now])
            if angle_deg
        ]

        def seen(angle_deg: float) -> Floats:
            azimuth_deg, elevation_deg = view.ring(slot, angle_deg)
            return _polar(azimuth_deg, 90 - np.maximum(elevation_deg, 0))

        self._whole.draw_satellites(
            self._xy[0][..., now], facts, rank, seen(0)[:, 0], [(seen(a), *rest) for a, *rest in rules]
        )
        around = np.linspace(0, 360, 91)
        rings = [(_polar(around, angle_deg), *rest) for angle_deg, *rest in rules if angle_deg <= WIDEST_CLOSE_UP_DEG]
        self._close.draw_satellites(self._xy[1][..., now], facts, rank, np.zeros(2), rings)


class _Polar:
    def __init__(self, **size: Any) -> None:
        self._canvas = Canvas(**size)
        self.plot: Any = self._canvas.figures[0]  # Bokeh's stubs lack much of what is used here
        plot: Any = self.plot
        text: dict[str, Any] = {"text_font": {"value": theme.FONT}, "text_font_size": theme.TICK_SIZE}
        self._disc = plot.circle(0, 0, radius=1, line_color=None)
        self._tracks = plot.line("x", "y", source=empty_source("x", "y"), line_width=1, line_alpha=0.28)
        self._grid = plot.line("x", "y", source=empty_source("x", "y"), line_width=1, line_alpha=0.45)
        self._strong = plot.line("x", "y", source=empty_source("x", "y"), line_width=2, line_alpha=0.6)
        rules = empty_source("xs", "ys", "colour", "dash")
        self._rules = plot.multi_line("xs", "ys", source=rules, color="colour", line_dash="dash", line_width=2)
        dots = empty_source("x", "y", "size", "alpha", "outline", "colour", "marker")
        self._dots = plot.scatter(
            "x",
            "y",
            source=dots,
            size="size",
            marker="marker",
            fill_color="colour",
            fill_alpha="alpha",
            line_alpha="outline",
        )
        self._aim = plot.scatter("x", "y", source=empty_source("x", "y"), marker="cross", size=16, line_width=2)
        self._labels = plot.text("x", "y", "text", source=empty_source("x", "y", "text"), anchor="center", **text)
        self._ranks = plot.text("x", "y", "text", source=empty_source("x", "y", "text"), **text)
        self._ranks.glyph.update(text_font_style="bold", text_font_size=theme.TITLE_SIZE, x_offset=8, y_offset=-4)
        formatters: dict[str, Any] = {"@satellite": hover_format(), "@jy": hover_format()}
        plot.add_tools(HoverTool(renderers=[self._dots], tooltips=_TOOLTIPS, formatters=formatters, visible=False))

    def draw_grid(self, rings: dict[int, str], dark: bool, compass: bool) -> None:
        rim, around = max(rings), np.append(np.linspace(0, 360, 121), np.nan)
        spokes = np.array([[-rim, rim, np.nan, 0, 0], [0, 0, np.nan, -rim, rim]])
        self._grid.data_source.data = _columns(np.hstack([*(_polar(around, radius) for radius in rings), spokes]))
        labels = [(135, radius + 0.065 * rim, text) for radius, text in rings.items()]
        labels += [(90 * k, 1.06 * rim, point) for k, point in enumerate("NESW") if compass]
        bearing_deg, radius, texts = zip(*labels, strict=True)
        self._labels.data_source.data = _columns(_polar(np.array(bearing_deg), np.array(radius)), text=list(texts))
        edge = rim * (1.11 if compass else 1.03)
        self._canvas.frame((-edge, edge), (-edge, edge))
        self._disc.glyph.update(radius=rim, fill_color="#1A2029" if dark else "#F3F6FA")
        self._grid.glyph.line_color = self._tracks.glyph.line_color = theme.muted(dark)
        self._aim.glyph.line_color = self._dots.glyph.line_color = theme.ink(dark)
        self._labels.glyph.text_color = self._ranks.glyph.text_color = theme.ink(dark)

    def draw_tracks(self, xy: Floats, ranked: np.ndarray, colour: str) -> None:
        """`xy` is (2, satellites, times)."""
        for renderer, rows in ((self._tracks, np.isfinite(xy[0]).any(axis=1)), (self._strong, ranked)):
            parted = np.pad(xy[:, rows], ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)
            renderer.data_source.data = _columns(parted.reshape(2, -1))
        self._strong.glyph.line_color = colour

    def draw_satellites(
        self, xy: Floats, facts: dict[str, Any], rank: np.ndarray, aim: Floats, rules: list[Any]
    ) -> None:
        """`rules` holds (points, colour, dash)."""
        seen = np.isfinite(xy[0])
        self._dots.data_source.data = _columns(xy[:, seen], **{name: column[seen] for name, column in facts.items()})
        named = seen & (rank != "")
        self._ranks.data_source.data = _columns(xy[:, named], text=rank[named].tolist())
        self._aim.data_source.data = _columns(aim[:, None])
        rows = [(*points, colour, dash) for points, colour, dash in rules]
        self._rules.data_source.data = {
            name: [row[k] for row in rows] for k, name in enumerate(("xs", "ys", "colour", "dash"))
        }


def _polar(bearing_deg: Floats, radius: Floats | float) -> Floats:
    bearing = np.radians(bearing_deg)
    return np.array([radius * np.sin(bearing), radius * np.cos(bearing)], np.float32)


def _columns(xy: Floats, **others: Any) -> dict[str, Any]:
    return {"x": np.ascontiguousarray(xy[0]), "y": np.ascontiguousarray(xy[1])} | others
