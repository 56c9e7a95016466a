"""`skyshare study NAME`."""

from pathlib import Path
from typing import Any

import click

from skyshare_core.cli.options import ScenarioCommand, blame, flag_of, own_sites, scenario_from, scenario_options
from skyshare_core.cli.terminal import print_line, print_notes, progress_bar
from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.results.files import make_folder, write_files
from skyshare_core.studies import STUDY_NAMES, find_study
from skyshare_core.studies.executors import Cluster, Executor, InProcess, Pool
from skyshare_core.studies.runner import Outcome, prepare, run_study
from skyshare_core.studies.saved_points import FolderStore
from skyshare_core.studies.study import Request, Study
from skyshare_core.threads import thread_count

POINTS_FOLDER = ".skyshare-points"


class _Studies(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(STUDY_NAMES)

    def get_command(self, ctx: click.Context, name: str) -> click.Command:
        return _command(find_study(name))


@click.group("study", cls=_Studies, subcommand_metavar="NAME [OPTIONS]", short_help="Sweep a setting, and chart it.")
def command() -> None:
    """Run a study, and write NAME.csv and NAME.html. Run it again to resume it.

    Exits 0 when every point finished, whether or not it met the threshold, 1 when some failed, and 2 for bad input.
    """


def _command(study: Study) -> click.Command:
    @click.option("--out", metavar="DIR", default=".", help="Write the files and keep finished points here. [.]")
    @click.option("--workers", type=click.IntRange(1, 1024), metavar="N", help="Local processes. [one a core]")
    @click.option("--cluster", metavar="ADDRESS", help="Run the points on this Dask scheduler.")
    @scenario_options
    def callback(out: str, workers: int | None, cluster: str | None, **options: Any) -> int:
        if workers and cluster is not None:
            raise InputError("Give either --workers or --cluster.")
        own = {}
        for option in study.options:
            if (text := options.pop(f"study_{option.name}")) is not None:
                with blame(option.name):
                    own[option.name] = option.read(text)
        scenario = scenario_from(options)
        request = prepare(study, scenario, own, own_sites(options))
        print_notes(load_elements(scenario.elements).notes)  # the points get only the file, not how its download went
        swept = [flag_of(name) for name in study.sweeps if options[name] is not None]
        print_notes(f"{flag} has no effect: the {study.name} study sets it." for flag in swept)
        outcome = run_with_progress(study, request, make_folder(out), workers, cluster)
        if outcome.rows.empty and all(failure.bad_input for _, failure in outcome.failures):
            raise InputError(outcome.failures[0][1].message)
        print_notes(outcome.notes)
        _write(outcome, Path(out))
        return 1 if outcome.failures else 0

    for option in reversed(study.options):
        metavar = ("TEXT" if option.kind is str else "N") + (",..." if option.is_list else "")
        unit = f" ({option.unit})" if option.unit else ""
        default = f" [{option.default_text}]" if option.default_text else ""
        text = f"{option.title}{unit}. {option.help}{default}"
        click.option(flag_of(option.name), f"study_{option.name}", metavar=metavar, help=text)(callback)
    return click.command(study.name, cls=ScenarioCommand, help=study.help, short_help=study.help)(callback)


def run_with_progress(study: Study, request: Request, out: Path, workers: int | None, cluster: str | None) -> Outcome:
    executor: Executor = InProcess() if not workers and study.shares_work(request) else Pool(workers or thread_count())
    if cluster is not None:
        executor = Cluster(cluster, lambda text: print_notes([text]))
    with progress_bar(quiet_until=0) as progress:
        for outcome in run_study(study, request, executor, FolderStore(out / POINTS_FOLDER)):
            done, total = len(outcome.finished), len(outcome.points)
            if done and done == outcome.resumed:
                print_notes([f"Resuming {study.name}: {done} of {total} points were already saved."])
            progress(f"{study.name}: {done} of {total} points", done / total)
    for point, failure in outcome.failures:
        print_line(f"Failed: {point.name}: {failure.message}", stderr=True)
    return outcome


def _write(outcome: Outcome, folder: Path) -> None:
    files = outcome.files()
    write_files(files, folder)  # first, so that no fault in drawing can lose the numbers
    from dashboard.charts.studies_charts import study_html

    figure = {f"{outcome.study.name}.html": [study_html(outcome)]}
    write_files(figure, folder)
    for line in (*outcome.findings, "Wrote " + ", ".join(str(folder / name) for name in files | figure)):
        print_line(line)
