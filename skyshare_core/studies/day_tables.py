"""The day study's tables: the cost at each limit, each observation, what the answer rests on, and the cells lost."""

from collections import Counter

import h3.api.basic_str as h3
import pandas as pd

from skyshare_core.analysis import intervals
from skyshare_core.scenario import SKYSCHED, UNPROTECTED
from skyshare_core.studies.day_rows import COSTS, MAIN, SCOUT, TODAY
from skyshare_core.studies.rows import distinct, estimate_columns
from skyshare_core.studies.study import Row

RARE_SHARE = 0.05
"""A column that ends in `_p95` is the level that this share of the observations exceed."""
_OF_THE_SITE = ("site", "name", "diameter_m")


def observations(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each site, sample, limit and policy. A site's limits all count the same samples.

    Until a site has any others, its scouts stand in, at the limits that they all tried.
    """
    parts = []
    for _, site in rows[rows.case.isin([SCOUT, MAIN])].groupby("site", sort=False):
        if (own := site[site.case == MAIN]).empty:
            own = site[site.groupby("threshold_jy")["sample"].transform("nunique") == site["sample"].nunique()]
        parts.append(own.sort_values(["sample", "threshold_jy"], kind="stable"))
    table = pd.concat(parts, ignore_index=True) if parts else rows.iloc[:0]
    return table.drop(columns=["case", "lost_cells", "costly_jy", "level_jy"], errors="ignore")


def by_limit(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each site, limit and policy. An observation that misses the limit counts with its attempt's cost."""
    table = []
    for _, site in _protecting(observations(rows)).groupby("site", sort=False):
        for _, at_limit in site.groupby("threshold_jy"):
            for _, own in at_limit.groupby("policy", sort=False):
                row, times = _summed_up(own), own.time.to_numpy()
                for name in (f"{each}_over" for each in TODAY):
                    row |= estimate_columns(name, intervals.proportion(own[name].mean(), row["times"]))
                for name in COSTS:
                    costs = own[name].to_numpy(float)
                    row |= estimate_columns(name, intervals.grouped_mean(costs, times))
                    row |= estimate_columns(f"{name}_p95", intervals.exceeded_level(costs, RARE_SHARE, row["times"]))
                row |= {"is_own_limit": bool(own.is_own_limit.iloc[0]), "doubts": " ".join(distinct(own.doubts, " "))}
                table.append(row)
    return pd.DataFrame(table)


def rests_on(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each site, case and policy, at the scenario's own limit. A site's rows all count the same samples."""
    table = []
    for _, site in _protecting(rows[(rows.case != SCOUT) & rows.is_own_limit]).groupby("site", sort=False):
        cases = [own for _, own in site.groupby("case", sort=False)]
        shared = set.intersection(*(set(own["sample"]) for own in cases)) if len(cases) > 1 else set()
        for (case, _), own in site[site["sample"].isin(shared)].groupby(["case", "policy"], sort=False):
            row = {"site": own.site.iloc[0], "case": case} | _summed_up(own)
            for name in COSTS:
                row |= estimate_columns(name, intervals.grouped_mean(own[name].to_numpy(float), own.time.to_numpy()))
            table.append(row)
    return pd.DataFrame(table, columns=None if table else ["site", "case", "policy"])


def cells_lost(rows: pd.DataFrame) -> pd.DataFrame:
    """The share of the observing time for which each cell is lost. A policy's shares add up to its mean loss."""
    table, main = [], rows[rows.case == MAIN]
    for key, own in main.groupby(["site", "threshold_jy", "policy"], sort=False) if "lost_cells" in rows else ():
        total = Counter[str]()
        for text in own.lost_cells.dropna():
            total.update({cell: float(share) for cell, _, share in (each.partition(":") for each in text.split())})
        table += [(*key, cell, *h3.cell_to_latlng(cell), lost / len(own)) for cell, lost in total.items()]
    columns = ["site", "threshold_jy", "policy", "cell", "lat_deg", "lon_deg", "lost_share"]
    return pd.DataFrame(table, columns=columns).round({"lat_deg": 6, "lon_deg": 6})


def free_row(table: pd.DataFrame, policy: str = SKYSCHED) -> pd.Series | None:
    """For one site: the strictest limit down to which the policy always meets it, 19 times in 20 with no loss."""
    own = table[table.policy == policy].sort_values("threshold_jy", ascending=False)
    free = own[(own.met & (own.displaced_p95 == 0)).cummin()]
    return free.iloc[-1] if len(free) else None


def _protecting(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows.policy != UNPROTECTED]


def _summed_up(own: pd.DataFrame) -> Row:
    first = own.iloc[0]
    return (
        {name: first[name] for name in (*_OF_THE_SITE, "threshold_jy", "policy", "label", "traffic")}
        | {"samples": len(own), "times": own.time.nunique()}
        | {"met": bool(own.met.all()), "samples_not_met": int((~own.met).sum())}
    )
