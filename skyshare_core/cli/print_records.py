"""A schedule's verdicts as a table."""

from collections.abc import Iterator, Mapping

from rich.text import Text

from skyshare_core.cli.terminal import VERDICT_STYLES, console, print_line, table
from skyshare_core.formatting import count_text, flux_text
from skyshare_core.ods.ods_result import OdsResult, RecordResult, joint_with, tally_text
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.scenario import POLICY_NAMES, SKYSCHED, UNPROTECTED
from skyshare_core.text.descriptions import antenna_text, doubt_text
from skyshare_core.text.orbits_used import all_orbits_text
from skyshare_core.text.verdict import (
    avoids_frequencies,
    cooperation_text,
    rejection_text,
    towns_text,
    with_advice_marked,
)


def print_verdicts(schedule: OdsResult) -> None:
    out, numbers = console(), {record.id: str(record.number) for record in schedule.records}
    scenario = schedule.settings
    policies = [policy for policy in scenario.policies if policy != UNPROTECTED]
    units = "lost\nmoved" if scenario.is_network else "cells\nbeams"
    costs = ("Time\ns", "Mean\nJy", *(f"{POLICY_NAMES[policy]}\n{units}" for policy in policies))
    rows = table("#", "Site and\nsource", "Start, UTC", "Verdict", *costs, text_columns=4)
    # A record takes two lines, so that the table fits a terminal of 80 columns.
    rows.show_edge, rows.columns[3].max_width = False, len(NOT_ASSESSED)
    for record in schedule.records:
        rows.add_row(
            str(record.number),
            f"{record.site}\n{record.source}",
            f"{record.start:%Y-%m-%d}\n{record.start:%H:%M:%S}" if record.start else "",
            Text(record.verdict_text, VERDICT_STYLES.get(record.verdict_text, "yellow")),
            f"{record.observation.duration_s:,}" if record.observation else "",
            flux_text(record.result.skysched.mean_jy) if record.result else "",
            *(_cost(record, policy) for policy in policies),
        )
    out.print("", rows, "")

    if schedule.result:
        second = "the cells moved" if scenario.is_network else "the beams withheld"
        print_line(f"The costs are the cells lost and {second}, as means over the scan.")
        print_line("TBA and DTBA are widened to meet the limit, with no margin for error.")
    explained: dict[str, list[str]] = {}
    for record in schedule.records:
        for remark in filter(None, _remarks(record, numbers)):
            explained.setdefault(remark, []).append(str(record.number))
    for remark, which in explained.items():
        print_line(f"#{', '.join(which)}: {remark}")
    if schedule.result:
        print_line(f"Orbits: {all_orbits_text(schedule.result.observations[0])}")
    tally = tally_text(schedule.records)
    threshold_jy = scenario.observations[0].threshold_jy
    assumed = f"the {scenario.assumptions} assumptions and the {antenna_text(scenario.antenna)}"
    print_line(f"At {threshold_jy:g} Jy, with {assumed}: {tally}.", style="bold")


def record_notes(schedule: OdsResult) -> list[str]:
    """Each note once, with the records that it is about."""
    about: dict[str, list[int]] = {}
    for record in schedule.records:
        for note in (*record.notes, *(record.result.notes if record.result else ())):
            about.setdefault(note, []).append(record.number)
    return [
        f"{note} (#{', '.join(map(str, numbers[:5]))}{f' and {len(numbers) - 5:,} more' if numbers[5:] else ''})"
        for note, numbers in about.items()
    ]


def _cost(record: RecordResult, policy: str) -> str:
    if not record.result:
        return ""
    figures = record.result.policies[policy]
    if not figures.met and policy != SKYSCHED:
        return "not\nmet"
    second = figures.moved if record.result.scenario.is_network else figures.withheld_beams
    return f"{count_text(figures.displaced)}\n{count_text(second)}"


def _remarks(record: RecordResult, numbers: Mapping[str, str]) -> Iterator[str]:
    """`numbers` gives each id's place in the file."""
    yield with_advice_marked(record.reason)
    if partners := joint_with(record):
        yield f"Scheduled jointly with #{', '.join(numbers[id] for id in partners)}."
    yield from map(doubt_text, record.doubts)
    yield rejection_text(record.required_rejection_db)
    if result := record.result:
        yield cooperation_text(result)
        if towns := towns_text(result, SKYSCHED):
            yield f"Towns that lose service under SkySched: {towns}."
        if avoids_frequencies(result) and result.scenario.baseline != UNPROTECTED:
            yield "The band covers only some channels, so the baselines are frequency avoidance."
