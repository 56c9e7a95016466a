"""EPFD against time: thin lines for each second, and thick ones for the means that the limit applies to."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from bokeh.models import HoverTool, PrintfTickFormatter
from bokeh.models.annotations.geometry import Span

from dashboard.charts.canvas import Canvas, empty_source, fill
from dashboard.charts.style import style_figure
from dashboard.charts.tooltips import hover_format
from dashboard.style import theme
from skyshare_core.analysis.series import Series
from skyshare_core.arrays import Floats
from skyshare_core.scenario import POLICY_NAMES, SKYSCHED

_MAX_DECADES_BELOW = 3
_MAX_PASSES = 40


class EpfdChart:
    """The EPFD of SkySched and one baseline. Keywords such as `width` go to the figure."""

    def __init__(self, dark: bool = False, **size: Any) -> None:
        self._canvas = Canvas(is_map=False, y_axis_type="log", y_axis_label="EPFD (Jy)", min_border_right=18, **size)
        plot = self.figure = self._canvas.figures[0]
        plot.xaxis.formatter = PrintfTickFormatter(format="%g s")
        self._seconds = empty_source("time_s", "floor", "background", "own", "other", "own_jy", "other_jy")
        self._levels = empty_source("time_s", "own", "other", "limit")
        self._passes = empty_source("time_s", "jy", "satellite", "angle_deg")

        blue = theme.POLICY_LOOKS[SKYSCHED].colour
        plot.varea("time_s", "floor", "background", source=self._seconds, color=blue, alpha=0.25)
        self._operators = empty_source("xs", "ys", "colour")
        plot.multi_line("xs", "ys", source=self._operators, line_color="colour", line_width=1.5)
        other = plot.line("time_s", "other", source=self._seconds, line_width=1.5)
        own = plot.line("time_s", "own", source=self._seconds, line_width=1.5, color=blue)
        # The means lie close to the limit, so each has its own dash or width and none can hide another.
        plot.line("time_s", "own", source=self._levels, line_width=3.5, color=blue)
        self._baseline = other, plot.line("time_s", "other", source=self._levels, line_width=3.5, line_dash=[9, 9])
        self._limit = plot.line("time_s", "limit", source=self._levels, line_width=1.5)
        marks = plot.scatter(
            "time_s", "jy", source=self._passes, marker="inverted_triangle", size=11, color=theme.ACCENT_COLOUR
        )
        self.cursor = Span(dimension="height", line_width=2, line_alpha=0.55)
        plot.add_layout(self.cursor)
        formatters: dict[str, Any] = dict.fromkeys(("@own_jy", "@other_jy", "@satellite"), hover_format())
        self._hover = HoverTool(renderers=[own], mode="vline", formatters=formatters, visible=False)
        about = [("Close pass", "satellite @satellite{name}"), ("From the pointing", "@angle_deg{0.00}°")]
        plot.add_tools(self._hover, HoverTool(renderers=[marks], tooltips=about, formatters=formatters, visible=False))
        self._paint(dark)  # now, since new models cost far more once the figure is on a page

    def show(self, series: Series, baseline: str, dark: bool = False, subject: Hashable = None) -> None:
        """A new `subject` undoes the user's zoom."""
        own_jy, other_jy, end_s = series.total_jy[SKYSCHED], series.total_jy[baseline], len(series.time_s)
        low_jy, high_jy = _range_jy(series, (own_jy, other_jy))
        floor_jy = low_jy / 10  # where the shaded area starts, out of sight
        lines = {"floor": np.full(end_s, floor_jy), "background": np.maximum(series.background_jy, floor_jy)}
        lines |= {"own": _without_zeros(own_jy), "other": _without_zeros(other_jy)}
        fill(self._seconds, time_s=series.time_s, own_jy=own_jy, other_jy=other_jy, **lines)
        self._operators.data = {
            "xs": [series.time_s] * len(series.operators_jy),
            "ys": [_without_zeros(jy) for jy in series.operators_jy.values()],
            "colour": [theme.operator_colour(index) for index in range(len(series.operators_jy))],
        }
        levels = {"own": own_jy.mean(), "other": other_jy.mean(), "limit": series.threshold_jy}
        ends_jy = {name: _without_zeros(np.full(2, jy)) for name, jy in levels.items()}
        fill(self._levels, time_s=[0.0, end_s], **ends_jy)
        passes = series.passes.nsmallest(_MAX_PASSES, "angle_deg").assign(jy=high_jy / (high_jy / low_jy) ** 0.055)
        fill(self._passes, **{str(name): column for name, column in passes.astype(float).items()})
        self._canvas.frame((0, end_s), (low_jy, high_jy), subject)

        for line in self._baseline:
            line.glyph.line_color = theme.POLICY_LOOKS[baseline].colour
        self._hover.tooltips = [
            ("At", "@time_s{0.0} s"),
            ("SkySched", "@own_jy{flux} Jy"),
            (POLICY_NAMES[baseline], "@other_jy{flux} Jy"),
        ]
        if dark != self._dark:
            self._paint(dark)

    def _paint(self, dark: bool) -> None:
        self._dark = dark
        self._limit.glyph.line_color = self.cursor.line_color = theme.ink(dark)
        style_figure(self.figure, dark)


def _without_zeros(jy: Floats) -> Floats:
    """A log axis has no zero, so a line has a gap where there is no interference."""
    return np.where(jy > 0, jy, np.nan)


def _range_jy(series: Series, totals_jy: Sequence[Floats]) -> tuple[float, float]:
    """The y range. It covers the limit, the means and the peaks, with room above for the passes' marks."""
    anchor_jy = min([series.threshold_jy, *(mean for total in totals_jy if (mean := total.mean()) > 0)])
    values = np.concatenate([*totals_jy, series.background_jy, [anchor_jy / 2, series.threshold_jy * 1.2]])
    values = np.append(values, [jy.mean() / 2 for jy in series.operators_jy.values()])
    low_jy, high_jy = max(values[values > 0].min(), anchor_jy / 10**_MAX_DECADES_BELOW), values.max()
    room = (high_jy / low_jy) ** 0.06
    return float(low_jy / room), float(high_jy * room**2.5)
