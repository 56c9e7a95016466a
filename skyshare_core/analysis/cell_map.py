"""What each policy does in one window with the cells that a map draws."""

from collections.abc import Sequence
from dataclasses import dataclass

import h3.api.basic_int as h3
import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.planning.plan import OUT_OF_SIGHT, SERVED, UNSERVED_BY_CAPACITY, UNSERVED_FOR_PROTECTION, Plan
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import UNPROTECTED
from skyshare_core.sky.visibility import elevation_deg

CORNERS = 6
KEPT, NO_BEAM, NEW_CHANNEL, MOVED, LOST = range(5)
"""A cell's state. One with several beams has the highest of theirs. Under the paper's traffic none counts as moved."""


@dataclass(frozen=True)
class Service:
    """One policy in one window. Arrays run over the drawn cells, and describe the beam that gives each its state."""

    state: Ints
    ever_unserved: Bools
    """Lost in some window of the observation."""
    satellite: Ints
    """Catalogue numbers, or -1."""
    channel: Ints
    """The number of a served cell's channel. 0 for a dark cell, and where channels are not planned."""
    was_satellite: Ints
    """In the operator's own schedule, for a cell that is changed. Otherwise -1."""
    was_channel: Ints
    elevation_deg: Floats
    """Of the satellite in the middle of the window, or NaN."""
    contribution_jy: Floats
    """All the cell's beams at the telescope, as a mean over the window's observed slots."""
    lost: float
    """How many cells, each by the share of its beams."""
    moved: float
    zones_km: tuple[float, ...]
    """The radius of each telescope's exclusion zone, or 0. Empty for a policy that has none."""


@dataclass(frozen=True)
class WindowService:
    slots: range
    """Of the observation."""
    ids: Ints
    """The H3 index of each drawn cell."""
    demand: Floats
    """In beams, (cells,)."""
    policies: dict[str, Service]


