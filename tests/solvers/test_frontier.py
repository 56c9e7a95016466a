"""Uniform demand is exact: against an integer program, and against the paper's bisection on OR-Tools' flow."""

import itertools
import weakref

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skyshare_core.solvers.budget_sharing import Steps
from skyshare_core.solvers.frontier import Frontier, solve_window
from skyshare_core.solvers.window import Window
from skyshare_core.threads import parallel_map
from tests.reference import bisection, milp, problems
from tests.reference.problems import window_of

INF = np.inf


def frontier(windows):
    return Frontier([solve_window(window) for window in windows], windows.__getitem__)


def test_a_dropped_cell_frees_its_beam_for_another():
    solution = solve_window(window_of([[1, 4], [2, 16]], beams=1))
    assert (solution.assignment().tolist(), solution.flow.steps.sum()) == ([1, 0], 6)
    assert solution.flow.assignment(served=1).tolist() == [0, -1]
    assert solution.flow.assignment(served=0).tolist() == [-1, -1]


def test_each_column_has_its_own_beams():
    solution = solve_window(window_of([[1, 2, 4], [1, 3, 8], [1, 5, 16], [1, 7, 32]], beams=[0, 2, 1]))
    assert (solution.assignment().tolist(), solution.flow.steps.sum()) == ([2, 1, 1, -1], 12)


def test_a_short_window_is_not_taken_greedily():
    """The short window is cheaper a slot, but taking it leaves too little for the long one."""
    schedule = frontier([window_of([[10]], 1, slots=10), window_of([[2]], 1, slots=3)]).schedule(11)
    assert (schedule.served_slots, schedule.mean_jy, schedule.most_slots) == (10, 10, 13)


def test_a_beam_is_shared_among_small_demands():
    solution = solve_window(window_of([[1]] * 31, beams=3, demand=0.1))
    assert (solution.served, solution.flow.steps.sum()) == (30, pytest.approx(3))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("unequal", [False, True])
def test_equals_the_integer_program(seed, unequal):
    rng = np.random.default_rng(seed)
    slots = [[1, 1, 1], [15, 15, 7], [5, 5, 1], [4, 9, 6]][seed % 4]
    beams = [0, 1, 2, 5] if unequal else int(rng.integers(1, 4))
    windows = problems.windows(rng, slots, cells=12, satellites=4, beams=beams, kind=[1, 0.4, 0.7][seed % 3])
    solved = frontier(windows)
    budget_jy = solved.curve()[1][0] * rng.uniform(0.05, 1.1)
    schedule = solved.schedule(budget_jy)
    problems.check(schedule, windows, budget_jy)
    assert schedule.served_slots == schedule.bound_slots == milp.most_slots(windows, budget_jy)
    assert schedule.most_slots == milp.most_slots(windows, INF)
    assert schedule.mean_jy == pytest.approx(milp.least_jy(windows, budget_jy, schedule.served_slots), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("unequal", [False, True])
def test_equals_the_papers_bisection(seed, unequal):
    rng = np.random.default_rng(seed)
    beams = [0, 1, 4, 9, 20] if unequal else int(rng.integers(3, 12))
    windows = problems.windows(
        rng, [5, 5, 5], cells=300, satellites=40, beams=beams, kind=[1, 0.6][seed % 2], decades=2
    )
    solved = frontier(windows)
    budget_jy = solved.curve()[1][0] * 10 ** rng.uniform(-4, 0.2)
    schedule, literal = solved.schedule(budget_jy), bisection.bisect(windows, budget_jy)
    problems.check(schedule, windows, budget_jy)
    assert schedule.served_slots == literal.served_slots
    assert schedule.mean_jy == pytest.approx(literal.mean_jy, rel=1e-7)


@pytest.mark.parametrize("decades", [1, 5])
def test_every_point_of_the_curve_is_the_least_cost_flow(decades):
    """With 5 the costs span some 25 orders of magnitude, and the smallest totals must keep their digits."""
    windows = problems.windows(np.random.default_rng(1), [3, 3], cells=60, satellites=10, beams=5, decades=decades)
    unserved, roi_jy = frontier(windows).curve()
    most = len(roi_jy) - 1
    assert unserved.tolist() == (np.arange(most + 1) / 2).tolist() and roi_jy[-1] == 0
    for dropped, cost_jy in enumerate(roi_jy[:-1]):
        literal_jy = bisection.Network(windows, cost_jy).least_jy(most - dropped)
        assert cost_jy == pytest.approx(literal_jy, rel=1e-8, abs=0)
    assert bisection.Network(windows, roi_jy[0]).least_jy(most + 1) == INF


def test_a_point_of_the_curve_is_within_its_own_budget():
    solved = frontier(problems.windows(np.random.default_rng(2), [4, 4], cells=30, satellites=5, beams=5))
    for unserved, roi_jy in zip(*solved.curve(), strict=True):
        schedule = solved.schedule(roi_jy)
        assert schedule.most_slots - schedule.served_slots == unserved * 8


@pytest.mark.parametrize(("seed", "cells", "ties"), [(0, 450, False), (1, 600, False), (2, 450, True), (3, 600, True)])
def test_long_paths_among_many_full_satellites_match_or_tools(seed, cells, ties):
    """More satellites than a shortlist holds, and nearly as many cells as beams, or more."""
    rng = np.random.default_rng(seed)
    cost = 10 ** (rng.uniform(0, 2, (cells, 1)) + rng.uniform(0, 1, (cells, 60)) + rng.uniform(0, 2, 60))
    cost = np.where(np.abs(rng.random((cells, 1)) - rng.random(60)) < 0.3, cost // 300 if ties else cost, INF)
    window = window_of(cost, beams=8)
    solution, network = solve_window(window), bisection.Network([window], 1e5)
    assert network.least_jy(solution.served + 1) == INF
    for served in np.linspace(1, solution.served, 8).astype(int).tolist():
        assignment = solution.flow.assignment(served)
        used = np.flatnonzero(assignment >= 0)
        assert len(used) == served and np.bincount(assignment[used]).max() <= 8
        least = pytest.approx(network.least_jy(served), rel=1e-7)
        assert window.cost.dense()[used, assignment[used]].sum(dtype=float) == least
        assert solution.flow.steps[:served].sum() == least


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.integers(0, 5), st.integers(0, 3), st.data())
def test_ties_zeros_and_gaps_match_trying_everything(cells, satellites, data):
    beams = data.draw(st.lists(st.integers(0, 3), min_size=satellites, max_size=satellites))
    size = cells * satellites
    entries = data.draw(st.lists(st.sampled_from([0, 0, 1, 2, 3, INF]), min_size=size, max_size=size))
    cost = np.array(entries, np.float32).reshape(cells, satellites)
    least = {}
    for choice in itertools.product(range(-1, satellites), repeat=cells):
        total = sum(cost[c, s] for c, s in enumerate(choice) if s >= 0)
        if total < INF and all(choice.count(s) <= beams[s] for s in range(satellites)):
            served = cells - choice.count(-1)
            least[served] = min(total, least.get(served, INF))
    solution = solve_window(window_of(cost, beams))
    assert solution.served == max(least)
    for served, total in least.items():
        assignment = solution.flow.assignment(served)
        used = np.flatnonzero(assignment >= 0)
        assert (len(used), cost[used, assignment[used]].sum()) == (served, total)
        assert (np.bincount(assignment[used], minlength=satellites) <= beams).all()


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    st.lists(st.tuples(st.integers(1, 4), st.lists(st.integers(0, 9), max_size=20)), min_size=1, max_size=3),
    st.integers(0, 120),
)
def test_sharing_a_budget_matches_trying_everything(windows, budget):
    slots, steps = [n for n, _ in windows], [np.sort(np.array(costs, float)) for _, costs in windows]
    totals = [np.concatenate(([0], np.cumsum(costs))) for costs in steps]
    cost = sum(np.meshgrid(*totals, indexing="ij"))
    served = sum(np.meshgrid(*[n * np.arange(len(t)) for n, t in zip(slots, totals, strict=True)], indexing="ij"))
    most = served[cost <= budget].max()
    counts, found, found_cost = Steps(steps, slots).share(budget)
    assert (found, found_cost) == (served[tuple(counts)], cost[tuple(counts)]) == (most, cost[served == most].min())


