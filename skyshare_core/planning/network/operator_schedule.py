"""The operator's own schedule, which knows nothing of any telescope. Every policy is a list of changes to it."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.inputs.land import is_land
from skyshare_core.planning.boresight import Rules
from skyshare_core.planning.network.lot import NO_ROOM, OUT_OF_SIGHT, Bans, Requests, Seats, seat_all
from skyshare_core.planning.network.network_demand import is_on_land_only
from skyshare_core.planning.network.network_scene import NetworkScene
from skyshare_core.radio.background import stream_keys
from skyshare_core.sky.coverage import FOOTPRINT_POINTS, footprints_beyond, served_by


@dataclass(frozen=True)
class Changes:
    """What one policy does to the operator's schedule in one window. The arrays are of one length."""

    places: Ints
    """In the region, rising."""
    rows: Ints
    """The new satellite's row in the window's tracks, or -1 for a cell that is lost."""
    channels: Ints
    rules: Rules = ()

    @staticmethod
    def between(before: Seats, after: Seats, rules: Rules = ()) -> "Changes":
        differs = (after.rows != before.rows) | (after.channels != before.channels)
        places = np.flatnonzero(differs & (before.rows >= 0)).astype(np.int32)
        return Changes(places, after.rows[places], after.channels[places], rules)


NO_CHANGES = Changes(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int8))


def operator_schedule(scene: NetworkScene, w: int) -> Seats:
    """For every cell that a risen satellite can serve. The value is shared, so copy it before any change."""

    def draw() -> Seats:
        is_risen = np.zeros(len(scene.numbers(w)), bool)
        is_risen[scene.risen(w)] = True
        in_sight = served_by(scene.coverage(w), is_risen)
        rows = np.where(in_sight, NO_ROOM, OUT_OF_SIGHT).astype(np.int32)
        seats = Seats(rows, np.zeros(len(rows), np.int8), _room(scene, w, is_risen))
        draw_lots(scene, w, seats, in_turn(scene, w, in_sight), lot_key(scene, w))
        return seats

    return CACHE.get(("operator's schedule", schedule_key(scene, w)), draw, evict_last=True)


def schedule_key(scene: NetworkScene, w: int) -> Hashable:
    """A cache key for all that the operator's schedule depends on."""
    return scene.ground_key(w), scene.classes.plan, scene.scenario.seed, scene.operator.default_policy


def requests_of(scene: NetworkScene) -> Requests:
    return Requests(scene.region.cells.ids, scene.region.beam, scene.region.demand)


def lot_key(scene: NetworkScene, w: int, draw: int = 0) -> int:
    """Seeds a window's lots. The operator's own is draw 0."""
    return int(stream_keys(scene.scenario.seed, scene.windows[w], np.array([draw]))[0]) >> 1


def in_turn(scene: NetworkScene, w: int, is_wanted: Bools) -> Ints:
    """These places in the random order in which they are served, so that no district always comes last."""
    region, seed = scene.region, scene.scenario.seed
    order = CACHE.get(("turns", region.key, seed), lambda: np.random.default_rng(seed).permutation(len(region.cells)))
    order = order[is_wanted[order]]
    return np.roll(order, lot_key(scene, w) % max(len(order), 1))


def draw_lots(scene: NetworkScene, w: int, seats: Seats, order: Ints, key: int) -> None:
    """Serve these places, which must have no beam yet, as the operator would."""
    bans, highest = Bans.none(len(seats.room), len(seats.rows)), scene.operator.default_policy != "lot"
    seat_all(scene.coverage(w), requests_of(scene), bans, seats, order, key, highest)


def _room(scene: NetworkScene, w: int, is_risen: Bools) -> Floats:
    """Each satellite's beams by channel, less those that one below the horizon spends on ground out of sight."""
    scenario = scene.scenario
    owners, up = footprints_beyond(scene.tracks(w), is_risen, scene.operator.min_elevation_deg)
    if is_on_land_only(scenario):
        lat_deg, lon_deg = np.degrees([np.arcsin(np.clip(up[:, 2], -1, 1)), np.arctan2(up[:, 1], up[:, 0])])
        owners = owners[is_land(lat_deg, lon_deg)]
    beyond = np.bincount(owners, minlength=len(is_risen)) / FOOTPRINT_POINTS
    return np.outer(1 - scenario.scaled_load * beyond, scene.classes.plan.beams)
