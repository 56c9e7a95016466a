"""A modelled constellation: circular, drag-free Walker shells, read from TOML."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from skyshare_core.arrays import Floats
from skyshare_core.errors import InputError
from skyshare_core.inputs.decoding import quoted
from skyshare_core.inputs.orbits.element_sets import ElementSet, check_count, revs_per_day_at, to_epoch_days
from skyshare_core.inputs.toml_files import checked, number_in, read_toml

EPOCH = datetime(2026, 1, 22, 8, tzinfo=UTC)
FIRST_NUMBER = 1_000_000_001
"""Real catalogue numbers have at most nine digits."""
MAX_SHELLS = 1000
_PHASINGS_TRIED = 96
_EVEN_ENOUGH = 0.7
# Steps of the R2 low-discrepancy sequence: each shell starts elsewhere, so equal shells do not coincide.
_NODE_STEP, _ANOMALY_STEP = 0.7548776662466927, 0.5698402909980532


class Shell(BaseModel):
    """Walker's i: T/P/F pattern. Without `planes`, each satellite has its own, which spreads any number evenly."""

    # Strict, or 30.000 satellites would be read as thirty, and true as one.
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    name: Annotated[str, Field(max_length=200)] = ""
    altitude_km: Annotated[float, Field(ge=160, le=40_000)]
    inclination_deg: Annotated[float, Field(ge=0, le=180)]
    satellites: Annotated[int, Field(ge=1, le=2**63)]
    planes: Annotated[int, Field(ge=1)] | None = None
    phasing: Annotated[int, Field(ge=0)] | None = None
    node_span_deg: Annotated[float, Field(gt=0, le=360)] = 360.0
    """The planes' nodes are spread over this angle. Polar constellations use about 180°."""

    @field_validator("altitude_km", "inclination_deg", "node_span_deg", mode="before")
    @classmethod
    def _number_in_quotes(cls, value: object, info: ValidationInfo) -> object:
        return number_in(value, str(info.field_name)) if isinstance(value, str) else value

    @field_validator("satellites", "planes", "phasing", mode="before")
    @classmethod
    def _count_in_quotes(cls, value: object) -> object:
        return int(value) if isinstance(value, str) and value.strip().isdecimal() else value

    @model_validator(mode="after")
    def _fits_walker(self) -> "Shell":
        if self.planes and self.satellites % self.planes:
            raise ValueError(f"{self.satellites} satellites do not divide evenly among {self.planes} planes")
        if self.phasing is not None and self.phasing >= (self.planes or 0):
            raise ValueError("phasing needs planes, and must be less than planes")
        return self

    def turns(self) -> tuple[Floats, Floats]:
        """Each satellite's node and argument of latitude, in turns, (satellites,) each."""
        return self._walker(self._best_phasing() if self.phasing is None else self.phasing)

    def _walker(self, phasing: int) -> tuple[Floats, Floats]:
        planes = self.planes or self.satellites
        plane, slot = np.divmod(np.arange(self.satellites), self.satellites // planes)
        return plane / planes, (slot * planes + plane * phasing) % self.satellites / self.satellites

    def _best_phasing(self) -> int:
        """Of the phasings that spread the shell evenly, the one whose satellites pass each other widest.

        A Walker pattern looks the same from each of its satellites, so only distances from the first are needed.
        """
        planes = self.planes or self.satellites
        if planes == 1:
            return 0
        cos_i = np.cos(np.radians(self.inclination_deg))

        def offsets_rad(phasing: int) -> tuple[Floats, Floats]:
            node, anomaly = (2 * np.pi * (turns[1:] - np.rint(turns[1:])) for turns in self._walker(phasing))
            return node, anomaly

        def spacing_rad(phasing: int) -> float:
            """The angle to the nearest satellite that moves the same way, on crossing the equator."""
            node, anomaly = offsets_rad(phasing)
            return float(np.sqrt(np.abs(node**2 + anomaly**2 + 2 * cos_i * node * anomaly).min()))

        def clearance(phasing: int) -> float:
            """The sine of half the least angle between any two satellites, over a whole orbit."""
            node, anomaly = offsets_rad(phasing)
            return float(
                np.abs(np.cos(node / 2) * np.sin(anomaly / 2) + cos_i * np.sin(node / 2) * np.cos(anomaly / 2)).min()
            )

        steps = np.arange(planes) if planes <= _PHASINGS_TRIED else np.arange(_PHASINGS_TRIED) * _NODE_STEP % 1 * planes
        spacings = {int(step): spacing_rad(int(step)) for step in steps}
        even = [phasing for phasing, spacing in spacings.items() if spacing >= _EVEN_ENOUGH * max(spacings.values())]
        return max(even, key=lambda phasing: round(clearance(phasing), 9))


def read_shells(text: str, file_name: str) -> list[ElementSet]:
    return shell_sets(_parse(text, file_name), file_name)


def shell_sets(shells: Sequence[Shell], file_name: str) -> list[ElementSet]:
    check_count(sum(shell.satellites for shell in shells), file_name)
    sets: list[ElementSet] = []
    epoch_days = to_epoch_days(EPOCH)
    for index, shell in enumerate(shells):
        node, anomaly = shell.turns()
        node = node * (shell.node_span_deg / 360)
        node_deg, anomaly_deg = (node + index * _NODE_STEP) % 1 * 360, (anomaly + index * _ANOMALY_STEP) % 1 * 360
        orbit = (epoch_days, revs_per_day_at(shell.altitude_km), 0.0, shell.inclination_deg)
        sets += [
            ElementSet(number, *orbit, node_at, 0.0, anomaly_at, 0.0, np.inf, shell.name)
            for number, (node_at, anomaly_at) in enumerate(
                zip(node_deg.tolist(), anomaly_deg.tolist(), strict=True), FIRST_NUMBER + len(sets)
            )
        ]
    return sets


def _parse(text: str, file_name: str) -> list[Shell]:
    document = read_toml(text, file_name)
    for key in document:
        if key != "shell":
            raise InputError(f"{file_name}: unknown key {quoted(key)}. A shells file holds only [[shell]] tables.")
    tables = document.get("shell")
    if not isinstance(tables, list) or not 1 <= len(tables) <= MAX_SHELLS:
        raise InputError(f"{file_name}: a shells file needs from 1 to {MAX_SHELLS:,} tables, each headed [[shell]].")
    return [checked(Shell, table, f"{file_name}, shell {at}") for at, table in enumerate(tables, 1)]
