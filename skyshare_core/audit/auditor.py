"""Audits one window at a time, then gives the verdict."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.audit import formulas, geometry
from skyshare_core.audit.beams import BeamList, WindowBeams
from skyshare_core.audit.geometry import Clock
from skyshare_core.cache import STAGES
from skyshare_core.inputs.constellation import Constellation
from skyshare_core.inputs.times import format_utc
from skyshare_core.scenario import Observation, Scenario

_CLOSE_DEG = 5.0
_MAX_SWEEP_DEG_PER_S = 6.0  # the lowest satellite overhead, against the fastest drift
_ELEVATION_TOLERANCE_DEG = 1e-4  # result files round positions to 10 cm


@dataclass(frozen=True)
class Fault:
    """A rule that the schedule breaks, other than the threshold."""

    kind: Literal["beams", "elevation", "cell", "orbit"]
    message: str


@dataclass(frozen=True)
class WindowAudit:
    start: datetime
    scheduled_jy: Floats
    """(observations, slots), whether or not each is observing."""
    background_jy: Floats
    faults: tuple[Fault, ...]


@dataclass(frozen=True)
class Audit:
    """One policy at one telescope. The series are (slots,) of the observation."""

    threshold_jy: float
    scheduled_jy: Floats
    background_jy: Floats
    faults: tuple[Fault, ...]

    @property
    def total_jy(self) -> Floats:
        return self.scheduled_jy + self.background_jy

    @property
    def mean_jy(self) -> float:
        return float(self.total_jy.mean())

    @property
    def met(self) -> bool:
        return self.mean_jy <= self.threshold_jy and not self.faults


@dataclass(frozen=True)
class _Orbits:
    """The satellites of one beam list, over one window."""

    index: Ints
    """Into the constellation."""
    position_m: Floats
    axes: Floats


@dataclass(frozen=True)
class _Radiation:
    """What one beam list sends toward each telescope."""

    numbers: Ints
    """The satellites that have an orbit."""
    load: tuple[Ints, Floats]
    """Every satellite named, and the beams that it spends."""
    flux_jy: Floats
    """(observations, satellites, times)."""
    faults: tuple[Fault, ...]


class Auditor:
    """For observations whose start, RA and Dec are set. `steps` samples a slot; more than one tests convergence."""

    def __init__(
        self, scenario: Scenario, constellation: Constellation, observations: Sequence[Observation], steps: int = 1
    ) -> None:
        self._scenario, self._constellation, self._observations = scenario, constellation, tuple(observations)
        self._steps = steps
        self._antenna = formulas.antenna_settings(scenario)
        self._places = tuple((each.lat_deg, each.lon_deg, each.height_m) for each in observations)
        self._telescopes_m = [geometry.ground_m(*place) for place in self._places]
        self._bands = [formulas.band_share(scenario, each) for each in observations]

    def window(self, beams: WindowBeams) -> WindowAudit:
        lists = (beams.scheduled, *beams.background)
        radiated = [self._radiation(beams, each) for each in lists]
        epfd_jy = np.zeros((len(lists), len(self._observations), beams.slots))
        for i, radiation in enumerate(radiated):
            for k in range(len(self._observations)):
                if self._observes(k, beams):
                    samples_jy = (radiation.flux_jy[k] * self._response(beams, radiation.numbers, k)).sum(axis=0)
                    epfd_jy[i, k] = samples_jy.reshape(beams.slots, self._steps).mean(axis=1)

        faults = [fault for radiation in radiated for fault in radiation.faults]
        faults += self._overloads(radiated[:1], "inside the RoI") + self._overloads(radiated[1:], "outside the RoI")
        cells, counts = np.unique(beams.cells, return_counts=True)
        faults += [Fault("cell", f"cell {int(cell):x} has more than one beam") for cell in cells[counts > 1][:3]]
        dated = tuple(Fault(fault.kind, f"{format_utc(beams.start)}: {fault.message}.") for fault in faults)
        return WindowAudit(beams.start, epfd_jy[0], epfd_jy[1:].sum(axis=0), dated)

    def verdicts(self, windows: Sequence[WindowAudit]) -> list[Audit]:
        """For each observation, from the audits of consecutive windows that cover them all."""
        scheduled_jy = np.concatenate([window.scheduled_jy for window in windows], axis=1)
        background_jy = np.concatenate([window.background_jy for window in windows], axis=1)
        faults = tuple(fault for window in windows for fault in window.faults)
        audits = []
        for k, observation in enumerate(self._observations):
            first = self._first_slot(k, windows[0].start)
            slots = slice(first, first + observation.duration_s)
            if first < 0 or slots.stop > scheduled_jy.shape[1]:
                raise ValueError(f"The windows do not cover observation {observation.id}.")
            audits.append(Audit(observation.threshold_jy, scheduled_jy[k, slots], background_jy[k, slots], faults))
        return audits

    def _first_slot(self, k: int, origin: datetime) -> int:
        start = self._observations[k].start
        assert start
        return math.floor((start - origin).total_seconds() + 0.5)

    def _observes(self, k: int, beams: WindowBeams) -> bool:
        return -self._observations[k].duration_s < self._first_slot(k, beams.start) < beams.slots

    def _key(self, beams: WindowBeams) -> Hashable:
        return self._constellation.key, beams.start, beams.slots, self._steps

    def _clock(self, beams: WindowBeams) -> Clock:
        offsets_s = (np.arange(beams.slots * self._steps) + 0.5) / self._steps
        return STAGES.get(
            ("audit clock", beams.start, beams.slots, self._steps), lambda: Clock.of(beams.start, offsets_s)
        )

    def _orbits(self, beams: WindowBeams, numbers: Ints) -> _Orbits:
        """Of those of the satellites that the constellation knows and SGP4 can place."""

        def propagate() -> _Orbits:
            index = np.flatnonzero(np.isin(self._constellation.numbers, numbers))
            position_m, velocity = self._clock(beams).states([self._constellation.satrecs[i] for i in index])
            placed = np.isfinite(position_m).all(axis=(1, 2))
            return _Orbits(index[placed], position_m[placed], geometry.array_axes(position_m[placed], velocity[placed]))

        return STAGES.get(("audit orbits", self._key(beams), numbers.tobytes()), propagate)

    def _radiation(self, beams: WindowBeams, lit: BeamList) -> _Radiation:
        wanted = tuple(place if self._observes(k, beams) else None for k, place in enumerate(self._places))
        key = ("audit flux", self._key(beams), lit.digest, self._antenna, wanted, self._scenario.min_elevation_deg)
        return STAGES.get(key, lambda: self._radiate(beams, lit, wanted))

    def _radiate(self, beams: WindowBeams, lit: BeamList, wanted: Sequence[object]) -> _Radiation:
        named, owner = np.unique(lit.satellite, return_inverse=True)
        orbits = self._orbits(beams, named)
        numbers = self._constellation.numbers[orbits.index]
        known: Bools = np.isin(named, numbers)
        faults = [Fault("orbit", f"satellite {number} has no usable orbit") for number in named[~known][:3]]

        order = np.argsort(owner, kind="stable")
        order = order[known[owner[order]]]
        which = np.searchsorted(numbers, lit.satellite[order])
        lat_deg, lon_deg = lit.lat_deg[order], lit.lon_deg[order]
        ground_m = geometry.ground_m(lat_deg, lon_deg)
        if self._steps == 1:  # the elevation rule speaks of the slots' middles
            lowest = formulas.lowest_elevation_deg(
                orbits.position_m, which, ground_m, geometry.direction(lat_deg, lon_deg)
            )
            for i in np.flatnonzero(lowest < self._scenario.min_elevation_deg - _ELEVATION_TOLERANCE_DEG)[:3]:
                where = f"{lat_deg[i]:.3f}°, {lon_deg[i]:.3f}°"
                faults.append(
                    Fault("elevation", f"satellite {numbers[which[i]]} is only {lowest[i]:.2f}° above {where}")
                )

        flux_jy = np.zeros((len(wanted), *orbits.position_m.shape[:2]))
        for k, place in enumerate(wanted):
            if place:
                flux_jy[k] = formulas.summed_flux_jy(
                    self._antenna,
                    orbits.position_m,
                    orbits.axes,
                    self._telescopes_m[k],
                    which,
                    ground_m,
                    lit.demand[order],
                )
        return _Radiation(numbers, (named, np.bincount(owner, lit.demand)), flux_jy, tuple(faults))

    def _overloads(self, radiated: Sequence[_Radiation], where: str) -> list[Fault]:
        if not radiated:
            return []
        numbers, owner = np.unique(np.concatenate([each.load[0] for each in radiated]), return_inverse=True)
        load, limit = np.bincount(owner, np.concatenate([each.load[1] for each in radiated])), self._scenario.beams
        return [
            Fault("beams", f"satellite {numbers[i]} lights {load[i]:.6g} beams {where}, and has {limit}")
            for i in np.flatnonzero(load > limit + 1e-6)[:3]
        ]

    def _response(self, beams: WindowBeams, numbers: Ints, k: int) -> Floats:
        """share × G_rx / G_rx,max for these satellites, and 0 below the horizon, (satellites, times)."""
        observation, (share, wavelength_m) = self._observations[k], self._bands[k]
        r = observation.diameter_m / wavelength_m
        aim = tuple(observation.model_dump(include=_AIM).values())

        def compute() -> Floats:
            clock, orbits = self._clock(beams), self._orbits(beams, numbers)
            sight_m = orbits.position_m - self._telescopes_m[k]
            phi_deg = geometry.separation_deg(sight_m, clock.boresight(observation))
            response = formulas.dish_response(phi_deg, r)
            up = geometry.direction(observation.lat_deg, observation.lon_deg)
            risen = sight_m @ up > np.linalg.norm(sight_m, axis=-1) * math.sin(math.radians(observation.horizon_deg))
            for s, t in zip(*np.nonzero(risen & (phi_deg < _CLOSE_DEG + _MAX_SWEEP_DEG_PER_S / 2)), strict=True):
                key = ("audit pass", self._key(beams), aim, r, int(numbers[s]), int(t))
                mean = STAGES.get(key, lambda s=s, t=t: self._close_pass(clock, t, orbits.index[s], k, r))  # type: ignore[misc]
                response[s, t] = response[s, t] if mean is None else mean
            return response * risen

        return share * STAGES.get(("audit response", self._key(beams), aim, r, numbers.tobytes()), compute)

    def _close_pass(self, clock: Clock, sample: int, index: int, k: int, r: float) -> float | None:
        """The mean response over one sample's time, or None if the satellite stays outside `_CLOSE_DEG`."""

        def angles_deg(fractions: Floats) -> Floats:
            fine = clock.around(sample, (fractions - 0.5) / self._steps)
            position_m = fine.states([self._constellation.satrecs[index]])[0][0]
            return geometry.separation_deg(position_m - self._telescopes_m[k], fine.boresight(self._observations[k]))

        # Simpson's rule where the pattern is smooth; steps of a thirtieth of the beam where it may not be.
        coarse_deg = angles_deg(np.linspace(0, 1, 65))
        if coarse_deg.min() >= _CLOSE_DEG:
            return None
        beam_deg = math.degrees(1 / r)
        if coarse_deg.min() > 1 + 2 * beam_deg:
            weights = np.array([1, *[4, 2] * 31, 4, 1])
            return float(np.average(formulas.dish_response(coarse_deg, r), weights=weights))
        count = max(128, math.ceil(30 * 64 * np.abs(np.diff(coarse_deg)).max() / beam_deg))
        return float(formulas.dish_response(angles_deg((np.arange(count) + 0.5) / count), r).mean())


_AIM = {
    *("lat_deg", "lon_deg", "height_m", "horizon_deg", "start"),
    *("ra_deg", "dec_deg", "ra_rate_deg_per_s", "dec_rate_deg_per_s"),
}
