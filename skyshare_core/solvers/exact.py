"""The paper's P0 as an integer program, for problems so small that one cell is a per cent of the whole."""

from collections.abc import Sequence

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.flow import UNSERVED
from skyshare_core.solvers.window import BEAM_TOLERANCE, JointWindow, beam_costs, budget_shares, spare_beams

MOST_CELL_WINDOWS = 600
_MOST_CHOICES = 3000
_GOAL = 0.99
_WORK_LIMIT = 2.0  # CP-SAT's deterministic time, so that the answer does not depend on the machine's speed
_UNIT = 2.0**36  # a whole budget or beam, as an integer


def worth_searching(assignments: Sequence[Ints], served_slots: int, bound_slots: int) -> bool:
    """Whether the problem is small, and the bound does not yet prove 99 % of the optimum."""
    return served_slots < _GOAL * bound_slots and sum(map(len, assignments)) <= MOST_CELL_WINDOWS


def search(
    windows: Sequence[JointWindow], budgets_jy: Floats, start: list[Ints], bound_slots: int
) -> tuple[list[Ints], int]:
    """Assignments that serve at least as much as `start`, and a bound no higher than `bound_slots`."""
    from ortools.sat.python import cp_model  # slow to import, and most runs never need it

    model, total = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    offers = _MOST_CHOICES // sum(map(len, start))
    chosen, places, slots, shares, complete = [], [], [], [], True
    for w, (window, assignment) in enumerate(zip(windows, start, strict=True)):
        share = budget_shares(window.cost.dense() * window.demand[:, None], budgets_jy)
        affordable = (share <= 1).all(axis=0)
        rank = np.where(affordable, share.sum(axis=0), np.inf).argsort(axis=1, kind="stable").argsort(axis=1)
        offered = affordable & ((rank < offers) | (assignment[:, None] == np.arange(rank.shape[1])))
        complete &= bool((offered == affordable).all())
        cell, satellite = np.nonzero(offered)
        choice = np.array([model.new_bool_var("") for _ in cell], object)
        for variable, hint in zip(choice, assignment[cell] == satellite, strict=True):
            model.add_hint(variable, bool(hint))
        # Coefficients are rounded down, so the bound holds; the answer is checked in floating point below.
        for c in np.unique(cell):
            model.add_at_most_one(choice[cell == c].tolist())
        for s in np.unique(satellite):
            demand = (window.demand[cell[satellite == s]] * _UNIT).astype(np.int64)
            model.add(
                total(choice[satellite == s].tolist(), demand.tolist())
                <= int((window.capacity[s] + BEAM_TOLERANCE) * _UNIT)
            )
        chosen += choice.tolist()
        places += [(w, c, s) for c, s in zip(cell, satellite, strict=True)]
        slots += [window.slots] * len(cell)
        shares.append((share[:, cell, satellite] * _UNIT).astype(np.int64))
    for row in np.concatenate(shares, axis=1):
        model.add(total(chosen, row.tolist()) <= int(_UNIT))
    model.maximize(total(chosen, slots))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = _WORK_LIMIT
    solver.parameters.relative_gap_limit = 0.8 * (1 - _GOAL)
    solver.parameters.linearization_level = 2
    solver.parameters.presolve_inclusion_work_limit = 0  # that step cuts off feasible schedules with these coefficients
    solver.parameters.catch_sigint_signal = False
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return start, bound_slots
    if complete:
        bound_slots = min(bound_slots, int(solver.best_objective_bound + 1e-6))
    found = [np.full_like(assignment, UNSERVED) for assignment in start]
    for variable, (w, c, s) in zip(chosen, places, strict=True):
        if solver.boolean_value(variable):
            found[w][c] = s
    fits = (spent_jy(windows, found) <= budgets_jy).all() and all(
        (spare_beams(window.demand, assignment, window.capacity) >= 0).all()
        for window, assignment in zip(windows, found, strict=True)
    )
    return found if fits and slots_served(windows, found) > slots_served(windows, start) else start, bound_slots


def spent_jy(windows: Sequence[JointWindow], assignments: Sequence[Ints]) -> Floats:
    """The interference at each telescope, (telescopes,)."""
    return np.sum([beam_costs(w.cost, w.demand, a).sum(axis=1) for w, a in zip(windows, assignments, strict=True)], 0)


def slots_served(windows: Sequence[JointWindow], assignments: Sequence[Ints]) -> int:
    return sum(w.slots * int((a != UNSERVED).sum()) for w, a in zip(windows, assignments, strict=True))
