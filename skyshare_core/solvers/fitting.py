"""Makes a schedule keep several budgets: drop the cells that weigh most on the broken ones, then refill."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numba import njit

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.flow import UNSERVED
from skyshare_core.solvers.table import Table, pairs_of
from skyshare_core.solvers.window import JointWindow, beam_costs, budget_shares, spare_beams
from skyshare_core.threads import parallel_map

_MARGIN = 1 - 1e-12  # so that the costs keep their budget in whatever order they are summed
_DROPS_AT_ONCE = 0.25  # of the drops that still look needed, before the budgets are weighed anew


@dataclass(frozen=True, eq=False)
class Draft:
    """Assignments within every budget."""

    assignments: list[Ints]
    served_slots: int
    mean_jy: Floats  # (telescopes,)
    blame: Floats  # (telescopes,) each budget's share of the responsibility for the unserved cells; sums to 1


def fit(
    windows: Callable[[int], JointWindow], budgets_jy: Floats, prices: Floats, assignments: list[Ints]
) -> tuple[Draft, Floats]:
    """Edit `assignments` to fit. Also returns the share of each budget that they used before."""
    slots, costs = zip(*parallel_map(partial(_spent, windows, assignments), range(len(assignments))), strict=True)
    sizes = [len(assignment) for assignment in assignments]
    spent_jy, cell_slots = np.concatenate(costs, axis=1), np.repeat(slots, sizes)
    share = budget_shares(spent_jy, budgets_jy)
    owner = np.concatenate(assignments)
    owner[_dropped(share, cell_slots, prices)] = UNSERVED
    assignments = np.split(owner, np.cumsum(sizes)[:-1])

    mean_jy, blame = spent_jy[:, owner != UNSERVED].sum(axis=1), np.zeros(len(prices))
    for w in np.argsort(np.negative(slots), kind="stable"):
        if (assignments[w] == UNSERVED).any():
            blame += _refill(windows(w), budgets_jy, prices, assignments[w], mean_jy)
    served_slots = int(cell_slots[owner != UNSERVED].sum())
    return Draft(assignments, served_slots, mean_jy, blame / blame.sum() if blame.any() else prices), share.sum(axis=1)


def _spent(windows: Callable[[int], JointWindow], assignments: list[Ints], w: int) -> tuple[int, Floats]:
    window = windows(w)
    return window.slots, beam_costs(window.cost, window.demand, assignments[w])


def _dropped(share: Floats, slots: Ints, prices: Floats) -> Ints:
    """The cells to drop so that every budget holds. `share` (telescopes, cells) is what each cell takes of each."""
    left, dropped = share.copy(), [np.empty(0, np.int64)]
    while (excess := np.maximum(left.sum(axis=1) - _MARGIN, 0.0)).any():
        relief = (prices[:, None] * np.minimum(left, excess[:, None])).sum(axis=0)
        order = np.argsort(-relief / slots, kind="stable")
        needed = np.searchsorted(np.cumsum(relief[order]), (prices * excess).sum())
        dropped.append(order[: 1 + int(_DROPS_AT_ONCE * min(needed, np.count_nonzero(relief)))])
        left[:, dropped[-1]] = 0.0
    return np.concatenate(dropped)


def _refill(window: JointWindow, budgets_jy: Floats, prices: Floats, owner: Ints, mean_jy: Floats) -> Floats:
    """Serve what still fits, adding it to `owner` and `mean_jy`. Returns each budget's part in refusing the rest."""
    room = spare_beams(window.demand, owner, window.capacity)
    cells = np.flatnonzero(owner == UNSERVED)
    demand = window.demand[cells].astype(np.float64)
    table = window.cost.take(cells)
    needed = table.each_pair(demand)
    cost_jy = table.values * needed
    # Held finite, so that a cell which a budget of 0 refuses is put down to that budget.
    priced = prices[:, None] * np.minimum(budget_shares(cost_jy, budgets_jy), 1e100)
    total = np.where(np.isfinite(cost_jy[0]) & (room[table.column] >= needed), priced.sum(axis=0), np.inf)
    order = np.argsort(table.least(total), kind="stable")
    taken = np.full(len(cells), UNSERVED, np.int32)
    _take(table, cost_jy, total, demand, order, budgets_jy * _MARGIN, room, mean_jy, taken)
    owner[cells] = taken

    total[room[table.column] < needed] = np.inf
    least = table.least(total)
    refused = np.flatnonzero((taken == UNSERVED) & np.isfinite(least) & (least > 0))
    cheapest = np.flatnonzero(total == table.each_pair(least))
    parts = priced[:, cheapest[np.searchsorted(cheapest, table.first[refused])]]
    return window.slots * (parts / parts.sum(axis=0)).sum(axis=1)


@njit(nogil=True, cache=True)
def _take(
    table: Table,
    cost_jy: Floats,
    total: Floats,
    demand: Floats,
    order: Ints,
    limit_jy: Floats,
    room: Floats,
    mean_jy: Floats,
    taken: Ints,
) -> None:
    """Give each cell in `order` its cheapest satellite that has room and keeps every budget. Costs are by pair."""
    for c in order:
        least, best = np.inf, np.int64(0)
        for pair in pairs_of(table, c):
            fits = total[pair] < least and room[table.column[pair]] >= demand[c]
            for k in range(len(mean_jy)):
                fits = fits and (cost_jy[k, pair] == 0 or mean_jy[k] + cost_jy[k, pair] <= limit_jy[k])
            if fits:
                least, best, taken[c] = total[pair], np.int64(pair), table.column[pair]
        if taken[c] != UNSERVED:
            room[taken[c]] -= demand[c]
            for k in range(len(mean_jy)):
                mean_jy[k] += cost_jy[k, best]
