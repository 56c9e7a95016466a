"""One window's min-cost flow (the paper's P1(q)), for every number q of served cells at once.

Successive shortest paths, on the residual network condensed to its satellites: the arc s → t stands for the
cheapest move of one of s's cells to t. A satellite's *price* is its distance to a free beam. Prices and their
tree are kept between steps, and only the branch that a step cuts is searched again.

The flow grows from empty, so cheap cells are placed before a dear one can round their costs away.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from skyshare_core.arrays import Floats, Ints

UNSERVED = -1


@dataclass(frozen=True, eq=False)
class Flow:
    """The least-cost assignment of as many cells as can be served, and the steps that led to it."""

    final: Ints  # (cells,) satellite column or UNSERVED
    steps: Floats  # (served,) what each further cell added to the cost; never falls
    moves: Ints  # (moves, 2) a cell, and the satellite that it left
    ends: Ints  # (served + 1,) moves made when so many cells were served

    @property
    def nbytes(self) -> int:
        return self.final.nbytes + self.steps.nbytes + self.moves.nbytes + self.ends.nbytes

    def assignment(self, served: int) -> Ints:
        """The least-cost assignment (cells,) of exactly `served` cells."""
        return _undo(self.final, self.moves[self.ends[served] :])


def min_cost_flow(cost: Floats, capacity: Ints) -> Flow:
    """`cost` is float32 (cells, satellites), from 0 up and inf where barred; `capacity` is cells a satellite."""
    cost = np.ascontiguousarray(cost, np.float32)
    queues = _queues(cost)
    queues.sort(axis=1)
    final, steps, moves, ends = _grow(cost, np.minimum(capacity, len(cost)).astype(np.int64), queues)
    return Flow(final, np.maximum.accumulate(np.maximum(steps, 0.0)), moves, ends)


@njit(nogil=True, cache=True)
def _undo(final: Ints, moves: Ints) -> Ints:
    assignment = final.copy()
    for move in range(len(moves) - 1, -1, -1):
        assignment[moves[move, 0]] = moves[move, 1]
    return assignment


_END = np.iinfo(np.int64).max
_CELL = 0xFFFFFFFF


@njit(nogil=True, cache=True)
def _queues(cost: Floats) -> Ints:
    """Each satellite's cells as cost bits << 32 | cell, which sort as the costs do. Rows are padded with _END."""
    cells, satellites = cost.shape
    count = np.zeros(satellites, np.int32)
    for c in range(cells):
        for s in range(satellites):
            count[s] += cost[c, s] < np.inf
    queues = np.full((satellites, (count.max() if satellites else 0) + 1), _END)
    bits = cost.view(np.int32)
    count[:] = 0
    for c in range(cells):
        for s in range(satellites):
            if cost[c, s] < np.inf:
                queues[s, count[s]] = (np.int64(bits[c, s] & 0x7FFFFFFF) << 32) | c
                count[s] += 1
    return queues


