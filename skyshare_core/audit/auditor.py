"""Audits one window at a time, then gives the verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.audit import completeness, formulas, geometry
from skyshare_core.audit.beam_lists import BeamList, OtherBeams, WindowBeams
from skyshare_core.audit.findings import Audit, Fault, WindowAudit
from skyshare_core.audit.geometry import Clock
from skyshare_core.audit.listener import Listener, Orbits, View
from skyshare_core.cache import CACHE
from skyshare_core.inputs.operator_files import OtherOperator
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.inputs.times import format_utc
from skyshare_core.scenario import Observation, Scenario
from skyshare_core.scenario.other_fleets import other_fleets

_NONE = np.empty(0, np.int64)
_ELEVATION_TOLERANCE_DEG = 1e-4  # result files round positions to 10 cm
_GRAZING_DEG = 0.5  # a satellite this far under the horizon at three moments of a window may be up between them


@dataclass(frozen=True)
class _Radiation:
    """What one beam list sends toward each telescope."""

    listed: Ints
    """The catalogue number of every satellite in the list."""
    load: Floats
    """The beams that each of them spends on each channel, (satellites, channels)."""
    flux_jy: dict[int, Floats]
    """For each telescope that observes, (2, satellites of the orbits, times), as from `summed_flux_jy`."""
    faults: tuple[Fault, ...]


class Auditor:
    """For observations whose start, RA and Dec are set. `steps` samples a slot; more than one tests convergence."""

    def __init__(
        self, scenario: Scenario, constellation: Constellation, observations: Sequence[Observation], steps: int = 1
    ) -> None:
        observations = [scenario.as_averaged(each) for each in observations]
        self._scenario, self._constellation, self._observations = scenario, constellation, tuple(observations)
        self._steps = steps
        self._antenna = formulas.antenna_settings(scenario)
        self._channels = formulas.channels(scenario)
        self._floor = 0.0 if scenario.sidelobe_floor_db is None else 10 ** (scenario.sidelobe_floor_db / 10)
        self._listeners = [Listener(scenario, observation, 1 / steps) for observation in observations]

        start = min(each.start for each in observations if each.start)
        self._others = [
            (each.operator, Auditor(each.scenario, each.constellation, observations, steps))
            for each in other_fleets(scenario, start)
        ]

    def window(self, beams: WindowBeams) -> WindowAudit:
        radiated = [self._radiation(beams, each) for each in (beams.scheduled, *beams.background)]
        parts_jy = np.zeros((2, len(radiated), len(self._observations), beams.slots))
        for i, radiation in enumerate(radiated):
            for k, flux_jy in radiation.flux_jy.items():
                samples_jy = (flux_jy * self._response(beams, radiation.listed, k)).sum(axis=1)
                parts_jy[:, i, k] = samples_jy.reshape(2, beams.slots, self._steps).mean(axis=2)
        epfd_jy = parts_jy[0] + self._floor * parts_jy[1]

        faults = [fault for radiation in radiated for fault in radiation.faults]
        faults += self._overloads(radiated[:1], "inside the RoI") + self._overloads(radiated[1:], "outside the RoI")
        cells, counts = np.unique(beams.cells, return_counts=True)
        faults += [Fault("cell", f"cell {int(cell):x} has more than one beam") for cell in cells[counts > 1][:3]]
        numbers, lit = self.lacking_beams(beams)
        faults += [
            Fault("missing", f"satellite {number} is up and has no order, yet only {count} of its beams are listed")
            for number, count in zip(numbers[:3], lit, strict=False)
        ]
        dated = tuple(Fault(fault.kind, f"{format_utc(beams.start)}: {fault.message}.") for fault in faults)
        operators_jy = {}
        for operator, auditor in self._others:
            told = beams.others.get(operator.name, OtherBeams(_NONE, _NONE))
            if operator.beams == "steered":
                operators_jy[operator.name], more = auditor._steered_jy(beams, told)
                dated += tuple(Fault(fault.kind, f"{operator.name}, {fault.message}") for fault in more)
            else:
                operators_jy[operator.name] = auditor._fixed_jy(beams, operator, told)
        return WindowAudit(
            beams.start, epfd_jy[0], epfd_jy[1:].sum(axis=0), parts_jy[1].sum(axis=0), operators_jy, dated
        )

    def lacking_beams(self, beams: WindowBeams) -> tuple[Ints, Ints]:
        """The satellites that are up at an observing telescope with too few beams and no order, and their beams."""
        observing = [self._observations[k] for k in self._observing(beams)]
        return completeness.lacking_beams(self._scenario, self._constellation, observing, beams)

    def verdicts(self, windows: Sequence[WindowAudit]) -> list[Audit]:
        """For each observation, from the audits of consecutive windows that cover them all."""
        scheduled_jy = np.concatenate([window.scheduled_jy for window in windows], axis=1)
        background_jy = np.concatenate([window.background_jy for window in windows], axis=1)
        floor_jy = np.concatenate([window.floor_jy for window in windows], axis=1)
        operators_jy = {
            name: np.concatenate([window.operators_jy[name] for window in windows], axis=2)
            for name in windows[0].operators_jy
        }
        faults = tuple(fault for window in windows for fault in window.faults)
        audits = []
        for k, observation in enumerate(self._observations):
            first = self._first_slot(k, windows[0].start)
            slots = slice(first, first + observation.duration_s)
            if first < 0 or slots.stop > scheduled_jy.shape[1]:
                raise ValueError(f"The windows do not cover observation {observation.id}.")
            series = scheduled_jy[k, slots], background_jy[k, slots]
            floor = self._floor, float(floor_jy[k, slots].mean())
            others_jy = {name: each[:, k, slots] for name, each in operators_jy.items()}
            audits.append(Audit(observation.threshold_jy, *series, faults, *floor, others_jy))
        return audits

    def _fixed_jy(self, beams: WindowBeams, operator: OtherOperator, told: OtherBeams) -> Floats:
        """The EPFD of this auditor's fleet with the muted beams off, and with all on, (2, observations, slots)."""
        epfd_jy = np.zeros((2, len(self._observations), beams.slots))
        for k in self._observing(beams):
            listener = self._listeners[k]
            if not listener.share:
                continue
            where = self._constellation, [self._observations[k]], beams.start, beams.slots
            numbers = completeness.risen(*where, above_deg=-_GRAZING_DEG)[0]
            orbits = self._orbits(beams, numbers)
            position_m = self._view(beams, orbits, k).position_m
            axes = geometry.array_axes(position_m, orbits.velocity)
            by_beam = listener.by_channel[list(self._channels)][np.arange(operator.beam_count) % len(self._channels)]
            beams_jy = formulas.fixed_beam_flux_jy(operator, position_m, axes, listener.position_m)
            beams_jy *= by_beam[:, None, None] * self._response(beams, numbers, k)
            is_lit = ~told.mutes(orbits.numbers, np.arange(operator.beam_count)[:, None])
            samples_jy = np.array([beams_jy[is_lit].sum(axis=0), beams_jy.sum(axis=(0, 1))])
            epfd_jy[:, k] = samples_jy.reshape(2, beams.slots, self._steps).mean(axis=2)
        return epfd_jy

    def _steered_jy(self, beams: WindowBeams, told: OtherBeams) -> tuple[Floats, tuple[Fault, ...]]:
        """The same for steered beams, which are audited as the scheduled operator's background is."""
        nothing = beams.scheduled.take(_NONE)
        every = told.steered or nothing
        number = np.arange(len(every.satellite)) - np.searchsorted(every.satellite, every.satellite)
        is_muted = told.mutes(every.satellite, number)
        lit, muted = every.take(~is_muted), every.take(is_muted)
        with_lit, with_all = (
            self.window(WindowBeams(beams.start, beams.slots, _NONE, nothing, lists, _NONE, withheld, ()))
            for lists, withheld in (((lit,), muted.satellite), ((lit, muted), _NONE))
        )
        return np.array([with_lit.background_jy, with_all.background_jy]), with_lit.faults

    def _first_slot(self, k: int, origin: datetime) -> int:
        start = self._observations[k].start
        assert start
        return math.floor((start - origin).total_seconds() + 0.5)

    def _observing(self, beams: WindowBeams) -> list[int]:
        durations_s = enumerate(observation.duration_s for observation in self._observations)
        return [k for k, duration_s in durations_s if -duration_s < self._first_slot(k, beams.start) < beams.slots]

    def _clock(self, beams: WindowBeams) -> Clock:
        offsets_s = (np.arange(beams.slots * self._steps) + 0.5) / self._steps
        key = ("audit clock", beams.start, beams.slots, self._steps)
        return CACHE.get(key, lambda: Clock.of(beams.start, offsets_s))

    def _orbits(self, beams: WindowBeams, listed: Ints) -> Orbits:
        when = self._constellation.key, beams.start, beams.slots, self._steps

        def states(index: Ints) -> Floats:
            return np.array(self._clock(beams).states([self._constellation.satrecs[i] for i in index]))

        def propagate() -> Orbits:
            # The satellites that are up are in several lists, so they are propagated once for all of them.
            observing = [self._observations[k] for k in self._observing(beams)]
            risen = completeness.risen(self._constellation, observing, beams.start, beams.slots)[0]
            up, index = (np.flatnonzero(np.isin(self._constellation.numbers, each)) for each in (risen, listed))
            shared = CACHE.get(("audit states", when, up.tobytes()), lambda: states(up), evict_first=True)
            is_up, found = np.isin(index, up), np.empty((2, len(index), *shared.shape[2:]))
            found[:, is_up], found[:, ~is_up] = shared[:, np.searchsorted(up, index[is_up])], states(index[~is_up])
            placed = np.isfinite(found[0]).all(axis=(1, 2))
            satrecs = [self._constellation.satrecs[i] for i in index[placed]]
            return Orbits(when, self._constellation.numbers[index[placed]], satrecs, found[0, placed], found[1, placed])

        return CACHE.get(("audit orbits", when, listed.tobytes()), propagate, evict_first=True)

    def _view(self, beams: WindowBeams, orbits: Orbits, k: int) -> View:
        listener = self._listeners[k]
        key = ("audit view", orbits.key, listener.aim)
        return CACHE.get(key, lambda: listener.view(self._clock(beams), orbits), evict_first=True)

    def _response(self, beams: WindowBeams, listed: Ints, k: int) -> Floats:
        """share × G_rx / G_rx,max, (satellites of the orbits, times)."""
        listener, orbits = self._listeners[k], self._orbits(beams, listed)
        return listener.share * CACHE.get(
            ("audit response", orbits.key, listener.aim, listener.wavelengths),
            lambda: listener.response(self._clock(beams), orbits, self._view(beams, orbits, k)),
            evict_first=True,
        )

    def _radiation(self, beams: WindowBeams, lit: BeamList) -> _Radiation:
        aims = {k: (self._listeners[k].aim, self._listeners[k].by_channel.tobytes()) for k in self._observing(beams)}
        when = self._constellation.key, beams.start, beams.slots, self._steps
        key = (
            "audit flux",
            when,
            lit.digest,
            self._antenna,
            self._scenario.min_elevation_deg,
            *self._channels,
            *aims.items(),
        )
        return CACHE.get(key, lambda: self._radiate(beams, lit, list(aims)), evict_first=True)

    def _radiate(self, beams: WindowBeams, lit: BeamList, telescopes: list[int]) -> _Radiation:
        listed, owner = np.unique(lit.satellite, return_inverse=True)
        orbits = self._orbits(beams, listed)
        known = np.isin(listed, orbits.numbers)
        faults = [Fault("orbit", f"satellite {number} has no usable orbit") for number in listed[~known][:3]]

        channels = np.array(list(self._channels))
        stray = ~np.isin(lit.channel, channels)
        for i in np.flatnonzero(stray)[:3]:
            faults.append(Fault("channel", f"a beam of satellite {lit.satellite[i]} has no channel of the downlink"))
        channel = np.where(stray, channels[0], lit.channel)
        load = np.bincount(owner * len(channels) + channel - channels[0], lit.demand, len(listed) * len(channels))
        order = np.argsort(owner, kind="stable")
        order = order[known[owner[order]]]
        which = np.searchsorted(orbits.numbers, lit.satellite[order])
        lat_deg, lon_deg, demand = lit.lat_deg[order], lit.lon_deg[order], lit.demand[order]
        up = geometry.direction(lat_deg, lon_deg)
        ground_m = geometry.surface_m(up)
        if self._steps == 1:  # the elevation rule speaks of the slots' middles
            lowest_deg = formulas.lowest_elevation_deg(orbits.position_m, which, ground_m, up)
            for i in np.flatnonzero(lowest_deg < self._scenario.min_elevation_deg - _ELEVATION_TOLERANCE_DEG)[:3]:
                stands = f"is only {lowest_deg[i]:.2f}° above {lat_deg[i]:.3f}°, {lon_deg[i]:.3f}°"
                faults.append(Fault("elevation", f"satellite {orbits.numbers[which[i]]} {stands}"))

        flux_jy = {}
        for k in telescopes:
            position_m, telescope_m = self._view(beams, orbits, k).position_m, self._listeners[k].position_m
            axes = geometry.array_axes(position_m, orbits.velocity)
            heard = demand * self._listeners[k].by_channel[channel[order]]
            flux_jy[k] = formulas.summed_flux_jy(self._antenna, position_m, axes, telescope_m, which, ground_m, heard)
        return _Radiation(listed, load.reshape(-1, len(channels)).astype(float), flux_jy, tuple(faults))

    def _overloads(self, radiated: Sequence[_Radiation], where: str) -> list[Fault]:
        if not radiated:
            return []
        numbers, owner = np.unique(np.concatenate([each.listed for each in radiated]), return_inverse=True)
        load, faults = np.zeros((len(numbers), len(self._channels))), []
        np.add.at(load, owner, np.concatenate([each.load for each in radiated]))
        for i, j in np.argwhere(load > np.array(list(self._channels.values())) + 1e-6)[:3]:
            channel, limit = list(self._channels.items())[j]
            place = f"on channel {channel} {where}" if channel else where
            faults.append(
                Fault("beams", f"satellite {numbers[i]} lights {load[i, j]:.6g} beams {place}, and has {limit}")
            )
        return faults
