"""`python -m scripts.paper_table`: regenerates the README's headline table, and those beside the paper."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import click

from scripts.paper_claims import CLAIMS, RULE, SAMPLES, Claim, Sample
from scripts.paper_headline import headline, markdown_row, paper_sites
from skyshare_core.cli.study_command import run_with_progress
from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.results.files import make_folder, write_files
from skyshare_core.scenario import TBA, Scenario
from skyshare_core.scenario.assumption_sets import REALISTIC
from skyshare_core.studies import find_study
from skyshare_core.studies.runner import Outcome, prepare
from skyshare_core.text.setting_names import flag_of, word_settings
from skyshare_core.version import __version__

ANTENNAS = ("array", "symmetric")
START = "2026-01-22T08:00:00Z"  # the paper's day
HEADLINE_SAMPLE = Sample("day", {"values": "yebes13,hartrao,yebes40,effelsberg", "rests_on": 0}, {})
SITES_SAMPLE = Sample("sites", {"passes": 1}, {"baseline": TBA})

Outcomes = Mapping[tuple[str, str], Outcome]
"""By antenna and sample."""
Runner = Callable[[Sample, Scenario, str], Outcome]
"""Runs a sample on a scenario, and writes its CSVs into the folder of this name."""


def comparison(outcomes: Outcomes, scenario: Scenario) -> str:
    """Markdown: the claims, the rule and the sampling."""
    heads = "Claim", "The paper", *(f"`{name}`" for name in ANTENNAS), "Likely reason"
    lines = [markdown_row(*heads), markdown_row(*["---"] * len(heads))]
    last_reason = ""
    for claim in CLAIMS:
        readings = [_reading(claim, outcomes[antenna, claim.sample]) for antenna in ANTENNAS]
        cells = [f"**{verdict}**: {text}" for verdict, text in readings]
        reason = claim.reason if any(verdict == "differs" for verdict, _ in readings) else ""
        lines.append(
            markdown_row(claim.what, claim.paper, *cells, "The same." if last_reason == reason != "" else reason)
        )
        last_reason = reason
    lines += ["", RULE, "", "## Sampling", ""]
    lines += [
        f"{_source(scenario)} Each of these ran under both antennas, with all other settings at their defaults:",
        "",
    ]
    for sample in SAMPLES.values():
        flags = (f"{flag_of(name)} {value}" for name, value in {**sample.options, **sample.settings}.items())
        lines.append(f"    skyshare study {sample.study} {' '.join(flags)}")
    return "\n".join(lines) + "\n\n"


def _source(scenario: Scenario) -> str:
    elements = load_elements(scenario.elements)
    return (
        f"SkyShare {__version__} on `{Path(elements.source).name}` ({elements.satellites:,} satellites, SHA-256 "
        f"`{elements.sha256[:12]}`), with `--start {START}` and one draw of the operator's other beams."
    )


def _reading(claim: Claim, outcome: Outcome) -> tuple[str, str]:
    text, agrees = claim.read(outcome)
    return "agrees" if agrees else "differs", text


def claims_table(scenario: Scenario, run_sample: Runner) -> str:
    outcomes = {
        (antenna, name): run_sample(sample, scenario.replace(antenna=antenna), f"{antenna}/{name}")
        for antenna in ANTENNAS
        for name, sample in SAMPLES.items()
    }
    return comparison(outcomes, scenario)


def headline_table(scenario: Scenario, run_sample: Runner) -> str:
    real = scenario.replace(assumptions=REALISTIC)
    assumed = (
        f"Each lasts {real.observations[0].duration_s} s, at an assumed load of {real.load:g}. SkySched allows for "
        f"{real.position_error_km:g} km of position error, and TBA for none."
    )
    return f"{headline(run_sample(HEADLINE_SAMPLE, real, 'headline').table)}{assumed}\n"


def sites_table(scenario: Scenario, run_sample: Runner) -> str:
    observation = scenario.observations[0]
    sample = f"The limit is {observation.threshold_jy:g} Jy, over one close pass of {observation.duration_s} s a site."
    return f"{paper_sites(run_sample(SITES_SAMPLE, scenario, 'sites').table)}{sample}\n"


TABLES = {"headline": headline_table, "sites": sites_table, "claims": claims_table}


def _run_sample(
    out: Path,
    workers: int | None,
    cluster: str | None,
    samples: int | None,
    sample: Sample,
    scenario: Scenario,
    folder: str,
) -> Outcome:
    study = find_study(sample.study)
    options = {**sample.options, "samples": samples} if sample is HEADLINE_SAMPLE else sample.options
    request = prepare(study, scenario.replace(**sample.settings), options)
    outcome = run_with_progress(study, request, out, workers, cluster)
    write_files(outcome.files(), out / folder)
    if outcome.failures:
        raise click.ClickException(f"{folder}: {len(outcome.failures)} points failed. Run it again to retry them.")
    return outcome


def _block(name: str) -> re.Pattern[str]:
    return re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)


def _rewrite(page: Path, name: str, text: str) -> None:
    write_files({page.name: [_block(name).sub(lambda _: text, page.read_text("utf-8", "replace"))]}, page.parent)


@click.command()
@click.option("--table", "names", type=click.Choice(list(TABLES)), multiple=True, help="Make only this table. [all]")
@click.option("--elements", metavar="FILE", required=True, help="Starlink's orbits of 2026-01-22.")
@click.option("--other-elements", metavar="FILE", default="auto", help="OneWeb's, for the headline. [modelled]")
@click.option("--samples", type=int, metavar="N", help="For each dish of the headline. [the day study's]")
@click.option("--out", metavar="DIR", default="build/paper", show_default=True, help="For CSVs and finished points.")
@click.option(
    "--page",
    "pages",
    type=click.Path(True, dir_okay=False, path_type=Path),
    multiple=True,
    help="Rewrite the tables in this page. Each stands between <!-- NAME --> and <!-- end -->.",
)
@click.option("--workers", type=click.IntRange(1, 1024), metavar="N", help="Local processes. [one a core]")
@click.option("--cluster", metavar="ADDRESS", help="Run the points on this Dask scheduler.")
def command(
    names: tuple[str, ...],
    elements: str,
    other_elements: str,
    samples: int | None,
    out: str,
    pages: tuple[Path, ...],
    workers: int | None,
    cluster: str | None,
) -> None:
    """Measure the cost at each site, and each of the paper's claims, and print the tables. Run it again to resume."""
    names = names or tuple(TABLES)
    try:
        for page in pages:
            if not any(_block(name).search(page.read_text("utf-8", "replace")) for name in names):
                marks = " or ".join(f"<!-- {name} -->" for name in names)
                raise InputError(f"{page}: there is no part between {marks} and <!-- end --> to rewrite.")
        scenario = Scenario(elements=elements, other_elements=other_elements, start=START)
        for name in names:
            text = TABLES[name](scenario, partial(_run_sample, make_folder(out), workers, cluster, samples))
            click.echo(text, nl=False)
            for page in pages:
                _rewrite(page, name, text)
    except InputError as error:
        raise click.UsageError(word_settings(str(error), flag_of)) from None


if __name__ == "__main__":
    command()
