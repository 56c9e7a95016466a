"""The chart that most studies are made of: a line for each policy, with its spread over the passes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from dashboard.charts.axes import log_ticks
from dashboard.style import theme
from dashboard.style.theme import POLICY_LOOKS, Look
from skyshare_core import Scenario
from skyshare_core.arrays import Floats
from skyshare_core.formatting import count_text, flux_text
from skyshare_core.inputs.operator_files import read_operators
from skyshare_core.studies.rows import lesser_cost


@dataclass(frozen=True)
class Axis:
    column: str
    label: str
    scale: str = "linear"
    """linear, log, or count: logarithmic from about 1 up, and still with a place for 0."""

    def place(self, values: Any) -> Floats:
        values = np.asarray(values, float)
        if self.scale == "log":
            return np.where(values > 0, values, np.nan)
        return np.arcsinh(values) if self.scale == "count" else values

    def options(self, side: str, values: Any) -> dict[str, Any]:
        """HoloViews' options for the `x` or `y` axis that shows these values."""
        placed = self.place(values)
        placed = placed[np.isfinite(placed)]
        low, high = (placed.min(), placed.max()) if len(placed) else (0.1, 1.0)
        options: dict[str, Any] = {f"{side}label": self.label}
        if self.scale == "log":
            pad = max(high / low, 10) ** 0.06
            span = low / pad, high * pad
            return options | {f"log{side}": True, f"{side}lim": span, f"{side}ticks": log_ticks(*span, 7)}
        if self.scale == "count":
            low, high = 0.0, max(high, float(np.arcsinh(10)))
            counts = (0, 1, 3, 10, 30, 100, 300) if high < np.arcsinh(400) else (0, *(10**power for power in range(7)))
            options[f"{side}ticks"] = [(float(np.arcsinh(count)), f"{count:,}") for count in counts]
        pad = 0.05 * (high - low) or 1.0
        return options | {f"{side}lim": (low - pad, high + pad)}


_LEGEND_CHARACTERS = 74
DISPLACED = Axis("displaced", "Cells lost", "count")
_LESSER_COSTS = {"moved": "Cells moved", "withheld_beams": "Beams withheld"}
EPFD = Axis("mean_jy", "Mean EPFD (Jy)", "log")


def cost_axes(table: pd.DataFrame) -> tuple[Axis, Axis]:
    """The cells lost, and then the cost that is read after them."""
    column = lesser_cost(table)
    return DISPLACED, Axis(column, _LESSER_COSTS[column], "count")


def plain_label(name: str) -> str:
    """A user's name for a legend, where Bokeh would typeset text between double dollar signs."""
    return name.replace("$", "\N{FULLWIDTH DOLLAR SIGN}")


def operator_colours(scenario: Scenario) -> dict[str, str]:
    """The other operators' colours by name, as in the Overview, whether or not each reaches the band."""
    return {each.name: theme.operator_colour(k) for k, each in enumerate(read_operators(scenario.other_operators))}


def policy_looks(table: pd.DataFrame, looks: Mapping[str, Look] = POLICY_LOOKS) -> dict[str, Look]:
    """The looks of the table's policies, under the names that its rows give them."""
    labels = dict(zip(table.policy, table.label, strict=True))
    return {policy: replace(look, label=labels[policy]) for policy, look in looks.items() if policy in labels}


