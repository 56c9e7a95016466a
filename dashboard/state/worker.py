"""Runs slow work on threads, and hands what it yields back to one visitor's page."""

import asyncio
import logging
import threading
import time
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import nullcontext
from functools import partial
from typing import Any
from weakref import WeakSet

import panel as pn
from bokeh.document import Document
from tornado.ioloop import IOLoop

from dashboard.state import run_queue
from skyshare_core.cache import owned_by
from skyshare_core.errors import InputError
from skyshare_core.progress import Progress

Work = Callable[[Progress, Callable[[Any], None]], Any]
Handler = Callable[[Any], object]

_PROGRESS_AFTER_S = 0.6  # a quick job would only make the progress bar flicker
_PROGRESS_EVERY_S = 0.25
_SLOW_CHANGE_S = 0.1
_GIVE_WAY_S = 0.03  # a request takes several turns of the event loop
_log = logging.getLogger(__name__)
_runners: "WeakSet[Runner]" = WeakSet()


class _CancelledError(Exception):
    pass


class Job:
    """Once cancelled it stops at its next report of progress, and none of its handlers is called again."""

    def __init__(self) -> None:
        self.cancelled = False
        self._ended = threading.Event()

    def cancel(self) -> None:
        self.cancelled = True


def as_input_error(error: Exception) -> InputError:
    """What to tell the visitor. A fault of the program goes to the log, since its text may name the server's paths."""
    if isinstance(error, InputError):
        return error
    _log.error("A visitor's request failed", exc_info=error)
    return InputError(f"SkyShare failed on these settings ({type(error).__name__}). The server's log has the details.")


def close_all(wait_s: float) -> None:
    """Cancel every visitor's jobs, and give them this long to end: a thread cut off by the exit may crash it."""
    jobs = [job for runner in list(_runners) for job in list(runner._jobs)]
    for runner in list(_runners):
        runner.close()
    deadline = time.monotonic() + wait_s
    for job in jobs:
        job._ended.wait(max(deadline - time.monotonic(), 0))


class Runner:
    """With no document, as in a script or a test, a job runs to its end before `start` returns."""

    def __init__(self, document: Document | None, cache_owner: object) -> None:
        self._document, self._cache_owner = document, cache_owner
        self._jobs: set[Job] = set()
        self._closed = False
        self._loop = IOLoop.current() if document and document.session_context else None
        self._posted: deque[Callable[[], None]] = deque()
        self._is_loading = False
        _runners.add(self)

    def start(
        self,
        work: Work,
        on_done: Handler,
        on_error: Handler,
        on_item: Handler | None = None,
        on_progress: Callable[[str, float], object] | None = None,
        replaces: Job | None = None,
        on_wait: Callable[[int], object] | None = None,
        on_end: Callable[[], object] | None = None,
    ) -> Job:
        """The job that this one `replaces` is cancelled and waited for, so a burst of changes runs one at a time.

        A job with `on_wait` takes its turn in the server's queue. `on_wait` gets its place there, and 0 when it leaves.
        `on_end` is called last, even if the job was cancelled.
        """
        job = Job()
        job.cancelled = self._closed
        next_report = time.monotonic() + _PROGRESS_AFTER_S
        told_place: int | None = None

        def progress(stage: str, fraction: float) -> None:
            nonlocal next_report
            if job.cancelled:
                raise _CancelledError
            if on_progress and time.monotonic() >= next_report:
                next_report = time.monotonic() + _PROGRESS_EVERY_S
                self._post(job, partial(on_progress, stage, fraction))

        def emit(item: Any) -> None:
            if job.cancelled:
                raise _CancelledError
            if on_item:
                self._post(job, partial(on_item, item))

        def waiting(place: int) -> None:
            nonlocal told_place
            if job.cancelled:
                raise _CancelledError
            if on_wait and place != (told_place or 0):
                told_place = place
                self._post(job, partial(on_wait, place))

        def run() -> None:
            try:
                if replaces and self._document:
                    replaces._ended.wait()
                with run_queue.turn(waiting) if on_wait and self._document else nullcontext():
                    progress("Starting", 0)
                    outcome = partial(on_done, work(progress, emit))
            except Exception as error:
                if job.cancelled:
                    self._jobs.discard(job)
                    return
                outcome = partial(on_error, as_input_error(error))
            finally:
                job._ended.set()
            self._post(job, outcome)
            self._jobs.discard(job)

        def run_to_end() -> None:
            try:
                with owned_by(self._cache_owner):
                    run()
            finally:
                if on_end:
                    if on_wait and told_place is not None:  # if it was cancelled, its last word on the queue is lost
                        self.soon(partial(on_wait, 0))
                    self.soon(on_end)

        if replaces:
            replaces.cancel()
        self._jobs.add(job)
        if self._document:
            threading.Thread(target=run_to_end, name="skyshare-job", daemon=True).start()
        else:
            run_to_end()
        return job

    def soon(self, handler: Callable[[], object]) -> None:
        """Call `handler` in a next-tick callback of the page's."""
        self._post(Job(), handler)

    @property
    def is_connected(self) -> bool:
        session = getattr(self._document and self._document.session_context, "session", None)
        return bool(session and session.connection_count)

    def spare_loading_page(self) -> None:
        """Change nothing from when the browser connects until it has drawn the page: Panel can lose such a change."""
        self._is_loading = True

        def loaded() -> None:
            self._is_loading = False
            for _ in range(len(self._posted)):
                self._call_back()

        pn.state.onload(loaded)

    def close(self) -> None:
        self._closed = True
        self._posted.clear()
        for job in list(self._jobs):
            job.cancel()

    def _post(self, job: Job, handler: Callable[[], object]) -> None:
        """The only way from a job's thread to the page. Handlers are called in the order in which they are posted."""

        def deliver() -> None:
            if not (job.cancelled or self._closed):
                with owned_by(self._cache_owner), pn.io.hold():
                    handler()

        if self._document is None:
            deliver()
        else:
            self._posted.append(deliver)
            self._call_back()

    def _call_back(self) -> None:
        """Each callback takes the oldest handler, so that those that wait for the page to load keep their turn."""

        def take_oldest() -> None:
            if self._posted and not (self._is_loading and self.is_connected):
                self._posted.popleft()()

        if self._loop:  # by way of the loop, since a callback that a thread adds during Panel's `hold` can be lost
            self._loop.add_callback(_add_callback, self._document, take_oldest)
        elif self._document:
            self._document.add_next_tick_callback(take_oldest)


def _add_callback(document: Document, change: Callable[[], None]) -> None:
    def logged() -> Awaitable[None] | None:
        """After a slow change the page keeps its lock a moment longer, so that others go before its next change."""
        started = time.monotonic()
        try:
            change()
        except Exception:  # Bokeh would go on taking this page for the current one
            _log.exception("A change to a page failed")
        return asyncio.sleep(_GIVE_WAY_S) if time.monotonic() - started > _SLOW_CHANGE_S else None

    if document.session_context:  # else the page has closed
        document.add_next_tick_callback(logged)  # type: ignore[arg-type]  # Bokeh awaits what a callback returns
