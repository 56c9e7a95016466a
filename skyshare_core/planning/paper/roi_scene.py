"""The cells of an RoI, the satellites that may serve them, and the default beams outside it."""

from collections.abc import Callable

import numpy as np

from skyshare_core.arrays import Ints
from skyshare_core.cache import CACHE
from skyshare_core.inputs.demand import cell_demand
from skyshare_core.planning.paper.columns import Columns
from skyshare_core.planning.region import Region, demand_key
from skyshare_core.planning.scene import Scene
from skyshare_core.planning.targets import Target
from skyshare_core.radio.background import Circles
from skyshare_core.radio.beams import Beams
from skyshare_core.radio.link import beam_capacity_mbps
from skyshare_core.scenario import Scenario
from skyshare_core.sky import earth
from skyshare_core.sky.cells import cells_within, union
from skyshare_core.sky.visibility import Visibility, visibility


class RoiScene(Scene):
    def reach_km(self, target: Target) -> float:
        """The largest radius that might be chosen, so that every radius shares one set of tracks."""
        return max(self.scenario.max_roi_km, target.observation.roi_km or 0)

    def visibility(self, w: int, region: Region) -> Visibility:
        return CACHE.get(
            ("visibility", self.key(w), region.key),
            lambda: visibility(self.tracks(w), region.up, self.operator.min_elevation_deg),
        )

    def columns(self, w: int, region: Region) -> Columns:
        return Columns.of(self.classes, self.visibility(w, region).rows, region.demand)

    def default_beams(self, w: int, outside: Circles) -> Beams:
        """What the operator lights outside the RoI when it knows nothing of the telescope."""

        def draw() -> Beams:
            beams = self.operator.background.draw(self.tracks(w), self.windows[w], self.risen(w), outside)
            self._counts(w, outside, lambda: beams)  # now, to spare a second draw once the beams have left the cache
            return beams

        return CACHE.get(("default beams", self.key(w), self.operator.background, outside), draw, evict_first=True)

    def default_counts(self, w: int, outside: Circles) -> Ints:
        """How many of those beams each satellite has on each channel, (satellites, channels)."""
        return self._counts(w, outside, lambda: self.default_beams(w, outside))

    def _counts(self, w: int, outside: Circles, beams: Callable[[], Beams]) -> Ints:
        key = ("default counts", self.key(w), self.operator.background, outside)

        def count() -> Ints:
            lit, satellites, channels = beams(), len(self.tracks(w).numbers), len(self.classes.plan.beams)
            return np.bincount(lit.rows * channels + lit.channel, minlength=satellites * channels).reshape(-1, channels)

        return CACHE.get(key, count)


def region_of(scenario: Scenario, circles: Circles) -> Region:
    source, beam_mbps = scenario.demand, beam_capacity_mbps(scenario)
    key = ("region", circles, scenario.cell_resolution, demand_key(scenario))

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
        whole = np.ones(len(wanted)), np.zeros(len(wanted), np.int8)
        where = up, earth.surface_itrs_km(up)
        return Region(key, circles, cells.take(wanted), demand.beams[wanted], *whole, *where, demand.notes)

    return CACHE.get(key, build)
