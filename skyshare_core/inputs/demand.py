"""How much of a beam each cell asks for."""

import re
from dataclasses import dataclass
from typing import Literal

import h3.api.basic_int as h3
import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import decode, quoted
from skyshare_core.inputs.land import touches_land
from skyshare_core.inputs.positions import POSITION_COLUMNS, read_positions
from skyshare_core.inputs.tables import Table, read_table, spellings

MAX_DEMAND_ROWS = 1_000_000
MAX_DEMAND_VALUE = 1e12
_UNITS = ("beams", "mbps", "subscribers")
_COLUMNS = spellings(
    cell="h3 h3_cell h3_index h3_id h3index cell_id hex hex_id",
    beams="demand fraction beam_fraction fraction_of_a_beam demand_beams demand_fraction",
    mbps="mbit_s mbits demand_mbps demand_mbit_s",
    subscribers="users demand_subscribers",
    **POSITION_COLUMNS,
)
_CELL_ID = re.compile(r"(?:0x)?0?(?P<hex>[0-9a-f]{15})|(?P<decimal>[0-9]{18})")
_RESOLUTION_SHIFT = 52
_COVERED_RESOLUTION = 3
MIXED_MEAN = 0.86
"""The mean of `mixed_demand`."""


@dataclass(frozen=True, eq=False)
class Demand:
    beams: Floats
    """float64 (cells,), in beams. Zero drops the cell."""
    notes: tuple[str, ...] = ()
    """Warnings, as sentences for the user."""


def cell_demand(
    source: Literal["uniform", "mixed", "land"] | DataFile,
    cells: Ints,
    lat_deg: Floats,
    lon_deg: Floats,
    *,
    level: float,
    seed: int,
    beam_mbps: float,
    subscriber_mbps: float,
) -> Demand:
    """The demand of H3 `cells` (n,), all of one resolution, whose centres are `lat_deg` and `lon_deg`.

    `level` is the share of a beam for "uniform" and "land". No cell's demand depends on which others are asked for.
    """
    cells = np.asarray(cells, np.uint64)
    if isinstance(source, DataFile):
        return _from_file(source, cells, beam_mbps, subscriber_mbps)
    if source == "mixed":
        return Demand(mixed_demand(cells, seed))
    if source == "land":
        land = touches_land(cells, np.asarray(lat_deg), np.asarray(lon_deg))
        at_sea = len(cells) and not land.any()
        return Demand(
            land * float(level), ("No cell of the region touches land, so none has demand.",) if at_sea else ()
        )
    if source == "uniform":
        return Demand(np.full(len(cells), float(level)))
    raise InputError(f"Demand must be uniform, mixed, land or a file, not {quoted(source)}.", field="demand")


def mixed_demand(cells: Ints, seed: int) -> Floats:
    """The paper's mix: each cell is in (0.9, 1] with probability 0.9, and otherwise in (0, 0.1]."""
    # A generator's stream would tie a cell's value to its place in the list, so hash its id (SplitMix64's finaliser).
    bits = cells ^ np.random.SeedSequence(seed).generate_state(1, np.uint64)
    bits = (bits ^ (bits >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> 27)) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> 31
    kind, within = (bits >> 32) / 2**32, (bits & 0xFFFFFFFF) / 2**32
    return np.where(kind < 0.9, 1.0, 0.1) - 0.1 * within


@dataclass(frozen=True, eq=False)
class _Totals:
    """A file's demand, summed in cells that are no finer than those of the run."""

    unit: str
    by_resolution: dict[int, tuple[Ints, Floats]]
    """Rising cell ids, uint64 (m,), and their amounts (m,) in `unit`."""
    notes: tuple[str, ...]


