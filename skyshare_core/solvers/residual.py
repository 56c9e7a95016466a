"""A window's residual network, condensed to its satellites.

Prices only rise as cells are added, so after each step only the branch of the tree that it cut is searched again.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numba.extending import intrinsic, register_jitable

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.table import Table, pairs_of

_INF_BITS = int(np.float64(np.inf).view(np.int64))
_ONE, _FIVE, _LOW_BITS, _HALF = np.uint64(1), np.uint64(5), np.uint64(31), np.uint64(32)
_SHORTLIST = 16  # the length at which a shortlist aims. It changes the speed, and never the result.


class Network(NamedTuple):
    """Arrays are (satellites,) or (satellites, satellites). Only a full satellite has arcs."""

    arc: Floats
    """The least that it costs to move one of s's cells to t."""
    via: Ints
    """That cell. Once it has left s the arc may be too low, and is mended before any path takes it."""
    price: Floats
    """What it costs to free a beam on s: its distance to a satellite with room, so 0 for those."""
    parent: Ints
    """The next satellite on that path, or -1."""
    shortlist: Ints
    """The first `listed[s]` of row s are where its cheapest arcs lead."""
    listed: Ints
    reach: Floats
    """No path from s that starts with another arc costs less. Set it to -inf after lowering an arc."""
    width: Floats
    """How far above the price of s its next shortlist will reach."""
    callers: Ints
    """Room for `reprice` to note, in row t, the satellites that have t on their shortlist."""
    paid: Floats
    """What each cell costs on the satellite that holds it, (cells,)."""
    places: Ints
    """Finds a cost with no search, (cells, words). A word covers 32 satellites: its low half has a bit for each that
    the cell may use, and its high half the place of the first of them in the table."""
    found: Ints
    """Room to list cells with their places in the table, (cells, 2)."""

    @classmethod
    def of(cls, cost: Table) -> "Network":
        cells, satellites, square = cost.cells, cost.columns, (cost.columns, cost.columns)
        places = np.zeros((cells, satellites // 32 + 1), np.uint64)
        _fill_places(cost, places)
        return cls(
            arc=np.empty(square),
            via=np.empty(square, np.int32),
            price=np.zeros(satellites),
            parent=np.full(satellites, -1, np.int32),
            shortlist=np.empty(square, np.uint32),
            listed=np.zeros(satellites, np.int32),
            reach=np.full(satellites, -np.inf),
            width=np.zeros(satellites),
            callers=np.empty(square, np.uint32),
            paid=np.empty(cells, np.float32),
            places=places,
            found=np.empty((cells, 2), np.uint32),
        )


@njit(nogil=True, cache=True)
def _fill_places(cost: Table, places: Ints) -> None:
    for cell in range(len(places)):
        for pair in pairs_of(cost, cell):
            word, bit = cost.column[pair] >> _FIVE, _ONE << (cost.column[pair] & _LOW_BITS)
            places[cell, word] = (places[cell, word] or pair << _HALF) | bit


@register_jitable(_nrt=False)
def add_arcs(cost: Table, cell: int | np.integer, paid: Floats, arc: Floats, via: Ints) -> None:
    """Let the arcs out of a satellite (one row of `arc` and `via`) use a cell that it now holds."""
    here = np.float64(paid[cell])
    for pair in pairs_of(cost, cell):
        t, extra = cost.column[pair], cost.values[pair] - here
        better = extra < arc[t]
        via[t] = cell if better else via[t]
        arc[t] = extra if better else arc[t]


@register_jitable
def remove_arcs(cost: Table, network: Network, s: int, leaving: int, members: Ints) -> None:
    """Mend the arcs out of `s` that used a cell which has left it, from the `members` that stay."""
    for pair in pairs_of(cost, leaving):
        t = cost.column[pair]
        if network.via[s, t] == leaving:
            move = cheapest_move(cost.values, network.places, network.paid, members, t, network.found)
            network.arc[s, t], network.via[s, t] = move


@register_jitable(_nrt=False)
def cheapest_move(
    values: Floats, places: Ints, paid: Floats, members: Ints, t: np.uint32, found: Ints
) -> tuple[float, int]:
    """The least that it costs to move one of these cells to satellite t, and that cell."""
    shift, count = t & _LOW_BITS, np.uint64(0)
    # Two loops with no branch, so that the processor can wait for many of these scattered reads at once.
    for j in range(len(members)):
        word = places[np.uint32(members[j]), t >> _FIVE]
        before: np.uint64 = _count_bits(word & ((_ONE << shift) - _ONE))  # type: ignore[call-arg]
        found[count, 0], found[count, 1] = members[j], (word >> _HALF) + before
        count += (word >> shift) & _ONE
    least, cell = np.inf, -1
    for k in range(count):
        extra = values[found[k, 1]] - np.float64(paid[found[k, 0]])
        cell = found[k, 0] if extra < least else cell
        least = min(least, extra)
    return least, cell


@intrinsic
def _count_bits(_: Any, word: Any) -> Any:
    return word(word), lambda _context, builder, _signature, arguments: builder.ctpop(arguments[0])


@register_jitable(error_model="numpy")
def reprice(network: Network, changed: Ints, cost: Table, owner: Ints, seats: Ints, seated: Ints) -> None:
    """Dijkstra over the satellites whose path led through a `changed` one, with their old prices as potentials.

    Satellite s holds the cells `seats[s, : seated[s]]`. The search reads only the shortlisted arcs of a satellite,
    unless its price gets as far as their reach.
    """
    arc, via, price, parent, shortlist, listed, reach, width, callers, paid, places, found = network
    satellites = len(price)
    links, values = np.empty((7, satellites + 1), np.int32), np.empty((3, satellites))
    child, sibling, branch, batch, called = links[0], links[1], links[2], links[3], links[4]
    place, beyond = links[5], links[6]  # each satellite's place in the branch; the places that are past their reach
    # By place: the cheapest known way to a settled satellite, and the least by which the price can rise.
    label, rise = values[0], values[1]
    settled = values[2]  # the new prices, and inf until they are known
    for s in range(satellites):
        child[s], called[s], settled[s] = -1, 0, price[s]
    count = len(changed)
    for k in range(count):
        branch[k], parent[changed[k]] = changed[k], -1
    for s in range(satellites):
        if parent[s] >= 0:
            sibling[s], child[parent[s]] = child[parent[s]], s
    k = 0
    while k < count:
        s = branch[k]
        place[s], settled[s] = k, np.inf
        s = child[s]
        while s >= 0:
            branch[count], s = s, sibling[s]
            count += 1
        k += 1

    marks = np.empty(satellites // 8 + 1, np.uint64)
    for k in range(count):
        u = np.uint32(branch[k])
        if reach[u] <= price[u]:
            reach[u] = price[u] + width[u]
            listed[u] = _list_within(arc[u], price, reach[u], marks, shortlist[u])
            width[u] *= min(max(_SHORTLIST / np.float64(listed[u]), 0.5), 2.0)
        least = np.inf
        for j in range(listed[u]):
            t = shortlist[u, j]
            least = min(least, arc[u, t] + settled[t])
            callers[t, called[t]] = u
            called[t] += 1
        label[k], rise[k] = least, min(least, reach[u]) - price[u]

    past = 0
    while True:
        bits, k = _INF_BITS, 0
        for j in range(count):
            bits = min(bits, int(np.float64(rise[j]).view(np.int64)))
        if bits == _INF_BITS:
            break
        while np.float64(rise[k]).view(np.int64) != bits:
            k += 1
        u, t = np.uint32(branch[k]), np.uint32(0)
        if reach[u] <= label[k]:
            listed[u], reach[u], beyond[past], label[k] = -1, np.inf, k, _least(arc[u], settled)
            rise[k] = label[k] - price[u]
            past += 1
            continue
        if listed[u] < 0:
            t = np.uint32(_cheapest(arc[u], settled))
        for j in range(listed[u]):
            t = shortlist[u, j]
            if arc[u, t] + settled[t] == label[k]:
                break

        if owner[via[u, t]] != u:
            arc[u, t], via[u, t] = cheapest_move(cost.values, places, paid, seats[u, : seated[u]], t, found)
            least = np.inf if listed[u] >= 0 else _least(arc[u], settled)
            for j in range(listed[u]):
                least = min(least, arc[u, shortlist[u, j]] + settled[shortlist[u, j]])
            label[k], rise[k] = least, min(least, reach[u]) - price[u]
            continue

        # The subtree under a settled satellite rises by the same amount, so it is settled in the same batch.
        parent[u], batch[0], size, at = t, u, 1, 0
        while at < size:
            s = batch[at]
            at += 1
            settled[s], rise[place[s]] = arc[s, parent[s]] + settled[parent[s]], np.inf
            s = child[s]
            while s >= 0:
                batch[size] = s
                size += settled[s] == np.inf
                s = sibling[s]
        for at in range(size):
            t = np.uint32(batch[at])
            for j in range(called[t]):
                u = callers[t, j]
                if settled[u] == np.inf:
                    k = place[u]
                    label[k] = min(label[k], arc[u, t] + settled[t])
                    rise[k] = min(label[k], reach[u]) - price[u]
        kept = 0
        for at in range(past):
            k = beyond[at]
            u, least = np.uint32(branch[k]), label[k]
            if settled[u] == np.inf:
                if 8 * size > satellites:  # a whole row at a time is then quicker
                    least = _least(arc[u], settled)
                else:
                    for j in range(size):
                        least = min(least, arc[u, np.uint32(batch[j])] + settled[np.uint32(batch[j])])
                label[k], rise[k], beyond[kept] = least, least - price[u], k
                kept += 1
        past = kept

    for k in range(count):
        s = branch[k]
        if settled[s] == np.inf:
            parent[s] = -1
        elif not width[s]:
            width[s] = max(settled[s] - price[s], 0.0)
        price[s], reach[s] = settled[s], reach[s] if listed[s] >= 0 else -np.inf


@register_jitable
def _list_within(arc: Floats, price: Floats, reach: float, marks: Ints, found: Ints) -> int:
    """List where arc + price is under `reach`, and return the count. Few are, so `marks` is read 8 flags at a time."""
    marks[-1], flags, count = 0, marks.view(np.uint8), np.uint32(0)
    for t in range(len(price)):
        flags[t] = arc[t] + price[t] < reach
    for word in range(len(marks)):
        if marks[word]:
            for t in range(8 * word, min(8 * word + 8, len(price))):
                found[count] = t
                count = np.uint32(count + flags[np.uint64(t)])
    return int(count)


@register_jitable
def _cheapest(cost: Floats, price: Floats) -> int:
    """Where cost + price is least."""
    least, t = _least(cost, price), 0
    while cost[t] + price[t] != least:
        t += 1
    return t


@register_jitable
def _least(cost: Floats, price: Floats) -> float:
    # No sum is negative beyond rounding, so their bits order as they do; and a minimum of integers vectorises.
    bits = _INF_BITS
    for t in range(len(price)):
        bits = min(bits, int(np.float64(cost[t] + price[t]).view(np.int64)))
    return np.int64(bits).view(np.float64)
