"""Kernels that seat the priced requests of one window, once each telescope's limit has been given a price.

Costs are in lost cells. A seat is a satellite and a channel. A class is a set of channels that sound alike.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from skyshare_core.arrays import Floats, Ints

LOST = -1
TOLERANCE = 1e-9
"""In beams."""

_PASSES = 4


class Priced(NamedTuple):
    """The requests whose options are known."""

    demand: Floats
    share: Floats
    cell: Ints
    """Equal for the requests of one cell, which lie together."""
    home_row: Ints
    home_channel: Ints
    kept_jy: Floats
    first: Ints
    rows: Ints
    jy: Floats
    factors: Floats
    """(telescopes, classes)."""
    class_of: Ints
    """For each channel."""


class Costs(NamedTuple):
    keep: Floats
    move: Floats
    """(classes, pairs), with the cost of moving included."""
    lose: Floats


class Seating(NamedTuple):
    """Kernels change it in place."""

    pair: Ints
    """Each request's satellite as an index of `Priced.rows`, or `LOST`."""
    channel: Ints
    room: Floats

    def copy(self) -> "Seating":
        return Seating(self.pair.copy(), self.channel.copy(), self.room.copy())


@njit(nogil=True, cache=True, fastmath=True)
def costs_at(priced: Priced, prices: Floats, move_cost: float) -> Costs:
    keep, move = np.zeros(len(priced.demand)), np.zeros((priced.factors.shape[1], len(priced.rows)), np.float32)
    for k in range(len(prices)):
        for i in range(len(keep)):
            keep[i] += prices[k] * priced.kept_jy[k, i]
        for group in range(len(move)):
            scale = np.float32(prices[k] * priced.factors[k, group])
            for pair in range(move.shape[1] if scale else 0):
                move[group, pair] += scale * priced.jy[k, pair]
    for group in range(len(move)):
        for i in range(len(keep)):
            demand, fee = np.float32(priced.demand[i]), np.float32(move_cost * priced.share[i])
            for pair in range(np.uint64(priced.first[i]), np.uint64(priced.first[i + 1])):
                move[group, pair] = move[group, pair] * demand + fee
    return Costs(keep, move, priced.share.copy())


@register_jitable(_nrt=False, forceinline=True)
def taken_channels(priced: Priced, seating: Seating, i: int) -> int:
    """The channels of the cell's other requests, as bits. With only one channel there is no such rule."""
    taken = 0
    if priced.share[i] < 1 and len(priced.class_of) > 1:
        for step in (-1, 1):
            other = i + step
            while 0 <= other < len(priced.cell) and priced.cell[other] == priced.cell[i]:
                if seating.pair[other] != LOST:
                    taken |= 1 << seating.channel[other]
                other += step
    return taken


@register_jitable(_nrt=False, forceinline=True)
def is_home(priced: Priced, i: int, pair: int, channel: int) -> bool:
    return pair != LOST and priced.rows[pair] == priced.home_row[i] and channel == priced.home_channel[i]


@register_jitable(_nrt=False, forceinline=True)
def cost_of(priced: Priced, costs: Costs, i: int, pair: int, channel: int) -> float:
    if pair == LOST:
        return costs.lose[i]
    return costs.keep[i] if is_home(priced, i, pair, channel) else costs.move[priced.class_of[channel], pair]


@register_jitable(_nrt=False, forceinline=True)
def reseat(priced: Priced, seating: Seating, i: int, pair: int, channel: int) -> None:
    if seating.pair[i] != LOST:
        seating.room[priced.rows[seating.pair[i]], seating.channel[i]] += priced.demand[i]
    seating.pair[i], seating.channel[i] = pair, channel
    if pair != LOST:
        seating.room[priced.rows[pair], channel] -= priced.demand[i]


@register_jitable(_nrt=False, forceinline=True)
def _jy(priced: Priced, k: int, i: int, pair: int, channel: int) -> float:
    if pair == LOST:
        return 0.0
    if is_home(priced, i, pair, channel):
        return priced.kept_jy[k, i]
    return priced.jy[k, pair] * priced.demand[i] * priced.factors[k, priced.class_of[channel]]


@register_jitable(_nrt=False, forceinline=True)
def _tightest_channel(priced: Priced, seating: Seating, i: int, row: int, group: int, taken: int) -> int:
    """The fullest channel of this class that still has room, or -1. It leaves the larger gaps to larger requests."""
    found, least = -1, np.inf
    for channel in range(len(priced.class_of)):
        room = seating.room[row, channel]
        if (
            priced.class_of[channel] == group
            and priced.demand[i] - TOLERANCE <= room <= least
            and not taken >> channel & 1
        ):
            found, least = channel, room
    return found


