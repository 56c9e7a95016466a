"""How far from the prediction a schedule must still hold."""

import math
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.radio.tabulated import TabulatedTransmitter
from skyshare_core.radio.transmitter import AnyTransmitter
from skyshare_core.scenario import Scenario

ANGLE_SIGMAS = 3.5
"""The radius of the error region around a sightline. A two-dimensional Gaussian leaves it 0.2 % of the time."""

PATTERN_SIGMAS = 2.0
"""How far a satellite is moved to find a beam's worst flux. Every beam is costed at its own worst at once."""

SPREAD_DRAWS = 8
SPREAD_SIGMAS = 3.0
"""The reserve covers the background's mean over this many other draws, plus this many standard deviations."""


@dataclass(frozen=True)
class Margin:
    """Both errors are RMS lengths: of a three-dimensional offset, and of a two-dimensional one on the sky."""

    position_km: float = 0.0
    pointing_deg: float = 0.0

    @classmethod
    def of(cls, scenario: Scenario) -> "Margin":
        return cls(scenario.position_error_km, scenario.pointing_error_deg)

    def __bool__(self) -> bool:
        return bool(self.position_km or self.pointing_deg)

    @property
    def position_axis_km(self) -> float:
        return self.position_km / math.sqrt(3)

    @property
    def pointing_axis_deg(self) -> float:
        return self.pointing_deg / math.sqrt(2)

    def nearer_deg(self, range_km: Floats) -> Floats:
        """How much nearer the boresight than predicted a satellite at this range may be."""
        return ANGLE_SIGMAS * np.hypot(np.degrees(self.position_axis_km / range_km), self.pointing_axis_deg)

    def as_priced(self, transmitter: AnyTransmitter) -> AnyTransmitter:
        """A table, unlike a built-in pattern, may have lobes narrow enough to fall between `offsets_km`."""
        if self.position_km and isinstance(transmitter, TabulatedTransmitter):
            return transmitter.with_wide_lobes(PATTERN_SIGMAS * self.position_axis_km)
        return transmitter

    @property
    def offsets_km(self) -> Floats:
        """The displacements (n, 3) at which a beam's flux is tried. The first is none."""
        axes = np.vstack([np.eye(3), -np.eye(3)]) if self.position_km else np.empty((0, 3))
        return np.vstack([np.zeros(3), PATTERN_SIGMAS * self.position_axis_km * axes])


NO_MARGIN = Margin()
