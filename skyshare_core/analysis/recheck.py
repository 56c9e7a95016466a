"""Audits a saved result from its exported beams, on the orbits that it was planned with or on others."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from skyshare_core.analysis.saved_network_schedule import SavedNetworkSchedule
from skyshare_core.analysis.saved_paper_schedule import SavedPaperSchedule
from skyshare_core.analysis.saved_schedule import SavedSchedule
from skyshare_core.arrays import Floats
from skyshare_core.audit import formulas, geometry
from skyshare_core.audit.beam_lists import BeamList
from skyshare_core.audit.findings import Audit
from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.progress import Progress, Reporter
from skyshare_core.radio.link import is_in_band
from skyshare_core.results.doubts import Doubt, doubts_of, verdict_text
from skyshare_core.results.saved import SavedResult
from skyshare_core.scenario import POLICY_NAMES, SKYSCHED, Scenario
from skyshare_core.sky.timeline import Span

_FILE_NAMES = {
    "elements": "orbits",
    "other_elements": "other operators' orbits",
    "other_operators": "other operators",
    "antenna": "antenna",
}
_STRAY_DEG = 5.0
_STRAY_SHARE = 0.05
"""Orbits are not this schedule's when over this share of its beams lack one, or come from `_STRAY_DEG` too low."""

_SAME_MEAN = 1e-3
"""Result files round positions, so a mean this near the saved one is the same."""
_SAME_CELLS = 1e-5


@dataclass(frozen=True)
class Finding:
    observation: str
    policy: str
    saved_jy: float | None
    audit: Audit
    mean_differs: bool
    """On the run's own orbits, the mean is not the saved one: the files or the program have changed since."""
    doubts: tuple[Doubt, ...]
    verdict_text: str
    saved_costs: Mapping[str, float]
    """Under the network's traffic: the summary's `unserved`, `displaced` and `moved`."""

    @property
    def other_costs(self) -> dict[str, tuple[float, float]]:
        """The audit's count and the saved one, for each of those figures on which they disagree."""
        counted = {"unserved": self.audit.lost, "displaced": self.audit.lost, "moved": self.audit.moved}
        pairs = {name: (counted[name], saved) for name, saved in self.saved_costs.items()}
        return {name: pair for name, pair in pairs.items() if abs(pair[0] - pair[1]) > _SAME_CELLS}

    @property
    def differs(self) -> bool:
        return self.mean_differs or bool(self.other_costs)


@dataclass(frozen=True)
class Recheck:
    findings: tuple[Finding, ...]
    orbits: str
    same_orbits: bool
    notes: tuple[str, ...]


def recheck(
    saved: SavedResult,
    source: DataFile | str | None = None,
    policy: str = SKYSCHED,
    progress: Progress | None = None,
    other_elements: DataFile | str | None = None,
) -> Recheck:
    """Every policy in the files, of which `policy` must be one. With no `source` or `other_elements`, the run's own."""
    given, own = _scenarios(saved, source, other_elements)
    if policy not in given.policies:
        raise InputError(f"This run did not include {POLICY_NAMES[policy]}.")
    same, kind = own is given, SavedNetworkSchedule if given.is_network else SavedPaperSchedule
    findings, notes = list[Finding](), list[str]()
    if not saved.files.mutes and not saved.version.startswith("0.1."):
        notes.append("There is no orders.csv, so the orders were not checked, and no other operator mutes a beam.")
    orbits = ""
    for number, group_name in enumerate(saved.groups):
        stage = Reporter(progress).share(number, len(saved.groups), "Auditing")
        schedule = kind(saved, group_name, given, own)
        policies = schedule.policies(policy)
        notes += schedule.prepare(stage.part(0, 0.6, "Drawing the background"))
        notes += schedule.constellation.notes
        others = [own_scene.operator.constellation for _, own_scene in schedule.scene.others]
        notes += [note for each in others for note in each.notes]
        orbits = orbits or "; ".join(each.description for each in (schedule.constellation, *others))
        notes += [
            f"orders.csv mutes beams of {count:,} satellites that the orbits of {operator} lack, so those orders have "
            "no effect here. Give that operator's orbits in `other_elements`."
            for operator, count in schedule.unplaced_mutes().items()
            if count
        ]
        if not same:
            notes += _other_orbit_notes(schedule, policy)
        findings += _audit(schedule, policies, stage.part(0.6, 1))
        notes += schedule.late_notes()
    return Recheck(tuple(findings), orbits or load_elements(given.elements).source, same, tuple(dict.fromkeys(notes)))


