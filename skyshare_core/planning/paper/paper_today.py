"""Today's levels under the paper's traffic, on one fixed region so that they do not move with the threshold."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.planning.others import others_jy
from skyshare_core.planning.paper.policies.unprotected import lot_seed, rankings
from skyshare_core.planning.paper.roi_exposure import RoiExposure
from skyshare_core.planning.paper.roi_scene import region_of
from skyshare_core.planning.region import Region
from skyshare_core.planning.today import DEPLOYED_DARK_CELLS, DEPLOYED_INNER_DEG, DEPLOYED_OUTER_DEG, DRAWS
from skyshare_core.radio.background import Circles
from skyshare_core.solvers.frontier import solve_window
from skyshare_core.solvers.table import cheapest_columns
from skyshare_core.solvers.window import Window, spare_beams
from skyshare_core.threads import parallel_map

SERVED_KM = 150.0
"""Every cell this near the telescope is served. Beyond it, each satellite lights its beams at random."""

_REDRAWN_DEG = 20.0  # satellites farther from the boresight keep one draw: their thousands of beams average out
_POOL_DRAWS = 20


def draws_jy(exposure: RoiExposure, draws: int = DRAWS) -> Floats:
    """The observation's mean in each draw, unprotected and under TBA as deployed, (2, draws)."""
    scene = exposure.scene
    region = region_of(scene.scenario, ((exposure.target.pointing.place, SERVED_KM),))
    settings = region.key, scene.operator.background, scene.operator.default_policy, scene.scenario.tba_steer_km

    def draw(w: int) -> Floats:
        # Who serves which cell does not depend on the dish, so a new diameter only prices the same draws again.
        key = ("today's lots", scene.key(w), exposure.target.pointing, scene.classes.members, settings, draws)
        columns, rng = CACHE.get(key, lambda: _drawn_columns(exposure, region, w, draws), evict_first=True)
        return _inside_jy(exposure, region, w, columns) + _outside_jy(exposure, region, w, deepcopy(rng), draws)

    def window(w: int) -> Floats:
        return CACHE.get(("today", exposure.key(w), settings, draws), lambda: draw(w))

    return np.sum(parallel_map(window, range(len(scene.windows))), axis=0) + others_jy(scene, 0, is_muted=False)


def _inside_jy(exposure: RoiExposure, region: Region, w: int, columns: Ints) -> Floats:
    cost_jy = np.pad(exposure.cost_jy(w, region).dense(), ((0, 0), (0, 1)))  # an unserved cell's -1 reads the padding
    return cost_jy[np.arange(len(region.cells)), columns] @ region.demand.astype(np.float64)


def _drawn_columns(exposure: RoiExposure, region: Region, w: int, draws: int) -> tuple[Ints, np.random.Generator]:
    """Each cell's column or -1, (2, draws, cells); and the generator, for the draws outside to go on from."""
    scene, rng = exposure.scene, np.random.default_rng([lot_seed(exposure.scene, w), 1])
    drawn, columns = np.full((2, draws, len(region.cells)), -1, np.int32), scene.columns(w, region)
    if not len(columns.rows):
        return drawn, rng
    closest_deg = exposure.sight(w).closest_deg[columns.rows]
    steers = (closest_deg < DEPLOYED_OUTER_DEG) & (region.distance_km(0)[:, None] < scene.scenario.tba_steer_km)
    barred = steers | (closest_deg < DEPLOYED_INNER_DEG)
    barred[region.members(0)[:DEPLOYED_DARK_CELLS]] = True
    pairs = exposure.cost_jy(w, region)
    penalty = np.where(barred[pairs.cell, pairs.column], np.float32(np.inf), np.float32(0))
    for draw, rank in zip(range(draws), rankings(scene, region, w, rng), strict=False):
        for case, allowed in enumerate((rank, rank.with_values(rank.values + penalty))):
            drawn[case, draw] = cheapest_columns(allowed)
            if (spare_beams(region.demand, drawn[case, draw], columns.capacity) < 0).any():
                drawn[case, draw] = solve_window(Window(allowed, 1, region.demand, columns.capacity)).assignment()
    return drawn, rng


def _outside_jy(exposure: RoiExposure, region: Region, w: int, rng: np.random.Generator, draws: int) -> Floats:
    scene, closest_deg = exposure.scene, exposure.sight(w).closest_deg
    far_jy = exposure.background_jy(w, region.circles)[:, closest_deg >= _REDRAWN_DEG].sum() / exposure.duration_s
    caught = closest_deg < DEPLOYED_OUTER_DEG
    steered = (*region.circles, (region.circles[0][0], scene.scenario.tba_steer_km))

    def redrawn_jy(rows: Ints, outside: Circles) -> Floats:
        """Each draw picks every satellite's beams from one long list of points."""
        background = scene.operator.background
        where = scene.tracks(w), scene.windows[w], rows, outside
        pool = replace(background, lit_beams=_POOL_DRAWS * background.lit_beams).draw(*where)
        pool_jy, lit = exposure.background_means_jy(w, pool), background.draw(*where).rows
        first, last = np.searchsorted(pool.rows, lit, "left"), np.searchsorted(pool.rows, lit, "right")
        return pool_jy[rng.integers(first, last, (draws, len(lit)))].sum(axis=1)

    shared_jy = far_jy + redrawn_jy(np.flatnonzero((closest_deg < _REDRAWN_DEG) & ~caught), region.circles)
    unprotected_jy = redrawn_jy(np.flatnonzero(caught), region.circles)
    deployed_jy = redrawn_jy(np.flatnonzero(caught & (closest_deg >= DEPLOYED_INNER_DEG)), steered)
    return shared_jy + np.array([unprotected_jy, deployed_jy])
