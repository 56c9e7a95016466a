"""Reads a folder of result files back, as they were written or as a spreadsheet saved them."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import decode, parse_number, quoted
from skyshare_core.inputs.orbits.celestrak import CELESTRAK_CHOICES
from skyshare_core.inputs.tables import read_json
from skyshare_core.planning.boresight import ANGLES_DEG
from skyshare_core.results.doubts import MARGIN_NOT_KEPT, Doubt
from skyshare_core.results.saved_network_files import NetworkFiles
from skyshare_core.results.saved_paper_files import PaperFiles
from skyshare_core.scenario import SETTINGS, SKYSCHED, UNPROTECTED, Observation, Scenario
from skyshare_core.scenario.scenario import FILE_SETTINGS
from skyshare_core.scenario.scenario_file import copy_name, read_scenario
from skyshare_core.sky.timeline import Span, covering

_SETTLED = ("lat_deg", "lon_deg", "height_m", "diameter_m", "ra_deg", "dec_deg", "duration_s", "threshold_jy")
_COSTS = ("unserved", "displaced", "moved")
# Only planning can tell whether the margin was kept, and an audit may lack the demand that the other two judged.
_LASTING_DOUBTS = (MARGIN_NOT_KEPT.code, "ideal_model", "no_demand")


@dataclass(frozen=True)
class SavedObservation:
    observation: Observation
    """With its id, start, RA and Dec set."""
    group: str
    radius_km: float
    phi_deg: float
    cells: int
    means_jy: dict[str, float]
    """What the summary says of each policy."""
    costs: dict[str, dict[str, float]]
    """Under the network's traffic: each policy's `unserved`, `displaced` and `moved`."""
    reach_deg: dict[str, float]
    """Under the paper's: the angle from the boresight within which each policy's satellites may have had orders."""
    is_aimed: bool
    """The run was given its pointing."""
    operators: tuple[str, ...]
    """The names of the other operators."""
    lasting_doubts: tuple[Doubt, ...]
    """The run's doubts that no other orbits can lift."""

    def with_lasting(self, found: tuple[Doubt, ...]) -> tuple[Doubt, ...]:
        """An audit's doubts, and those of the run that it could not find again."""
        codes = {doubt.code for doubt in found}
        return (*found, *(doubt for doubt in self.lasting_doubts if doubt.code not in codes))


@dataclass(frozen=True)
class SavedGroup:
    """Observations that share one schedule."""

    members: tuple[SavedObservation, ...]
    windows: tuple[Span, ...]


@dataclass(frozen=True)
class SavedResult:
    folder: Path
    scenario: Scenario
    """With the defaults for the settings that may be files: `named` says what the run had."""
    named: dict[str, tuple[str, str]]
    """For each of those: the choice or the file's name, and its SHA-256 where known."""
    groups: dict[str, SavedGroup]
    files: PaperFiles | NetworkFiles
    version: str

    def original(self, setting: str) -> DataFile | str | None:
        """What the run had for this setting, if that is built in or its file is still found unchanged."""
        source, sha256 = self.named[setting]
        if source in SETTINGS[setting].choices:
            return None if source in CELESTRAK_CHOICES else source
        beside = (self.folder / name for name in (Path(source).name, source, copy_name(setting, sha256)))
        for path in (*beside, Path(source)):
            try:
                if path.is_file() and (file := DataFile.read(path)).sha256 == sha256:
                    return file
            except (OSError, ValueError):
                continue
        return None


