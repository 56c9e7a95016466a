"""A lower bound on one window's cost: with a price on each limit and a rent on each satellite, requests choose alone.

Any prices and rents give a true bound. A request that is not priced is allowed a move that interferes with nothing and
pays no rent, so the bound holds whatever its real options are.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.seating import Costs, Priced

_GROWTH, _SHRINKING = 1.2, 0.5


class Unpriced(NamedTuple):
    """The requests that may change but whose options are not known, by rising column: satellite × classes + class."""

    first: Ints
    """Where each column's requests begin."""
    demand: Floats
    move: Floats
    keep: Floats


@njit(nogil=True, cache=True)
def best_bound(
    priced: Priced, costs: Costs, unpriced: Unpriced, room: Floats, rent: Floats, steps: Floats, rounds: int
) -> float:
    """The best bound met while each rent, from the value given, climbs its own slope with a step that adapts.

    `room`, `rent` and the first `steps` are by column. The rents are left at the best that were found.
    """
    last_slope, trial, best = np.zeros(len(rent)), rent.copy(), -np.inf
    at_no_rent, slope = np.zeros((2, len(rent))), np.empty(len(rent))
    for column in range(len(rent)):
        at_no_rent[0, column], at_no_rent[1, column] = _unpriced_part(unpriced, column, 0.0)
    for _ in range(rounds):
        bound = 0.0
        for column in range(len(rent)):
            cost, left = (
                _unpriced_part(unpriced, column, trial[column])
                if trial[column]
                else (at_no_rent[0, column], at_no_rent[1, column])
            )
            bound, slope[column] = bound + cost - trial[column] * room[column], -left - room[column]
        bound += _priced_part(priced, costs, trial, slope)
        if bound > best:
            best = bound
            rent[:] = trial
        for column in range(len(rent)):
            if trial[column] or slope[column] > 0:
                turn = slope[column] * last_slope[column]
                steps[column] *= _GROWTH if turn > 0 else _SHRINKING if turn < 0 else 1.0
                trial[column] = max(trial[column] + steps[column] * np.sign(slope[column]), 0.0)
            last_slope[column] = slope[column]
    return best


@njit(nogil=True, cache=True)
def _unpriced_part(unpriced: Unpriced, column: int, rent: float) -> tuple[float, float]:
    """Their cost, less the rent that they paid before any change; and the beams that leave."""
    cost = left = 0.0
    for i in range(unpriced.first[column], unpriced.first[column + 1]):
        leaving = unpriced.move[i] - rent * unpriced.demand[i]
        cost += min(unpriced.keep[i], leaving)
        left += unpriced.demand[i] * (leaving < unpriced.keep[i])
    return cost, left


@njit(nogil=True, cache=True)
def _priced_part(priced: Priced, costs: Costs, rent: Floats, slope: Floats) -> float:
    classes, total = len(costs.move), 0.0
    for i in range(len(priced.demand)):
        demand, home = priced.demand[i], priced.home_row[i] * classes + priced.class_of[priced.home_channel[i]]
        best, chosen = costs.keep[i] + rent[home] * demand, home
        if costs.lose[i] < best:
            best, chosen = costs.lose[i], -1
        for group in range(classes):
            for pair in range(np.uint64(priced.first[i]), np.uint64(priced.first[i + 1])):
                if costs.move[group, pair] < best:
                    column = priced.rows[pair] * classes + group
                    if costs.move[group, pair] + rent[column] * demand < best:
                        best, chosen = costs.move[group, pair] + rent[column] * demand, column
        total += best - rent[home] * demand
        slope[home] -= demand
        if chosen >= 0:
            slope[chosen] += demand
    return total
