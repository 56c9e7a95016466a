"""A schedule's records on a timeline, a lane for each telescope."""

import re
from collections.abc import Sequence
from typing import Any

import holoviews as hv
import pandas as pd
from bokeh.models import DatetimeTicker, DatetimeTickFormatter, HoverTool

from dashboard.style import theme

MAX_SITES = 10

_OTHER_SITES = "other sites"
_MAX_STACKED = 4
_LANE_HEIGHT = 0.76
_NO_MATHS = str.maketrans("$\\", "＄＼")  # Bokeh would typeset a label between these
_TIME_FORMATS: dict[str, Any] = dict.fromkeys(("milliseconds", "seconds", "minsec"), "%H:%M:%S")
_TIME_FORMATS |= dict.fromkeys(("minutes", "hourmin", "hours"), "%H:%M") | {"days": "%d %b"}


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


def timeline(rows: Sequence[dict[str, Any]], dark: bool = False) -> hv.Rectangles:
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

    corners, facts_named = ["start_ms", "bottom", "end_ms", "top"], ["number", "site", "source", "start", "verdict"]
    data = pd.DataFrame(bars, columns=[*corners, *facts_named, "colour"])
    first, last = (data.start_ms.min(), data.end_ms.max()) if bars else (0, 60_000)
    tooltips = [("Record", "#@number, @site"), ("Source", "@source"), ("Start", "@start UTC"), ("Verdict", "@verdict")]
    return hv.Rectangles(data, corners, [*facts_named, "colour"]).opts(
        color="colour",
        line_color=theme.paper(dark) if (data.end_ms - data.start_ms).min() > (last - first) / 200 else "colour",
        nonselection_alpha=1,
        xlim=(first - (last - first) / 100, last + (last - first) / 100),
        ylim=(0.5 - max(len(lanes), 1), 0.5),
        xlabel=f"Time, UTC, from {pd.Timestamp(first, unit='ms'):%Y-%m-%d}",
        ylabel="",
        xticks=DatetimeTicker(),
        xformatter=DatetimeTickFormatter(**_TIME_FORMATS),
        yticks=[(-lane, _short(site)) for lane, site in enumerate(lanes)] or None,
        default_tools=[],
        tools=[HoverTool(tooltips=tooltips), "tap", "xpan", "xwheel_zoom", "reset"],
        active_tools=["xpan"],
        show_legend=False,
    )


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
