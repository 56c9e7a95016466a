"""One window of a `ChangeProblem`, with the requests that have been priced so far."""

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.solvers import seating
from skyshare_core.solvers.auction import auction
from skyshare_core.solvers.change_bound import Unpriced, best_bound
from skyshare_core.solvers.change_problem import ChangeProblem
from skyshare_core.solvers.seating import LOST, TOLERANCE, Costs, Priced, Seating

_HEADROOM = 1.3  # pricing a few requests more than are needed saves most calls while the prices rise
_SWAP_ROUNDS, _RENT_ROUNDS = 6, 40
_STAND_IN_MOVES = 1.05


class PricedWindow:
    """`prices` are always for all the problem's telescopes, in lost cells of the whole objective a Jy."""

    def __init__(self, problem: ChangeProblem, w: int) -> None:
        self._problem, self.window = problem, problem.window(w)
        self.weight = float(problem.slots[w] / problem.slots.sum())
        self.places, self._home_pair = np.empty(0, np.int64), np.empty(0, np.int64)
        self._is_open = self.window.may_change.copy()  # may change, and is not priced yet
        self._covered: Floats = np.zeros(len(self.window.telescopes))
        self._rest_jy = self.window.kept_jy.sum(axis=1, dtype=float)
        factors, class_of = np.unique(self.window.factors, axis=1, return_inverse=True)
        none, no_jy = self.places, np.empty((len(factors), 0), np.float32)
        self.priced = Priced(
            demand=np.empty(0),
            share=np.empty(0),
            cell=none,
            home_row=self.window.rows[none],
            home_channel=self.window.channels[none],
            kept_jy=no_jy,
            first=np.zeros(1, np.int64),
            rows=np.empty(0, np.int32),
            jy=no_jy,
            factors=np.ascontiguousarray(factors),
            class_of=class_of.ravel(),
        )

    def worth_pricing(self, prices: Floats) -> Ints:
        """The requests not yet priced that interfere nearly enough to pay for a move. The caller must price them."""
        own = self._own(prices)
        if (own <= self._covered).all():
            return self.places[:0]
        self._covered = _HEADROOM * own
        return np.flatnonzero(
            self._is_open & (self._keep(self._covered) > self._problem.move_cost * self._problem.share)
        )

    def price(self, places: Ints) -> None:
        """With each request come the others of its cell."""
        problem, window, old = self._problem, self.window, self.priced
        if (problem.share[places] < 1).any():
            cells = np.arange(len(problem.beam)) - problem.beam
            places = np.flatnonzero(np.isin(cells, cells[places]) & (window.rows >= 0))
            places = np.setdiff1d(places, self.places)
        if not len(places):
            return
        first, rows, jy = window.options(places)
        home_pair = np.flatnonzero(rows == np.repeat(window.rows[places], np.diff(first)))
        new = (
            *(problem.demand[places], problem.share[places], places - problem.beam[places]),
            *(window.rows[places], window.channels[places], window.kept_jy[:, places]),
            *(first[1:] + old.first[-1], rows, jy),
        )
        joined = [np.ascontiguousarray(np.concatenate(pair, axis=-1)) for pair in zip(old, new, strict=False)]
        self.priced = Priced(*joined, old.factors, old.class_of)  # type: ignore[call-arg]
        self.places, self._home_pair = (
            np.append(self.places, places),
            np.append(self._home_pair, home_pair + old.first[-1]),
        )
        self._is_open[places] = False
        is_rest = np.ones(len(self._is_open), bool)
        is_rest[self.places] = False
        self._rest_jy = window.kept_jy.sum(axis=1, dtype=float, where=is_rest)

    def seated(self, start: Seating | None = None) -> Seating:
        """A copy of `start`, in which the requests priced since are at home; or all of them at home."""
        count = len(start.pair) if start else 0
        pair, channel = self._home_pair.copy(), self.priced.home_channel.copy()
        if start:
            pair[:count], channel[:count] = start.pair, start.channel
        return Seating(pair, channel, (start.room if start else self.window.room).copy())

    def unlimited(self) -> Seating:
        """Every request at home, on satellites that never fill."""
        return self.seated()._replace(room=np.full_like(self.window.room, np.inf))

    def improved(self, start: Seating | None, prices: Floats, losses: Seating | None = None) -> Seating:
        """After each request has taken its cheapest seat with room. With `losses`, it loses the same requests."""
        costs, seats = self.costs(prices), self.seated(start)
        if losses:
            costs.lose[:] = np.where(self.seated(losses).pair == LOST, 0.0, 1e9)
        seating.improve(
            self.priced, costs, self._home_pair, seats, np.argsort(-costs.keep, kind="stable"), self._problem.move_cost
        )
        return seats

    def auctioned(self, prices: Floats, unit: float) -> tuple[Seating, Floats]:
        """A seating with swaps, and each seat's rent. Requests on full satellites are priced as they are needed."""
        problem, window = self._problem, self.window
        seat = window.rows.astype(np.int64) * window.room.shape[1] + window.channels
        was_overfull, shape = np.zeros(window.room.size, bool), window.room.shape
        for attempt in range(_SWAP_ROUNDS + 1):
            is_open = self._is_open & (attempt < _SWAP_ROUNDS)
            spare, shares = (
                np.bincount(seat[is_open], each[is_open], window.room.size).astype(float)
                for each in (problem.demand, problem.share)
            )
            most_rent = np.divide(
                _STAND_IN_MOVES * problem.move_cost * shares, spare, out=np.full(len(spare), np.inf), where=spare > 0
            )
            seats, spare, most_rent = self.seated(), spare.reshape(shape), most_rent.reshape(shape)
            rent = auction(self.priced, self.costs(prices), self._home_pair, seats, spare, most_rent, unit)
            excess = -seats.room.ravel()
            if not (is_overfull := excess > TOLERANCE).any():
                break
            self.price(self._likely_leavers(prices, seat, np.where(was_overfull, np.inf, excess), is_overfull))
            was_overfull |= is_overfull
        return seats, rent

    def undo_changes(self, seats: Seating, prices: Floats, left_jy: Floats, most_regret: float) -> None:
        own_jy = left_jy[self.window.telescopes]
        seating.undo_changes(
            self.priced, self.costs(prices), self._home_pair, seats, own_jy, most_regret, self._problem.move_cost
        )
        left_jy[self.window.telescopes] = own_jy

    def totals(self, seats: Seating) -> Floats:
        """This window's part of the cells lost, the cells moved, and each telescope's mean."""
        own, sums = seating.totals(self.priced, self.seated(seats)), np.zeros(2 + len(self._problem.observed))
        sums[:2], sums[2 + self.window.telescopes] = self.weight * own[:2], own[2:] + self._rest_jy
        return sums

    def changes(self, seats: Seating) -> tuple[Ints, Ints, Ints]:
        """The places that change, rising, with their new rows (-1 if lost) and channels."""
        pair, channel, _ = self.seated(seats)
        changed = np.flatnonzero((pair != self._home_pair) | (channel != self.priced.home_channel))
        changed = changed[np.argsort(self.places[changed])]
        return (
            self.places[changed].astype(np.int32),
            np.append(self.priced.rows, np.int32(-1))[pair[changed]],
            channel[changed],
        )

    def bound(self, prices: Floats, rent: Floats | None = None) -> float:
        """No seating has less cost plus priced interference. A search for rents begins at `rent`."""
        problem, window, priced = self._problem, self.window, self.priced
        keep, classes = self._keep(self._own(prices)), priced.factors.shape[1]
        is_fixed = ~self._is_open
        is_fixed[self.places] = False
        in_class = priced.class_of[:, None] == np.arange(classes)
        places = np.flatnonzero(self._is_open)
        column = np.zeros(len(places), np.int64)
        if rent is not None:
            column = window.rows[places] * classes + priced.class_of[window.channels[places]]
            order = np.argsort(column.astype(np.min_scalar_type(window.room.size)), kind="stable")
            places, column = places[order], column[order]
        room = (window.room @ in_class).ravel()
        first = np.searchsorted(column, np.arange(len(room) + 1))
        unpriced = Unpriced(first, problem.demand[places], problem.move_cost * problem.share[places], keep[places])
        start = np.zeros(len(room)) if rent is None else (rent @ in_class / in_class.sum(axis=0)).ravel()
        rounds = 1 if rent is None else _RENT_ROUNDS
        steps = 0.1 * (start + problem.move_cost / (priced.demand.mean() if len(priced.demand) else 1.0))
        return self.weight * (
            best_bound(priced, self.costs(prices), unpriced, room, start, steps, rounds) + keep[is_fixed].sum()
        )

    def costs(self, prices: Floats) -> Costs:
        return seating.costs_at(self.priced, self._own(prices), self._problem.move_cost)

    def _own(self, prices: Floats) -> Floats:
        return prices[self.window.telescopes] / self.weight

    def _keep(self, own: Floats) -> Floats:
        return np.einsum("k,ku->u", own, self.window.kept_jy)

    def _likely_leavers(self, prices: Floats, seat: Ints, excess: Floats, is_overfull: Bools) -> Ints:
        """Of each overfull seat's requests, those that would mind a move least, to well over its excess."""
        places = np.flatnonzero(self._is_open & is_overfull[seat * self._is_open])
        demand, fee = self._problem.demand[places], self._problem.move_cost * self._problem.share[places]
        order = np.lexsort(((fee - self._keep(self._own(prices))[places]) / demand, seat[places]))
        places, demand = places[order], demand[order]
        before = np.cumsum(demand) - demand
        before -= before[np.searchsorted(seat[places], seat[places])]
        return np.sort(places[before < 2 * excess[seat[places]] + 2 * demand])