def observed_windows(result: ObservationResult) -> dict[int, range]:
    """The plan's windows in which this telescope observes, each with its slots of the observation."""
    scene, own = result.plan.scene, result.exposure.slots
    size = scene.scenario.window_s
    return {
        w: range(max(w * size, own.start) - own.start, min((w + 1) * size, own.stop) - own.start)
        for w in range(own.start // size, (own.stop - 1) // size + 1)
    }


def window_service(result: ObservationResult, policies: Sequence[str], slot: int, always: Ints) -> WindowService:
    """For the window that holds this slot of the observation: the places in `always`, and all that a policy changes."""
    plan, region = result.plan, result.plan.region
    w, slots = next((w, slots) for w, slots in observed_windows(result).items() if slot in slots)
    changed = [each(policy, w) for policy in policies for each in (plan.lost, plan.moved)]
    first = np.arange(len(region.beam)) - region.beam
    is_drawn = np.zeros(len(first), bool)
    is_drawn[first[np.concatenate([always, *changed])]] = True
    places = np.flatnonzero(is_drawn[first] & (plan.service(policies[0], w).status != OUT_OF_SIGHT))
    cell = np.cumsum(region.beam[places] == 0) - 1
    services = {policy: _service(result, policy, w, len(slots), places, cell) for policy in policies}
    ids = region.cells.ids[places[region.beam[places] == 0]]
    return WindowService(slots, ids, np.bincount(cell, region.demand[places]).astype(float), services)


def busiest_slot(result: ObservationResult, policies: Sequence[str]) -> int:
    """The first slot of the window in which the first policy loses most. Ties go to the next policy, then to moves."""
    plan, windows = result.plan, observed_windows(result)
    kinds = (plan.lost, plan.moved) if result.scenario.is_network else (plan.lost,)

    def counts(w: int) -> list[float]:
        return [plan.region.share[kind(policy, w)].sum() for kind in kinds for policy in policies]

    return windows[max(windows, key=counts)].start


def shown_status(plan: Plan, policy: str, w: int) -> Ints:
    """Each place's status as people are shown it."""
    status = np.where(plan.service(policy, w).rows >= 0, SERVED, UNSERVED_BY_CAPACITY).astype(np.int8)
    status[plan.lost(policy, w)] = UNSERVED_FOR_PROTECTION
    return status


def states(result: ObservationResult, policy: str, w: int) -> Ints:
    """The state of each place in the region."""
    plan, status = result.plan, shown_status(result.plan, policy, w)
    state = np.select([status == SERVED, status == UNSERVED_BY_CAPACITY], [KEPT, NO_BEAM], LOST).astype(np.uint8)
    if result.scenario.is_network:
        moved, now, before = plan.moved(policy, w), plan.service(policy, w), plan.service(UNPROTECTED, w)
        # Most new satellites bring another channel by the way. It shows only where the telescope hears it less.
        is_quieter = result.exposure.factors[now.channels[moved]] < result.exposure.factors[before.channels[moved]]
        state[moved] = np.where(is_quieter | (now.rows[moved] == before.rows[moved]), NEW_CHANNEL, MOVED)
    return state


def ever_unserved(result: ObservationResult, policy: str) -> Bools:
    """Whether each place in the region is lost in some window of the observation."""
    ever = np.zeros(len(result.plan.region.cells), bool)
    for w in observed_windows(result) if result.policies[policy].displaced or result.joint_with else ():
        ever[result.plan.lost(policy, w)] = True
    return ever


def corners_deg(ids: Ints) -> Floats:
    """Latitude and longitude, (cells, 6, 2). A pentagon repeats a corner."""

    def find() -> Floats:
        corners = (angle for cell in ids.tolist() for corner in _corners_deg(cell) for angle in corner)
        return np.fromiter(corners, float, 2 * CORNERS * len(ids)).reshape(-1, CORNERS, 2)

    return CACHE.get(("corners", ids.tobytes()), find, evict_first=True)


def _service(result: ObservationResult, policy: str, w: int, slots: int, places: Ints, cell: Ints) -> Service:
    """`cell` is the drawn cell that each of the places belongs to."""
    plan, is_network = result.plan, result.scenario.is_network
    region, now, tracks = plan.region, plan.service(policy, w), plan.scene.tracks(w)
    rows = np.full(len(now.rows), -1)
    rows[places] = now.rows[places]
    served, beams = region.beams(rows, now.channels)
    elevation, contribution_jy = np.full(len(rows), np.nan), np.zeros(len(rows))
    elevation[served] = elevation_deg(tracks.itrs_km[beams.rows, tracks.itrs_km.shape[1] // 2], region.up[:, served])
    contribution_jy[served] = result.exposure.beam_epfd_jy(w, beams).sum(axis=0) / slots

    state = states(result, policy, w)
    shown = places[np.lexsort((LOST - state[places], cell))[region.beam[places] == 0]]
    before = plan.service(UNPROTECTED, w) if is_network else now
    was_rows = np.where(is_network & (state[shown] > NO_BEAM), before.rows[shown], -1)

    def named(rows: Ints, channels: Ints) -> tuple[Ints, Ints]:
        numbers = channels.astype(np.int64) + plan.scene.classes.plan.first_number
        return np.append(tracks.numbers, -1)[rows], np.where(rows >= 0, numbers, 0)

    return Service(
        state[shown],
        np.bincount(cell, ever_unserved(result, policy)[places]) > 0,
        *named(rows[shown], now.channels[shown]),
        *named(was_rows, before.channels[shown]),
        elevation[shown],
        np.bincount(cell, contribution_jy[places]).astype(float),
        round(float(region.share[state == LOST].sum()), 9),
        round(float(region.share[(state == MOVED) | (state == NEW_CHANNEL)].sum()), 9),
        tuple(rule.zone_km if rule else 0.0 for rule in plan.rules(policy, w)),
    )


def _corners_deg(cell: int) -> Sequence[tuple[float, float]]:
    corners = h3.cell_to_boundary(cell)
    if len(corners) == CORNERS:
        return corners
    # An edge that crosses a face of H3's icosahedron has a slight kink, which a map can do without.
    true = [h3.vertex_to_latlng(vertex) for vertex in h3.cell_to_vertexes(cell)]
    return (true + true[-1:])[:CORNERS]
