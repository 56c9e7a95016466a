"""The SkySched policy: set the budgets, schedule the RoI within them, and relight the spare beams that still fit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.planning.paper.outside import OutsideRule, quietest_channels
from skyshare_core.planning.paper.policies.budgets import budget, withholding
from skyshare_core.planning.paper.policies.policy import Policy
from skyshare_core.planning.paper.policies.shortage import with_shortage_far_from_telescopes
from skyshare_core.planning.paper.policies.unprotected import most_served
from skyshare_core.planning.paper.problem import Budget, PolicyPlan, Problem, WindowPlan
from skyshare_core.planning.paper.roi import window_problem, window_solution
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.radio.beams import Beams
from skyshare_core.solvers.frontier import Frontier
from skyshare_core.solvers.joint import JointSchedule, schedule_jointly
from skyshare_core.solvers.spare import Offer, relight
from skyshare_core.solvers.window import JointWindow, spare_beams

_CANDIDATES_A_BEAM = 5
"""A withdrawn satellite chooses among this many candidate points for each beam that it would have lit."""


class SkySched(Policy):
    def schedule(self, problem: Problem, stage: Reporter = NO_PROGRESS) -> PolicyPlan:
        scene = problem.scene
        budgets, rule = split_budgets(problem, scene.classes.plan.is_planned, stage.part(0, 0.05))
        budgets_jy = np.array([budget.roi_jy for budget in budgets])
        solve = _solve_alone if len(problem.exposures) == 1 else _solve_jointly
        schedule, most = solve(problem, budgets_jy, stage.part(0.05, 0.9))
        windows = stage.part(0.9, 0.9).each(
            lambda w: assigned(problem, w, schedule.assignments[w], most[w], rule), len(scene.windows)
        )
        windows, left_jy = _relit(problem, windows, budgets_jy - schedule.mean_jy, stage.part(0.9, 1))
        if len(problem.exposures) > 1:
            windows = with_shortage_far_from_telescopes(
                problem, windows, schedule.assignments, budgets_jy, left_jy, stage.part(1, 1)
            )
        gap_cells = (schedule.bound_slots - schedule.served_slots) / scene.span.slots
        return PolicyPlan(windows, budgets, gap_cells, tuple(schedule.prices.tolist()))

    def quietest(self, passes: Sequence[Problem], unserved: float, stage: Reporter = NO_PROGRESS) -> list[PolicyPlan]:
        plans = []
        for problem in passes:
            trade_off = frontier(problem, stage)
            given_up, roi_jy = trade_off.curve()
            budget_jy = float(roi_jy[np.searchsorted(given_up, unserved + 1e-9, side="right") - 1])
            columns = trade_off.schedule(budget_jy * (1 + 1e-9)).assignments  # so that rounding drops no cell
            budgets, rule = split_budgets(problem, False, stage.part(1, 1))
            windows = [assigned(problem, w, columns[w], most, rule) for w, most in enumerate(trade_off.most_served)]
            plans.append(PolicyPlan(windows, budgets, 0.0, (0.0,)))
        return plans

    def angles_deg(self, problem: Problem, plan: PolicyPlan, k: int, w: int) -> tuple[float, ...]:
        return (problem.choices[k].phi_deg,)

    def facts(self, plan: PolicyPlan, k: int) -> dict[str, Any]:
        return {"gap_cells": plan.gap_cells, "cost_share": plan.cost_shares[k]}


def frontier(problem: Problem, stage: Reporter = NO_PROGRESS) -> Frontier:
    """The trade-off between cells and interference, for a problem with one telescope."""
    priced = problem.exposures[0].with_margin(), problem.region
    count = len(problem.scene.windows)
    return Frontier(
        stage.each(partial(window_solution, *priced), count),
        partial(window_problem, *priced),
        lambda: stage.part(1, 1).each(partial(window_solution, *priced, may_skip=False), count),
    )


def assigned(problem: Problem, w: int, columns: Ints, most: int, rule: OutsideRule | None) -> WindowPlan:
    """The window with this assignment, and with the withdrawn satellites dark outside the RoI."""
    rows, channels = problem.scene.columns(w, problem.region).beams(columns)
    # Under mixed demand a later solve may serve more than the first did.
    window = WindowPlan(rows, channels, max(most, int((rows >= 0).sum())), _withdrawn(problem, w), outside_rule=rule)
    too_loud = len(problem.default_beams(w, window)[1]) if rule and min(rule.cuts_jy) < np.inf else 0
    return replace(window, withheld=int(_spare(problem, w, window).sum()) + too_loud)


def _withdrawn(problem: Problem, w: int) -> Ints:
    """The satellites that come within some telescope's φ_TH."""
    pairs = zip(problem.exposures, problem.choices, strict=True)
    return np.flatnonzero(np.any([exposure.sight(w).closest_deg < each.phi_deg for exposure, each in pairs], axis=0))


