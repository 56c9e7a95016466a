"""One window of a `ChangeProblem` as the exact solver models it: each satellite only as finely as it has had to be.

Arrays run over the requests that may change. A seat is an option's index times the number of channels, plus a channel.
"""

from typing import NamedTuple

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.change_problem import ChangeProblem

LOST = UNCOUNTED = -1
_UNLIMITED, _POOLED, _BY_CHANNEL = range(3)
"""A satellite's beams are not counted; are counted over each set of channels that sound alike; or on each channel."""
_TOLERANCE = 1e-8  # in beams


class Choices(NamedTuple):
    """The MILP's variables, by rising request."""

    request: Ints
    seat: Ints
    jy: Floats
    """(telescopes, choices)."""
    pool: Ints
    """The beams that it spends, as a key of `pool_room`."""
    clash: Ints
    """Its cell and channel, as a key of `clash_room`."""


class RelaxedWindow:
    def __init__(self, problem: ChangeProblem, w: int, telescopes: int) -> None:
        window = problem.window(w)
        self.places = places = np.flatnonzero(window.may_change)
        self.demand, self._width, self._move_cost = problem.demand[places], window.room.shape[1], problem.move_cost
        self._weight = problem.share[places] * problem.slots[w] / problem.slots.sum()
        self.cheapest_move = problem.move_cost * float(self._weight.min(initial=1.0))
        self._first, self._rows, whole_jy = window.options(places)
        self._owner = np.repeat(np.arange(len(places)), np.diff(self._first))
        rows, channels = window.rows[places], window.channels[places]
        self.home = np.flatnonzero(self._rows == rows[self._owner]) * self._width + channels

        self.fixed_jy, self._factors = np.zeros(telescopes), np.zeros((telescopes, self._width))
        self._jy = np.zeros((telescopes, len(self._rows)))
        self.fixed_jy[window.telescopes] = window.kept_jy.sum(axis=1, dtype=float, where=~window.may_change)
        self._factors[window.telescopes] = window.factors
        self._jy[window.telescopes] = (
            whole_jy.reshape(len(window.telescopes), len(self._rows)) * self.demand[self._owner]
        )
        _, firsts, alike = np.unique(self._factors, axis=1, return_index=True, return_inverse=True)
        self._first_alike = firsts[alike.ravel()]

        self._room = np.maximum(window.room, 0).astype(float)  # had all these requests been lost
        np.add.at(self._room, (rows, channels), self.demand)
        self._detail = np.full(len(self._room), _UNLIMITED)
        cells, may_clash = np.arange(len(problem.beam)) - problem.beam, (problem.share < 1) & (self._width > 1)
        self._cell = np.where(may_clash[places], cells[places], UNCOUNTED)
        stays = (window.rows >= 0) & ~window.may_change & may_clash
        self._taken = set((cells[stays] * self._width + window.channels[stays]).tolist())

    def costs(self, requests: Ints, seats: Ints) -> Floats:
        return self._weight[requests] * np.where(seats == LOST, 1, self._move_cost * (seats != self.home[requests]))

    def lost_and_moved(self, seats: Ints) -> tuple[float, float]:
        return self._weight[seats == LOST].sum(), self._weight[(seats != LOST) & (seats != self.home)].sum()

    def added_jy(self, seats: Ints) -> Floats:
        """(telescopes, seats)."""
        return self._jy[:, seats // self._width] * self._factors[:, seats % self._width] * (seats != LOST)

    def changes(self, seats: Ints) -> tuple[Ints, Ints, Ints]:
        changed = np.flatnonzero(seats != self.home)
        is_lost, (options, channels) = seats[changed] == LOST, np.divmod(seats[changed], self._width)
        rows, channels = np.where(is_lost, LOST, self._rows[options]), np.where(is_lost, 0, channels)
        return self.places[changed].astype(np.int32), rows.astype(np.int32), channels.astype(np.int8)

    def pool_room(self) -> dict[int, float]:
        rows, channels = np.indices(self._room.shape).reshape(2, -1)
        pools = self._pool(rows, channels)
        room = np.bincount(pools + 1, self._room.ravel())[1:]
        return {pool: float(room[pool]) for pool in np.unique(pools[pools != UNCOUNTED]).tolist()}

    def clash_room(self) -> dict[int, int]:
        """No two requests of a cell may use one channel, where there are several."""
        keys = np.unique(self._cell[self._cell != UNCOUNTED])[:, None] * self._width + np.arange(self._width)
        return {key: int(key not in self._taken) for key in keys.ravel().tolist()}

    def choices(self, left_jy: Floats) -> Choices:
        """Those that fit the limits, less any move that is no quieter than one to an unlimited satellite."""
        is_several = self._cell[self._owner] != UNCOUNTED
        is_fine = (self._detail[self._rows] == _BY_CHANNEL) | is_several
        is_first = self._first_alike == np.arange(self._width)
        seats = np.union1d(np.flatnonzero(is_fine[:, None] | is_first), self.home)
        options, jy = seats // self._width, self.added_jy(seats)
        requests, is_home = self._owner[options], np.isin(seats, self.home)

        is_free = (self._detail[self._rows[options]] == _UNLIMITED) & ~is_several[options]
        order = np.lexsort((jy.sum(axis=0), ~is_free, requests))
        best = order[np.searchsorted(requests[order], requests)]
        is_outdone = is_free[best] & (jy[:, best] <= jy).all(axis=0) & (best != np.arange(len(seats))) & ~is_home
        seats = seats[~is_outdone & (jy <= left_jy[:, None]).all(axis=0)]

        requests = np.append(self._owner[seats // self._width], np.arange(len(self.places)))
        order = np.argsort(requests, kind="stable")
        requests, seats = requests[order], np.append(seats, np.full(len(self.places), LOST))[order]
        (options, channels), cells = np.divmod(seats, self._width), self._cell[requests]
        pools = np.where(seats == LOST, UNCOUNTED, self._pool(self._rows[options], channels))
        clashes = np.where((seats == LOST) | (cells == UNCOUNTED), UNCOUNTED, cells * self._width + channels)
        return Choices(requests, seats, self.added_jy(seats), pools, clashes)

    def seated(self, wishes: Ints) -> tuple[Ints, bool]:
        """A real schedule near the relaxation's, and whether some satellite is now modelled more finely.

        A request that does not fit where it was sent takes its quietest seat with room.
        """
        room, seats, detail = self._room.copy(), np.full(len(wishes), LOST), self._detail.copy()
        is_several = self._cell != UNCOUNTED

        def take(request: int, offered: Ints) -> Ints:
            """Takes the first seat with room, and returns the satellites of those before it."""
            rows, channels = self._rows[offered // self._width], offered % self._width
            fits = room[rows, channels] >= self.demand[request] - _TOLERANCE
            if (first := int(np.append(fits, True).argmax())) < len(fits):
                seats[request] = offered[first]
                room[rows[first], channels[first]] -= self.demand[request]
            return rows[:first]

        refused = []
        for request in np.lexsort((-self.demand, ~is_several, wishes != self.home)).tolist():
            if (wish := wishes[request]) == LOST:
                continue
            (option, channel), offered = divmod(wish, self._width), np.array([wish])
            row = self._rows[option]
            if wish != self.home[request] and self._detail[row] != _BY_CHANNEL and not is_several[request]:
                alike = np.flatnonzero(self._first_alike == self._first_alike[channel])
                offered = option * self._width + alike[np.argsort(room[row, alike], kind="stable")]
            take(request, offered)
            if seats[request] == LOST:
                detail[row] = min(self._detail[row] + 1, _BY_CHANNEL)
                refused.append(request)
        for request in refused:
            offered = np.arange(self._first[request] * self._width, self._first[request + 1] * self._width)
            if is_several[request]:  # its cell's other requests hold the other channels
                offered = offered[offered % self._width == wishes[request] % self._width]
            full = take(request, offered[np.argsort(self.added_jy(offered).sum(axis=0), kind="stable")])
            detail[full] = np.maximum(detail[full], _POOLED)
        is_refined, self._detail = bool((detail != self._detail).any()), detail
        return seats, is_refined

    def _pool(self, rows: Ints, channels: Ints) -> Ints:
        detail = self._detail[rows]
        pools = rows * self._width + np.where(detail == _POOLED, self._first_alike[channels], channels)
        return np.where(detail == _UNLIMITED, UNCOUNTED, pools)
