"""Finds the angles and the gains in an antenna's table, whose header may be in any words, or missing."""

import csv
import re
from dataclasses import dataclass

from skyshare_core.errors import InputError
from skyshare_core.inputs.decoding import quoted
from skyshare_core.inputs.tables import MAX_LINES_ABOVE_HEADER, Table, column_key, read_table

ANGLE, GAIN = "angle_deg", "gain_db"
MAX_GAIN_ROWS = 40_000

_DELIMITERS = ";\t|, "
_SAMPLE_LINES, _LONGEST_LINE = 50, 2000
_COMMENT = re.compile(r'\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|%|!|//|```)+\s*')  # a spreadsheet's #N/A is a value
_UNIT = {ANGLE: re.compile(r"\s*(?:[°˚º]|deg)$", re.I), GAIN: re.compile(r"\s*dB[ir]?$", re.I)}
_NUMERIC = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?\s*(?:[°˚º]|deg|dB[ir]?)?", re.I)
_SPACED_HEADING = re.compile(r"\S+(?:\s+[(\[][^)\]]*[)\]])?")

_GAIN_WORDS = re.compile(r"gain|\b(?:db[icr]*|g|level|directivity|attenuation|discrimination|amplitude|power)\b")
_ANGLE_WORDS = re.compile(r"angle|off ?axis|[°˚º]|\b(?:deg|degrees?|theta|psi|phi|[θψφ]|rad|radians?)\b")
_DOWN_WORDS = re.compile(r"\b(?:down|below|under|attenuation|discrimination|suppression|rejection|loss)\b")
_WRONG_UNITS = {
    ANGLE: (re.compile(r"\b(?:m?rad|radians?|arc ?(?:min|sec)\w*|sin|cos)\b|[%‰′″]"), "degrees"),
    GAIN: (re.compile(r"^(?!.*\bdb).*\b(?:lin|linear|ratio|factor|m?w|watts?|v|volts?)\b|[%‰]"), "dBi or dB"),
}


@dataclass(frozen=True)
class GainColumns:
    lines: list[int]
    angles_deg: list[float]
    gains_db: list[float]
    says_down: bool
    """The heading speaks of dB under the peak, so its values may be positive."""


def read_gain_columns(text: str, name: str) -> GainColumns:
    lines = [line.rstrip(" ") for line in text.split("\n")]
    rows = ["" if _COMMENT.match(line) else line.partition(" # ")[0] for line in lines]
    sample = [row for row in rows[: MAX_LINES_ABOVE_HEADER + _SAMPLE_LINES] if row][-_SAMPLE_LINES:]
    delimiter = max(_DELIMITERS, key=lambda each: sum(_numeric_share(_cells(row, each)) for row in sample))
    first = _first_row([_cells(row, delimiter) for row in rows[: MAX_LINES_ABOVE_HEADER + 2]])
    if first is None:
        raise InputError(f"{name}: found no rows of two numbers, an off-axis angle in degrees and a gain in dB.")

    header_line, headings = _headings(lines[:first], delimiter, _cells(rows[first], delimiter))
    where = f"{name}, line {header_line or first + 1}"
    places = _places(headings, where)
    for column, (wrong, wanted) in _WRONG_UNITS.items():
        if wrong.search(_words(heading := headings[places[column]])):
            raise InputError(f"{where}: the column {quoted(heading)} is not in {wanted}. Convert it.")

    above = set(rows[:first])  # a header may be repeated
    body = ["" if row in above else "\t".join(row.split()) if delimiter == " " else row for row in rows]
    named = {place: column for column, place in places.items()}
    header = first, delimiter.replace(" ", "\t"), [named.get(place, each) for place, each in enumerate(headings)]
    table = read_table("\n".join(body), name, (ANGLE, GAIN), max_rows=MAX_GAIN_ROWS, header_at=header)
    table.require_units("dB", "db", "dbi", "deg", "degrees", "°")
    says_down = bool(_DOWN_WORDS.search(_words(headings[places[GAIN]])))
    return GainColumns(table.lines, _numbers(table, ANGLE), _numbers(table, GAIN), says_down)


