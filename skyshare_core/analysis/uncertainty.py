"""The finished beams against a truth that differs from the prediction.

Each trial moves every satellite by a constant Gaussian offset, turns the telescope by another, and may let the operator
choose its other beams afresh. Beams still land on their cells.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skyshare_core.arrays import Bools, Floats
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.margin import Margin
from skyshare_core.planning.others import muted_beams, other_systems
from skyshare_core.progress import Progress, Reporter
from skyshare_core.radio import receiver
from skyshare_core.radio.beams import Beams, satellite_flux_jy
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.sky import earth
from skyshare_core.sky.tracks import Tracks

_TRIAL_SEED_BIT = 1 << 63
"""Set in every trial's background seed, and in none that a user or the planner can use."""


@dataclass(frozen=True)
class Truth:
    """One trial's errors. The same seed and draw give the same directions at every size of error."""

    offset_km: Floats
    """In ITRS, for each satellite of the constellation, (satellites, 3)."""
    pointing_deg: Floats
    """Toward the celestial east and north, (2,)."""
    background_seed: int

    @classmethod
    def draw(cls, errors: Margin, satellites: int, seed: int, draw: int) -> "Truth":
        rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(draw,)))
        background_seed = _TRIAL_SEED_BIT | int(rng.integers(_TRIAL_SEED_BIT))
        pointing_deg = errors.pointing_axis_deg * rng.standard_normal(2)
        return cls(errors.position_axis_km * rng.standard_normal((satellites, 3)), pointing_deg, background_seed)


def trial_means_jy(
    result: ObservationResult,
    *,
    position_km: float,
    pointing_deg: float,
    draws: int,
    seed: int,
    redraw_background: bool = False,
    policies: Sequence[str] | None = None,
    progress: Progress | None = None,
) -> dict[str, Floats]:
    """Each policy's mean EPFD in each trial, (draws,). Errors are RMS lengths, and all policies meet the same ones.

    Redrawing leaves alone the satellites that a policy commands: only the operator's default beams change. A rule
    for those, such as which take the heard channels, is applied to the new ones on the predicted orbits.
    """
    exposure, errors = result.exposure, Margin(position_km, pointing_deg)
    names = tuple(result.policies if policies is None else policies)
    windows = [w for w in range(len(exposure.scene.windows)) if exposure.fraction(w)]
    sums_jy = np.zeros((draws, len(names)))
    for done, w in enumerate(windows):
        stage = Reporter(progress, "Trying errors").part(done / len(windows), (done + 1) / len(windows))
        window = _Window(result, w, names, errors, seed, redraw_background)
        sums_jy += np.reshape(stage.each(window.trial, draws), sums_jy.shape)
    return {name: sums_jy[:, i] / exposure.duration_s for i, name in enumerate(names)}


def turned(boresight: Floats, offset_deg: Floats) -> Floats:
    """ITRS unit vectors (times, 3), each moved along a great circle by (east, north)."""
    east = earth.unit(np.cross([0.0, 0.0, 1.0], boresight) + np.array([0.0, 1e-15, 0.0]))  # defined at the pole too
    step = np.radians(offset_deg[0] * east + offset_deg[1] * np.cross(boresight, east))
    angle = np.radians(np.hypot(*offset_deg))
    return np.cos(angle) * boresight + np.sinc(angle / np.pi) * step


