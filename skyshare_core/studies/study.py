"""What a study is: its options, its points, and how their rows become a table."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from skyshare_core.errors import InputError
from skyshare_core.inputs.decoding import quoted
from skyshare_core.inputs.sites import Site
from skyshare_core.scenario import Scenario

Row = dict[str, Any]
"""Plain values only: text, numbers, booleans and None."""

EACH_PASS = {"passes": lambda rows: rows}
MAX_VALUES = 100
NOTE_SEPARATOR = " | "
"""Between the sentences in a row's `notes`, if it has any."""


@dataclass(frozen=True)
class Option:
    """A setting of a study, from which its flag and its control derive. A tuple as default makes it a list."""

    name: str
    default: Any
    title: str
    help: str
    kind: type = float
    """int, float or str."""
    low: float = -math.inf
    high: float = math.inf
    unit: str = ""

    @property
    def is_list(self) -> bool:
        return isinstance(self.default, tuple)

    @property
    def default_text(self) -> str:
        if self.default is None:
            return ""
        values = self.default if self.is_list else (self.default,)
        return ", ".join(value if self.kind is str else f"{value:g}" for value in values)

    def read(self, given: Any) -> Any:
        """From a value or its text; a list's items are separated by commas."""
        if not self.is_list:
            return self._item(given)
        items = [item for item in given.split(",") if item.strip()] if isinstance(given, str) else list(given)
        if len(items) > MAX_VALUES or (self.default and not items):
            raise InputError(f"{self.title}: give 1 to {MAX_VALUES} values, separated by commas.", self.name)
        values = dict.fromkeys(map(self._item, items))
        return tuple(values if self.kind is str else sorted(values))

    def _item(self, given: Any) -> Any:
        if self.kind is str:
            return str(given).strip()
        try:
            number = float(given)
        except (TypeError, ValueError):
            number = math.nan
        if not self.low <= number <= self.high or (self.kind is int and not number.is_integer()):
            wanted = f"{'a whole' if self.kind is int else 'a'} number from {self.low:,g} to {self.high:,.10g}"
            raise InputError(f"{self.title}: {quoted(str(given))} is not {wanted} {self.unit}".strip() + ".", self.name)
        return self.kind(number)


@dataclass(frozen=True)
class Request:
    """A study's input, checked. The scenario has one observation, and elements that cannot change under it."""

    scenario: Scenario
    options: Mapping[str, Any]
    sites: Sequence[Site] = ()
    """The user's own sites, beside the catalogue."""


@dataclass(frozen=True)
class Point:
    """The unit that is sent to a worker, saved and resumed: `work(scenario, **arguments)` gives its rows."""

    labels: Row
    """The swept settings. They lead each of the point's rows."""
    work: Callable[..., list[Row]]
    """A module-level function, since workers import it by name."""
    scenario: Scenario
    arguments: Row = field(default_factory=dict)
    effort: float = 1.0
    """A guess, relative to the study's other points. Long ones start first, so that no worker idles at the end."""
    is_scout: bool = False
    """It runs before the others, which the study may then set by what it found."""

    @property
    def name(self) -> str:
        return ", ".join(f"{k} {v:g}" if isinstance(v, float) else f"{k} {v}" for k, v in self.labels.items())


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    help: str
    options: tuple[Option, ...]
    points: Callable[[Request], list[Point]]
    table: Callable[[pd.DataFrame], pd.DataFrame]
    """Makes `NAME.csv` from the rows of the points finished so far, of which there is at least one."""
    findings: Callable[[pd.DataFrame], list[str]] = lambda table: []
    """Sums up that table in a few sentences."""
    extra_tables: Mapping[str, Callable[[pd.DataFrame], pd.DataFrame]] = field(default_factory=EACH_PASS.copy)
    """More tables from the same rows, each written as `NAME_KEY.csv`. By default, the rows themselves."""
    extra_findings: Mapping[str, Callable[[pd.DataFrame], list[str]]] = field(default_factory=dict)
    """Sentences about the extra tables, by the same keys."""
    sweeps: tuple[str, ...] = ()
    """The scenario's settings that the study sets itself."""
    shares_work: Callable[[Request], bool] = lambda request: False
    """Whether the points reuse so much of each other's work that one process beats a pool."""
    adjusted: Callable[[Request], Request] = lambda request: request
    """Applies the options that stand in for one of the scenario's settings."""
    after_scouts: Callable[[Request, pd.DataFrame], list[Point]] | None = None
    """The same points again, with the arguments that follow from the scouts' rows."""
    doubts: Callable[[pd.DataFrame], list[str]] | None = None
    """Words the doubts in the rows, where a count of points would mean nothing to the reader."""
