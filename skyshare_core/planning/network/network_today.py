"""Today's levels under the network's traffic: the operator's lot, drawn many times."""

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.cache import CACHE
from skyshare_core.planning.boresight import TbaRule
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.network.lot import NO_ROOM, OUT_OF_SIGHT
from skyshare_core.planning.network.network_scene import NetworkScene
from skyshare_core.planning.network.operator_schedule import draw_lots, in_turn, lot_key, operator_schedule
from skyshare_core.planning.network.pricing import Prices
from skyshare_core.planning.network.rule_book import RuleBook
from skyshare_core.planning.network.rule_edits import PLACE
from skyshare_core.planning.others import others_jy
from skyshare_core.planning.today import DEPLOYED_DARK_CELLS, DEPLOYED_INNER_DEG, DEPLOYED_OUTER_DEG, DRAWS
from skyshare_core.radio.receiver import CLOSE_DEG
from skyshare_core.sky.coverage import served_by
from skyshare_core.threads import parallel_map

REDRAWN_KM = 400.0
"""The lot is drawn again for the cells this near, and for all that a satellite in a close pass can serve. The other
cells keep the run's own draw: their thousands of faint beams average out."""

_DEPLOYED = TbaRule(DEPLOYED_INNER_DEG, DEPLOYED_OUTER_DEG, DEPLOYED_DARK_CELLS, 0.0)
_FIRST_DRAW = 2  # a run's own lots come before


def draws_jy(scene: NetworkScene, draws: int = DRAWS) -> Floats:
    """The mean at the scene's one telescope in each draw, unprotected and under TBA as deployed, (2, draws)."""
    exposure = Exposure(scene, scene.targets[0])
    book = RuleBook(scene, [exposure])

    def window(w: int) -> Floats:
        prices = Prices(scene, exposure, w)
        key = ("today", prices.key, scene.scenario.tba_steer_km, draws)
        return CACHE.get(key, lambda: _drawn_jy(book, prices, w, draws))

    return np.sum(parallel_map(window, range(len(scene.windows))), axis=0) + others_jy(scene, 0, is_muted=False)


def _drawn_jy(book: RuleBook, prices: Prices, w: int, draws: int) -> Floats:
    scene, emptied = book.scene, operator_schedule(book.scene, w).copy()
    is_redrawn = served_by(scene.coverage(w), book.exposures[0].sight(w).closest_deg < CLOSE_DEG)
    is_redrawn = (is_redrawn | (scene.region.distance_km(0) <= REDRAWN_KM)) & (emptied.rows != OUT_OF_SIGHT)
    freed = np.flatnonzero(is_redrawn & (emptied.rows >= 0))
    np.add.at(emptied.room, (emptied.rows[freed], emptied.channels[freed]), scene.region.demand[freed])
    emptied.rows[freed] = NO_ROOM

    order, beams_jy, totals_jy = in_turn(scene, w, is_redrawn), np.zeros(len(is_redrawn)), np.empty((2, draws))
    for draw in range(draws):
        seats = emptied.copy()
        draw_lots(scene, w, seats, order, lot_key(scene, w, _FIRST_DRAW + draw))
        beams_jy[order] = prices.beams_jy(order, seats.rows[order], seats.channels[order])
        totals_jy[0, draw] = beams_jy[order].sum()
        edited = book.edit(w, seats, (_DEPLOYED,), 0, is_redrawn, order[seats.rows[order] >= 0])[:, PLACE]
        beams_jy[edited] = prices.beams_jy(edited, seats.rows[edited], seats.channels[edited])
        totals_jy[1, draw] = beams_jy[order].sum()
    return totals_jy + prices.kept_jy()[~is_redrawn].sum(dtype=float)
