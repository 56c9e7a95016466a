"""Puts together all that each policy lights, from the saved files of a result with the paper's traffic."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from skyshare_core.analysis.saved_schedule import DRAWN_AGAIN, SavedSchedule
from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.audit.beam_lists import BeamList, WindowBeams
from skyshare_core.audit.findings import Fault, WindowAudit
from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.inputs.times import format_utc
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.margin import Margin
from skyshare_core.planning.paper.first_release import FIRST_RELEASE_BASELINES
from skyshare_core.planning.paper.paper_plan import LIGHT, USE_CHANNEL, WITHDRAW, WITHHOLD, PaperPlan
from skyshare_core.planning.paper.paper_traffic import PaperTraffic
from skyshare_core.planning.paper.service import lacks_demand
from skyshare_core.planning.targets import settle
from skyshare_core.progress import Reporter
from skyshare_core.radio.channels import rank_within
from skyshare_core.results.handover import listed, window_beams
from skyshare_core.results.saved import SavedResult
from skyshare_core.results.saved_paper_files import PaperFiles
from skyshare_core.scenario import SKYSCHED, Scenario
from skyshare_core.sky.earth import up_vector

Outside = tuple[tuple[BeamList, ...], Ints, Ints]
"""The `background`, `ordered` and `withheld` of a `WindowBeams`."""


class SavedPaperSchedule(SavedSchedule):
    def __init__(self, saved: SavedResult, name: str, given: Scenario, own: Scenario | None) -> None:
        # Only whether it is confined to land matters to the audit, so the file of a demand is not needed.
        demand = "land" if saved.named["demand"][0] == "land" else "uniform"
        super().__init__(saved, name, given, own, demand)
        assert isinstance(saved.files, PaperFiles)
        self._files, believed = saved.files, self._believed
        self._given_scene = PaperTraffic().scene(self.scenario, load_elements(given.elements), self.targets)
        self._planned_scene = PaperTraffic().scene(believed, load_elements(believed.elements), self.targets)
        radii_km = [each.radius_km for each in self.group.members]
        self._circles = tuple((target.pointing.place, km) for target, km in zip(self.targets, radii_km, strict=True))
        self._plan: PaperPlan | None = None

    def policies(self, wanted: str) -> list[str]:
        """Unserved cells have rows too, so a window with none means a file cut short."""
        ran, schedule, windows = self.scenario.policies, self._files.schedule, range(len(self.group.windows))
        if not any(member.cells for member in self.group.members):
            return list(ran)
        held = [each for each in ran if each == wanted or any((self._name, each, w) in schedule.rows for w in windows)]
        self._require_rows(schedule, held, windows)
        return held

    def prepare(self, stage: Reporter) -> list[str]:
        if self._files.background:
            return []
        self._plan_again(stage)
        if self._own:
            return [DRAWN_AGAIN]
        return [
            DRAWN_AGAIN,
            f"The orbits of the run ({self._saved.named['elements'][0]}) were not found, so those beams were drawn on "
            f"the new orbits: their share shows no prediction error. Put that file in {self._saved.folder} to include "
            "it.",
        ]

    def audit(self, policy: str, w: int) -> WindowAudit:
        audit = self.auditor.window(self._with_unknown(self._planned(policy, w), w)[0])
        # A beam planned at the edge of a footprint falls just outside it on any other orbit: that is noted instead.
        excused = () if self.is_on_own_orbits else ("elevation", "orbit")
        faults = tuple(fault for fault in audit.faults if fault.kind not in excused)
        return replace(audit, faults=faults + self._order_faults(policy, w))

    def lit(self, policy: str, w: int) -> BeamList:
        beams = self._planned(policy, w)
        return _joined(beams.scheduled, *beams.background)

    def unknown(self, policy: str, w: int) -> Ints:
        return self._with_unknown(self._planned(policy, w), w)[1]

    def lacks_demand(self, k: int) -> bool:
        return lacks_demand(self.scenario, self._circles[k], self.group.members[k].cells)

    def _plan_again(self, stage: Reporter) -> None:
        """With no background.csv, the beams outside the RoI that no file lists come from repeating the run."""
        saved, members = self._saved, self.group.members
        scenario, observations = (
            self._believed.replace(demand=self._demand_to_draw()),
            [each.observation for each in members],
        )
        if not self._own:  # other orbits might choose another RoI
            observations = [
                each.observation.replace(
                    roi_km=each.radius_km, **{} if Margin.of(scenario) else {"phi_deg": each.phi_deg}
                )
                for each in members
            ]
        elements = load_elements(scenario.elements)
        self._plan = plan = PaperTraffic().plan(
            scenario, elements, [settle(each, scenario, elements) for each in observations], stage
        )
        if saved.version.startswith("0.1."):
            tuned = {key: each.schedule(plan) for key, each in FIRST_RELEASE_BASELINES.items() if key in plan.policies}
            self._plan = PaperPlan.answering(plan, {**plan.policies, **tuned})

    def _planned(self, policy: str, w: int) -> WindowBeams:
        """The beams as they were planned. Raises `InputError` if background.csv leaves some out."""
        window = self.group.windows[w]
        roi = tuple((place.lat_deg, place.lon_deg, radius_km) for place, radius_km in self._circles)
        cells, scheduled = self._files.schedule.beams(self._name, policy, w)
        beams = WindowBeams(
            window.start, window.slots, cells, scheduled, *self._outside(policy, w), roi, self._others(policy, w)
        )
        if self._files.background and self._own and len(lacking := self._own_auditor.lacking_beams(beams)[0]):
            or_orders = ", or orders.csv may lack their orders" if policy == SKYSCHED else ""
            raise InputError(
                f"{self._files.background.name}: the file is incomplete. From {format_utc(window.start)}, "
                f"policy {policy} lacks beams of {len(lacking):,} of the satellites that are up, such as {lacking[0]}. "
                f"It may have been cut short{or_orders}."
            )
        return beams

    def _order_faults(self, policy: str, w: int) -> tuple[Fault, ...]:
        """Where the orders contradict each other or background.csv. The operator carries out only the orders."""
        files, key = self._files, (self._name, policy, w)
        if not files.orders or policy != SKYSCHED:
            return ()
        orders = {kind: table.beams(*key)[1] for kind, table in files.orders.items()}
        light, withdrawn = orders[LIGHT], orders[WITHDRAW].satellite
        wrong = {"has beams to light, but is not withdrawn": light.satellite[~np.isin(light.satellite, withdrawn)]}
        if files.background:
            lit, named = files.background.beams(*key)[1], _joined(light, orders[USE_CHANNEL])
            classes = self.scene.classes
            loud_channels = np.flatnonzero(classes.of_channel > 0) + classes.plan.first_number
            needs_order = np.isin(lit.satellite, withdrawn) | np.isin(lit.channel, loud_channels)
            wrong |= {
                "has a beam that background.csv lacks, or puts on another channel": named.satellite[
                    ~_is_among(named, lit, by_channel=True)
                ],
                "lacks the order for a beam that background.csv gives it": lit.satellite[
                    needs_order & ~_is_among(lit, named, by_channel=True)
                ],
                "withholds a beam that background.csv lights": lit.satellite[_is_among(lit, orders[WITHHOLD])],
            }
        when = format_utc(self.group.windows[w].start)
        return tuple(
            Fault("beams", f"{when}: in orders.csv, satellite {numbers[0]} {what}.")
            for what, numbers in wrong.items()
            if len(numbers)
        )

    def _with_unknown(self, beams: WindowBeams, w: int) -> tuple[WindowBeams, Ints]:
        """On other orbits, adds the default beams of satellites that the plan did not know, and returns those."""
        numbers = self.auditor.lacking_beams(beams)[0]
        if self.is_on_own_orbits or not len(numbers):
            return beams, numbers[:0]
        default = listed(self._given_scene, w, self._given_scene.default_beams(w, self._circles))
        default = default.take(np.isin(default.satellite, numbers))
        added = default.take(_free_seats(default, beams.background))
        return replace(beams, background=(*beams.background, added)), numbers

    def _outside(self, policy: str, w: int) -> Outside:
        files, key = self._files, (self._name, policy, w)
        if files.orders and policy == SKYSCHED:
            orders = {kind: table.beams(*key)[1] for kind, table in files.orders.items()}
            background = (files.background.beams(*key)[1],) if files.background else self._carry_out(orders, w)
            return background, orders[WITHDRAW].satellite, orders[WITHHOLD].satellite
        if files.background:
            return (files.background.beams(*key)[1],), self._near_boresight(policy, w), np.empty(0, np.int64)
        assert self._plan
        again = window_beams(self._plan, policy, w)
        # A run repeated on newer orbits also gives orders to satellites that the saved plan never knew.
        unknown = np.setdiff1d(again.ordered, self._known)
        kept = tuple(each.take(~np.isin(each.satellite, unknown)) for each in again.background)
        return kept, np.setdiff1d(again.ordered, unknown), again.withheld

    def _carry_out(self, orders: dict[str, BeamList], w: int) -> tuple[BeamList, ...]:
        """The operator's default beams, drawn again, as SkySched's orders leave them."""
        scene, named = self._planned_scene, _joined(orders[USE_CHANNEL], orders[WITHHOLD])
        drawn = scene.default_beams(w, self._circles)
        default = listed(scene, w, drawn)
        if self._own:
            is_named = _is_among(default, named)
        else:  # drawn on other orbits, the points have moved, so the nearest stand in for those that the orders name
            nearness = rank_within(drawn.rows, _chords_to_nearest(default, named))
            is_named = nearness < _counts(default.satellite, named.satellite)
        stays = ~is_named & ~np.isin(default.satellite, orders[WITHDRAW].satellite)
        rest = drawn.take(stays)
        if len(scene.classes) > 1:
            ordered = np.isin(default.satellite[stays], self._known)
            quiet = scene.classes.deal(rest.rows, np.zeros(len(rest), np.int64))
            rest = replace(rest, channel=np.where(ordered, quiet, rest.channel))
        return listed(scene, w, rest), orders[LIGHT], orders[USE_CHANNEL]

    def _near_boresight(self, policy: str, w: int) -> Ints:
        """Where no file lists the orders, a satellite within the policy's angle is taken to have had one."""
        scene, slack_deg = self._planned_scene, 1e-3 if self._own else 1.0
        near = [
            Exposure(scene, target).sight(w).closest_deg < each.reach_deg[policy] + slack_deg
            for target, each in zip(self.targets, self.group.members, strict=True)
            if each.reach_deg.get(policy)
        ]
        return np.intersect1d(scene.tracks(w).numbers[np.any(near, axis=0)] if near else [], self._known).astype(int)

    @cached_property
    def _known(self) -> Ints:
        """The satellites that the plan knew: those of its orbits, or failing that those that its files name."""
        if self._own:
            return self._planned_scene.operator.constellation.numbers
        tables = [self._files.schedule, self._files.background, self._files.mutes]
        return np.unique(np.concatenate([table.satellite for table in tables if table]))


