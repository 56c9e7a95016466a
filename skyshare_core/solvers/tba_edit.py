"""What telescope boresight avoidance does to the operator's schedule in one window."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.solvers.table import Table, pairs_of, value_at
from skyshare_core.solvers.window import BEAM_TOLERANCE, Window


class Permits(NamedTuple):
    """The rules let column s serve cell c if it is in sight and `allowed[kind[s], c]`."""

    in_sight: Bools
    """(satellites, cells). Each satellite has the same number of columns."""
    kind: Ints
    allowed: Bools
    unheard: Bools
    """The columns that a cell in the zone may still use, (columns,)."""


def edit(
    window: Window, base: Ints, base_jy: Floats, permits: Permits, zone: Ints, seed: int
) -> tuple[Ints, Floats, Ints]:
    """Apply the angle rules to the assignment `base`, whose beams cost `base_jy`. Then shut `zone`'s cells one by one.

    Cells without a satellite take any free beam, those freed by the zone included.
    Returns the last assignment, and the cost and the cells served after each step, (len(zone) + 1,).
    """
    assignment, total, served = base.copy(), np.zeros(len(zone) + 1), np.zeros(len(zone) + 1, np.int32)
    free = window.capacity + BEAM_TOLERANCE
    _edit(window.cost, permits, zone, window.demand, free, seed, assignment, base_jy.copy(), total, served)
    return assignment, np.maximum(total, 0.0), served


@njit(nogil=True, cache=True)
def _edit(
    cost: Table,
    permits: Permits,
    zone: Ints,
    demand: Floats,
    free: Floats,
    seed: int,
    assignment: Ints,
    paid: Floats,
    total: Floats,
    served: Ints,
) -> None:
    in_sight, kind, allowed, unheard = permits
    cells, columns = len(assignment), len(kind)
    closed, cursor = np.empty(cells, np.bool_), np.empty(columns, np.int64)
    for c in range(cells):
        closed[c] = False
        if assignment[c] >= 0 and not allowed[kind[assignment[c]], c]:
            assignment[c] = -1
        if assignment[c] >= 0:
            free[assignment[c]] -= demand[c]
    has_unheard = False
    for s in range(columns):
        cursor[s] = 0  # the waiting cells before it are of no use to that column
        has_unheard |= unheard[s]
    waiting, count = np.empty(cells, np.int64), 0
    for c in range(cells - 1, -1, -1):  # far cells first: the zone may yet take the near ones
        if assignment[c] < 0:
            assignment[c], paid[c] = _take_by_lot(cost, permits, c, closed[c], demand[c], free, seed)
        if assignment[c] < 0:
            waiting[count] = c
            count += 1
    for c in range(cells):
        if assignment[c] >= 0:
            total[0] += paid[c]
            served[0] += 1
    for step in range(len(zone)):
        c = zone[step]
        total[step + 1], served[step + 1] = total[step], served[step]
        s, closed[c] = assignment[c], True
        if s < 0 or unheard[s]:
            continue
        free[s] += demand[c]
        total[step + 1] -= paid[c]
        assignment[c] = -1
        if has_unheard:
            assignment[c], paid[c] = _take_by_lot(cost, permits, c, closed[c], demand[c], free, seed)
        if assignment[c] < 0:
            served[step + 1] -= 1
        else:
            total[step + 1] += paid[c]
        satellite = s // (columns // len(in_sight))
        while cursor[s] < count:
            other = waiting[cursor[s]]
            if in_sight[satellite, other] and assignment[other] < 0 and not closed[other] and allowed[kind[s], other]:
                if free[s] < demand[other]:
                    break
                assignment[other], paid[other] = s, demand[other] * value_at(cost, other, s)
                free[s] -= demand[other]
                total[step + 1] += paid[other]
                served[step + 1] += 1
            cursor[s] += 1


@register_jitable(_nrt=False)
def _take_by_lot(
    cost: Table, permits: Permits, c: int, is_in_zone: bool, demand: float, free: Floats, seed: int
) -> tuple[int, float]:
    """Take a beam for the cell, and return its column and its cost; or -1 if no column that it may use has room."""
    best, taken, paid = np.int64(-1), -1, 0.0
    for pair in pairs_of(cost, c):
        s = np.int64(cost.column[pair])
        may_use = free[s] >= demand and permits.allowed[permits.kind[s], c] and (permits.unheard[s] or not is_in_zone)
        if may_use and _lot(seed, c, s) > best:
            best, taken, paid = _lot(seed, c, s), int(s), demand * cost.values[pair]
    if taken >= 0:
        free[taken] -= demand
    return taken, paid


@register_jitable
def _lot(seed: int, cell: int, satellite: np.intp) -> np.int64:
    """A random rank of this satellite for this cell, which is the same under every rule."""
    z = np.uint64(seed) + np.uint64(cell * 65_537 + satellite) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return np.int64((z ^ (z >> np.uint64(32))) & np.uint64(0x7FFFFFFF))
