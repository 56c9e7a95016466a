"""What became of each record of a schedule, as objects and as result files."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from os import PathLike
from typing import Any

import pandas as pd

from skyshare_core.inputs.orbits.elements import Elements
from skyshare_core.inputs.times import format_utc
from skyshare_core.ods.records import RecordHeading
from skyshare_core.planning.plan import Roi
from skyshare_core.results import files
from skyshare_core.results.doubts import MET_WITH_DOUBTS, NOT_ASSESSED, NOT_MET, PROTECTED, Doubt
from skyshare_core.results.observation_result import ObservationResult, PolicyResult
from skyshare_core.results.result import Result
from skyshare_core.results.summary import OBSERVATION_KEYS, summary_heading
from skyshare_core.scenario import SKYSCHED, Observation, Scenario

VERDICT_NAMES = {
    "protected": PROTECTED,
    "not_met": NOT_MET,
    "out_of_band": NOT_ASSESSED,
    "below_horizon": "Below the horizon",
    "invalid": "Invalid",
}


@dataclass(frozen=True)
class RecordResult(RecordHeading):
    """The verdict on one record of an ODS file, as `run_ods` gives it.

    `number` (from 1), `id`, `site`, `source`, `start` and `end` say which record it is. `notes` say what was assumed.
    """

    verdict: str
    """protected, not_met, out_of_band, below_horizon or invalid."""
    reason: str
    """Empty when it is protected."""
    notes: tuple[str, ...]
    observation: Observation | None = field(repr=False)
    """None if the record cannot be read."""
    result: ObservationResult | None = field(repr=False)
    """Its region and its figures under each policy. None unless the verdict is protected or not_met."""
    doubts: tuple[Doubt, ...] = ()
    """Known reasons why the verdict may not hold at the telescope. Each has a `code` and a `text`."""
    required_rejection_db: Mapping[str, float | None] = field(default_factory=dict, repr=False, hash=False)
    """For a band beside the downlink, by policy: the `leakage_db` at which the threshold is just met."""

    @property
    def verdict_text(self) -> str:
        """Protected; Met, with doubts; Not met; or Not assessed. For a record that is not usable, why it is not."""
        return readable_verdict(self.verdict, bool(self.doubts))

    @property
    def usable(self) -> bool:
        return self.verdict not in ("below_horizon", "invalid")


@dataclass(frozen=True, eq=False)
class OdsResult:
    """What `run_ods` returns: a `RecordResult` for each of the file's `records`, in file order.

    `settings` and `elements` are the scenario and the orbits that the records were run with.
    """

    records: tuple[RecordResult, ...]
    settings: Scenario = field(repr=False)
    elements: Elements = field(repr=False)

    @property
    def met(self) -> bool:
        """Whether some record is usable, and none that was scheduled misses its threshold."""
        return any(each.usable for each in self.records) and all(each.verdict != "not_met" for each in self.records)

    @cached_property
    def result(self) -> Result | None:
        """The scheduled records, as `run` returns them. None if no record was scheduled."""
        scheduled = tuple(each.result for each in self.records if each.result)
        return Result(self.scenario, scheduled) if scheduled else None

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario that repeats the run: of the scheduled records or, failing those, of the ones out of band."""
        scheduled = [each.result.observation for each in self.records if each.result]
        observations = scheduled or [each.observation for each in self.records if each.usable and each.observation]
        return self.settings.replace(observations=observations) if observations else self.settings

    @cached_property
    def verdicts(self) -> pd.DataFrame:
        """A table with a row for each record, and the columns of `verdicts.csv`."""
        rows = [_row(each, self.settings) for each in self.records]
        for row, record in zip(rows, self.records, strict=True):
            row |= {"joint_with": " ".join(row["joint_with"]), "doubts": " ".join(each.code for each in record.doubts)}
        return pd.DataFrame(rows)

    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`: that of a run, and every record's verdict under "records"."""
        orbits = self.elements
        summary = self.result.summary() if self.result else summary_heading(self.scenario, orbits, orbits.satellites)
        scheduled = {each["id"]: each for each in summary.get("observations", ())}
        observations = [
            (scheduled.get(each.id) or _out_of_band_entry(each, self.settings)) | {"verdict": each.verdict}
            for each in self.records
            if each.usable
        ]
        records = [_row(each, self.settings) | {"notes": list(each.notes)} for each in self.records]
        return summary | {"observations": observations, "records": records}

    def save(self, directory: str | PathLike[str], *, with_background: bool = False) -> None:
        """Write the result files and `verdicts.csv` into the directory, creating it if need be."""
        texts = files.contents(self.summary(), self.result.observations if self.result else (), with_background)
        files.save({"verdicts.csv": files.csv_text([self.verdicts]), **texts}, directory)


def readable_verdict(verdict: str, has_doubts: bool, names: Mapping[str, str] = VERDICT_NAMES) -> str:
    return MET_WITH_DOUBTS if verdict == "protected" and has_doubts else names[verdict]


def joint_with(record: RecordResult) -> tuple[str, ...]:
    return record.result.joint_with if record.result else ()


def tally_text(records: Iterable[RecordResult]) -> str:
    """Such as "6 protected; 2 met, with doubts; 1 not assessed"."""
    counts = Counter(record.verdict_text for record in records)
    names = dict.fromkeys((PROTECTED, MET_WITH_DOUBTS, *VERDICT_NAMES.values()))
    return "; ".join(f"{counts[name]:,} {name.lower()}" for name in names if counts[name])


def _row(record: RecordResult, settings: Scenario) -> dict[str, Any]:
    figures = record.result.skysched if record.result else None
    costs = {
        name if policy == SKYSCHED else f"{policy}_{name}": record.result
        and getattr(record.result.policies[policy], name)
        for policy in settings.policies
        for name in ("displaced", "moved", "lost_mbps", "withheld_beams", *(() if policy == SKYSCHED else ("met",)))
    }
    return {
        "number": record.number,
        "id": record.id,
        "site": record.site,
        "source": record.source,
        "start_utc": format_utc(record.start) if record.start else None,
        "end_utc": format_utc(record.end) if record.end else None,
        "verdict": record.verdict,
        "mean_jy": figures.mean_jy if figures else None,
        "unserved": figures.unserved if figures else None,
        "joint_with": list(joint_with(record)),
        "reason": record.reason,
        "verdict_text": record.verdict_text,
        "doubts": [asdict(doubt) for doubt in record.doubts],
        "required_rejection_db": record.required_rejection_db.get(SKYSCHED),
        **costs,
    }


def _out_of_band_entry(record: RecordResult, settings: Scenario) -> dict[str, Any]:
    """The summary's entry for a record out of band: no beam was counted, so nothing changes and it has no cost."""
    observation = record.observation
    assert observation and observation.start
    nothing = PolicyResult(True, 0.0, 0.0, None, 0.0, 0.0, 0.0, 0.0, "")
    return {
        **{name: getattr(observation, name) for name in ("id", *OBSERVATION_KEYS, "duration_s", "threshold_jy")},
        "start_utc": format_utc(observation.start),
        "verdict_text": record.verdict_text,
        "doubts": [asdict(doubt) for doubt in record.doubts],
        "roi": asdict(Roi(0.0, 0.0, 0, 0.0, True)),
        "policies": {
            policy: asdict(replace(nothing, required_rejection_db=record.required_rejection_db.get(policy)))
            for policy in settings.policies
        },
        "today": None,
        "operators": {},
        "joint_with": [],
        "notes": [record.reason],
    }
