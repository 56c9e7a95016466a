"""The problem that every policy is given, and the schedules that come back."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.planning.boresight import ANGLES_DEG, TbaRule
from skyshare_core.planning.others import muted_beams, other_systems
from skyshare_core.planning.paper.outside import OutsideRule
from skyshare_core.planning.paper.roi import RoiChoice
from skyshare_core.planning.paper.roi_exposure import RoiExposure
from skyshare_core.planning.paper.roi_scene import RoiScene, region_of
from skyshare_core.planning.plan import ROUNDING_GUARD
from skyshare_core.planning.region import Region
from skyshare_core.radio.beams import NO_BEAMS, Beams
from skyshare_core.solvers.roi_search import reserve_jy
from skyshare_core.threads import parallel_map


@dataclass(frozen=True)
class WindowPlan:
    """One policy's beams in one window. Satellites are rows of the scene's tracks."""

    rows: Ints
    """The satellite of each cell, or -1, (cells,)."""
    channels: Ints
    """The channel of each served cell, (cells,)."""
    most_served: int
    """The cells that this policy would serve if there were no telescope."""
    withdrawn: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The satellites whose default beams outside the RoI are off."""
    replacements: Beams = NO_BEAMS
    """What those satellites light outside the RoI instead."""
    withheld: int = 0
    """How many beams outside the RoI stay dark for the telescopes' sake."""
    rules: tuple[TbaRule | None, ...] = ()
    """For TBA and DTBA: each telescope's rule, or None while it is idle."""
    classes_off: Bools | None = None
    """Where `withdrawn` does not hold for all channels: for which classes it does, (withdrawn, classes)."""
    outside_rule: OutsideRule | None = None
    """For the default beams of the other satellites."""

    def commanded(self, region: Region) -> Beams:
        """The beams that the policy itself places, inside the RoI and outside it."""
        return Beams.join(region.beams(self.rows, self.channels)[1], self.replacements).by_satellite()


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
class PolicyPlan:
    """One policy's beams in every window. Tuples run over the telescopes, and only SkySched fills them."""

    windows: list[WindowPlan]
    budgets: tuple[Budget, ...] = ()
    gap_cells: float = 0.0
    """At most this many more cells, as a mean over slots, could have been served within the budgets."""
    cost_shares: tuple[float, ...] = ()
    """How far each telescope's budget is to blame for the unserved cells. All 0 when there are none."""
    mutes_others: bool = True
    """The other operators keep to their share, if the scenario has them cooperate."""


@dataclass(frozen=True)
class Problem:
    """A region to serve and the telescopes to protect. Tuples run over the scene's targets, and `k` indexes them."""

    scene: RoiScene
    region: Region
    exposures: tuple[RoiExposure, ...]
    """As predicted, with no margin."""
    choices: tuple[RoiChoice, ...]

    @staticmethod
    def of(scene: RoiScene, choices: Sequence[RoiChoice]) -> "Problem":
        """The region is the union of the telescopes' own."""
        circles = tuple((t.pointing.place, choice.radius_km) for t, choice in zip(scene.targets, choices, strict=True))
        exposures = tuple(RoiExposure(scene, target) for target in scene.targets)
        return Problem(scene, region_of(scene.scenario, circles), exposures, tuple(choices))

    def alone(self, k: int, **changes: object) -> "Problem":
        """Telescope k on its own RoI with no other, after changes to the scenario's own settings."""
        return Problem.of(self.scene.of_targets([self.scene.targets[k]], **changes), [self.choices[k]])

    def widened(self) -> "Problem":
        """For a fair contest in quietness: TBA may use its widest angles, so φ_TH is as wide, unless set by hand."""
        choices = [
            choice
            if t.observation.phi_deg is not None
            else replace(choice, phi_deg=max(choice.phi_deg, ANGLES_DEG[-1]))
            for t, choice in zip(self.scene.targets, self.choices, strict=True)
        ]
        return Problem(self.scene, self.region, self.exposures, tuple(choices))

    def epfd_jy(self, k: int, w: int, window: WindowPlan) -> Floats:
        """What each satellite lays on telescope k by the planner's own physics, (satellites, slots)."""
        exposure, beams = self.exposures[k], window.commanded(self.region)
        epfd_jy = self.default_jy(exposure, w, window)
        np.add.at(epfd_jy, beams.rows, exposure.beam_epfd_jy(w, beams).T)
        return epfd_jy

    def series_jy(self, k: int, windows: Sequence[WindowPlan]) -> Floats:
        """The same summed over the satellites, for each slot of the telescope's observation."""
        parts = parallel_map(lambda w: self.epfd_jy(k, w, windows[w]).sum(axis=0), range(len(windows)))
        return np.concatenate(parts)[self.exposures[k].slots]

    def total_jy(self, k: int, plan: PolicyPlan) -> Floats:
        """`series_jy` with the other operators' beams included."""
        total_jy = self.series_jy(k, plan.windows)
        for system, muted in zip(other_systems(self.scene), muted_beams(self.scene), strict=True):
            exposure, lit = system.exposure(k), [~(each & plan.mutes_others) for each in muted]
            total_jy += np.concatenate([lit[w] @ system.epfd_jy(exposure, w) for w in range(len(lit))])[exposure.slots]
        return total_jy

    def default_jy(self, exposure: RoiExposure, w: int, window: WindowPlan) -> Floats:
        """The EPFD of the default beams that stay lit outside the RoI, (satellites, slots)."""
        if rule := window.outside_rule:
            key = ("ruled EPFD", exposure.key(w), self._rule_key(w, rule), window.withdrawn.tobytes())
            return CACHE.get(key, lambda: exposure.satellite_epfd_jy(w, self.default_beams(w, window)[0])).copy()
        epfd_jy = exposure.background_jy(w, self.region.circles)
        epfd_jy[self._off(w, window).T] = 0
        return epfd_jy.sum(axis=0)

    def default_beams(self, w: int, window: WindowPlan, drawn: Beams | None = None) -> tuple[Beams, Beams]:
        """Of the default beams, or of others `drawn` in their place: those lit, and those that a rule withholds."""
        beams, rule = (
            drawn if drawn is not None else self.scene.default_beams(w, self.region.circles),
            window.outside_rule,
        )
        withheld = np.zeros(len(beams), bool)
        if rule:
            apply, key = partial(rule.apply, w, beams), ("ruled beams", self._rule_key(w, rule))
            beams, withheld = CACHE.get(key, apply, evict_first=True) if drawn is None else apply()
        stays = ~self._off(w, window)[beams.rows, self.scene.classes.of_channel[beams.channel]]
        return beams.take(stays & ~withheld), beams.take(stays & withheld)

    def _off(self, w: int, window: WindowPlan) -> Bools:
        off = np.zeros((len(self.scene.tracks(w).numbers), len(self.scene.classes)), bool)
        off[window.withdrawn] = True if window.classes_off is None else window.classes_off
        return off

    def _rule_key(self, w: int, rule: OutsideRule) -> Hashable:
        return rule.key(w), self.scene.operator.background, self.region.circles
