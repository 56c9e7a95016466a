"""The scaling study's exact solver, against trying every schedule of a tiny network."""

import itertools
from collections import Counter

import numpy as np
import pytest

from skyshare_core import InputError
from skyshare_core.solvers import change_milp
from skyshare_core.solvers.change_milp import exact_changes
from skyshare_core.solvers.change_problem import ChangeProblem, ChangeWindow, Options

SATELLITES, REQUESTS = 3, 5
LOST = (-1, 0)


def tiny(seed):
    """One window with nearly full satellites. The first two requests are one cell, and the last may not change."""
    rng = np.random.default_rng(seed)
    telescopes, width = 1 + seed % 2, 1 + min(seed % 3, 1)
    demand, jy = rng.uniform(0.2, 1, REQUESTS), rng.lognormal(0, 2, (telescopes, REQUESTS, SATELLITES))
    factors = np.where(rng.random((telescopes, width)) < 0.7, 1, 0.1)
    rows, channels = rng.integers(SATELLITES, size=REQUESTS), np.arange(REQUESTS) % width
    kept_jy = jy[:, np.arange(REQUESTS), rows] * demand * factors[:, channels]

    def options(places):
        first, own = SATELLITES * np.arange(len(places) + 1), np.tile(np.arange(SATELLITES), len(places))
        return Options(first, own, jy[:, places].reshape(telescopes, -1))

    room, may_change = rng.uniform(0, 0.8, (SATELLITES, width)), np.arange(REQUESTS) < REQUESTS - 1
    window = ChangeWindow(np.arange(telescopes), rows, channels, room, may_change, kept_jy, factors, options)
    share, beam = np.array([0.5, 0.5, 1, 1, 1]), np.array([0, 1, 0, 0, 0])
    problem = ChangeProblem(demand, share, beam, 0.01, np.array([15]), np.ones((telescopes, 1)), lambda w: window)
    return problem, jy, kept_jy[:, -1] + rng.uniform(0.05, 0.6) * kept_jy[:, :-1].sum(axis=1)


def cost_of(problem, jy, limits_jy, seats):
    """Infinite for a schedule that breaks a rule."""
    window, spent, level_jy, cost = problem.window(0), Counter(), 0, 0
    for i, seat in enumerate(seats):
        home = window.rows[i], window.channels[i]
        spent[home] -= problem.demand[i]
        cost += problem.share[i] * (1 if seat == LOST else problem.move_cost * (seat != home))
        if seat != LOST:
            spent[seat] += problem.demand[i]
            level_jy += jy[:, i, seat[0]] * problem.demand[i] * window.factors[:, seat[1]]
    clashes = window.room.shape[1] > 1 and LOST not in seats[:2] and seats[0][1] == seats[1][1]
    is_full = any(beams > window.room[seat] + 1e-9 for seat, beams in spent.items())
    return np.inf if clashes or is_full or (level_jy > limits_jy).any() else cost


def seats_of(problem, answer):
    window = problem.window(0)
    seats = list(zip(window.rows, window.channels, strict=True))
    for place, row, channel in zip(*answer.changes[0], strict=True):
        seats[place] = row, channel
    return seats


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(18))
def test_it_finds_the_best_of_all_schedules_and_proves_it(seed):
    problem, jy, limits_jy = tiny(seed)
    window, answer = problem.window(0), exact_changes(problem, limits_jy, 600)
    offered, fixed = [LOST, *np.ndindex(window.room.shape)], (window.rows[-1], window.channels[-1])
    every = itertools.product(*[offered] * (REQUESTS - 1), [fixed])
    best = min(cost_of(problem, jy, limits_jy, seats) for seats in every)
    found = cost_of(problem, jy, limits_jy, seats_of(problem, answer))
    assert (found, answer.bound, answer.lost + answer.moved * problem.move_cost) == pytest.approx([best] * 3)


def test_with_no_time_its_schedule_still_keeps_every_rule():
    problem, jy, limits_jy = tiny(1)
    answer = exact_changes(problem, limits_jy, 0)
    assert answer.bound == 0 < answer.lost == cost_of(problem, jy, limits_jy, seats_of(problem, answer))


def test_it_refuses_a_limit_out_of_reach_and_a_model_too_large(monkeypatch):
    problem, _, limits_jy = tiny(1)
    with pytest.raises(InputError, match="may not change are over the limit"):
        exact_changes(problem, 0 * limits_jy, 1)
    monkeypatch.setattr(change_milp, "MAX_VARIABLES", 3)
    with pytest.raises(InputError, match="over the limit of 3"):
        exact_changes(problem, limits_jy, 1)
