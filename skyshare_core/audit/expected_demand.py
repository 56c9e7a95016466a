"""The ground in sight, and what the audit expects each of its cells to ask for."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import h3.api.basic_int as h3
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.audit import formulas, geometry
from skyshare_core.audit.risen import risen
from skyshare_core.audit.sampled_supply import LATITUDES_DEG, STEP_DEG, supply_beams
from skyshare_core.audit.window_sky import Span, WindowSky
from skyshare_core.cache import CACHE
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.demand import MIXED_MEAN, file_demand, mixed_demand
from skyshare_core.inputs.ground import cells_around, centres_deg

_SUPPLY_TOLERANCE = 0.12
_LATITUDE_TOLERANCE_DEG = 1.0  # the supply falls steeply at the edge of a shell's reach
_FAINT_SHARE = 0.02  # of the greatest supply; below it the snapshots are too few to say that there is any
_RADIUS_STEP_KM = 200  # so that most windows of a run share their ground


@dataclass(frozen=True)
class ExpectedDemand:
    """The cells that may have demand, by rising H3 index. Demands are those of one of a cell's entries, in beams."""

    cells: Ints
    up: Floats
    """The normal at each centre, (cells, 3)."""
    entries: Ints
    """How many beams the cell gets."""
    least: Floats
    """0 where the audit cannot be sure that the cell has demand."""
    likely: Floats
    most: Floats

    def find(self, cells: Ints) -> tuple[Ints, Bools]:
        """Each cell's place here, and whether it has one."""
        place = np.searchsorted(self.cells, cells)
        is_known = place < len(self.cells)
        is_known[is_known] = self.cells[place[is_known]] == cells[is_known]
        return place, is_known

    def normals(self, cells: Ints) -> Floats:
        """The normal at the centre of any cell, (cells, 3); NaN for an index that is no cell."""
        place, is_known = self.find(cells)
        if is_known.all():
            return self.up[place]
        up = np.full((len(cells), 3), np.nan)
        up[is_known] = self.up[place[is_known]]
        others = np.flatnonzero(~is_known)
        others = others[np.array([h3.is_valid_cell(cell) for cell in cells[others].tolist()], bool)]
        lat_deg, lon_deg = centres_deg(cells[others])
        up[others] = geometry.direction(lat_deg, lon_deg)
        return up


def demand_key(sky: WindowSky) -> Hashable:
    """All that the demand of a cell depends on."""
    scenario = sky.scenario
    rates = formulas.beam_rate_mbps(scenario), scenario.subscriber_mbps, _most_entries(sky)
    source = (scenario.demand.sha256, rates) if isinstance(scenario.demand, DataFile) else scenario.demand
    fleet = sky.constellation.key, sky.start.date(), scenario.beams, scenario.min_elevation_deg
    return fleet, source, scenario.scaled_load, scenario.cell_resolution, scenario.seed


def expected_demand(sky: WindowSky, span: Span) -> ExpectedDemand:
    """It holds every cell that a satellite above any telescope's level horizon can serve."""
    circles = []
    for each in sky.observations:
        observation = each.replace(horizon_deg=0) if each.horizon_deg else each
        position_m = risen(sky.constellation, [observation], span.start, span.slots)[1].reshape(-1, 3)
        away_deg = geometry.separation_deg(position_m, geometry.direction(observation.lat_deg, observation.lon_deg))
        cap_rad = geometry.footprint_rad(np.linalg.norm(position_m, axis=-1), sky.scenario.min_elevation_deg)
        reach_km = (np.radians(away_deg) + cap_rad).max(initial=0) * geometry.EARTH_M / 1000
        radius_km = _RADIUS_STEP_KM * math.ceil(reach_km / _RADIUS_STEP_KM + 0.25)
        circles.append((observation.lat_deg, observation.lon_deg, float(radius_km)))
    key = ("audit demand", demand_key(sky), tuple(circles))
    return CACHE.get(key, lambda: _expect(sky, circles))


def _most_entries(sky: WindowSky) -> int:
    scenario = sky.scenario
    return round((scenario.downlink_high_ghz - scenario.downlink_low_ghz) * 1000 / scenario.channel_mhz)


def _expect(sky: WindowSky, circles: list[tuple[float, float, float]]) -> ExpectedDemand:
    scenario = sky.scenario
    ground = cells_around(circles, scenario.cell_resolution)
    given, is_given = np.zeros(len(ground.ids)), np.zeros(len(ground.ids), bool)
    if isinstance(scenario.demand, DataFile):
        rates = formulas.beam_rate_mbps(scenario), scenario.subscriber_mbps
        from_file, is_given = file_demand(scenario.demand, ground.ids, *rates)
        given = np.minimum(from_file.beams, _most_entries(sky))
    asks = np.where(is_given, given > 0, ground.is_land | (scenario.demand in ("uniform", "mixed")))
    cells, lat_deg, given, is_given = ground.ids[asks], ground.lat_deg[asks], given[asks], is_given[asks]

    weight = scenario.scaled_load * (
        mixed_demand(cells, scenario.seed) / MIXED_MEAN if scenario.demand == "mixed" else 1
    )
    entries = np.where(is_given, np.maximum(np.ceil(given - 1e-9), 1), 1).astype(np.int8)
    least, likely, most = (
        np.where(is_given, given / entries, np.minimum(weight * np.interp(lat_deg, LATITUDES_DEG, supply), 1))
        for supply in _supply_range(supply_beams(scenario, sky.constellation, sky.start))
    )
    return ExpectedDemand(cells, geometry.direction(lat_deg, ground.lon_deg[asks]), entries, least, likely, most)


def _supply_range(supply: Floats) -> tuple[Floats, Floats, Floats]:
    """The least, the likely and the most that an honest estimate of the supply could be at each latitude."""
    reach, faint = round(_LATITUDE_TOLERANCE_DEG / STEP_DEG), _FAINT_SHARE * supply.max()
    nearby = sliding_window_view(np.pad(supply, reach, "edge"), 2 * reach + 1)
    least = np.maximum((1 - _SUPPLY_TOLERANCE) * nearby.min(axis=1) - faint, 0)
    return least, supply, (1 + _SUPPLY_TOLERANCE) * nearby.max(axis=1) + faint
