"""The tables of what protection costs by size of dish: over a day, and on the paper's close passes."""

import pandas as pd

from skyshare_core.formatting import percent_text
from skyshare_core.scenario import POLICY_NAMES, SKYSCHED, TBA
from skyshare_core.studies.day_findings import limit_text, mean_text
from skyshare_core.studies.day_tables import free_row
from skyshare_core.studies.sites_study import by_size, median_text

_POLICIES = (SKYSCHED, TBA)


def headline(table: pd.DataFrame) -> str:
    """Markdown: a row for each site of the `day` study's table, under the network's traffic."""
    first = table[table.is_own_limit].iloc[0]
    verbs = (f"{POLICY_NAMES[policy]} {verb}" for policy in _POLICIES for verb in ("loses", "moves"))
    lines = _head("Dish", f"Over {limit_text(first.threshold_jy)} today", *verbs, "No loss down to: SkySched / TBA")
    missed = []
    for _, site in table.sort_values("diameter_m", kind="stable").groupby("site", sort=False):
        own = site[site.is_own_limit].set_index("policy")
        name = own["name"].iloc[0]
        costs = [mean_text(own[cost][policy]) for policy in _POLICIES for cost in ("displaced", "moved")]
        free = ["none" if (row := free_row(site, each)) is None else limit_text(row.threshold_jy) for each in _POLICIES]
        today = f"{percent_text(own.tba_as_deployed_over.iloc[0])} %"
        lines.append(markdown_row(name, today, *costs, " / ".join(free)))
        missed += [
            f"{POLICY_NAMES[str(policy)]} misses the limit in {count} at {name}; its attempts are counted."
            for policy, count in own.samples_not_met[~own.met].items()
        ]
    key = (
        f"Each dish has {first.samples} observations at {first.times} times of day, over the whole sky. Costs are mean "
        'numbers of cells.\n"Today" is the share of observations, with TBA as deployed. Elsewhere TBA is widened to '
        'meet the limit.\n"No loss" is the strictest limit tried at which 19 observations in 20 lose no cell.'
    )
    return "\n".join([*lines, "", key, *(missed or ["Both policies meet the limit in every observation."])]) + "\n"


def paper_sites(table: pd.DataFrame) -> str:
    """Markdown: a row for each size of dish in the `sites` study's table, under the paper's traffic."""
    costs = {"displaced": "cells lost", "withheld_beams": "beams withheld"}
    lines = _head(
        "Dishes", "Sites", *(f"{POLICY_NAMES[each]}: {cost}" for each in _POLICIES for cost in costs.values())
    )
    for size, own in by_size(table).items():
        cells = [median_text(own.loc[own.policy == policy, cost]) for policy in _POLICIES for cost in costs]
        lines.append(markdown_row(size.removeprefix("of ").capitalize(), str(own.site.nunique()), *cells))
    missed = [
        f"{POLICY_NAMES[policy]} misses the limit at {sites}; its attempt is counted."
        for policy in _POLICIES
        if (sites := ", ".join(table.site[(table.policy == policy) & ~table.met]))
    ]
    key = "Each figure is the median site's, with the range over the sites. TBA is widened to meet the limit."
    return "\n".join([*lines, "", key, *(missed or ["Both meet it at every site."])]) + "\n"


def markdown_row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def _head(*titles: str) -> list[str]:
    return [markdown_row(*titles), markdown_row(*["---"] * len(titles))]
