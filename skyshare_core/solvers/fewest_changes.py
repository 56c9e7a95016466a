"""Solves a `ChangeProblem`, and proves how near the optimum its answer is. `docs/scheduler.md` gives the method."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.change_problem import ChangeProblem
from skyshare_core.solvers.price_search import Search, TooManyPricedError, Trial
from skyshare_core.solvers.priced_window import PricedWindow
from skyshare_core.threads import parallel_map

MAX_REQUEST_WINDOWS = 25_000_000
"""A longer problem is solved in stretches of this size, each with its share of what is left of the limits."""

_CLOSE_ENOUGH = 0.01
_AUCTIONS = 3
_RENT_ROUNDS = 40
_ABOVE_LEAST = 1.02
"""Where a limit is out of reach, the aim is this much over the least level that can be reached."""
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


def fewest_changes(problem: ChangeProblem, limits_jy: Floats, tick: Callable[[float], None] = lambda _: None) -> Answer:
    count, size = len(problem.slots), max(MAX_REQUEST_WINDOWS // max(len(problem.demand), 1), 1)
    changes: list[tuple[Ints, Ints, Ints]] = []
    sums, prices, bound = np.zeros(2 + len(limits_jy)), np.zeros(len(limits_jy)), 0.0
    is_priced, aims_jy = np.zeros(len(limits_jy), bool), np.zeros(len(limits_jy))
    while (done := len(changes)) < count:
        length = math.ceil((count - done) / math.ceil((count - done) / size))
        here, ahead = (problem.observed[:, done:end].sum(axis=1) for end in (done + length, count))
        left_jy = np.clip(limits_jy - sums[2:], 0, np.finfo(np.float32).max) * here / np.maximum(ahead, 1e-12)
        windows = parallel_map(
            lambda w: PricedWindow(problem, w),
            range(done, done + length),
            lambda part, at=done, n=length: tick((at + part * n / 2) / count),
        )
        least_jy = _sum_by_telescope(
            windows, len(limits_jy), lambda each: each.kept_jy.sum(axis=1, dtype=float, where=~each.may_change)
        )
        left_jy = np.where(least_jy * (1 + 1e-6) < left_jy, left_jy, _ABOVE_LEAST * least_jy)
        search = Search(windows, left_jy, problem.move_cost, lambda at=done + length / 2: tick(at / count))
        try:
            best, own_bound, own_prices, rents = _solve(problem, search)
        except TooManyPricedError:
            size = math.ceil(length / 2)
            continue
        changes += [window.changes(seats) for window, seats in zip(windows, best.seatings, strict=True)]
        sums += [best.lost, best.moved, *best.levels_jy]
        # The stretches' bounds add up only at common prices, so each limit keeps the first price that it was given.
        prices, is_priced = np.where(is_priced, prices, own_prices * (here > 0)), is_priced | (here > 0)
        bound += (
            own_bound if length == count else search.bound(prices, rents, _RENT_ROUNDS if rents else 1)
        ) + prices @ left_jy
        aims_jy = np.maximum(np.minimum(limits_jy, np.finfo(np.float32).max), sums[2:])
    return Answer(changes, sums[0], sums[1], sums[2:], _rounded_up(problem, bound - prices @ aims_jy), prices)


def trade_off(problem: ChangeProblem, prices: Floats) -> tuple[Floats, Floats, Floats]:
    """For each row of prices, a schedule's levels (rows, telescopes), cells lost and cells moved. It makes no swap."""

    def window(w: int) -> Floats:
        priced = PricedWindow(problem, w)
        priced.price(priced.worth_pricing(prices.max(axis=0)))
        return np.array([priced.totals(priced.improved(None, each)) for each in prices])

    sums = np.sum(parallel_map(window, range(len(problem.slots))), axis=0)
    return sums[:, 2:], sums[:, 0], sums[:, 1]


def _solve(problem: ChangeProblem, search: Search) -> tuple[Trial, float, Floats, list[Floats] | None]:
    """The best schedule found for a stretch; its bound; and the prices and rents that give that bound."""
    windows, no_prices = search.windows, np.zeros(len(search.limits_jy))
    unchanged = search.trial(no_prices, [window.seated() for window in windows])
    if search.holds(unchanged):
        return unchanged, 0.0, no_prices, None

    start: Sequence = [None] * len(windows)
    best, over = search.settle(_first_prices(problem, search), 0.2, start)
    assert best
    prices = best.prices
    proof: tuple[float, Floats, list[Floats] | None] = search.bound(prices), prices, None
    latest = best

    def is_close() -> bool:
        assert best
        return best.objective <= (1 + _CLOSE_ENOUGH) * _rounded_up(problem, proof[0])

    for attempt in range(_AUCTIONS + 1):
        # A lost cell is worth so many moves that the schedules on both sides of the last loss must be tried.
        for losses in (latest, over) if over and over.lost != latest.lost and not is_close() else ():
            found = search.settle(prices, 0.1, start, losses, best.objective)[0]
            best = found if found and found.objective < best.objective else best
        if is_close() or attempt == _AUCTIONS:
            break
        start, rents = zip(*search.each(lambda w, at=prices: windows[w].auctioned(at), is_slow=True), strict=True)
        found, over = search.settle(prices, 0.05, start)
        assert found
        has_settled = abs(found.prices - prices) @ search.limits_jy <= 0.05 * prices @ search.limits_jy
        latest, prices, best = found, found.prices, found if found.objective < best.objective else best
        if not is_close():
            proof = max(
                proof, (search.bound(prices, rents, _RENT_ROUNDS), prices, list(rents)), key=lambda each: each[0]
            )
        if has_settled and not (over and over.lost != latest.lost):
            break
    return best, *proof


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


def _sum_by_telescope(windows: Sequence[PricedWindow], count: int, part: Callable) -> Floats:
    sums = np.zeros(count)
    for each in windows:
        sums[each.window.telescopes] += part(each.window)
    return sums


def _rounded_up(problem: ChangeProblem, bound: float) -> float:
    """Where every cell is one request and a loss is a whole number of moves, the objective comes in whole steps."""
    if not (1 / problem.move_cost - round(1 / problem.move_cost)) ** 2 < 1e-12 or (problem.share < 1).any():
        return max(bound, 0.0)
    step = problem.move_cost * int(np.gcd.reduce(problem.slots)) / int(problem.slots.sum())
    return max(math.ceil(bound * (1 - 1e-6) / step) * step, 0.0)
