"""Audits beams at any ground points: the paper's traffic, and the steered beams of other operators."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.audit import formulas, geometry, paper_completeness
from skyshare_core.audit.beam_lists import BeamList, WindowBeams
from skyshare_core.audit.findings import Fault, OwnBeams
from skyshare_core.audit.window_sky import ELEVATION_TOLERANCE_DEG, WindowSky
from skyshare_core.cache import CACHE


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


class PaperAudit:
    def __init__(self, sky: WindowSky) -> None:
        self._sky = sky

    def window(self, beams: WindowBeams) -> OwnBeams:
        sky = self._sky
        radiated = [self._radiation(beams, each) for each in (beams.scheduled, *beams.background)]
        parts_jy = np.zeros((2, len(radiated), len(sky.observations), beams.slots))
        for i, radiation in enumerate(radiated):
            for k, flux_jy in radiation.flux_jy.items():
                parts_jy[:, i, k] = sky.by_slot((flux_jy * sky.response(beams, radiation.listed, k)).sum(axis=1))

        faults = [fault for radiation in radiated for fault in radiation.faults]
        faults += self._overloads(radiated[:1], "inside the RoI") + self._overloads(radiated[1:], "outside the RoI")
        cells, counts = np.unique(beams.cells, return_counts=True)
        faults += [Fault("cell", f"cell {int(cell):x} has more than one beam") for cell in cells[counts > 1][:3]]
        numbers, lit = self.lacking_beams(beams)
        faults += [
            Fault("missing", f"satellite {number} is up and has no order, yet only {count} of its beams are listed")
            for number, count in zip(numbers[:3], lit, strict=False)
        ]
        return OwnBeams(parts_jy, tuple(faults))

    def lacking_beams(self, beams: WindowBeams) -> tuple[Ints, Ints]:
        """The satellites that are up at an observing telescope with too few beams and no order, and their beams."""
        sky = self._sky
        observing = [sky.observations[k] for k in sky.observing(beams)]
        return paper_completeness.lacking_beams(sky.scenario, sky.constellation, observing, beams)

    def _radiation(self, beams: WindowBeams, lit: BeamList) -> _Radiation:
        aims = {
            k: (self._sky.listeners[k].aim, self._sky.listeners[k].by_channel.tobytes())
            for k in self._sky.observing(beams)
        }
        when = self._sky.constellation.key, beams.start, beams.slots, self._sky.steps
        key = (
            "audit flux",
            when,
            lit.digest,
            self._sky.antenna,
            self._sky.scenario.min_elevation_deg,
            *self._sky.channels,
            *aims.items(),
        )
        return CACHE.get(key, lambda: self._radiate(beams, lit, list(aims)), evict_first=True)

    def _radiate(self, beams: WindowBeams, lit: BeamList, telescopes: list[int]) -> _Radiation:
        listed, owner = np.unique(lit.satellite, return_inverse=True)
        orbits = self._sky.orbits(beams, listed)
        known = np.isin(listed, orbits.numbers)
        faults = [Fault("orbit", f"satellite {number} has no usable orbit") for number in listed[~known][:3]]

        channels = np.array(list(self._sky.channels))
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
        if self._sky.steps == 1:  # the elevation rule speaks of the slots' middles
            lowest_deg = formulas.lowest_elevation_deg(orbits.position_m, which, ground_m, up)
            for i in np.flatnonzero(lowest_deg < self._sky.scenario.min_elevation_deg - ELEVATION_TOLERANCE_DEG)[:3]:
                stands = f"is only {lowest_deg[i]:.2f}° above {lat_deg[i]:.3f}°, {lon_deg[i]:.3f}°"
                faults.append(Fault("elevation", f"satellite {orbits.numbers[which[i]]} {stands}"))

        flux_jy = {}
        for k in telescopes:
            position_m, telescope_m = self._sky.view(beams, orbits, k).position_m, self._sky.listeners[k].position_m
            axes = geometry.array_axes(position_m, orbits.velocity)
            heard = demand * self._sky.listeners[k].by_channel[channel[order]]
            flux_jy[k] = formulas.summed_flux_jy(
                self._sky.antenna, position_m, axes, telescope_m, which, ground_m, heard
            )
        return _Radiation(listed, load.reshape(-1, len(channels)).astype(float), flux_jy, tuple(faults))

    def _overloads(self, radiated: Sequence[_Radiation], where: str) -> list[Fault]:
        if not radiated:
            return []
        numbers, owner = np.unique(np.concatenate([each.listed for each in radiated]), return_inverse=True)
        load, faults = np.zeros((len(numbers), len(self._sky.channels))), []
        np.add.at(load, owner, np.concatenate([each.load for each in radiated]))
        for i, j in np.argwhere(load > np.array(list(self._sky.channels.values())) + 1e-6)[:3]:
            channel, limit = list(self._sky.channels.items())[j]
            place = f"on channel {channel} {where}" if channel else where
            faults.append(
                Fault("beams", f"satellite {numbers[i]} lights {load[i, j]:.6g} beams {place}, and has {limit}")
            )
        return faults
