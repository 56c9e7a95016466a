"""The finished beams against a truth that differs from the prediction.

Each trial moves every satellite by a constant Gaussian offset, turns the telescope by another, and may let the operator
choose its other beams afresh. Beams still land on their cells.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skyshare_core.analysis.radiation import commanded, satellite_flux_jy
from skyshare_core.arrays import Floats
from skyshare_core.planning.margin import Margin
from skyshare_core.planning.progress import Progress, Stage
from skyshare_core.radio import receiver
from skyshare_core.radio.background import Beams
from skyshare_core.results.observation import ObservationResult
from skyshare_core.sky import earth
from skyshare_core.sky.orbits import Tracks

_FRESH = 1 << 63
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
        rng = np.random.default_rng([seed, draw])
        background_seed = _FRESH | int(rng.integers(_FRESH))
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

    Redrawing leaves alone the satellites that a policy commands: only the operator's default beams change.
    """
    exposure, errors = result._plan.exposures[result._index], Margin(position_km, pointing_deg)
    names = tuple(result.policies if policies is None else policies)
    windows = [w for w in range(len(exposure.scene.windows)) if exposure.share(w)]
    sums_jy = np.zeros((draws, len(names)))
    for done, w in enumerate(windows):
        stage = Stage(progress, "Trying errors").part(done / len(windows), (done + 1) / len(windows))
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
    """The trials of one window. Whichever of flux and gain the errors leave alone is computed once."""

    def __init__(
        self, result: ObservationResult, w: int, policies: Sequence[str], errors: Margin, seed: int, redraw: bool
    ) -> None:
        self._plan, self._w, self._errors, self._seed, self._redraw = result._plan, w, errors, seed, redraw
        self._exposure = self._plan.exposures[result._index]
        self._scene = self._plan.scene
        self._tracks = self._scene.tracks(w)
        self._index = np.searchsorted(self._scene.constellation.numbers, self._tracks.numbers)
        self._default = self._scene.default_beams(w, self._plan.region.circles)
        self._own = [commanded(self._plan.region, self._plan.policies[policy][w]) for policy in policies]
        self._keeps_default = np.ones((len(policies), len(self._index), 1))
        for keeps, policy in zip(self._keeps_default, policies, strict=True):
            keeps[self._plan.policies[policy][w].replaced] = 0

    def trial(self, draw: int) -> Floats:
        """Each policy's EPFD, summed over the slots."""
        scene, errors = self._scene, self._errors
        truth = Truth.draw(errors, len(scene.constellation.numbers), self._seed, draw)
        tracks = self._tracks.moved(truth.offset_km[self._index])
        default = self._default
        if self._redraw:
            operator = dataclasses.replace(scene.operator, seed=truth.background_seed)
            window, risen = scene.windows[self._w], scene.risen(self._w)
            default = operator.draw(self._tracks, window, risen, self._plan.region.circles)
        own_jy = self._own_jy(tracks) if errors.position_km else self._predicted_own_jy
        default_jy = self._flux_jy(tracks, default) if errors.position_km or self._redraw else self._predicted_jy
        weight = self._weight(tracks, truth) if errors else self._exposure.weight(self._w)
        return np.einsum("pst,st->p", own_jy + self._keeps_default * default_jy, weight)

    @cached_property
    def _predicted_jy(self) -> Floats:
        return self._flux_jy(self._tracks, self._default)

    @cached_property
    def _predicted_own_jy(self) -> Floats:
        return self._own_jy(self._tracks)

    def _own_jy(self, tracks: Tracks) -> Floats:
        return np.array([self._flux_jy(tracks, beams, demand) for beams, demand in self._own])

    def _flux_jy(self, tracks: Tracks, beams: Beams, demand: Floats | None = None) -> Floats:
        return satellite_flux_jy(self._scene.transmitter, tracks, self._exposure.target.pointing.place, beams, demand)

    def _weight(self, tracks: Tracks, truth: Truth) -> Floats:
        exposure, pointing = self._exposure, self._exposure.target.pointing
        boresight = turned(exposure.sight(self._w).edge_boresight, truth.pointing_deg)
        sight = receiver.sightlines(tracks, self._scene.windows[self._w], pointing, boresight)
        exact = np.zeros_like(sight.phi_deg)
        return exposure.scale * receiver.slot_gain(tracks, sight, pointing, exposure.aperture_wavelengths, exact)
