"""Two-line element sets, with or without name lines.

python-sgp4's own reader accepts wrong checksums and shifted columns, and then misplaces the satellite without a
word. So each field is checked here in its own columns.
"""

import re
from calendar import isleap
from datetime import UTC, datetime
from math import inf

from sgp4.alpha5 import from_alpha5

from skyshare_core.errors import InputError
from skyshare_core.inputs.decoding import quoted
from skyshare_core.inputs.orbits.element_sets import MAX_SETS, ElementSet, check_count, check_ranges, to_epoch_days

_LINE_LENGTH = 69
_MAX_LINES = 8 * MAX_SETS
_NUMBER = r"[A-HJ-NP-Z]\d{4}| *\d+"  # Alpha-5 has no I or O
_ANGLE = r" *\d+\.\d{4}"
_POWER = r"[ +-]\d{5}[ +-]\d"

# A field's name, its first and last column, and its form. Every other column but the first and last is a space.
_LAYOUT = {
    "1": (
        ("catalogue number", 3, 7, _NUMBER),
        ("classification", 8, 8, r"[A-Z ]"),
        ("designator", 10, 17, r"[ -~]*"),
        ("epoch", 19, 32, r"\d\d *\d+\.\d{8}"),
        ("first derivative of the mean motion", 34, 43, r"[ +\d-]\.\d{8}"),
        ("second derivative of the mean motion", 45, 52, r"[ -~]*"),
        ("drag term BSTAR", 54, 61, _POWER),
        ("ephemeris type", 63, 63, r"[\d ]"),
        ("element set number", 65, 68, r" *\d*"),
    ),
    "2": (
        ("catalogue number", 3, 7, _NUMBER),
        ("inclination", 9, 16, _ANGLE),
        ("right ascension of the node", 18, 25, _ANGLE),
        ("eccentricity", 27, 33, r" *\d+"),
        ("argument of perigee", 35, 42, _ANGLE),
        ("mean anomaly", 44, 51, _ANGLE),
        ("mean motion", 53, 63, r"[ \d]\d\.\d{8}"),
        ("revolution number", 64, 68, r" *\d*"),
    ),
}
_FIELDS = {
    kind: [(name, first - 1, last, re.compile(form, re.ASCII).fullmatch) for name, first, last, form in fields]
    for kind, fields in _LAYOUT.items()
}
_GAPS = {
    kind: [index for index in range(1, 68) if not any(start <= index < end for _, start, end, _ in fields)]
    for kind, fields in _FIELDS.items()
}
_CHECKSUM_WEIGHTS = bytes(int(char) if char in "0123456789" else char == "-" for char in map(chr, range(256)))
_DATA_LINE = re.compile(r"[12][ \t]+[A-Za-z]?\d+[A-Za-z]?(?:[ \t]|$)")
# Writers let three numbers of line 1 outgrow their columns. SGP4 ignores the two derivatives, and a drag term whose
# exponent has two digits moves a satellite by millimetres a day. So each is put back as zero.
_OVERFLOWS = (
    (re.compile(r"(1 .{30} )(?:[+-]\d{1,3}|\d{2,3})\.\d{8}(?= )"), " .00000000"),
    (re.compile(r"(1 .{41} )[ +-]?\d{5}[+-]\d\d(?= )"), " 00000+0"),
    (re.compile(r"(1 .{50} )[ +-]?\d{5}-[1-9]\d(?= )"), " 00000+0"),
)
_YEAR_STARTS = {year % 100: to_epoch_days(datetime(year, 1, 1, tzinfo=UTC)) for year in range(1957, 2057)}


