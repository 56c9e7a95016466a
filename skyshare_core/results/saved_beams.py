"""Reads `schedule.csv`, `background.csv` and `orders.csv` into the audit's beam lists."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import h3.api.basic_int as h3
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.audit.beam_lists import BeamList
from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import decode, parse_number, quoted
from skyshare_core.inputs.tables import read_table
from skyshare_core.inputs.times import format_utc, parse_utc
from skyshare_core.results.files import as_text_cell
from skyshare_core.results.orders import MUTE, ORDERS, UNPLACED_ORDERS
from skyshare_core.scenario import POLICY_NAMES, SKYSCHED
from skyshare_core.sky.timeline import Span

Windows = Mapping[str, tuple[Span, ...]]
"""Each group's windows."""

_HEADING = ("policy", "start_utc", "end_utc")
_RANGES = {"demand": (0, 1), "lat_deg": (-90, 90), "lon_deg": (-180, 360)}
_LATER_COLUMNS = {"channel", "beam", "change", "cell", "demand"}
_MAX_EDITED_ROWS = 2_000_000
_POLICIES = {spelling.lower(): policy for policy, name in POLICY_NAMES.items() for spelling in (policy, name)}


@dataclass(frozen=True)
class BeamTable:
    """A file's rows. Arrays are (rows,)."""

    name: str
    rows: dict[tuple[str, str, int], Ints]
    """By group, policy and window."""
    satellite: Ints
    """-1 for an unserved cell."""
    lat_deg: Floats
    lon_deg: Floats
    demand: Floats
    channel: Ints
    """0 where none is given."""
    cells: Ints
    """H3 indexes; 0 outside the RoI."""
    operator: NDArray[np.object_] | None = None
    """For orders: the other operator that each concerns, and the number of its beam."""
    beam: Ints | None = None

    def mutes(self, group: str, w: int, operator: str) -> tuple[Ints, Ints]:
        """The satellites and beams in SkySched's orders for this operator."""
        assert self.operator is not None and self.beam is not None
        rows = self.rows.get((group, SKYSCHED, w), np.empty(0, np.int64))
        rows = rows[self.operator[rows] == operator]
        return self.satellite[rows], self.beam[rows]

    def beams(self, group: str, policy: str, w: int) -> tuple[Ints, BeamList]:
        """The cells that are lit, and their beams."""
        rows = self.rows.get((group, policy, w), np.empty(0, np.int64))
        rows = rows[self.satellite[rows] >= 0]
        place = self.lat_deg[rows], self.lon_deg[rows]
        return self.cells[rows], BeamList(self.satellite[rows], *place, self.demand[rows], self.channel[rows])


def read_schedule(path: Path, windows: Windows) -> BeamTable:
    """A row that names a satellite is a beam, whatever its status says."""
    file = _File(path, (*_HEADING, "cell", "satellite", "demand"), "status")
    cells = file.column("cell", _cell, np.uint64)
    distinct, which = np.unique(cells, return_inverse=True)
    lat_deg, lon_deg = np.reshape([h3.cell_to_latlng(cell) for cell in distinct.tolist()], (-1, 2))[which].T
    satellite = file.column("satellite", lambda text: file.satellite(text) if text else -1, np.int64)
    return BeamTable(
        file.name,
        file.rows(windows),
        satellite,
        lat_deg,
        lon_deg,
        file.numbers("demand"),
        file.whole_numbers("channel"),
        cells,
    )


def read_background(path: Path, windows: Windows) -> BeamTable:
    file = _File(path, (*_HEADING, "satellite", "lat_deg", "lon_deg"))
    satellite = file.column("satellite", file.satellite, np.int64)
    place, whole = (file.numbers("lat_deg"), file.numbers("lon_deg")), np.ones(len(satellite))
    return BeamTable(
        file.name,
        file.rows(windows),
        satellite,
        *place,
        whole,
        file.whole_numbers("channel"),
        np.zeros(len(satellite), np.uint64),
    )


