"""The least-cost assignment when any cell may go unserved at a fixed cost, found without the steps that lead to it.

Each cell takes the satellite that is cheapest with its price. Then shortest paths move cells off the overloaded
satellites, and onto those that have a price but are not full. The answer is exact from any prices, and quick from good
ones. The network has a node for each satellite, and a last one, the pool, for the unserved cells and the unlit beams.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.residual import add_arcs, cheapest_move
from skyshare_core.solvers.table import Table, pairs_of, value_at

_INF_BITS = int(np.float64(np.inf).view(np.int64))
_BEAM = -1  # an arc to the pool may light a beam, and one from it may put a beam out, without moving any cell


class _Nodes(NamedTuple):
    """Arrays are (nodes,) or (nodes, nodes), but for `seats`."""

    price: Floats
    capacity: Ints
    lit: Ints
    """The beams that a satellite is meant to use. That is all of them, if it has a price."""
    excess: Ints
    """Its cells less those beams. The pool's makes the sum 0."""
    arc: Floats
    """The least that it costs to move a unit from s to t. It may be too low, if `via` has left s."""
    via: Ints
    """The cell that would move, or `_BEAM`."""
    seats: Ints
    """Node s holds the cells `seats[start[s] : end[s]]`."""
    start: Ints
    end: Ints


def balance(cost: Table, places: Ints, cells: Ints, capacity: Ints, worth: float, price: Floats) -> tuple[Ints, Floats]:
    """Each cell's satellite or -1, and the satellites' prices, which prove that nothing costs less.

    Only `cells` take part, and each that goes unserved costs `worth`, a float32. `price` is a first guess.
    """
    pool, owner, paid = cost.columns, np.full(cost.cells, cost.columns, np.int32), np.empty(cost.cells, np.float32)
    _choose(cost, cells, worth, price, owner, paid)
    load = np.bincount(owner[cells], minlength=pool + 1)[:pool]
    lit = np.where(price > 0, capacity, np.minimum(load, capacity))
    start = np.append(0, np.cumsum(np.maximum(load, capacity)))
    nodes = _Nodes(
        price=np.append(price, 0.0),
        capacity=np.append(capacity, 0),
        lit=np.append(lit, 0),
        excess=np.append(load - lit, (lit - load).sum()),
        arc=np.full((pool + 1, pool + 1), np.inf),
        via=np.full((pool + 1, pool + 1), _BEAM, np.int32),
        seats=np.empty(start[-1] + len(cells), np.int32),
        start=start,
        end=start.copy(),
    )
    _balance(cost, places, cells, worth, nodes, owner, paid, np.empty((cost.cells, 2), np.uint32))
    return np.where(owner == pool, np.int32(-1), owner), np.maximum(nodes.price[:pool], 0.0)


@njit(nogil=True, cache=True)
def _choose(cost: Table, cells: Ints, worth: float, price: Floats, owner: Ints, paid: Floats) -> None:
    for c in cells:
        least, paid[c] = worth, worth
        for pair in pairs_of(cost, c):
            if cost.values[pair] + price[cost.column[pair]] < least:
                least = cost.values[pair] + price[cost.column[pair]]
                owner[c], paid[c] = cost.column[pair], cost.values[pair]


