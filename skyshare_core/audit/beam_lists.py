"""What the audit is given: the rows of `schedule.csv` and `background.csv`, as arrays."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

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
    """All that one policy lights in one window, under the paper's traffic."""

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
    share: Floats | None = None
    """The part of its cell that each entry stands for. Default: one over the entries that the cell has here."""

    @cached_property
    def digest(self) -> bytes:
        """Equal for equal schedules."""
        content = hashlib.sha256()
        for column in (self.cells, self.demand, self.satellite, self.channel, self.shares):
            content.update(column.dtype.str.encode())
            content.update(np.ascontiguousarray(column).data)
        return content.digest()

    @cached_property
    def shares(self) -> Floats:
        if self.share is not None:
            return self.share
        _, cell, entries = np.unique(self.cells, return_inverse=True, return_counts=True)
        return 1 / entries[cell]

    def take(self, which: Ints | Bools) -> "CellBeams":
        columns = self.cells[which], self.demand[which], self.satellite[which], self.channel[which]
        return CellBeams(*columns, self.shares[which])

    def by_cell(self) -> "CellBeams":
        """The same entries by rising cell, which a sound schedule already is."""
        is_sorted = (self.cells[1:] >= self.cells[:-1]).all()
        return self if is_sorted else self.take(np.argsort(self.cells, kind="stable"))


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
