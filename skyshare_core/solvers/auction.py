"""Seats the priced requests of one window where satellites are full, so that a move may need a swap.

It is Bertsekas's auction for a transportation problem. A request takes the seat that is cheapest with its rent. An
overfull seat raises its rent until the request that minds least leaves, and that one bids in turn.
"""

import numpy as np
from numba import njit
from numba.extending import register_jitable

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.seating import LOST, TOLERANCE, Costs, Priced, Seating, cost_of, reseat, taken_channels

_STEP = 0.03
"""Each rise in rent overshoots by this share of a unit and of the rent so far, so that the bidding ends."""
_HORIZON_UNITS = 12.0
"""What a request would regret is squeezed to under so many units, in the same order. Where there is no room at all,
rents then stop there, and do not creep up to the thousand moves of a loss."""
_BIDS_A_REQUEST = 150


@njit(nogil=True, cache=True)
def auction(
    priced: Priced, costs: Costs, home_pair: Ints, seating: Seating, spare: Floats, most_rent: Floats, unit: float
) -> Floats:
    """Change `seating`, which must have every request at home, and return the rents a beam, (satellites, channels).

    `unit` is the cost of a typical change: no less than a move's.
    A seat also holds `spare` beams of requests that are not priced. Rather than pass its `most_rent`, it stays
    overfull by up to that much, for the caller to price some of them. A request that is left `LOST` may yet find room.
    """
    costs, count = _squeezed(priced, costs, unit), len(priced.demand)
    rent, least_rent = np.zeros(seating.room.shape), np.zeros((len(costs.move), len(seating.room)))
    # Each seat's requests are a linked list. `elsewhere` never overstates a request's cost at its next best seat.
    head, following, elsewhere = np.full(seating.room.shape, -1, np.int64), np.empty(count, np.int64), np.zeros(count)
    waiting, waits = np.empty(count, np.int64), 0
    for i in np.argsort(costs.keep):
        if costs.keep[i] > 0:
            reseat(priced, seating, i, LOST, 0)
            waiting[waits] = i
            waits += 1
        else:
            following[i], head[priced.home_row[i], priced.home_channel[i]] = (
                head[priced.home_row[i], priced.home_channel[i]],
                i,
            )

    for _ in range(_BIDS_A_REQUEST * count):
        if not waits:
            break
        waits -= 1
        i = waiting[waits]
        _, pair, channel = _best_seat(priced, costs, home_pair, seating, rent, least_rent, i, unit)
        if pair == LOST:
            continue
        row = priced.rows[pair]
        reseat(priced, seating, i, pair, channel)
        following[i], head[row, channel], elsewhere[i] = head[row, channel], i, 0.0
        while seating.room[row, channel] < -TOLERANCE:
            leaver, checked, bid = -1, -2, 0.0
            while leaver != checked:
                checked = leaver
                if checked >= 0:
                    elsewhere[checked] = _best_seat(priced, costs, home_pair, seating, rent, least_rent, checked, unit)[
                        0
                    ]
                member, leaver, bid = head[row, channel], -1, np.inf
                while member >= 0:
                    own = (
                        elsewhere[member] - cost_of(priced, costs, member, seating.pair[member], channel)
                    ) / priced.demand[member]
                    if own < bid:
                        leaver, bid = member, own
                    member = following[member]
            if leaver < 0 or (bid > most_rent[row, channel] and seating.room[row, channel] >= -spare[row, channel]):
                rent[row, channel] = max(rent[row, channel], most_rent[row, channel])
                break
            bid = max(bid, rent[row, channel])
            rent[row, channel] = bid + _STEP * (bid + unit * priced.share[leaver] / priced.demand[leaver])
            _unlink(head, following, row, channel, leaver)
            reseat(priced, seating, leaver, LOST, 0)
            waiting[waits] = leaver
            waits += 1
        group, least = priced.class_of[channel], np.inf
        for other in range(len(priced.class_of)):
            if priced.class_of[other] == group:
                least = min(least, rent[row, other])
        least_rent[group, row] = least
    return rent


@register_jitable
def _squeezed(priced: Priced, costs: Costs, unit: float) -> Costs:
    """Each request's costs above its cheapest."""
    keep, move, lose = np.empty_like(costs.keep), np.empty_like(costs.move), np.empty_like(costs.lose)
    for i in range(len(keep)):
        least, horizon = min(costs.keep[i], costs.lose[i]), _HORIZON_UNITS * unit * priced.share[i]
        for group in range(len(move)):
            for pair in range(priced.first[i], priced.first[i + 1]):
                least = min(least, costs.move[group, pair])
        keep[i], lose[i] = _squeeze(costs.keep[i] - least, horizon), _squeeze(costs.lose[i] - least, horizon)
        for group in range(len(move)):
            for pair in range(priced.first[i], priced.first[i + 1]):
                move[group, pair] = _squeeze(costs.move[group, pair] - least, horizon)
    return Costs(keep, move, lose)


@register_jitable(forceinline=True, error_model="numpy")
def _squeeze(regret: float, horizon: float) -> float:
    return regret * horizon / (regret + horizon)


@register_jitable(_nrt=False)
def _best_seat(
    priced: Priced,
    costs: Costs,
    home_pair: Ints,
    seating: Seating,
    rent: Floats,
    least_rent: Floats,
    i: int,
    unit: float,
) -> tuple[float, int, int]:
    """The cost with rent, the pair and the channel of the request's best seat other than the one that it has."""
    demand, taken, nudge = priced.demand[i], taken_channels(priced, seating, i), _STEP / 2 * unit * priced.share[i]
    best, best_pair, best_channel = costs.lose[i], LOST, 0
    row, channel = priced.home_row[i], int(priced.home_channel[i])
    is_there = seating.pair[i] == home_pair[i] and seating.channel[i] == channel
    if not is_there and not taken >> channel & 1 and costs.keep[i] + rent[row, channel] * demand < best:
        best, best_pair, best_channel = costs.keep[i] + rent[row, channel] * demand, home_pair[i], channel
    for group in range(len(costs.move)):
        for pair in range(priced.first[i], priced.first[i + 1]):
            row = priced.rows[pair]
            if costs.move[group, pair] + least_rent[group, row] * demand >= best:
                continue
            for channel in range(len(priced.class_of)):
                is_own = pair == seating.pair[i] and channel == seating.channel[i]
                is_home = pair == home_pair[i] and channel == priced.home_channel[i]
                if priced.class_of[channel] == group and not (is_own or is_home or taken >> channel & 1):
                    # Of two seats that cost the same, the one with room is better.
                    cost = (
                        costs.move[group, pair]
                        + rent[row, channel] * demand
                        + nudge * (seating.room[row, channel] < demand - TOLERANCE)
                    )
                    if cost < best:
                        best, best_pair, best_channel = cost, pair, channel
    return best, best_pair, best_channel


@register_jitable(_nrt=False, forceinline=True)
def _unlink(head: Ints, following: Ints, row: int, channel: int, i: int) -> None:
    member = head[row, channel]
    if member == i:
        head[row, channel] = following[i]
        return
    while following[member] != i:
        member = following[member]
    following[member] = following[i]
