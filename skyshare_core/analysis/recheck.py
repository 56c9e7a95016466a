"""Audits a saved result from its exported beams, on the orbits that it was planned with or on others."""

import math
from dataclasses import dataclass, replace

import numpy as np

from skyshare_core.analysis.saved_schedule import SavedSchedule
from skyshare_core.arrays import Floats
from skyshare_core.audit import formulas, geometry
from skyshare_core.audit.beam_lists import WindowBeams
from skyshare_core.audit.findings import Audit, WindowAudit
from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.inputs.times import format_utc
from skyshare_core.planning.paper.service import lacks_demand
from skyshare_core.progress import Progress, Reporter
from skyshare_core.radio.link import is_in_band
from skyshare_core.results.doubts import Doubt, doubts_of, verdict_text
from skyshare_core.results.saved import SavedGroup, SavedResult
from skyshare_core.results.saved_beams import BeamTable
from skyshare_core.scenario import POLICY_NAMES, SKYSCHED, Scenario

_FILE_NAMES = {"elements": "orbits", "other_elements": "other operators' orbits", "other_operators": "other operators"}
_STRAY_DEG = 5.0
_STRAY_SHARE = 0.05
"""Orbits are not this schedule's when over this share of its beams lack one, or come from `_STRAY_DEG` too low."""

_SAME_MEAN = 1e-3
"""Result files round positions, so a mean this near the saved one is the same."""


@dataclass(frozen=True)
class Finding:
    observation: str
    policy: str
    saved_jy: float | None
    audit: Audit
    differs: bool
    """On the run's own orbits, the mean is not the saved one: the files or the program have changed since."""
    doubts: tuple[Doubt, ...]
    verdict_text: str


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
    name, (given, own) = saved.named["elements"][0], _scenarios(saved, source, other_elements)
    same = own is given
    findings, notes = list[Finding](), list[str]()
    if not saved.background:
        notes.append(
            "There is no background.csv, so the operator's default beams were drawn again from the saved scenario. "
            "To audit from the files alone, save the result with its background."
        )
    if not saved.background and not own:
        notes.append(
            f"The orbits of the run ({name}) were not found, so those beams were drawn on the new orbits: "
            f"their share shows no prediction error. Put that file in {saved.folder} to include it."
        )
    if not saved.orders and not saved.version.startswith("0.1."):
        notes.append("There is no orders.csv, so the orders were not checked, and no other operator mutes a beam.")
    for number, group_name in enumerate(saved.groups):
        stage = Reporter(progress).share(number, len(saved.groups), "Auditing")
        policies, schedule = _policies(saved, group_name, policy), SavedSchedule(saved, group_name, given, own)
        if not saved.background:
            schedule.plan_again(stage.part(0, 0.6, "Drawing the background"))
        notes += schedule.constellation.notes
        notes += [
            f"orders.csv mutes beams of {count:,} satellites that the orbits of {operator} lack, so those orders have "
            "no effect here. Give that operator's orbits in `other_elements`."
            for operator, count in schedule.unplaced_mutes().items()
            if count
        ]
        if not same:
            notes += _other_orbit_notes(schedule, policy)
        findings += _audit(schedule, policies, stage.part(0.6, 1))
    return Recheck(tuple(findings), load_elements(given.elements).source, same, tuple(dict.fromkeys(notes)))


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
            or_flag = "" if name == "other_operators" else f", or give other orbits in `{name}`"
            raise InputError(f"{lost} Put it in {saved.folder}{or_flag}.")
    given = saved.scenario.replace(demand="land" if saved.named["demand"][0] == "land" else "uniform", **files)
    has_same_others = given.file_hashes.get("other_elements", "") == saved.named["other_elements"][1]
    has_same_orbits = load_elements(given.elements).sha256 == saved.named["elements"][1]
    if has_same_orbits and has_same_others:
        return given, given
    if not has_same_orbits and not originals["elements"]:
        return given, None
    return given, given.replace(**{name: file for name, file in originals.items() if file})


def _audit(schedule: SavedSchedule, policies: list[str], stage: Reporter) -> list[Finding]:
    auditor, group, same = schedule.auditor, schedule.group, schedule.is_on_own_orbits

    def window(policy: str, w: int) -> WindowAudit:
        audit = auditor.window(schedule.with_unknown(schedule.planned(policy, w), w)[0])
        # A beam planned at the edge of a footprint falls just outside it on any other orbit: that is noted instead.
        faults = tuple(fault for fault in audit.faults if same or fault.kind not in ("elevation", "orbit"))
        return replace(audit, faults=faults + schedule.order_faults(policy, w))

    def finding(k: int, policy: str, audit: Audit) -> Finding:
        member, scenario = group.members[k], schedule.scenario
        target = replace(schedule.targets[k], is_aimed=member.is_aimed)
        saved_jy = member.means_jy.get(policy)
        differs = same and saved_jy is not None and not math.isclose(audit.mean_jy, saved_jy, rel_tol=_SAME_MEAN)
        is_empty = lacks_demand(scenario, (target.pointing.place, member.radius_km), member.cells)
        doubts = doubts_of(target, schedule.scene, is_empty, audit)
        verdict = verdict_text(audit.met, is_in_band(target.observation, scenario), doubts)
        return Finding(member.observation.id, policy, saved_jy, audit, differs, doubts, verdict)

    windows = stage.each(lambda w: {policy: window(policy, w) for policy in policies}, len(group.windows))
    verdicts = {policy: auditor.verdicts([each[policy] for each in windows]) for policy in policies}
    return [finding(k, policy, verdicts[policy][k]) for k in range(len(group.members)) for policy in policies]


def _policies(saved: SavedResult, name: str, wanted: str) -> list[str]:
    """The policies in the schedule. Unserved cells have rows too, so a window with none means a file cut short."""
    group, ran = saved.groups[name], saved.scenario.policies
    if wanted not in ran:
        raise InputError(f"This run did not include {POLICY_NAMES[wanted]}.")
    if not any(member.cells for member in group.members):
        return list(ran)
    windows = range(len(group.windows))
    held = [each for each in ran if each == wanted or any((name, each, w) in saved.schedule.rows for w in windows)]
    _require_rows(saved.schedule, name, group, held)
    return held


def _require_rows(table: BeamTable, name: str, group: SavedGroup, policies: list[str]) -> None:
    for policy in policies:
        for w, window in enumerate(group.windows):
            if (name, policy, w) not in table.rows:
                raise InputError(
                    f"{table.name}: no row has policy {policy} in the window from {format_utc(window.start)}. "
                    "The file may have been cut short."
                )


def _elevations_deg(constellation: Constellation, beams: WindowBeams) -> Floats:
    """Each beam's elevation from its ground point, at the lower end of the window. NaN where it has no orbit."""
    lists = (beams.scheduled, *beams.background)
    satellite, lat_deg, lon_deg = (
        np.concatenate([getattr(each, name) for each in lists]) for name in ("satellite", "lat_deg", "lon_deg")
    )
    index = np.flatnonzero(np.isin(constellation.numbers, satellite))
    clock = geometry.Clock.of(beams.start, np.array([0.5, beams.slots - 0.5]))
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
    for w in range(len(schedule.group.windows)):
        planned = schedule.planned(policy, w)
        elevations_deg.append(_elevations_deg(schedule.constellation, planned))
        unknown.update(schedule.with_unknown(planned, w)[1].tolist())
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
