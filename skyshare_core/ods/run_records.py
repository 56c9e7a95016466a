"""Runs an ODS schedule, so that one bad record leaves the others alone."""

from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from os import PathLike

from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.orbits.elements import Elements, load_elements
from skyshare_core.inputs.sites import Site
from skyshare_core.ods.ods_result import OdsResult, RecordResult
from skyshare_core.ods.records import OdsRecord, read_ods
from skyshare_core.pipeline import group_targets, run_group, scene_of, traffic_of
from skyshare_core.planning.limits import check_group
from skyshare_core.planning.targets import BelowHorizonError, Target, settle
from skyshare_core.progress import NO_PROGRESS, Progress, Reporter
from skyshare_core.radio.link import is_in_band
from skyshare_core.results.doubts import Doubt, is_near_band, unscheduled_doubts
from skyshare_core.results.notes import out_of_band_text
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import Observation, Scenario

Outcome = tuple[Target, ObservationResult | InputError]

MAX_REJECTION_S = 300
"""A record beside the downlink gets its required rejection only if it is this short, since that takes a run."""


def run_ods(
    ods: str | PathLike[str] | DataFile,
    scenario: Scenario | None = None,
    *,
    diameter_m: float | None = None,
    sites: Sequence[Site] = (),
    progress: Progress | None = None,
    on_record: Callable[[RecordResult], object] | None = None,
) -> OdsResult:
    """Give each record of an ODS file a verdict. Records that interact are scheduled together.

    `ods` is a JSON or CSV file. `scenario` gives what ODS has no field for: the threshold, the orbits and the other
    assumptions. `sites` adds to the catalogue, and `diameter_m` serves records that have no dish diameter and stand at
    no known site. `on_record` gets each `RecordResult` as it is reached, and `progress` is as in `run`.

    Returns an `OdsResult`. Raises `InputError` if the file or the orbits cannot be read. A bad record raises nothing:
    it gets the verdict "invalid".
    """
    scenario = scenario or Scenario()
    file = ods if isinstance(ods, DataFile) else DataFile.read(ods)
    records = {record.id: record for record in read_records(file, scenario, diameter_m, sites)}
    stage = Reporter(progress).part(0, 1, "Checking the records")
    elements = load_elements(scenario.elements)
    done: dict[str, RecordResult] = {}

    def finish(record: OdsRecord, verdict: str, reason: str, result: ObservationResult | None = None) -> None:
        heading = record.number, record.id, record.site, record.source, record.start, record.end
        doubts = result.doubts if result else screened_doubts(record, scenario)
        figures = result
        if verdict == "out_of_band" and record.observation:
            figures = _run_for_rejection(record.observation, scenario, elements, stage.part(0, 0))
        policies = figures.policies if figures else {}
        needed_db = {policy: each.required_rejection_db for policy, each in policies.items()}
        said = verdict, reason, record.notes
        done[record.id] = RecordResult(*heading, *said, record.observation, result, doubts, needed_db)
        if on_record:
            on_record(done[record.id])

    targets = []
    for record in records.values():
        stage.tick(0)
        screened = screen(record, scenario, elements)
        if isinstance(screened, Target):
            targets.append(screened)
        else:
            finish(record, *screened)
    for target, outcome in schedule_targets(scenario, elements, targets, stage.part(0, 1, "Scheduling")):
        record = records[target.observation.id]
        if isinstance(outcome, InputError):
            finish(record, "invalid", str(outcome))
        else:
            finish(record, "protected" if outcome.met else "not_met", outcome.skysched.reason, outcome)
    return OdsResult(tuple(done[id] for id in records), scenario, elements)


def read_records(
    file: DataFile, scenario: Scenario, diameter_m: float | None = None, sites: Sequence[Site] = ()
) -> list[OdsRecord]:
    """Read the file's records, giving each the threshold, region and receiver of the scenario's observation."""
    return read_ods(file, dict(scenario.observations[0]) | {"diameter_m": diameter_m}, sites)


