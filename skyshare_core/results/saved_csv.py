"""One of a result's CSV files, as it was written or as a spreadsheet saved it. An error names the line."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import h3.api.basic_int as h3
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import decode, parse_number, quoted
from skyshare_core.inputs.tables import read_table
from skyshare_core.inputs.times import format_utc, parse_utc
from skyshare_core.results import orders
from skyshare_core.results.files import as_text_cell
from skyshare_core.results.result_tables import BACKGROUND_COLUMNS, SCHEDULE_COLUMNS
from skyshare_core.scenario import POLICY_NAMES
from skyshare_core.sky.timeline import Span

Windows = Mapping[str, tuple[Span, ...]]
"""Each group's windows."""

_HEADING = ("policy", "start_utc", "end_utc")
_RANGES = {"demand": (0, 1), "lat_deg": (-90, 90), "lon_deg": (-180, 360)}
_WRITTEN_COLUMNS = {*SCHEDULE_COLUMNS.split(","), *BACKGROUND_COLUMNS.split(","), *orders.COLUMNS}
_MAX_EDITED_ROWS = 2_000_000
_POLICIES = {spelling.lower(): policy for policy, name in POLICY_NAMES.items() for spelling in (policy, name)}


class SavedCsv:
    """The columns of a file, indexed by line. Text is parsed once for each distinct value."""

    def __init__(self, path: Path, needed: tuple[str, ...], optional: tuple[str, ...] = ()) -> None:
        needed = (*_HEADING, *needed)
        self.name = str(path)
        self._decimal_mark: str | None = "."
        frame = _read_as_written(path, (*needed, "group"))
        if frame is None:
            text = decode(DataFile.read(path))
            table = read_table(text, self.name, (*needed, *optional, "group", "channel"), max_rows=_MAX_EDITED_ROWS)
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
            self.refuse(
                np.isnan(values) & ~np.asarray(may_be_blank),
                f"{name}: this order needs {'one' if name == 'demand' else 'a position'}.",
            )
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

    def satellites(self, name: str = "satellite", may_be_blank: bool = False) -> Ints:
        """Catalogue numbers. A blank gives -1."""

        def parse(text: str) -> int:
            if may_be_blank and not text:
                return -1
            number = self._number(text)
            if not (0 <= number < 10**12 and number == int(number)):
                raise InputError(f"{quoted(text)} is not a catalogue number.")
            return int(number)

        return self.column(name, parse, np.int64)

    def cells(self, may_be_blank: bool = False) -> tuple[Ints, Floats, Floats]:
        """H3 indexes, and the latitudes and longitudes of their centres. A blank gives 0 and NaN."""
        cells = self.column("cell", lambda text: 0 if may_be_blank and not text else _cell(text), np.uint64)
        which, distinct = pd.factorize(cells)
        centres = [h3.cell_to_latlng(cell) if cell else (np.nan, np.nan) for cell in distinct.tolist()]
        lat_deg, lon_deg = np.reshape(centres, (-1, 2))[which].T
        return cells, lat_deg, lon_deg

    def choices(self, name: str, allowed: Sequence[str]) -> NDArray[np.object_]:
        def parse(text: str) -> str:
            if text.lower() not in allowed:
                raise InputError(f"{quoted(text)} is not one of {', '.join(allowed)}.")
            return text.lower()

        return self.column(name, parse, object)

    def blanks(self, name: str) -> Bools:
        return self.column(name, lambda text: not text, bool)

    def policies(self) -> NDArray[np.object_]:
        return self.column("policy", _policy, object)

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
            header = stream.readline(300).decode("utf-8-sig").rstrip("\r\n").split(",")
        if not set(columns) <= set(header) <= _WRITTEN_COLUMNS or len(set(header)) < len(header):
            return None
        has_blanks = "order" in header
        kinds = {name: "float64" if name in _RANGES and not has_blanks else "category" for name in header}
        kinds["cell"] = "object"  # too many distinct values for categories to pay
        frame = pd.read_csv(path, dtype=kinds, na_filter=False, skip_blank_lines=False)
    except (OSError, ValueError):
        return None
    if not isinstance(frame.index, pd.RangeIndex) or frame["group"].isin(["", np.nan]).any():
        return None  # rows longer or shorter than the header
    if (frame["policy"] == "policy").any():
        return None  # files joined, each with its header
    return frame.set_axis(frame.index + 2)


def _same(when: datetime, timestamp: float) -> bool:
    return abs(when.timestamp() - timestamp) < 0.5


def _policy(text: str) -> str:
    if text.lower() not in _POLICIES:
        raise InputError(f"{quoted(text)} is not one of {', '.join(POLICY_NAMES)}.")
    return _POLICIES[text.lower()]


def _cell(text: str) -> int:
    try:
        if len(text) == 15 and h3.is_valid_cell(cell := int(text, 16)):
            return cell
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{quoted(text)} is not an H3 cell such as 852a8463fffffff.")
