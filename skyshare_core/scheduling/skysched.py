"""SkySched: the most cell-slots within an interference budget, and among those the least interference."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.scheduling.flow import Flow, min_cost_flow
from skyshare_core.scheduling.frontier import Steps


@dataclass(frozen=True, eq=False)
class Window:
    """A run of slots in which each cell keeps its satellite."""

    cost: Floats  # float32 (cells, satellites): what a whole beam adds to the observation's mean, Jy; inf if barred
    slots: int
    demand: Floats  # (cells,) share of a beam, in (0, 1]


@dataclass(frozen=True, eq=False)
class WindowSolution:
    """A window's least-interference assignment for every number of served cells. It holds no cost table."""

    slots: int
    flow: Flow
    steps_jy: Floats

    @property
    def nbytes(self) -> int:
        return self.flow.nbytes + self.steps_jy.nbytes

    @property
    def served(self) -> int:
        return len(self.steps_jy)

    @property
    def cost_jy(self) -> float:
        return float(self.steps_jy.sum())

    def assignment(self, dropped: int = 0) -> Ints:
        return self.flow.assignment(self.served - dropped)


@dataclass(frozen=True, eq=False)
class Schedule:
    assignments: list[Ints]
    served_slots: int
    most_slots: int
    bound_slots: int
    mean_jy: float


def solve_window(window: Window, beams: int) -> WindowSolution:
    demand = window.demand.max() if len(window.demand) else 1.0
    flow = min_cost_flow(window.cost, np.full(window.cost.shape[1], int(min(beams / demand + 1e-9, len(window.cost)))))
    return WindowSolution(window.slots, flow, flow.steps * demand)


class Frontier:
    def __init__(self, solutions: Sequence[WindowSolution], windows: Callable[[int], Window] | None = None) -> None:
        self._solutions = list(solutions)
        self._steps = Steps([s.steps_jy for s in solutions], [s.slots for s in solutions])

    def schedule(self, budget_jy: float) -> Schedule:
        served, slots, mean_jy = self._steps.share(max(budget_jy, 0.0))
        assignments = [s.assignment(s.served - n) for s, n in zip(self._solutions, served, strict=True)]
        return Schedule(assignments, slots, self._steps.most_slots, slots, mean_jy)

    def curve(self) -> tuple[Floats, Floats]:
        return self._steps.curve()
