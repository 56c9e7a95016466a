"""What a telescope picks up today: with no protection, and under boresight avoidance as it is deployed.

Both depend on which satellite the operator happens to give to each cell, so each traffic draws them many times.
"""

from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats

DRAWS = 100
HOLDS_SHARE = 0.95
"""A limit is said to hold only if it does in this share of the draws."""
DEPLOYED_INNER_DEG, DEPLOYED_DARK_CELLS = 0.5, 4
"""As at Green Bank."""
DEPLOYED_OUTER_DEG = 3.0
"""An assumption: the angle in use was not found."""


@dataclass(frozen=True)
class Level:
    """The observation's mean EPFD over the draws."""

    median_jy: float
    low_jy: float
    """The 5th percentile."""
    high_jy: float
    """The 95th percentile."""
    share_within: float
    """The share of the draws that keep the threshold."""
    holds: bool

    @staticmethod
    def of(means_jy: Floats, threshold_jy: float) -> "Level":
        median_jy, low_jy, high_jy = np.percentile(means_jy, [50, 5, 95]).tolist()
        share = float((means_jy <= threshold_jy).mean())
        return Level(median_jy, low_jy, high_jy, share, share >= HOLDS_SHARE)


@dataclass(frozen=True)
class LevelsToday:
    region_km: float
    """Every cell this near the telescope is given its satellite anew in each draw."""
    draws: int
    unprotected: Level
    tba_as_deployed: Level

    @staticmethod
    def of(region_km: float, draws_jy: Floats, threshold_jy: float) -> "LevelsToday":
        """From the observation's mean in each draw, unprotected and under TBA as deployed, (2, draws)."""
        return LevelsToday(region_km, draws_jy.shape[1], *(Level.of(means_jy, threshold_jy) for means_jy in draws_jy))