def file_demand(file: DataFile, cells: Ints, beam_mbps: float, subscriber_mbps: float) -> tuple[Demand, Bools]:
    """What the file gives each cell, which may be many beams; and whether it speaks for that cell at all.

    It speaks for the resolution-3 cells that its rows touch, so that a county's file does not silence a continent.
    """
    if not len(cells):
        return Demand(np.zeros(0)), np.zeros(0, bool)
    resolution = h3.get_resolution(int(cells[0]))
    totals = CACHE.get(("demand", file.name, file.sha256, resolution), lambda: _read_totals(file, resolution))
    amounts, is_covered = np.zeros(len(cells)), np.zeros(len(cells), bool)
    for coarse, (ids, values) in totals.by_resolution.items():
        level = min(coarse, _COVERED_RESOLUTION)
        is_covered |= np.isin(parent_cells(cells, level), parent_cells(ids, level))
        parents = parent_cells(cells, coarse)
        index = np.minimum(np.searchsorted(ids, parents), len(ids) - 1)
        found = ids[index] == parents
        pentagon = np.isin(parents[found], np.array(h3.get_pentagons(coarse), np.uint64))
        children = 7 ** (resolution - coarse)
        amounts[found] += values[index[found]] / np.where(pentagon, 1 + 5 * (children - 1) // 6, children)
    beams = (
        amounts if totals.unit == "beams" else amounts * (1 if totals.unit == "mbps" else subscriber_mbps) / beam_mbps
    )
    return Demand(beams, totals.notes), is_covered


def _from_file(file: DataFile, cells: Ints, beam_mbps: float, subscriber_mbps: float) -> Demand:
    given = file_demand(file, cells, beam_mbps, subscriber_mbps)[0]
    beams, notes = given.beams, list(given.notes)
    if capped := np.count_nonzero(beams > 1 + 1e-9):
        count = "1 cell asks" if capped == 1 else f"{capped:,} cells ask"
        notes.append(f"{file.name}: {count} for more than one beam ({beam_mbps:,.0f} Mbit/s); capped at one.")
    if len(cells) and not beams.any():
        notes.append(f"{file.name} gives no demand to any cell of the region. Check its coordinates.")
    return Demand(np.minimum(beams, 1.0), tuple(notes))


def parent_cells(cells: Ints, resolution: int) -> Ints:
    """`h3.cell_to_parent` for an array: set the index's resolution, and mark its finer digits unused."""
    unused_digits = (1 << 3 * (15 - resolution)) - 1
    return cells & ~np.uint64(15 << _RESOLUTION_SHIFT) | np.uint64(resolution << _RESOLUTION_SHIFT | unused_digits)


def _read_totals(file: DataFile, resolution: int) -> _Totals:
    try:
        unit, ids, values = _read_rows(file, resolution)
    except InputError as error:
        raise InputError(str(error), field="demand") from None
    given = (ids >> _RESOLUTION_SHIFT & 15).astype(int)
    notes = []
    if (given < resolution).any():
        notes.append(f"{file.name}: a cell coarser than H3 resolution {resolution} shares its demand among its parts.")
    if (given > resolution).any():
        notes.append(f"{file.name}: cells finer than H3 resolution {resolution} are summed into their parents.")
    if merged := len(ids) - len(np.unique(ids)):
        notes.append(f"{file.name}: rows in the same cell are summed ({len(ids):,} rows, {len(ids) - merged:,} cells).")
    kept = np.minimum(given, resolution)
    by_resolution = {}
    for each in np.unique(kept).tolist():
        parents, index = np.unique(parent_cells(ids[kept == each], each), return_inverse=True)
        by_resolution[each] = parents, np.bincount(index, values[kept == each]).astype(float)
    return _Totals(unit, by_resolution, tuple(notes))


def _read_rows(file: DataFile, resolution: int) -> tuple[str, Ints, Floats]:
    """The unit, and each row's cell and amount. A point falls in a cell of `resolution`."""
    table = read_table(decode(file), file.name, _COLUMNS, max_rows=MAX_DEMAND_ROWS, unit_signs={"beams": "%"})
    units = [unit for unit in _UNITS if unit in table.columns]
    if len(units) > 1:
        raise InputError(f"{file.name}: the header gives demand as {' and as '.join(units)}. Keep one.")
    if not units:
        table.require("beams, mbps or subscribers")
    if "cell" not in table.columns and not {"lat_deg", "lon_deg"} <= set(table.columns):
        table.require("cell, nor both lat_deg and lon_deg")
    if not table.rows:
        raise InputError(f"{file.name}: there is no row under the header.")
    if "MB" in (heading := table.headings[units[0]]) and not heading.isupper() and "bit" not in heading.lower():
        raise InputError(f"{file.name}: {quoted(heading)} may mean megabytes. Give Mbit/s, as mbps.")
    table.require_units(units[0], *(key.replace("_", "/") for key in _COLUMNS if _COLUMNS[key] == units[0]))
    if "cell" in table.columns:
        ids = table.column("cell", _cell_id)
    else:
        lats, lons = read_positions(table)
        ids = [h3.latlng_to_cell(lat, lon, resolution) for lat, lon in zip(lats, lons, strict=True)]
    values = table.column(units[0], lambda text: _amount(text, units[0], table))
    return units[0], np.array(ids, np.uint64), np.array(values)


def _cell_id(text: str) -> int:
    if parts := _CELL_ID.fullmatch(text.lower()):
        cell = int(parts["hex"], 16) if parts["hex"] else int(parts["decimal"])
        if h3.is_valid_cell(cell):
            return cell
    raise InputError(f"{quoted(text)} is not an H3 cell such as 852a8463fffffff.")


def _amount(text: str, unit: str, table: Table) -> float:
    is_percent = unit == "beams" and (text.endswith("%") or "%" in table.headings[unit])
    amount = table.number(text.removesuffix("%")) / 100 if is_percent else table.number(text)
    if not 0 <= amount <= MAX_DEMAND_VALUE:
        raise InputError(f"demand must be from 0 to {MAX_DEMAND_VALUE:g}, not {quoted(text)}.")
    return amount
