"""The cells to be scheduled, with their demand."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.demand import cell_demand
from skyshare_core.radio.background import Circles
from skyshare_core.radio.beams import Beams
from skyshare_core.radio.link import beam_capacity_mbps
from skyshare_core.scenario import Scenario
from skyshare_core.sky import earth
from skyshare_core.sky.cells import Cells, cells_within, union


@dataclass(frozen=True, eq=False)
class Region:
    """The RoI of one telescope, or the union of several. Cells with no demand are left out."""

    key: Hashable
    circles: Circles
    cells: Cells
    demand: Floats
    """In beams, (cells,)."""
    up: Floats
    """(3, cells)."""
    itrs_km: Floats
    """(3, cells)."""
    notes: tuple[str, ...]

    def distance_km(self, circle: int) -> Floats:
        """The distance of every cell from this circle's centre."""
        return earth.great_circle_km(self.circles[circle][0], self.up)

    def members(self, circle: int) -> Ints:
        """The cells of this circle, nearest its centre first."""
        distance_km = self.distance_km(circle)
        order = np.argsort(distance_km, kind="stable")
        return order[distance_km[order] <= self.circles[circle][1]]

    def beams(self, rows: Ints, channels: Ints) -> tuple[Ints, Beams]:
        """The served cells and their beams, given each cell's row in the tracks or -1, and its channel."""
        served = np.flatnonzero(rows >= 0)
        served = served[np.argsort(rows[served], kind="stable")]
        points_km = self.itrs_km.take(served, axis=1)
        return served, Beams(rows[served].astype(np.int64), points_km, self.demand[served], channels[served])


def region_of(scenario: Scenario, circles: Circles) -> Region:
    source, beam_mbps = scenario.demand, beam_capacity_mbps(scenario)
    # By hash and not by the file itself, which a cache key would keep alive unseen.
    named = (source.name, source.sha256) if isinstance(source, DataFile) else source
    demand_key = named, scenario.demand_level, scenario.seed * (source == "mixed"), beam_mbps, scenario.subscriber_mbps
    key = ("region", circles, scenario.cell_resolution, demand_key)

    def build() -> Region:
        cells = union([cells_within(place, radius_km, scenario.cell_resolution) for place, radius_km in circles])
        demand = cell_demand(
            source,
            cells.ids,
            cells.lat_deg,
            cells.lon_deg,
            level=scenario.demand_level,
            seed=scenario.seed,
            beam_mbps=beam_mbps,
            subscriber_mbps=scenario.subscriber_mbps,
        )
        wanted = np.flatnonzero(demand.beams > 0)
        up = cells.take(wanted).up
        return Region(
            key, circles, cells.take(wanted), demand.beams[wanted], up, earth.surface_itrs_km(up), demand.notes
        )

    return CACHE.get(key, build)
