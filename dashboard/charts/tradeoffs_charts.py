"""What each policy costs the operator, against one setting."""

import math

import holoviews as hv
import numpy as np
import pandas as pd

from dashboard.charts.axes import guide, kept_inside, log_range, log_ticks, notes, policy_lines, policy_points
from dashboard.style import theme
from skyshare_core.analysis.sweeps import DIAMETER, LOAD, THRESHOLD, WINDOW, Sweep
from skyshare_core.formatting import count_text, flux_text
from skyshare_core.scenario import SETTINGS, SKYSCHED
from skyshare_core.text.costs import second_cost

_TITLES = {
    "displaced": "Cells that lose service",
    "moved": "Cells moved to another satellite or channel",
    "withheld_beams": "Beams withheld outside the region",
}
_AXES = {
    THRESHOLD: "Limit on interference (Jy): stricter to the left",
    DIAMETER: "Dish diameter (m), at the same limit",
    LOAD: "Network load: the assumed share of capacity in use",
    WINDOW: "Window: how long a cell keeps its satellite (s)",
}
_HEIGHT = hv.Dimension("height")


def cost_chart(sweep: Sweep, table: pd.DataFrame, cost: str, free_jy: float | None, dark: bool = False) -> hv.Overlay:
    """One column of a sweep's table. A line stops at a point that is not yet known.

    The height is log(1 + cost), which has a place for 0. A point that misses its limit is a cross above the rest.
    `free_jy` is the strictest limit that loses no cell, once that is known.
    """
    setting, current = sweep.setting, sweep.current
    x, unit = hv.Dimension(setting, label=_AXES[setting]), SETTINGS[setting].unit
    top = max(math.log10(1 + table[cost][table.met].to_numpy().max(initial=0)) * 1.06, 1.1)
    step = top * 0.05
    room = 1.05 if setting == LOAD else 1.3
    roof, xlim = top + 3 * step, log_range(table.value, room, room)
    table = table.assign(
        **{setting: table.value},
        height=np.log10(1 + table[cost].where(table.met)),
        tip=[outcome_text(sweep, row) for row in table.to_dict("records")],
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
    marked = [free_jy] if free_jy and cost == "displaced" else []
    words = [(kept_inside(jy, xlim, 0.24), top - step, f"SkySched loses none down to {jy:,g} Jy") for jy in marked]
    blue = theme.POLICY_LOOKS[SKYSCHED].colour
    layers += [
        guide(marked * 2, [0, top - 2 * step][: 2 * len(marked)], x, _HEIGHT, dark, color=blue, line_dash="dotted"),
        notes(words, x, _HEIGHT, dark),
    ]
    counts = [0, *(digit * 10**power for power in range(6) for digit in ((1, 3) if top < 3.5 else (1,)))]
    ticks = [(math.log10(1 + count), f"{count:,}") for count in counts if math.log10(1 + count) < top]
    return hv.Overlay(layers).opts(
        title=_TITLES[cost],
        logx=setting != LOAD,
        ylabel="",
        xlim=xlim,
        xticks=log_ticks(*xlim) if setting == THRESHOLD else sorted(set(table.value.tolist())),
        ylim=(-step, roof + 1.6 * step),
        yticks=[*ticks, (top + 1.5 * step, "Not met")],
    )


def outcome_text(sweep: Sweep, row: dict) -> str:
    """The tooltip for a row of a sweep's table."""
    if not row["known"]:
        return ""
    second, is_network = second_cost(sweep.scenario), sweep.scenario.is_network
    rate = f" ({count_text(row['lost_mbps'])} Mbit/s)" if is_network and row["displaced"] else ""
    costs = (
        f"{count_text(row['displaced'])} cells lost{rate}, {count_text(row[second.field])} {second.title} on average"
    )
    value = f"{row['value']:,g} {SETTINGS[sweep.setting].unit}".rstrip()
    region = "" if is_network else f", region of {row['roi_km']:,g} km"
    mean = f"mean interference {flux_text(row['mean_jy'])} Jy"
    return f"At {value}: {costs if row['met'] else 'limit not met'}, {mean}{region}"
