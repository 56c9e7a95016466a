"""How SkySched divides what it may spend at each telescope between the beams outside the RoI and those inside it."""

from dataclasses import replace

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.cache import CACHE
from skyshare_core.planning.margin import SPREAD_DRAWS, SPREAD_SIGMAS
from skyshare_core.planning.others import limit_jy
from skyshare_core.planning.paper.outside import quietest_channels
from skyshare_core.planning.paper.problem import Budget, Problem, WindowPlan
from skyshare_core.planning.paper.roi_exposure import RoiExposure
from skyshare_core.planning.plan import ROUNDING_GUARD
from skyshare_core.progress import Reporter
from skyshare_core.radio.beams import Beams
from skyshare_core.solvers.budget_sharing import sums_under
from skyshare_core.solvers.frontier import Frontier

_CUTS_JY = np.append(10 ** np.arange(-18, 8, 0.01), np.inf)
"""The levels, in Jy a slot, above which beams may be withheld."""


def budget(problem: Problem, k: int, windows: list[WindowPlan], stage: Reporter) -> Budget:
    """Telescope k's budget with nothing but the withdrawn satellites' beams withheld. `windows` say which they are."""
    exposure = problem.exposures[k].with_margin()
    parts = stage.each(lambda w: problem.default_jy(exposure, w, windows[w]).sum(axis=0), len(windows))
    redrawn_jy = float(_redrawn_jy(problem, k, windows, np.array([np.inf]), stage)[0])
    return Budget.split(limit_jy(exposure), np.concatenate(parts)[exposure.slots], redrawn_jy)


def withholding(
    problem: Problem, k: int, windows: list[WindowPlan], trade_off: Frontier, stage: Reporter
) -> tuple[float, Budget]:
    """The level above which beams outside the RoI are withheld, and the budget that this leaves.

    A withheld beam and a lost cell count alike, so one level serves for both: the highest that keeps the threshold.
    """
    exposure = problem.exposures[k].with_margin()

    def window(w: int) -> Floats:
        means_jy = exposure.background_means_jy(w, problem.default_beams(w, windows[w])[0])
        return sums_under(means_jy / problem.scene.windows[w].slots, means_jy, _CUTS_JY)

    background_jy = np.sum(stage.each(window, len(windows)), axis=0)
    threshold_jy = limit_jy(exposure)
    redrawn_jy = _redrawn_jy(problem, k, windows, _CUTS_JY, stage)
    guard_jy = ROUNDING_GUARD * min(threshold_jy, exposure.target.observation.threshold_jy)  # not of `NO_LIMIT_JY`
    reserve_jy = np.maximum(background_jy + guard_jy, redrawn_jy)
    at = trade_off.highest_level(_CUTS_JY, threshold_jy - reserve_jy)
    if at + 1 < len(_CUTS_JY) and reserve_jy[at + 1] == reserve_jy[-1] <= threshold_jy:
        at = len(_CUTS_JY) - 1  # only cells are louder
    left_jy = max(threshold_jy - float(reserve_jy[at]), 0.0)
    return float(_CUTS_JY[at]), Budget(float(background_jy[at]), float(reserve_jy[at]), left_jy)


def _redrawn_jy(problem: Problem, k: int, windows: list[WindowPlan], cuts_jy: Floats, stage: Reporter) -> Floats:
    """For each cut, a level that the background's mean would seldom pass, had the operator chosen other beams.

    It is 0 with no margin. Beams that were picked for being quiet may be so only on the predicted orbits, so they are
    priced with the satellites displaced.
    """
    exposures = [each.with_margin() for each in problem.exposures]
    exposure, scene, circles = exposures[k], problem.scene, problem.region.circles
    if not exposure.margin:
        return np.zeros(len(cuts_jy))
    background, is_chosen_by_cost = scene.operator.background, len(scene.classes) > 1 or len(cuts_jy) > 1

    def draw_jy(w: int, draw: int) -> Floats:
        # Above every seed that a user can set, so that no check ever meets a draw that the planner saw.
        redrawn = replace(background, seed=background.seed + (draw << 32))
        rows = np.setdiff1d(scene.risen(w), windows[w].withdrawn, assume_unique=True)
        if not is_chosen_by_cost:
            return np.array([exposure.background_jy(w, circles, redrawn)[0, rows].sum() / exposure.duration_s])
        beams = redrawn.draw(scene.tracks(w), scene.windows[w], rows, circles)
        return _displaced_jy(exposure, w, quietest_channels(exposures, w, beams), redrawn.seed, cuts_jy)

    def window(w: int) -> Floats:
        priced = tuple(each.key(w) for each in (exposures if is_chosen_by_cost else [exposure]))
        key = ("spread", exposure.key(w), priced, background, circles, windows[w].withdrawn.tobytes(), len(cuts_jy))
        return CACHE.get(key, lambda: np.array([draw_jy(w, draw) for draw in range(1, SPREAD_DRAWS + 1)]))

    draws_jy = np.sum(stage.each(window, len(windows)), axis=0)
    return draws_jy.mean(axis=0) + SPREAD_SIGMAS * draws_jy.std(axis=0, ddof=1)


def _displaced_jy(exposure: RoiExposure, w: int, beams: Beams, seed: int, cuts_jy: Floats) -> Floats:
    """For each cut, what the beams predicted to be within it add when each satellite is off by a random error."""
    satellites = len(exposure.scene.tracks(w).numbers)
    offset_km = exposure.margin.position_axis_km * np.random.default_rng([seed, w]).standard_normal((satellites, 3))
    true_jy = exposure.background_means_jy(w, beams, offset_km)
    if len(cuts_jy) == 1:
        return np.array([true_jy.sum()])
    return sums_under(exposure.background_means_jy(w, beams) / exposure.scene.windows[w].slots, true_jy, cuts_jy)
