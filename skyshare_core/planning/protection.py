"""The SkySched policy: set the budgets, schedule the RoI within them, and relight what spare beams still fit."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.cache import STAGES
from skyshare_core.planning.baselines import operator_columns
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.margin import SPREAD_DRAWS, SPREAD_SIGMAS
from skyshare_core.planning.plan import Budget, WindowPlan
from skyshare_core.planning.progress import QUIET, Stage
from skyshare_core.planning.region import Region
from skyshare_core.planning.roi import window_problem, window_solution
from skyshare_core.radio.background import Beams
from skyshare_core.scheduling.joint import JointSchedule, JointWindow, schedule_jointly
from skyshare_core.scheduling.skysched import Frontier, WindowSolution
from skyshare_core.scheduling.spare import Offer, relight

_CANDIDATES_A_BEAM = 5
"""A withdrawn satellite chooses among this many candidate points for each beam that it would have lit."""


@dataclass(frozen=True)
class Protection:
    windows: list[WindowPlan]
    budgets: tuple[Budget, ...]
    gap_cells: float
    cost_shares: tuple[float, ...]


def frontier(exposure: Exposure, region: Region, stage: Stage = QUIET) -> Frontier:
    return Frontier(window_solutions(exposure, region, stage), partial(window_problem, exposure, region))


def window_solutions(exposure: Exposure, region: Region, stage: Stage) -> list[WindowSolution]:
    return stage.each(partial(window_solution, exposure, region), len(exposure.scene.windows))


def withdrawn_rows(exposures: Sequence[Exposure], phis_deg: Sequence[float], w: int) -> Ints:
    """The satellites that come within some telescope's φ_TH."""
    inside = [exposure.sight(w).closest_deg < phi for exposure, phi in zip(exposures, phis_deg, strict=True)]
    return np.flatnonzero(np.any(inside, axis=0))


def protect(exposures: Sequence[Exposure], phis_deg: Sequence[float], region: Region, stage: Stage) -> Protection:
    scene, count = exposures[0].scene, len(exposures[0].scene.windows)
    withdrawn = stage.part(0, 0.05).each(lambda w: withdrawn_rows(exposures, phis_deg, w), count)
    budgets = tuple(_budget(exposure, region, withdrawn, stage.part(0.05, 0.05)) for exposure in exposures)
    budgets_jy = np.array([budget.roi_jy for budget in budgets])

    solve = _solve_alone if len(exposures) == 1 else _solve_jointly
    schedule, most = solve(exposures, region, budgets_jy, stage.part(0.05, 0.9))

    rows = [scene.rows(w, region, schedule.assignments[w]) for w in range(count)]
    offers = stage.part(0.9, 1).each(lambda w: spare_offer(exposures, region, w, withdrawn[w], rows[w]), count)
    lit = relight([offer for offer, _ in offers], budgets_jy - schedule.mean_jy)
    # Under mixed demand a later solve may serve more than the first did.
    most = [max(cells, int((each >= 0).sum())) for cells, each in zip(most, rows, strict=True)]
    windows = [
        WindowPlan(rows[w], most[w], withdrawn[w], points.take(lit[w]), int(offer.spare.sum()) - len(lit[w]))
        for w, (offer, points) in enumerate(offers)
    ]
    gap_cells = (schedule.bound_slots - schedule.served_slots) / scene.span.slots
    return Protection(windows, budgets, gap_cells, tuple(schedule.prices.tolist()))


def _solve_alone(
    exposures: Sequence[Exposure], region: Region, budgets_jy: Floats, stage: Stage
) -> tuple[JointSchedule, list[int]]:
    """The schedule, and the cells that each window could serve with no budget."""
    (exposure,) = exposures
    solutions = window_solutions(exposure, region, stage)
    found = Frontier(solutions, partial(window_problem, exposure, region)).schedule(budgets_jy[0])
    slots = found.served_slots, found.most_slots, found.bound_slots
    price = float(found.served_slots < found.most_slots)
    schedule = JointSchedule(found.assignments, *slots, np.array([found.mean_jy]), np.array([price]))
    return schedule, [solution.served for solution in solutions]


def _solve_jointly(
    exposures: Sequence[Exposure], region: Region, budgets_jy: Floats, stage: Stage
) -> tuple[JointSchedule, list[int]]:
    scene, count = exposures[0].scene, len(exposures[0].scene.windows)

    def window(w: int) -> JointWindow:
        return JointWindow(
            np.stack([each.cost_jy(w, region) for each in exposures]), scene.windows[w].slots, region.demand
        )

    schedule = schedule_jointly(window, count, scene.scenario.beams, budgets_jy, stage.part(0, 0.9).tick)
    return schedule, stage.part(0.9, 1).each(lambda w: int((operator_columns(scene, region, w) >= 0).sum()), count)


def _budget(exposure: Exposure, region: Region, withdrawn: list[Ints], stage: Stage) -> Budget:
    scene, threshold_jy = exposure.scene, exposure.target.observation.threshold_jy

    def window(w: int) -> Floats:
        return np.delete(exposure.background_jy(w, region.circles), withdrawn[w], axis=0).sum(axis=0)

    series_jy = np.concatenate(stage.each(window, len(scene.windows)))[exposure.slots]
    return Budget.split(threshold_jy, series_jy, background_spread_jy(exposure, region, withdrawn, stage))


def background_spread_jy(exposure: Exposure, region: Region, withdrawn: list[Ints], stage: Stage) -> float:
    """A level that the background's mean would seldom pass, had the operator chosen other beams. 0 with no margin."""
    if not exposure.margin:
        return 0.0
    scene = exposure.scene

    def means_jy(w: int) -> Floats:
        rows, means = np.setdiff1d(scene.risen(w), withdrawn[w]), []
        for draw in range(1, SPREAD_DRAWS + 1):
            # Above every seed that a user can set, so that no check ever meets a draw that the planner saw.
            operator = dataclasses.replace(scene.operator, seed=scene.operator.seed + (draw << 32))
            beams = operator.draw(scene.tracks(w), scene.windows[w], rows, region.circles)
            means.append(exposure.satellite_epfd_jy(w, beams).sum() / exposure.duration_s)
        return np.array(means)

    def window(w: int) -> Floats:
        key = ("spread", exposure.key(w), scene.operator, region.circles, withdrawn[w].tobytes())
        return STAGES.get(key, lambda: means_jy(w))

    draws_jy = np.sum(stage.each(window, len(scene.windows)), axis=0)
    return float(draws_jy.mean() + SPREAD_SIGMAS * draws_jy.std(ddof=1))


def spare_offer(
    exposures: Sequence[Exposure], region: Region, w: int, withdrawn: Ints, rows: Ints
) -> tuple[Offer, Beams]:
    scene = exposures[0].scene
    default = scene.default_counts(w, region.circles)
    load = np.bincount(rows[rows >= 0], region.demand[rows >= 0], minlength=len(default))
    spare = np.minimum(default, np.floor(scene.scenario.beams - load + 1e-9).astype(int))[withdrawn]
    chooser = dataclasses.replace(scene.operator, lit_beams=_CANDIDATES_A_BEAM * scene.operator.lit_beams)
    points = chooser.draw(scene.tracks(w), scene.windows[w], withdrawn, region.circles)
    cost_jy = np.array([each.beam_epfd_jy(w, points).sum(axis=0) / each.duration_s for each in exposures])
    return Offer(np.searchsorted(withdrawn, points.rows), cost_jy, spare, scene.windows[w].slots), points
