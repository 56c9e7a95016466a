"""The Trade-offs tab's chart. It is plain Bokeh, since it is redrawn for every point that arrives."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from bokeh.core.properties import field, value
from bokeh.models import FixedTicker, HoverTool
from bokeh.models.annotations.labels import Title
from bokeh.models.annotations.legends import Legend, LegendItem

from dashboard.charts.axes import by_policy, kept_inside, log_range, log_ticks
from dashboard.charts.canvas import Canvas, empty_source, fill
from dashboard.charts.style import plain_ticks, style_figure
from dashboard.style import theme
from dashboard.style.markup import with_powers
from skyshare_core.analysis.sweeps import DIAMETER, LOAD, THRESHOLD, WINDOW
from skyshare_core.scenario import POLICY_NAMES, SETTINGS, SKYSCHED

_AXES = {
    THRESHOLD: "Limit on interference (Jy): stricter to the left",
    DIAMETER: "Dish diameter (m), at the same limit",
    LOAD: "Network load: the assumed share of capacity in use",
    WINDOW: "Window: how long a cell keeps its satellite (s)",
}


class Curves(NamedTuple):
    title: str
    setting: str
    current: float
    points: pd.DataFrame
    """Columns value, policy, met, tip, cost, and its interval from low to high. What is not known is NaN."""
    mark: tuple[float, str] | None
    """A value to point out, and its words."""


class CostChart:
    """SkySched and one baseline. The height is log(1 + cost), which has a place for 0.

    A line stops at a point that is not yet known. A point that misses its limit is a cross above the rest.
    """

    def __init__(self, dark: bool = False) -> None:
        self._title = Title()
        self._canvas = Canvas(is_map=False, x_axis_type="log", title=self._title, min_border_right=14)
        plot = self.figure = self._canvas.figures[0]
        self._x_ticks, self._y_ticks = FixedTicker(), FixedTicker()
        plot.xaxis.update(ticker=self._x_ticks, formatter=plain_ticks())
        plot.yaxis.ticker = self._y_ticks
        plot.xgrid.ticker, plot.ygrid.ticker = self._x_ticks, self._y_ticks
        self._areas, self._rules = empty_source("xs", "ys", "colour"), empty_source("x", "low", "high", "dash")
        self._notes = empty_source("x", "y", "text", "side")
        self._points = empty_source("x", "y", "name", "tip", "colour", "shape", "size")

        plot.patches("xs", "ys", source=self._areas, fill_color="colour", fill_alpha=0.15, line_color=None)
        self._rule = plot.segment("x", "low", "x", "high", source=self._rules, line_dash="dash", line_width=1.5).glyph
        # SkySched's line is widest, so that it still shows where the baseline's lies on it.
        self._lines: list[Any] = [plot.line("x", "y", source=empty_source("x", "y"), line_width=px) for px in (4, 2.5)]
        dots = plot.scatter("x", "y", source=self._points, color="colour", marker="shape", size="size", line_width=2)
        self._text = plot.text(
            "x", "y", "text", source=self._notes, text_align=field("side"), text_baseline="middle"
        ).glyph
        self._text.update(text_font=value(theme.FONT), text_font_size=theme.TICK_SIZE)
        self._keys = [LegendItem(label=value(""), renderers=[line]) for line in self._lines]
        plot.add_layout(Legend(items=self._keys))
        plot.add_tools(HoverTool(renderers=[dots], tooltips=[("", "@name"), ("", "@tip")], visible=False))
        self._paint(dark)

    def show(self, curves: Curves, dark: bool = False, subject: Hashable = None) -> None:
        """A new `subject` or setting undoes the user's zoom."""
        table, plot = curves.points, self.figure
        low, height, high = (np.log10(1 + table[name].where(table.met)) for name in ("low", "cost", "high"))
        top = max(float(np.nan_to_num([height, high]).max()) * 1.06, 1.1)
        step, room = top * 0.05, 1.05 if curves.setting == LOAD else 1.3
        roof, xlim = top + 3 * step, log_range(table.value, room, room)
        self._draw_policies(table.assign(low=low, height=height, high=high), xlim, top, step)

        now = f"Now {curves.current:,g} {SETTINGS[curves.setting].unit}"
        marks = [
            (curves.current, roof, "solid", now, kept_inside(curves.current, xlim, 0.13), roof + 0.8 * step, "center")
        ]
        if curves.mark:  # its words start from the nearer edge, so that a phone does not cut them off
            at, words = curves.mark
            edge, side = (xlim[0], "left") if at**2 < xlim[0] * xlim[1] else (xlim[1], "right")
            marks.append((at, top, "dotted", words, edge, -1.3 * step, side))
        places, ends, dashes, texts, xs, ys, sides = zip(*marks, strict=True)
        fill(self._rules, x=places, low=[0.0] * len(marks), high=ends, dash=dashes)
        fill(self._notes, x=xs, y=ys, text=list(map(with_powers, texts)), side=sides)

        counts = [0, *(digit * 10**power for power in range(6) for digit in ((1, 3) if top < 3.5 else (1,)))]
        labels: dict[Any, Any] = {at: f"{count:,}" for count in counts if (at := math.log10(1 + count)) < top}
        labels[top + 1.5 * step] = "Not met"
        self._y_ticks.ticks, plot.yaxis.major_label_overrides = list(labels), labels
        self._x_ticks.ticks = log_ticks(*xlim) if curves.setting == THRESHOLD else sorted(set(table.value.tolist()))
        self._title.text, plot.xaxis.axis_label = curves.title, _AXES[curves.setting]
        self._canvas.frame(xlim, (-2.2 * step, roof + 1.6 * step), (subject, curves.setting))
        if dark != self._dark:
            self._paint(dark)

    def _draw_policies(self, table: pd.DataFrame, xlim: tuple[float, float], top: float, step: float) -> None:
        areas: dict[str, Any] = {"xs": [[*xlim, *xlim[::-1]]], "ys": [[top] * 2 + [top + 3 * step] * 2]}
        areas["colour"], policies = ["#888888"], by_policy(table)
        for number, (line, key) in enumerate(zip(self._lines, self._keys, strict=True)):
            line.visible = key.visible = number < len(policies)
        for line, key, (policy, own) in zip(self._lines, self._keys, policies, strict=False):
            look, band = theme.POLICY_LOOKS[policy], own.dropna(subset=["low", "high"])
            fill(line.data_source, x=own.value, y=own.height)
            line.glyph.update(line_color=look.colour, line_dash=look.dash)
            key.label = value(look.label)
            if len(band):
                areas["xs"].append([*band.value, *band.value[::-1]])
                areas["ys"].append([*band.low, *band.high[::-1]])
                areas["colour"].append(look.colour)
        self._areas.data = areas

        known = table[table.cost.notna()]
        looks, is_ours = [theme.POLICY_LOOKS[policy] for policy in known.policy], known.policy == SKYSCHED
        fill(
            self._points,
            x=known.value,
            y=known.height.where(known.met, top + np.where(is_ours, 2.1, 0.9) * step),
            name=[POLICY_NAMES[policy] for policy in known.policy],
            tip=list(map(with_powers, known.tip)),
            colour=[look.colour for look in looks],
            shape=np.where(known.met, [look.marker for look in looks], "x"),
            size=np.where(is_ours, 10, 7),
        )

    def _paint(self, dark: bool) -> None:
        self._dark = dark
        self._rule.line_color = self._text.text_color = theme.ink(dark)
        style_figure(self.figure, dark)
