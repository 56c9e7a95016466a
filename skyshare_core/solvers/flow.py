"""One window's min-cost flow (the paper's P1(q)), for every number q of served cells at once.

Successive shortest paths: each step serves the cell that adds least, shifting others along the way to a free
beam. Cheap cells are placed before an expensive one can swamp their costs in rounding.

A budget seldom gives up more than a few cells, so a large window may start from the assignment of all but its dearest.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.balance import balance
from skyshare_core.solvers.queues import CELL_BITS, cheapest_open, entry, entry_cost, list_unserved, sink, sort_unserved
from skyshare_core.solvers.residual import Network, add_arcs, reprice
from skyshare_core.solvers.table import Table, cheapest_columns, value_at

UNSERVED = -1
FLOAT32_ROUNDING = 2e-7  # more than a cost loses or gains by entering a table
_NO_CELL = -2
# These change the speed, and never the optimum.
_MANY_CELLS = 8000
_STRIDES = (27, 9, 3, 1)
_DEAREST_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Flow:
    """The least-cost assignment of as many cells as can be served, and the steps that led to it."""

    final: Ints  # (cells,) satellite column or UNSERVED
    steps: Floats  # (served,) what each further cell added to the cost; never falls
    moves: Ints  # (moves, 2) a cell, and the satellite that it left
    ends: Ints  # (served + 1,) moves made when so many cells were served
    skipped: int = 0  # the steps and assignments before so many cells are unknown, and `steps` only bound their cost

    def assignment(self, served: int) -> Ints:
        """The least-cost assignment (cells,) of exactly `served` cells, which is at least `skipped`."""
        assert served >= self.skipped
        return _undo(self.final.copy(), self.moves[self.ends[served] :])


def min_cost_flow(cost: Table, capacity: Ints, may_skip: bool = False) -> Flow:
    """`cost` is from 0 up. Column s takes `capacity[s]` cells."""
    capacity = np.minimum(capacity, cost.cells).astype(np.int64)
    cost, cells, satellites = cost.only(capacity > 0), cost.cells, cost.columns
    owner, steps, ends = np.full(cells, UNSERVED, np.int32), np.empty(cells), np.zeros(cells + 1, np.int32)
    if not cost.values.size:
        return Flow(owner, steps[:0], np.empty((0, 2), np.int32), ends[:1])
    cheapest = cheapest_columns(cost)
    if (np.bincount(cheapest + 1, minlength=satellites + 1)[1:] < np.maximum(capacity, 1)).all():  # no satellite fills
        return cheapest_first(cheapest, cost.least(cost.values).astype(np.float64))
    network, skipped = Network.of(cost), 0
    if may_skip and cells >= _MANY_CELLS and (worth := _worth(cost, capacity)):
        owner[:] = _all_cheaper_than(worth, cost, capacity, network)
        placed = np.flatnonzero(owner != UNSERVED)
        network.paid[placed], skipped = cost.at(placed, owner[placed]), len(placed)
        # No skipped step is over `worth`. So fewer cells cost at least what they would if the last steps were all that.
        left = network.paid[placed].sum(dtype=np.float64) - worth * np.arange(skipped)
        steps[:skipped] = np.clip(left, 0.0, worth)[::-1]
    seats = np.empty((satellites, capacity.max()), np.int32)
    served, moves = _grow(cost, capacity, network, seats, owner, steps, ends)
    steps = np.maximum.accumulate(np.maximum(steps[:served], 0.0))  # rounding may break their order
    return Flow(owner, steps, moves[: ends[served]].copy(), ends[: served + 1], skipped)


def cheapest_first(owner: Ints, spent: Floats) -> Flow:
    """An assignment as steps that each add one of its cells and move no other. `spent` is each cell's cost."""
    served = np.flatnonzero(owner != UNSERVED)
    served = served[np.argsort(spent[served], kind="stable")]
    moves = np.column_stack((served, np.full(len(served), UNSERVED))).astype(np.int32)
    return Flow(owner, spent[served], moves, np.arange(len(served) + 1, dtype=np.int32))


def compile_flow() -> None:
    """Compile or load now the kernels that only a crowded window needs, so that a later run does not wait for them."""
    cost, capacity = Table.of(np.ones((2, 1))), np.ones(1, np.int64)
    min_cost_flow(cost, capacity)
    _all_cheaper_than(2.0, cost, capacity, Network.of(cost))


def _worth(cost: Table, capacity: Ints) -> float:
    """A float32 cost that only the dearest steps exceed, to judge by a sample of the cells."""
    stride = _STRIDES[0]
    steps = min_cost_flow(cost.take(np.arange(0, cost.cells, stride)), _part_of(capacity, stride)).steps
    return float(np.float32(steps[int((1 - _DEAREST_SHARE) * len(steps))])) if len(steps) else 0.0


def _all_cheaper_than(worth: float, cost: Table, capacity: Ints, network: Network) -> Ints:
    """The assignment after every step under `worth`, with its prices left in the network.

    One cell in n, given one beam in n, has nearly the same prices. So each sample starts from those of a smaller one.
    """
    for stride in _STRIDES:
        cells = np.arange(0, cost.cells, stride, dtype=np.int32)
        owner, network.price[:] = balance(cost, network.places, cells, _part_of(capacity, stride), worth, network.price)
    return owner


