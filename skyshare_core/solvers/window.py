"""What the scheduler takes and gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.solvers.flow import Flow
from skyshare_core.solvers.table import Table

BEAM_TOLERANCE = 1e-9  # so that ten demands of 0.1 fit one beam


@dataclass(frozen=True, eq=False)
class Window:
    """A run of slots in which each cell keeps its satellite."""

    cost: Table  # the Jy that a whole beam adds to the observation's mean
    slots: int
    demand: Floats  # (cells,) share of a beam, in (0, 1]
    capacity: Floats  # (satellites,) the beams of each column, which is a satellite or some of its channels


@dataclass(frozen=True, eq=False)
class JointWindow:
    """A window that counts against several telescopes."""

    cost: Table  # with values for each telescope, each as in `Window` and barred alike; 0 while it is idle
    slots: int
    demand: Floats
    capacity: Floats

    @staticmethod
    def of(windows: Sequence[Window]) -> "JointWindow":
        """From each telescope's view of one window."""
        cost = windows[0].cost.with_values(np.stack([window.cost.values for window in windows]))
        return JointWindow(cost, windows[0].slots, windows[0].demand, windows[0].capacity)


@dataclass(frozen=True, eq=False)
class WindowSolution:
    """A window's assignment for every number of served cells. It holds no cost table."""

    slots: int
    flow: Flow  # its steps are in Jy
    floor_jy: Floats | None = None  # mixed demand: no assignment of q cells costs less than floor_jy[q]

    def __post_init__(self) -> None:
        for array in self._arrays():
            array.flags.writeable = False

    def _arrays(self) -> list[Floats | Ints]:
        floor = [] if self.floor_jy is None else [self.floor_jy]
        return [self.flow.final, self.flow.steps, self.flow.moves, self.flow.ends, *floor]

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self._arrays())

    @property
    def served(self) -> int:
        """The most cells that can be served; under mixed demand, the most that were found to fit."""
        return len(self.flow.steps)

    def assignment(self) -> Ints:
        """Each cell's column or -1 when as many as possible are served, int32 (cells,)."""
        return self.flow.assignment(self.served)


@dataclass(frozen=True, eq=False)
class Schedule:
    """An observation's beams within one budget."""

    assignments: list[Ints]  # for each window, int32 (cells,) satellite column or -1
    served_slots: int  # cell-slots
    most_slots: int  # what is served with no budget
    bound_slots: int  # no schedule within the budget serves more
    mean_jy: float


def beam_costs(cost: Table, demand: Floats, assignment: Ints) -> Floats:
    """What each cell's beam adds, float64 (..., cells); 0 if unserved."""
    served = np.flatnonzero(assignment >= 0)
    spent = np.zeros((*cost.values.shape[:-1], cost.cells))
    spent[..., served] = cost.at(served, assignment[served]) * demand[served].astype(np.float64)
    return spent


def spare_beams(demand: Floats, assignment: Ints, capacity: Floats) -> Floats:
    """The demand that each satellite could still take, (satellites,). In `assignment`, -1 is an unserved cell."""
    return capacity + BEAM_TOLERANCE - np.bincount(assignment + 1, demand, len(capacity) + 1)[1:]


def budget_shares(cost_jy: Floats, budgets_jy: Floats) -> Floats:
    """Costs (telescopes, ...) as shares of their budgets. A cost of 0 is none even of a budget of 0."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        share = cost_jy / budgets_jy.reshape(-1, *[1] * (cost_jy.ndim - 1))
    return np.where(np.isnan(share), cost_jy, share)
