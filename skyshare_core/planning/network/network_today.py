"""Today's levels under the network's traffic: the operator's lot, drawn many times."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numba import njit

from skyshare_core.arrays import Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.planning.boresight import TbaRule
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.network.lot import NO_ROOM, OUT_OF_SIGHT
from skyshare_core.planning.network.network_scene import NetworkScene
from skyshare_core.planning.network.operator_schedule import (
    draw_lots,
    in_turn,
    lot_key,
    operator_schedule,
    schedule_key,
)
from skyshare_core.planning.network.pricing import Prices
from skyshare_core.planning.network.rule_book import RuleBook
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


class _Lots(NamedTuple):
    """Every draw of one window, unprotected and then under TBA as deployed. No dish's size or limit changes them."""

    places: Ints
    """Those that are drawn again."""
    pairs: Ints
    """For each of them, an index of the two lists below, (2 × draws, places)."""
    channels: Ints
    pair_places: Ints
    pair_rows: Ints


def draws_jy(scene: NetworkScene, draws: int = DRAWS) -> Floats:
    """The mean at the scene's one telescope in each draw, unprotected and under TBA as deployed, (2, draws)."""
    exposure = Exposure(scene, scene.targets[0])
    book = RuleBook(scene, [exposure])
    rules = book.heard, scene.scenario.tba_steer_km, exposure.target.observation.roi_km

    def window(w: int) -> Floats:
        prices = Prices(scene, exposure, w)
        key = "today's lots", schedule_key(scene, w), exposure.target.pointing, rules, draws
        lots = partial(CACHE.get, key, lambda: _drawn_lots(book, w, draws), evict_first=True)
        return CACHE.get(("today", prices.key, key), lambda: _drawn_jy(scene, exposure.factors, prices, lots()))

    return np.sum(parallel_map(window, range(len(scene.windows))), axis=0) + others_jy(scene, 0, is_muted=False)


def _drawn_jy(scene: NetworkScene, factors: Floats, prices: Prices, lots: _Lots) -> Floats:
    """The draws give a cell the same satellite again and again, so each such pair is priced once."""
    pairs_jy = prices.whole_beams_jy(lots.pair_places, lots.pair_rows) * scene.region.demand[lots.pair_places]
    totals_jy = [
        (pairs_jy[pairs] * factors[channels]).sum() for pairs, channels in zip(lots.pairs, lots.channels, strict=True)
    ]
    return np.reshape(totals_jy, (2, -1)) + np.delete(prices.kept_jy(), lots.places).sum(dtype=float)


def _drawn_lots(book: RuleBook, w: int, draws: int) -> _Lots:
    scene, emptied = book.scene, operator_schedule(book.scene, w).copy()
    is_redrawn = served_by(scene.coverage(w), book.exposures[0].sight(w).closest_deg < CLOSE_DEG)
    is_redrawn = (is_redrawn | (scene.region.distance_km(0) <= REDRAWN_KM)) & (emptied.rows != OUT_OF_SIGHT)
    freed = np.flatnonzero(is_redrawn & (emptied.rows >= 0))
    np.add.at(emptied.room, (emptied.rows[freed], emptied.channels[freed]), scene.region.demand[freed])
    emptied.rows[freed] = NO_ROOM

    order = in_turn(scene, w, is_redrawn)
    rows, channels = (np.empty((2 * draws, len(order)), kind) for kind in (np.int32, np.int8))
    for draw in range(draws):
        seats = emptied.copy()
        draw_lots(scene, w, seats, order, lot_key(scene, w, _FIRST_DRAW + draw))
        rows[draw], channels[draw] = seats.rows[order], seats.channels[order]
        book.edit(w, seats, (_DEPLOYED,), 0, is_redrawn, order[seats.rows[order] >= 0])
        rows[draws + draw], channels[draws + draw] = seats.rows[order], seats.channels[order]
    pairs, columns, pair_rows = _distinct_pairs(rows, len(emptied.room))
    return _Lots(order, pairs, channels, order[columns].astype(np.int32), pair_rows)


@njit(nogil=True, cache=True)
def _distinct_pairs(rows: Ints, satellites: int) -> tuple[Ints, Ints, Ints]:
    """Number the distinct (column, satellite) in `rows`. Returns each entry's number, and each number's two parts."""
    pairs, columns, pair_rows = np.empty_like(rows), np.empty(rows.size, np.int32), np.empty(rows.size, np.int32)
    latest, count = np.full(satellites + 1, -1), 0  # the last place stands for no satellite
    for column in range(rows.shape[1]):
        first = count
        for draw in range(len(rows)):
            row = max(rows[draw, column], -1)
            if latest[row] < first:
                latest[row], columns[count], pair_rows[count] = count, column, row
                count += 1
            pairs[draw, column] = latest[row]
    return pairs, columns[:count].copy(), pair_rows[:count].copy()
