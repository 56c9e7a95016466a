"""What each policy costs the operator, against one setting."""

import math

import holoviews as hv
import numpy as np
import pandas as pd

from dashboard.charts.axes import guide, kept_inside, log_range, notes, policy_lines, policy_points
from skyshare_core.analysis.sweeps import DIAMETER, THRESHOLD, WINDOW
from skyshare_core.formatting import count_text, flux_text
from skyshare_core.scenario import SETTINGS, SKYSCHED

COSTS = {"displaced": "Cells that lose service", "withheld_beams": "Beams withheld outside the region"}
_AXES = {
    THRESHOLD: "Limit on interference (Jy): stricter to the left",
    DIAMETER: "Dish diameter (m), at the same limit",
    WINDOW: "Window: how long a cell keeps its satellite (s)",
}
_HEIGHT = hv.Dimension("height")


def cost_chart(table: pd.DataFrame, setting: str, cost: str, current: float, dark: bool = False) -> hv.Overlay:
    """One of `COSTS`, from a sweep's table. A line stops at a point that is not yet known.

    The height is log(1 + cost), which has a place for 0. A point that misses its limit is a cross above the rest.
    """
    x, unit = hv.Dimension(setting, label=_AXES[setting]), SETTINGS[setting].unit
    top = max(math.log10(1 + table[cost][table.met].to_numpy().max(initial=0)) * 1.06, 1.1)
    step = top * 0.05
    roof, xlim = top + 3 * step, log_range(table.value, 1.3, 1.3)
    table = table.assign(
        **{setting: table.value},
        height=np.log10(1 + table[cost].where(table.met)),
        tip=[outcome_text(row, unit) for row in table.to_dict("records")],
    )
    missed = table[table.known & ~table.met]
    missed = missed.assign(height=top + np.where(missed.policy == SKYSCHED, 2.1, 0.9) * step)
    shade = hv.Rectangles([(xlim[0], top, xlim[1], roof)], [x, _HEIGHT, "right", "top"])
    layers = [
        shade.opts(color="#888", alpha=0.13, line_alpha=0),
        guide([current] * 2, [-step, roof], x, _HEIGHT, dark),
        *policy_lines(table, x, _HEIGHT),
        policy_points(table[table.met], x, _HEIGHT),
        policy_points(missed, x, _HEIGHT, marker="x", size=9, line_width=2.5),
        notes([(kept_inside(current, xlim, 0.11), roof + 0.8 * step, f"Now {current:,g} {unit}")], x, _HEIGHT, dark),
    ]
    counts = [count for count in (0, 1, 3, 10, 30, *(10**n for n in range(2, 6))) if top < 2.5 or count not in (3, 30)]
    ticks = [(math.log10(1 + count), f"{count:,}") for count in counts if math.log10(1 + count) < top]
    return hv.Overlay(layers).opts(
        title=COSTS[cost],
        logx=True,
        ylabel="",
        xlim=xlim,
        xticks=sorted(set(table.value.tolist())),
        ylim=(-step, roof + 1.6 * step),
        yticks=[*ticks, (top + 1.5 * step, "Not met")],
    )


def outcome_text(row: dict, unit: str) -> str:
    """The tooltip for a row of a sweep's table."""
    if not row["known"]:
        return ""
    costs = f"{count_text(row['displaced'])} cells lost, {count_text(row['withheld_beams'])} beams withheld on average"
    return (
        f"At {row['value']:,g} {unit}: {costs if row['met'] else 'limit not met'}, "
        f"mean interference {flux_text(row['mean_jy'])} Jy, region of {row['roi_km']:,g} km"
    )
