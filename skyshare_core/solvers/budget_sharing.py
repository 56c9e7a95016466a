"""Shares one budget among windows, given what each further cell costs in each of them.

Windows share nothing but the budget, and a window's steps never fall. So merging the steps gives the paper's
EPFD*(q) for every q, and its bisection becomes a look-up.
"""

from collections.abc import Sequence

import numpy as np

from skyshare_core.arrays import Floats, Ints


class Steps:
    """The cost in Jy of each further cell of every window, merged in rising order among windows of equal length."""

    def __init__(self, steps: Sequence[Floats], slots: Sequence[int]) -> None:
        self._windows = len(steps)
        self._duration = max(sum(slots), 1)
        # The commonest length comes last: its count is found by binary search, while the others' are enumerated.
        self._lengths = sorted(set(slots), key=lambda length: (slots.count(length), length))
        self._steps: list[Floats] = []
        self._owners: list[Ints] = []
        for length in self._lengths:
            members = [w for w in range(len(slots)) if slots[w] == length]
            merged = np.concatenate([steps[w] for w in members])
            order = np.argsort(merged, kind="stable")
            self._steps.append(merged[order])
            self._owners.append(np.repeat(np.array(members, np.int32), [len(steps[w]) for w in members])[order])
        self._totals = [np.concatenate(([0.0], np.cumsum(merged))) for merged in self._steps]
        self.most_slots = sum(n * len(merged) for n, merged in zip(self._lengths, self._steps, strict=True))

    def share(self, budget_jy: float) -> tuple[Ints, int, float]:
        """Cells served in each window, their cell-slots and their cost: the most slots, then the least cost."""
        served = np.zeros(self._windows, np.int64)
        if not self._windows:
            return served, 0, 0.0
        counts, slots, cost_jy = self._enumerate(budget_jy)
        last = self._totals[-1]
        count = np.searchsorted(last, budget_jy - cost_jy, side="right") - 1
        # The subtraction above may round either way, so check the count against the sum itself.
        count += (count + 1 < len(last)) & (cost_jy + last[np.minimum(count + 1, len(last) - 1)] <= budget_jy)
        while (over := (cost_jy + last[count] > budget_jy) & (count > 0)).any():
            count -= over
        slots, cost_jy = slots + count * self._lengths[-1], cost_jy + last[count]
        best = np.lexsort((cost_jy, -slots))[0]
        for owners, taken in zip(self._owners, [*counts[best], count[best]], strict=True):
            served += np.bincount(owners[:taken], minlength=self._windows)
        return served, int(slots[best]), float(cost_jy[best])

    def curve(self) -> tuple[Floats, Floats]:
        """Mean cells given up a slot, rising from 0, and the least cost in Jy with so many given up."""
        group, cost_jy = self._greedy()
        slots = np.concatenate(([0], np.cumsum(np.array(self._lengths, np.int64)[group])))
        return (self.most_slots - slots[::-1]) / self._duration, np.concatenate(([0.0], cost_jy))[::-1]

    def next_step_jy(self, budget_jy: float) -> float:
        """What the first step beyond the budget costs, in Jy a cell-slot; 0 if all are within it."""
        group, cost_jy = self._greedy()
        at = int(np.searchsorted(cost_jy, budget_jy, side="right"))
        if at == len(group):
            return 0.0
        return float(self._steps[group[at]][np.count_nonzero(group[:at] == group[at])] / self._lengths[group[at]])

    def _greedy(self) -> tuple[Ints, Floats]:
        """All steps by rising cost a slot: the group of each, and the running cost."""
        group = np.repeat(np.arange(len(self._steps)), [len(merged) for merged in self._steps])
        merged = np.concatenate([np.empty(0), *self._steps])
        order = np.argsort(merged / np.array(self._lengths)[group], kind="stable")
        return group[order], np.cumsum(merged[order])

    def _enumerate(self, budget_jy: float) -> tuple[Ints, Ints, Floats]:
        """The affordable choices in all groups but the last: counts (choices, groups - 1), cell-slots and cost.

        An optimum lies within twice the longest window's slots of the greedy counts. Further off, some steps
        added and some removed would last equally long, and swapping them back would cost no more.
        """
        counts, slots, cost_jy = np.zeros((1, 0), np.int64), np.zeros(1, np.int64), np.zeros(1)
        if len(self._lengths) == 1:
            return counts, slots, cost_jy
        group, running_jy = self._greedy()
        greedy = np.bincount(group[running_jy <= budget_jy], minlength=len(self._lengths))
        reach = 2 * max(self._lengths)
        for length, totals, middle in zip(self._lengths[:-1], self._totals, greedy, strict=False):
            options = np.arange(max(middle - reach, 0), min(middle + reach + 1, len(totals)))
            slots, cost_jy = (
                np.add.outer(slots, options * length).ravel(),
                np.add.outer(cost_jy, totals[options]).ravel(),
            )
            order = np.lexsort((cost_jy, slots))
            keep = order[np.unique(slots[order], return_index=True)[1]]
            keep = keep[cost_jy[keep] <= budget_jy]
            counts = np.column_stack((counts[keep // len(options)], options[keep % len(options)]))
            slots, cost_jy = slots[keep], cost_jy[keep]
        return counts, slots, cost_jy


def sums_under(levels: Floats, values: Floats, cuts: Floats) -> Floats:
    """For each of the rising cuts, the sum of the values whose level is within it."""
    return np.cumsum(np.bincount(np.searchsorted(cuts, levels), values, len(cuts)))
