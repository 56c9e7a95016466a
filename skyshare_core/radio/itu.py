"""The ITU-R's yardsticks: the harmful level (RA.769), the data-loss limit (RA.1513) and the sky grid (S.1586)."""

import math
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.radio.link import BOLTZMANN_J_PER_K, JANSKY, wavelength_m

PERIOD_S = 2000
"""The integration time of RA.769's tables, and of one period in RA.1513."""

DATA_LOSS_LIMIT = 0.02
"""RA.1513: the share of periods that one system may spoil."""

_RING_DEG = 3
_AZIMUTH_STEPS_DEG = (3,) * 10 + (4,) * 6 + (5,) * 3 + (6,) * 3 + (8, 9, 10, 12, 18, 24, 40, 120)


def harmful_level_jy(frequency_ghz: float, bandwidth_hz: float, integration_s: float, tsys_k: float) -> float:
    """RA.769: the flux density that, through a 0 dBi sidelobe, adds a tenth of the noise left after integrating."""
    noise_w_per_hz = BOLTZMANN_J_PER_K * tsys_k / math.sqrt(bandwidth_hz * integration_s)
    return 0.1 * noise_w_per_hz * 4 * math.pi / wavelength_m(frequency_ghz) ** 2 / JANSKY


@dataclass(frozen=True)
class SkyGrid:
    """S.1586's cells of nearly equal solid angle. Each array is (cells, 2): the lower and the upper edge."""

    azimuth_deg: Floats
    elevation_deg: Floats

    @classmethod
    def above(cls, horizon_deg: float = 0.0) -> "SkyGrid":
        """All 2,334 cells for a horizon of 0°. A higher one drops the rings under it, and trims the one it cuts."""
        edges = [
            (azimuth, azimuth + step, max(ring * _RING_DEG, horizon_deg), (ring + 1) * _RING_DEG)
            for ring, step in enumerate(_AZIMUTH_STEPS_DEG)
            if (ring + 1) * _RING_DEG > horizon_deg
            for azimuth in range(0, 360, step)
        ]
        return cls(*np.hsplit(np.array(edges, float), 2))

    def __len__(self) -> int:
        return len(self.azimuth_deg)

    def pointings_deg(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The azimuth and elevation of one point in each cell, uniform in solid angle."""
        (west, east), (low, high) = self.azimuth_deg.T, np.sin(np.radians(self.elevation_deg.T))
        return rng.uniform(west, east), np.degrees(np.arcsin(rng.uniform(low, high)))
