"""Seeded scheduling problems, and a check of a schedule that shares no code with the solver."""

import numpy as np

from skyshare_core.solvers.table import Table
from skyshare_core.solvers.window import JointWindow, Window


def demands(rng, cells, kind):
    """`paper`: 90 % in [0.9, 1] and 10 % in (0, 0.1]. `any`: even over (0, 1]. A number: that for every cell."""
    if kind == "paper":
        return np.where(rng.permutation(cells) < 0.1 * cells, 0.1, 1.0) - 0.1 * rng.random(cells)
    return 1 - rng.random(cells) if kind == "any" else np.full(cells, float(kind))


def joint_windows(rng, telescopes, slots, cells, satellites, beams, kind=1.0, decades=1.0):
    """As in the sky, some cells are dear from every satellite, and some satellites cheap for every cell.

    `beams` is one number for every satellite, or a list of numbers that each window deals out to them anew.
    """
    demand, nearness = demands(rng, cells, kind), rng.normal(0, 0.7, (telescopes, cells, 1))
    windows = []
    for length in slots:
        exponent = nearness + rng.normal(0, 0.7, (telescopes, 1, satellites))
        exponent += rng.normal(0, 0.4, exponent.shape)
        cost = np.where(rng.random((cells, satellites)) < 0.7, length * 10 ** (decades * exponent - 3), np.inf)
        capacity = rng.permutation(np.resize(beams, satellites)) if np.ndim(beams) else np.full(satellites, beams)
        windows.append(JointWindow(Table.of(cost), length, demand, capacity))
    return windows


def windows(rng, *arguments, **options):
    return [alone(window) for window in joint_windows(rng, 1, *arguments, **options)]


def alone(window, k=0):
    """A joint window as telescope k sees it."""
    return Window(window.cost.with_values(window.cost.values[k]), window.slots, window.demand, window.capacity)


def window_of(cost, beams, slots=1, demand=1.0):
    """A window by hand. A table with an axis for the telescopes gives a `JointWindow`."""
    cost = np.array(cost, np.float32)
    cells, satellites = cost.shape[-2:]
    kind = Window if cost.ndim == 2 else JointWindow
    return kind(Table.of(cost), slots, np.full(cells, demand, float), np.full(satellites, beams, np.int64))


def check(schedule, windows, budgets_jy):
    """Assert that the schedule keeps every limit and that its figures are true."""
    mean_jy, slots = np.zeros(np.shape(budgets_jy)), 0
    for window, assignment in zip(windows, schedule.assignments, strict=True):
        assert assignment.dtype == np.int32 and assignment.shape == window.demand.shape
        load, cost = np.zeros(window.cost.columns), window.cost.dense()
        for cell, satellite in enumerate(assignment):
            if satellite != -1:
                load[satellite] += window.demand[cell]
                mean_jy += cost[..., cell, satellite].astype(float) * window.demand[cell]
                slots += window.slots
        assert (load <= window.capacity + 2e-9).all()
    assert np.isfinite(mean_jy).all() and np.all(schedule.mean_jy <= budgets_jy)
    np.testing.assert_allclose(schedule.mean_jy, mean_jy, rtol=1e-9)
    assert slots == schedule.served_slots <= min(schedule.most_slots, schedule.bound_slots)
