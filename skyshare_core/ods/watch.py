"""The rolling horizon: read the feed, plan what is coming, publish, and again."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from skyshare_core.errors import InputError
from skyshare_core.formatting import flux_text
from skyshare_core.inputs.sites import Site
from skyshare_core.inputs.times import format_utc
from skyshare_core.ods.feed import Feed
from skyshare_core.ods.fresh_orbits import FreshOrbits
from skyshare_core.ods.ledger import Account, PlanAudit, Published, Tracked, seconds
from skyshare_core.ods.reaudit import reaudited
from skyshare_core.ods.records import OdsRecord
from skyshare_core.ods.replanning import ReplanGroup, groups_to_replan
from skyshare_core.ods.run_records import read_records, schedule_targets, screen, screened_doubts
from skyshare_core.ods.stretches import record_id_of
from skyshare_core.ods.tracking import follow
from skyshare_core.ods.watch_folder import WatchFolder, record_entry, verdict_keys
from skyshare_core.planning.plan import Plan
from skyshare_core.planning.targets import Target, settle
from skyshare_core.results import files
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.results.summary import summarise
from skyshare_core.scenario import SETTINGS, SKYSCHED, Scenario
from skyshare_core.text.descriptions import doubt_text

KEEP_S = 3600
"""How long after its end a record stays in the status file."""

_ATTEMPTS = 4
# Left at their defaults, settings added since format 1 stay out of the digest, so that older plans stay in force.
_LATER_SETTINGS = (
    "assumptions",
    "sidelobe_floor_db",
    "average_over",
    "leakage_db",
    "other_operators",
    "other_elements",
    "other_policy",
    "other_share",
    "traffic",
    "load",
    "moves_per_lost_cell",
)


@dataclass(frozen=True)
class WatchOptions:
    ahead_s: float = 300.0
    """A moment is planned at least this long before it comes."""
    lead_s: float = 5.0
    """Nothing that begins sooner than this is changed."""
    with_background: bool = False
    diameter_m: float | None = None
    sites: Sequence[Site] = ()


class Watch:
    """Each `step` is one round. `say` gets a line for everything that changes."""

    def __init__(
        self,
        feed: Feed,
        folder: WatchFolder,
        scenario: Scenario,
        options: WatchOptions,
        say: Callable[[str], object],
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        self._feed, self._folder, self._options, self._say, self._clock = feed, folder, options, say, clock
        self._orbits = FreshOrbits(scenario, clock())
        self._records, self._plans = folder.load()
        self._beams: dict[str, Plan] = {}
        self._unreadable: list[OdsRecord] = []
        self._read: tuple[str, str] | None = None
        self._last_good: datetime | None = None
        self._said: dict[str, str] = {}
        self._orbits_problem = ""
        self.feed_problem = ""
        """Why the feed could not be read in the last round."""
        self.entries: list[dict[str, Any]] = []
        """The records as the status file lists them."""

    def step(self) -> None:
        """Raises `InputError` only if the folder cannot be written. What was published before then still stands."""
        self._refresh_orbits()
        self._read_feed()
        scenario, elements, ahead_s = self._orbits.scenario, self._orbits.elements, self._options.ahead_s
        digest, cutoff = self._inputs_digest(), self._cutoff()
        for group in groups_to_replan(self._records, self._plans, scenario, elements, digest, cutoff, ahead_s):
            self._replan(group)
        self._archive_old()
        self._publish(self._records, self._reaudited(self._plans, self._records))
        running = {plan.name for plan in self._plans if plan.end > self._clock()}
        self._beams = {name: plan for name, plan in self._beams.items() if name in running}

    def _reaudited(self, plans: list[Published], records: dict[str, Tracked]) -> list[Published]:
        return [reaudited(plan, self._beams.get(plan.name), records) for plan in plans]

    def _cutoff(self, slack_s: float = 0.0) -> datetime:
        """The first whole second that may still be replanned."""
        when = self._clock() + seconds(self._options.lead_s + slack_s)
        return when + seconds(-when.microsecond % 10**6 / 10**6)

    def _inputs_digest(self) -> str:
        scenario = self._orbits.scenario
        unused = {name for name in _LATER_SETTINGS if getattr(scenario, name) == SETTINGS[name].default}
        settings = scenario.model_dump_json(exclude={"observations", "elements", *unused})
        parts = settings, *({"elements": self._orbits.elements.sha256} | scenario.file_hashes).values()
        return hashlib.sha256(
            "".join((*parts, *(each.sha256 for each in self._orbits.others.values()))).encode()
        ).hexdigest()

    def _say_once(self, topic: str, line: str) -> None:
        """Say the line, unless it is the last one that was said on this topic."""
        if line and self._said.get(topic) != line:
            self._say(self._feed.redact(line))
        self._said[topic] = line

    def _refresh_orbits(self) -> None:
        problems = []
        try:
            self._orbits.refresh(self._clock())
            elements, fleet = self._orbits.elements, self._orbits.fleet
            line = " ".join([f"Orbits: {fleet.description}, SHA-256 {elements.sha256[:12]}.", *elements.notes])
        except InputError as error:
            problems.append(line := f"Keeping the orbits already loaded. {error}")
        self._say_once("orbits", line)
        try:
            self._orbits.refresh_others(self._clock())
            line = " ".join(
                f"Orbits of {name}: {each.description}{f', SHA-256 {each.sha256[:12]}' if each.sha256 else ''}."
                for name, each in self._orbits.others.items()
            )
        except InputError as error:
            problems.append(line := f"Keeping the other operators' orbits already loaded. {error}")
        self._say_once("other orbits", line)
        download = self._orbits.download_problem
        self._say_once("download", "" if download in self._said["orbits"] + line else download)
        self._orbits_problem = " ".join(problems if download in " ".join(problems) else [*problems, download])

    def _read_feed(self) -> None:
        """A feed that is down, damaged or empty leaves the known records as they are."""
        try:
            file = self._feed.fetch()
            # New orbits may mend a record that could not be planned.
            if (reading := (file.sha256, self._inputs_digest())) != self._read:
                self._follow(read_records(file, self._orbits.scenario, self._options.diameter_m, self._options.sites))
                self._read = reading
            self.feed_problem, self._last_good = "", self._clock()
            self._say_once("feed", f"Reading {self._feed.name}.")
        except InputError as error:
            self.feed_problem = self._feed.redact(str(error))
            self._say_once("feed", f"Keeping the records already known. {self.feed_problem}")

    def _follow(self, records: list[OdsRecord]) -> None:
        self._say_once("empty", "" if records else "The feed is empty. Observers can opt out, so known records stand.")
        now, listed = self._clock(), []
        for record in records:
            if record.observation and record.end and record.end > now - seconds(KEEP_S):
                screened = screen(record, self._orbits.scenario, self._orbits.elements)
                verdict, reason = ("", "") if isinstance(screened, Target) else screened
                doubts = screened_doubts(record, self._orbits.scenario)
                listed.append(Tracked(record.observation, record.id, verdict, reason, doubts=doubts))
        self._unreadable = [record for record in records if not record.observation]
        # A damaged record may be one that is known, and if it lacks its site or start there is no telling which.
        damaged = {record.id for record in self._unreadable}
        unidentified = not records or any(not (record.site and record.start) for record in self._unreadable)
        self._records = follow(
            self._records, listed, lambda old: unidentified or record_id_of(old.feed_id) in damaged, now
        )
        if records and not self._unreadable and not any(each.end > now for each in self._records.values()):
            self._say_once("past", f"All {len(records):,} records of the feed are in the past.")

    def _replan(self, group: ReplanGroup) -> None:
        """A plan that is ready only after it should have begun is thrown away, and made again for a later start."""
        slack_s = 0.0
        for _ in range(_ATTEMPTS):
            began = self._clock()
            handover = group.handover(self._cutoff(slack_s))
            kept = self._reaudited(group.cut(self._plans, handover), {each.id: each for each in group.records})
            new, refused = self._plan(group, kept, handover)
            changes = [max(handover, plan.start) for plan in (*group.plans, *new) if plan.end > handover]
            if self._clock() <= min(changes, default=self._clock() + seconds(1)):
                dropped = {plan.name for plan in self._plans} - {plan.name for plan in kept}
                for plan in new:
                    self._say(f"Plan {plan.name}: {format_utc(plan.start)} to {format_utc(plan.end)}.")
                self._publish(self._records | refused, [*kept, *new])
                self._folder.discard(dropped)
                return
            self._folder.discard(plan.name for plan in new)
            slack_s = 1.5 * (self._clock() - began).total_seconds()
            self._say(f"The plan from {format_utc(handover)} was not ready in time. Planning from a later start.")

    def _plan(
        self, group: ReplanGroup, kept: list[Published], handover: datetime
    ) -> tuple[list[Published], dict[str, Tracked]]:
        """New plans, written but not yet in force, and the records that cannot be planned."""
        scenario, elements = self._orbits.scenario, self._orbits.elements
        until, targets, errors = group.stretch_end(handover, scenario.window_s), [], {}
        for record in group.records:
            try:
                if rest := Account.of(record, kept).rest(handover, until):
                    targets.append(settle(rest, scenario, elements))
            except InputError as error:
                errors[record.id] = error
        groups: dict[int, list[ObservationResult]] = {}
        for target, outcome in schedule_targets(scenario, elements, targets):
            if isinstance(outcome, InputError):
                errors[target.observation.id] = outcome
            else:
                groups.setdefault(id(outcome.plan), []).append(outcome)
        refused = {id: replace(self._records[id], verdict="invalid", reason=str(error)) for id, error in errors.items()}
        return [self._write(results) for results in groups.values()], refused

    def _write(self, results: list[ObservationResult]) -> Published:
        scene, audits = results[0].plan.scene, []
        for result in results:
            audit, record = result.audits[SKYSCHED], self._records[result.id].observation
            start = scene.span.start + seconds(result.exposure.slots.start)
            reason = result.skysched.reason
            if reason and audit.threshold_jy < record.threshold_jy:
                reason = f"What was already spent leaves {flux_text(audit.threshold_jy)} Jy for the rest. {reason}"
            total_jy = tuple(audit.total_jy.tolist())
            audits.append(PlanAudit(record, record, start, total_jy, not audit.faults, reason, result.doubts))
        scenario = scene.scenario.replace(observations=[result.observation for result in results])
        name, span = self._folder.new_name(results[0].id), scene.span
        plan = Published(name, span.start, span.end, scenario.window_s, self._inputs_digest(), tuple(audits))
        texts = files.contents(summarise(scenario, results, with_today=False), results, self._options.with_background)
        self._folder.write_plan(plan, texts)
        self._beams[name] = results[0].plan
        for note in scene.operator.constellation.notes[len(self._orbits.elements.notes) :]:
            self._say_once(note, note)
        return plan

    def _archive_old(self) -> None:
        """Moves what is long over to the history, so that a watch can run for ever."""
        now = self._clock()
        if over := [record for record in self._records.values() if record.end < now - seconds(KEEP_S)]:
            ids = {record.id for record in over}
            records = {id: record for id, record in self._records.items() if id not in ids}
            ended = [plan for plan in self._plans if plan.end < now and records.keys().isdisjoint(plan.ids)]
            self._folder.archive([record_entry(Account.of(record, self._plans), now) for record in over], ended)
            self._records, self._plans = records, [plan for plan in self._plans if plan not in ended]
            self._said = {topic: line for topic, line in self._said.items() if topic not in ids}

    def _publish(self, records: dict[str, Tracked], plans: list[Published]) -> None:
        now = self._clock()
        accounts = {id: Account.of(record, plans) for id, record in records.items()}
        entries = [record_entry(account, now) for account in accounts.values()]
        unreadable = [
            {"id": f"record-{each.number}", **verdict_keys("invalid", self._feed.redact(str(each.problem)))}
            for each in self._unreadable
        ]
        last_good = format_utc(self._last_good) if self._last_good else None
        feed = {"source": self._feed.name, "last_good_utc": last_good, "problem": self.feed_problem}
        published = {plan.name: plan.audits for plan in self._plans}
        for plan in plans:
            if published.get(plan.name, plan.audits) != plan.audits:
                self._folder.amend(plan)
        self._folder.publish(now, feed, self._orbits_problem, entries + unreadable, plans)
        self._records, self._plans, self.entries = records, plans, entries + unreadable
        for entry in self.entries:
            mean_jy = entry.get("mean_jy") if entry["verdict"] in ("protected", "under_way", "partial") else None
            mean = "" if mean_jy is None else f", audited mean {flux_text(mean_jy)} Jy"
            doubts = accounts[entry["id"]].doubts if entry["doubts"] else ()
            parts = [f"{entry['id']}: {entry['verdict_text'].lower()}{mean}.", entry["reason"]]
            self._say_once(entry["id"], " ".join(filter(None, [*parts, *map(doubt_text, doubts)])))
