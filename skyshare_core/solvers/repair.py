"""Fits unequal demands into the satellites' beams: the paper's solve, prune and update, a cell at a time.

Costs here are those of a whole beam, so a satellite's price is per beam and a cell pays in proportion to its demand.
"""

import numpy as np
from numba import njit
from numba.extending import register_jitable

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.flow import UNSERVED
from skyshare_core.solvers.residual import Network, add_arcs, remove_arcs, reprice
from skyshare_core.solvers.table import Table, pairs_of, value_at

_SWEEPS = 8
_REVISITED = 2000  # the last cells of the order, which alone are tried again after the first sweep
_TARGETS = 6  # full satellites on which a cell tries to make room
_EVICTIONS = 6  # cells that one cell may displace
_PRUNES_PER_CELL = 50


@njit(nogil=True, cache=True)
def place_and_prune(cost: Table, demand: Floats, limit: Floats, order: Ints, owner: Ints, network: Network) -> None:
    """Place the cells in `order`, and prune each overload along the shortest path to a satellite with room.

    The last column of `cost` stands for going unserved, and has no `limit` on its load. The network's prices
    rise from 0, so that each placed cell's `owner` is always its cheapest satellite with the price included.
    """
    cells, columns = len(owner), cost.columns
    unserved_column = columns - 1
    seats, count = np.empty((columns, cells), np.int32), np.empty(columns, np.int32)
    arc, via, price, parent = network.arc, network.via, network.price, network.parent
    load, changed = np.empty(columns), np.empty(columns, np.int32)
    for t in range(columns):
        count[t], load[t] = 0, 0.0
    prunes_left = _PRUNES_PER_CELL * cells  # unequal cells might displace each other for ever

    for cell in order:
        arriving, s, length = cell, _cheapest(cost, cell, price), 0
        while True:
            if arriving >= 0:
                owner[arriving], network.paid[arriving] = s, value_at(cost, arriving, s)
                if s != unserved_column:
                    seats[s, count[s]] = arriving
                    count[s] += 1
                    load[s] += demand[arriving]
                if parent[s] >= 0:
                    add_arcs(cost, arriving, network.paid, arc[s], via[s])
                    network.reach[s] = -np.inf
            if load[s] > limit[s] and parent[s] >= 0:
                target = parent[s] if prunes_left > 0 else unserved_column
                arriving = via[s, target]
                count[s] -= 1
                for seat in range(count[s]):
                    if seats[s, seat] == arriving:
                        seats[s, seat] = seats[s, count[s]]
                load[s] -= demand[arriving]
                remove_arcs(cost, network, s, arriving, seats[s, : count[s]])
                changed[length] = s
                length += 1
                s = int(target)
                continue
            if load[s] > limit[s]:  # its first overload: from now on it has a price
                for t in range(columns):
                    arc[s, t], via[s, t] = np.inf, -1
                for member in seats[s, : count[s]]:
                    add_arcs(cost, member, network.paid, arc[s], via[s])
                changed[length] = s
                length += 1
            if not length:
                break
            reprice(network, changed[:length], cost, owner, seats, count)
            arriving, length, prunes_left = -1, 0, prunes_left - 1
            for t in range(columns):
                s = t if load[t] > limit[t] else s