def read_orders(path: Path, windows: Windows, operators: Collection[str]) -> dict[str, BeamTable]:
    """A table for each kind of order. Only the orders that name a beam have a position."""
    file = _File(path, (*_HEADING, "order", "satellite", "lat_deg", "lon_deg", "operator", "beam"))
    kinds = file.column("order", _order, object)
    satellite, rows = file.column("satellite", file.satellite, np.int64), file.rows(windows)
    place = [file.numbers(name, np.isin(kinds, UNPLACED_ORDERS)) for name in ("lat_deg", "lon_deg")]
    columns = (
        satellite,
        place[0],
        place[1],
        np.ones(len(satellite)),
        file.whole_numbers("channel"),
        np.zeros(len(satellite), np.uint64),
    )
    names = {spell(name).strip().casefold(): name for name in operators for spell in (as_text_cell, str)}

    def operator(text: str) -> str:
        if text and text.casefold() not in names:
            raise InputError(f"{quoted(text)} is not one of this run's: {', '.join(map(quoted, operators)) or 'none'}.")
        return names.get(text.casefold(), "")

    muted = file.column("operator", operator, object), file.whole_numbers("beam")
    for name in ("operator", "beam"):
        file.refuse(
            (kinds == MUTE) & file.column(name, lambda text: not text, bool), f"{name}: a mute order needs one."
        )
    file.refuse(file.column("policy", _policy, object) != SKYSCHED, f"policy: only {SKYSCHED} has orders.")
    return {
        kind: BeamTable(file.name, {key: each[kinds[each] == kind] for key, each in rows.items()}, *columns, *muted)
        for kind in ORDERS
    }


