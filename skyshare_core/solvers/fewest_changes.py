"""Solves a `ChangeProblem`, and proves how near the optimum its answer is. `docs/scheduler.md` gives the method."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.change_problem import ChangeProblem
from skyshare_core.solvers.price_search import Search, TooManyPricedError, Trial
from skyshare_core.solvers.priced_window import PricedWindow
from skyshare_core.solvers.seating import Seating
from skyshare_core.solvers.small_changes import is_small, searched
from skyshare_core.threads import parallel_map

MAX_REQUEST_WINDOWS = 25_000_000
"""A longer problem is solved in stretches of this size, each with its share of what is left of the limits."""

_CLOSE_ENOUGH = 0.01
_AUCTIONS = 4
_ABOVE_LEAST = 1.02
"""Where a limit is out of reach, the aim is this much over the least level that can be reached."""
_NO_LIMIT_JY = 1e30
_LEVELS = np.exp(np.arange(-80, 40, 1 / 16))


@dataclass(frozen=True)
class Answer:
    changes: list[tuple[Ints, Ints, Ints]]
    """For each window: the requests that change, rising, with their new satellites (-1 if lost) and channels."""
    lost: float
    moved: float
    levels_jy: Floats
    """Each telescope's mean. It is over the limit only where the requests that may not change are."""
    bound: float
    """No schedule that keeps the limits has a lower objective."""
    prices: Floats
    """What a Jy more of each limit would save."""


@dataclass(frozen=True)
class _Proof:
    """A lower bound for a stretch, and the prices and rents that go with it."""

    bound: float
    prices: Floats
    rents: Sequence[Floats] | None = None


