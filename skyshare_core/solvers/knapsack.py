"""Multiple-choice knapsacks: pick one option from each group, within one limit on their sum."""

from collections.abc import Sequence

import numpy as np

from skyshare_core.arrays import Floats, Ints

_MOST_KEPT = 200


def knapsack(weights: Sequence[Ints], costs: Sequence[Floats], limit: int) -> list[int]:
    """One option from each group, at the least total cost within the limit. Each group has one of weight 0."""
    total_weight, total_cost, steps = np.zeros(1, np.int64), np.zeros(1), []
    for weight, cost in zip(weights, costs, strict=True):
        options = _unbeaten(weight, cost, limit)
        sums = np.add.outer(total_weight, weight[options]).ravel(), np.add.outer(total_cost, cost[options]).ravel()
        kept = _unbeaten(*sums, limit)
        total_weight, total_cost = sums[0][kept], sums[1][kept]
        steps.append((kept // len(options), options[kept % len(options)]))
    return _trace_back(steps, len(total_cost) - 1)


def _unbeaten(weight: Ints | Floats, cost: Floats, limit: float) -> Ints:
    """The indices, by rising weight, of those within the limit that cost less than every lighter one."""
    within = np.flatnonzero(weight <= limit)
    within = within[np.argsort(weight[within], kind="stable")]
    within = within[cost[within] < np.append(np.inf, np.minimum.accumulate(cost[within])[:-1])]
    return within[np.append(np.diff(weight[within]) > 0, True)[: len(within)]]


def least_weight(weights: Sequence[Floats], costs: Sequence[Floats], budget: float) -> list[int] | None:
    """One option from each group, at the least total weight within the budget. None if even the cheapest are over it.

    A price on the budget gives a good answer and a bound. Only options whose priced weight is within the gap between
    the two can do better, and those are searched: all of them, unless there are over `_MOST_KEPT` in one step.
    """
    options = [_unbeaten(weight, cost, np.inf) for weight, cost in zip(weights, costs, strict=True)]
    groups = [(weight[kept], cost[kept]) for weight, cost, kept in zip(weights, costs, options, strict=True)]
    if sum(cost[-1] for _, cost in groups) > budget:
        return None
    best, price, low, high = [len(kept) - 1 for kept in options], 0.0, -40.0, 80.0  # the price's natural logarithm
    for _ in range(40):
        middle = (low + high) / 2
        picks = [int((weight + np.exp(middle) * cost).argmin()) for weight, cost in groups]
        if sum(cost[pick] for (_, cost), pick in zip(groups, picks, strict=True)) <= budget:
            best, price, high = picks, np.exp(middle), middle
        else:
            low = middle
    priced = [weight + price * cost for weight, cost in groups]
    best_weight = sum(weight[pick] for (weight, _), pick in zip(groups, best, strict=True))
    gap = best_weight - (sum(each.min() for each in priced) - price * budget) + 1e-9
    totals, steps = np.zeros((3, 1)), []  # weight, cost, and priced weight above the least
    for (weight, cost), each in zip(groups, priced, strict=True):
        tried = _lowest(each - each.min(), gap)
        sums = (totals[:, :, None] + np.array([weight, cost, each - each.min()])[:, None, tried]).reshape(3, -1)
        kept = _unbeaten(sums[0].round(9), sums[1], np.inf)
        kept = kept[_lowest(sums[2, kept], gap)]
        totals = sums[:, kept]
        steps.append((kept // len(tried), tried[kept % len(tried)]))
    if (fitting := np.flatnonzero((totals[1] <= budget) & (totals[0] <= best_weight + 1e-9))).size:
        best = _trace_back(steps, int(fitting[0]))
    return [int(kept[pick]) for kept, pick in zip(options, best, strict=True)]


def _lowest(values: Floats, limit: float) -> Ints:
    """The rising indices of the lowest few values within the limit."""
    lowest = np.argsort(values, kind="stable")[:_MOST_KEPT]
    return np.sort(lowest[values[lowest] <= limit])


def _trace_back(steps: Sequence[tuple[Ints, Ints]], state: int) -> list[int]:
    """Each group's option on the way to a final state. A step lists each state's earlier state and its option."""
    picks = []
    for earlier, option in reversed(steps):
        picks.append(int(option[state]))
        state = earlier[state]
    return picks[::-1]