def _spare(problem: Problem, w: int, window: WindowPlan) -> Ints:
    """How many beams each withdrawn satellite has left for the ground outside the RoI."""
    default = problem.scene.default_counts(w, problem.region.circles).sum(axis=1)
    free = spare_beams(problem.region.demand, window.rows, np.full(len(default), float(problem.scene.operator.beams)))
    return np.minimum(default, np.floor(free).astype(int))[window.withdrawn]


def _solve_alone(problem: Problem, budgets_jy: Floats, stage: Reporter) -> tuple[JointSchedule, list[int]]:
    """The schedule, and the cells that each window could serve with no budget."""
    trade_off = frontier(problem, stage)
    found = trade_off.schedule(budgets_jy[0])
    slots = found.served_slots, found.most_slots, found.bound_slots
    price = float(found.served_slots < found.most_slots)
    return JointSchedule(found.assignments, *slots, np.array([found.mean_jy]), np.array([price])), trade_off.most_served


def _solve_jointly(problem: Problem, budgets_jy: Floats, stage: Reporter) -> tuple[JointSchedule, list[int]]:
    scene, region, count = problem.scene, problem.region, len(problem.scene.windows)

    def window(w: int) -> JointWindow:
        return JointWindow.of([window_problem(exposure.with_margin(), region, w) for exposure in problem.exposures])

    schedule = schedule_jointly(window, count, budgets_jy, stage.part(0, 0.9).tick)
    return schedule, stage.part(0.9, 1).each(partial(most_served, scene, region), count)


def split_budgets(
    problem: Problem, may_withhold: bool, stage: Reporter
) -> tuple[tuple[Budget, ...], OutsideRule | None]:
    """Each telescope's budget, and the rule for the beams outside the RoI that it rests on."""
    exposures, no_cells = tuple(exposure.with_margin() for exposure in problem.exposures), np.empty(0, np.int64)
    cuts_jy, has_choice = [np.inf] * len(exposures), len(problem.scene.classes) > 1
    rule = OutsideRule(exposures, tuple(cuts_jy)) if has_choice else None
    withdrawn = stage.each(partial(_withdrawn, problem), len(problem.scene.windows))
    windows = [WindowPlan(no_cells, no_cells, 0, rows, outside_rule=rule) for rows in withdrawn]
    budgets, stage = [], stage.part(1, 1)
    for k, choice in enumerate(problem.choices):
        split = budget(problem, k, windows, stage) if choice.passed or not may_withhold else None
        if split is None or (may_withhold and not split.roi_jy):
            cuts_jy[k], split = withholding(problem, k, windows, frontier(problem.alone(k), stage), stage)
        budgets.append(split)
    return tuple(budgets), OutsideRule(exposures, tuple(cuts_jy)) if has_choice or min(cuts_jy) < np.inf else None


def _relit(
    problem: Problem, windows: list[WindowPlan], left_jy: Floats, stage: Reporter
) -> tuple[list[WindowPlan], Floats]:
    """The windows with the withdrawn satellites' spare beams on their cheapest points, and the budget still left."""
    scene, circles, classes = problem.scene, problem.region.circles, problem.scene.classes
    exposures = [exposure.with_margin() for exposure in problem.exposures]
    chooser = replace(scene.operator.background, lit_beams=_CANDIDATES_A_BEAM * scene.operator.background.lit_beams)

    def offer(w: int) -> tuple[Offer, Beams]:
        withdrawn = windows[w].withdrawn

        def price() -> tuple[Beams, Floats]:
            points = chooser.draw(scene.tracks(w), scene.windows[w], withdrawn, circles)
            points = quietest_channels(exposures, w, points, _CANDIDATES_A_BEAM)
            return points, np.array([each.beam_epfd_jy(w, points).sum(axis=0) / each.duration_s for each in exposures])

        key = ("spare points", *(each.key(w) for each in exposures), chooser, circles, withdrawn.tobytes())
        points, cost_jy = CACHE.get(key, price)
        owner = np.searchsorted(withdrawn, points.rows) * len(classes) + classes.of_channel[points.channel]
        spare = classes.quotas(_spare(problem, w, windows[w])).ravel()
        return Offer(owner, cost_jy, spare, scene.windows[w].slots), points

    offers = stage.each(offer, len(windows))
    chosen = relight([each for each, _ in offers], left_jy)
    relit = []
    for window, (offered, points), lit in zip(windows, offers, chosen, strict=True):
        left_jy = left_jy - offered.cost_jy[:, lit].sum(axis=1)
        beams = points.take(lit)
        beams = replace(beams, channel=classes.deal(beams.rows, classes.of_channel[beams.channel]))
        relit.append(replace(window, replacements=beams, withheld=window.withheld - len(lit)))
    return relit, left_jy
