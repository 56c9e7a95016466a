"""Finds the limit at which SkySched begins to lose cells. Suggest and the Trade-offs curve make the same search."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from skyshare_core.errors import InputError
from skyshare_core.pipeline import run
from skyshare_core.progress import Progress, Reporter
from skyshare_core.radio.link import is_in_band
from skyshare_core.results.result import Result
from skyshare_core.scenario import SETTINGS, UNPROTECTED, Scenario

NONE_IS_FREE = "No limit is met here without losing a cell."


def _round_limits_jy(*digits: float) -> tuple[float, ...]:
    spec = SETTINGS["threshold_jy"]
    limits = (float(f"{each}e{power}") for power in range(-9, 7) for each in digits)
    return tuple(limit for limit in limits if (spec.low or 0) <= limit <= (spec.high or math.inf))


COARSE_JY = _round_limits_jy(1, 2, 5)
APART = 1.3
"""On a chart, a value nearer than this factor to another would hide it."""

_FINE_JY = _round_limits_jy(1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_SHORT_STEPS = 6  # strides grow only after these, since a limit that is far too strict takes long to plan
_USUAL_RUNS = 8


class Search(NamedTuple):
    tried_jy: list[float]
    """In order. The last is `next_jy`, if there is one."""
    next_jy: float | None
    """The limit to run next. None once the search has ended."""
    free_jy: float | None
    """The strictest of those tried that is met with no cell lost."""
    costly_jy: float | None
    """The loosest of those tried that is not."""


def search_from(start_jy: float, is_free: Mapping[float, bool]) -> Search:
    """How far the search gets with the outcomes known so far.

    It steps by 1, 2 and 5 from the round limit nearest `start_jy` until the outcome changes, and then bisects.
    """
    tried: list[float] = []
    free_jy = costly_jy = None
    limit_jy: float | None = min(_FINE_JY, key=lambda each: abs(math.log(each / start_jy)))
    while limit_jy is not None:
        tried.append(limit_jy)
        if limit_jy not in is_free:
            break
        free_jy, costly_jy = (limit_jy, costly_jy) if is_free[limit_jy] else (free_jy, limit_jy)
        if free_jy and costly_jy:
            ahead = [each for each in _FINE_JY if costly_jy < each < free_jy]
            place = len(ahead) // 2
        else:
            stricter = [each for each in COARSE_JY[::-1] if each < limit_jy / APART]
            ahead = stricter if free_jy else [each for each in COARSE_JY if each > limit_jy * APART]
            place = min(max(len(tried) - _SHORT_STEPS, 0), len(ahead) - 1)
        limit_jy = ahead[place] if ahead else None
    return Search(tried, limit_jy, free_jy, costly_jy)


@dataclass(frozen=True)
class FreeLimit:
    threshold_jy: float
    result: Result
    """The audited run at that limit, which meets it and loses no cell. It may still move cells, or withhold beams."""
    stricter_jy: float | None
    """The next round limit, at which a run lost a cell or failed. None if there is no stricter one."""


def strictest_free_limit(scenario: Scenario, progress: Progress | None = None) -> FreeLimit:
    """The strictest round limit, the same at every telescope, that SkySched meets with no cell lost.

    Each limit tried is a whole run with its audit. Cost need not rise at every step, so a limit beyond the first
    costly one might be free again.
    """
    check_in_band(scenario)
    stage, is_free, found = Reporter(progress), dict[float, bool](), None

    def attempt(limit_jy: float, baseline: str) -> Result:
        part = search_stage(stage, len(is_free), limit_jy)
        wanted = scenario.replace(threshold_jy=limit_jy, baseline=baseline)
        return run(wanted, progress=lambda _, fraction: part.tick(fraction))

    while limit_jy := (search := search_from(scenario.observations[0].threshold_jy, is_free)).next_jy:
        result = attempt(limit_jy, UNPROTECTED)
        is_free[limit_jy] = _is_free(result)
        found = result if is_free[limit_jy] else found
    if search.free_jy and scenario.baseline != UNPROTECTED:
        found = attempt(search.free_jy, scenario.baseline)
    if not search.free_jy or not found or not _is_free(found):
        raise InputError(NONE_IS_FREE)
    stage.tick(1)
    return FreeLimit(search.free_jy, found, search.costly_jy)


def check_in_band(scenario: Scenario) -> None:
    if not any(is_in_band(each, scenario) for each in scenario.observations):
        raise InputError("No beam is counted in this band, so every limit is free. Give `leakage_db`.")


def search_stage(stage: Reporter, runs: int, limit_jy: float) -> Reporter:
    """The part of a search that the run after so many takes. How many more it needs is not known."""
    first, last = (0.95 * (1 - math.exp(-2 * count / _USUAL_RUNS)) for count in (runs, runs + 1))
    return stage.part(first, last, f"Trying {limit_jy:g} Jy")


def _is_free(result: Result) -> bool:
    return result.met and not any(each.skysched.displaced for each in result.observations)
