"""What each policy costs the operator against one setting, in one observation or over a day, ready to be drawn."""

from typing import Any

import pandas as pd

from dashboard.charts.cost_chart import Curves
from skyshare_core.analysis.sweeps import THRESHOLD, Sweep
from skyshare_core.formatting import count_text, flux_text
from skyshare_core.scenario import SETTINGS
from skyshare_core.studies.day_findings import limit_text, mean_text, mean_texts
from skyshare_core.studies.day_tables import RARE_SHARE, free_row
from skyshare_core.text.costs import second_cost

_TITLES = {
    "displaced": "Cells that lose service",
    "moved": "Cells moved to another satellite or channel",
    "withheld_beams": "Beams withheld outside the region",
}


def sweep_curves(sweep: Sweep, table: pd.DataFrame, cost: str, free_jy: float | None) -> Curves:
    """One column of a sweep's table. `free_jy` is the strictest limit that loses no cell, once that is known."""
    tips = [outcome_text(sweep, row) for row in table.to_dict("records")]
    points = table.assign(cost=table[cost], low=float("nan"), high=float("nan"), tip=tips)
    mark = (free_jy, f"SkySched loses none down to {free_jy:g} Jy") if free_jy and cost == "displaced" else None
    return Curves(_TITLES[cost], sweep.setting, sweep.current, points, mark)


def day_curves(table: pd.DataFrame, cost: str) -> Curves:
    """The means in one site's rows of the day study, with their intervals."""
    tips = [_day_text(row, cost) for row in table.to_dict("records")]
    points = table[["policy", "met"]].assign(value=table.threshold_jy, cost=table[cost], tip=tips)
    points = points.assign(low=table[f"{cost}_low"], high=table[f"{cost}_high"])
    mark = None
    if cost == "displaced" and table.samples.min() * RARE_SHARE >= 1 and (free := free_row(table)) is not None:
        mark = free.threshold_jy, f"SkySched rarely loses any down to {limit_text(free.threshold_jy)}"
    own_jy = float(table.threshold_jy[table.is_own_limit].iloc[0])
    return Curves(_TITLES[cost], THRESHOLD, own_jy, points, mark)


def _day_text(row: dict[Any, Any], cost: str) -> str:
    mean, interval = mean_texts(row, cost)
    missed = "" if row["met"] else f". The limit is missed in {row['samples_not_met']} of {row['samples']}"
    return (
        f"At {limit_text(row['threshold_jy'])}: a mean of {mean} {interval}".rstrip()
        + f"; 1 observation in 20 exceeds {mean_text(row[f'{cost}_p95'])}{missed}"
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
