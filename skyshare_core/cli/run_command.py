"""`skyshare run`."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import click

from skyshare_core.analysis.free_limit import strictest_free_limit
from skyshare_core.analysis.threshold_help import STRICTEST, THRESHOLD_TITLES, threshold_presets
from skyshare_core.cli.options import (
    BriefCommand,
    ods_settings,
    own_sites,
    scenario_from,
    scenario_options,
    strict_option,
)
from skyshare_core.cli.print_comparison import print_comparison
from skyshare_core.cli.print_protection import assess_all, print_protection, with_protection
from skyshare_core.cli.print_records import print_verdicts, record_notes
from skyshare_core.cli.terminal import console, print_notes, progress_bar
from skyshare_core.errors import InputError
from skyshare_core.ods.ods_result import OdsResult
from skyshare_core.ods.records import to_ods
from skyshare_core.ods.run_records import run_ods
from skyshare_core.pipeline import run
from skyshare_core.progress import Progress
from skyshare_core.results.files import json_text, make_folder, write_files
from skyshare_core.results.result import Result
from skyshare_core.scenario import Scenario
from skyshare_core.scenario.scenario import FILE_SETTINGS
from skyshare_core.scenario.scenario_file import scenario_text
from skyshare_core.text.descriptions import doubt_text


@dataclass(frozen=True)
class _Outputs:
    """The files asked for. Each field is named after its option."""

    out: str | None
    with_background: bool
    export_ods: str | None
    save_scenario: str | None
    report: str | None

    def prepare(self, inputs: list[str | None]) -> None:
        """Refuse bad names and make the folders before the run, which may be long."""
        if self.with_background and not self.out:
            raise InputError("--with-background writes a file, so it needs --out DIR.")
        taken = {Path(name).resolve() for name in inputs if name}
        for name in filter(None, (self.export_ods, self.save_scenario, self.report)):
            if Path(name).is_dir():
                raise InputError(f"{name}: this is a folder. Name a file to write.")
            if Path(name).resolve() in taken:
                raise InputError(f"{name}: this run already reads or writes that file. Choose another name.")
            taken.add(Path(name).resolve())
            make_folder(Path(name).parent)
        if self.out:
            make_folder(self.out)

    def write(self, finished: Result | OdsResult, result: Result | None, progress: Progress) -> None:
        if self.out:
            progress("Writing the result files", 1.0)
            finished.save(self.out, with_background=self.with_background)
        if self.export_ods:
            entries = finished.records if isinstance(finished, OdsResult) else finished.observations
            _write(self.export_ods, json_text(to_ods(each.observation for each in entries if each.observation)))
        if self.save_scenario:
            _write(self.save_scenario, scenario_text(finished.scenario))
        if self.report and result:
            from dashboard.report.document import report_html

            progress("Drawing the report", 1.0)
            _write(self.report, report_html(result, finished.scenario.policies[1]))
        elif self.report:
            print_notes(["No record was scheduled, so there is no report."])


@click.command("run", cls=BriefCommand, short_help="Schedule an observation or an ODS file, and compare policies.")
@click.option("--ods", metavar="FILE", help="Take the observations from an ODS schedule, and give each a verdict.")
@click.option("--out", metavar="DIR", help="Write the result files here.")
@click.option("--with-background", is_flag=True, help="Also write background.csv: all other beams. It is large.")
@click.option("--json", "as_json", is_flag=True, help="Print summary.json instead of the comparison.")
@click.option("--protection", is_flag=True, help="Also try errors, floors and antennas, and compare with ITU-R RA.769.")
@click.option("--report", metavar="FILE", help="Write a report with charts, as one HTML file.")
@click.option("--export-ods", metavar="FILE", help="Write the observations as ODS v1.0.0 records.")
@click.option("--save-scenario", metavar="FILE", help="Write every setting, for --scenario to read.")
@strict_option("Also exit 1 on a doubt, or on an invalid ODS record.")
@click.option(
    "--threshold-preset",
    type=click.Choice(list(THRESHOLD_TITLES), case_sensitive=False),
    metavar="NAME",
    help="The threshold by name: paper; ra769-continuum, ra769-line or ra769-vlbi, which are RA.769's methods for this "
    "dish and band; or strictest, the strictest limit that costs no cell, which takes several runs.",
)
@scenario_options
def command(
    ods: str | None, as_json: bool, protection: bool, strict: bool, threshold_preset: str | None, **options: Any
) -> int:
    """Schedule an observation under SkySched and the baselines, audit each schedule, and compare them.

    Exits 0 when SkySched meets the threshold, 1 when it does not, and 2 for bad input. With --ods, exits 1 if any
    record is not met, and 2 if none is usable.
    """
    if threshold_preset and options["threshold_jy"] is not None:
        raise InputError("Give either --threshold-preset or --threshold-jy.")
    if threshold_preset and ods is not None:
        raise InputError(
            "--threshold-preset depends on the dish and band, which differ by record. Give --threshold-jy."
        )
    outputs = _Outputs(*(options.pop(each.name) for each in fields(_Outputs)))
    scenario, diameter_m = (scenario_from(options), None) if ods is None else ods_settings(options)
    outputs.prepare([ods, options["sites_file"], *(options[name] for name in FILE_SETTINGS)])
    finished: Result | OdsResult
    notes: list[str] = []
    with progress_bar() as progress:
        if ods is None:
            finished, notes = _run(scenario, threshold_preset, progress)
        else:
            finished = run_ods(ods, scenario, diameter_m=diameter_m, sites=own_sites(options), progress=progress)
            _check_usable(finished, ods)
        result = finished.result if isinstance(finished, OdsResult) else finished
        assessed = assess_all(result, progress) if protection else []
        outputs.write(finished, result, progress)

    if isinstance(finished, OdsResult):
        _print_records(finished, diameter_m, as_json)
    else:
        print_notes([*notes, *(note for observation in finished.observations for note in observation.notes)])
        for number, observation in enumerate(() if as_json else finished.observations):
            if number:
                console().print()
            print_comparison(observation)
    if as_json:
        click.echo(json_text(with_protection(finished.summary(), assessed)), nl=False)
    else:
        print_protection(assessed)
    return 1 if not finished.met or (strict and _is_doubtful(finished)) else 0


def _run(scenario: Scenario, preset: str | None, progress: Progress) -> tuple[Result, list[str]]:
    """The result, and notes on where a preset's threshold comes from."""
    if preset is None:
        return run(scenario, progress=progress), []
    if preset == STRICTEST:
        found = strictest_free_limit(scenario, progress)
        beyond = f" At {found.stricter_jy:g} Jy a cell is lost, or the limit is missed." if found.stricter_jy else ""
        return found.result, [f"{THRESHOLD_TITLES[preset]}: {found.threshold_jy:g} Jy.{beyond}"]
    limits = [(each, threshold_presets(each, scenario)[preset]) for each in scenario.observations]
    observations = [each.replace(threshold_jy=limit.threshold_jy) for each, limit in limits]
    notes = [f"{limit.title}: {limit.threshold_jy:g} Jy. {limit.basis}" for _, limit in limits]
    return run(scenario.replace(observations=observations), progress=progress), notes