def screen(record: OdsRecord, scenario: Scenario, elements: Elements) -> Target | tuple[str, str]:
    """The record's target, or else the verdict and reason that need no schedule."""
    if not record.observation:
        return "invalid", str(record.problem)
    if not is_in_band(record.observation, scenario):
        return "out_of_band", out_of_band_text(scenario)
    try:
        return settle(record.observation, scenario, elements)
    except InputError as error:
        return "below_horizon" if isinstance(error, BelowHorizonError) else "invalid", str(error)


def screened_doubts(record: OdsRecord, scenario: Scenario) -> tuple[Doubt, ...]:
    """The doubts about a record that has no schedule. A longitude of the wrong sign may be why its source has set."""
    return unscheduled_doubts(record.observation, scenario) if record.observation else ()


def _run_for_rejection(
    observation: Observation, scenario: Scenario, elements: Elements, stage: Reporter
) -> ObservationResult | None:
    if not is_near_band(observation, scenario) or observation.duration_s > MAX_REJECTION_S:
        return None
    try:
        return run_group(scenario, elements, [settle(observation, scenario, elements)], stage)[0]
    except InputError:  # a record out of band keeps that verdict, even if its source is down or the orbits are old
        return None


def schedule_targets(
    scenario: Scenario, elements: Elements, targets: Sequence[Target], stage: Reporter = NO_PROGRESS
) -> Iterator[Outcome]:
    """Each target with its result, or with why it has none, earliest first."""
    total_s, done_s = _seconds(targets), 0
    for overlapping in _overlapping(targets):
        schedulable = []
        for target in overlapping:
            try:
                scene_of(scenario, elements, [target])  # refuses orbits that are too old for it
                schedulable.append(target)
            except InputError as error:
                done_s += _seconds([target])
                stage.tick(done_s / total_s)
                yield target, error
        for group in group_targets(scenario, elements, schedulable):
            first, done_s = done_s / total_s, done_s + _seconds(group)
            yield from _schedule_group(scenario, elements, group, stage.part(first, done_s / total_s))


def _schedule_group(scenario: Scenario, elements: Elements, group: list[Target], stage: Reporter) -> list[Outcome]:
    try:
        check_group(scene_of(scenario, elements, group))  # at once, since trying each member alone would take long
    except InputError as error:
        return [(target, error) for target in group]
    try:
        return list(zip(group, run_group(scenario, elements, group, stage), strict=True))
    except InputError as error:
        refusals = [_refusal_alone(scenario, elements, target, stage) for target in group] if len(group) > 1 else []
        if not any(refusals):
            return [(target, error) for target in group]
    # Leave out the records at fault, and schedule the rest without them.
    rest = [target for target, refusal in zip(group, refusals, strict=True) if not refusal]
    refused = [(target, refusal) for target, refusal in zip(group, refusals, strict=True) if refusal]
    return [*refused, *schedule_targets(scenario, elements, rest, stage)]


def _refusal_alone(scenario: Scenario, elements: Elements, target: Target, stage: Reporter) -> InputError | None:
    try:
        traffic_of(scenario).check_alone(scenario, elements, target, stage.part(0, 0))
    except InputError as error:
        return error
    return None


def _overlapping(targets: Sequence[Target]) -> list[list[Target]]:
    """Group the targets that overlap in time. Scheduling group by group lets the first verdicts come early."""
    spans = [target.pointing.span for target in targets]
    runs: list[list[int]] = []
    end = None
    for index in sorted(range(len(spans)), key=lambda index: spans[index].start):
        if end is None or end - spans[index].start < timedelta(seconds=1):
            runs.append([])
        runs[-1].append(index)
        end = max(end or spans[index].end, spans[index].end)
    return [[targets[index] for index in sorted(run)] for run in runs]


def _seconds(targets: Sequence[Target]) -> int:
    return sum(target.observation.duration_s for target in targets)
