"""A `ChangeProblem` solved exactly by a general solver (SCIP), as a yardstick. It gets no help from SkySched.

A variable for every request, satellite and channel would make millions. So the satellites' beams enter as lazy
constraints: SCIP solves a relaxation, the satellites that its answer overfills are modelled more finely, and it solves
again. Every relaxation bounds the optimum from below, so a real schedule that costs no more than one is optimal.
"""

import math
import time
from collections.abc import Sequence

import numpy as np
from ortools.linear_solver import pywraplp

from skyshare_core.arrays import Floats, Ints
from skyshare_core.errors import InputError
from skyshare_core.solvers.change_problem import ChangeProblem
from skyshare_core.solvers.fewest_changes import Answer
from skyshare_core.solvers.milp import MAX_VARIABLES
from skyshare_core.solvers.relaxed_window import LOST, UNCOUNTED, Choices, RelaxedWindow

_SCIP_SETTINGS = "misc/catchctrlc = FALSE\ntiming/clocktype = 1"  # CPU time, so that a busy machine is no handicap


def exact_changes(problem: ChangeProblem, limits_jy: Floats, time_limit_s: float) -> Answer:
    """The best schedule found in this much CPU time. It is optimal if it costs its `bound`. It has no `prices`."""
    deadline = time.process_time() + time_limit_s
    windows = [RelaxedWindow(problem, w, len(limits_jy)) for w in range(len(problem.slots))]
    fixed_jy = np.sum([each.fixed_jy for each in windows], axis=0)
    if (fixed_jy > limits_jy).any():
        raise InputError("The beams that may not change are over the limit by themselves.")
    left_jy, bound = limits_jy - fixed_jy, 0.0
    unchanged = [each.home for each in windows]
    best = _within(left_jy, windows, unchanged)
    while _objective(windows, best) > bound * (1 + 1e-9) and (left_s := deadline - time.process_time()) > 0:
        wishes, own_bound, is_proved = _solve_relaxation(windows, left_jy, left_s)
        bound = max(bound, own_bound)
        if wishes is None:
            break
        seated = [window.seated(each) for window, each in zip(windows, wishes, strict=True)]
        found = _within(left_jy, windows, [seats for seats, _ in seated])
        best = min(best, found, key=lambda each: _objective(windows, each))
        if not is_proved or not any(is_refined for _, is_refined in seated):
            break

    pairs = list(zip(windows, best, strict=True))
    lost, moved = np.sum([window.lost_and_moved(seats) for window, seats in pairs], axis=0).tolist()
    levels_jy = fixed_jy + np.sum([window.added_jy(seats).sum(axis=1) for window, seats in pairs], axis=0)
    changes = [window.changes(seats) for window, seats in pairs]
    return Answer(changes, lost, moved, levels_jy, min(bound, _objective(windows, best)), np.zeros(len(limits_jy)))


def _objective(windows: Sequence[RelaxedWindow], seats: Sequence[Ints]) -> float:
    return sum(float(window.costs(np.arange(len(own)), own).sum()) for window, own in zip(windows, seats, strict=True))


def _within(left_jy: Floats, windows: Sequence[RelaxedWindow], seats: Sequence[Ints]) -> list[Ints]:
    """These seats, less the loudest for as long as a limit is broken."""
    added_jy = np.concatenate([window.added_jy(own) for window, own in zip(windows, seats, strict=True)], axis=1)
    joined = np.concatenate(seats)
    for own_jy, limit_jy in zip(added_jy, left_jy, strict=True):
        order = np.argsort(own_jy, kind="stable")
        over = order[np.cumsum(own_jy[order]) > limit_jy * (1 + 1e-8)]
        joined[over], added_jy[:, over] = LOST, 0
    return np.split(joined, np.cumsum([len(own) for own in seats])[:-1])


def _solve_relaxation(
    windows: Sequence[RelaxedWindow], left_jy: Floats, time_limit_s: float
) -> tuple[list[Ints] | None, float, bool]:
    """The seat that each request gets, if any answer was found; a lower bound; and whether that answer is optimal."""
    choices = [window.choices(left_jy) for window in windows]
    if (count := sum(len(each.request) for each in choices)) > MAX_VARIABLES:
        raise InputError(f"The MILP would have {count:,} variables, over the limit of {MAX_VARIABLES:,}.")
    # SCIP's tolerances are absolute, so costs count the cheapest move and each limit is 1.
    unit = min(window.cheapest_move for window in windows)
    solver = pywraplp.Solver.CreateSolver("SCIP")
    limits = [solver.Constraint(0, 1) for _ in left_jy]
    variables = [_add_window(solver, *pair, limits, left_jy, unit) for pair in zip(windows, choices, strict=True)]
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0.0)
    parameters.SetDoubleParam(parameters.PRIMAL_TOLERANCE, 1e-9)
    solver.SetSolverSpecificParametersAsString(_SCIP_SETTINGS)
    solver.SetTimeLimit(math.ceil(1000 * time_limit_s))
    status = solver.Solve(parameters)
    if status not in (solver.OPTIMAL, solver.FEASIBLE):
        return None, 0.0, False
    taken = [np.array([z.solution_value() > 0.5 for z in own], bool) for own in variables]
    wishes = [each.seat[own] for each, own in zip(choices, taken, strict=True)]
    return wishes, max(solver.Objective().BestBound(), 0.0) * unit, status == solver.OPTIMAL


def _add_window(
    solver: pywraplp.Solver,
    window: RelaxedWindow,
    choices: Choices,
    limits: Sequence[pywraplp.Constraint],
    left_jy: Floats,
    unit: float,
) -> list[pywraplp.Variable]:
    objective, one_choice = solver.Objective(), [solver.Constraint(1, 1) for _ in window.places]
    beams = {pool: solver.Constraint(0, room) for pool, room in window.pool_room().items()}
    one_a_channel = {clash: solver.Constraint(0, free) for clash, free in window.clash_room().items()}
    costs = (window.costs(choices.request, choices.seat) / unit).round(9)
    shares = np.divide(choices.jy.T, left_jy, out=np.zeros_like(choices.jy.T), where=choices.jy.T > 0)
    columns = choices.request, costs, window.demand[choices.request], choices.pool, choices.clash, shares
    variables = []
    for request, cost, demand, pool, clash, own in zip(*(each.tolist() for each in columns), strict=True):
        variables.append(z := solver.BoolVar(""))
        objective.SetCoefficient(z, cost)
        one_choice[request].SetCoefficient(z, 1)
        if pool != UNCOUNTED:
            beams[pool].SetCoefficient(z, demand)
        if clash != UNCOUNTED:
            one_a_channel[clash].SetCoefficient(z, 1)
        for limit, share in zip(limits, own, strict=True):
            limit.SetCoefficient(z, share)
    return variables