def _is_doubtful(finished: Result | OdsResult) -> bool:
    if isinstance(finished, OdsResult):
        return any(each.doubts or each.verdict == "invalid" for each in finished.records)
    return any(each.doubts for each in finished.observations)


def _print_records(schedule: OdsResult, diameter_m: float | None, as_json: bool) -> None:
    print_notes(record_notes(schedule))
    if diameter_m and any(each.observation and each.observation.diameter_m != diameter_m for each in schedule.records):
        print_notes(["--diameter-m serves only records that have no diameter and stand at no known site."])
    if as_json:
        print_notes(f"#{each.number} is left out. {each.reason}" for each in schedule.records if not each.usable)
    else:
        print_verdicts(schedule)


def _check_usable(schedule: OdsResult, name: str) -> None:
    if not schedule.records:
        raise InputError(f"{name}: the schedule holds no records.")
    if not any(each.usable for each in schedule.records):
        reasons = [
            " ".join([f"#{each.number}: {each.reason}", *map(doubt_text, each.doubts)]) for each in schedule.records
        ]
        more = [f"… and {len(reasons) - 10:,} more."] if reasons[10:] else []
        raise InputError("\n  ".join([f"{name}: no record is usable.", *reasons[:10], *more]))


def _write(name: str, text: str) -> None:
    write_files({Path(name).name: [text]}, Path(name).parent)
