"""Reads `schedule.csv`, `background.csv` and `orders.csv` of a result with the paper's traffic."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.audit.beam_lists import BeamList
from skyshare_core.planning.paper.paper_plan import LIGHT, USE_CHANNEL, WITHDRAW, WITHHOLD
from skyshare_core.results.files import BACKGROUND_FILE, ORDERS_FILE
from skyshare_core.results.orders import UNPLACED_ORDERS
from skyshare_core.results.saved_beams import Mutes, SavedRows, read_kinds, read_mutes, rows_where
from skyshare_core.results.saved_csv import SavedCsv, Windows

_ORDERS = (WITHDRAW, LIGHT, USE_CHANNEL, WITHHOLD)


@dataclass(frozen=True)
class BeamTable(SavedRows):
    cells: Ints
    """H3 indexes; 0 outside the RoI."""
    lat_deg: Floats
    lon_deg: Floats
    demand: Floats
    channel: Ints
    """0 where none is given."""

    def beams(self, group: str, policy: str, w: int) -> tuple[Ints, BeamList]:
        """The cells that are lit, and their beams."""
        rows = self.of((group, policy, w))
        rows = rows[self.satellite[rows] >= 0]
        place = self.lat_deg[rows], self.lon_deg[rows]
        return self.cells[rows], BeamList(self.satellite[rows], *place, self.demand[rows], self.channel[rows])


@dataclass(frozen=True)
class PaperFiles:
    schedule: BeamTable
    background: BeamTable | None
    orders: dict[str, BeamTable] | None
    """The rows of `orders.csv` by their order. This and `mutes` are None for a folder that has no such file."""
    mutes: Mutes | None

    @classmethod
    def read(cls, folder: Path, windows: Windows, operators: Collection[str]) -> Self:
        schedule = _schedule(folder / "schedule.csv", windows)
        background = _background(folder / BACKGROUND_FILE, windows) if (folder / BACKGROUND_FILE).exists() else None
        if not (folder / ORDERS_FILE).exists():
            return cls(schedule, background, None, None)
        return cls(schedule, background, *_orders(folder / ORDERS_FILE, windows, operators))


def _schedule(path: Path, windows: Windows) -> BeamTable:
    """A row that names a satellite is a beam, whatever its status says."""
    file = SavedCsv(path, ("cell", "satellite", "demand"))
    cells, satellite = file.cells(), file.satellites(may_be_blank=True)
    return BeamTable(
        file.name, file.rows(windows), satellite, *cells, file.numbers("demand"), file.whole_numbers("channel")
    )


def _background(path: Path, windows: Windows) -> BeamTable:
    file = SavedCsv(path, ("satellite", "lat_deg", "lon_deg"))
    satellite, place = file.satellites(), (file.numbers("lat_deg"), file.numbers("lon_deg"))
    no_cells, whole = np.zeros(len(satellite), np.uint64), np.ones(len(satellite))
    return BeamTable(file.name, file.rows(windows), satellite, no_cells, *place, whole, file.whole_numbers("channel"))


def _orders(path: Path, windows: Windows, operators: Collection[str]) -> tuple[dict[str, BeamTable], Mutes]:
    """A table for each kind of order. Only the orders that name a beam have a position."""
    file = SavedCsv(path, ("order", "satellite", "lat_deg", "lon_deg", "operator", "beam"))
    kinds, satellite, rows = read_kinds(file, _ORDERS), file.satellites(), file.rows(windows)
    lat_deg, lon_deg = (file.numbers(name, np.isin(kinds, UNPLACED_ORDERS)) for name in ("lat_deg", "lon_deg"))
    no_cells, whole = np.zeros(len(satellite), np.uint64), np.ones(len(satellite))
    columns = satellite, no_cells, lat_deg, lon_deg, whole, file.whole_numbers("channel")
    tables = {kind: BeamTable(file.name, rows_where(rows, kinds, kind), *columns) for kind in _ORDERS}
    return tables, read_mutes(file, rows, kinds, operators)
