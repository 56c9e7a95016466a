"""What a schedule costs as a whole, when several telescopes share it. Counts are means over its slots."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.planning.plan import Plan
from skyshare_core.results.observation_result import ObservationResult, PolicyResult
from skyshare_core.results.service import UNSERVED_FOR_PROTECTION, cell_areas_km2, shown_status

_counted: WeakKeyDictionary[ObservationResult, dict[str, PolicyResult]] = WeakKeyDictionary()
"""Counting is slow in a large region, and a page asks for the same figures many times."""


def over_the_schedule(result: ObservationResult, policy: str) -> PolicyResult:
    """The policy's figures at this telescope, with cells and beams counted over the whole of a shared schedule."""
    if not result.joint_with:
        return result.policies[policy]
    known = _counted.setdefault(result, {})
    if policy not in known:
        known[policy] = _count(result, policy)
    return known[policy]


def _count(result: ObservationResult, policy: str) -> PolicyResult:
    plan, lost = result.plan, _time_lost(result.plan, policy)
    withheld = np.average([window.withheld for window in plan.policies[policy].windows], weights=_slots(plan))
    km2 = float(lost @ cell_areas_km2(plan)) if lost.any() else 0.0
    cells = round(float(lost.sum()), 9)
    return replace(result.policies[policy], displaced=cells, displaced_km2=km2, withheld_beams=float(withheld))


def cells_given_up(plan: Plan, policy: str) -> float:
    """How many fewer cells are served than with no telescope. The other lost cells are a shortage that has moved."""
    counts = [max(window.most_served - (window.rows >= 0).sum(), 0) for window in plan.policies[policy].windows]
    return round(float(np.average(counts, weights=_slots(plan))), 9)


def lost_beside(plan: Plan, policy: str) -> Floats:
    """The lost cells, counted by the telescope that each is nearest to."""
    nearest = np.argmin([plan.region.distance_km(k) for k in range(len(plan.exposures))], axis=0)
    return np.bincount(nearest, _time_lost(plan, policy), len(plan.exposures)).astype(float).round(9)


def _time_lost(plan: Plan, policy: str) -> Floats:
    """The share of the slots for which each cell is lost."""
    lost = [shown_status(plan, policy, w) == UNSERVED_FOR_PROTECTION for w in range(len(plan.scene.windows))]
    return np.average(lost, 0, _slots(plan))


def _slots(plan: Plan) -> list[int]:
    return [window.slots for window in plan.scene.windows]