class _Window:
    """The trials of one window. Flux that the errors leave alone is computed once."""

    def __init__(
        self, result: ObservationResult, w: int, policies: Sequence[str], errors: Margin, seed: int, redraw: bool
    ) -> None:
        plan, self._w, self._errors, self._seed, self._redraw = result.plan, w, errors, seed, redraw
        self._scene, self._exposure = plan.scene, plan.exposures[result.telescope]
        self._pointing, self._tracks = self._exposure.target.pointing, plan.scene.tracks(w)
        self._index = np.searchsorted(plan.scene.operator.constellation.numbers, self._tracks.numbers)
        self._telescope, self._mutes = result.telescope, [plan.mutes_others(policy) for policy in policies]
        self._beams = plan.beam_groups(policies, w)
        self._lists = [self._exposure.audible(group) for group in self._beams.groups]
        self._predicted_jy = [self._flux_jy(self._tracks, each) for each in self._lists]

    def trial(self, draw: int) -> Floats:
        """Each policy's EPFD, summed over the slots."""
        truth = Truth.draw(self._errors, len(self._scene.operator.constellation.numbers), self._seed, draw)
        errors = truth.offset_km[self._index], truth.pointing_deg
        tracks, weight = self._view(self._exposure, *errors) if self._errors else self._predicted_view
        moved = (tracks.itrs_km != self._tracks.itrs_km).any(axis=(1, 2)) & weight.any(axis=1)
        planned = self._beams.groups
        flux_jy = [
            self._updated_jy(i, tracks, moved)
            if group is planned[i]
            else self._flux_jy(tracks, self._exposure.audible(group))
            for i, group in enumerate(self._beams.redrawn(truth.background_seed) if self._redraw else planned)
        ]
        sums_jy = np.einsum("gst,st->gs", np.array(flux_jy), weight)
        return np.einsum("pgs,gs->p", self._beams.is_lit, sums_jy) + self._others_jy(truth)

    def _others_jy(self, truth: Truth) -> Floats:
        """The other operators' part under each policy. Their satellites are off too, but keep their beams."""
        total_jy, w = np.zeros(len(self._mutes)), self._w
        for system, muted in zip(other_systems(self._scene), muted_beams(self._scene), strict=True):
            exposure, numbers = system.exposure(self._telescope), system.scene.operator.constellation.numbers
            offset_km = np.random.default_rng(truth.background_seed).normal(
                0, self._errors.position_axis_km, (len(numbers), 3)
            )
            own_km = offset_km[np.searchsorted(numbers, system.scene.tracks(w).numbers)]
            tracks, weight = self._view(exposure, own_km, truth.pointing_deg)
            beams_jy = (system.flux_jy(exposure, w, tracks) * weight[system.beams(w)[0]]).sum(axis=1)
            total_jy += np.where(self._mutes, beams_jy[~muted[w]].sum(), beams_jy.sum())
        return total_jy

    @cached_property
    def _predicted_view(self) -> tuple[Tracks, Floats]:
        tracks = receiver.tracks_for_flux(self._tracks, self._exposure.sight(self._w), self._pointing)
        return tracks, self._exposure.weight(self._w)

    def _view(self, exposure: Exposure, offset_km: Floats, pointing_deg: Floats) -> tuple[Tracks, Floats]:
        """Where to take each satellite's flux, and what turns that flux into EPFD, (satellites, slots)."""
        tracks = exposure.scene.tracks(self._w).moved(offset_km)
        boresight = turned(exposure.sight(self._w).edge_boresight, pointing_deg)
        sight = receiver.sightlines(tracks, self._scene.windows[self._w], self._pointing, boresight)
        exact = np.zeros_like(sight.phi_deg)
        gain = receiver.slot_gain(tracks, sight, self._pointing, exposure.aperture_wavelengths, exact)
        return receiver.tracks_for_flux(tracks, sight, self._pointing), exposure.scale * gain

    def _updated_jy(self, i: int, tracks: Tracks, moved: Bools) -> Floats:
        """List i's flux, computed again for the satellites that are not where they were predicted."""
        beams = self._lists[i] if moved.all() else self._lists[i].take(moved[self._lists[i].rows])
        return np.where(moved[:, None], self._flux_jy(tracks, beams), self._predicted_jy[i])

    def _flux_jy(self, tracks: Tracks, beams: Beams) -> Floats:
        return satellite_flux_jy(self._scene.operator.transmitter, tracks, self._pointing.place, beams)
