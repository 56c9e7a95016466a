"""The cells to be scheduled, with their demand."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.radio.background import Circles
from skyshare_core.radio.beams import Beams
from skyshare_core.radio.link import beam_capacity_mbps
from skyshare_core.scenario import Scenario
from skyshare_core.sky import earth
from skyshare_core.sky.cells import Cells


@dataclass(frozen=True, eq=False)
class Region:
    """An entry for each beam that a cell asks for. A cell that needs several has them together, and most have one.

    An entry's index is its place. Cells with no demand are left out.
    """

    key: Hashable
    circles: Circles
    """About each telescope: its RoI under the paper's traffic, and the cells that count as near under the network's."""
    cells: Cells
    demand: Floats
    """In beams, (entries,)."""
    share: Floats
    """The part of its cell that each entry is."""
    beam: Ints
    """Each entry's number within its cell, from 0."""
    up: Floats
    """(3, entries)."""
    itrs_km: Floats
    """(3, entries)."""
    notes: tuple[str, ...]

    def distance_km(self, circle: int) -> Floats:
        """The distance of every cell from this circle's centre."""
        return earth.great_circle_km(self.circles[circle][0], self.up)

    def members(self, circle: int) -> Ints:
        """The cells of this circle, nearest its centre first."""
        distance_km = self.distance_km(circle)
        inside = np.flatnonzero(distance_km <= self.circles[circle][1])
        return inside[np.argsort(distance_km[inside], kind="stable")]

    def beams(self, rows: Ints, channels: Ints) -> tuple[Ints, Beams]:
        """The served cells and their beams, given each cell's row in the tracks or -1, and its channel."""
        served = np.flatnonzero(rows >= 0)
        served = served[np.argsort(rows[served], kind="stable")]
        points_km = self.itrs_km.take(served, axis=1)
        return served, Beams(rows[served].astype(np.int64), points_km, self.demand[served], channels[served])


def demand_key(scenario: Scenario) -> Hashable:
    """A cache key for the settings that `inputs.demand` reads."""
    source = scenario.demand
    # By hash and not by the file itself, which a cache key would keep alive unseen.
    named = (source.name, source.sha256) if isinstance(source, DataFile) else source
    rates = beam_capacity_mbps(scenario), scenario.subscriber_mbps
    return named, scenario.demand_level, scenario.seed * (source == "mixed"), *rates
