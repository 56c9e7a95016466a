"""The day study's range of limits. A few observations go ahead as scouts, to find where it is free and where costly."""

import statistics
from bisect import bisect_left
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from skyshare_core.analysis.free_limit import APART, COARSE_JY
from skyshare_core.progress import Progress
from skyshare_core.scenario import Scenario
from skyshare_core.studies.day_rows import rows_with_today, run_aimed
from skyshare_core.studies.day_sample import Aim
from skyshare_core.studies.study import Row

_FREE_STEPS = 3  # ten times today's level
_MOST_STEPS = 9  # a thousandth of the scenario's own limit, or of today's level if that is lower
_MOST_LIMITS = 6
_COSTLY_MOVES = 3000
"""In a narrow band no cell need ever be lost, so this many moves count as costly too."""


def scout_rows(scenario: Scenario, aim: Aim, limits_jy: Sequence[float]) -> list[Row]:
    return list(scouting(scenario, aim, limits_jy))[-1]


def scouting(
    scenario: Scenario, aim: Aim, limits_jy: Sequence[float], progress: Progress | None = None
) -> Iterator[list[Row]]:
    """The rows so far, after each limit.

    With no `limits_jy`, it steps down from today's level until the limit is costly, and marks that limit's first row.
    """
    own_jy, found = scenario.observations[0].threshold_jy, dict[float, list[Row]]()

    def with_limit(limit_jy: float) -> list[Row]:
        if limit_jy not in found:
            found[limit_jy] = rows_with_today(scenario, aim, run_aimed(scenario, aim, limit_jy, progress))
        return [row for rows in found.values() for row in rows]

    yield from map(with_limit, (own_jy, *limits_jy))
    if limits_jy or not (level_jy := found[own_jy][0]["level_jy"]):
        return
    yield with_limit(_or_own(COARSE_JY[_free_step(level_jy)], own_jy))
    last = max(_step(min(level_jy, own_jy)) - _MOST_STEPS, 0)
    steps_jy = COARSE_JY[last : _step(level_jy) + 1][::-1]
    for step_jy in steps_jy:
        rows = with_limit(limit_jy := _or_own(step_jy, own_jy))
        if _is_costly(ours := found[limit_jy][0], own_jy) or step_jy == steps_jy[-1]:
            ours["costly_jy"] = step_jy
            yield rows
            return
        yield rows


def limits_from(scouted: pd.DataFrame, own_jy: float) -> list[float]:
    """From a limit that half the scouts found costly to one far above the quietest's level, closest at the first.

    A close pass can raise a scout's level a hundredfold, and limits spread up to that would tell little of the cost.
    """
    if "costly_jy" not in scouted or scouted.costly_jy.isna().all():
        return [own_jy]
    costly = _step(statistics.median_high(scouted.costly_jy.dropna()))
    free = max(_free_step(scouted.level_jy.min()), costly)
    steps = np.arange(costly, free + 1)
    if len(steps) > _MOST_LIMITS:
        steps = costly - 1 + np.round(np.linspace(1, len(steps) ** (2 / 3), _MOST_LIMITS) ** 1.5).astype(int)
    return sorted({own_jy, *(_or_own(COARSE_JY[step], own_jy) for step in steps)})


def mapped_from(scouted: pd.DataFrame, limits_jy: Sequence[float], own_jy: float) -> list[float]:
    """The scenario's own limit; and in case no cell is lost there, the laxest at which a scout lost one."""
    if scouted.empty:
        return [own_jy]
    losing = scouted.threshold_jy[(scouted.displaced >= 1) & scouted.threshold_jy.isin(limits_jy)]
    return sorted({own_jy, min(float(losing.max()) if len(losing) else min(limits_jy), own_jy)})


def _is_costly(ours: Row, own_jy: float) -> bool:
    """Strict limits are slow to plan, so the first loss will do, once the curve has passed the scenario's own."""
    loses = ours["displaced"] > 0 if ours["threshold_jy"] < own_jy else ours["displaced"] >= 1
    return not ours["met"] or loses or ours["moved"] >= _COSTLY_MOVES


def _step(level_jy: float) -> int:
    """The place of the first round limit at or above this level."""
    return min(bisect_left(COARSE_JY, level_jy), len(COARSE_JY) - 1)


def _free_step(level_jy: float) -> int:
    return min(_step(level_jy) + _FREE_STEPS, len(COARSE_JY) - 1)


def _or_own(limit_jy: float, own_jy: float) -> float:
    return own_jy if 1 / APART < limit_jy / own_jy < APART else limit_jy
