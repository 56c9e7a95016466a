"""Where the maps of one result open, and which cells they draw even when no policy changes them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skyshare_core.analysis.cell_map import ever_unserved, observed_windows
from skyshare_core.arrays import Floats, Ints
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.sky.earth import Place

_RADII_KM = (150, 200, 250, 300, 400, 500, 650, 800, 1000, 1300, 1600, 2000, 2500, 3200, 4000, 5000)
"""A view grows in steps, so that it holds still while a setting changes a little."""
_NO_LOSS_KM = 300
_ROOM = 1.1
_TO_THE_CORNERS = 1.7  # of a map that is a little wider than it is high
_MOST_KEPT_CELLS = 6000


@dataclass(frozen=True)
class Telescope:
    name: str
    number: int
    """Its place among the schedule's telescopes, from 1."""
    place: Place
    radius_km: float
    """The maps open on this circle, unless it is 0. Under the paper's traffic it is the RoI."""


@dataclass(frozen=True)
class MapArea:
    centre: Place
    telescopes: tuple[Telescope, ...]
    is_network: bool
    always: Ints
    """The places in the region that are drawn in every window."""
    changed_deg: Floats
    """The latitude and longitude of the cells that a policy changes at some time, (2, cells). Empty for the paper."""


def map_area(result: ObservationResult, policies: Sequence[str]) -> MapArea:
    """The paper's whole RoI, or the ground around a network's losses."""
    plan, region, is_network = result.plan, result.plan.region, result.scenario.is_network
    radii_km, is_changed = [km for _, km in region.circles], np.zeros(len(region.cells), bool)
    always: Ints = np.arange(len(region.cells))
    if is_network:
        distance_km = np.array([region.distance_km(k) for k in range(len(radii_km))])
        lost = np.any([ever_unserved(result, policy) for policy in policies], axis=0)
        radii_km = _radii_km(distance_km[:, lost], result.telescope)
        always = _around(distance_km, radii_km)
        is_changed |= lost
        for w in observed_windows(result):
            is_changed[np.concatenate([plan.moved(policy, w) for policy in policies])] = True
    telescopes = tuple(
        Telescope(target.observation.site_name, k + 1, target.pointing.place, radii_km[k])
        for k, target in enumerate(plan.scene.targets)
    )
    changed_deg = np.array([region.cells.lat_deg[is_changed], region.cells.lon_deg[is_changed]])
    return MapArea(telescopes[result.telescope].place, telescopes, is_network, always, changed_deg)


def _radii_km(lost_km: Floats, focus: int) -> list[float]:
    """Each telescope's circle holds the lost cells that are nearest to it. `lost_km` is (telescopes, cells)."""
    radii_km, nearest = [], lost_km.argmin(axis=0)
    for k, own_km in enumerate(lost_km):
        if (nearest == k).any():
            needed_km = _ROOM * own_km[nearest == k].max()
            radii_km.append(next((km for km in _RADII_KM if km >= needed_km), needed_km))
        else:
            radii_km.append(0 if k != focus else _RADII_KM[0] if len(nearest) else _NO_LOSS_KM)
    return radii_km


def _around(distance_km: Floats, radii_km: list[float]) -> Ints:
    """The places that fill the opening view, or as many of the nearest as draw quickly."""
    reach = (distance_km / np.maximum(radii_km, _RADII_KM[0])[:, None]).min(axis=0)
    near = np.flatnonzero(reach <= _TO_THE_CORNERS)
    return near[np.argsort(reach[near], kind="stable")[:_MOST_KEPT_CELLS]]
