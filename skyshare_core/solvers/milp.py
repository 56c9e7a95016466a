"""The paper's P0 handed whole to a general solver (SCIP), as a yardstick. It gets no help from SkySched."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from ortools.linear_solver import pywraplp

from skyshare_core.arrays import Ints
from skyshare_core.errors import InputError
from skyshare_core.solvers.flow import UNSERVED
from skyshare_core.solvers.window import Window

MAX_VARIABLES = 500_000  # SCIP needs some kB for each


@dataclass(frozen=True)
class MilpSolution:
    assignments: list[Ints]  # the best found in time; nothing is served if none was
    served_slots: int
    bound_slots: int  # proved: no schedule serves more
    variables: int


def solve_milp(windows: Sequence[Window], budget_jy: float, time_limit_s: float) -> MilpSolution:
    """Maximise Σ slots × z over binary z[window, cell, satellite]. The limit does not count building the model."""
    costs_jy = [window.cost.dense() * window.demand[:, None].astype(float) for window in windows]
    allowed = [np.isfinite(cost_jy) & (cost_jy <= budget_jy) for cost_jy in costs_jy]
    if (count := sum(int(each.sum()) for each in allowed)) > MAX_VARIABLES:
        raise InputError(f"The MILP would have {count:,} variables, over the limit of {MAX_VARIABLES:,}.")

    solver = pywraplp.Solver.CreateSolver("SCIP")
    objective, budget, choices = solver.Objective(), solver.Constraint(0, 1), []  # Σ cost × z / budget ≤ 1
    for w, (window, cost_jy) in enumerate(zip(windows, costs_jy, strict=True)):
        one_beam = [solver.Constraint(0, 1) for _ in range(cost_jy.shape[0])]  # Σ over satellites z ≤ 1
        capacity = [solver.Constraint(0, float(beams)) for beams in window.capacity]  # Σ over cells demand × z ≤ beams
        for c, s in np.argwhere(allowed[w]).tolist():
            z = solver.BoolVar("")
            objective.SetCoefficient(z, window.slots)
            one_beam[c].SetCoefficient(z, 1)
            capacity[s].SetCoefficient(z, float(window.demand[c]))
            budget.SetCoefficient(z, float(cost_jy[c, s]) and float(cost_jy[c, s]) / budget_jy)
            choices.append((z, w, c, s))
    objective.SetMaximization()

    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0.0)
    parameters.SetDoubleParam(parameters.PRIMAL_TOLERANCE, 1e-9)
    # The limit is in CPU time, so that a busy machine does not handicap the solver.
    solver.SetSolverSpecificParametersAsString("misc/catchctrlc = FALSE\ntiming/clocktype = 1")
    solver.SetTimeLimit(math.ceil(1000 * time_limit_s))
    assignments: list[Ints] = [np.full(len(window.demand), UNSERVED, np.int32) for window in windows]
    bound = sum(window.slots * int(each.any(axis=1).sum()) for window, each in zip(windows, allowed, strict=True))
    if solver.Solve(parameters) in (solver.OPTIMAL, solver.FEASIBLE):
        bound = int(min(bound, objective.BestBound() + 1e-6))
        for z, w, c, s in choices:
            if z.solution_value() > 0.5:
                assignments[w][c] = s
    served = sum(window.slots * int((each >= 0).sum()) for window, each in zip(windows, assignments, strict=True))
    return MilpSolution(assignments, served, bound, count)
