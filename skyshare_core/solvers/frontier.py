"""SkySched: the most cell-slots within an interference budget, and among those the least interference.

Solve each window alone with `solve_window`; a `Frontier` of the solutions then answers for any budget.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.solvers import exact
from skyshare_core.solvers.budget_sharing import Steps, sums_under
from skyshare_core.solvers.flow import FLOAT32_ROUNDING, min_cost_flow
from skyshare_core.solvers.mixed import higher, solve_mixed
from skyshare_core.solvers.window import BEAM_TOLERANCE, JointWindow, Schedule, Window, WindowSolution
from skyshare_core.threads import parallel_map

_ROUNDS = 6


def solve_window(window: Window, may_skip: bool = False) -> WindowSolution:
    """The window's assignment for every number of served cells: exact for uniform demand, else near the best.

    With `may_skip`, a large window is solved only for the numbers near full service, which is several times quicker.
    """
    if window.capacity.any() and window.cost.values.size and np.ptp(window.demand):
        return solve_mixed(window)
    demand = float(window.demand.max(initial=0.0)) or 1.0
    flow = min_cost_flow(window.cost, ((window.capacity + BEAM_TOLERANCE) / demand).astype(np.int64), may_skip)
    return WindowSolution(window.slots, replace(flow, steps=flow.steps * demand))


class Frontier:
    """The trade-off between cells and interference over an observation's windows.

    `windows(i)` gives the i-th window again. Only mixed demand calls it, from several threads, to fit the
    assignments to the budget; without it the dearest cells are merely dropped. `unskipped()` gives the solutions with
    no step skipped, and is called if an answer needs one of those steps.
    """

    def __init__(
        self,
        solutions: Sequence[WindowSolution],
        windows: Callable[[int], Window] | None = None,
        unskipped: Callable[[], Sequence[WindowSolution]] | None = None,
    ) -> None:
        self._solutions, self._windows, self._unskipped = list(solutions), windows, unskipped
        self.most_served = [solution.served for solution in solutions]
        """How many cells each window serves when there is no budget."""
        self._slots = [solution.slots for solution in self._solutions]
        self._steps = Steps([solution.flow.steps for solution in self._solutions], self._slots)
        self._mixed = [w for w, solution in enumerate(self._solutions) if solution.floor_jy is not None]

    @property
    def has_skipped(self) -> bool:
        return any(solution.flow.skipped for solution in self._solutions)

    def curve(self) -> tuple[Floats, Floats]:
        """Mean cells given up a slot, rising from 0, and the least interference in Jy with so many given up.

        Under mixed demand each point can be reached, but `schedule` may do better.
        """
        self._unskip()
        return self._steps.curve()

    def highest_level(self, levels_jy: Floats, budgets_jy: Floats) -> int:
        """The last of the rising levels at which the cells that add no more than it in a slot fit its budget; or 0."""
        pairs = zip(self._solutions, self._slots, strict=True)
        steps_jy, slot_jy = np.concatenate([(each.flow.steps, each.flow.steps / n) for each, n in pairs], axis=1)
        at = int(np.flatnonzero(sums_under(slot_jy, steps_jy, levels_jy) <= budgets_jy).max(initial=0))
        known = (each.flow.steps[: each.flow.skipped] / each.slots <= levels_jy[at] for each in self._solutions)
        if all(each.all() for each in known):
            return at
        self._unskip()
        return self.highest_level(levels_jy, budgets_jy)

    def schedule(self, budget_jy: float) -> Schedule:
        """The schedule for a budget from 0 to inf, in Jy of mean EPFD."""
        budget_jy = max(budget_jy, 0.0)
        best = self.schedule_by_flows(budget_jy)
        open_gap = exact.worth_searching(best.assignments, best.served_slots, best.bound_slots)
        if not (self._mixed and self._windows and open_gap):
            return best
        windows = [JointWindow.of([self._windows(w)]) for w in range(len(self._slots))]
        found, bound = exact.search(windows, np.array([budget_jy]), best.assignments, best.bound_slots)
        if found is best.assignments:
            return replace(best, bound_slots=bound)
        served = exact.slots_served(windows, found)
        return Schedule(found, served, max(served, best.most_slots), bound, float(exact.spent_jy(windows, found)[0]))

    def schedule_by_flows(self, budget_jy: float) -> Schedule:
        """The same as `schedule`, but never hands a small problem to the integer program."""
        # Skipped steps are never overstated, so an answer that serves all of them is the true one.
        if self.has_skipped and (self._steps.share(budget_jy)[0] < [s.flow.skipped for s in self._solutions]).any():
            self._unskip()
        best = self._share(self._solutions, self._steps, budget_jy)
        if not self._mixed:
            return best
        solutions = list(self._solutions)
        floors = [_floor(solution) for solution in solutions]
        tried: list[float] = []
        while True:
            relaxed = Steps([np.sort(np.maximum(np.diff(floor), 0.0)) for floor in floors], self._slots)
            best = replace(best, bound_slots=max(relaxed.share(budget_jy)[1], best.served_slots))
            # The relaxation's next step says what a cell-slot is worth at this budget.
            worth_jy = relaxed.next_step_jy(budget_jy) or self._steps.next_step_jy(budget_jy)
            settled = close_enough(best.served_slots, best.bound_slots, best.most_slots)
            repeated = any(abs(worth_jy - before) <= 0.02 * before for before in tried)
            if settled or repeated or not worth_jy or not self._windows or len(tried) == _ROUNDS:
                return best
            tried.append(worth_jy)
            again = parallel_map(partial(self._solve_again, self._windows, worth_jy), self._mixed)
            for w, solution in zip(self._mixed, again, strict=True):
                solutions[w], floors[w] = solution, higher(floors[w], _floor(solution))
            found = self._share(solutions, Steps([s.flow.steps for s in solutions], self._slots), budget_jy)
            best = max(best, found, key=lambda schedule: (schedule.served_slots, -schedule.mean_jy))

    def _unskip(self) -> None:
        if self.has_skipped:
            assert self._unskipped
            self._solutions = list(self._unskipped())
            self._steps = Steps([solution.flow.steps for solution in self._solutions], self._slots)

    def _solve_again(self, windows: Callable[[int], Window], worth_jy: float, w: int) -> WindowSolution:
        return solve_mixed(windows(w), worth_jy * self._slots[w])

    def _share(self, solutions: Sequence[WindowSolution], steps: Steps, budget_jy: float) -> Schedule:
        served, slots, mean_jy = steps.share(budget_jy)
        assignments = [solution.flow.assignment(count) for solution, count in zip(solutions, served, strict=True)]
        return Schedule(assignments, slots, max(slots, self._steps.most_slots), slots, mean_jy)


def close_enough(served_slots: int, bound_slots: int, most_slots: int) -> bool:
    """Whether the gap to the bound is small beside both what is served and what is given up."""
    gap = min(bound_slots, most_slots) - served_slots
    return gap <= min(0.003 * served_slots, 0.02 * (most_slots - served_slots))


def _floor(solution: WindowSolution) -> Floats:
    if solution.floor_jy is not None:
        return solution.floor_jy
    return np.concatenate(([0.0], np.cumsum(solution.flow.steps))) * (1 - FLOAT32_ROUNDING)
