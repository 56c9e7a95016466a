"""Small parts that the trade-off, sensitivity and region charts share."""

import math
from collections.abc import Iterable
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.core.properties import value
from bokeh.models import HoverTool

from dashboard.charts import style  # noqa: F401  (registers the backend)
from dashboard.style import theme
from dashboard.style.markup import with_powers
from skyshare_core.scenario import POLICY_NAMES, SKYSCHED


def by_policy(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Each policy's rows in the usual order."""
    present = set(table.policy)
    return [(key, table[table.policy == key]) for key in POLICY_NAMES if key in present]


def policy_colours(table: pd.DataFrame) -> pd.Series:
    return table.policy.map(lambda policy: theme.POLICY_LOOKS[policy].colour)


def hover(*rows: tuple[str, str]) -> list[HoverTool]:
    return [HoverTool(tooltips=list(rows), visible=False)]


def policy_lines(table: pd.DataFrame, x: hv.Dimension, y: hv.Dimension) -> list[hv.Curve]:
    """A line for each policy. SkySched's is widest, so that it still shows where a dashed one lies on it."""
    return [
        hv.Curve(rows[[x.name, y.name]], x, y, label=POLICY_NAMES[policy]).opts(
            color=theme.POLICY_LOOKS[policy].colour,
            line_dash=theme.POLICY_LOOKS[policy].dash,
            line_width=4 if policy == SKYSCHED else 2.5,
        )
        for policy, rows in by_policy(table)
    ]


def policy_points(table: pd.DataFrame, x: hv.Dimension, y: hv.Dimension, **options: Any) -> hv.Scatter:
    """One layer for all policies, since each layer slows a redraw. `tip` is the tooltip, and `fill` may be given."""
    colours = policy_colours(table)
    table = table.assign(
        name=table.policy.map(POLICY_NAMES),
        colour=colours,
        tip=table.tip.map(with_powers),
        fill=table.get("fill", colours),
        shape=table.policy.map(lambda policy: theme.POLICY_LOOKS[policy].marker),
        width=np.where(table.policy == SKYSCHED, 11, 8),
    )
    look = {"line_color": "colour", "fill_color": "fill", "marker": "shape", "size": "width", "line_width": 1.5}
    points = hv.Scatter(table, x, [y, "name", "tip", "colour", "fill", "shape", "width"])
    return points.opts(**look | options, show_legend=False, tools=hover(("", "@name"), ("", "@tip")))


def guide(xs: Any, ys: Any, x: Any, y: Any, dark: bool, **options: Any) -> hv.Curve:
    """A line that belongs to no policy."""
    return hv.Curve((xs, ys), x, y).opts(**{"color": theme.ink(dark), "line_width": 1.5} | options)


def notes(rows: Iterable[tuple[float, float, str]], x: Any, y: Any, dark: bool, **options: Any) -> hv.Labels:
    look = {"text_color": theme.ink(dark), "text_font": value(theme.FONT), "text_font_size": theme.TICK_SIZE}
    return hv.Labels([(*place, with_powers(text)) for *place, text in rows], [x, y], "text").opts(**look | options)


def log_range(values: Any, below: float = 1.4, above: float = 1.4) -> tuple[float, float]:
    """Limits for a log axis: the least positive value divided by `below`, and the greatest times `above`."""
    positive = np.asarray(values, float)
    positive = positive[positive > 0]
    return (float(positive.min() / below), float(positive.max() * above)) if len(positive) else (0.1, 10.0)


def kept_inside(x: float, limits: tuple[float, float], room: float = 0.09) -> float:
    """The place on a log axis, near x, where a centred label is not cut off."""
    factor = (limits[1] / limits[0]) ** room
    return min(max(x, limits[0] * factor), limits[1] / factor)


def log_ticks(low: float, high: float, most: int = 8) -> list[float]:
    """Up to `most` round values between `low` and `high`, for a log axis."""
    powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    for digits in ((1, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        ticks = [tick for power in powers for digit in digits if low <= (tick := float(f"{digit}e{power}")) <= high]
        if len(ticks) <= most:
            break
    return ticks[:: math.ceil(len(ticks) / most)] if ticks else [low, high]
