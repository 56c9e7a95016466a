"""What the audit finds."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

from skyshare_core.arrays import Floats
from skyshare_core.inputs.times import format_utc

EXAMPLES = 3
"""How many breaches of one rule are named for a window."""


@dataclass(frozen=True)
class Fault:
    """A rule that the schedule breaks, other than the threshold."""

    kind: Literal["beams", "elevation", "cell", "orbit", "missing", "channel", "demand"]
    message: str
    count: int = 1
    """How many breaches the message sums up."""

    def dated(self, start: datetime) -> "Fault":
        """As a sentence about the window that begins then."""
        return replace(self, message=f"{format_utc(start)}: {self.message}.")


@dataclass(frozen=True)
class OwnBeams:
    """The scheduled operator's part of one window's audit."""

    parts_jy: Floats
    """(2, lists, observations, slots): with no sidelobe floor, and what one of 0 dB adds. List 0 is scheduled."""
    faults: tuple[Fault, ...]
    lost: float = 0.0
    moved: float = 0.0


@dataclass(frozen=True)
class WindowAudit:
    start: datetime
    scheduled_jy: Floats
    """(observations, slots), whether or not each is observing. Under the network's traffic, the moved beams."""
    background_jy: Floats
    floor_jy: Floats
    """What a sidelobe floor of 0 dB would add to the total."""
    operators_jy: dict[str, Floats]
    """By the other operator's name: its lit beams, and all its beams, (2, observations, slots)."""
    faults: tuple[Fault, ...]
    lost: float = 0.0
    """Cells, by the audit's own count. This and `moved` are 0 under the paper's traffic."""
    moved: float = 0.0


@dataclass(frozen=True)
class Audit:
    """One policy at one telescope. The series are (slots,) of the observation."""

    threshold_jy: float
    scheduled_jy: Floats
    background_jy: Floats
    faults: tuple[Fault, ...]
    floor: float
    """What the scenario's sidelobe floor adds to the pattern, as a ratio."""
    floor_jy: float
    """What a floor of 0 dB would add to the mean."""
    operators_jy: dict[str, Floats]
    """By the other operator's name: its lit beams, and all its beams, (2, slots)."""
    lost: float = 0.0
    """Cells, as a mean over the slots. This and `moved` are 0 under the paper's traffic."""
    moved: float = 0.0
    table_floor: float = 0.0
    """The lowest gain of an antenna that is a table, as a ratio. A floor adds only what it has above this."""

    @property
    def others_jy(self) -> Floats:
        return sum((each[0] for each in self.operators_jy.values()), 0 * self.scheduled_jy)

    def mean_at_floor_jy(self, floor_db: float) -> float:
        """The mean of the same beams, were the scheduled operator's sidelobe floor this one."""
        return self.mean_jy + (max(10 ** (floor_db / 10) - self.table_floor, 0.0) - self.floor) * self.floor_jy

    @property
    def total_jy(self) -> Floats:
        return self.scheduled_jy + self.background_jy + self.others_jy

    @property
    def mean_jy(self) -> float:
        return float(self.total_jy.mean())

    @property
    def met(self) -> bool:
        return self.mean_jy <= self.threshold_jy and not self.faults
