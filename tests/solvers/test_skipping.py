"""A flow that starts near full service gives what the flow from empty does. The two share no search."""

import numpy as np
import pytest
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from skyshare_core.solvers import flow
from skyshare_core.solvers.frontier import Frontier, solve_window
from skyshare_core.solvers.joint import schedule_jointly
from skyshare_core.solvers.table import Table
from tests.reference import problems


@pytest.fixture(autouse=True)
def small_windows_skip_too(monkeypatch):
    monkeypatch.setattr(flow, "_MANY_CELLS", 100)


def seeded_problem(seed, costs):
    """Cells on a line each see the satellites near them, so a shortage can be local. Some satellites have no beam."""
    rng = np.random.default_rng(seed)
    cells, satellites = rng.integers(100, 900), rng.integers(2, 70)
    sees = np.abs(rng.random((cells, 1)) ** rng.choice([1, 2]) - rng.random(satellites)) < rng.choice([0.05, 0.3, 1])
    values = {
        "smooth": rng.lognormal(0, 1, sees.shape) * rng.lognormal(0, 1, satellites),
        "twelve decades": 10 ** (rng.uniform(-6, 0, sees.shape) + rng.uniform(-6, 0, (cells, 1))),
        "ties": rng.integers(0, 6, sees.shape),
    }[costs]
    capacity = rng.poisson(rng.choice([0.6, 1.05, 2]) * cells / satellites, satellites) * (rng.random(satellites) < 0.9)
    return Table.of(np.where(sees, values, np.inf)), capacity


def cost_of(table, capacity, assignment):
    served = np.flatnonzero(assignment >= 0)
    assert (np.bincount(assignment[served], minlength=len(capacity)) <= capacity).all()
    return len(served), table.dense()[served, assignment[served]].sum(dtype=float)


@pytest.mark.slow
@pytest.mark.parametrize("costs", ["smooth", "twelve decades", "ties"])
def test_the_known_steps_are_exact_and_the_skipped_ones_a_lower_bound(costs):
    skipped = 0
    for seed in range(80):
        table, capacity = seeded_problem(seed, costs)
        whole, quick = flow.min_cost_flow(table, capacity), flow.min_cost_flow(table, capacity, may_skip=True)
        true, shown = (np.append(0, np.cumsum(each.steps)) for each in (whole, quick))
        assert len(shown) == len(true)
        np.testing.assert_allclose(shown[quick.skipped :], true[quick.skipped :], rtol=1e-10)
        assert (shown <= true * (1 + 1e-10)).all()
        for count in {quick.skipped, (quick.skipped + len(quick.steps)) // 2, len(quick.steps)}:
            assert cost_of(table, capacity, quick.assignment(count)) == (count, pytest.approx(true[count], rel=1e-10))
        skipped += quick.skipped > len(quick.steps) / 2
    assert skipped > 40


@pytest.mark.parametrize("seed", range(10))
def test_full_service_costs_what_or_tools_finds(seed):
    table, capacity = seeded_problem(seed, "smooth")
    table = table.with_values(np.round(1000 * table.values))
    network, sink = SimpleMinCostFlow(), table.cells + table.columns
    for cell, satellite in np.argwhere(np.isfinite(dense := table.dense())).tolist():
        network.add_arc_with_capacity_and_unit_cost(cell, table.cells + satellite, 1, int(dense[cell, satellite]))
    for satellite, beams in enumerate(capacity.tolist()):
        network.add_arc_with_capacity_and_unit_cost(table.cells + satellite, sink, beams, 0)
    network.set_nodes_supplies([*range(table.cells), sink], [1] * table.cells + [-table.cells])
    assert network.solve_max_flow_with_min_cost() == network.OPTIMAL
    quick = flow.min_cost_flow(table, capacity, may_skip=True)
    assert quick.skipped
    assert cost_of(table, capacity, quick.final) == (network.maximum_flow(), network.optimal_cost())


def frontiers(seed):
    """The frontier from empty, a maker of ones that skip, and a list that grows whenever one of those solves again."""
    windows = problems.windows(np.random.default_rng(seed), [5, 5, 2], 600, 20, beams=32)
    whole, quick = ([solve_window(window, may_skip) for window in windows] for may_skip in (False, True))
    again = []
    return Frontier(whole), lambda: Frontier(quick, unskipped=lambda: again.append(1) or whole), again


@pytest.mark.parametrize("seed", range(5))
def test_a_frontier_solves_again_only_for_a_budget_that_needs_skipped_steps(seed):
    whole, skipping, again = frontiers(seed)
    full_jy = whole.curve()[1][0]
    for share in (2, 1, 0.999, 0.97, 0.9, 0.7, 0.3, 0.01, 0):
        ours, true = skipping().schedule(share * full_jy * (1 + 1e-9)), whole.schedule(share * full_jy * (1 + 1e-9))
        assert ours.served_slots == true.served_slots and ours.mean_jy == pytest.approx(true.mean_jy, rel=1e-10)
        np.testing.assert_array_equal(ours.assignments, true.assignments)
        if share >= 1:
            assert not again
    assert again
    np.testing.assert_array_equal(skipping().curve(), whole.curve())


@pytest.mark.parametrize("seed", range(5))
def test_the_level_for_withholding_does_not_rest_on_skipped_steps(seed):
    whole, skipping, again = frontiers(seed)
    levels_jy, full_jy = np.append(np.geomspace(1e-9, 10, 300), np.inf), whole.curve()[1][0]
    for share in (2, 0.95, 0.5, 0.1, 1e-3, 0):
        budgets_jy = np.linspace(1, 0.9, len(levels_jy)) * share * full_jy
        assert skipping().highest_level(levels_jy, budgets_jy) == whole.highest_level(levels_jy, budgets_jy)
        assert share < 2 or not again
    assert again


@pytest.mark.parametrize("budget_jy", [0.02, 1.0, 50.0])
def test_a_joint_schedule_is_the_same_with_and_without_skipping(budget_jy, monkeypatch):
    windows = problems.joint_windows(np.random.default_rng(1), 2, [3, 3], 700, 20, beams=36)
    quick = schedule_jointly(windows.__getitem__, 2, np.full(2, budget_jy))
    monkeypatch.setattr(flow, "_MANY_CELLS", np.inf)
    whole = schedule_jointly(windows.__getitem__, 2, np.full(2, budget_jy))
    problems.check(quick, windows, np.full(2, budget_jy))
    np.testing.assert_array_equal(quick.assignments, whole.assignments)
