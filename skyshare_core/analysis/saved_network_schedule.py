"""Puts together the operator's schedule and each policy's, from the saved files of a network's result."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from skyshare_core.analysis.saved_changes import as_audited, listing_faults, order_faults, planned_entries
from skyshare_core.analysis.saved_schedule import DRAWN_AGAIN, SavedSchedule
from skyshare_core.arrays import Ints
from skyshare_core.audit.auditor import Auditor
from skyshare_core.audit.beam_lists import DARK, BeamList, NetworkBeams
from skyshare_core.audit.findings import EXAMPLES, Fault, WindowAudit
from skyshare_core.audit.risen import risen
from skyshare_core.errors import InputError
from skyshare_core.inputs.ground import centres_deg
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.planning.network.network_traffic import NetworkTraffic
from skyshare_core.planning.plan import Plan
from skyshare_core.progress import Reporter
from skyshare_core.results.doubts import Doubt
from skyshare_core.results.saved import SavedResult
from skyshare_core.results.saved_entries import Entries
from skyshare_core.results.saved_network_files import NetworkFiles
from skyshare_core.scenario import SKYSCHED, UNPROTECTED, Scenario

_OF_COMPLETENESS = ("missing", "demand")
_OF_ORBITS = ("elevation", "orbit")
_RIM_SHARE = 0.01
"""Other orbits move the rim of the ground in sight, but by less than this share of its cells."""


class SavedNetworkSchedule(SavedSchedule):
    def __init__(self, saved: SavedResult, name: str, given: Scenario, own: Scenario | None) -> None:
        demand = saved.original("demand")
        super().__init__(saved, name, given, own, demand or "land")
        assert isinstance(saved.files, NetworkFiles)
        self._files, self._knows_demand = saved.files, bool(demand)
        self._tables = [table for table in (saved.files.schedule, saved.files.background) if table]
        self._has_unprotected = any(key[:2] == (name, UNPROTECTED) for table in self._tables for key in table.rows)
        self._drawn: Plan | None = None
        """The operator's schedule on the run's own orbits, where the files do not give it."""
        self._stand_in: Plan | None = None
        """The run repeated on the given orbits, where there is neither `background.csv` nor the run's own."""
        self._gaps: dict[int, tuple[Fault, bool]] = {}
        """By window: where the schedule looks incomplete on other orbits, and whether the orbits can explain that."""

    def policies(self, wanted: str) -> list[str]:
        """Every policy lists the same entries, which at sea may be none."""
        keys = [[key for key in table.rows if key[0] == self._name] for table in self._tables]
        listed = {policy for each in keys for _, policy, _ in each}
        held = [policy for policy in self.scenario.policies if policy == wanted or policy in listed or not listed]
        for table, each in zip(self._tables, keys, strict=True):
            self._require_rows(table, held, sorted({w for _, _, w in each}))
        return held

    def prepare(self, stage: Reporter) -> list[str]:
        files, believed, elements = self._files, self._believed, load_elements(self._believed.elements)
        tells_operator = self._has_unprotected or files.orders
        if files.background and tells_operator:
            return []
        if not self._own and not tells_operator:
            raise InputError(
                f"{self._saved.folder}: the operator's own schedule is unknown. That needs orders.csv, or rows of the "
                f"policy {UNPROTECTED}, or the orbits of the run ({self._saved.named['elements'][0]})."
            )
        self._demand_to_draw()
        if self._own:
            self._drawn = NetworkTraffic().unchanged(believed, elements, self.targets)
            return [] if files.background else [DRAWN_AGAIN]
        self._stand_in = NetworkTraffic().plan(believed, elements, self.targets, stage)
        return [
            f"There is no background.csv, and the orbits of the run ({self._saved.named['elements'][0]}) were not "
            "found. So the run was planned again on the new orbits, and that plan stands in for every cell that "
            "schedule.csv does not list."
        ]

    def audit(self, policy: str, w: int) -> WindowAudit:
        operator, schedule = self._operator(w), self._schedule(policy, w)
        found = self._audit(self.auditor, operator, schedule, policy, w)
        faults = found.faults
        excused: tuple[str, ...] = () if self._knows_demand else _OF_COMPLETENESS
        if not self.is_on_own_orbits and self._knows_demand and not self._stand_in:
            self._note_gaps(w, faults, len(operator.cells))
        if not self._own:
            excused = (*_OF_COMPLETENESS, *_OF_ORBITS)
        elif not self.is_on_own_orbits:  # the rules bound the planner on the orbits that it knew
            faults = self._audit(self._own_auditor, operator, schedule, policy, w).faults
        more = listing_faults(operator, schedule) + self._order_faults(operator, schedule, policy, w)
        faults = (*(each for each in faults if each.kind not in excused), *(each.dated(found.start) for each in more))
        found = replace(found, faults=faults)

        # Beams that no saved schedule holds add their interference, but neither cost nor faults.
        extra = self._unlisted(schedule, policy, w) if self._stand_in else self._of_unknown_satellites(w)
        if extra is None:
            return found
        added = self._audit(self.auditor, extra, extra, policy, w)
        return replace(
            found, background_jy=found.background_jy + added.background_jy, floor_jy=found.floor_jy + added.floor_jy
        )

    def lit(self, policy: str, w: int) -> BeamList:
        entries = self._schedule(policy, w)
        entries = entries.take(entries.satellite != DARK)
        lat_deg, lon_deg = centres_deg(entries.cells)
        return BeamList(entries.satellite, lat_deg, lon_deg, entries.demand, entries.channel)

    def unknown(self, policy: str, w: int) -> Ints:
        entries = None if self._stand_in else self._of_unknown_satellites(w)
        return np.empty(0, np.int64) if entries is None else np.unique(entries.satellite)

    def lacks_demand(self, k: int) -> bool:
        return self._drawn_on_given.lacks_demand(k)

    def doubts(self) -> tuple[Doubt, ...]:
        folder, (orbits, _), (demand, _) = self._saved.folder, *(self._saved.named[n] for n in ("elements", "demand"))
        causes = []
        if self._stand_in:
            causes.append(f"Most beams are not those that were planned, but a stand-in. Put {orbits} in {folder}.")
        if not self._knows_demand:
            causes.append(f"Nothing shows that the demand is all there. Put {demand}, unchanged, in {folder}.")
        if not self._own and not all(is_explained for _, is_explained in self._gaps.values()):
            causes.append(
                f"On these orbits the schedule lacks demand. To tell whether it did when it was planned, put {orbits} "
                f"in {folder}."
            )
        return (Doubt("unverified_beams", " ".join(causes)),) if causes else ()

    def late_notes(self) -> list[str]:
        if not self._gaps:
            return []
        return [
            f"On these orbits the operator would have scheduled other demand in {len(self._gaps):,} of "
            f"{len(self.group.windows):,} windows, and that is not counted. {self._gaps[min(self._gaps)][0].message}"
        ]

    def _audit(self, auditor: Auditor, operator: Entries, schedule: Entries, policy: str, w: int) -> WindowAudit:
        window = self.group.windows[w]
        beams = as_audited(operator, schedule)
        return auditor.window(NetworkBeams(window.start, window.slots, *beams, self._others(policy, w)))

    def _listed(self, policy: str, w: int) -> Entries:
        key, background = (self._name, policy, w), self._files.background
        entries = self._files.schedule.entries(key)
        return entries.joined(background.entries(key)) if background else entries

    def _schedule(self, policy: str, w: int) -> Entries:
        listed = self._listed(policy, w)
        if self._drawn and not self._files.background:
            return listed.laid_over(planned_entries(self._drawn, UNPROTECTED, w))
        return listed

    def _operator(self, w: int) -> Entries:
        if self._drawn:
            return planned_entries(self._drawn, UNPROTECTED, w)
        if self._has_unprotected:
            return self._listed(UNPROTECTED, w)
        assert self._files.orders
        return self._files.orders.undone((self._name, SKYSCHED, w)).laid_over(self._listed(SKYSCHED, w))

    def _order_faults(self, operator: Entries, schedule: Entries, policy: str, w: int) -> list[Fault]:
        key, table, orders = (self._name, policy, w), self._files.schedule, self._files.orders
        if not orders or policy != SKYSCHED:
            return []
        rows = table.of(key)
        lost = table.every.take(rows[(table.satellite[rows] == DARK) & ~table.has_no_room[rows]])
        # With the orders undone for an operator's schedule, a loss that has none would pass for a lack of room.
        unordered = np.flatnonzero(operator.take(operator.satellite == DARK).find(lost)[1])[:EXAMPLES]
        return [
            *order_faults(operator, schedule, orders.undone(key), orders.entries(key)),
            *(Fault("beams", f"in orders.csv, {lost.name(i)} has no order, although it is lost") for i in unordered),
        ]

    def _note_gaps(self, w: int, faults: tuple[Fault, ...], entries: int) -> None:
        if gaps := [fault for fault in faults if fault.kind in _OF_COMPLETENESS]:
            self._gaps[w] = gaps[0], all(each.kind == "missing" and each.count <= _RIM_SHARE * entries for each in gaps)

    def _unlisted(self, schedule: Entries, policy: str, w: int) -> Entries:
        assert self._stand_in
        entries = planned_entries(self._stand_in, policy, w)
        return entries.take(~schedule.find(entries)[1])

    def _of_unknown_satellites(self, w: int) -> Entries | None:
        """What the operator's lot on the given orbits gives to the satellites that the plan did not know."""
        if self.is_on_own_orbits:
            return None
        window, observations = self.group.windows[w], [target.observation for target in self.targets]
        numbers = np.setdiff1d(risen(self.constellation, observations, window.start, window.slots)[0], self._known)
        if not len(numbers):
            return None
        entries = planned_entries(self._drawn_on_given, UNPROTECTED, w)
        return entries.take(np.isin(entries.satellite, numbers))

    @cached_property
    def _drawn_on_given(self) -> Plan:
        return NetworkTraffic().unchanged(self.scenario, load_elements(self.scenario.elements), self.targets)

    @cached_property
    def _known(self) -> Ints:
        """The satellites that the plan knew: those of its orbits, or failing that those that its files name."""
        if self._own:
            return self._own_constellation.numbers
        relieved = [self._files.orders.before.satellite] if self._files.orders else []
        return np.unique(np.concatenate([*(table.satellite for table in self._tables), *relieved]))
