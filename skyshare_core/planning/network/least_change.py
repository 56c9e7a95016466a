"""SkySched under the network's traffic: the fewest changes to the operator's schedule that keep every limit.

In each window a cell is kept, moved or lost. Minimise lost + moved / `moves_per_lost_cell`, as a mean over the slots,
within each telescope's limit and each satellite's beams on each channel. Every beam is priced at its worst over the
scenario's error margin.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.network.network_scene import NetworkScene
from skyshare_core.planning.network.operator_schedule import Changes, operator_schedule
from skyshare_core.planning.network.pricing import Prices, may_change
from skyshare_core.planning.others import limit_jy
from skyshare_core.planning.plan import ROUNDING_GUARD
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.scenario import SETTINGS
from skyshare_core.sky.coverage import satellites_of
from skyshare_core.solvers.change_problem import ChangeProblem, ChangeWindow, Options
from skyshare_core.solvers.fewest_changes import Answer, fewest_changes, trade_off

_STRICTEST_JY = float(SETTINGS["threshold_jy"].low or 0)
_STRIDE, _FINEST = 2.0, 1.01
"""The search for the strictest limit steps down by the first factor, and narrows the last step to the second."""
_CURVE_FACTORS = 2.0 ** np.arange(-12, 3)


@dataclass(frozen=True)
class LeastChange:
    answer: Answer
    limits_jy: Floats
    """What the other operators leave of each threshold."""

    @property
    def changes(self) -> list[Changes]:
        return [Changes(*each) for each in self.answer.changes]


def least_change(scene: NetworkScene, exposures: Sequence[Exposure], stage: Reporter = NO_PROGRESS) -> LeastChange:
    limits_jy = np.array([limit_jy(each.with_margin()) for each in exposures]) * (1 - ROUNDING_GUARD)
    return LeastChange(fewest_changes(change_problem(scene, exposures), limits_jy, stage.tick), limits_jy)


def quietest(scene: NetworkScene, exposure: Exposure, unserved: float, stage: Reporter = NO_PROGRESS) -> LeastChange:
    """The schedule at the strictest limit at which one telescope loses no more than this many cells."""
    problem = change_problem(scene, [exposure])
    best, costly_jy = fewest_changes(problem, np.array([np.inf])), 0.0
    limit_jy = float(best.levels_jy[0])
    while limit_jy > max(_FINEST * costly_jy, _STRICTEST_JY):
        trial_jy = np.sqrt(limit_jy * costly_jy) if costly_jy else limit_jy / _STRIDE
        answer = fewest_changes(problem, np.array([trial_jy]), lambda _: stage.tick(0))
        if answer.lost <= unserved + 1e-9 and answer.levels_jy[0] <= trial_jy:
            best, limit_jy = answer, float(answer.levels_jy[0])
        else:
            costly_jy = trial_jy
    return LeastChange(best, best.levels_jy)


def curve(scene: NetworkScene, exposures: Sequence[Exposure], found: LeastChange, k: int) -> Floats:
    """Telescope k's level, cells lost and cells moved, (3, points), from no change to somewhat past the run's own."""
    problem, prices = change_problem(scene, exposures), np.zeros((len(_CURVE_FACTORS) + 1, len(exposures)))
    # With no change needed, the curve goes on to the beams that each add a thousandth of the level.
    price = found.answer.prices[k] or 1000 * problem.move_cost / max(found.answer.levels_jy[k], _STRICTEST_JY)
    prices[1:, k] = price * _CURVE_FACTORS
    levels_jy, lost, moved = trade_off(problem, prices)
    points = np.array([levels_jy[:, k], lost, moved])
    return points[:, np.append(True, points[0, 1:] < np.minimum.accumulate(points[0])[:-1])]


def change_problem(scene: NetworkScene, exposures: Sequence[Exposure]) -> ChangeProblem:
    region, worst = scene.region, [each.with_margin().with_lower_horizon() for each in exposures]

    def window(w: int) -> ChangeWindow:
        telescopes = np.array([k for k, each in enumerate(worst) if each.fraction(w) and each.scale], np.int64)
        prices, seats = [Prices(scene, worst[k], w) for k in telescopes], operator_schedule(scene, w)

        coverage = scene.coverage(w)  # held, since the solver comes back for more after the cache has moved on

        def options(places: Ints) -> Options:
            first, rows = satellites_of(coverage, places)
            repeated = np.repeat(places.astype(np.int32), np.diff(first))
            return Options(first, rows, np.array([each.whole_beams_jy(repeated, rows) for each in prices]))

        kept_jy = np.array([each.kept_jy() for each in prices], np.float32).reshape(len(prices), len(seats.rows))
        factors = np.array([worst[k].factors for k in telescopes]).reshape(len(prices), seats.room.shape[1])
        return ChangeWindow(telescopes, *seats, may_change(scene, exposures, w), kept_jy, factors, options)

    slots = np.array([each.slots for each in scene.windows])
    shares = np.array([[each.fraction(w) for w in range(len(slots))] for each in exposures])
    move_cost = 1 / scene.scenario.moves_per_lost_cell
    return ChangeProblem(region.demand, region.share, region.beam, move_cost, slots, shares, window)
