"""Moves a shortage of beams away from the telescopes of a shared schedule, with the budget that is left over.

Where there are fewer beams than cells, the quietest schedule leaves the cells beside every telescope dark, even beside
one whose limit has room to spare.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.planning.paper.policies.unprotected import operator_columns
from skyshare_core.planning.paper.problem import Problem, WindowPlan
from skyshare_core.planning.paper.roi import window_problem
from skyshare_core.progress import Reporter
from skyshare_core.solvers.window import JointWindow, budget_shares

_ROOM_SHARE = 0.02  # less of a budget than this is only what the joint search failed to fill


def with_shortage_far_from_telescopes(
    problem: Problem,
    windows: Sequence[WindowPlan],
    assignments: Sequence[Ints],
    budgets_jy: Floats,
    left_jy: Floats,
    stage: Reporter,
) -> list[WindowPlan]:
    """The windows, serving as many cells as before. `assignments` give their cells' columns."""
    short = [w for w, window in enumerate(windows) if window.most_served < len(problem.region.cells)]
    moved, left_jy = list(windows), np.maximum(left_jy, 0.0)
    has_room = left_jy >= _ROOM_SHARE * budgets_jy
    for done, w in enumerate(short):
        stage.tick(done / len(short))
        source, spent_jy = _handed_over(problem, w, assignments[w], has_room, left_jy / (len(short) - done))
        moved[w] = replace(windows[w], rows=windows[w].rows[source], channels=windows[w].channels[source])
        left_jy = np.maximum(left_jy - spent_jy, 0.0)
    return moved


def _handed_over(problem: Problem, w: int, columns: Ints, has_room: Bools, allowed_jy: Floats) -> tuple[Ints, Floats]:
    """For each cell, the cell whose beam or darkness it takes; and what that adds to each telescope's mean.

    A dark cell that the operator would have served, and whose nearest telescope has room, takes the beam of a cell
    farther from any telescope. The two have the same demand, so no satellite's or channel's load changes.
    """
    region = problem.region
    cost_jy = JointWindow.of([window_problem(each.with_margin(), region, w) for each in problem.exposures]).cost
    distances_km = np.array([region.distance_km(k) for k in range(len(region.circles))])
    away_km, served_anyway = distances_km.min(axis=0), operator_columns(problem.scene, region, w) >= 0
    wanting = np.flatnonzero((columns < 0) & served_anyway & has_room[distances_km.argmin(axis=0)])
    wanted_jy = cost_jy.take(wanting)
    cheapest = wanted_jy.least(budget_shares(wanted_jy.values, allowed_jy).sum(axis=0))

    lit = np.flatnonzero(columns >= 0)
    queues: list[list[int]] = [[] for _ in range(cost_jy.columns)]
    for cell in lit[np.argsort(away_km[lit], kind="stable")].tolist():
        queues[columns[cell]].append(cell)

    source, spent_jy = np.arange(len(columns)), np.zeros(len(allowed_jy))
    for cell in wanting[np.argsort(cheapest, kind="stable")]:
        givers = np.array([queue[-1] for queue in queues if queue], np.int64)  # each column's farthest cell
        givers = givers[(away_km[givers] > away_km[cell]) & (region.demand[givers] == region.demand[cell])]
        there_jy = cost_jy.at(np.full(len(givers), cell), columns[givers])
        extra_jy = region.demand[cell] * (there_jy - cost_jy.at(givers, columns[givers]))
        fits = np.flatnonzero((extra_jy <= (allowed_jy - spent_jy)[:, None]).all(axis=0))
        if len(fits):
            best = fits[budget_shares(np.maximum(extra_jy[:, fits], 0), allowed_jy).sum(axis=0).argmin()]
            giver = queues[columns[givers[best]]].pop()
            source[[cell, giver]] = giver, cell
            spent_jy += extra_jy[:, best]
    return source, spent_jy
