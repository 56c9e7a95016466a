"""The paper's P0 written out as it stands, and solved exactly by OR-Tools' SCIP."""

import numpy as np
from ortools.linear_solver import pywraplp


def most_slots(windows, budgets_jy):
    """The optimum in cell-slots, for `Window`s and one budget or `JointWindow`s and one budget a telescope."""
    solver, served, _ = _model(windows, budgets_jy)
    solver.Maximize(served)
    return round(_optimum(solver))


def least_jy(windows, budget_jy, slots):
    """The least interference with which `slots` cell-slots are served, to about a millionth of the budget."""
    solver, served, (share,) = _model(windows, budget_jy)
    solver.Add(served >= slots)
    solver.Minimize(share)
    return _optimum(solver) * budget_jy


def _optimum(solver):
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0.0)
    parameters.SetDoubleParam(parameters.PRIMAL_TOLERANCE, 1e-9)
    assert solver.Solve(parameters) == solver.OPTIMAL
    return solver.Objective().Value()


def _model(windows, budgets_jy):
    budgets_jy = np.atleast_1d(budgets_jy)
    solver = pywraplp.Solver.CreateSolver("SCIP")
    served, shares = [], [[] for _ in budgets_jy]
    for window in windows:
        cost_jy = (
            window.cost.dense().reshape(len(budgets_jy), window.cost.cells, window.cost.columns)
            * window.demand[:, None]
        )
        allowed = (np.isfinite(cost_jy) & (cost_jy <= budgets_jy[:, None, None])).all(axis=0)
        z = {(c, s): solver.BoolVar("") for c, s in np.argwhere(allowed)}
        for c, row in enumerate(allowed):
            solver.Add(solver.Sum(z[c, s] for s in np.flatnonzero(row)) <= 1)
        for s, column in enumerate(allowed.T):
            solver.Add(
                solver.Sum(window.demand[c] * z[c, s] for c in np.flatnonzero(column)) <= int(window.capacity[s])
            )
        served += [window.slots * chosen for chosen in z.values()]
        for terms, table, budget_jy in zip(shares, cost_jy, budgets_jy, strict=True):
            terms += [table[arc] / budget_jy * chosen for arc, chosen in z.items() if table[arc] > 0]
    shares = [solver.Sum(terms) for terms in shares]
    for share in shares:
        solver.Add(share <= 1)
    return solver, solver.Sum(served), shares