@njit(nogil=True, cache=True)
def exchange(cost: Floats, demand: Floats, worth: float, price: Floats, order: Ints, owner: Ints, room: Floats) -> None:
    """Lower the interference plus `worth` for each unserved cell, by moving cells and displacing others.

    `order` has the most expensive cells last. `room` is each satellite's spare beams.
    `price` tells which full satellites are worth a try.
    """
    cells, satellites = cost.shape
    seats, count = np.empty((satellites, cells), np.int32), np.empty(satellites, np.int32)
    fallback, fallback_cost = np.empty(cells, np.int32), np.empty(cells)  # where a displaced cell would go
    targets, rank = np.empty(_TARGETS + 1, np.int64), np.empty(_TARGETS + 1)
    evicted = np.empty(_EVICTIONS, np.int64)
    for sweep in range(_SWEEPS):
        for t in range(satellites):
            count[t] = 0
        for c in range(cells):
            s = owner[c]
            if s != UNSERVED:
                seats[s, count[s]] = c
                count[s] += 1
                fallback[c] = _with_room(cost[c], demand[c], room, s)
                fallback_cost[c] = _paid(cost, demand, worth, c, fallback[c])
        improved = False
        for c in order[max(cells - _REVISITED, 0) if sweep else 0 :]:
            home = int(owner[c])
            now = _paid(cost, demand, worth, c, home)
            best = _with_room(cost[c], demand[c], room, home)
            if _paid(cost, demand, worth, c, best) > worth:
                best = UNSERVED
            if _paid(cost, demand, worth, c, best) < now:
                _move(c, best, demand, owner, room)
                home, now, improved = best, _paid(cost, demand, worth, c, best), True
            found = 0
            for t in range(satellites):
                if demand[c] * cost[c, t] < now:
                    k = found
                    while k and rank[k - 1] > cost[c, t] + price[t]:
                        targets[k], rank[k] = targets[k - 1], rank[k - 1]
                        k -= 1
                    targets[k], rank[k], found = t, cost[c, t] + price[t], min(found + 1, _TARGETS)
            for t in targets[:found]:
                gain, gone = now * (1 - 1e-12) - demand[c] * cost[c, t], 0
                _move(c, t, demand, owner, room)
                while room[t] < 0 and gone < _EVICTIONS:
                    score, displaced, destination, loss = np.inf, -1, UNSERVED, 0.0
                    for d in seats[t, : count[t]]:
                        if owner[d] != t or d == c:
                            continue
                        to, there = UNSERVED, worth
                        if fallback[d] != UNSERVED and fallback_cost[d] < there and room[fallback[d]] >= demand[d]:
                            to, there = fallback[d], fallback_cost[d]
                        if home != UNSERVED and room[home] >= demand[d] and demand[d] * cost[d, home] < there:
                            to, there = home, demand[d] * cost[d, home]
                        extra = there - demand[d] * cost[d, t]
                        if extra < gain and extra / min(demand[d], -room[t]) < score:
                            score, displaced, destination, loss = extra / min(demand[d], -room[t]), d, to, extra
                    if displaced < 0:
                        break
                    _move(displaced, destination, demand, owner, room)
                    evicted[gone], gone, gain = displaced, gone + 1, gain - loss
                if room[t] >= 0:
                    improved = True
                    break
                for d in evicted[:gone]:
                    _move(d, t, demand, owner, room)
                _move(c, home, demand, owner, room)
        if not improved:
            return


@njit(nogil=True, cache=True)
def refill(cost: Floats, demand: Floats, order: Ints, owner: Ints, room: Floats) -> None:
    """Give each unserved cell, in `order`, its cheapest satellite with room, whatever that costs."""
    for c in order:
        if owner[c] == UNSERVED:
            _move(c, _with_room(cost[c], demand[c], room, UNSERVED), demand, owner, room)


@register_jitable
def _cheapest(cost: Table, cell: int, price: Floats) -> int:
    """The column where the cell's cost + price is least."""
    least, best = np.inf, 0
    for pair in pairs_of(cost, cell):
        if cost.values[pair] + price[cost.column[pair]] < least:
            least, best = cost.values[pair] + price[cost.column[pair]], int(cost.column[pair])
    return best


@register_jitable
def _with_room(row: Floats, demand: float, room: Floats, besides: int) -> int:
    least, best = np.inf, UNSERVED
    for t in range(len(row)):
        if row[t] < least and room[t] >= demand and t != besides:
            least, best = row[t], t
    return best


@register_jitable
def _paid(cost: Floats, demand: Floats, worth: float, c: int, s: int) -> float:
    return worth if s == UNSERVED else demand[c] * cost[c, s]


@register_jitable
def _move(c: int, to: int, demand: Floats, owner: Ints, room: Floats) -> None:
    if owner[c] != UNSERVED:
        room[owner[c]] += demand[c]
    if to != UNSERVED:
        room[to] -= demand[c]
    owner[c] = to
