"""What the audit is given: the rows of `schedule.csv` and `background.csv`, as arrays."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class BeamList:
    """Arrays of one length."""

    satellite: Ints
    """Catalogue numbers."""
    lat_deg: Floats
    lon_deg: Floats
    demand: Floats
    """The share of a whole beam."""
    channel: Ints
    """The channel's number, or 0 where channels are not planned."""
    digest: bytes = field(init=False)
    """Equal for equal beams, so that a list that several policies share is recomputed once."""

    def __post_init__(self) -> None:
        content = hashlib.sha256()
        for column in (self.satellite, self.lat_deg, self.lon_deg, self.demand, self.channel):
            content.update(np.ascontiguousarray(column).data)
        object.__setattr__(self, "digest", content.digest())

    def take(self, which: Ints | Bools) -> "BeamList":
        place = self.lat_deg[which], self.lon_deg[which]
        return BeamList(self.satellite[which], *place, self.demand[which], self.channel[which])


@dataclass(frozen=True)
class OtherBeams:
    """What the audit is told of another operator in one window. It finds fixed and isotropic beams by itself."""

    muted_satellite: Ints
    muted_beam: Ints
    """Each muted beam's number on its satellite, from 0."""
    steered: BeamList | None = None
    """Every steered beam, muted or not, with each satellite's in the order of their numbers."""

    def mutes(self, satellite: Ints, beam: Ints) -> Bools:
        return np.isin(1000 * satellite + beam, 1000 * self.muted_satellite + self.muted_beam)


@dataclass(frozen=True)
class WindowBeams:
    """All that one policy lights in one window."""

    start: datetime
    slots: int
    cells: Ints
    """The H3 index of each of `scheduled`'s beams."""
    scheduled: BeamList
    background: tuple[BeamList, ...]
    """The beams outside the RoI. How they are divided among the lists makes no difference to the result."""
    ordered: Ints
    """The satellites that have an order to light other beams outside the RoI than their default ones, or none."""
    withheld: Ints
    """The satellite of each single beam that has an order to stay dark."""
    roi: tuple[tuple[float, float, float], ...]
    """The latitude, longitude and radius in km of each circle of the RoI."""
    others: Mapping[str, OtherBeams] = field(default_factory=dict)
    """By the operator's name. One that is left out mutes nothing."""


DARK = -1
"""In place of a satellite, for a cell that has an order to go without."""


@dataclass(frozen=True, eq=False)
class CellBeams:
    """A whole network's beams, each at its cell's centre. Arrays of one length, by rising cell.

    A cell that asks for several beams has an entry for each. A cell that the operator found no room for has none.
    """

    cells: Ints
    """H3 indexes, uint64."""
    demand: Floats
    """The share of a whole beam."""
    satellite: Ints
    """Catalogue numbers, or `DARK`."""
    channel: Ints
    """The channel's number, or 0 where channels are not planned."""


@dataclass(frozen=True)
class NetworkBeams:
    """One policy in one window, under the network's traffic."""

    start: datetime
    slots: int
    operator: CellBeams
    """The operator's own schedule, which the policy changes."""
    schedule: CellBeams
    """The policy's whole schedule. A sound one has the same entries as the operator's."""
    others: Mapping[str, OtherBeams] = field(default_factory=dict)
