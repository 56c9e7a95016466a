"""An integer program for a `ChangeProblem` so small that one move is a per cent of the whole.

Prices cannot pack a few requests into a few beams, so such a problem's last per cent needs a search.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from ortools.linear_solver import pywraplp

from skyshare_core.solvers.price_search import Search, Trial
from skyshare_core.solvers.priced_window import PricedWindow
from skyshare_core.solvers.seating import LOST, TOLERANCE, Seating

_MOST_REQUESTS, _MOST_CHOICES = 300, 3000
_MOST_NODES = 20_000  # nodes and not seconds, so that the answer does not depend on the machine
_GAP = 0.005


def is_small(windows: Sequence[PricedWindow]) -> bool:
    """If the requests are few, it prices them all to count their choices."""
    if sum(int(each.window.may_change.sum()) for each in windows) > _MOST_REQUESTS:
        return False
    for each in windows:
        each.price(np.setdiff1d(np.flatnonzero(each.window.may_change), each.places))
    return sum(len(each.priced.rows) * len(each.priced.class_of) for each in windows) <= _MOST_CHOICES


def searched(search: Search, best: Trial) -> tuple[Trial, float]:
    """A schedule at least as good as `best`, and a lower bound on the objective."""
    solver, unit = pywraplp.Solver.CreateSolver("SCIP"), search.move_cost * min(each.weight for each in search.windows)
    nothing = search.trial(best.prices, [Seating(np.full_like(each.pair, LOST), *each[1:]) for each in _homes(search)])
    # Each limit's row is scaled to 1, and stops short of it by more than the solver's tolerance.
    left_jy = np.maximum(search.limits_jy - nothing.levels_jy, 1e-30)
    limits, objective, choices = [solver.Constraint(0, 1 - 2e-6) for _ in left_jy], solver.Objective(), []
    for w, (window, home) in enumerate(zip(search.windows, _homes(search), strict=True)):
        priced, telescopes, room = window.priced, window.window.telescopes, home.room + TOLERANCE
        np.add.at(room, (priced.home_row, priced.home_channel), priced.demand)
        beams = {seat: solver.Constraint(0, room[seat]) for seat in np.ndindex(len(room), room.shape[1])}
        once: dict[tuple[int, int], pywraplp.Constraint] = defaultdict(lambda: solver.Constraint(0, 1))
        for i, demand in enumerate(priced.demand):
            loss, one, lost = window.weight * priced.share[i] / unit, solver.Constraint(1, 1), solver.BoolVar("")
            one.SetCoefficient(lost, 1)
            objective.SetCoefficient(lost, loss)
            for pair in range(priced.first[i], priced.first[i + 1]):
                for channel, group in enumerate(priced.class_of):
                    is_home = (pair, channel) == (home.pair[i], home.channel[i])
                    jy = priced.kept_jy[:, i] if is_home else priced.jy[:, pair] * demand * priced.factors[:, group]
                    if (jy > left_jy[telescopes]).any():
                        continue
                    one.SetCoefficient(taken := solver.BoolVar(""), 1)
                    objective.SetCoefficient(taken, 0 if is_home else loss * search.move_cost)
                    beams[priced.rows[pair], channel].SetCoefficient(taken, demand)
                    if priced.share[i] < 1 and room.shape[1] > 1:
                        once[priced.cell[i], channel].SetCoefficient(taken, 1)
                    for k, each in zip(telescopes, jy, strict=True):
                        limits[k].SetCoefficient(taken, float(each / left_jy[k]))
                    choices.append((taken, w, i, pair, channel))

    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, _GAP)
    solver.SetSolverSpecificParametersAsString(f"misc/catchctrlc = FALSE\nlimits/totalnodes = {_MOST_NODES}")
    if solver.Solve(parameters) not in (solver.OPTIMAL, solver.FEASIBLE):
        return best, 0.0
    seatings = _homes(search)
    for window, seats in zip(search.windows, seatings, strict=True):
        np.add.at(seats.room, (window.priced.home_row, seats.channel), window.priced.demand)
        seats.pair[:] = LOST
    for taken, w, i, pair, channel in choices:
        if taken.solution_value() > 0.5:
            seatings[w].pair[i], seatings[w].channel[i] = pair, channel
            seatings[w].room[search.windows[w].priced.rows[pair], channel] -= search.windows[w].priced.demand[i]
    found = search.trial(best.prices, seatings)
    is_sound = search.holds(found) and all(each.room.min(initial=0) >= -2 * TOLERANCE for each in seatings)
    return found if is_sound and found.objective < best.objective else best, objective.BestBound() * unit


def _homes(search: Search) -> list[Seating]:
    return [window.seated() for window in search.windows]
