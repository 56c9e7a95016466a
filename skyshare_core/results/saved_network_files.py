"""Reads `schedule.csv`, `background.csv` and `orders.csv` of a result with the network's traffic."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from skyshare_core.arrays import Bools, Floats
from skyshare_core.planning.network.network_plan import LOSE, MOVE
from skyshare_core.planning.plan import STATUS_NAMES, UNSERVED_BY_CAPACITY
from skyshare_core.results.files import BACKGROUND_FILE, ORDERS_FILE
from skyshare_core.results.orders import MUTE
from skyshare_core.results.saved_beams import Mutes, RowKey, SavedRows, read_kinds, read_mutes, rows_where
from skyshare_core.results.saved_csv import SavedCsv, Windows
from skyshare_core.results.saved_entries import Entries

_CENTRE_DEG = 0.006  # a spreadsheet may show two decimals


@dataclass(frozen=True)
class EntryTable(SavedRows):
    every: Entries

    def entries(self, key: RowKey) -> Entries:
        """By rising key."""
        return self.every.take(self.of(key)).by_key()


@dataclass(frozen=True)
class ScheduleTable(EntryTable):
    has_no_room: Bools
    """The row's status says that the operator itself leaves it dark."""


@dataclass(frozen=True)
class OrderTable(EntryTable):
    """The moves and losses. `every` has the entries as the orders leave them."""

    before: Entries

    def undone(self, key: RowKey) -> Entries:
        """The entries as the orders find them, by rising key."""
        return self.before.take(self.of(key)).by_key()


@dataclass(frozen=True)
class NetworkFiles:
    schedule: ScheduleTable
    background: EntryTable | None
    orders: OrderTable | None
    """This and `mutes` are None for a folder that has no `orders.csv`."""
    mutes: Mutes | None

    @classmethod
    def read(cls, folder: Path, windows: Windows, operators: Collection[str]) -> Self:
        schedule = _schedule(folder / "schedule.csv", windows)
        background = _background(folder / BACKGROUND_FILE, windows) if (folder / BACKGROUND_FILE).exists() else None
        if not (folder / ORDERS_FILE).exists():
            return cls(schedule, background, None, None)
        return cls(schedule, background, *_orders(folder / ORDERS_FILE, windows, operators))


def _schedule(path: Path, windows: Windows) -> ScheduleTable:
    """A row that names a satellite is a beam, whatever its status says."""
    file = SavedCsv(path, ("cell", "satellite", "demand", "status", "beam"))
    asked = file.cells()[0], file.whole_numbers("beam"), file.numbers("demand")
    every = Entries(*asked, file.satellites(may_be_blank=True), file.whole_numbers("channel"))
    has_no_room = file.choices("status", STATUS_NAMES) == STATUS_NAMES[UNSERVED_BY_CAPACITY]
    return ScheduleTable(file.name, file.rows(windows), every.satellite, every, has_no_room)


def _background(path: Path, windows: Windows) -> EntryTable:
    file = SavedCsv(path, ("satellite", "lat_deg", "lon_deg", "cell", "demand", "beam"))
    cells, lat_deg, lon_deg = file.cells()
    _require_centres(file, lat_deg, lon_deg, False)
    asked = cells, file.whole_numbers("beam"), file.numbers("demand")
    every = Entries(*asked, file.satellites(), file.whole_numbers("channel"))
    return EntryTable(file.name, file.rows(windows), every.satellite, every)


def _orders(path: Path, windows: Windows, operators: Collection[str]) -> tuple[OrderTable, Mutes]:
    needed = ("order", "satellite", "lat_deg", "lon_deg", "operator", "beam", "cell", "demand", "from_satellite")
    file = SavedCsv(path, needed, ("from_channel",))
    kinds, rows = read_kinds(file, (MOVE, LOSE)), file.rows(windows)
    for name in ("cell", "from_satellite"):
        file.refuse((kinds != MUTE) & file.blanks(name), f"{name}: an order to {MOVE} or {LOSE} needs one.")
    cells, lat_deg, lon_deg = file.cells(may_be_blank=True)
    _require_centres(file, lat_deg, lon_deg, kinds == MUTE)
    asked = cells, file.whole_numbers("beam"), file.numbers("demand", kinds == MUTE)
    before = Entries(*asked, file.satellites("from_satellite", may_be_blank=True), file.whole_numbers("from_channel"))
    satellite, channel, is_lost = file.satellites(), file.whole_numbers("channel"), kinds == LOSE
    for name, is_other in (("satellite", satellite != before.satellite), ("channel", channel != before.channel)):
        file.refuse(is_lost & is_other, f"{name}: an order to {LOSE} names the one that stops, as from_{name} does.")
    after = replace(before, satellite=np.where(is_lost, -1, satellite), channel=np.where(is_lost, 0, channel))
    table = OrderTable(file.name, rows_where(rows, kinds, MOVE, LOSE), after.satellite, after, before)
    return table, read_mutes(file, rows, kinds, operators)


def _require_centres(file: SavedCsv, lat_deg: Floats, lon_deg: Floats, has_no_cell: Bools | bool) -> None:
    """The audit aims a beam at its cell, so a row that puts it elsewhere would be misread."""
    for name, centre_deg in (("lat_deg", lat_deg), ("lon_deg", lon_deg)):
        off_deg = np.abs((file.numbers(name, has_no_cell) - centre_deg + 180) % 360 - 180)
        file.refuse(off_deg > _CENTRE_DEG, f"{name}: this is not the centre of the row's cell, where its beam points.")
