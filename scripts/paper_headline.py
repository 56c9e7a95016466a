"""The headline table: what protection costs at the typical site, by size of dish and set of assumptions."""

import math
from collections.abc import Mapping

import pandas as pd

from skyshare_core.scenario import SKYSCHED, TBA
from skyshare_core.studies.rows import lesser_cost
from skyshare_core.studies.sites_study import typical_text

SIZES_M = {
    "Under 14 m": (0, 14),
    "14 to 29 m": (14, 30),
    "30 to 49 m": (30, 50),
    "50 m and over": (50, math.inf),
    "All": (0, math.inf),
}
_POLICIES = {SKYSCHED: "SkySched", TBA: "TBA"}
_COSTS = {"displaced": "cells lost", "moved": "cells moved", "withheld_beams": "beams withheld"}


def headline(tables: Mapping[str, pd.DataFrame]) -> str:
    """Markdown: a table for each set of assumptions, from the `sites` study's under that set."""
    lines, missed = [], []
    for assumptions, table in tables.items():
        costs = "displaced", lesser_cost(table)
        heads = [f"{name}: {_COSTS[cost]}" for name in _POLICIES.values() for cost in costs]
        lines += [markdown_row(f"Dish, under `{assumptions}`", "Sites", *heads), markdown_row(*["---"] * 6)]
        for size, (low_m, high_m) in SIZES_M.items():
            if len(own := table[(table.diameter_m >= low_m) & (table.diameter_m < high_m)]):
                cells = [typical_text(own.loc[own.policy == policy, cost]) for policy in _POLICIES for cost in costs]
                lines.append(markdown_row(size, str(own.site.nunique()), *cells))
        lines.append("")
        for policy, name in _POLICIES.items():
            if sites := ", ".join(table.site[(table.policy == policy) & ~table.met]):
                missed.append(f"Under `{assumptions}`, {name} misses the limit at {sites}; its attempt is counted.")
    lines += ["Each figure is the median site's, with the range over the sites. TBA is widened to meet the limit."]
    return "\n".join([*lines, *(missed or ["Both meet it at every site."])]) + "\n"


def markdown_row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"
