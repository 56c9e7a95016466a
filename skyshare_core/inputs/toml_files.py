"""Small TOML files, whose tables are checked against models with messages that name the key."""

import re
import tomllib
from itertools import accumulate
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from skyshare_core.errors import InputError
from skyshare_core.inputs.decoding import parse_number, quoted
from skyshare_core.inputs.toml_slips import slip_in

Model = TypeVar("Model", bound=BaseModel)

_MAX_CHARACTERS = 2**20
_MAX_DEPTH = 16
# The closing quotes are optional, so that an unclosed text is passed over once and not tried again from every quote.
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|'
    r"'''(?:[^']|'(?!''))*+'{0,5}|"
    r'"(?:[^"\\\n]|\\[^\n])*+"?|'
    r"'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
_DEEP_KEY = re.compile(rf"(?:\.[\w \t-]++){{{_MAX_DEPTH}}}")
_PARSER_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")
_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d(?:[eE][-+]?\d+)?+) ?([^\W\d].*|°)")
_HERTZ = {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 1.0}
# By the end of a key: the units that its value may have, each with its size in the key's own.
_UNITS: dict[str, dict[str, float]] = {
    "_ghz": {unit: size / 1e9 for unit, size in _HERTZ.items()},
    "_mhz": {unit: size / 1e6 for unit, size in _HERTZ.items()},
    "_km": {"km": 1, "m": 1e-3},
    "_deg": dict.fromkeys(("°", "deg", "degrees"), 1),
    "_dbw_per_hz": dict.fromkeys(("dBW/Hz", "dB(W/Hz)"), 1),
    "pfd_db": dict.fromkeys(("dB(W/m²/Hz)", "dB(W/m2/Hz)", "dBW/m²/Hz", "dBW/m2/Hz", "dB"), 1),
    "_db": {"dB": 1},
}


def read_toml(text: str, file_name: str) -> dict[str, Any]:
    """A user's file, with its keys in lower case and _ between their words."""
    folded: dict[str, Any] = _with_plain_keys(parse_toml(text, file_name), file_name)
    return folded


def parse_toml(text: str, file_name: str) -> dict[str, Any]:
    """The file with its keys as they are written."""
    if len(text) > _MAX_CHARACTERS:
        raise InputError(f"{file_name}: a TOML file may be at most 1 MiB long.")
    _check_depth(text, file_name)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place, lines = _PARSER_PLACE.search(str(error)), text.rstrip().split("\n")
        words = _PARSER_PLACE.sub("", str(error))
        at = min(int(place[1]), len(lines)) if place and place[1] else len(lines)
        if words.startswith('Expected "\'"'):  # the parser sought the closing quote to the end of the file
            at = next((n for n, line in enumerate(lines, 1) if re.match(r"[^#\"']*'[^']*$", line)), at)
        line = lines[at - 1].strip()
        raise InputError(f"{file_name}, line {at}: {quoted(line)} is not valid TOML. {slip_in(line, words)}") from None
    except ValueError:
        raise InputError(f"{file_name}: a number has thousands of digits.") from None


def number_in(text: str, key: str) -> float:
    """A number that was written in quotes, perhaps with a unit, in the unit that the key names."""
    if not (parts := _WITH_UNIT.fullmatch(text.strip())):
        return parse_number(text)
    units = next((units for end, units in _UNITS.items() if key.endswith(end)), {})
    for unit, size in units.items():
        if unit.casefold() == parts[2].replace(" ", "").casefold():
            return float(f"{parse_number(parts[1]) * size:.12g}")  # so that 10700 MHz is exactly 10.7 GHz
    raise InputError(f"{quoted(text)} must be a number, alone or in {' or '.join(units)}.")


def _check_depth(text: str, file_name: str) -> None:
    """Before the parser sees it, since its time and memory grow with the square of a key's depth."""
    bare = _TEXT_OR_COMMENT.sub("_", text)
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in re.findall(r"[][{}]", bare))
    if _DEEP_KEY.search(bare) or max(depths, default=0) > _MAX_DEPTH:
        raise InputError(f"{file_name}: its keys or brackets are nested deeper than the limit of {_MAX_DEPTH} levels.")


def _with_plain_keys(value: Any, file_name: str) -> Any:
    if isinstance(value, list):
        return [_with_plain_keys(each, file_name) for each in value]
    if not isinstance(value, dict):
        return value
    written: dict[str, str] = {}
    for key in value:
        if (first := written.setdefault(re.sub("[ -]", "_", key.lower()), key)) != key:
            raise InputError(f"{file_name}: {quoted(first)} and {quoted(key)} are one key. Spell it one way.")
    return {plain: _with_plain_keys(value[key], file_name) for plain, key in written.items()}


def checked(model: type[Model], table: object, place: str) -> Model:
    """The table as the model. `place` names the file and the table."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        # A misspelt key is also a missing one; the misspelling is the more useful to hear of.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        key = fault["loc"][0] if fault["loc"] else None
        if fault["type"] == "extra_forbidden":
            cause = f"unknown key {quoted(key)}. The keys are {', '.join(model.model_fields)}"
        elif fault["type"] == "missing":
            cause = f"{key} is missing"
        elif key and fault["type"] == "value_error":
            cause = f"{key}: {fault['msg'].removeprefix('Value error, ').rstrip('.')}"
        elif key:
            wanted = fault["msg"].removeprefix("Input ").removeprefix("String ")
            cause = f"{key} is {quoted(fault['input'])}, but {wanted}"
        else:
            cause = fault["msg"].removeprefix("Value error, ")
        raise InputError(f"{place}: {cause}.") from None