def fewest_changes(problem: ChangeProblem, limits_jy: Floats, tick: Callable[[float], None] = lambda _: None) -> Answer:
    """`tick` gets the fraction done now and then."""
    count, size = len(problem.slots), max(MAX_REQUEST_WINDOWS // max(len(problem.demand), 1), 1)
    limits_jy, changes = np.minimum(limits_jy, _NO_LIMIT_JY), list[tuple[Ints, Ints, Ints]]()
    sums, prices, bound = np.zeros(2 + len(limits_jy)), np.full(len(limits_jy), np.nan), 0.0
    while (done := len(changes)) < count:
        length = math.ceil((count - done) / math.ceil((count - done) / size))
        here, ahead = (problem.observed[:, done:end].sum(axis=1) for end in (done + length, count))
        left_jy = np.maximum(limits_jy - sums[2:], 0) * here / np.maximum(ahead, 1e-12)
        search = _search_of(problem, range(done, done + length), left_jy, tick)
        try:
            best, proof = _solve(problem, search)
        except TooManyPricedError:
            size = math.ceil(length / 2)
            continue
        changes += [window.changes(seats) for window, seats in zip(search.windows, best.seatings, strict=True)]
        sums += [best.lost, best.moved, *best.levels_jy]
        # The stretches' bounds add up only at common prices, so each limit keeps the first price that it was given.
        prices = np.where(np.isnan(prices) & (here > 0), proof.prices, prices)
        common = np.nan_to_num(prices)
        own_bound = proof.bound if length == count else search.bound(common, proof.rents)
        bound += own_bound + float(common @ search.limits_jy)
    bound -= float(common @ np.maximum(limits_jy, sums[2:]))
    return Answer(changes, sums[0], sums[1], sums[2:], _rounded_up(problem, bound), common)


def trade_off(problem: ChangeProblem, prices: Floats) -> tuple[Floats, Floats, Floats]:
    """For each row of prices, a schedule's levels (rows, telescopes), cells lost and cells moved. It makes no swap."""

    def window(w: int) -> Floats:
        priced = PricedWindow(problem, w)
        priced.price(priced.worth_pricing(prices.max(axis=0)))
        return np.array([priced.totals(priced.improved(None, each)) for each in prices])

    sums = np.sum(parallel_map(window, range(len(problem.slots))), axis=0)
    return sums[:, 2:], sums[:, 0], sums[:, 1]


def _search_of(problem: ChangeProblem, stretch: range, limits_jy: Floats, tick: Callable[[float], None]) -> Search:
    def report(part: float = 1.0) -> None:
        tick((stretch.start + 0.8 * part * len(stretch)) / len(problem.slots))

    windows, least_jy = parallel_map(partial(PricedWindow, problem), stretch, report), np.zeros(len(limits_jy))
    for window in (each.window for each in windows):
        least_jy[window.telescopes] += window.kept_jy.sum(axis=1, dtype=float, where=~window.may_change)
    aims_jy = np.where(least_jy * (1 + 1e-6) < limits_jy, limits_jy, _ABOVE_LEAST * least_jy)
    return Search(windows, aims_jy, problem.move_cost, report)


def _solve(problem: ChangeProblem, search: Search) -> tuple[Trial, _Proof]:
    """Each step is taken only while the bound leaves room for a better schedule."""
    windows, no_prices = search.windows, np.zeros(len(search.limits_jy))
    unchanged = search.trial(no_prices, [window.seated() for window in windows])
    if search.holds(unchanged):
        return unchanged, _Proof(0.0, no_prices)

    def is_close() -> bool:
        return best.objective <= (1 + _CLOSE_ENOUGH) * _rounded_up(problem, proof.bound)

    def with_other_losses(start: Sequence[Seating | None], found: Trial, over: Trial | None) -> Trial:
        """A lost cell is worth so many moves that the schedules on both sides of the last loss must be tried."""
        better = min(best, found, key=_objective)
        is_a_leap = over and abs(over.lost - found.lost) > _CLOSE_ENOUGH / 2 * found.objective
        for losses in (found, over) if over and is_a_leap else ():
            if better.objective > (1 + _CLOSE_ENOUGH) * proof.bound:
                better = min(better, search.with_losses(losses, start, better.objective) or better, key=_objective)
        return better

    # First, moves only into room that is free.
    at_home, first_prices = [None] * len(windows), _first_prices(problem, search)
    best, over = search.settle(first_prices, 0.2, at_home)
    proof = _Proof(search.bound(best.prices), best.prices)
    best = with_other_losses(at_home, best, over)
    if is_close():
        return best, proof

    # Then swaps, beginning at the prices that would hold if no satellite were full.
    prices = search.settle(first_prices, 0.2, [window.unlimited() for window in windows])[0].prices
    proof = max(proof, _Proof(search.bound(prices), prices), key=_bound)
    for _ in range(_AUCTIONS):
        if is_close():
            break
        unit, before = max(problem.move_cost, best.objective / (best.lost + best.moved) / 2), best.objective
        start, rents = search.auctioned(prices, unit)
        found, over = search.settle(prices, 0.05, start)
        proof = max(proof, _Proof(search.bound(prices, rents), prices, rents), key=_bound)
        best = with_other_losses(start, found, over)
        has_settled = abs(found.prices - prices) @ search.limits_jy <= 0.05 * prices @ search.limits_jy
        if has_settled and best.objective > (1 - _CLOSE_ENOUGH) * before:
            break
        prices = np.sqrt(prices * found.prices)

    if not is_close() and is_small(windows):
        best, bound = searched(search, best)
        proof = replace(proof, bound=max(proof.bound, bound))
    return best, proof


_objective, _bound = attrgetter("objective"), attrgetter("bound")


def _first_prices(problem: ChangeProblem, search: Search) -> Floats:
    """The price that each limit would have alone if a moved beam added nothing, which is a little too low."""
    histogram, fixed_jy = np.zeros((len(search.limits_jy), len(_LEVELS))), np.zeros(len(search.limits_jy))
    for each in search.windows:
        window = each.window
        for k, kept_jy in zip(window.telescopes, window.kept_jy, strict=True):
            fixed_jy[k] += kept_jy.sum(dtype=float, where=~window.may_change)
            heard = np.flatnonzero(window.may_change & (kept_jy > 0))
            step = (np.log(kept_jy[heard] / (each.weight * problem.share[heard])) + 80) * 16
            histogram[k] += np.bincount(
                np.clip(step, 0, len(_LEVELS) - 1).astype(np.int64), kept_jy[heard], len(_LEVELS)
            )
    is_over = np.cumsum(histogram, axis=1) > (search.limits_jy - fixed_jy)[:, None]
    prices = problem.move_cost / _LEVELS[is_over.argmax(axis=1)]
    # A limit that holds already may yet be broken by the moves made for another, so its price must be able to grow.
    return np.where(is_over.any(axis=1), prices, 1e-3 * problem.move_cost / np.maximum(search.limits_jy, 1e-12))


def _rounded_up(problem: ChangeProblem, bound: float) -> float:
    """Where every cell is one request and a loss is a whole number of moves, the objective comes in whole steps."""
    if not (1 / problem.move_cost - round(1 / problem.move_cost)) ** 2 < 1e-12 or (problem.share < 1).any():
        return max(bound, 0.0)
    step = problem.move_cost * int(np.gcd.reduce(problem.slots)) / int(problem.slots.sum())
    return max(math.ceil(bound * (1 - 1e-6) / step) * step, 0.0)
