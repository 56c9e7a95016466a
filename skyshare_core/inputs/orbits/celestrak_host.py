"""Whether CelesTrak may be asked. Its policy is to stop at any reply but 200, and to tell a person.

One failed request pauses every download from the host, in all processes that share the cache folder. A few of them
stop the downloads until a person resumes.
"""

import hashlib
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

PAUSE_S = 2 * 3600
OFFLINE_PAUSE_S = 600
MOST_FAILURES = 3
_FORGOTTEN_S = 7 * 86_400
_LOCK_WAIT_S = 120


@dataclass(frozen=True)
class _Failures:
    """One address's failures since it last worked. On disk they are a line each, and `at` is the file's time."""

    lines: tuple[str, ...]
    at: float


class Host:
    def __init__(self, name: str, folder: Path) -> None:
        self._folder, self._stem = folder, f"celestrak-{short_hash(name)}"
        self._unsaved: dict[Path, _Failures] = {}
        self._offline: _Failures | None = None

    def problem(self) -> str:
        """Why nothing may be asked now, and what happens next. Empty if a request may go out."""
        failures = self._failures().values()
        if (count := sum(len(each.lines) for each in failures)) >= MOST_FAILURES:
            return (
                f"{max(failures, key=lambda each: each.at).lines[-1]} After {count} failures SkyShare has stopped "
                "asking, as CelesTrak's policy requires. Find the cause, then run `skyshare celestrak --resume`."
            )
        pauses = [(each, PAUSE_S) for each in (*failures, *self._failures_of_older_releases())]
        for failure, pause_s in (*pauses, (self._offline, OFFLINE_PAUSE_S)):
            if failure and abs(time.time() - failure.at) < pause_s:
                return f"{failure.lines[-1]} No new attempt before {time_text(failure.at + pause_s)}."
        return ""

    def failed(self, url: str, fleet: str, cause: str) -> None:
        path, now = self._path(url), time.time()
        earlier = self._failures().get(path, _Failures((), now)).lines
        lines = (*earlier, f"The request to CelesTrak for {fleet} at {time_text(now)} failed: {cause}.")
        self._unsaved.pop(path, None)
        if not save_whole(path, "\n".join(lines).encode()):
            self._unsaved[path] = _Failures(lines, now)

    def unreachable(self, reason: object) -> None:
        """No request arrived, so the policy does not apply, and the next run may try at once."""
        self._offline = _Failures((f"CelesTrak cannot be reached ({reason}).",), time.time())

    def worked(self, url: str) -> None:
        """Other addresses' failures still count, or a group that is always refused would be asked for ever."""
        for path, failures in self._failures().items():
            if path == self._path(url) or time.time() - failures.at > _FORGOTTEN_S:
                self._unsaved.pop(path, None)
                with suppress(OSError):
                    path.unlink()

    def history(self) -> list[str]:
        return [line for each in sorted(self._failures().values(), key=lambda each: each.at) for line in each.lines]

    def resume(self) -> None:
        """Raises `OSError` if the record of failures cannot be deleted."""
        self._unsaved, self._offline = {}, None
        for path in (*self._failures(), *self._folder.glob("celestrak-*.failed")):
            path.unlink(missing_ok=True)

    @contextmanager
    def one_process_at_a_time(self) -> Iterator[None]:
        """SQLite's lock works on every platform, and ends with its process. Where it cannot be had, go on without."""
        path = self._folder / f"{self._stem}.lock"
        with ExitStack() as stack:
            with suppress(OSError, sqlite3.Error):
                self._folder.mkdir(parents=True, exist_ok=True)
                if path.exists() and path.stat().st_size:  # nothing is ever written there, so this is damage
                    os.truncate(path, 0)
                stack.enter_context(closing(sqlite3.connect(path, timeout=_LOCK_WAIT_S))).execute("BEGIN EXCLUSIVE")
            yield

    def _path(self, url: str) -> Path:
        return self._folder / f"{self._stem}-{short_hash(url)}.failures"

    def _failures(self) -> dict[Path, _Failures]:
        return self._read(f"{self._stem}-*.failures") | self._unsaved

    def _failures_of_older_releases(self) -> list[_Failures]:
        """Their files hold only the last cause, and do not name the host."""
        found = self._read("celestrak-*.failed").values()
        return [_Failures((f"A request to CelesTrak failed: {each.lines[-1]}.",), each.at) for each in found]

    def _read(self, pattern: str) -> dict[Path, _Failures]:
        found = {}
        with suppress(OSError):
            for path in self._folder.glob(pattern):
                with suppress(OSError):
                    lines = [_printable(line) for line in path.read_text("utf-8", "replace").split("\n")]
                    known = tuple(filter(None, lines)) or ("A request to CelesTrak failed, and the cause is lost.",)
                    found[path] = _Failures(known, path.stat().st_mtime)
        return found


def _printable(line: str) -> str:
    return "".join(filter(str.isprintable, line[:500]))


def short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def save_whole(path: Path, content: bytes) -> bool:
    """Write the file whole or not at all, so that no reader meets half of it. Return whether that worked."""
    draft = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        return False
    return True


def time_text(timestamp: float) -> str:
    return f"{datetime.fromtimestamp(timestamp, UTC):%Y-%m-%d %H:%M} UTC"