def lines(
    table: pd.DataFrame,
    x: Axis,
    y: Axis,
    title: str,
    dark: bool,
    *,
    by: str = "policy",
    looks: Mapping[Any, Look] | None = None,
    verdicts: bool = False,
    limit: tuple[str, Any, Any] | None = None,
) -> Any:
    """Bands run from `Y_min` to `Y_max`, where the table has them. `limit` is a further line: label, xs and ys.

    With `verdicts`, a point that does not meet the threshold leaves its line and becomes a cross.
    """
    looks = looks or policy_looks(table)
    ends = [f"{y.column}_{end}" if f"{y.column}_{end}" in table else y.column for end in ("min", "max")]
    table = table[table[by].isin(list(looks))].sort_values(x.column, kind="stable")
    good = table.met if verdicts else pd.Series(True, table.index)
    placed = pd.DataFrame({"x": x.place(table[x.column]), "y": y.place(table[y.column])}, table.index)
    placed["low"], placed["high"] = (y.place(table[end]) for end in ends)
    placed["colour"] = [looks[key].colour for key in table[by]]
    placed["series"] = [looks[key].label for key in table[by]]
    placed["at"] = [f"{value:,.4g}" if value < 1000 else f"{value:,.0f}" for value in table[x.column]]
    text = count_text if y.scale == "count" else flux_text
    placed["value"] = [
        spread_text(mean, low, high, text) for mean, low, high in table[[y.column, *ends]].to_numpy(float)
    ]
    texts = ["series", "at", "value"]
    hover = {"hover_tooltips": [("", "@series"), (x.label, "@at"), (y.label, "@value")]}

    bands, marks = [], []
    for key, look in looks.items():
        own = placed[table[by] == key]
        if own.empty:
            continue
        met = own[good[own.index]].dropna()
        band = hv.Area(met, "x", ["low", "high"])
        bands.append(band.opts(color=look.colour, alpha=0.16, line_alpha=0, show_legend=False))
        curve = hv.Curve(own.assign(y=own.y.where(good)), "x", ["y", *texts], label=look.label)
        marks.append(curve.opts(color=look.colour, line_dash=look.dash, line_width=2))
        dots = hv.Scatter(met, "x", ["y", *texts], label=look.label)
        marks.append(dots.opts(color=look.colour, marker=look.marker, size=8, **hover))
    if not good.all():
        crosses = hv.Scatter(placed[~good], "x", ["y", "colour", *texts])
        marks.append(crosses.opts(color="colour", marker="x", size=12, line_width=2.5, show_legend=False, **hover))
        marks.append(not_met_key(dark))
    heights = table[[y.column, *ends]].to_numpy(float).ravel()
    if limit:
        heights = np.append(heights, limit[2])
        rule = hv.Curve((x.place(limit[1]), y.place(limit[2])), "x", "y", label=limit[0])
        marks.append(rule.opts(color=theme.ink(dark), line_width=1.2, line_dash="dashed"))
    axes = x.options("x", table[x.column]) | y.options("y", heights)
    return hv.Overlay(bands + marks).opts(title=title, hooks=[wrap_legend], **axes)


def wrap_legend(plot: Any, _element: Any, characters: int = _LEGEND_CHARACTERS) -> None:
    """A legend wider than its chart would push the chart off the page."""
    for legend in plot.state.legend:
        widths = sorted((len(item.label.value) + 6 for item in legend.items), reverse=True)
        legend.ncols = max(int((np.cumsum(widths) <= characters).sum()), 1)


def bars(table: pd.DataFrame, y: Axis, title: str, dark: bool, threshold_jy: float) -> Any:
    """A bar for each policy's row, from zero, with a whisker for the spread."""
    looks, x = [POLICY_LOOKS[policy] for policy in table.policy], np.arange(len(table))
    mean, low, high = (table[y.column + end].to_numpy(float) for end in ("", "_min", "_max"))
    top = 1.15 * max(high.max(), threshold_jy)
    boxes = hv.Rectangles((x - 0.3, 0 * mean, x + 0.3, mean, [look.colour for look in looks]), vdims="colour")
    layers = [
        boxes.opts(color="colour", line_color=None, show_legend=False),
        hv.Segments((x, low, x, high)).opts(color=theme.ink(dark), line_width=1.5),
        hv.Curve([(-0.5, threshold_jy), (len(x) - 0.5, threshold_jy)], label="Threshold").opts(
            color=theme.ink(dark), line_width=1.2, line_dash="dashed"
        ),
    ]
    ticks = [(int(at), f"{look.label}: {flux_text(jy)} Jy") for at, look, jy in zip(x, looks, mean, strict=True)]
    return hv.Overlay(layers).opts(title=title, xticks=ticks, xlabel="", ylabel=y.label, ylim=(0, top))


def not_met_key(dark: bool) -> Any:
    """Only a legend entry: the crosses themselves have their policies' colours."""
    key = hv.Scatter([(np.nan, np.nan)], "x", "y", label="Not met")
    return key.opts(color=theme.ink(dark), marker="x", size=10, line_width=2)


def spread_text(mean: float, low: float, high: float, text: Callable[[float], str] = flux_text) -> str:
    if np.isnan(mean):
        return ""
    return text(mean) + (f" ({text(low)} to {text(high)})" if high > low else "")
