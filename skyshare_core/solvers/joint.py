"""One schedule within several telescopes' budgets.

Prices on the budgets, which sum to 1, blend the telescopes' costs into one table with a budget of 1. Every schedule
that keeps all budgets keeps that one, so SkySched's answer to it bounds the optimum. The answer is then trimmed and
refilled to fit each budget, and the prices of the budgets that it broke go up for the next round.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numba import njit

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.solvers import exact
from skyshare_core.solvers.fitting import Draft, fit
from skyshare_core.solvers.flow import FLOAT32_ROUNDING
from skyshare_core.solvers.frontier import Frontier, close_enough, solve_window
from skyshare_core.solvers.table import Table, pairs_of
from skyshare_core.solvers.window import JointWindow, Window, WindowSolution
from skyshare_core.threads import parallel_map

_ROUNDS = 16
_SMALL_GAP = 2e-3  # of the cell-slots served: close enough once rounds stop helping
_ROUNDS_WITHOUT_GAIN = 3
_KEPT_BYTES = 200e6


@dataclass(frozen=True, eq=False)
class JointSchedule:
    """A schedule that keeps every budget."""

    assignments: list[Ints]  # for each window, int32 (cells,) satellite column or -1
    served_slots: int  # cell-slots
    most_slots: int  # what is served with no budgets
    bound_slots: int  # no schedule within the budgets serves more
    mean_jy: Floats  # (telescopes,)
    prices: Floats  # (telescopes,) each budget's share in the price of the cells given up; all 0 if none are


def schedule_jointly(
    windows: Callable[[int], JointWindow],
    count: int,
    budgets_jy: Floats,
    tick: Callable[[float], None] | None = None,
) -> JointSchedule:
    """The most cell-slots found within `budgets_jy` (telescopes,), each from 0 to inf.

    `windows(i)` is called from several threads, and repeatedly if the tables are too large to keep.
    `tick` gets the fraction done.
    """
    budgets_jy = np.maximum(np.asarray(budgets_jy, np.float64), 0.0)
    if not count:
        return JointSchedule([], 0, 0, 0, np.zeros(len(budgets_jy)), np.zeros(len(budgets_jy)))
    windows = _cached(windows, _KEPT_BYTES / count)
    prices = _Prices(len(budgets_jy))
    drafts: list[Draft] = []
    rounds_without_gain = most = bound = 0
    may_skip = True
    for turn in range(_ROUNDS):
        blended = partial(_blend, windows, budgets_jy, prices.values)
        solve = partial(_solve, blended, count, _part(tick, turn))
        trade_off = Frontier(solve(may_skip), blended, partial(solve, False))
        relaxed, may_skip = trade_off.schedule_by_flows(1.0), trade_off.has_skipped  # if in vain once, not again
        if not turn:
            most = sum(parallel_map(partial(_most_slots, windows, trade_off.most_served), range(count)))
            bound = relaxed.bound_slots
        draft, used = fit(windows, budgets_jy, prices.values, relaxed.assignments)
        better = not drafts or draft.served_slots > drafts[0].served_slots
        rounds_without_gain = 0 if better or relaxed.bound_slots < bound else rounds_without_gain + 1
        drafts, bound = [draft] if better else drafts, min(bound, relaxed.bound_slots)
        served = drafts[0].served_slots
        stalled = rounds_without_gain >= _ROUNDS_WITHOUT_GAIN and bound - served <= _SMALL_GAP * served
        if stalled or close_enough(served, bound, most) or (used <= 1).all():
            break
        prices.adjust(used > 1)

    (best,) = drafts
    if exact.worth_searching(best.assignments, best.served_slots, bound):
        tables = [windows(w) for w in range(count)]
        found, bound = exact.search(tables, budgets_jy, best.assignments, bound)
        if found is not best.assignments:
            best = Draft(found, exact.slots_served(tables, found), exact.spent_jy(tables, found), best.blame)
    if tick:
        tick(1.0)
    served = best.served_slots
    blame = best.blame * (served < most)
    return JointSchedule(best.assignments, served, max(most, served), max(bound, served), best.mean_jy, blame)


class _Prices:
    """Each price moves by its own step, which grows while the price keeps its direction and shrinks when it reverses.

    That finds prices which lie many orders of magnitude apart in a few rounds.
    """

    def __init__(self, telescopes: int) -> None:
        self.values = np.full(telescopes, 1 / telescopes)
        self._step = np.full(telescopes, 0.5)
        self._direction = np.zeros(telescopes)

    def adjust(self, broken: Bools) -> None:
        direction = np.where(broken, 1.0, -1.0)
        self._step = np.minimum(
            self._step * np.choose((direction * self._direction + 1).astype(int), [0.45, 1.0, 1.3]), 3.0
        )
        self._direction = np.where(direction * self._direction < 0, 0.0, direction)
        values = self.values * np.exp(direction * self._step)
        self.values = values / values.sum()


def _blend(windows: Callable[[int], JointWindow], budgets_jy: Floats, prices: Floats, w: int) -> Window:
    """The window with one cost for all telescopes."""
    window = windows(w)
    blend = np.empty(len(window.cost.column), np.float32)
    # Rounded down, so that what keeps every budget does keep the blended one.
    weights = prices * (1 - FLOAT32_ROUNDING) / np.where(budgets_jy > 0, budgets_jy, np.inf)
    _weigh(window.cost, np.array(window.demand, np.float64), budgets_jy, weights, blend)
    return Window(window.cost.with_values(blend), window.slots, window.demand, window.capacity)


@njit(nogil=True, cache=True)
def _weigh(cost_jy: Table, demand: Floats, budgets_jy: Floats, weights: Floats, blend: Floats) -> None:
    """Fill `blend` with the weighted sum, barring each beam that would break a budget on its own."""
    for c in range(len(demand)):
        for pair in pairs_of(cost_jy, c):
            total = 0.0
            for k in range(len(weights)):
                jy = cost_jy.values[k, pair]
                total += weights[k] * jy if jy < np.inf and demand[c] * jy <= budgets_jy[k] else np.inf
            blend[pair] = total


def _solve(
    blended: Callable[[int], Window], count: int, tick: Callable[[float], None] | None, may_skip: bool
) -> list[WindowSolution]:
    return parallel_map(lambda w: solve_window(blended(w), may_skip), range(count), tick)


def _most_slots(windows: Callable[[int], JointWindow], served: list[int], w: int) -> int:
    """The cell-slots served with no budgets. A second solve is needed only if the blended one left a cell dark."""
    window = windows(w)
    free_of_cost = window.cost.with_values(np.where(window.cost.values[0] < np.inf, np.float32(0), np.inf))
    if served[w] == np.isfinite(free_of_cost.least(free_of_cost.values)).sum():
        return window.slots * served[w]
    free = Window(free_of_cost, window.slots, window.demand, window.capacity)
    return window.slots * max(served[w], solve_window(free).served)


def _cached(windows: Callable[[int], JointWindow], window_bytes: float) -> Callable[[int], JointWindow]:
    """`windows`, but remembering each table that takes at most `window_bytes`."""
    kept: dict[int, JointWindow] = {}

    def window(w: int) -> JointWindow:
        found = kept.get(w) or windows(w)
        if found.cost.values.nbytes <= window_bytes:
            kept[w] = found
        return found

    return window


def _part(tick: Callable[[float], None] | None, turn: int) -> Callable[[float], None] | None:
    """Progress through a round. How many there will be is unknown, so each takes a share of what is left."""
    return (lambda done: tick(1 - 0.7 ** (turn + done))) if tick else None