def _joined(*lists: BeamList) -> BeamList:
    names = ("satellite", "lat_deg", "lon_deg", "demand", "channel")
    return BeamList(*(np.concatenate([getattr(each, name) for each in lists]) for name in names))


def _is_among(beams: BeamList, others: BeamList, by_channel: bool = False) -> Bools:
    """Whether each beam has the satellite and the position, as the files round it, of one of the others."""

    def keys(each: BeamList) -> pd.MultiIndex:
        lat, lon = (np.rint(degrees * 1e6).astype(np.int64) for degrees in (each.lat_deg, each.lon_deg))
        return pd.MultiIndex.from_arrays(
            [each.satellite, lat, lon % 360_000_000, *([each.channel] if by_channel else [])]
        )

    return keys(beams).isin(keys(others))


def _chords_to_nearest(beams: BeamList, others: BeamList) -> Floats:
    """From each beam to the nearest of the others on the same satellite, on the unit sphere."""
    up, others_up = up_vector(beams.lat_deg, beams.lon_deg), up_vector(others.lat_deg, others.lon_deg)
    chords = np.full(len(beams.satellite), np.inf)
    for number in np.unique(others.satellite):
        own = beams.satellite == number
        offsets = up[:, own, None] - others_up[:, None, others.satellite == number]
        chords[own] = np.linalg.norm(offsets, axis=0).min(axis=1)
    return chords


def _counts(values: Ints, among: Ints) -> Ints:
    """How often each value occurs in `among`."""
    among = np.sort(among)
    return np.searchsorted(among, values, "right") - np.searchsorted(among, values)


def _free_seats(default: BeamList, listed_already: tuple[BeamList, ...]) -> Bools:
    """Which default beams of these satellites are still to be lit: on each channel, those beyond the ones listed."""
    taken = np.concatenate([each.satellite * 1000 + each.channel for each in listed_already])
    seat = default.satellite * 1000 + default.channel
    return rank_within(seat) >= _counts(seat, taken)
