"""CSV as people save it, and JSON within limits. Every reader of either comes through here."""

import csv
import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from types import MappingProxyType
from typing import Any, TypeVar

from skyshare_core.errors import InputError
from skyshare_core.inputs.decoding import label, parse_number, quoted

MAX_VALUES = 10_000_000
MAX_NESTING = 32
MAX_LINES_ABOVE_HEADER = 100
_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
# A decimal mark that cannot be a thousands separator.
_SURE_DECIMAL = re.compile(r"[+-]?(?![1-9]\d{0,2}[.,]\d{3}$)\d*([.,])\d+(?:[eE][+-]?\d+)?")
# Units written as signs, which `column_key` drops.
_UNIT_SIGN = re.compile(r"""[%‰°˚$€£′″]|(?<=[(\[])['"](?=[)\]])""")
_UNIT_HEADING = re.compile(r"(^|_)(units?|uom)(_|$)")
_ERROR_KEYS = ("error", "errors", "error_message", "error_description", "message", "detail")

T = TypeVar("T")


@dataclass(frozen=True)
class IgnoredColumn:
    """A column that was not asked for. It may still change what a wanted one means."""

    heading: str
    place: int
    values: list[str]


@dataclass(frozen=True)
class Table:
    """The wanted columns of a CSV file, as trimmed text."""

    name: str
    columns: tuple[str, ...]
    rows: list[list[str]]
    """One value for each of `columns`."""
    lines: list[int]
    """Each row's line in the file, from 1."""
    decimal_mark: str | None
    """For `parse_number`. None where the file uses both."""
    headings: dict[str, str]
    """Each wanted column's heading as the file spells it."""
    places: dict[str, int]
    """Each wanted column's place in the file, from 0."""
    ignored_columns: tuple[IgnoredColumn, ...]
    shifted: dict[int, str]
    """By line, what is wrong with the rows that do not line up with the header. Empty unless `keep_shifted`."""

    @property
    def ignored(self) -> tuple[str, ...]:
        """Headings that are not among the wanted ones."""
        return tuple(other.heading for other in self.ignored_columns if other.heading)

    def records(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each row's line, and its values by column."""
        for line, row in zip(self.lines, self.rows, strict=True):
            yield line, dict(zip(self.columns, row, strict=True))

    def column(self, column: str, parse: Callable[[str], T]) -> list[T]:
        """One column's values. An `InputError` from `parse` gains the file, line and column."""
        place = self.columns.index(column)
        values: list[T] = []
        try:
            for row in self.rows:
                values.append(parse(row[place]))
        except InputError as error:
            raise InputError(f"{self.name}, line {self.lines[len(values)]}, {column}: {error}") from None
        return values

    def number(self, text: str) -> float:
        return parse_number(text, self.decimal_mark)

    def require(self, *columns: str) -> None:
        if missing := [column for column in columns if column not in self.columns]:
            unknown = f" Not recognised: {', '.join(map(quoted, self.ignored[:5]))}." if self.ignored else ""
            raise InputError(f"{self.name}: the header has no column {' and no '.join(missing)}.{unknown}")

    def require_units(self, *units: str) -> None:
        """Refuse a column of units that names any but these. A column of numbers, such as housing units, is a count."""
        for other in self.ignored_columns:
            if _UNIT_HEADING.search(column_key(other.heading)):
                for line, value in zip(self.lines, other.values, strict=True):
                    if re.search(r"[^\d\s.,]", value) and value.lower() not in units:
                        raise InputError(
                            f"{self.name}, line {line}: the column {quoted(other.heading)} gives the unit "
                            f"{quoted(value)}, but the values are read as {units[0]}. Convert them, and remove it."
                        )


def column_key(heading: str) -> str:
    """A heading or JSON key without its case and punctuation: "Lat (deg)" gives "lat_deg"."""
    return re.sub(r"[\W_]+", "_", heading.lower()).strip("_")


def spellings(**others: str) -> dict[str, str]:
    """The `columns` of `read_table`, from each column's name and its other spellings, separated by spaces."""
    return {spelling: column for column, text in others.items() for spelling in (column, *text.split())}


def read_table(
    text: str,
    name: str,
    columns: Collection[str] | Mapping[str, str],
    *,
    max_rows: int,
    keep_shifted: bool = False,
    unit_signs: Mapping[str, str] = MappingProxyType({}),
    header_at: tuple[int, str, list[str]] | None = None,
) -> Table:
    """Find the header and the delimiter, and read those of `columns` that are there, under the names given here.

    `text` comes from `decode`. `columns` holds names, or maps spellings to names. Titles above the header, blank
    rows, comments and repeated headers are skipped. A row that does not line up with the header is an error.
    So is a unit's sign in a heading, except that which `unit_signs` gives for the column, and ° where it ends in _deg.
    A caller that finds the header itself gives `header_at`: the lines to skip, the delimiter and the headings.
    """
    known = {column_key(key): columns[key] if isinstance(columns, Mapping) else key for key in columns}
    too_many = InputError(f"{name}: the table has more than the limit of {max_rows:,} rows.")
    if text.count("\n") > 3 * max_rows + MAX_LINES_ABOVE_HEADER:
        raise too_many
    header_line, delimiter, header = header_at or _find_header(text, name, known)
    if max(text.count(delimiter), len(header) * text.count("\n") // 3) > MAX_VALUES:
        raise InputError(f"{name}: the table has more than the limit of {MAX_VALUES:,} values.")
    places: dict[str, int] = {}
    for place, heading in enumerate(header):
        if (column := known.get(column_key(heading))) and places.setdefault(column, place) != place:
            both = f"{quoted(header[places[column]])} and {quoted(heading)}"
            raise InputError(f"{name}, line {header_line}: the columns {both} both give {column}. Keep one.")
    headings = {column: header[place] for column, place in places.items()}
    for column, heading in headings.items():
        for sign in _UNIT_SIGN.findall(heading.replace("˚", "°")):
            if sign != unit_signs.get(column, "°" if "_deg" in column else ""):
                raise InputError(
                    f"{name}, line {header_line}: the heading {quoted(heading)} gives the unit {sign}, "
                    f"which {column} cannot be read in."
                )

    rows, lines = [], []
    for line, row in _rows(text, name, header_line, delimiter):
        if any(row) and row != header and not (row[0].startswith("#") and len(row) != len(header)):
            rows.append(row)
            lines.append(line)
            if len(rows) > max_rows:
                raise too_many

    shifted = _shifted(header, rows, lines)
    if shifted and not keep_shifted:
        line = min(shifted)
        raise InputError(f"{name}, line {line}: {shifted[line]}")
    wanted = list(places.values())
    ignored = tuple(
        IgnoredColumn(heading, place, [row[place] if place < len(row) else "" for row in rows])
        for place, heading in enumerate(header)
        if place not in wanted and (heading or place < wanted[-1] + 2)
    )
    for index, row in enumerate(rows):
        row += [""] * (wanted[-1] + 1 - len(row))
        rows[index] = [row[place] for place in wanted]
    return Table(name, tuple(places), rows, lines, _decimal_mark(rows, delimiter), headings, places, ignored, shifted)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in _LINE.finditer(text))


def _find_header(text: str, name: str, known: Mapping[str, str]) -> tuple[int, str, list[str]]:
    """The line, delimiter and headings that name the most known columns, so that a title cannot pass for it."""
    best, most = None, 0
    for number, line in enumerate(islice(_lines(text), MAX_LINES_ABOVE_HEADER + 1), 1):
        for delimiter in _DELIMITERS if len(line) < 20_000 else "":
            headings = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
            found = len({known.get(column_key(heading)) for heading in headings} - {None})
            if found > most:
                best, most = (number, delimiter, headings), found
    if best is None:
        expected = ", ".join(list(dict.fromkeys(known.values()))[:6])
        raise InputError(f"{name}: found no header row, with columns such as {expected}, between commas or semicolons.")
    return best


def _rows(text: str, name: str, header_line: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    recent: list[str] = []

    def recording_lines() -> Iterator[str]:
        for text_line in islice(_lines(text), header_line, None):
            recent.append(text_line)
            yield text_line

    line = header_line + 1
    try:
        for row in csv.reader(recording_lines(), delimiter=delimiter, skipinitialspace=True):
            if len(recent) > 1:  # a note of several lines, or a quote left open that swallows the rows below it
                next(csv.reader(recent, delimiter=delimiter, skipinitialspace=True, strict=True))
            yield line, [cell.strip() for cell in row]
            line += len(recent)
            recent.clear()
    except csv.Error:
        raise InputError(f"{name}, line {line}: a quotation mark is not closed, or a value is too long.") from None


def _shifted(header: list[str], rows: list[list[str]], lines: list[int]) -> dict[int, str]:
    named = max(place for place, heading in enumerate(header, 1) if heading)
    # Empty cells at the end are harmless only when every row has them: in one row alone they may be a shift.
    widths = Counter(len(row) for row in rows if len(row) >= named and not any(row[named:]))
    usual = max(widths, key=lambda width: (widths[width], width == len(header)), default=named)
    return {
        line: f"the columns are shifted: the row has {len(row)} values for the header's {named} columns. "
        "Look for a missing value, or a decimal comma or other separator that needs quotes."
        for line, row in zip(lines, rows, strict=True)
        if len(row) != usual or any(row[named:])
    }


def _decimal_mark(rows: list[list[str]], delimiter: str) -> str | None:
    marks = {match[1] for row in rows[:1000] for cell in row if (match := _SURE_DECIMAL.fullmatch(cell))}
    if not marks:
        return "," if delimiter == ";" else "."
    return marks.pop() if len(marks) == 1 else None


def read_json(text: str, name: str, *, max_values: int = MAX_VALUES) -> Any:
    """The value that `text` holds. A key given twice with two values is an error, since either could be meant."""
    if sum(map(text.count, ",[{")) > max_values:
        raise InputError(f"{name}: the JSON has more than the limit of {max_values:,} values.")

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            for key, value in pairs:
                if fields[key] is not value and fields[key] != value:
                    raise InputError(f"{name}: one JSON object gives {quoted(key)} twice, with different values.")
        return fields

    too_deep = InputError(f"{name}: the JSON is nested deeper than the limit of {MAX_NESTING} levels.")
    try:
        value = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        if text.startswith(("//", "/*", "#"), error.pos):
            cause = "JSON has no comments, so remove this one"
        raise InputError(f"{name}, line {error.lineno}, column {error.colno}: not valid JSON: {cause}.") from None
    except RecursionError:
        raise too_deep from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{name}: the JSON holds a number with thousands of digits.") from None
    level: list[Any] = [[value]]
    for _ in range(MAX_NESTING + 1):
        inner = (item for outer in level for item in (outer.values() if isinstance(outer, dict) else outer))
        level = [item for item in inner if isinstance(item, (dict, list))]
    if level:
        raise too_deep
    return value


def error_reply(value: Any) -> str | None:
    """The words of a service's error, if that is what this JSON value is: `{"error": "..."}` or the like."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, dict):
        fields = {column_key(key): each for key, each in value.items()}
        for key in _ERROR_KEYS:
            if (words := fields.get(key)) and words is not True:
                return error_reply(words) or label(words)
    return None
