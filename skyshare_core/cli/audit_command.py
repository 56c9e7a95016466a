"""`skyshare audit`."""

from dataclasses import asdict
from typing import Any

import click

from skyshare_core.analysis.recheck import Finding, Recheck, recheck
from skyshare_core.cli.options import strict_option
from skyshare_core.cli.terminal import (
    VERDICT_STYLES,
    console,
    print_doubts,
    print_line,
    print_notes,
    progress_bar,
    table,
)
from skyshare_core.formatting import count_text, flux_text
from skyshare_core.inputs.decoding import label
from skyshare_core.results.doubts import MET_WITH_DOUBTS, NOT_ASSESSED, NOT_MET, PROTECTED
from skyshare_core.results.files import json_text
from skyshare_core.results.saved import read_saved
from skyshare_core.scenario import POLICY_NAMES, SETTINGS, SKYSCHED

_FAULTS_SHOWN = 5
_PAPER_FIGURES = ("Mean\nJy", "Saved mean\nJy", "Threshold\nJy")


@click.command("audit", short_help="Recompute a saved result from its beams.")
@click.argument("directory", metavar="DIR")
@click.option(
    "--elements",
    metavar="|".join((*SETTINGS["elements"].choices, "FILE")),
    help="The same or newer orbits. Default: the run's own.",
)
@click.option("--other-elements", metavar="auto|FILE", help="The other operators' orbits. Default: the run's own.")
@click.option(
    "--policy", type=click.Choice(list(POLICY_NAMES)), default=SKYSCHED, help="Whose verdict sets the exit code."
)
@click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON.")
@strict_option("Also exit 1 on a doubt, or on a mean or a cost that is not the saved one.")
def command(
    directory: str, elements: str | None, other_elements: str | None, policy: str, as_json: bool, strict: bool
) -> int:
    """Recompute the EPFD of the result in DIR from summary.json, schedule.csv, orders.csv and any background.csv.

    Exits 0 when SkySched's schedule holds, 1 when it breaks the threshold or a rule on beams, and 2 for bad input.
    """
    saved = read_saved(directory)
    with progress_bar() as progress:
        checked = recheck(saved, elements, policy, progress, other_elements)
    judged = [each for each in checked.findings if each.policy == policy]
    met = all(each.audit.met for each in judged)
    print_notes(checked.notes)
    if as_json:
        found = {"format": 1, "policy": policy, "met": met, "same_elements": checked.same_orbits}
        click.echo(json_text(found | {"findings": list(map(_record, checked.findings))}), nl=False)
    else:
        _print_table(checked)
        _print_verdict(judged, POLICY_NAMES[policy])
    return 1 if not met or (strict and any(each.doubts or each.differs for each in judged)) else 0


def _record(finding: Finding) -> dict[str, Any]:
    audit, saved = finding.audit, finding.saved_costs
    costs = {
        "lost": audit.lost,
        "saved_lost": saved.get("unserved"),
        "moved": audit.moved,
        "saved_moved": saved.get("moved"),
    }
    return {
        "observation": finding.observation,
        "policy": finding.policy,
        "met": audit.met,
        "verdict_text": finding.verdict_text,
        "doubts": [asdict(doubt) for doubt in finding.doubts],
        "mean_jy": audit.mean_jy,
        "saved_mean_jy": finding.saved_jy,
        "differs": finding.differs,
        "threshold_jy": audit.threshold_jy,
        "faults": [fault.message for fault in audit.faults],
        **(costs if saved else {}),
    }


def _print_table(checked: Recheck) -> None:
    which = "the orbits that it was planned on" if checked.same_orbits else "other orbits than it was planned on"
    print_line(f"Audited on {checked.orbits}: {which}.")
    has_costs = any(each.saved_costs for each in checked.findings)
    figures = ("Mean\nJy", "Saved\nJy", "Limit\nJy", "Cells\nlost", "Cells\nmoved") if has_costs else _PAPER_FIGURES
    rows = table("Observation", "Policy", "Verdict", *figures, text_columns=3)
    for each in checked.findings:
        rows.add_row(
            label(each.observation),
            POLICY_NAMES[each.policy],
            f"{each.verdict_text}: beam rules" if each.audit.faults else each.verdict_text,
            flux_text(each.audit.mean_jy),
            "" if each.saved_jy is None else flux_text(each.saved_jy),
            f"{each.audit.threshold_jy:g}",
            *(map(count_text, (each.audit.lost, each.audit.moved)) if has_costs else ()),
        )
    console().print(rows)
    for each in checked.findings:
        if each.mean_differs:
            print_line(
                f"{label(each.observation)}, {POLICY_NAMES[each.policy]}: the mean of {each.audit.mean_jy:.4g} Jy "
                f"differs from the saved {each.saved_jy:.4g} Jy, on the same orbits. The files were changed after the "
                "run, or the run was wrong.",
                style="yellow",
            )
        if each.other_costs:
            counts = (f"{name} is {own:.6g}, not {saved:.6g}" for name, (own, saved) in each.other_costs.items())
            print_line(
                f"{label(each.observation)}, {POLICY_NAMES[each.policy]}: the cost in these files differs from the "
                f"saved one: {'; '.join(counts)}. The files were changed after the run, or the run was wrong.",
                style="yellow",
            )


def _print_verdict(judged: list[Finding], policy: str) -> None:
    verdicts = {each.verdict_text for each in judged}
    holds = f"{policy} keeps under the threshold and within the beam limits"
    if NOT_MET in verdicts:
        print_line(f"FAILED. {NOT_MET}: {policy}'s schedule does not hold.", VERDICT_STYLES[NOT_MET])
        _print_causes(judged)
    elif verdicts == {NOT_ASSESSED}:
        print_line(f"{NOT_ASSESSED}: no beam was counted in the observed band.", VERDICT_STYLES[NOT_ASSESSED])
    elif any(each.differs for each in judged):
        figure = "mean" if any(each.mean_differs for each in judged) else "cost"
        print_line(f"PASSED, but the {figure} is not the saved one: in these files {holds}.", "bold yellow")
    else:
        worst = MET_WITH_DOUBTS if MET_WITH_DOUBTS in verdicts else PROTECTED
        where = ", where the band was assessed" if NOT_ASSESSED in verdicts else ""
        print_line(f"PASSED. {worst}: {holds}{where}.", "bold yellow" if where else VERDICT_STYLES[worst])
    for each in judged:
        print_doubts(each.doubts, f"  {label(each.observation)}: " if len(judged) > 1 else "  ")


def _print_causes(judged: list[Finding]) -> None:
    causes = [
        f"{label(each.observation)}: the mean of {flux_text(each.audit.mean_jy)} Jy is over the threshold of "
        f"{each.audit.threshold_jy:g} Jy."
        for each in judged
        if each.audit.mean_jy > each.audit.threshold_jy
    ]
    faults = list(dict.fromkeys(fault.message for each in judged for fault in each.audit.faults))
    for cause in [*causes, *faults[:_FAULTS_SHOWN], *(["and more."] if faults[_FAULTS_SHOWN:] else [])]:
        print_line(f"  {cause}")
