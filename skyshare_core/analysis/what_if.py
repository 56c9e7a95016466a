"""Variations on one result's problem, planned by the policies themselves but not audited."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skyshare_core.planning.paper.policies import POLICIES
from skyshare_core.planning.paper.problem import PolicyPlan, Problem
from skyshare_core.planning.paper.service import displaced_cells
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.results.observation_result import ObservationResult


class Figures(NamedTuple):
    met: bool
    displaced: float
    withheld_beams: float
    mean_jy: float


def alone(result: ObservationResult, **changes: object) -> Problem:
    """This telescope on its RoI with no other, after changes to the scenario's own settings."""
    assert isinstance(result.plan, Problem), "Only the paper's traffic has an RoI."
    return result.plan.alone(result.telescope, **changes)


def observing(problem: Problem, **changes: object) -> Problem:
    """A problem with one telescope, on the same RoI, after changes to the observation that leave its pointing alone."""
    (target,) = problem.scene.targets
    changed = replace(target, observation=target.observation.replace(**changes))
    return Problem.of(problem.scene.of_targets([changed]), problem.choices)


def quietest(problem: Problem, unserved: float, stage: Reporter = NO_PROGRESS) -> dict[str, PolicyPlan]:
    """Each policy's plan of least interference, when it may give up this many cells as a mean over slots."""
    widened = [problem.widened()]
    return {key: POLICIES[key].quietest(widened, unserved, stage)[0] for key in problem.scene.scenario.policies}


def least_epfd(problem: Problem, unserved: float, stage: Reporter = NO_PROGRESS) -> dict[str, float]:
    """The mean EPFD in Jy of each of `quietest`'s plans."""
    return {key: figures(problem, plan).mean_jy for key, plan in quietest(problem, unserved, stage).items()}


def figures(problem: Problem, plan: PolicyPlan) -> Figures:
    scene, mean_jy = problem.scene, float(problem.total_jy(0, plan).mean())
    slots = [window.slots for window in scene.windows]
    counts = [(len(displaced_cells(problem, w, window, 0)), window.withheld) for w, window in enumerate(plan.windows)]
    displaced, withheld = np.average(counts, axis=0, weights=slots).tolist()
    return Figures(mean_jy <= scene.targets[0].observation.threshold_jy, displaced, withheld, mean_jy)
