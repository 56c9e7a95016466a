"""The day study's table as live charts. Each function takes one site's rows, as far as they have come."""

from typing import Any

import pandas as pd

from dashboard.charts.studies_lines import Axis, cost_axes, lines, plain_label
from dashboard.style import theme
from dashboard.style.theme import POLICY_LOOKS, Look
from skyshare_core.scenario import TBA, UNPROTECTED
from skyshare_core.studies.runner import Outcome

TODAY_LOOKS = {
    "unprotected": Look("No protection", theme.muted(False), "solid", POLICY_LOOKS[UNPROTECTED].marker),
    "tba_as_deployed": Look("TBA as deployed", theme.ACCENT_COLOUR, "dashed", POLICY_LOOKS[TBA].marker),
}
_LIMIT = Axis("threshold_jy", "Limit on interference (Jy): stricter to the left", "log")
_MOST_SITES = 4


def day(outcome: Outcome, dark: bool) -> list[Any]:
    """The first few sites. The brief has them all."""
    charts = []
    for _, own in list(outcome.table.groupby("site", sort=False))[:_MOST_SITES]:
        name = f"{plain_label(own['name'].iloc[0])}: " if outcome.table.site.nunique() > 1 else ""
        charts += [day_cost_chart(own, y.column, dark, name) for y in cost_axes(own)]
        charts.append(day_today_chart(own, dark, name))
    return charts


def day_cost_chart(table: pd.DataFrame, cost: str = "displaced", dark: bool = False, lead: str = "") -> Any:
    """The mean of `cost` against the limit, in its 95 % interval. A cross marks a limit that is ever missed."""
    y = next(each for each in cost_axes(table) if each.column == cost)
    title = f"{lead}{y.label}: the mean over a day, with its 95 % interval"
    return lines(_with_band(table, cost), _LIMIT, y, title, dark, verdicts=True, limit=_own_limit(table, cost))


def day_today_chart(table: pd.DataFrame, dark: bool = False, lead: str = "") -> Any:
    """The share of observations over each limit today, in its 95 % interval."""
    once = table.drop_duplicates("threshold_jy")
    shares = pd.concat(
        [
            once.assign(today=key, **{f"over{end}": 100 * once[f"{key}_over{end}"] for end in ("", "_low", "_high")})
            for key in TODAY_LOOKS
        ],
        ignore_index=True,
    )
    y, title = Axis("over", "Observations (%)"), f"{lead}Over the limit today, with the 95 % interval"
    rule = _own_limit(shares, "over")
    return lines(_with_band(shares, "over"), _LIMIT, y, title, dark, by="today", looks=TODAY_LOOKS, limit=rule)


def _with_band(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """One time alone gives no interval."""
    ends = {
        f"{name}_{end}": table[f"{name}_{own}"].fillna(table[name]) for end, own in (("min", "low"), ("max", "high"))
    }
    return table.assign(**ends)


def _own_limit(table: pd.DataFrame, name: str) -> tuple[str, list[float], list[float]]:
    top = max(float(table[[name, f"{name}_high"]].max().max()), 10)
    return "This limit", [table.threshold_jy[table.is_own_limit].iloc[0]] * 2, [0, top]