def test_budgets_of_nothing_and_of_everything():
    empty = [window_of(np.empty(shape), 1, slots=2) for shape in ((0, 3), (2, 0))]
    windows = [window_of([[0, 5], [1, 2], [INF, INF]], 1, slots=2), *empty, window_of([[0, 0]] * 3, 1, slots=1)]
    for budget_jy, served_slots, mean_jy in [(0.0, 4, 0), (INF, 6, 2)]:
        schedule = frontier(windows).schedule(budget_jy)
        problems.check(schedule, windows, budget_jy)
        assert (schedule.served_slots, schedule.most_slots, schedule.mean_jy) == (served_slots, 6, mean_jy)
    assert frontier([]).schedule(1.0).served_slots == 0
    assert [values.tolist() for values in frontier([]).curve()] == [[0], [0]]


@pytest.mark.parametrize("kind", [1, "paper"])
def test_a_solution_lets_its_table_go_and_cannot_be_changed(kind):
    (made,) = problems.windows(np.random.default_rng(3), [1], cells=400, satellites=100, beams=5, kind=kind)
    cost = made.cost.values.copy()
    solution, table, table_bytes = (
        solve_window(Window(made.cost.with_values(cost), 1, made.demand, made.capacity)),
        weakref.ref(cost),
        cost.nbytes,
    )
    del cost
    assert table() is None and 0 < solution.nbytes < table_bytes / 4
    solution.assignment()[:] = -1
    assert (solution.assignment() >= 0).sum() == solution.served == 400


@pytest.mark.parametrize("kind", [1, "any"])
def test_threads_do_not_change_the_schedule(kind, monkeypatch):
    windows = problems.windows(np.random.default_rng(4), [5] * 6, cells=200, satellites=12, beams=8, kind=kind)
    found = []
    for threads in ("1", "4"):
        monkeypatch.setenv("SKYSHARE_THREADS", threads)
        solved = Frontier(parallel_map(solve_window, windows), windows.__getitem__)
        found.append(np.concatenate(solved.schedule(0.2).assignments))
    assert np.array_equal(*found)
