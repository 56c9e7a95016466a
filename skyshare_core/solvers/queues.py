"""Keeps the cells that wait for a beam in order of cost. An `owner` below 0 marks such a cell."""

import numpy as np
from numba.extending import register_jitable

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.table import Table, pairs_of

CELL_BITS = 0xFFFFFFFF
_INF_BITS = int(np.float32(np.inf).view(np.int32))


@register_jitable
def entry(cost: float, cell: int | np.int64) -> np.int64:
    """A float32 cost and a cell as one integer, cost bits << 32 | cell, which sorts as the cost does."""
    return (np.int64(np.float32(cost).view(np.int32) & 0x7FFFFFFF) << 32) | cell


@register_jitable
def entry_cost(packed: np.int64) -> float:
    return np.float64(np.int32(packed >> 32).view(np.float32))


@register_jitable(_nrt=False)
def cheapest_open(cost: Table, cell: int | np.int64, shut: Floats) -> tuple[int, float]:
    """The cell's cheapest satellite among those whose `shut` is 0 rather than inf, or -1; and its cost."""
    least = np.int64(_INF_BITS) << 32
    for pair in pairs_of(cost, cell):
        least = min(least, entry(cost.values[pair] + shut[cost.column[pair]], np.int64(cost.column[pair])))
    return -1 if least >> 32 == _INF_BITS else int(least & CELL_BITS), entry_cost(least)


@register_jitable
def sink(heap: Ints, size: np.int64, at: int | np.int64, packed: np.int64) -> None:
    """Put an entry at or below place `at` of the binary heap `heap[:size]`."""
    while 2 * at + 1 < size:
        below = 2 * at + 1
        below += heap[min(below + 1, size - 1)] < heap[below]
        if packed <= heap[below]:
            break
        heap[at], at = heap[below], below
    heap[at] = packed


@register_jitable
def list_unserved(cost: Table, owner: Ints, head: Ints, tail: Ints) -> Ints:
    """The entries of the waiting cells that each satellite t may serve, from `head[t]` to `tail[t]`. Never empty."""
    for t in range(cost.columns):
        tail[t] = 0
    for c in range(len(owner)):
        if owner[c] < 0:
            for pair in pairs_of(cost, c):
                tail[cost.column[pair]] += 1
    total = 0
    for t in range(cost.columns):
        head[t], tail[t], total = total, total, total + tail[t]
    queues = np.empty(total + 1, np.int64)
    for c in range(len(owner)):
        if owner[c] < 0:
            for pair in pairs_of(cost, c):
                t = cost.column[pair]
                queues[tail[t]] = entry(cost.values[pair], c)
                tail[t] += cost.values[pair] < np.inf
    return queues


@register_jitable
def sort_unserved(queues: Ints, head: int, tail: int, owner: Ints) -> int:
    """Drop the served cells from `queues[head:tail]`, radix-sort the rest by cost, and return the new tail."""
    count, queue, starts = 0, queues[head:tail], np.empty(257, np.int64)
    for packed in queue:
        queue[count] = packed
        count += owner[packed & CELL_BITS] < 0
    spare = np.empty(count, np.int64)
    for shift in range(32, 64, 8):  # an even number of passes, so the result ends where it began
        for digit in range(257):
            starts[digit] = 0
        for k in range(count):
            starts[((queue[k] >> shift) & 255) + 1] += 1
        for digit in range(256):
            starts[digit + 1] += starts[digit]
        for k in range(count):
            digit = (queue[k] >> shift) & 255
            spare[starts[digit]] = queue[k]
            starts[digit] += 1
        queue, spare = spare, queue
    return head + count
