"""Variations on one result's problem, under the paper's traffic."""

from dataclasses import replace

from skyshare_core.planning.paper.problem import Problem
from skyshare_core.results.observation_result import ObservationResult


def alone(result: ObservationResult, **changes: object) -> Problem:
    """This telescope on its RoI with no other, after changes to the scenario's own settings."""
    assert isinstance(result.plan, Problem), "Only the paper's traffic has an RoI."
    return result.plan.alone(result.telescope, **changes)


def observing(problem: Problem, **changes: object) -> Problem:
    """A problem with one telescope, on the same RoI, after changes to the observation that leave its pointing alone."""
    (target,) = problem.scene.targets
    changed = replace(target, observation=target.observation.replace(**changes))
    return Problem.of(problem.scene.of_targets([changed]), problem.choices)