class _File:
    """The columns of a file, indexed by line. Text is parsed once for each distinct value."""

    def __init__(self, path: Path, needed: tuple[str, ...], *others: str) -> None:
        self.name = str(path)
        self._decimal_mark: str | None = "."
        frame = _read_as_written(path, (*needed, *others, "group"))
        if frame is None:
            text = decode(DataFile.read(path))
            table = read_table(text, self.name, (*needed, "group", "channel"), max_rows=_MAX_EDITED_ROWS)
            table.require(*needed)
            self._decimal_mark = table.decimal_mark
            frame = pd.DataFrame(table.rows, table.lines, list(table.columns), dtype=object)
        self._frame = frame

    def column(self, name: str, parse: Callable[[str], Any], dtype: type) -> np.ndarray:
        codes, texts = pd.factorize(self._frame[name], use_na_sentinel=False)
        values = []
        for code, text in enumerate(texts):
            try:
                values.append(parse("" if pd.isna(text) else str(text).strip()))
            except InputError as error:
                raise self._error(codes == code, f"{name}: {error}") from None
        return np.array(values, dtype)[codes]

    def numbers(self, name: str, may_be_blank: Bools | bool = False) -> Floats:
        def parse(text: str) -> float:
            return np.nan if not text and may_be_blank is not False else self._number(text)

        column, (low, high) = self._frame[name], _RANGES[name]
        values = column.to_numpy() if column.dtype == float else self.column(name, parse, float)
        if may_be_blank is not False:
            self.refuse(np.isnan(values) & ~np.asarray(may_be_blank), f"{name}: this order needs a position.")
        if (outside := ~((values >= low) & (values <= high) | np.isnan(values) & may_be_blank)).any():
            raise self._error(outside, f"{name}: {values[outside][0]:g} is not between {low} and {high}.")
        return values

    def whole_numbers(self, name: str) -> Ints:
        """Blanks, and a column that is not there, give 0."""

        def parse(text: str) -> int:
            number = self._number(text or "0")
            if not (0 <= number < 1000 and number == int(number)):
                raise InputError(f"{quoted(text)} is not a whole number under 1,000.")
            return int(number)

        return self.column(name, parse, np.int64) if name in self._frame else np.zeros(len(self._frame), int)

    def refuse(self, rows: Bools, cause: str) -> None:
        if rows.any():
            raise self._error(rows, cause)

    def satellite(self, text: str) -> int:
        number = self._number(text)
        if not (0 <= number < 10**12 and number == int(number)):
            raise InputError(f"{quoted(text)} is not a catalogue number.")
        return int(number)

    def rows(self, windows: Windows) -> dict[tuple[str, str, int], Ints]:
        names, policies = list(windows), list(POLICY_NAMES)
        keys = {
            "group": self._groups(names),
            "policy": self.column("policy", lambda text: policies.index(_policy(text)), int),
            **{name: self.column(name, lambda text: parse_utc(text).timestamp(), float) for name in _HEADING[1:]},
        }
        starts_s = [np.array([window.start.timestamp() for window in windows[name]]) for name in names]
        found: dict[tuple[str, str, int], Ints] = {}
        together: dict[Any, Any] = pd.DataFrame(keys).groupby(list(keys)).indices
        for (group, policy, start_s, end_s), rows in together.items():
            w = int(np.abs(starts_s[group] - start_s).argmin())
            window = windows[names[group]][w]
            if not (_same(window.start, start_s) and _same(window.end, end_s)):
                raise self._error(
                    np.isin(np.arange(len(self._frame)), rows),
                    f"the times are not those of a window; the nearest runs from {format_utc(window.start)} to "
                    f"{format_utc(window.end)}. A spreadsheet may have dropped the seconds: keep times as text.",
                )
            key = names[group], policies[policy], w
            found[key] = np.union1d(found[key], rows) if key in found else rows
        return found

    def _groups(self, names: list[str]) -> Ints:
        if len(names) == 1:
            return np.zeros(len(self._frame), int)
        if "group" not in self._frame:
            raise InputError(f"{self.name}: the header has no column group, which tells the observations apart.")
        # A spreadsheet may keep or drop the apostrophe that guards a name such as "=A".
        known = {spell(name).strip(): i for spell in (as_text_cell, str) for i, name in enumerate(names)}

        def group(text: str) -> int:
            if text not in known:
                raise InputError(f"{quoted(text)} is not a group of summary.json.")
            return known[text]

        return self.column("group", group, int)

    def _number(self, text: str) -> float:
        return parse_number(text, self._decimal_mark)

    def _error(self, rows: Bools, cause: str) -> InputError:
        return InputError(f"{self.name}, line {self._frame.index[int(rows.argmax())]}, {cause}")


def _read_as_written(path: Path, columns: tuple[str, ...]) -> pd.DataFrame | None:
    """An untouched file may hold millions of rows, too many for the forgiving reader. None for any other file."""
    try:
        with path.open("rb") as stream:
            header = stream.readline(200).decode().removesuffix("\n").split(",")
        if tuple(header[: len(columns)]) != columns or not set(header[len(columns) :]) <= _LATER_COLUMNS:
            return None
        kinds = {name: "float64" if name in _RANGES else "object" for name in header}
        frame = pd.read_csv(path, dtype=kinds, na_filter=False, skip_blank_lines=False)
    except (OSError, ValueError):
        return None
    if not isinstance(frame.index, pd.RangeIndex) or frame["group"].isin(["", np.nan]).any():
        return None  # rows longer or shorter than the header
    return frame.set_axis(frame.index + 2)


def _same(when: datetime, timestamp: float) -> bool:
    return abs(when.timestamp() - timestamp) < 0.5


def _policy(text: str) -> str:
    if text.lower() not in _POLICIES:
        raise InputError(f"{quoted(text)} is not one of {', '.join(POLICY_NAMES)}.")
    return _POLICIES[text.lower()]


def _order(text: str) -> str:
    if text.lower() not in ORDERS:
        raise InputError(f"{quoted(text)} is not one of {', '.join(ORDERS)}.")
    return text.lower()


def _cell(text: str) -> int:
    try:
        if len(text) == 15 and h3.is_valid_cell(cell := int(text, 16)):
            return cell
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{quoted(text)} is not an H3 cell such as 852a8463fffffff.")
