"""The Schedule tab's list of records."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from dashboard.charts.band_strip import band_text
from dashboard.style.markup import stylesheet, with_powers, worded
from skyshare_core.bundled import asset_path
from skyshare_core.formatting import count_text, flux_text
from skyshare_core.inputs.sites import Site, site_near, sites_by_id
from skyshare_core.ods.ods_result import VERDICT_NAMES, RecordResult, joint_with, readable_verdict
from skyshare_core.ods.records import OdsRecord
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import SKYSCHED, UNPROTECTED, Scenario
from skyshare_core.text.costs import second_cost
from skyshare_core.text.verdict import without_advice

DOUBTFUL = "doubtful"
"""A row's verdict where the record's is `protected` and it has doubts."""
ROW_VERDICTS = {"protected": readable_verdict("protected", False), DOUBTFUL: readable_verdict("protected", True)} | {
    verdict: readable_verdict(verdict, False) for verdict in VERDICT_NAMES
}
NO_VERDICT = {
    "verdict": "pending",
    "label": "No verdict yet",
    "mean": "",
    "cost": "",
    "baseline": "",
    "remark": "",
    "doubts": "",
    "opens": False,
}

DIAMETER_TITLE = "Missing diameter"
"""The title of the tab's own control, which stands in for the sidebar's dish diameter."""


class RecordList(JSComponent):
    """Sets every value as text, so that a name cannot be markup. A click sends the record's number as a message."""

    rows = param.List([])
    baseline = param.String("", doc="The name of the policy that SkySched is compared with.")
    costs = param.Dict({}, doc="What the two figures of a cost are, as `cost_heading` gives it.")
    colours = param.Dict({}, doc="CSS variables.")

    _esm = asset_path("schedule.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar = [stylesheet("schedule")]


def pending_row(record: OdsRecord | RecordResult, sites: Sequence[Site] = ()) -> dict[str, Any]:
    start, end, observation = record.start, record.end, record.observation
    slew_s = (observation.start - start).total_seconds() if observation and observation.start and start else 0
    return {
        "number": record.number,
        "site": _site_name(record, sites),
        "band": band_text(observation) if observation else "",
        "source": record.source,
        "start": f"{start:%Y-%m-%d %H:%M:%S}" if start else "",
        "span_ms": (start.timestamp() * 1000, end.timestamp() * 1000) if start and end and start < end else None,
        "length": f"{observation.duration_s:,} s" if observation else "",
        "slew": f"after {slew_s:,g} s of slewing" if slew_s else "",
        **NO_VERDICT,
    }


def _site_name(record: OdsRecord | RecordResult, sites: Sequence[Site]) -> str:
    """The name of the known site that the record names, if it stands there, or else the record's own label."""
    site, observation = sites_by_id(sites).get(record.site.casefold()), record.observation
    if site and observation and site_near(observation.lat_deg, observation.lon_deg, (), prefer=site):
        return site.name
    return record.site


def _reason(record: RecordResult, sites: Sequence[Site]) -> str:
    """The engine names a site by its id and a time as in the files. The list has a name, and a date of its own."""
    reason = without_advice(record.reason)
    if record.verdict == "below_horizon" and record.observation:
        reason = reason.replace(f" at {record.observation.site} ", f" at {_site_name(record, sites)} ")
        reason = re.sub(r"\d{4}-\d\d-\d\dT([\d:.]+)Z", r"\1 UTC", reason)
    return reason


def _baseline_text(result: ObservationResult, baseline: str) -> str:
    figures = result.policies[baseline]
    if baseline == UNPROTECTED:
        return with_powers(f"{flux_text(figures.mean_jy)} Jy in one draw")
    return _cost_text(result, baseline) if figures.met else "Not met"


def _cost_text(result: ObservationResult, policy: str) -> str:
    figures = result.policies[policy]
    return f"{count_text(figures.displaced)} / {count_text(second_cost(result.scenario).of(figures))}"


def cost_heading(scenario: Scenario) -> dict[str, str]:
    second = second_cost(scenario)
    return {
        "units": f"{'cells lost / moved' if scenario.is_network else 'cells / beams lost'},\non average",
        "help": f"Cells that lose service / {second.meaning.lower()}, as means over the scan",
    }


def verdict_row(
    record: RecordResult, numbers: Mapping[str, int], baseline: str, sites: Sequence[Site] = ()
) -> dict[str, Any]:
    """`numbers` gives each id's place in the file."""
    partners = ", ".join(f"#{numbers[id]}" for id in joint_with(record))
    named = ", ".join(doubt.code.replace("_", " ") for doubt in record.doubts)
    doubts = [f"Doubts: {named}."] if named else []
    remark = " ".join(
        [*doubts, f"Scheduled jointly with {partners}." if partners else "", _reason(record, sites), *record.notes]
    ).strip()
    verdict = DOUBTFUL if record.verdict == "protected" and doubts else record.verdict
    remark = worded(remark, diameter_m=DIAMETER_TITLE)
    row = pending_row(record, sites) | {"verdict": verdict, "label": record.verdict_text, "remark": remark}
    row["doubts"] = worded(" ".join(doubt.text for doubt in record.doubts))
    if record.result:
        row |= {
            "mean": with_powers(flux_text(record.result.skysched.mean_jy)),
            "cost": _cost_text(record.result, SKYSCHED),
            "baseline": _baseline_text(record.result, baseline),
            "opens": True,
        }
    return row
