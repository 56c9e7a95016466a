"""`skyshare run`."""

from typing import Any

import click

from skyshare_core.cli.comparison import print_comparison
from skyshare_core.cli.options import ScenarioCommand, scenario_from, scenario_options
from skyshare_core.cli.terminal import console, print_notes, progress_bar
from skyshare_core.errors import InputError
from skyshare_core.pipeline import run
from skyshare_core.results.files import json_text, make_folder


@click.command("run", cls=ScenarioCommand, short_help="Schedule an observation, and compare the policies.")
@click.option("--out", metavar="DIR", help="Write the result files here.")
@click.option("--with-background", is_flag=True, help="Also write background.csv: every beam outside the RoI.")
@click.option("--json", "as_json", is_flag=True, help="Print summary.json instead of the comparison.")
@scenario_options
def command(out: str | None, with_background: bool, as_json: bool, **options: Any) -> int:
    """Schedule an observation under SkySched and the baselines, audit each schedule, and compare them.

    Exits 0 when SkySched meets the threshold, 1 when it does not, and 2 for bad input.
    """
    if with_background and not out:
        raise InputError("--with-background writes a file, so it needs --out DIR.")
    scenario = scenario_from(options)
    if out:
        make_folder(out)  # before the run, which may be long
    with progress_bar() as progress:
        result = run(scenario, progress=progress)
        if out:
            progress("Writing the result files", 1.0)
            result.save(out, with_background=with_background)

    print_notes(note for observation in result.observations for note in observation.notes)
    if as_json:
        click.echo(json_text(result.summary()), nl=False)
    else:
        for number, observation in enumerate(result.observations):
            if number:
                console().print()
            print_comparison(observation)
    return 0 if result.met else 1
