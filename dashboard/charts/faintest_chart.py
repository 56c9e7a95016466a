"""The Sensitivity tab's chart. It is plain Bokeh, since it is redrawn for every point that arrives."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from bokeh.core.properties import field, value
from bokeh.models import FixedTicker, HoverTool
from bokeh.models.annotations.legends import Legend, LegendItem

from dashboard.charts.axes import by_policy, kept_inside, log_ticks
from dashboard.charts.canvas import Canvas, empty_source, fill
from dashboard.charts.style import plain_ticks, style_figure
from dashboard.style import theme
from dashboard.style.markup import with_powers
from skyshare_core.scenario import POLICY_NAMES, SKYSCHED

_LEVEL = "Faintest source (Jy): lower is better"
_POLICY_LINES_PX = (4, 2.5, 2.5)  # SkySched's is widest, so that it still shows where a dashed one lies on it


class Note(NamedTuple):
    x: float
    y: float
    text: str
    side: str = "center"
    baseline: str = "middle"


class Levels(NamedTuple):
    """Both axes are logarithmic. Each table has the columns x and sensitivity_jy."""

    x_title: str
    x_ticks: dict[float, str]
    xlim: tuple[float, float]
    ylim: tuple[float, float]
    lines: pd.DataFrame
    """With the column policy. A line stops at a NaN."""
    points: pd.DataFrame
    """With the columns policy, tip and is_ring."""
    notes: Sequence[Note] = ()
    mark: tuple[float, str] | None = None
    """A value to point out, and its words."""
    noise: pd.DataFrame | None = None


class FaintestChart:
    """Up to three policies. Keywords such as `width` go to the figure."""

    def __init__(self, dark: bool = False, **size: Any) -> None:
        self._canvas = Canvas(is_map=False, x_axis_type="log", y_axis_type="log", y_axis_label=_LEVEL, **size)
        plot = self.figure = self._canvas.figures[0]
        self._x_ticks, self._y_ticks = FixedTicker(), FixedTicker()
        plot.xaxis.update(ticker=self._x_ticks, formatter=plain_ticks())
        plot.yaxis.update(ticker=self._y_ticks, formatter=plain_ticks())
        plot.xgrid.ticker, plot.ygrid.ticker, plot.min_border_right = self._x_ticks, self._y_ticks, 14
        self._notes = empty_source(*Note._fields)
        self._points = empty_source("x", "y", "name", "tip", "colour", "shape", "size", "alpha")

        lines: list[Any] = [
            plot.line("x", "y", source=empty_source("x", "y"), line_width=px) for px in (1, 1.5, *_POLICY_LINES_PX)
        ]
        self._rule, self._noise, *self._lines = lines
        look: dict[str, Any] = {"line_color": "colour", "fill_color": "colour", "fill_alpha": "alpha", "line_width": 2}
        dots = plot.scatter("x", "y", source=self._points, marker="shape", size="size", **look)
        self._text = plot.text("x", "y", "text", source=self._notes, text_align=field("side")).glyph
        self._text.update(text_baseline=field("baseline"), text_font=value(theme.FONT), text_font_size=theme.TICK_SIZE)
        self._noise_key, *self._keys = keys = [LegendItem(label=value("Noise"), renderers=[each]) for each in lines[1:]]
        plot.add_layout(Legend(items=keys))
        plot.add_tools(HoverTool(renderers=[dots], tooltips=[("", "@name"), ("", "@tip")], visible=False))
        self._paint(dark)

    def show(self, levels: Levels, dark: bool = False, subject: Hashable = None) -> None:
        """A new `subject` or x axis undoes the user's zoom."""
        (low_jy, high_jy), notes, rule = levels.ylim, list(levels.notes), []
        if levels.mark:
            (at, words), span = levels.mark, high_jy / low_jy
            notes.append(Note(kept_inside(at, levels.xlim, 0.21), high_jy / span**0.03, words))
            rule = [at, at]
        fill(self._rule.data_source, x=rule, y=[low_jy, high_jy / (high_jy / low_jy) ** 0.06][: len(rule)])
        notes = [note._replace(text=with_powers(note.text)) for note in notes]
        fill(self._notes, **{name: [getattr(note, name) for note in notes] for name in Note._fields})
        self._noise.visible = self._noise_key.visible = levels.noise is not None
        if levels.noise is not None:
            fill(self._noise.data_source, x=levels.noise.x, y=levels.noise.sensitivity_jy)
        self._draw_policies(levels.lines, levels.points)

        labels: dict[Any, Any] = levels.x_ticks
        self._x_ticks.ticks, self._y_ticks.ticks = list(labels), log_ticks(low_jy, high_jy)
        self.figure.xaxis.update(major_label_overrides=labels, axis_label=levels.x_title)
        self._canvas.frame(levels.xlim, levels.ylim, (subject, levels.x_title))
        if dark != self._dark:
            self._paint(dark)

    def _draw_policies(self, lines: pd.DataFrame, points: pd.DataFrame) -> None:
        policies = by_policy(lines)
        for number, (line, key) in enumerate(zip(self._lines, self._keys, strict=True)):
            line.visible = key.visible = number < len(policies)
        for line, key, (policy, own) in zip(self._lines, self._keys, policies, strict=False):
            fill(line.data_source, x=own.x, y=own.sensitivity_jy)
            line.glyph.update(line_color=theme.POLICY_LOOKS[policy].colour, line_dash=theme.POLICY_LOOKS[policy].dash)
            key.label = value(POLICY_NAMES[policy])
        looks = [theme.POLICY_LOOKS[policy] for policy in points.policy]
        fill(
            self._points,
            x=points.x,
            y=points.sensitivity_jy,
            name=[POLICY_NAMES[policy] for policy in points.policy],
            tip=list(map(with_powers, points.tip)),
            colour=[look.colour for look in looks],
            shape=np.where(points.is_ring, "circle", [look.marker for look in looks]),
            size=np.where(points.is_ring, 15, np.where(points.policy == SKYSCHED, 10, 7)),
            alpha=np.where(points.is_ring, 0.0, 1.0),
        )

    def _paint(self, dark: bool) -> None:
        self._dark = dark
        self._rule.glyph.line_color = theme.muted(dark)
        self._noise.glyph.line_color = self._text.text_color = theme.ink(dark)
        style_figure(self.figure, dark)
