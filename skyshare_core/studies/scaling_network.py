"""The scaling study's contest under the network's traffic: change the operator's schedule as little as possible.

The threshold is what may not change and the other operators' part, plus a share of what the cells that may change
would add if each had its quietest beam.
"""

import time
from dataclasses import replace

import numpy as np

from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.planning.margin import Margin
from skyshare_core.planning.network.least_change import LeastChange, change_problem
from skyshare_core.planning.network.network_plan import NetworkPlan
from skyshare_core.planning.network.network_traffic import NetworkTraffic
from skyshare_core.planning.others import others_jy
from skyshare_core.planning.plan import ROUNDING_GUARD
from skyshare_core.planning.targets import settle_all
from skyshare_core.results.handover import audit_plan
from skyshare_core.results.observation_result import observation_results
from skyshare_core.scenario import SETTINGS, SKYSCHED, Scenario
from skyshare_core.solvers.change_milp import exact_changes
from skyshare_core.solvers.change_problem import ChangeProblem
from skyshare_core.solvers.fewest_changes import Answer, fewest_changes
from skyshare_core.studies.pass_sample import pass_scenarios
from skyshare_core.studies.rows import policy_row, without_rule
from skyshare_core.studies.study import Row

_LEAST_BUDGET = 1e-4
"""As a share of what may not change. Where a channel is silent the quietest beams add nothing, and rounding decides."""


def change_rows(scenario: Scenario, passes: int, budget_share: float, time_limit_s: float) -> list[Row]:
    scenarios = pass_scenarios(scenario.replace(other_policy="uncoordinated"), passes)
    return [row for each in scenarios for row in _contest(each, budget_share, time_limit_s)]


def binding_limit_jy(problem: ChangeProblem, share: float) -> float:
    """For a problem with one telescope."""
    fixed_jy = quietest_jy = 0.0
    for window in map(problem.window, range(len(problem.slots))):
        fixed_jy += window.kept_jy.sum(dtype=float, where=~window.may_change)
        if len(places := np.flatnonzero(window.may_change)) and len(window.telescopes):
            first, _, whole_jy = window.options(places)
            quietest_jy += np.minimum.reduceat(whole_jy[0], first[:-1]) @ problem.demand[places] * window.factors.min()
    return float(fixed_jy + max(share * quietest_jy, _LEAST_BUDGET * fixed_jy))


def _unchanged(scenario: Scenario) -> NetworkPlan:
    elements = load_elements(scenario.elements)
    return NetworkTraffic().unchanged(scenario, elements, settle_all(scenario, elements))


def _contest(scenario: Scenario, share: float, time_limit_s: float) -> list[Row]:
    """Both solvers get the operator's schedule ready priced, and pay for the options that they ask about."""
    bare = _unchanged(scenario)
    problem = change_problem(bare.scene, bare.exposures)
    windows = [problem.window(w) for w in range(len(problem.slots))]
    problem = replace(problem, window=windows.__getitem__)
    changeable = float(np.average([problem.share[each.may_change].sum() for each in windows], weights=problem.slots))
    if not changeable:
        raise InputError("No cell with demand may change. Give a larger radius.")

    allowed, taken_jy = SETTINGS["threshold_jy"], others_jy(bare.scene, 0, Margin.of(scenario))
    wanted_jy = taken_jy + binding_limit_jy(problem, share) / (1 - ROUNDING_GUARD)
    threshold_jy = float(np.clip(wanted_jy, allowed.low, allowed.high))
    limits_jy = np.array([(threshold_jy - taken_jy) * (1 - ROUNDING_GUARD)])
    plan = _unchanged(scenario.replace(threshold_jy=threshold_jy))

    fewest_changes(problem, limits_jy)  # loads the kernels, which is no part of solving
    began = time.process_time()
    ours = fewest_changes(problem, limits_jy)
    between = time.process_time()
    exact = exact_changes(problem, limits_jy, time_limit_s)
    ended = time.process_time()

    def row(policy: str, answer: Answer, cpu_s: float) -> Row:
        search, objective = LeastChange(answer, limits_jy), answer.lost + answer.moved * problem.move_cost
        solved = replace(plan, policies={SKYSCHED: search.changes}, search=search)
        (checked,) = observation_results(solved, audit_plan(solved, policies=[SKYSCHED]))
        return without_rule(policy_row(checked, SKYSCHED)) | {
            "policy": policy,
            "label": "SkySched" if policy == SKYSCHED else "MILP",
            "roi_km": scenario.observations[0].roi_km,
            "cells": changeable,
            "threshold_jy": threshold_jy,
            "served": changeable - answer.lost,
            "optimum_pct": min(100 * exact.bound / objective, 100.0) if objective else 100.0,
            "cpu_s": cpu_s,
            "proved_optimal": float(objective <= exact.bound * (1 + 1e-7)),
            "objective": objective,
            "lower_bound": exact.bound,
        }

    return [row(SKYSCHED, ours, between - began), row("milp", exact, ended - between)]
