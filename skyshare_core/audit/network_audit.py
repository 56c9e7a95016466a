"""Audits the network's traffic: the operator's whole schedule once, and then what each policy changes in it."""

import hashlib
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.audit import formulas, geometry, network_rules
from skyshare_core.audit.beam_lists import NetworkBeams
from skyshare_core.audit.expected_demand import demand_key, expected_demand
from skyshare_core.audit.findings import Fault, OwnBeams
from skyshare_core.audit.listener import Orbits
from skyshare_core.audit.network_completeness import demand_faults, left_out
from skyshare_core.audit.network_rules import PlacedBeams
from skyshare_core.audit.schedule_changes import ScheduleChanges, schedule_changes
from skyshare_core.audit.window_sky import WindowSky
from skyshare_core.cache import CACHE


class NetworkAudit:
    def __init__(self, sky: WindowSky) -> None:
        self._sky = sky

    def window(self, beams: NetworkBeams) -> OwnBeams:
        sky = self._sky
        window = _Window(sky, replace(beams, operator=beams.operator.by_cell(), schedule=beams.schedule.by_cell()))
        parts_jy = np.zeros((2, 2, len(sky.observations), beams.slots))
        for k in sky.observing(beams):
            if sky.listeners[k].share:
                parts_jy[:, :, k] = sky.by_slot(window.heard_jy(k))
        return OwnBeams(parts_jy, window.faults(), window.changes.lost, window.changes.moved)


class _Window:
    """One policy in one window. Each step is cached under what it reads, so the policies share the operator's."""

    def __init__(self, sky: WindowSky, beams: NetworkBeams) -> None:
        self._sky, self._beams = sky, beams
        self.changes: ScheduleChanges = schedule_changes(beams.operator, beams.schedule)
        when = sky.constellation.key, beams.start, beams.slots
        self._operator_key = when, beams.operator.digest, *sky.channels.items()
        self._changes_key = hashlib.sha256(self.changes.stopped.tobytes()).digest(), self.changes.started.digest

    def faults(self) -> tuple[Fault, ...]:
        sky = self._sky
        observing = [sky.observations[k] for k in sky.observing(self._beams)]
        sites = tuple((each.lat_deg, each.lon_deg, each.height_m, each.horizon_deg) for each in observing)
        key = self._operator_key, demand_key(sky), sites
        return (
            *self.changes.faults,
            *CACHE.get(("audit policy", key, self._changes_key), self._policy_faults),
            *CACHE.get(("audit operator", key), self._operator_faults),
        )

    def heard_jy(self, k: int) -> Floats:
        """The EPFD at telescope k, (2, 2, times): each part of `summed_flux_jy`, of moved and kept beams."""
        sky, beams, listener = self._sky, self._beams, self._sky.listeners[k]
        audible = sky.audible(beams, k)
        orbits, response = sky.orbits(beams, audible), sky.response(beams, audible, k)
        site = listener.position_m.tobytes(), listener.by_channel.tobytes()
        key: Hashable = self._operator_key, orbits.key, sky.antenna, site

        def unchanged() -> Floats:
            return self._flux_jy(k, orbits, orbits.position_m, np.arange(len(orbits.numbers)), self._placed())

        usual_jy = CACHE.get(("audit operator flux", key), unchanged)
        key = ("audit changed flux", key, self._changes_key, listener.aim)
        touched, touched_jy = CACHE.get(key, lambda: self._touched_jy(k, orbits), evict_first=True)
        heard_jy = np.einsum("lpst,st->plt", touched_jy, response[touched])
        response[touched] = 0
        heard_jy[:, 1] += np.einsum("pst,st->pt", usual_jy, response)
        return heard_jy

    def _touched_jy(self, k: int, orbits: Orbits) -> tuple[Ints, Floats]:
        """The satellites whose flux is not the operator's usual one, and that of their moved and their kept beams.

        They are summed afresh: taking a loud beam away from a sum would leave its rounding behind. A close pass is
        among them, because its flux is taken at another moment than the slot's middle.
        """
        sky, changes, operator = self._sky, self.changes, self._placed()
        view = sky.view(self._beams, orbits, k)
        changed = np.concatenate([self._beams.operator.satellite[changes.stopped], changes.started.satellite])
        is_touched = np.isin(orbits.numbers, changed)
        is_touched[[s for s, _ in view.close]] = True
        touched, kept_demand = np.flatnonzero(is_touched), operator.demand.copy()
        kept_demand[changes.stopped] = 0
        lists = self._started(), replace(operator, demand=kept_demand)
        return touched, np.array([self._flux_jy(k, orbits, view.position_m, touched, each) for each in lists])

    def _flux_jy(self, k: int, orbits: Orbits, position_m: Floats, rows: Ints, placed: PlacedBeams) -> Floats:
        """From the beams of these satellites of `orbits`, (2, rows, times)."""
        sky, listener = self._sky, self._sky.listeners[k]
        row_of: Ints = np.full(len(sky.constellation.numbers) + 1, -1, np.int16 if len(rows) < 2**15 else np.int32)
        row_of[np.searchsorted(sky.constellation.numbers, orbits.numbers[rows])] = np.arange(len(rows))
        which = row_of[placed.satellite]
        order = np.flatnonzero(which >= 0)
        order = order[np.argsort(which[order], kind="stable")]  # a radix sort, for 16 bits
        heard = placed.demand[order] * listener.by_channel[list(sky.channels)][placed.channel[order]]
        position_m, ground_m = position_m[rows], geometry.surface_m(placed.up[order])
        axes = geometry.array_axes(position_m, orbits.velocity[rows])
        return formulas.summed_flux_jy(
            sky.antenna, position_m, axes, listener.position_m, which[order], ground_m, heard
        )

    def _placed(self) -> PlacedBeams:
        def place() -> PlacedBeams:
            up = expected_demand(self._sky, self._beams).normals(self._beams.operator.cells)
            return network_rules.place_beams(self._sky, self._beams.operator, up)

        return CACHE.get(("audit placed", self._operator_key), place, evict_first=True)

    def _started(self) -> PlacedBeams:
        up = expected_demand(self._sky, self._beams).normals(self.changes.started.cells)
        return network_rules.place_beams(self._sky, self.changes.started, up)

    def _spent(self) -> Floats:
        key = ("audit spent", self._operator_key)
        return CACHE.get(key, lambda: network_rules.spent_beams(self._sky, self._placed()), evict_first=True)

    def _operator_faults(self) -> list[Fault]:
        sky, beams, placed = self._sky, self._beams, self._placed()
        expected = expected_demand(sky, beams)
        return [
            *network_rules.beam_faults(sky, beams, beams.operator, placed),
            *demand_faults(expected, beams.operator),
            *left_out(sky, beams, expected, beams.operator, placed, self._spent()),
        ]

    def _policy_faults(self) -> list[Fault]:
        sky, beams, started = self._sky, self._beams, self._started()
        freed = network_rules.spent_beams(sky, self._placed().take(self.changes.stopped))
        return [
            *network_rules.overloads(sky, self._spent() - freed + network_rules.spent_beams(sky, started)),
            *network_rules.beam_faults(sky, beams, self.changes.started, started),
            *network_rules.channel_clashes(sky, beams.schedule),
        ]
