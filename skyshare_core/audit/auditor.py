"""Audits one window at a time, then gives the verdict."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.audit import formulas, geometry
from skyshare_core.audit.beam_lists import BeamList, NetworkBeams, OtherBeams, WindowBeams
from skyshare_core.audit.findings import Audit, Fault, WindowAudit
from skyshare_core.audit.listener import Orbits
from skyshare_core.audit.network_audit import NetworkAudit
from skyshare_core.audit.paper_audit import PaperAudit
from skyshare_core.audit.window_sky import Span, WindowSky
from skyshare_core.cache import CACHE
from skyshare_core.inputs.operator_files import OtherOperator
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.scenario import Observation, Scenario
from skyshare_core.scenario.other_fleets import other_fleets

_NONE = np.empty(0, np.int64)
_NO_BEAMS = BeamList(_NONE, np.empty(0), np.empty(0), np.empty(0), _NONE)


class Auditor:
    """For observations whose start, RA and Dec are set. `steps` samples a slot; more than one tests convergence."""

    def __init__(
        self, scenario: Scenario, constellation: Constellation, observations: Sequence[Observation], steps: int = 1
    ) -> None:
        observations = [scenario.as_averaged(each) for each in observations]
        self._sky = WindowSky(scenario, constellation, observations, steps)
        self._paper, self._network = PaperAudit(self._sky), NetworkAudit(self._sky)
        floor = 0.0 if scenario.sidelobe_floor_db is None else 10 ** (scenario.sidelobe_floor_db / 10)
        self._table_floor = 10 ** (table.gains_db.min().item() / 10) if (table := scenario.gain_table) else 0.0
        self._floor = max(floor - self._table_floor, 0.0)

        self._others = [
            (each.operator, Auditor(each.scenario, each.constellation, observations, steps))
            for each in other_fleets(scenario, self._sky.start)
        ]

    def window(self, beams: WindowBeams | NetworkBeams) -> WindowAudit:
        own = self._network.window(beams) if isinstance(beams, NetworkBeams) else self._paper.window(beams)
        epfd_jy = own.parts_jy[0] + self._floor * own.parts_jy[1]
        dated = tuple(fault.dated(beams.start) for fault in own.faults)
        operators_jy = {}
        for operator, auditor in self._others:
            told = beams.others.get(operator.name, OtherBeams(_NONE, _NONE))
            if operator.beams == "steered":
                operators_jy[operator.name], more = auditor._steered_jy(beams, told)
                dated += tuple(Fault(fault.kind, f"{operator.name}, {fault.message}") for fault in more)
            else:
                operators_jy[operator.name] = auditor._fixed_jy(beams, operator, told)
        series_jy = epfd_jy[0], epfd_jy[1:].sum(axis=0), own.parts_jy[1].sum(axis=0)
        return WindowAudit(beams.start, *series_jy, operators_jy, dated, own.lost, own.moved)

    def lacking_beams(self, beams: WindowBeams) -> tuple[Ints, Ints]:
        """Under the paper's traffic: the satellites that are up with too few beams and no order, and their beams."""
        return self._paper.lacking_beams(beams)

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
        changes = np.concatenate([np.tile([[w.lost], [w.moved]], w.scheduled_jy.shape[1]) for w in windows], axis=1)
        audits = []
        for k, observation in enumerate(self._sky.observations):
            first = self._sky.first_slot(k, windows[0].start)
            slots = slice(first, first + observation.duration_s)
            if first < 0 or slots.stop > scheduled_jy.shape[1]:
                raise ValueError(f"The windows do not cover observation {observation.id}.")
            series = scheduled_jy[k, slots], background_jy[k, slots]
            floor = self._floor, float(floor_jy[k, slots].mean())
            others_jy = {name: each[:, k, slots] for name, each in operators_jy.items()}
            lost, moved = changes[:, slots].mean(axis=1).tolist()
            audits.append(
                Audit(observation.threshold_jy, *series, faults, *floor, others_jy, lost, moved, self._table_floor)
            )
        return audits

    def _fixed_jy(self, span: Span, operator: OtherOperator, told: OtherBeams) -> Floats:
        """The EPFD of this auditor's fleet with the muted beams off, and with all on, (2, observations, slots)."""
        sky = self._sky
        epfd_jy = np.zeros((2, len(sky.observations), span.slots))
        for k in sky.observing(span):
            listener = sky.listeners[k]
            if not listener.share:
                continue
            numbers = sky.audible(span, k)
            orbits = sky.orbits(span, numbers)
            key = ("audit fixed flux", operator, orbits.key, listener.aim)
            flux_jy = CACHE.get(key, partial(self._fixed_flux_jy, span, operator, orbits, k), evict_first=True)
            by_beam = listener.by_channel[list(sky.channels)][np.arange(operator.beam_count) % len(sky.channels)]
            beams_jy = flux_jy * (by_beam[:, None, None] * sky.response(span, numbers, k))
            is_lit = ~told.mutes(orbits.numbers, np.arange(operator.beam_count)[:, None])
            epfd_jy[:, k] = sky.by_slot(np.array([beams_jy[is_lit].sum(axis=0), beams_jy.sum(axis=(0, 1))]))
        return epfd_jy

    def _fixed_flux_jy(self, span: Span, operator: OtherOperator, orbits: Orbits, k: int) -> Floats:
        position_m = self._sky.view(span, orbits, k).position_m
        axes = geometry.array_axes(position_m, orbits.velocity)
        return formulas.fixed_beam_flux_jy(operator, position_m, axes, self._sky.listeners[k].position_m)

    def _steered_jy(self, span: Span, told: OtherBeams) -> tuple[Floats, tuple[Fault, ...]]:
        """The same for steered beams, which are audited as the background of the paper's traffic is."""
        every = told.steered or _NO_BEAMS
        number = np.arange(len(every.satellite)) - np.searchsorted(every.satellite, every.satellite)
        is_muted = told.mutes(every.satellite, number)
        lit, muted = every.take(~is_muted), every.take(is_muted)
        with_lit, with_all = (
            self.window(WindowBeams(span.start, span.slots, _NONE, _NO_BEAMS, lists, _NONE, withheld, ()))
            for lists, withheld in (((lit,), muted.satellite), ((lit, muted), _NONE))
        )
        return np.array([with_lit.background_jy, with_all.background_jy]), with_lit.faults
