"""The operator's own schedule, which knows nothing of any telescope. TBA starts from it."""

from collections.abc import Iterator, Sequence

import numpy as np

from skyshare_core.arrays import Ints
from skyshare_core.cache import CACHE
from skyshare_core.planning.paper.policies.policy import Policy
from skyshare_core.planning.paper.problem import PolicyPlan, Problem, WindowPlan
from skyshare_core.planning.paper.roi_scene import RoiScene
from skyshare_core.planning.region import Region
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.radio.background import stream_keys
from skyshare_core.sky.visibility import elevation_deg
from skyshare_core.solvers.frontier import solve_window
from skyshare_core.solvers.table import Table
from skyshare_core.solvers.window import Window

_CHANNEL_LOT = 1e-3
_CROWDED = 0.8  # with a smaller share of the beams wanted, the plain flow is quicker than one that skips steps


class Unprotected(Policy):
    def schedule(self, problem: Problem, stage: Reporter = NO_PROGRESS) -> PolicyPlan:
        scene, region = problem.scene, problem.region

        def window(w: int) -> WindowPlan:
            assignment = operator_columns(scene, region, w)
            return WindowPlan(*scene.columns(w, region).beams(assignment), most_served(scene, region, w))

        return PolicyPlan(stage.each(window, len(scene.windows)), mutes_others=False)

    def quietest(self, passes: Sequence[Problem], unserved: float, stage: Reporter = NO_PROGRESS) -> list[PolicyPlan]:
        return [self.schedule(problem, stage) for problem in passes]


def operator_columns(scene: RoiScene, region: Region, w: int) -> Ints:
    """Each cell's column of the cost table, or -1, when the operator serves as many cells as it can.

    It takes the least sum of ranks. A greedy lot is quicker, but crowds the satellites nearest the region's middle,
    which makes the baselines louder.
    """
    operator = scene.operator

    def solve() -> Ints:
        rank = next(rankings(scene, region, w, np.random.default_rng(lot_seed(scene, w))))
        capacity = scene.columns(w, region).capacity
        is_crowded = region.demand.sum() > _CROWDED * capacity.sum()
        return solve_window(Window(rank, scene.windows[w].slots, region.demand, capacity), is_crowded).assignment()

    key = ("operator", scene.key(w), region.key, operator.default_policy, operator.background, scene.classes.members)
    return CACHE.get(key, solve)


def rankings(scene: RoiScene, region: Region, w: int, rng: np.random.Generator) -> Iterator[Table]:
    """Draw after draw of the operator's ranking of each cell's satellites, best lowest."""
    visible, columns = scene.visibility(w, region), scene.columns(w, region)
    while True:
        if scene.operator.default_policy == "lot":
            ranks = rng.random(len(visible.column), np.float32)
        else:
            satellites, cells = np.nonzero(visible.serves)
            middle_km = scene.tracks(w).itrs_km[visible.rows, scene.windows[w].slots // 2]
            ranks = 90 - elevation_deg(middle_km[satellites], region.up[:, cells])
        rank = columns.table(visible, visible.by_cell(ranks))
        if len(columns.groups) > 1:
            # A tiny random term picks the channels by lot: its least falls on a group in proportion to its beams.
            scale = (_CHANNEL_LOT / np.maximum(columns.capacity, 0.1)).astype(np.float32)[rank.column]
            rank = rank.with_values(rank.values + scale * rng.standard_exponential(len(scale), np.float32))
        yield rank


def most_served(scene: RoiScene, region: Region, w: int) -> int:
    """How many cells get a beam when there is no telescope."""
    return int((operator_columns(scene, region, w) >= 0).sum())


def lot_seed(scene: RoiScene, w: int) -> int:
    """Seeds the window's random choices. It is the stream of catalogue number 0, which no satellite has."""
    return int(stream_keys(scene.operator.background.seed, scene.windows[w], np.zeros(1, np.int64))[0]) >> 1
