"""What a schedule costs as a whole, when several telescopes share it. Counts are means over its slots."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.planning.plan import Plan
from skyshare_core.results.observation_result import ObservationResult, PolicyResult

_counted: WeakKeyDictionary[ObservationResult, dict[str, PolicyResult]] = WeakKeyDictionary()
"""Counting is slow in a large region, and a page asks for the same figures many times."""


def over_the_schedule(result: ObservationResult, policy: str) -> PolicyResult:
    """The policy's figures at this telescope, with its cost counted over the whole of a shared schedule."""
    if not result.joint_with:
        return result.policies[policy]
    known = _counted.setdefault(result, {})
    if policy not in known:
        known[policy] = replace(result.policies[policy], **vars(result.plan.whole_cost(policy)))
    return known[policy]


def lost_beside(plan: Plan, policy: str) -> Floats:
    """The lost cells, counted by the telescope that each is nearest to."""
    region, counts = plan.region, np.zeros(len(plan.exposures))
    nearest = np.argmin([region.distance_km(k) for k in range(len(counts))], axis=0)
    for w, share in enumerate(plan.window_shares()):
        lost = plan.lost(policy, w)
        counts += share * np.bincount(nearest[lost], region.share[lost], len(counts))
    return counts.round(9)
