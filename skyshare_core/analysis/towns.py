"""The towns in some cells, and those that lose service. From GeoNames; no figure rests on them."""

from dataclasses import dataclass
from functools import cache

import h3.api.basic_int as h3
import numpy as np
import pandas as pd

from skyshare_core.analysis.cell_map import ever_unserved
from skyshare_core.arrays import Floats, Ints
from skyshare_core.bundled import asset_path
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.sky import earth
from skyshare_core.sky.earth import Place


@dataclass(frozen=True)
class Towns:
    """Most populous first."""

    names: list[str]
    lat_deg: Floats
    lon_deg: Floats


@cache
def _world() -> pd.DataFrame:
    return pd.read_csv(asset_path("towns.csv.gz"), keep_default_na=False)


@cache
def _cell_ids(resolution: int) -> pd.Index:
    places = zip(_world().lat_deg.tolist(), _world().lon_deg.tolist(), strict=True)
    return pd.Index(np.array([h3.latlng_to_cell(lat, lon, resolution) for lat, lon in places], np.uint64))


def towns_in(result: ObservationResult, places: Ints) -> Towns:
    """Those of about 15,000 people or more whose centre lies in the cell of one of these places."""
    inside = _world()[_cell_ids(result.scenario.cell_resolution).isin(result.plan.region.cells.ids[places])]
    return Towns(inside["name"].tolist(), inside.lat_deg.to_numpy(), inside.lon_deg.to_numpy())


def towns_within(place: Place, radius_km: float) -> Towns:
    up = earth.up_vector(_world().lat_deg.to_numpy(), _world().lon_deg.to_numpy())
    near = _world()[earth.great_circle_km(place, up) <= radius_km]
    return Towns(near["name"].tolist(), near.lat_deg.to_numpy(), near.lon_deg.to_numpy())


def towns_losing_service(result: ObservationResult, policy: str) -> list[str]:
    """Those whose cell loses a beam at some time in the observation, most populous first."""
    lost = np.flatnonzero(ever_unserved(result, policy))
    return towns_in(result, lost).names if len(lost) else []