@njit(nogil=True, cache=True)
def _grow(cost: Floats, capacity: Ints, queues: Ints) -> tuple[Ints, Floats, Ints, Ints]:
    cells, satellites = cost.shape
    owner = np.full(cells, UNSERVED, np.int32)
    steps = np.empty(cells)
    ends = np.zeros(cells + 1, np.int32)
    moves = np.empty((2 * cells + satellites, 2), np.int32)

    first = np.zeros(satellites + 1, np.int64)  # s holds seats[first[s] : first[s] + load[s]]
    first[1:] = np.cumsum(capacity)
    seats = np.empty(first[-1], np.int32)
    load = np.zeros(satellites, np.int64)
    arc = np.empty((satellites, satellites))  # rows are kept for full satellites only
    via = np.empty((satellites, satellites), np.int32)  # the cell that each arc moves
    price = np.where(capacity > 0, 0.0, np.inf)
    parent = np.full(satellites, -1, np.int32)
    head = np.zeros(satellites, np.int64)
    entrant = np.full(satellites, -1, np.int32)  # each satellite's cheapest unserved cell, and its cost
    entry = np.empty(satellites)
    stale = np.empty(satellites, np.int64)

    served, made, cell = 0, 0, -1
    while True:
        best, s = np.inf, -1
        for t in range(satellites):
            if entrant[t] == cell:
                at = head[t]
                while queues[t, at] != _END and owner[queues[t, at] & _CELL] != UNSERVED:
                    at += 1
                head[t] = at
                entrant[t] = -2 if queues[t, at] == _END else queues[t, at] & _CELL
                entry[t] = np.inf if entrant[t] < 0 else cost[entrant[t], t]
            total = entry[t] + price[t]
            if total <= best and total < np.inf and (total < best or (parent[t] < 0 <= parent[s])):
                best, s = total, t
        if s < 0:
            return owner, steps[:served].copy(), moves[:made].copy(), ends[: served + 1].copy()

        if made + satellites > len(moves):
            moves = np.concatenate((moves, moves))
        cell = mover = entrant[s]
        cut = -1
        while True:
            moves[made, 0], moves[made, 1] = mover, owner[mover]
            made += 1
            owner[mover] = s
            if parent[s] < 0:
                break
            leaver = via[s, parent[s]]
            _replace(cost, s, seats[first[s] : first[s + 1]], leaver, mover, arc[s], via[s], stale)
            mover, cut, s = leaver, s, parent[s]
        seats[first[s] + load[s]] = mover
        load[s] += 1
        if load[s] == capacity[s]:
            arc[s], via[s] = np.inf, -1
            for member in seats[first[s] : first[s + 1]]:
                _offer(cost[member], s, member, arc[s], via[s])
            cut = s
        if cut >= 0:
            _reprice(cut, arc, price, parent)
        steps[served] = best
        served += 1
        ends[served] = made


@njit(nogil=True, cache=True)
def _offer(row: Floats, s: int, cell: int, arc: Floats, via: Ints) -> None:
    """Let the arcs out of satellite `s` use a cell that it now holds."""
    here = np.float64(row[s])
    for t in range(len(row)):
        extra = row[t] - here
        better = extra < arc[t]
        via[t] = cell if better else via[t]
        arc[t] = extra if better else arc[t]


@njit(nogil=True, cache=True)
def _replace(cost: Floats, s: int, seats: Ints, leaver: int, mover: int, arc: Floats, via: Ints, stale: Ints) -> None:
    """Give the leaver's seat on the full satellite `s` to the mover, and mend the arcs out of `s`."""
    count = 0
    for t in range(len(arc)):
        if via[t] == leaver:
            arc[t], via[t] = np.inf, -1
            stale[count] = t
            count += 1
    for seat in range(len(seats)):
        if seats[seat] == leaver:
            seats[seat] = mover
        member = seats[seat]
        here = np.float64(cost[member, s])
        for k in range(count):
            t = stale[k]
            extra = cost[member, t] - here
            if extra < arc[t]:
                arc[t], via[t] = extra, member
    _offer(cost[mover], s, mover, arc, via)


@njit(nogil=True, cache=True)
def _reprice(cut: int, arc: Floats, price: Floats, parent: Ints) -> None:
    """Dijkstra over the satellites whose way to a free beam led through `cut`, their old prices as potentials."""
    satellites = len(price)
    branch = np.empty(satellites, np.int32)
    child = np.full(satellites + 1, -1, np.int32)
    sibling = np.empty(satellites, np.int32)
    for s in range(satellites):
        if parent[s] >= 0:
            sibling[s], child[parent[s]] = child[parent[s]], s
    branch[0], count, k = cut, 1, 0
    while k < count:
        s = child[branch[k]]
        while s >= 0:
            branch[count] = s
            count += 1
            s = sibling[s]
        k += 1

    old, label = np.empty(count), np.empty(count)
    for k in range(count):
        old[k], price[branch[k]] = price[branch[k]], np.inf
    for k in range(count):
        s = branch[k]
        best, towards = np.inf, -1
        for t in range(satellites):
            if arc[s, t] + price[t] < best:
                best, towards = arc[s, t] + price[t], t
        label[k], parent[s] = best, towards
    t = -1
    while count:
        rise, nearest = np.inf, -1
        for k in range(count):
            if t >= 0 and arc[branch[k], t] + price[t] < label[k]:
                label[k], parent[branch[k]] = arc[branch[k], t] + price[t], t
            if label[k] - old[k] < rise:
                rise, nearest = label[k] - old[k], k
        if nearest < 0:
            return
        t = branch[nearest]
        price[t] = label[nearest]
        count -= 1
        branch[nearest], label[nearest], old[nearest] = branch[count], label[count], old[count]