def _scenarios(
    saved: SavedResult, source: DataFile | str | None, other_elements: DataFile | str | None
) -> tuple[Scenario, Scenario | None]:
    """The scenario on the orbits to audit on, and on the run's own if at hand. Where they agree they are one object."""
    originals = {name: saved.original(name) for name in _FILE_NAMES}
    files = originals | {
        name: each for name, each in (("elements", source), ("other_elements", other_elements)) if each
    }
    for name, file in files.items():
        if not file:
            lost = f"The file of this run's {_FILE_NAMES[name]} ({saved.named[name][0]}) is not at hand unchanged."
            or_flag = f", or give other orbits in `{name}`" if name.endswith("elements") else ""
            raise InputError(f"{lost} Put it in {saved.folder}{or_flag}.")
    given = saved.scenario.replace(**files)
    has_same_others = given.file_hashes.get("other_elements", "") == saved.named["other_elements"][1]
    has_same_orbits = load_elements(given.elements).sha256 == saved.named["elements"][1]
    if has_same_orbits and has_same_others:
        return given, given
    if not has_same_orbits and not originals["elements"]:
        return given, None
    return given, given.replace(**{name: file for name, file in originals.items() if file})


def _audit(schedule: SavedSchedule, policies: list[str], stage: Reporter) -> list[Finding]:
    auditor, group, same = schedule.auditor, schedule.group, schedule.is_on_own_orbits

    def finding(k: int, policy: str, audit: Audit) -> Finding:
        member, scenario = group.members[k], schedule.scenario
        target = replace(schedule.targets[k], is_aimed=member.is_aimed)
        saved_jy = member.means_jy.get(policy)
        differs = same and saved_jy is not None and not math.isclose(audit.mean_jy, saved_jy, rel_tol=_SAME_MEAN)
        doubts = doubts_of(target, schedule.scene, schedule.lacks_demand(k), audit) + schedule.doubts()
        doubts = member.with_lasting(doubts)
        verdict = verdict_text(audit.met, is_in_band(target.observation, scenario), doubts)
        return Finding(
            member.observation.id, policy, saved_jy, audit, differs, doubts, verdict, member.costs.get(policy, {})
        )

    windows = stage.each(lambda w: {policy: schedule.audit(policy, w) for policy in policies}, len(group.windows))
    verdicts = {policy: auditor.verdicts([each[policy] for each in windows]) for policy in policies}
    return [finding(k, policy, verdicts[policy][k]) for k in range(len(group.members)) for policy in policies]


def _elevations_deg(constellation: Constellation, window: Span, beams: BeamList) -> Floats:
    """Each beam's elevation from its ground point, at the lower end of the window. NaN where it has no orbit."""
    satellite, lat_deg, lon_deg = beams.satellite, beams.lat_deg, beams.lon_deg
    index = np.flatnonzero(np.isin(constellation.numbers, satellite))
    clock = geometry.Clock.of(window.start, np.array([0.5, window.slots - 0.5]))
    position_m = clock.states([constellation.satrecs[i] for i in index])[0]
    placed = np.isfinite(position_m).all(axis=(1, 2))
    numbers = constellation.numbers[index[placed]]
    known = np.isin(satellite, numbers)
    ground = geometry.ground_m(lat_deg[known], lon_deg[known]), geometry.direction(lat_deg[known], lon_deg[known])
    elevation_deg = np.full(len(satellite), np.nan)
    which = np.searchsorted(numbers, satellite[known])
    elevation_deg[known] = formulas.lowest_elevation_deg(position_m[placed], which, *ground)
    return elevation_deg


def _other_orbit_notes(schedule: SavedSchedule, policy: str) -> list[str]:
    """What the new orbits change. Raises `InputError` if they cannot be this schedule's satellites at all."""
    elevations_deg, unknown = [], set[int]()
    for w, window in enumerate(schedule.group.windows):
        elevations_deg.append(_elevations_deg(schedule.constellation, window, schedule.lit(policy, w)))
        unknown.update(schedule.unknown(policy, w).tolist())
    elevation_deg, least_deg = np.concatenate(elevations_deg), schedule.scenario.min_elevation_deg
    source = schedule.constellation.source
    beams, missing, low = len(elevation_deg), np.isnan(elevation_deg), elevation_deg < least_deg - 1e-4
    stray = int((missing | (elevation_deg < least_deg - _STRAY_DEG)).sum())
    if stray > _STRAY_SHARE * beams:
        raise InputError(
            f"{source}: these are not the orbits of this schedule. For {stray / beams:.0%} of its beams the satellite "
            "is missing, or nowhere near the beam's cell.",
            "elements",
        )
    notes = []
    if unknown:
        notes.append(
            f"The plan did not know that {len(unknown):,} of these satellites would be up. They have no orders, so "
            "they light their default beams."
        )
    if missing.any():
        notes.append(
            f"{missing.sum():,} of {beams:,} beams belong to satellites that these elements lack or have as decayed. "
            "They are counted as dark, so the mean is too low if those satellites still transmit."
        )
    if low.any():
        notes.append(
            f"On these orbits {low.sum():,} of {beams:,} beams come from below the service limit of {least_deg:g}°, "
            f"the lowest from {elevation_deg[low].min():.1f}°. Their interference is counted; they are no fault."
        )
    return notes