def read_tle(text: str, file_name: str) -> list[ElementSet]:
    """Blank lines, `#` comments and a title above the first set are passed over."""
    check_count(text.count("\n1 "), file_name)
    if text.count("\n") > _MAX_LINES:
        raise InputError(f"{file_name}: the file has more than the limit of {_MAX_LINES:,} lines.")
    sets: list[ElementSet] = []
    name = first = ""
    name_at = first_at = 0
    for at, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if not line or line[0] == "#":
            continue
        place = f"{file_name}, line {at}"
        kind = line[0] if _DATA_LINE.match(line) else ""
        if first and kind != "2":
            raise InputError(f"{place}: expected line 2 of the TLE begun on line {first_at}, found {quoted(line)}.")
        if kind == "1":
            first, first_at = _checked(line, place), at
        elif kind == "2":
            if not first:
                raise InputError(f"{place}: this is line 2 of a TLE, but its line 1 is missing or damaged.")
            sets.append(_element_set(name, first, f"{file_name}, line {first_at}", _checked(line, place), place))
            check_count(len(sets), file_name)
            name = first = ""
        elif name and sets:
            break
        elif len(line) > 50 and sum(map(str.isdigit, line[:200])) > 35:
            raise InputError(f"{place}: a TLE line must start with 1 or 2, a space and the catalogue number.")
        else:
            name, name_at = line.removeprefix("0 "), at
    if first:
        raise InputError(f"{file_name}, line {first_at}: the file ends before line 2 of this TLE. Was it cut short?")
    if name:
        raise InputError(f"{file_name}, line {name_at}: no TLE follows the name {quoted(name)}.")
    return sets


def _checked(written: str, place: str) -> str:
    """The line in upper case and in the standard columns, once its length, columns and checksum hold."""
    line = written
    for overflow, zero in _OVERFLOWS:
        if found := overflow.match(line):
            line = found[1] + zero + line[found.end() :]
    if len(line) != _LINE_LENGTH:
        cause = "Its columns have shifted, or text was added"
        if len(line) < _LINE_LENGTH:
            cause = "It was cut short, or its columns shifted when spaces were collapsed"
        raise InputError(f"{place}: a TLE line has {_LINE_LENGTH} characters, but this has {len(line)}. {cause}.")
    if not line.isascii():
        column = next(at for at, char in enumerate(line, 1) if not char.isascii())
        raise InputError(f"{place}: column {column} holds {line[column - 1]!r}, which has no place in a TLE.")
    line = line.upper()
    for index in _GAPS[line[0]]:
        if line[index] != " ":
            raise InputError(f"{place}: column {index + 1} must be a space, not {line[index]!r}. Have columns shifted?")
    for name, start, end, matches in _FIELDS[line[0]]:
        if not matches(line, start, end):
            raise InputError(f"{place}: {line[start:end]!r} in columns {start + 1}-{end} is not a valid {name}.")
    checksum = str(sum(written[:-1].encode().translate(_CHECKSUM_WEIGHTS)) % 10)
    if line[-1] != checksum:
        raise InputError(
            f"{place}: the checksum is {line[-1]!r}, but the line's digits give {checksum}. It was edited or damaged."
        )
    return line


def _element_set(name: str, first: str, first_place: str, second: str, place: str) -> ElementSet:
    number, other = from_alpha5(first[2:7]), from_alpha5(second[2:7])
    if number != other:
        raise InputError(f"{place}: this line is of satellite {other}, but the line before it is of {number}.")
    if first[62] == "4":
        raise InputError(f"{first_place}: ephemeris type 4 marks SGP4-XP elements, which SGP4 cannot propagate.")
    year, day = int(first[18:20]), float(first[20:32])
    if not 1 <= day < 366 + isleap(2000 + year):
        raise InputError(f"{first_place}: the epoch is day {int(day)} of its year, which has no such day.")
    elements = ElementSet(
        number=number,
        epoch_days=_YEAR_STARTS[year] + (day - 1),
        revs_per_day=float(second[52:63]),
        eccentricity=int(second[26:33]) / 1e7,
        inclination_deg=float(second[8:16]),
        node_deg=float(second[17:25]),
        perigee_deg=float(second[34:42]),
        anomaly_deg=float(second[43:51]),
        bstar=float(f"{first[53]}.{first[54:59]}e{first[59:61].strip()}"),
        decay_days=inf,
        name=name,
    )
    return check_ranges(elements, place)