def _part_of(capacity: Ints, stride: int) -> Ints:
    """Rounded up and down in turn, so that the total stays in proportion."""
    return np.diff(np.cumsum(capacity) // stride, prepend=0)


@njit(nogil=True, cache=True)
def _undo(assignment: Ints, moves: Ints) -> Ints:
    for move in range(len(moves) - 1, -1, -1):
        assignment[moves[move, 0]] = moves[move, 1]
    return assignment


@njit(nogil=True, cache=True)
def _grow(
    cost: Table, capacity: Ints, network: Network, seats: Ints, owner: Ints, steps: Floats, ends: Ints
) -> tuple[int, Ints]:
    """Go on from the least-cost assignment in `owner`, and fill in `steps` and `ends`. Return its size and the moves.

    Satellites with room have no price, so one heap serves them all: it holds each cell at its cheapest among them.
    A satellite that fills gets a sorted queue of its own. Both drop a served cell only when it comes to the front.
    """
    cells, satellites = len(owner), cost.columns
    arc, via, price, parent = network.arc, network.via, network.price, network.parent
    moves = np.empty((2 * cells + satellites, 2), np.int32)
    load, changed = np.empty(satellites, np.int32), np.empty(satellites, np.int32)
    shut = np.empty(satellites, np.float32)  # inf once it is full
    has_queue = np.empty(satellites, np.bool_)
    queues: Ints = np.empty(0, np.int64)
    head, tail = np.empty(satellites, np.int64), np.empty(satellites, np.int64)
    next_cell, next_cost = np.empty(satellites, np.int32), np.empty(satellites)  # what is at each queue's head
    for t in range(satellites):
        load[t], shut[t], next_cell[t], next_cost[t], has_queue[t] = 0, 0.0, _NO_CELL, np.inf, False
    served, made, cell, count = 0, 0, np.int64(-1), 0
    for c in range(cells):
        if owner[c] != UNSERVED:
            seats[owner[c], load[owner[c]]] = c
            load[owner[c]] += 1
            served += 1
    for t in range(satellites):
        if load[t] and load[t] == capacity[t]:
            changed[count], shut[t] = t, np.inf
            count += 1
        else:
            price[t] = 0.0
    heap, choice, waiting = np.empty(cells, np.int64), np.empty(cells, np.int32), np.int64(0)
    for c in range(cells):
        choice[c], least = cheapest_open(cost, np.int64(c), shut) if owner[c] == UNSERVED else (-1, 0.0)
        if choice[c] >= 0:
            heap[waiting] = entry(least, np.int64(c))
            waiting += 1
    for at in range(waiting // 2 - 1, -1, -1):
        sink(heap, waiting, at, heap[at])

    while True:
        for t in changed[:count]:
            if not has_queue[t]:  # it has just filled
                for u in range(satellites):
                    arc[t, u], via[t, u] = np.inf, -1
                for seat in range(load[t]):
                    add_arcs(cost, seats[t, seat], network.paid, arc[t], via[t])
                if not len(queues):
                    queues = list_unserved(cost, owner, head, tail)
                tail[t] = sort_unserved(queues, head[t], tail[t], owner)
                shut[t], next_cell[t], has_queue[t] = np.inf, cell, True
        if count:
            reprice(network, changed[:count], cost, owner, seats, load)

        best, s = np.inf, np.int64(-1)
        for t in range(satellites if len(queues) else 0):
            if next_cell[t] == cell:
                at = head[t]
                while at < tail[t] and owner[queues[at] & CELL_BITS] != UNSERVED:
                    at += 1
                head[t] = at
                next_cell[t] = queues[at] & CELL_BITS if at < tail[t] else _NO_CELL
                next_cost[t] = entry_cost(queues[at]) if at < tail[t] else np.inf
            if next_cost[t] + price[t] < best:
                best, s = next_cost[t] + price[t], np.int64(t)
        cell = np.int64(next_cell[s])
        while waiting and entry_cost(heap[0]) <= best:  # a tie goes to a satellite with room
            c = heap[0] & CELL_BITS
            if owner[c] == UNSERVED and not shut[choice[c]]:
                best, s, cell = entry_cost(heap[0]), np.int64(choice[c]), c
                break
            choice[c], least = cheapest_open(cost, c, shut) if owner[c] == UNSERVED else (-1, 0.0)
            waiting -= choice[c] < 0
            sink(heap, waiting, np.int64(0), heap[waiting] if choice[c] < 0 else entry(least, c))
        if s < 0:
            return served, moves

        if made + satellites > len(moves):
            longer = np.empty((2 * len(moves), 2), np.int32)
            for k in range(made):
                longer[k, 0], longer[k, 1] = moves[k, 0], moves[k, 1]
            moves = longer
        arriving, count = np.int32(cell), 0
        while True:
            moves[made, 0], moves[made, 1] = arriving, owner[arriving]
            made += 1
            owner[arriving], network.paid[arriving] = s, value_at(cost, arriving, s)
            if parent[s] < 0:
                break
            leaving = via[s, parent[s]]
            for seat in range(load[s]):
                seats[s, seat] = arriving if seats[s, seat] == leaving else seats[s, seat]
            add_arcs(cost, arriving, network.paid, arc[s], via[s])
            changed[count], network.reach[s] = s, -np.inf
            count += 1
            arriving, s = leaving, np.int64(parent[s])
        seats[s, load[s]] = arriving
        load[s] += 1
        if load[s] == capacity[s]:
            changed[count] = s
            count += 1
        steps[served] = best
        served += 1
        ends[served] = made