def read_saved(directory: str | PathLike[str]) -> SavedResult:
    folder = Path(directory)
    if not folder.is_dir():
        raise InputError(f"{directory}: not a folder. Give the one that holds summary.json and schedule.csv.")
    if (folder / "status.json").exists() and not (folder / "summary.json").exists():
        raise InputError(f"{directory}: this is the folder of a watch. Give one of its plans, in {folder / 'plans'}.")
    file = DataFile.read(folder / "summary.json")
    scenario = read_scenario(file, str, **{name: SETTINGS[name].default for name in FILE_SETTINGS})
    summary = read_json(decode(file), file.name)
    entries = summary.get("observations")
    if not isinstance(entries, list) or not entries:
        raise InputError(f"{file.name}: it lists no observations, so it is not the summary of a run.")

    settings = dict(zip(scenario.observation_ids, scenario.observations, strict=True))
    members: dict[str, list[SavedObservation]] = {}
    for number, entry in enumerate(entries, 1):
        try:
            if entry.get("verdict") == "out_of_band":  # an ODS record for which nothing was scheduled
                continue
            saved = _observation(entry, settings, scenario.is_network)
        except KeyError as error:
            raise InputError(f"{file.name}, observation {number}: {error.args[0]} is missing.") from None
        except InputError as error:
            raise InputError(f"{file.name}, observation {number}: {error}") from None
        except (TypeError, AttributeError):
            raise InputError(f"{file.name}, observation {number}: not laid out as a run writes it.") from None
        members.setdefault(saved.group, []).append(saved)
    if not members:
        raise InputError(f"{file.name}: no observation needed a schedule, so there is nothing to audit.")
    groups = {name: SavedGroup(tuple(each), _windows(each, scenario.window_s)) for name, each in members.items()}

    windows = {name: group.windows for name, group in groups.items()}
    named = {name: _named(summary["scenario"].get(name, SETTINGS[name].default)) for name in FILE_SETTINGS}
    operators = sorted({name for each in members.values() for member in each for name in member.operators})
    files = (NetworkFiles if scenario.is_network else PaperFiles).read(folder, windows, operators)
    return SavedResult(folder, scenario, named, groups, files, str(summary.get("version")))


def _named(value: Any) -> tuple[str, str]:
    return (str(value.get("source")), str(value.get("sha256"))) if isinstance(value, dict) else (str(value), "")


def _observation(entry: dict[str, Any], settings: dict[str, Observation], is_network: bool) -> SavedObservation:
    name, roi, policies = str(entry["id"]), entry["roi"], entry["policies"].items()
    if name not in settings:
        raise InputError(f"the scenario has no observation {quoted(name)}.")
    settled = {key: entry[key] for key in (*_SETTLED, "start_utc")}
    if empty := [key for key, value in settled.items() if value is None]:
        raise KeyError(empty[0])
    settled |= {"id": name, "start": settled.pop("start_utc")}
    return SavedObservation(
        Observation(**dict(settings[name]) | settled),
        str(entry.get("group", name)),
        parse_number(roi["radius_km"]),
        parse_number(roi["phi_deg"]),
        int(parse_number(roi["cells"])),
        {policy: parse_number(figures["mean_jy"]) for policy, figures in policies},
        {policy: {key: parse_number(figures[key]) for key in _COSTS} for policy, figures in policies if is_network},
        {policy: _reach_deg(policy, figures, roi) for policy, figures in policies if not is_network},
        settings[name].ra_deg is not None,
        tuple(map(str, entry.get("operators", ()))),
        tuple(
            Doubt(doubt["code"], "".join(filter(str.isprintable, str(doubt["text"]))))
            for doubt in entry.get("doubts", ())
            if doubt["code"] in _LASTING_DOUBTS
        ),
    )


def _reach_deg(policy: str, figures: dict[str, Any], roi: dict[str, Any]) -> float:
    # Summaries of version 0.1 do not give DTBA's widest angle.
    fallback_deg = {SKYSCHED: roi["phi_deg"], UNPROTECTED: 0}.get(policy, ANGLES_DEG[-1])
    return parse_number(figures.get("outer_deg", figures.get("widest_deg", fallback_deg)))


def _windows(members: list[SavedObservation], window_s: int) -> tuple[Span, ...]:
    spans = [Span(each.observation.start, each.observation.duration_s) for each in members if each.observation.start]
    whole = covering(spans)
    if whole.slots > sum(span.slots for span in spans) + len(spans) * window_s:
        raise InputError(f"summary.json: the observations of group {quoted(members[0].group)} do not overlap in time.")
    return whole.windows(window_s)
