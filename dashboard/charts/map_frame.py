"""One window of the maps in km east and north of the telescope. It touches no figure, so it suits a worker thread."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dashboard.charts import basemap
from skyshare_core.analysis.cell_map import WindowService, corners_deg, window_service
from skyshare_core.analysis.map_area import MapArea, map_area
from skyshare_core.analysis.towns import towns_in
from skyshare_core.arrays import Floats
from skyshare_core.results.observation_result import ObservationResult

Box = tuple[tuple[float, float], tuple[float, float]]
"""The ranges of x and y."""

_NAMED_TOWNS = 5
_CELL_KM = 10  # a cell on the rim of the paper's RoI reaches beyond its centre


@dataclass(frozen=True)
class Ground:
    """What stays the same in every window."""

    area: MapArea
    circles_km: Floats
    """The paper's RoI, (2, points). A network has none."""
    opening: Box
    whole: Box
    """Holds every change."""
    outlines: basemap.Outlines
    towns: dict[str, Any]
    """The columns x, y and name of the few that are labelled."""


@dataclass(frozen=True)
class MapFrame:
    ground: Ground
    window: WindowService
    corners_km: Floats
    """(2, cells, corners)."""

    @property
    def slots(self) -> range:
        return self.window.slots


def project_ground(result: ObservationResult, policies: Sequence[str]) -> Ground:
    area = map_area(result, policies)
    framed = [each for each in area.telescopes if each.radius_km]
    circles_km = np.hstack([basemap.circle_km(area.centre, each.place, each.radius_km) for each in framed])
    all_km = np.hstack([circles_km, basemap.project_km(area.centre, *area.changed_deg)])
    reach_km, is_joint = float(np.nanmax(abs(circles_km))), len(area.telescopes) > 1
    return Ground(
        area,
        np.empty((2, 0)) if area.is_network else circles_km,
        _box(circles_km, is_joint),
        _box(all_km, is_joint),
        basemap.outlines_around(area.centre, max(reach_km, float(np.nanmax(abs(all_km))) / 1.5)),
        _labelled_towns(result, area, reach_km),
    )


def map_frame(result: ObservationResult, policies: Sequence[str], slot: int, ground: Ground) -> MapFrame:
    window = window_service(result, policies, slot, ground.area.always)
    corners_km = basemap.project_km(ground.area.centre, *np.moveaxis(corners_deg(window.ids), -1, 0))
    return MapFrame(ground, window, corners_km.astype(np.float32))


def _box(points_km: Floats, is_joint: bool) -> Box:
    low, high = np.nanmin(points_km, axis=1), np.nanmax(points_km, axis=1)
    room = 0.05 * (high - low).max() + _CELL_KM
    low[1] -= room * 1.5 * is_joint  # or the caption could hide a small region
    x, y = zip((low - room).tolist(), (high + room).tolist(), strict=True)
    return x, y


def _labelled_towns(result: ObservationResult, area: MapArea, reach_km: float) -> dict[str, Any]:
    """The most populous towns whose names clear one another and the telescope. A joint map has numbers instead."""
    towns, kept = towns_in(result, area.always), list[int]()
    x, y = basemap.project_km(area.centre, towns.lat_deg, towns.lon_deg) / reach_km
    is_free = ((abs(x) > 0.35) | (y <= -0.2) | (y >= 0.06)) & (y > -0.85) & (np.hypot(x, y) <= 1)
    is_free &= (y < 0.65) | (x > 0)  # the scale bar's corner
    for index in [] if result.joint_with else np.flatnonzero(is_free).tolist():
        if len(kept) < _NAMED_TOWNS and all(abs(x[index] - x[k]) > 0.75 or abs(y[index] - y[k]) > 0.22 for k in kept):
            kept.append(index)
    return {"x": x[kept] * reach_km, "y": y[kept] * reach_km, "name": [towns.names[k] for k in kept]}
