"""The paper's SkySched for uniform demand, literally: a bisection on q over one network that spans all windows.

It is the reference for the frontier and the baseline of the benchmark. Its q counts cell-windows, so the windows
must last equally long.
"""

from dataclasses import dataclass

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

SOURCE, SINK = 0, 1
BUDGET_UNITS = 1e11  # OR-Tools takes whole costs, and multiplies them by the number of nodes in 64 bits


@dataclass(frozen=True)
class Optimum:
    served_slots: int
    mean_jy: float
    solves: int


class Network:
    """Source → cell in a window → satellite in that window → sink. Costs are capped at twice `scale_jy`."""

    def __init__(self, windows, scale_jy):
        assert len({window.slots for window in windows}) == 1
        arcs, self.cells, first = [], 0, 2
        for window in windows:
            (demand,) = np.unique(window.demand)
            cost = window.cost.dense()
            cells, satellites = cost.shape
            cell_nodes, satellite_nodes = first + np.arange(cells), first + cells + np.arange(satellites)
            c, s = np.nonzero(np.isfinite(cost))
            arcs += [
                np.broadcast_arrays(SOURCE, cell_nodes, 1, 0.0),
                np.broadcast_arrays(cell_nodes[c], satellite_nodes[s], 1, cost[c, s] * demand),
                np.broadcast_arrays(satellite_nodes, SINK, (window.capacity / demand + 1e-9).astype(int), 0.0),
            ]
            self.cells += cells
            first += cells + satellites
        self.tails, self.heads, self.capacities, self.cost_jy = map(np.concatenate, zip(*arcs, strict=True))
        self.units = np.rint(np.minimum(self.cost_jy / scale_jy, 2) * BUDGET_UNITS).astype(np.int64)

    def least_jy(self, q):
        """The paper's MinCostFlow(q): EPFD*(q), or inf if q cell-windows cannot be served."""
        flow = SimpleMinCostFlow()
        arcs = flow.add_arcs_with_capacity_and_unit_cost(self.tails, self.heads, self.capacities, self.units)
        flow.set_node_supply(SOURCE, q)
        flow.set_node_supply(SINK, -q)
        status = flow.solve()
        assert status in (flow.OPTIMAL, flow.INFEASIBLE), status
        return float(self.cost_jy[flow.flows(arcs) > 0].sum()) if status == flow.OPTIMAL else np.inf


def bisect(windows, budget_jy):
    """The most cell-slots within a finite budget above 0."""
    network = Network(windows, budget_jy)
    low, high, best, solves = 0, network.cells, (0, 0.0), 0
    while low <= high:
        q = (low + high) // 2
        cost_jy = network.least_jy(q)
        solves += 1
        if cost_jy <= budget_jy:
            best, low = (q * windows[0].slots, cost_jy), q + 1
        else:
            high = q - 1
    return Optimum(*best, solves)
