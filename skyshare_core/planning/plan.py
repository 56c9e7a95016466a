"""Finished schedules, before the audit."""

from dataclasses import dataclass, field

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.region import Region
from skyshare_core.planning.roi import RoiChoice
from skyshare_core.planning.scene import Scene
from skyshare_core.radio.background import Beams
from skyshare_core.scheduling.roi_search import reserve_jy

ROUNDING_GUARD = 1e-3
"""Planning stays this fraction under the threshold, since the audit integrates close passes in steps of its own."""


@dataclass(frozen=True)
class Rule:
    """TBA's three parameters."""

    inner_deg: float
    outer_deg: float
    zone_cells: int
    zone_km: float


@dataclass(frozen=True)
class WindowPlan:
    """One policy's beams in one window. Satellites are rows of the scene's tracks."""

    rows: Ints
    """The satellite of each cell, or -1, (cells,)."""
    most_served: int
    """The cells that this policy would serve if there were no telescope."""
    replaced: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The satellites whose default beams outside the RoI are off."""
    extra: Beams = field(default_factory=Beams.join)
    """What those satellites light outside the RoI instead."""
    withheld: int = 0
    rules: tuple[Rule | None, ...] = ()
    """For TBA and DTBA: each telescope's rule, or None while it is idle."""


@dataclass(frozen=True)
class Budget:
    """One telescope's threshold, split."""

    background_jy: float
    """The mean outside the RoI, with the satellites inside φ_TH withdrawn."""
    reserve_jy: float
    roi_jy: float
    """What the scheduled beams may spend."""

    @classmethod
    def split(cls, threshold_jy: float, background_jy: Floats, least_reserve_jy: float) -> "Budget":
        """For a background (slots,)."""
        mean_jy = float(background_jy.mean())
        reserved_jy = max(reserve_jy(background_jy, threshold_jy), least_reserve_jy)
        held_jy = max(reserved_jy, mean_jy + ROUNDING_GUARD * threshold_jy)
        return cls(mean_jy, reserved_jy, max(threshold_jy - held_jy, 0.0))


@dataclass(frozen=True)
class Plan:
    """The schedules of every policy for a group of observations. Tuples run over the scene's targets."""

    scene: Scene
    region: Region
    exposures: tuple[Exposure, ...]
    """As predicted, with no margin."""
    choices: tuple[RoiChoice, ...]
    budgets: tuple[Budget, ...]
    policies: dict[str, list[WindowPlan]]
    gap_cells: float
    """At most this many more cells, as a mean over slots, could have been served than SkySched serves."""
    cost_shares: tuple[float, ...]
    """How far each telescope's budget is to blame for SkySched's unserved cells. All 0 when there are none."""

    def background(self, policy: str, w: int) -> Beams:
        """Every beam outside the RoI."""
        window, default = self.policies[policy][w], self.scene.default_beams(w, self.region.circles)
        return Beams.join(default.take(~np.isin(default.rows, window.replaced)), window.extra)