@register_jitable(_nrt=False, forceinline=True)
def _can_go_home(priced: Priced, seating: Seating, i: int, taken: int) -> bool:
    channel = priced.home_channel[i]
    return seating.room[priced.home_row[i], channel] >= priced.demand[i] - TOLERANCE and not taken >> channel & 1


@njit(nogil=True, cache=True)
def improve(priced: Priced, costs: Costs, home_pair: Ints, seating: Seating, order: Ints, move_cost: float) -> None:
    """Let each request in turn take its cheapest seat that has room, until none changes."""
    too_large = np.full((len(costs.move), len(seating.room)), np.inf)  # a demand that is known not to fit there
    for _ in range(_PASSES):
        is_blocked = has_changed = False
        for i in order:
            pair, channel = seating.pair[i], seating.channel[i]
            best, was = cost_of(priced, costs, i, pair, channel), (pair, channel)
            if best <= min(move_cost * priced.share[i], costs.keep[i], costs.lose[i]):
                continue
            reseat(priced, seating, i, LOST, 0)
            taken = taken_channels(priced, seating, i)
            if costs.lose[i] < best:
                best, pair = costs.lose[i], LOST
            if costs.keep[i] < best:
                if _can_go_home(priced, seating, i, taken):
                    best, pair, channel = costs.keep[i], home_pair[i], priced.home_channel[i]
                else:
                    is_blocked = True
            for group in range(len(costs.move)):
                for other in range(np.uint64(priced.first[i]), np.uint64(priced.first[i + 1])):
                    if costs.move[group, other] < best:
                        row, found = priced.rows[other], -1
                        if priced.demand[i] < too_large[group, row]:
                            found = _tightest_channel(priced, seating, i, row, group, taken)
                            if found < 0 and not taken:
                                too_large[group, row] = priced.demand[i]
                        is_blocked |= found < 0
                        if found >= 0:
                            best, pair, channel = costs.move[group, other], np.int64(other), found
            reseat(priced, seating, i, pair, channel)
            if pair != was[0] or channel != was[1]:
                has_changed = True
                if was[0] != LOST:
                    too_large[priced.class_of[was[1]], priced.rows[was[0]]] = np.inf
        if not (has_changed and is_blocked):
            break


@njit(nogil=True, cache=True)
def totals(priced: Priced, seating: Seating) -> Floats:
    """The cells lost, the cells moved, and what the priced requests add to each telescope's mean."""
    sums = np.zeros(2 + len(priced.kept_jy))
    for i in range(len(priced.demand)):
        pair, channel = seating.pair[i], seating.channel[i]
        if not is_home(priced, i, pair, channel):
            sums[0 if pair == LOST else 1] += priced.share[i]
        for k in range(len(priced.kept_jy)):
            sums[2 + k] += _jy(priced, k, i, pair, channel)
    return sums


@njit(nogil=True, cache=True)
def undo_changes(
    priced: Priced,
    costs: Costs,
    home_pair: Ints,
    seating: Seating,
    left_jy: Floats,
    most_regret: float,
    move_cost: float,
) -> None:
    """Spend what is left of the limits on serving lost requests and on sending moved ones home.

    It takes only steps whose priced interference is at most 1 + `most_regret` times what they save.
    """
    for i in range(len(priced.demand)):
        pair, channel = seating.pair[i], seating.channel[i]
        if is_home(priced, i, pair, channel):
            continue
        saved = priced.share[i] * (1 if pair == LOST else move_cost)
        best, new_pair, new_channel = cost_of(priced, costs, i, pair, channel) + most_regret * saved, pair, channel
        reseat(priced, seating, i, LOST, 0)
        taken = taken_channels(priced, seating, i)
        if (
            costs.keep[i] <= best
            and _can_go_home(priced, seating, i, taken)
            and _fits(priced, i, pair, channel, home_pair[i], priced.home_channel[i], left_jy)
        ):
            best, new_pair, new_channel = costs.keep[i], home_pair[i], priced.home_channel[i]
        for group in range(len(costs.move) if pair == LOST else 0):
            for other in range(priced.first[i], priced.first[i + 1]):
                if costs.move[group, other] < best:
                    found = _tightest_channel(priced, seating, i, priced.rows[other], group, taken)
                    if found >= 0 and _fits(priced, i, pair, channel, other, found, left_jy):
                        best, new_pair, new_channel = costs.move[group, other], other, found
        for k in range(len(left_jy)):
            left_jy[k] -= _jy(priced, k, i, new_pair, new_channel) - _jy(priced, k, i, pair, channel)
        reseat(priced, seating, i, new_pair, new_channel)


@register_jitable(_nrt=False)
def _fits(priced: Priced, i: int, pair: int, channel: int, new_pair: int, new_channel: int, left_jy: Floats) -> bool:
    fits = True
    for k in range(len(left_jy)):
        fits &= _jy(priced, k, i, new_pair, new_channel) - _jy(priced, k, i, pair, channel) <= left_jy[k]
    return fits
