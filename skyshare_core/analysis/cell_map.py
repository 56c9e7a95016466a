"""What a map of the region shows: its cells, and what each policy does with them in one window."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import h3.api.basic_int as h3
import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.planning.plan import SERVED, UNSERVED_BY_CAPACITY, UNSERVED_FOR_PROTECTION, Plan
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.sky.earth import Place
from skyshare_core.sky.visibility import elevation_deg

CORNERS = 6


@dataclass(frozen=True)
class Telescope:
    name: str
    number: int
    """Its place among the schedule's telescopes, from 1."""
    place: Place
    radius_km: float


@dataclass(frozen=True)
class RegionShape:
    """The cells that one plan schedules: the union of its telescopes' regions."""

    key: Hashable
    """Equal for equal cells, demand and centre."""
    centre: Place
    telescopes: tuple[Telescope, ...]
    names: list[str]
    demand: Floats
    """In beams, (cells,)."""
    corners_deg: Floats
    """Latitude and longitude, (cells, 6, 2). A pentagon repeats a corner."""


@dataclass(frozen=True)
class Service:
    """One policy in one window. Arrays are (cells,)."""

    status: Ints
    """As in `planning.plan`."""
    ever_unserved: Bools
    """Given up for protection in some window of the observation."""
    satellite: Ints
    """Catalogue numbers, or -1."""
    channel: Ints
    """The number of a served cell's channel. 0 for a dark cell, and where channels are not planned."""
    elevation_deg: Floats
    """Of that satellite in the middle of the window, or NaN."""
    contribution_jy: Floats
    """The cell's beam at the telescope, as a mean over the window's observed slots."""
    zones_km: tuple[float, ...]
    """The radius of each telescope's exclusion zone, or 0. Empty for a policy that has none."""


@dataclass(frozen=True)
class WindowService:
    slots: range
    """Of the observation."""
    policies: dict[str, Service]


def region_shape(result: ObservationResult) -> RegionShape:
    plan = result.plan
    region = plan.region
    telescopes = tuple(
        Telescope(target.observation.site_name, k + 1, *region.circles[k])
        for k, target in enumerate(plan.scene.targets)
    )
    centre = telescopes[result.telescope].place

    def corners() -> Floats:
        return np.array([_corners_deg(cell) for cell in region.cells.ids.tolist()]).reshape(-1, CORNERS, 2)

    corners_deg = CACHE.get(("corners", region.key), corners)
    return RegionShape((region.key, centre), centre, telescopes, region.cells.names, region.demand, corners_deg)


def observed_windows(result: ObservationResult) -> dict[int, range]:
    """The plan's windows in which this telescope observes, each with its slots of the observation."""
    scene, own = result.plan.scene, result.exposure.slots
    size = scene.scenario.window_s
    return {
        w: range(max(w * size, own.start) - own.start, min((w + 1) * size, own.stop) - own.start)
        for w in range(own.start // size, (own.stop - 1) // size + 1)
    }


def window_service(result: ObservationResult, policies: Sequence[str], slot: int) -> WindowService:
    """For the window that holds this slot of the observation."""
    w, slots = next((w, slots) for w, slots in observed_windows(result).items() if slot in slots)
    return WindowService(slots, {policy: _service(result, policy, w, len(slots)) for policy in policies})


def busiest_slot(result: ObservationResult, policies: Sequence[str]) -> int:
    """The first slot of the window in which the first policy gives up most cells; ties go to the next policy."""
    windows = observed_windows(result)

    def given_up(w: int) -> list[int]:
        return [int((shown_status(result.plan, policy, w) == UNSERVED_FOR_PROTECTION).sum()) for policy in policies]

    return windows[max(windows, key=given_up)].start


def shown_status(plan: Plan, policy: str, w: int) -> Ints:
    """Each cell's status as maps show it."""
    status = np.where(plan.service(policy, w).rows >= 0, SERVED, UNSERVED_BY_CAPACITY).astype(np.int8)
    status[plan.lost(policy, w)] = UNSERVED_FOR_PROTECTION
    return status


def ever_unserved(result: ObservationResult, policy: str) -> Bools:
    """Whether each cell of the schedule is given up in some window of the observation."""
    ever = np.zeros(len(result.plan.region.cells), bool)
    for w in observed_windows(result) if result.policies[policy].displaced or result.joint_with else ():
        ever |= shown_status(result.plan, policy, w) == UNSERVED_FOR_PROTECTION
    return ever


def _service(result: ObservationResult, policy: str, w: int, slots: int) -> Service:
    plan = result.plan
    region, window, tracks = plan.region, plan.service(policy, w), plan.scene.tracks(w)
    served, beams = region.beams(window.rows, window.channels)
    elevation, contribution_jy = np.full(len(window.rows), np.nan), np.zeros(len(window.rows))
    elevation[served] = elevation_deg(tracks.itrs_km[beams.rows, tracks.itrs_km.shape[1] // 2], region.up[:, served])
    beam_jy = plan.exposures[result.telescope].beam_epfd_jy(w, beams).sum(axis=0) / slots
    contribution_jy[served] = beam_jy

    zones_km = tuple(rule.zone_km if rule else 0.0 for rule in plan.rules(policy, w))
    satellite = np.append(tracks.numbers, -1)[window.rows]
    first = plan.scene.classes.plan.first_number
    channel = np.where(window.rows >= 0, window.channels.astype(np.int64) + first, 0)
    return Service(
        shown_status(plan, policy, w),
        ever_unserved(result, policy),
        satellite,
        channel,
        elevation,
        contribution_jy,
        zones_km,
    )


def _corners_deg(cell: int) -> Sequence[tuple[float, float]]:
    corners = h3.cell_to_boundary(cell)
    if len(corners) == CORNERS:
        return corners
    # An edge that crosses a face of H3's icosahedron has a slight kink, which a map can do without.
    true = [h3.vertex_to_latlng(vertex) for vertex in h3.cell_to_vertexes(cell)]
    return (true + true[-1:])[:CORNERS]
