"""The chart that most studies are made of: a line for each policy, with its spread over the passes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from dashboard import theme
from skyshare_core.arrays import Floats
from skyshare_core.results.wording import flux_text
from skyshare_core.scenario import POLICY_NAMES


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
            return options | {f"log{side}": True, f"{side}lim": (low / pad, high * pad)}
        if self.scale == "count":
            low, high = 0.0, max(high, float(np.arcsinh(10)))
            counts = (0, 1, 3, 10, 30, 100, 300) if high < np.arcsinh(400) else (0, *(10**power for power in range(7)))
            options[f"{side}ticks"] = [(float(np.arcsinh(count)), f"{count:,}") for count in counts]
        pad = 0.05 * (high - low) or 1.0
        return options | {f"{side}lim": (low - pad, high + pad)}


@dataclass(frozen=True)
class Look:
    label: str
    colour: str
    dash: str = "solid"
    marker: str = "circle"


_MARKERS = {"skysched": "circle", "tba": "square", "dtba": "triangle", "none": "diamond"}
POLICY_LOOKS = {
    policy: Look(name, theme.POLICY_COLOURS[policy], theme.POLICY_DASHES[policy], _MARKERS[policy])
    for policy, name in POLICY_NAMES.items()
}
UNSERVED = Axis("unserved", "Cells given up", "count")
EPFD = Axis("mean_jy", "Mean EPFD (Jy)", "log")


def lines(
    table: pd.DataFrame,
    x: Axis,
    y: Axis,
    title: str,
    dark: bool,
    *,
    by: str = "policy",
    looks: Mapping[Any, Look] = POLICY_LOOKS,
    verdicts: bool = False,
    limit: tuple[str, Any, Any] | None = None,
    markers: bool = True,
) -> Any:
    """Bands run from `Y_min` to `Y_max`, where the table has them. `limit` is a further line: label, xs and ys.

    With `verdicts`, a point that does not meet the threshold leaves its line and becomes a cross.
    """
    ends = [f"{y.column}_{end}" if f"{y.column}_{end}" in table else y.column for end in ("min", "max")]
    table = table[table[by].isin(list(looks))].sort_values(x.column, kind="stable")
    good = table.met if verdicts else pd.Series(True, table.index)
    placed = pd.DataFrame({"x": x.place(table[x.column]), "y": y.place(table[y.column])}, table.index)
    placed["low"], placed["high"] = (y.place(table[end]) for end in ends)
    placed["colour"] = [looks[key].colour for key in table[by]]
    placed["series"] = [looks[key].label for key in table[by]]
    placed["at"] = [f"{value:,.4g}" if value < 1000 else f"{value:,.0f}" for value in table[x.column]]
    placed["value"] = [_spread_text(*row) for row in table[[y.column, *ends]].to_numpy(float)]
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
        marks.append(curve.opts(color=look.colour, line_dash=look.dash, line_width=2, **({} if markers else hover)))
        if markers:
            dots = hv.Scatter(met, "x", ["y", *texts], label=look.label)
            marks.append(dots.opts(color=look.colour, marker=look.marker, size=8, **hover))
    if not good.all():
        crosses = hv.Scatter(placed[~good], "x", ["y", "colour", *texts])
        marks.append(crosses.opts(color="colour", marker="x", size=12, line_width=2.5, show_legend=False, **hover))
        key_only = hv.Scatter([(np.nan, np.nan)], "x", "y", label="Not met")
        marks.append(key_only.opts(color=theme.ink(dark), marker="x", size=10, line_width=2))
    heights = table[[y.column, *ends]].to_numpy(float).ravel()
    if limit:
        heights = np.append(heights, limit[2])
        rule = hv.Curve((x.place(limit[1]), y.place(limit[2])), "x", "y", label=limit[0])
        marks.append(rule.opts(color=theme.ink(dark), line_width=1.2, line_dash="dashed"))
    return hv.Overlay(bands + marks).opts(title=title, **x.options("x", table[x.column]), **y.options("y", heights))


def _spread_text(mean: float, low: float, high: float) -> str:
    if np.isnan(mean):
        return ""
    return flux_text(mean) + (f" ({flux_text(low)} to {flux_text(high)} over the passes)" if high > low else "")
