"""Reads the TOML file that describes the operators whose beams SkySched does not schedule."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from skyshare_core.bundled import asset_path
from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import decode, label, quoted
from skyshare_core.inputs.orbits.element_sets import MAX_SETS
from skyshare_core.inputs.orbits.shells import MAX_SHELLS, Shell
from skyshare_core.inputs.toml_files import checked, number_in, read_toml

_MAX_OPERATORS, _MAX_CHANNELS = 16, 16
_MAX_BEAMS = 10_000_000
# The keys that each kind of beam needs, and those that it may also have.
_BEAM_KEYS = {
    "fixed": (
        ("eirp_dbw_per_hz", "beam_count", "along_beamwidth_deg", "across_beamwidth_deg", "floor_db"),
        ("fan_deg", "channel_mhz"),
    ),
    "steered": (("pfd_db", "beam_count"), ("min_elevation_deg", "channel_mhz")),
    "isotropic": (("eirp_dbw_per_hz",), ()),
}


class OtherOperator(BaseModel):
    """One `[[operator]]` table. docs/other-operators.md explains the keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    name: Annotated[str, Field(min_length=1, max_length=60)]
    name_filter: Annotated[str, Field(max_length=60)] = ""
    celestrak_group: str = ""
    freq_low_ghz: Annotated[float, Field(ge=0.001, le=1000)]
    freq_high_ghz: Annotated[float, Field(ge=0.001, le=1000)]
    channel_mhz: Annotated[float, Field(gt=0)] | None = None
    beams: Literal["fixed", "steered", "isotropic"]
    beam_count: Annotated[int, Field(ge=1, le=500)] = 1
    eirp_dbw_per_hz: Annotated[float, Field(ge=-200, le=0)] = 0.0
    fan_deg: Annotated[float, Field(ge=0, le=90)] = 0.0
    along_beamwidth_deg: Annotated[float, Field(ge=0.1, le=180)] = 180.0
    across_beamwidth_deg: Annotated[float, Field(ge=0.1, le=180)] = 180.0
    floor_db: Annotated[float, Field(ge=-100, le=0)] = 0.0
    pfd_db: Annotated[float, Field(ge=-220, le=-150)] = -182.0
    min_elevation_deg: Annotated[float, Field(ge=10, le=80)] = 25.0
    shell: tuple[Shell, ...] = ()

    @property
    def modelled_satellites(self) -> int:
        return sum(shell.satellites for shell in self.shell)

    @property
    def channel_count(self) -> int:
        return round((self.freq_high_ghz - self.freq_low_ghz) * 1000 / self.channel_mhz) if self.channel_mhz else 1

    @field_validator("*", mode="before")
    @classmethod
    def _read_text(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        if not isinstance(value, str) or name == "shell":
            return value
        if name == "beam_count":
            return int(value) if value.strip().isdecimal() else value
        if name == "celestrak_group" and not re.fullmatch(r"[\w-]{0,40}", value.strip(), re.ASCII):
            raise ValueError(f"{quoted(value)} is no group's name, which has up to 40 plain letters, digits, - and _")
        if name in ("beams", "celestrak_group"):  # two spellings of a group would be downloaded twice
            return value.strip().lower()
        return label(value) if name in ("name", "name_filter") else number_in(value, name)

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        needed, optional = _BEAM_KEYS[self.beams]
        if missing := [key for key in needed if key not in self.model_fields_set]:
            raise ValueError(f"{missing[0]} is missing, and {self.beams} beams need it")
        beam_keys = {key for groups in _BEAM_KEYS.values() for group in groups for key in group}
        if idle := sorted(self.model_fields_set & beam_keys - {*needed, *optional}):
            raise ValueError(f"{idle[0]} does not apply to {self.beams} beams")
        if (width_mhz := (self.freq_high_ghz - self.freq_low_ghz) * 1000) <= 0:
            raise ValueError("freq_high_ghz must be above freq_low_ghz")
        if self.channel_mhz and (
            abs(width_mhz / self.channel_mhz - self.channel_count) > 1e-6
            or not 1 <= self.channel_count <= _MAX_CHANNELS
        ):
            raise ValueError(
                f"channel_mhz must divide the band into a whole number of channels, at most {_MAX_CHANNELS}"
            )
        if self.beam_count == 1 and self.fan_deg:
            raise ValueError("fan_deg needs a beam_count of 2 or more")
        return self


def read_operators(source: DataFile | str) -> tuple[OtherOperator, ...]:
    """The operators of a file, of "oneweb", which ships, or of "none"."""
    if not isinstance(source, DataFile):
        return () if source == "none" else _oneweb()
    try:
        return _parse(source)
    except InputError as error:
        raise InputError(str(error), "other_operators") from None


def check_fleet_sizes(fleets: Sequence[tuple[OtherOperator, int]], place: str) -> None:
    """Refuses operators, each with its number of satellites, that together would not fit in memory."""
    for count, limit, what in (
        (sum(satellites for _, satellites in fleets), MAX_SETS, "satellites"),
        (sum(satellites * each.beam_count for each, satellites in fleets), _MAX_BEAMS, "satellites × beams"),
    ):
        if count > limit:
            cause = f"the other operators have {count:,} {what} in all, over the limit of {limit:,}"
            raise InputError(f"{place}: {cause}.", "other_operators")


@cache
def _oneweb() -> tuple[OtherOperator, ...]:
    return _parse(DataFile.read(asset_path("oneweb.toml")))


@lru_cache(maxsize=8)  # a run asks for its operators many times
def _parse(file: DataFile) -> tuple[OtherOperator, ...]:
    document = read_toml(decode(file), file.name)
    if unknown := [key for key in document if key != "operator"]:
        raise InputError(f"{file.name}: unknown key {quoted(unknown[0])}. The file holds only [[operator]] tables.")
    tables = document.get("operator")
    if not isinstance(tables, list) or not 1 <= len(tables) <= _MAX_OPERATORS:
        raise InputError(f"{file.name}: the file needs from 1 to {_MAX_OPERATORS} tables, each headed [[operator]].")
    operators: dict[str, OtherOperator] = {}
    for number, table in enumerate(tables, 1):
        place = f"{file.name}, operator {number}"
        if isinstance(table, dict) and "shell" in table:
            shells = table["shell"] if isinstance(table["shell"], list) else [table["shell"]]
            table |= {"shell": tuple(checked(Shell, each, f"{place}, shell {at}") for at, each in enumerate(shells, 1))}
        operator = checked(OtherOperator, table, place)
        if operators.setdefault(operator.name.casefold(), operator) is not operator:
            raise InputError(f"{place}: the name {quoted(operator.name)} is already taken.")
    if sum(len(each.shell) for each in operators.values()) > MAX_SHELLS:
        raise InputError(f"{file.name}: the file holds more than the limit of {MAX_SHELLS:,} shells.")
    check_fleet_sizes([(each, each.modelled_satellites) for each in operators.values()], file.name)
    return tuple(operators.values())