@njit(nogil=True, cache=True)
def _balance(
    cost: Table, places: Ints, cells: Ints, worth: float, nodes: _Nodes, owner: Ints, paid: Floats, found: Ints
) -> None:
    price, capacity, lit, excess, arc, via, seats, start, end = nodes
    pool = len(price) - 1
    for c in cells:
        _seat(cost, worth, nodes, owner[c], c, paid)
    for node in range(pool):
        _open_beam_arcs(nodes, np.int64(node))
    previous, settled = np.empty(pool + 1, np.int64), np.empty(pool + 1, np.int64)
    offset = np.empty(pool + 1)  # for each settled node in turn, its distance less its price
    waiting, open_price = np.empty(pool + 1), np.empty(pool + 1)  # labels and prices, both infinite once settled

    source, idle = np.int64(0), 0
    while idle <= pool:
        source, idle = (source + 1) % (pool + 1), idle + 1
        if excess[source] <= 0:
            continue

        # Dijkstra, as far as the nearest node that lacks a cell.
        for t in range(pool + 1):
            waiting[t], open_price[t] = np.inf, price[t]
        s, reach, count, is_sound, idle = source, 0.0, 0, True, 0
        while not (is_sound and excess[s] < 0):
            if is_sound:
                base, waiting[s], open_price[s] = reach - price[s], np.inf, np.inf
                settled[count], offset[count] = s, base
                count += 1
                for t in range(pool + 1):
                    label = base + arc[s, t] + open_price[t]
                    waiting[t] = label if label < waiting[t] else waiting[t]
                    previous[t] = s if label == waiting[t] and label < np.inf else previous[t]
            s = np.int64(_least_at(waiting))
            u = previous[s]
            if via[u, s] != _BEAM:
                is_sound = owner[via[u, s]] == u
            else:
                is_sound = lit[u] < capacity[u] if s == pool else lit[s] > 0
            if is_sound:
                reach = max(waiting[s], reach)
                continue
            members = seats[start[u] : end[u]]
            if s == pool:
                arc[u, s], via[u, s] = np.inf, _BEAM
                for c in members:
                    if worth - paid[c] < arc[u, s]:
                        arc[u, s], via[u, s] = worth - paid[c], c
            else:
                arc[u, s], via[u, s] = cheapest_move(cost.values, places, paid, members, np.uint32(s), found)
            _open_beam_arcs(nodes, min(u, s))
            waiting[s] = np.inf
            for k in range(count):
                if offset[k] + arc[settled[k], s] + price[s] < waiting[s]:
                    waiting[s], previous[s] = offset[k] + arc[settled[k], s] + price[s], settled[k]

        # Prices rise so that the path is free, and the pool's stays 0.
        for k in range(count):
            price[settled[k]] = reach - offset[k]
        pool_price = price[pool]
        for t in range(pool + 1):
            price[t] -= pool_price

        excess[source] -= 1
        excess[s] += 1
        while s != source:
            u = previous[s]
            c = via[u, s]
            if c == _BEAM:
                lit[min(u, s)] += 1 if s == pool else -1
                _open_beam_arcs(nodes, min(u, s))
            else:
                end[u] -= 1
                for seat in range(start[u], end[u]):
                    seats[seat] = seats[end[u]] if seats[seat] == c else seats[seat]
                owner[c], paid[c] = s, worth if s == pool else value_at(cost, c, s)
                _seat(cost, worth, nodes, owner[c], c, paid)
            s = u


@register_jitable(_nrt=False)
def _seat(cost: Table, worth: float, nodes: _Nodes, s: np.int32, c: np.int32, paid: Floats) -> None:
    """Put a cell on a node, and let the arcs out of that node use it."""
    nodes.seats[nodes.end[s]] = c
    nodes.end[s] += 1
    add_arcs(cost, c, paid, nodes.arc[s], nodes.via[s])
    if worth - paid[c] < nodes.arc[s, -1]:
        nodes.arc[s, -1], nodes.via[s, -1] = worth - paid[c], c


@register_jitable(_nrt=False)
def _open_beam_arcs(nodes: _Nodes, s: np.int64) -> None:
    if nodes.lit[s] < nodes.capacity[s] and nodes.arc[s, -1] >= 0:
        nodes.arc[s, -1], nodes.via[s, -1] = 0.0, _BEAM
    if nodes.lit[s] > 0 and nodes.arc[-1, s] >= 0:
        nodes.arc[-1, s], nodes.via[-1, s] = 0.0, _BEAM


@register_jitable(_nrt=False)
def _least_at(values: Floats) -> int:
    # None is negative beyond rounding, so their bits order as they do; and a minimum of integers vectorises.
    least, at = _INF_BITS, len(values)
    for t in range(len(values)):
        least = min(least, int(np.float64(values[t]).view(np.int64)))
    for t in range(len(values)):
        at = min(at, t if np.float64(values[t]).view(np.int64) == least else len(values))
    return at
