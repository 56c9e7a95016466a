"""The beams of one group of a saved result's observations, whatever its traffic."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import numpy as np

from skyshare_core.arrays import Ints
from skyshare_core.audit.auditor import Auditor
from skyshare_core.audit.beam_lists import BeamList, OtherBeams
from skyshare_core.audit.findings import WindowAudit
from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.inputs.times import format_utc
from skyshare_core.pipeline import scene_of
from skyshare_core.planning.targets import settle
from skyshare_core.planning.traffic import constellation_of
from skyshare_core.progress import Reporter
from skyshare_core.results.doubts import Doubt
from skyshare_core.results.handover import other_beams
from skyshare_core.results.saved import SavedResult
from skyshare_core.results.saved_beams import SavedRows
from skyshare_core.scenario import UNPROTECTED, Scenario

DRAWN_AGAIN = (
    "There is no background.csv, so the operator's default beams were drawn again from the saved scenario. "
    "To audit from the files alone, save the result with its background."
)


class SavedSchedule(ABC):
    """`given` has the orbits to audit on, and `own` those that the run was planned on, if they are at hand.

    `demand` is the one to audit against. `w` is a window's index, and `k` an observation's.
    """

    def __init__(
        self, saved: SavedResult, name: str, given: Scenario, own: Scenario | None, demand: DataFile | str
    ) -> None:
        self._saved, self._name, self.group, self.is_on_own_orbits = saved, name, saved.groups[name], own is given
        self.scenario, self._own = given.replace(demand=demand), own and own.replace(demand=demand)
        self._believed, elements = self._own or self.scenario, load_elements(given.elements)
        self.targets = [settle(each.observation, self.scenario, elements) for each in self.group.members]
        self.scene = scene_of(self.scenario, elements, self.targets)
        self.constellation = self.scene.operator.constellation
        self._own_constellation = constellation_of(self._believed, load_elements(self._believed.elements), self.targets)
        observations = [target.observation for target in self.targets]
        self.auditor = Auditor(self.scenario, self.constellation, observations)
        self._own_auditor = Auditor(self._believed, self._own_constellation, observations)

    @abstractmethod
    def policies(self, wanted: str) -> list[str]:
        """The policies in the files. Raises `InputError` if a file was cut short."""

    @abstractmethod
    def prepare(self, stage: Reporter) -> list[str]:
        """Makes up for the beams that no file lists, and returns notes that say how."""

    @abstractmethod
    def audit(self, policy: str, w: int) -> WindowAudit: ...

    @abstractmethod
    def lit(self, policy: str, w: int) -> BeamList:
        """Every beam, as it was planned."""

    @abstractmethod
    def unknown(self, policy: str, w: int) -> Ints:
        """On other orbits, the satellites that the plan did not know, whose default beams `audit` adds."""

    @abstractmethod
    def lacks_demand(self, k: int) -> bool: ...

    def doubts(self) -> tuple[Doubt, ...]:
        """Those that come from what the files lack. Like `late_notes`, they are known once every window is audited."""
        return ()

    def late_notes(self) -> list[str]:
        return []

    def unplaced_mutes(self) -> dict[str, int]:
        """By operator: how many satellites have a beam muted in the orders, but are not among the audited orbits."""
        counts, windows = {}, range(len(self.group.windows))
        if mutes := self._saved.files.mutes:
            for operator, own in self.scene.others:
                muted = np.concatenate([mutes.muted(self._name, w, operator.name)[0] for w in windows])
                counts[operator.name] = len(np.setdiff1d(muted, own.operator.constellation.numbers))
        return counts

    def _others(self, policy: str, w: int) -> dict[str, OtherBeams]:
        """Every policy that protects rests on the same muted beams, which SkySched's orders list."""
        told, mutes = other_beams(self.scene, w, are_muted=False), self._saved.files.mutes
        if not mutes or policy == UNPROTECTED:
            return told
        return {name: OtherBeams(*mutes.muted(self._name, w, name), each.steered) for name, each in told.items()}

    def _demand_to_draw(self) -> DataFile | str:
        if not (demand := self._saved.original("demand")):
            raise InputError(
                f"With no background.csv, the run's demand file is needed ({self._saved.named['demand'][0]}). "
                f"Put it, unchanged, in {self._saved.folder}."
            )
        return demand

    def _require_rows(self, table: SavedRows, policies: Iterable[str], windows: Sequence[int]) -> None:
        for policy in policies:
            for w in windows:
                if (self._name, policy, w) not in table.rows:
                    raise InputError(
                        f"{table.name}: no row has policy {policy} in the window from "
                        f"{format_utc(self.group.windows[w].start)}. The file may have been cut short."
                    )
