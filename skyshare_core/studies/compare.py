"""SkySched against a baseline, in figures and in words. Only schedules that meet the threshold are compared."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from skyshare_core.formatting import count_text, flux_text
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.scenario import DTBA, POLICY_NAMES, SKYSCHED, TBA
from skyshare_core.studies.rows import TOWN_SEPARATOR, lesser_cost

BASELINES = (TBA, DTBA)
_TOWNS_NAMED = 3


def reduction_pct(ours: float, theirs: float) -> float:
    """NaN where the baseline has nothing to reduce."""
    return 100 * (1 - ours / theirs) if theirs > 0 else math.nan


def paired(table: pd.DataFrame, key: str, baseline: str, column: str = "unserved") -> pd.DataFrame:
    """By `key`: each one's figure (`ours`, `theirs`), whether both meet the threshold, and the reduction."""
    ours, theirs = (table[table.policy == policy].set_index(key) for policy in (SKYSCHED, baseline))
    pairs = pd.DataFrame({"ours": ours[column], "theirs": theirs[column], "ours_met": ours.met})
    pairs["both_met"] = ours.met & theirs.met
    pairs["reduction_pct"] = (100 * (1 - pairs.ours / pairs.theirs)).where(pairs.both_met & (pairs.theirs > 0))
    return pairs


def with_reductions(table: pd.DataFrame, key: str) -> pd.DataFrame:
    """Adds, on a baseline's row, the share of its unserved cells that SkySched saves, and of its displaced cells."""
    for name, column in (("reduction_pct", "unserved"), ("displaced_reduction_pct", "displaced")):
        table = table.assign(**{name: math.nan})
        for baseline in baselines_in(table):
            own = table.policy == baseline
            table.loc[own, name] = table.loc[own, key].map(paired(table, key, baseline, column).reduction_pct)
    return table


def baselines_in(table: pd.DataFrame) -> list[str]:
    return [policy for policy in BASELINES if (table.policy == policy).any()]


def cost_text(row: Mapping[Any, Any] | pd.Series) -> str:
    """The whole cost, such as "12 cells lost (3,600 Mbit/s; towns such as Elkins) and 41 moved"."""
    towns = ", ".join(row.get("towns", "").split(TOWN_SEPARATOR)[:_TOWNS_NAMED])
    details, lesser = [f"towns such as {towns}"] if towns else [], f"{_counted(row['withheld_beams'], 'beam')} withheld"
    if row["traffic"] == "network":
        details = [f"{count_text(row['lost_mbps'])} Mbit/s", *details] if row["displaced"] else []
        lesser = f"{count_text(row['moved']) if row['moved'] else 'none'} moved"
    bracket = f" ({'; '.join(details)})" if details else ""
    return f"{_counted(row['displaced'], 'cell')} lost{bracket} and {lesser}"


def not_met(table: pd.DataFrame, key: str, unit: str = "") -> list[str]:
    """Where the protecting policies miss the threshold. Those that miss it at the same places share a sentence."""
    names: dict[str, list[str]] = {}
    for policy in (SKYSCHED, *BASELINES):
        if missed := list(table.loc[(table.policy == policy) & ~table.met, key]):
            places = ", ".join(each if isinstance(each, str) else f"{each:g}" for each in missed)
            names.setdefault(places, []).append(POLICY_NAMES[policy])
    return [f"Not met on some pass by {', '.join(who)}: {places}{unit}." for places, who in names.items()]


def sweep_findings(table: pd.DataFrame, key: str, unit: str) -> list[str]:
    """For a sweep of one number: where SkySched loses no cell, and where each policy costs most."""
    ours = table[table.policy == SKYSCHED].set_index(key)
    full = int((ours.met & (ours.displaced == 0)).sum())
    sentences = [f"SkySched meets the threshold at {ours.met.sum()} of {len(ours)} points, {full} with no cell lost."]
    if (worst := _costliest(ours[ours.met])) is not None:
        sentences[0] += f" It costs most at {worst.name:g}{unit}: {cost_text(worst)}."
    for baseline in baselines_in(table):
        theirs = table[table.policy == baseline].set_index(key)
        if (worst := _costliest(theirs[theirs.met & ours.met])) is not None:
            sentences.append(
                f"{worst.label} costs most at {worst.name:g}{unit}: {cost_text(worst)}. "
                f"There SkySched has {cost_text(ours.loc[worst.name])}."
            )
    return sentences + unprotected_findings(table) + not_met(table, key, unit)


def unprotected_findings(table: pd.DataFrame) -> list[str]:
    """What the telescope picks up today, if the table has it."""
    if "unprotected_jy" not in table:
        return []
    own = table[table.policy == SKYSCHED]
    return [
        f"With no protection the median pass gives {range_text(own.unprotected_jy)} Jy, and the limit holds at "
        f"{int(own.unprotected_holds.sum())} of {len(own)} points. TBA as deployed gives "
        f"{range_text(own.tba_as_deployed_jy)} Jy."
    ]


def range_text(levels_jy: pd.Series) -> str:
    return " to ".join(dict.fromkeys(map(flux_text, (levels_jy.min(), levels_jy.max()))))


def is_assessed(rows: pd.DataFrame) -> bool:
    """False if the band is out of every operator's reach, when figures of zero prove nothing."""
    return "verdict_text" not in rows or not (rows.verdict_text.dropna() == NOT_ASSESSED).all()


def _costliest(rows: pd.DataFrame) -> Any:
    """The row that loses most cells, and then has most of the lesser cost. None if no row costs anything."""
    costs = ["displaced", lesser_cost(rows)]
    costly = rows[(rows[costs] > 0).any(axis=1)]
    return costly.sort_values(costs, kind="stable").iloc[-1] if len(costly) else None


def _counted(count: float, noun: str) -> str:
    if not count:
        return f"no {noun}"
    return f"{count_text(count)} {noun}{'' if count == 1 else 's'}"
