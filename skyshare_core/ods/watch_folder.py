"""The watch's folder. Replacing `status.json` is the one step that publishes, so a kill never leaves half a change."""

import json
import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from os import PathLike
from typing import Any

from pydantic import TypeAdapter

from skyshare_core.errors import InputError
from skyshare_core.inputs.times import format_utc, parse_utc
from skyshare_core.ods.ledger import WATCH_VERDICT_NAMES, Account, Published, Tracked
from skyshare_core.ods.ods_result import readable_verdict
from skyshare_core.results.files import Content, json_text, make_folder, write_files, writing_in

FORMAT = 1
STATUS_FILE, HISTORY_FILE, LEDGER_FILE = "status.json", "history.jsonl", "ledger.json"

_PLAN_NAME = re.compile(r"(\d{6,})-[\w-]+")
_PUBLISHED, _TRACKED = TypeAdapter(Published), TypeAdapter(Tracked)


class WatchFolder:
    def __init__(self, directory: str | PathLike[str]) -> None:
        self.folder = make_folder(directory)
        self._plans = make_folder(self.folder / "plans")
        names = (_PLAN_NAME.fullmatch(path.name) for path in self._plans.iterdir())
        self._serial = max((int(name[1]) for name in names if name), default=0)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keeps a second watch out. The system frees the lock however this one ends."""
        with writing_in(self.folder):
            stream = (self.folder / ".lock").open("w")
        with stream:
            try:
                if sys.platform == "win32":
                    import msvcrt

                    msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
                else:
                    import fcntl

                    fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                raise InputError(f"{self.folder}: another `skyshare watch` is writing there.") from None
            yield

    def load(self) -> tuple[dict[str, Tracked], list[Published]]:
        """The records and plans of an earlier watch, if there was one."""
        for draft in self._plans.glob(".*.draft"):
            shutil.rmtree(draft, ignore_errors=True)
        path = self.folder / STATUS_FILE
        if not path.exists():
            return {}, []
        try:
            status = json.loads(path.read_bytes())
            if status["format"] != FORMAT:
                raise ValueError
            records = [_TRACKED.validate_python(entry["state"]) for entry in status["records"] if "state" in entry]
            return {record.id: record for record in records}, [self._read_plan(entry) for entry in status["plans"]]
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            raise InputError(
                f"{path}: this file, or a plan that it lists, is damaged or from another version. "
                "Move the file away to start afresh; what was spent so far will then be unknown."
            ) from None

    def new_name(self, id: str) -> str:
        self._serial += 1
        return f"{self._serial:06}-{id}"

    def write_plan(self, plan: Published, texts: Mapping[str, Content]) -> None:
        """The folder appears whole. It is in force only once `publish` lists it."""
        draft = self._plans / f".{plan.name}.draft"
        try:
            write_files({**texts, **_ledger_file(plan)}, draft)
            with writing_in(self._plans):
                draft.rename(self._plans / plan.name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def amend(self, plan: Published) -> None:
        write_files(_ledger_file(plan), self._plans / plan.name)

    def discard(self, names: Iterable[str]) -> None:
        """Delete the folders of plans that were never in force."""
        for name in names:
            shutil.rmtree(self._plans / name, ignore_errors=True)

    def publish(
        self, now: datetime, feed: dict[str, Any], orbits_problem: str, records: list[dict], plans: Sequence[Published]
    ) -> None:
        status = {"format": FORMAT, "updated_utc": format_utc(now), "feed": feed, "orbits": {"problem": orbits_problem}}
        listed = {"plans": [_plan_entry(plan) for plan in plans], "records": records}
        write_files({STATUS_FILE: [json_text(status | listed)]}, self.folder)

    def archive(self, records: list[dict], plans: Sequence[Published]) -> None:
        lines = [*({"record": each} for each in records), *({"plan": _plan_entry(plan)} for plan in plans)]
        with writing_in(self.folder), (self.folder / HISTORY_FILE).open("ab+") as stream:
            stream.seek(max(stream.tell() - 1, 0))
            if stream.read() not in (b"", b"\n"):  # a line that was cut short must not spoil the next
                stream.write(b"\n")
            stream.write("".join(json.dumps(line) + "\n" for line in lines).encode())

    def _read_plan(self, entry: dict[str, Any]) -> Published:
        name = str(entry["folder"]).removeprefix("plans/")
        if not _PLAN_NAME.fullmatch(name):
            raise ValueError
        plan = _PUBLISHED.validate_python(json.loads((self._plans / name / LEDGER_FILE).read_bytes()))
        return replace(plan, name=name, end=parse_utc(entry["end_utc"]))


def record_entry(account: Account, now: datetime) -> dict[str, Any]:
    record, observation = account.record, account.record.observation
    verdict, reason = account.verdict(now)
    return {
        "id": record.id,
        "site": observation.site,
        "source": observation.source,
        "start_utc": format_utc(record.start),
        "end_utc": format_utc(record.end),
        **verdict_keys(verdict, reason, [doubt.code for doubt in account.doubts]),
        "threshold_jy": observation.threshold_jy,
        "mean_jy": account.mean_jy,
        "duration_s": observation.duration_s,
        "planned_s": account.planned_s,
        "state": _TRACKED.dump_python(record, mode="json"),
    }


def verdict_keys(verdict: str, reason: str, doubts: Sequence[str] = ()) -> dict[str, Any]:
    text = readable_verdict(verdict, bool(doubts), WATCH_VERDICT_NAMES)
    return {"verdict": verdict, "verdict_text": text, "doubts": list(doubts), "reason": reason}


def _plan_entry(plan: Published) -> dict[str, Any]:
    span = {"start_utc": format_utc(plan.start), "end_utc": format_utc(plan.end)}
    return {"folder": f"plans/{plan.name}", **span, "records": plan.ids}


def _ledger_file(plan: Published) -> dict[str, list[str]]:
    return {LEDGER_FILE: [_PUBLISHED.dump_json(plan, by_alias=True).decode()]}
