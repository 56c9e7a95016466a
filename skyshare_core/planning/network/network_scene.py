"""All the ground that the satellites over the telescopes can serve, and who can serve each cell of it."""

from collections.abc import Hashable
from functools import cached_property

import numpy as np

from skyshare_core.arrays import Ints
from skyshare_core.cache import CACHE
from skyshare_core.errors import InputError
from skyshare_core.inputs.demand import parent_cells
from skyshare_core.inputs.ground import GroundCells, cells_around
from skyshare_core.planning.network.network_demand import beams_asked
from skyshare_core.planning.network.supply import highest_radius_km
from skyshare_core.planning.region import Region, demand_key
from skyshare_core.planning.scene import Scene
from skyshare_core.planning.targets import Target
from skyshare_core.sky import earth
from skyshare_core.sky.cells import Cells, mean_area_km2
from skyshare_core.sky.coverage import Coverage, Tiles

NEAR_KM = 150.0
"""`schedule.csv` lists the cells this near a telescope even when no policy changes them."""
MAX_GROUND_CELLS = 2_100_000  # the whole Earth at the usual size of cell

_TILE_LEVELS = 2  # a tile holds 49 cells
_LEAST_BEAMS = 1e-9


class NetworkScene(Scene):
    """Nothing here depends on a telescope's dish, pointing, band or limit."""

    def reach_km(self, target: Target) -> float:
        """To the far edge of the footprint of the highest satellite, when that is on the horizon."""
        radius_km = np.array(highest_radius_km(self.operator.constellation))
        angles_rad = (earth.footprint_rad(radius_km, each) for each in (0.0, self.operator.min_elevation_deg))
        return float(sum(angles_rad)) * earth.MEAN_RADIUS_KM

    @cached_property
    def region(self) -> Region:
        scenario = self.scenario
        loads = scenario.scaled_load, scenario.beams, scenario.min_elevation_deg, scenario.cell_resolution
        band = scenario.downlink_low_ghz, scenario.downlink_high_ghz, scenario.channel_mhz
        circles = tuple((target.pointing.place, NEAR_KM) for target in self.targets)
        key = ("ground", circles, self.operator.constellation.key, demand_key(scenario), loads, band)

        def build() -> Region:
            ground = self._cells()
            beams, notes = beams_asked(scenario, self.operator.constellation, ground)
            counts = np.ceil(beams - _LEAST_BEAMS).astype(np.int64)
            owner = np.repeat(np.arange(len(beams)), counts)
            cells, share = Cells(ground.ids, ground.lat_deg, ground.lon_deg).take(owner), 1 / counts[owner]
            number, up = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]).astype(np.int16), cells.up
            demand = np.minimum(beams[owner] * share, 1.0)
            return Region(key, circles, cells, demand, share, number, up, earth.surface_itrs_km(up), notes)

        return CACHE.get(key, build)

    def coverage(self, w: int) -> Coverage:
        def find() -> Coverage:
            # The cells' own arrays are left out of the cache, which would count them once for every window.
            whole = Coverage.of(self.tracks(w), self._tiles, self.operator.min_elevation_deg)
            return whole._replace(tile=np.empty(0, np.int32), cells=np.empty(0))

        own = CACHE.get(("coverage", self.ground_key(w)), find)
        return own._replace(tile=self._tiles.of_cell, cells=self._tiles.cells)

    def ground_key(self, w: int) -> Hashable:
        """A cache key for the window's satellites and all the cells."""
        return self.key(w), self.region.key

    def nearest_first(self, k: int) -> Ints:
        """Every place in the region, by its distance from this telescope."""
        place, region = self.targets[k].pointing.place, self.region
        return CACHE.get(("nearest", region.key, place), lambda: np.argsort(-(place.up @ region.up), kind="stable"))

    @cached_property
    def _tiles(self) -> Tiles:
        region, level = self.region, self.scenario.cell_resolution - _TILE_LEVELS
        return CACHE.get(("tiles", region.key), lambda: Tiles.of(parent_cells(region.cells.ids, level), region.up))

    def _cells(self) -> GroundCells:
        resolution = self.scenario.cell_resolution
        caps = sum(1 - np.cos(min(km / earth.MEAN_RADIUS_KM, np.pi)) for _, km in self.reach)
        if (count := 2 * np.pi * earth.MEAN_RADIUS_KM**2 * min(caps, 2) / mean_area_km2(resolution)) > MAX_GROUND_CELLS:
            raise InputError(
                f"The ground in sight would have up to {round(count, -4):,.0f} cells, over the limit of "
                f"{MAX_GROUND_CELLS:,}. Choose larger cells in `cell_resolution`.",
                "cell_resolution",
            )
        return cells_around([(place.lat_deg, place.lon_deg, km) for place, km in self.reach], resolution)
