"""One window under mixed demand, which is NP-hard: a good assignment, and a lower bound on the cost of any."""

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.flow import FLOAT32_ROUNDING, UNSERVED, cheapest_first, min_cost_flow
from skyshare_core.solvers.repair import exchange, place_and_prune, refill
from skyshare_core.solvers.residual import Network
from skyshare_core.solvers.table import Table
from skyshare_core.solvers.window import BEAM_TOLERANCE, Window, WindowSolution, beam_costs, spare_beams

_HIGHEST_WORTH = 1e3  # times the most expensive beam: at that worth, no cell is given up to save interference
_ROUNDING = 1e-12


def solve_mixed(window: Window, worth_jy: float = np.inf) -> WindowSolution:
    """An assignment that is at its best for a budget at which one more served cell is worth `worth_jy`.

    Cells that cost more are served last, on the beams that are left.
    """
    allowed = window.cost.only(window.capacity > 0)
    cost = allowed.dense()
    demand = np.array(window.demand, np.float64)
    (cells, satellites), capacity = cost.shape, window.capacity
    highest_worth_jy = _HIGHEST_WORTH * (float(allowed.values.max(where=allowed.values < np.inf, initial=0.0)) or 1.0)
    worth_jy = min(worth_jy, highest_worth_jy)
    least_jy = demand * allowed.least(allowed.values)
    order = np.argsort(least_jy, kind="stable")

    unserved = np.minimum(worth_jy / demand, np.finfo(np.float32).max).astype(np.float32)
    table = _with_last_column(allowed, unserved)
    owner, network = np.full(cells, UNSERVED, np.int32), Network.of(table)
    limit = np.append(capacity + BEAM_TOLERANCE, np.inf)
    place_and_prune(table, demand, limit, _without_filler(order, demand, int(capacity.max())), owner, network)
    owner[owner == satellites], price = UNSERVED, network.price[:-1]
    paid_jy = demand * allowed.least(allowed.values + price[allowed.column])
    floor_jy = higher(_floor(least_jy, 0.0), _floor(paid_jy, float(capacity @ price)))
    floor_jy = floor_jy[: _most(allowed, demand, capacity, price / worth_jy) + 1]
    starts = [owner]

    # Prices assume that a cell can be split. With few beams, counting the large cells that fit gives a tighter bound.
    large = demand > demand.max() / 2
    seats = np.minimum(limit[:-1] / demand[large].min(), cells).astype(np.int64)
    if price.any() and (seats * demand[large].mean() < capacity).any():
        own = allowed.take(np.flatnonzero(large))
        counted = min_cost_flow(own.with_values(own.values * own.each_pair(demand[large])), seats)
        steps_jy = np.concatenate((counted.steps * (1 - FLOAT32_ROUNDING), least_jy[~large]))
        floor_jy = higher(floor_jy, _floor(steps_jy, 0.0))
        start = np.full(cells, UNSERVED, np.int32)
        start[large] = counted.assignment(int(np.searchsorted(counted.steps, worth_jy)))
        if (spare_beams(demand, start, capacity) >= 0).all():
            starts.append(start)

    for start in starts:
        exchange(cost, demand, worth_jy, price, order, start, spare_beams(demand, start, capacity))
    owner = min(starts, key=lambda start: beam_costs(allowed, demand, start).sum() + worth_jy * (start < 0).sum())
    refill(cost, demand, order, owner, spare_beams(demand, owner, capacity))
    return WindowSolution(window.slots, cheapest_first(owner, beam_costs(allowed, demand, owner)), floor_jy)


def higher(first_jy: Floats, second_jy: Floats) -> Floats:
    """The tighter of two lower bounds. Each lists the least cost of 0, 1, 2, ... cells, up to the most that fit."""
    return np.maximum(first_jy[: len(second_jy)], second_jy[: len(first_jy)])


def _without_filler(order: Ints, demand: Floats, beams: int) -> Ints:
    """Leave out the small demands that will fit into the gaps, of about half a cell, left on full satellites."""
    rising = np.argsort(demand, kind="stable")
    filler = (np.cumsum(demand[rising]) <= demand.sum() * 0.5 / max(beams, 1)) & (demand[rising] < demand.mean() / 4)
    return order[~np.isin(order, rising[filler])]


def _with_last_column(cost: Table, values: Floats) -> Table:
    """The table with one more column, which holds a value for every cell."""
    ends, first = cost.first[1:].astype(np.int64), (cost.first + np.arange(cost.cells + 1)).astype(np.uint32)
    column = np.insert(cost.column, ends, cost.columns)
    return Table(first, column, np.insert(cost.values, ends, values), cost.columns + 1)


def _floor(paid_jy: Floats, rent_jy: float) -> Floats:
    """Weak duality: q cells cost at least the q least payments, prices included, less the rent of every beam."""
    totals_jy = np.concatenate(([0.0], np.cumsum(np.sort(paid_jy[paid_jy < np.inf]))))
    return totals_jy * (1 - _ROUNDING) - rent_jy * (1 + BEAM_TOLERANCE)


def _most(cost: Table, demand: Floats, capacity: Floats, price: Floats) -> int:
    """An upper bound on the cells that fit, by the same duality with no costs and with prices counted in cells."""
    paid = demand * cost.least(np.where(cost.values < np.inf, price[cost.column], np.inf))
    return int(np.maximum(1 - paid, 0).sum() + (capacity + BEAM_TOLERANCE) @ price + 1e-6)
