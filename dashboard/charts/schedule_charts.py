"""A schedule's records on a timeline, a lane for each telescope."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd
from bokeh.core.property.vectorization import field
from bokeh.models import DatetimeTickFormatter, FixedTicker, HoverTool, NoOverlap, Range1d
from bokeh.models.glyphs import Quad
from bokeh.plotting import figure

from dashboard.charts.canvas import empty_source, fill
from dashboard.charts.style import style_figure
from dashboard.style import theme

MAX_SITES = 10

_OTHER_SITES = "other sites"
_MAX_STACKED = 4
_LANE_HEIGHT = 0.76
_NO_MATHS = str.maketrans("$\\", "＄＼")  # Bokeh would typeset a label between these
_TIME_FORMATS: dict[str, Any] = dict.fromkeys(("milliseconds", "seconds", "minsec"), "%H:%M:%S")
_TIME_FORMATS |= dict.fromkeys(("minutes", "hourmin", "hours"), "%H:%M") | {"days": "%d %b"}
_COLUMNS = ["start_ms", "bottom", "end_ms", "top", "number", "site", "source", "start", "verdict", "colour"]
_TOOLTIPS = [("Record", "#@number, @site"), ("Source", "@source"), ("Start", "@start UTC"), ("Verdict", "@verdict")]


def verdict_colours(dark: bool) -> dict[str, str]:
    """`pending` is a record with no verdict yet."""
    return {
        "protected": theme.verdict_colour(True, dark),
        "doubtful": theme.ACCENT_COLOUR,
        "not_met": theme.verdict_colour(False, dark),
        "out_of_band": theme.muted(dark),
        "below_horizon": "#7257AE",
        "invalid": "#CC79A7",
        "pending": "#3C4148" if dark else "#D5D9DE",
    }


def lanes_of(rows: Sequence[dict[str, Any]]) -> list[str]:
    sites = list(dict.fromkeys(row["site"] for row in rows if row["span_ms"]))
    return sites if len(sites) <= MAX_SITES else [*sites[: MAX_SITES - 1], _OTHER_SITES]


def bars_of(rows: Sequence[dict[str, Any]], dark: bool = False) -> pd.DataFrame:
    """`rows` are those of the Schedule tab's list. Records that overlap at one site share its lane's height."""
    lanes, colours, bars = lanes_of(rows), verdict_colours(dark), []
    by_lane: dict[int, list[dict[str, Any]]] = {}
    for row in sorted((row for row in rows if row["span_ms"]), key=lambda row: row["span_ms"]):
        by_lane.setdefault(lanes.index(row["site"]) if row["site"] in lanes else len(lanes) - 1, []).append(row)
    for lane, members in by_lane.items():
        levels = _levels([row["span_ms"] for row in members])
        height = _LANE_HEIGHT / (max(levels) + 1)
        for row, level in zip(members, levels, strict=True):
            top, (start, end) = _LANE_HEIGHT / 2 - lane - level * height, row["span_ms"]
            facts = row["number"], row["site"], row["source"], row["start"], row["label"], colours[row["verdict"]]
            bars.append((start, top - height, end, top, *facts))
    return pd.DataFrame(bars, columns=_COLUMNS)


class Timeline:
    """One figure that takes each new set of rows. The user's zoom stays until the span of time changes."""

    def __init__(self) -> None:
        self.bars = empty_source(*_COLUMNS)
        self._time, self._lanes, self._ticks = (
            Range1d(start=0, end=60_000),
            Range1d(start=-0.5, end=0.5),
            FixedTicker(ticks=[]),
        )
        plot = self.figure = figure(
            x_range=self._time, y_range=self._lanes, x_axis_type="datetime", tools="tap,xpan,xwheel_zoom,reset"
        )
        plot.sizing_mode, plot.xaxis.major_label_policy = "stretch_both", NoOverlap()
        plot.xaxis.formatter, plot.yaxis.ticker = DatetimeTickFormatter(**_TIME_FORMATS), self._ticks
        self._glyph = Quad(left="start_ms", bottom="bottom", right="end_ms", top="top", fill_color="colour")
        plot.add_glyph(self.bars, self._glyph)
        plot.add_tools(HoverTool(tooltips=_TOOLTIPS))
        self._span_ms = 0.0, 0.0

    def show(self, rows: Sequence[dict[str, Any]], dark: bool = False) -> None:
        lanes, bars = lanes_of(rows), bars_of(rows, dark)
        fill(self.bars, **{name: bars[name].to_numpy() for name in _COLUMNS})
        first, last = (float(bars.start_ms.min()), float(bars.end_ms.max())) if lanes else (0.0, 60_000.0)
        if (first, last) != self._span_ms:
            self._span_ms = first, last
            _span(self._time, first - (last - first) / 100, last + (last - first) / 100)
        _span(self._lanes, 0.5 - max(len(lanes), 1), 0.5)
        are_wide = (bars.end_ms - bars.start_ms).min() > (last - first) / 200  # else an outline would hide a bar
        self._glyph.line_color = theme.paper(dark) if are_wide else field("colour")
        self._ticks.ticks = [-lane for lane in range(len(lanes))]
        self.figure.yaxis.major_label_overrides = {-lane: _short(site) for lane, site in enumerate(lanes)}
        self.figure.xaxis.axis_label = f"Time, UTC, from {pd.Timestamp(first, unit='ms'):%Y-%m-%d}"
        style_figure(self.figure, dark)


def _span(axis_range: Range1d, start: float, end: float) -> None:
    axis_range.update(start=start, end=end, reset_start=start, reset_end=end)


def _levels(spans_ms: Sequence[tuple[float, float]]) -> list[int]:
    """Stack spans, given in order of start, each on the first free level. An overlap under a second is ignored."""
    free_from, levels = [-float("inf")] * _MAX_STACKED, []
    for start, end in spans_ms:
        levels.append(next((level for level, free in enumerate(free_from) if free < start + 1000), _MAX_STACKED - 1))
        free_from[levels[-1]] = end
    return levels


def _short(site: str) -> str:
    """Without a closing remark in brackets. Every listed site's name then fits."""
    site = re.sub(r"(?<=\S) \([^()]*\)$", "", site)
    return (site if len(site) <= 36 else site[:35] + "…").translate(_NO_MATHS) or "no name"
