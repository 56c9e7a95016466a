"""Several budgets at once: always kept, and near the integer program's optimum."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skyshare_core.solvers import joint
from skyshare_core.solvers.frontier import Frontier, solve_window
from skyshare_core.solvers.joint import schedule_jointly
from tests.reference import milp, problems
from tests.reference.problems import window_of

INF = np.inf


def solve(windows, budgets_jy, tick=None):
    schedule = schedule_jointly(windows.__getitem__, len(windows), np.array(budgets_jy), tick)
    problems.check(schedule, windows, np.array(budgets_jy))
    return schedule


def problem(seed, slots, cells, satellites, beams, kind):
    """Two to four budgets, each too small for full service even if it stood alone."""
    rng = np.random.default_rng(seed)
    windows = problems.joint_windows(rng, 2 + seed % 3, slots, cells, satellites, beams, kind)
    cheapest_jy = np.concatenate([w.cost.dense().min(axis=2) * w.demand for w in windows], axis=1)
    return windows, cheapest_jy.sum(axis=1, where=np.isfinite(cheapest_jy)) * rng.uniform(0.3, 0.6, len(cheapest_jy))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("kind", "cells", "satellites", "beams"),
    [(1, 15, 5, 3), (1, 24, 3, 8), ("paper", 15, 4, 4), (1, 15, 5, [0, 1, 2, 4, 8]), ("paper", 15, 4, [0, 1, 4, 9])],
)
@pytest.mark.slow
def test_reaches_99_percent_of_the_integer_program(seed, kind, cells, satellites, beams):
    windows, budgets_jy = problem(seed, [15, 7], cells, satellites, beams, kind)
    schedule, optimum = solve(windows, budgets_jy), milp.most_slots(windows, budgets_jy)
    assert 0.99 * optimum <= schedule.served_slots <= optimum <= schedule.bound_slots
    assert optimum < schedule.most_slots and schedule.prices.sum() == pytest.approx(1)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [1, "paper"])
@pytest.mark.parametrize("beams", [50, [0, 20, 60, 120]], ids=str)
@pytest.mark.slow
def test_large_problems_come_within_1_percent_of_their_bound(seed, kind, beams):
    """These are too large for the last resort, so prices and flows do it alone."""
    windows, budgets_jy = problem(seed, [15, 15, 7], 600, 12, beams, kind)
    schedule = solve(windows, budgets_jy)
    assert schedule.served_slots >= 0.99 * schedule.bound_slots
    assert (schedule.mean_jy > 0.95 * budgets_jy).all()


def test_takes_the_satellite_that_is_best_for_neither():
    both = window_of([[[1, 9, 2]], [[9, 1, 2]]], beams=1)
    alone = [solve_window(window_of(cost, beams=1)).assignment().tolist() for cost in both.cost.dense()]
    schedule = solve([both], [3, 3])
    assert (alone, schedule.assignments[0].tolist(), schedule.prices.tolist()) == ([[0], [1]], [2], [0, 0])


@pytest.mark.parametrize("tight", [0.0, 2.5])
def test_prices_name_the_budget_that_costs_the_cells(tight):
    schedule = solve([window_of([[[1]] * 4] * 3, beams=9)], [100, tight, INF])
    assert (schedule.served_slots, schedule.bound_slots, schedule.most_slots) == (int(tight), int(tight), 4)
    assert schedule.prices[1] > 0.95 and schedule.prices[2] == 0


def test_one_budget_gives_what_skysched_gives():
    windows = problems.joint_windows(np.random.default_rng(0), 1, [5, 5, 2], 300, 20, beams=12)
    single = Frontier([solve_window(problems.alone(w)) for w in windows]).schedule(0.1)
    schedule = solve(windows, [0.1])
    assert (schedule.served_slots, schedule.most_slots) == (single.served_slots, single.most_slots)
    assert schedule.mean_jy[0] == pytest.approx(single.mean_jy, rel=1e-6)


def test_generous_budgets_take_one_flow_a_window(monkeypatch):
    calls = []
    monkeypatch.setattr(joint, "solve_window", lambda *arguments: calls.append(1) or solve_window(*arguments))
    windows, budgets_jy = problem(2, [5, 5, 5], 100, 12, 20, 1)
    schedule = solve(windows, budgets_jy * 1e4)
    assert (schedule.served_slots, len(calls)) == (1500, 3)


def test_threads_and_kept_tables_do_not_change_the_schedule(monkeypatch):
    windows, budgets_jy = problem(1, [5] * 5, 200, 10, 20, 1)
    done = []
    monkeypatch.setenv("SKYSHARE_THREADS", "2")
    first = solve(windows, budgets_jy, done.append)
    monkeypatch.setenv("SKYSHARE_THREADS", "1")
    monkeypatch.setattr(joint, "_KEPT_BYTES", 0)
    assert np.array_equal(first.assignments, solve(windows, budgets_jy).assignments)
    assert done == sorted(done) and 0 < done[0] < done[-1] == 1


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 10**6), st.lists(st.sampled_from([0.0, 1.1, 4.3, INF]), min_size=2, max_size=4))
def test_idle_telescopes_empty_windows_and_extreme_budgets(seed, budgets_jy):
    rng = np.random.default_rng(seed)
    windows = []
    for slots in (3, 1, 2)[: rng.integers(0, 4)]:
        shape = (len(budgets_jy), rng.integers(0, 7), rng.integers(0, 4))
        cost = rng.choice([0, 0, 1, 2], shape) * (rng.random((shape[0], 1, 1)) < 0.7)
        cost = np.where(rng.random(shape[1:]) < 0.8, cost, INF).astype(np.float32)
        windows.append(window_of(cost, 2, slots, rng.choice([1.0, 0.25][: rng.integers(1, 3)], shape[1])))
    schedule = solve(windows, budgets_jy)
    assert schedule.served_slots == milp.most_slots(windows, budgets_jy) <= schedule.bound_slots
    assert schedule.prices.sum() == pytest.approx(float(schedule.served_slots < schedule.most_slots))
