"""The other operators' part of each threshold: which of their beams are muted, and what they leave to be scheduled."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.inputs.operator_files import OtherOperator
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.margin import NO_MARGIN, Margin
from skyshare_core.planning.scene import Scene
from skyshare_core.radio.beams import Beams
from skyshare_core.radio.channels import rank_within
from skyshare_core.radio.fixed_beams import fixed_flux_jy
from skyshare_core.radio.transmitter import beam_flux_jy
from skyshare_core.sky.tracks import Tracks
from skyshare_core.threads import parallel_map

NO_LIMIT_JY = 1e12
"""Stands in for a limit while planning. Nothing that a result shows may be worked out from it."""
_SHARE_GUARD = 2e-3  # the audit integrates close passes in steps of its own


@dataclass(frozen=True)
class OtherSystem:
    """One other operator's beams over a scene. In a window they are listed by satellite, then by the beam's number."""

    operator: OtherOperator
    scene: Scene

    def steered_beams(self, w: int) -> Beams:
        """They land at random in each satellite's footprint."""
        scene, background = self.scene, self.scene.operator.background
        anywhere = ((scene.targets[0].pointing.place, 0.0),)
        return CACHE.get(
            ("steered beams", scene.key(w), background),
            lambda: background.draw(scene.tracks(w), scene.windows[w], scene.risen(w), anywhere),
            evict_first=True,
        )

    def beams(self, w: int) -> tuple[Ints, Ints]:
        """Each beam's row in the window's tracks, and its number on its satellite from 0."""
        is_steered = self.operator.beams == "steered"
        rows = self.steered_beams(w).rows if is_steered else np.repeat(self.scene.risen(w), self.operator.beam_count)
        return rows, rank_within(rows)

    def flux_jy(self, exposure: Exposure, w: int, tracks: Tracks) -> Floats:
        """At the telescope, for satellites on these tracks, (beams, slots). `exposure.weight` turns it into EPFD."""
        itrs_km, velocity, telescope_km = (
            tracks.itrs_km,
            tracks.inertial_km_per_s,
            exposure.target.pointing.place.itrs_km,
        )
        if self.operator.beams == "steered":
            beams, transmitter = self.steered_beams(w), exposure.transmitter
            flux_jy = beam_flux_jy(transmitter, itrs_km, velocity, telescope_km, beams.rows, beams.points_km)
            return (flux_jy * exposure.factors[beams.channel]).T
        rows, factors = self.scene.risen(w), np.resize(exposure.factors, self.operator.beam_count)
        flux_jy = fixed_flux_jy(self.operator, itrs_km[rows], velocity[rows], telescope_km) * factors[:, None]
        return flux_jy.reshape(-1, itrs_km.shape[1])

    def exposure(self, k: int, margin: Margin = NO_MARGIN) -> Exposure:
        return Exposure(self.scene, self.scene.targets[k], margin).with_lower_horizon()

    def epfd_jy(self, exposure: Exposure, w: int) -> Floats:
        """Each beam's EPFD, at its worst over the exposure's margin, (beams, slots)."""
        tracks = exposure.tracks_for_flux(w)
        moved_jy = (self.flux_jy(exposure, w, tracks.moved(each)) for each in exposure.margin.offsets_km)
        flux_jy: Floats = reduce(np.maximum, moved_jy)
        return flux_jy * exposure.weight(w)[self.beams(w)[0]]

    def means_jy(self, exposure: Exposure) -> list[Floats]:
        """For each window, what each beam adds to the observation's mean."""

        def window(w: int) -> Floats:
            if not exposure.scale or not exposure.fraction(w):
                return np.zeros(len(self.beams(w)[0]))
            key = ("other beams", self.operator, exposure.key(w), self.scene.operator.background)
            return CACHE.get(key, lambda: self.epfd_jy(exposure, w).sum(axis=1) / exposure.duration_s)

        return parallel_map(window, range(len(self.scene.windows)))


def other_systems(scene: Scene) -> list[OtherSystem]:
    return [OtherSystem(operator, own_scene) for operator, own_scene in scene.others]


def muted_beams(scene: Scene) -> list[list[Bools]]:
    """For each other operator and window, which beams are muted. The loudest go first, until each share is kept."""
    scenario, systems = scene.scenario, other_systems(scene)

    def mute() -> list[list[Bools]]:
        muted = [[np.zeros(len(system.beams(w)[0]), bool) for w in range(len(scene.windows))] for system in systems]
        for k, target in enumerate(scene.targets if scenario.other_policy == "share" else ()):
            exposures = [system.exposure(k, Margin.of(scenario)) for system in systems]
            heard = max(sum(bool(exposure.scale) for exposure in exposures), 1)
            share_jy = scenario.other_share * target.observation.threshold_jy / heard * (1 - _SHARE_GUARD)
            for i, (system, exposure) in enumerate(zip(systems, exposures, strict=True)):
                muted[i] = _muted_to(share_jy, system.means_jy(exposure), muted[i], scene)
        return muted

    return CACHE.get(("muted", _key(scene)), mute) if systems else []


def others_jy(scene: Scene, k: int, margin: Margin = NO_MARGIN, is_muted: bool = True) -> float:
    """What the other operators add to telescope k's mean."""
    total_jy = 0.0
    for system, muted in zip(other_systems(scene), muted_beams(scene), strict=True):
        means_jy = np.concatenate(system.means_jy(system.exposure(k, margin)))
        total_jy += float(means_jy[~np.concatenate(muted)].sum() if is_muted else means_jy.sum())
    return total_jy


def limit_jy(exposure: Exposure) -> float:
    """The part of the threshold that the other operators leave.

    Where they leave nothing, no sacrifice could meet the threshold. None is made, so there is then no limit.
    """
    scene, threshold_jy = exposure.scene, exposure.target.observation.threshold_jy
    for margin in (exposure.margin, NO_MARGIN):
        if (left_jy := threshold_jy - others_jy(scene, scene.targets.index(exposure.target), margin)) > 0:
            return left_jy
    return NO_LIMIT_JY


def _muted_to(share_jy: float, means_jy: list[Floats], muted: list[Bools], scene: Scene) -> list[Bools]:
    sizes = [len(each) for each in muted]
    is_muted = np.concatenate(muted)
    lit_jy = np.where(is_muted, 0.0, np.concatenate(means_jy))
    order = np.argsort(lit_jy / np.repeat([window.slots for window in scene.windows], sizes), kind="stable")
    is_muted[order[np.cumsum(lit_jy[order]) > share_jy]] = True
    return np.split(is_muted, np.cumsum(sizes)[:-1])


def _key(scene: Scene) -> Hashable:
    scenario = scene.scenario
    settings = scenario.model_dump_json(exclude={"observations"}), tuple(scenario.file_hashes.values())
    return settings, scene.targets, tuple(each.operator.constellation.key for _, each in scene.others)