def _numbers(table: Table, column: str) -> list[float]:
    return table.column(column, lambda text: table.number(_UNIT[column].sub("", text[:_LONGEST_LINE])))


def _cells(line: str, delimiter: str) -> list[str]:
    line = line[:_LONGEST_LINE]
    if delimiter == " ":
        return _SPACED_HEADING.findall(line)
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]


def _is_number(cell: str) -> bool:
    return len(cell) < 100 and bool(_NUMERIC.fullmatch(cell))


def _numeric_share(cells: list[str]) -> float:
    count = sum(map(_is_number, cells))
    return count / sum(map(bool, cells)) if count > 1 else 0.0


def _first_row(rows: list[list[str]]) -> int | None:
    """Rows with a number just above the first good one count too, so that a bad value is not taken for a heading."""
    first = next((i for i, cells in enumerate(rows) if _numeric_share(cells) >= 0.5), None)
    for i in reversed(range(first or 0)):
        if any(rows[i]):
            if len(rows[i]) != len(rows[first or 0]) or not any(map(_is_number, rows[i])):
                break
            first = i
    return first


def _words(heading: str) -> str:
    return " ".join([column_key(heading).replace("_", " "), *re.findall(r"[°˚º%‰′″]", heading)])


def _column_of(heading: str) -> str | None:
    """Gain comes first, since "Off-axis gain" is no angle."""
    words = _words(heading)
    return GAIN if _GAIN_WORDS.search(words) else ANGLE if _ANGLE_WORDS.search(words) else None


def _headings(above: list[str], delimiter: str, first_row: list[str]) -> tuple[int, list[str]]:
    """The header's line and its headings, with any row of units joined on. Without one, 0 and made-up headings."""
    width = max(place for place, cell in enumerate(first_row, 1) if cell)
    found: list[tuple[int, list[str]]] = []
    for number, line in enumerate(above, 1):
        comment = _COMMENT.match(line)
        cells = _cells(line[comment.end() :] if comment else line, delimiter)
        if delimiter == " " and len(cells) != width:  # headings of several words
            cells = re.split(r"\s{2,}|\t|[,;]", line[comment.end() if comment else 0 : _LONGEST_LINE].strip())
        is_plain_header = not comment and sum(map(bool, cells)) > 1
        if is_plain_header or (len(cells) == len(first_row) and {ANGLE, GAIN} <= set(map(_column_of, cells))):
            found.append((number, cells))
    if not found:
        return 0, [f"column {place}" for place in range(1, max(width, 2) + 1)]
    number, headings = found[-1]
    are_units = all(len(column_key(cell).split("_")) == 1 for cell in headings)
    if are_units and len(found) > 1 and found[-2][0] == number - 1 and len(names := found[-2][1]) == len(headings):
        pairs = list(zip(names, headings, strict=True))
        if all(len({_column_of(name), _column_of(unit)} - {None}) < 2 for name, unit in pairs):
            return number - 1, [f"{name} {unit}".strip() for name, unit in pairs]
    return number, headings


def _places(headings: list[str], where: str) -> dict[str, int]:
    """Of two columns, the angle is the first unless a heading says otherwise."""
    places: dict[str, int] = {}
    for place, heading in enumerate(headings):
        if (column := _column_of(heading)) and places.setdefault(column, place) != place:
            both = f"{quoted(headings[places[column]])} and {quoted(heading)}"
            raise InputError(f"{where}: the columns {both} both give {column}. Keep one.")
    free = [place for place, heading in enumerate(headings) if heading and place not in places.values()]
    missing = [column for column in (ANGLE, GAIN) if column not in places]
    if missing and len(free) != len(missing):
        raise InputError(
            f"{where}: cannot tell which columns hold the angle and the gain. Head them angle_deg and gain_dbi, "
            "and put semicolons between numbers that have decimal commas."
        )
    return places | dict(zip(missing, free, strict=False))
