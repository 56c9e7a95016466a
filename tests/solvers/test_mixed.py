"""Mixed demand: near the integer program's optimum, and under a bound that holds."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skyshare_core.solvers.frontier import Frontier, solve_window
from tests.reference import milp, problems
from tests.reference.problems import window_of


def problem(seed, kind, slots, cells, satellites, beams):
    """Windows in which every cell's cheapest satellite would be overloaded, their frontier, and a budget."""
    windows = problems.windows(np.random.default_rng(seed), slots, cells, satellites, beams, kind)
    assert any((np.bincount(w.cost.dense().argmin(axis=1), w.demand, satellites) > w.capacity).any() for w in windows)
    frontier = Frontier([solve_window(window) for window in windows], windows.__getitem__)
    cheapest_jy = np.concatenate([w.cost.dense().min(axis=1) * w.demand for w in windows])
    return windows, frontier, cheapest_jy[np.isfinite(cheapest_jy)].sum() * [1, 0.3, 0.05, 30][seed % 4]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("kind", "cells", "satellites", "beams"),
    [
        ("paper", 20, 5, 3),
        ("paper", 40, 4, 10),
        ("any", 12, 3, 2),
        ("paper", 20, 5, [0, 1, 2, 4, 8]),
        ("any", 12, 3, [0, 1, 4]),
    ],
)
def test_reaches_99_percent_of_the_integer_program(seed, kind, cells, satellites, beams):
    windows, frontier, budget_jy = problem(seed, kind, [15, 7], cells, satellites, beams)
    optimum = milp.most_slots(windows, budget_jy)
    schedule, by_flows = frontier.schedule(budget_jy), frontier.schedule_by_flows(budget_jy)
    for found in (schedule, by_flows):
        problems.check(found, windows, budget_jy)
        assert found.served_slots <= optimum <= found.bound_slots
    assert schedule.served_slots >= 0.99 * optimum
    assert by_flows.served_slots >= 0.9 * optimum


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("kind", "satellites", "beams"),
    [("paper", 14, 80), ("paper", 120, 8), ("any", 14, 40), ("paper", 16, [0, 20, 80, 180])],
)
@pytest.mark.slow
def test_large_problems_come_within_1_percent_of_their_bound_by_flows_alone(seed, kind, satellites, beams):
    windows, frontier, budget_jy = problem(seed, kind, [15, 15, 7], 1000, satellites, beams)
    schedule = frontier.schedule_by_flows(budget_jy)
    problems.check(schedule, windows, budget_jy)
    assert schedule.served_slots >= 0.99 * schedule.bound_slots


def test_small_dear_cells_get_their_satellite_in_a_large_window():
    """They are placed last, when the quiet satellites are full, and must displace cheaper cells."""
    rng = np.random.default_rng(0)
    demand = problems.demands(rng, 2400, "paper")
    cost = rng.uniform(1e-6, 2e-6, (2400, 40)) * np.arange(1, 41) ** 2
    cost[np.flatnonzero(demand < 0.1)[:20]] *= 1e7
    solution = solve_window(window_of(cost, beams=60, demand=demand))
    assert solution.served == 2400
    assert solution.floor_jy[-1] <= solution.flow.steps.sum() <= 1.05 * solution.floor_jy[-1]


def test_small_cells_are_preferred_when_beams_run_out():
    solution = solve_window(window_of(np.ones((5, 1)), beams=1, demand=[1.0, 0.3, 0.3, 0.9, 0.4]))
    assert (solution.assignment().tolist(), solution.flow.steps.sum()) == ([-1, 0, 0, -1, 0], pytest.approx(1))


def test_the_curve_can_be_reached_without_the_tables():
    windows, frontier, _ = problem(0, "paper", [5, 5], 40, 5, 6)
    alone = Frontier([solve_window(window) for window in windows])
    for unserved, roi_jy in list(zip(*frontier.curve(), strict=True))[::7]:
        schedule = alone.schedule(roi_jy)
        problems.check(schedule, windows, roi_jy)
        assert schedule.most_slots - schedule.served_slots == round(unserved * 10)
        assert frontier.schedule_by_flows(roi_jy).served_slots >= schedule.served_slots


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 10**6), st.integers(0, 2), st.sampled_from([0.0, 0.77, 3.1, np.inf]))
def test_ties_zeros_and_uniform_windows_among_mixed_ones(seed, beams, budget_jy):
    rng = np.random.default_rng(seed)
    windows = []
    for slots in (3, 3, 2):
        cost = rng.choice([0, 0, 1, 2, np.inf], (rng.integers(0, 8), rng.integers(0, 4))).astype(np.float32)
        windows.append(
            window_of(cost, beams, slots, rng.choice([1.0, 0.5, 0.25, 1e-4][: rng.integers(1, 5)], len(cost)))
        )
    frontier = Frontier([solve_window(window) for window in windows], windows.__getitem__)
    optimum = milp.most_slots(windows, budget_jy)
    for schedule in (frontier.schedule_by_flows(budget_jy), frontier.schedule(budget_jy)):
        problems.check(schedule, windows, budget_jy)
        assert optimum <= schedule.bound_slots
    assert schedule.served_slots == optimum
