"""Runs slow work on threads, and hands what it yields back to one visitor's event loop."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from bokeh.document import Document
from panel.io.state import set_curdoc

from skyshare_core.errors import InputError
from skyshare_core.planning.progress import Progress

Work = Callable[[Progress, Callable[[Any], None]], Any]
Handler = Callable[[Any], object]

_QUIET_S = 0.6  # a quick job would only make the progress bar flicker
_PROGRESS_EVERY_S = 0.25
_log = logging.getLogger(__name__)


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


class Runner:
    """With no document, as in a script or a test, a job runs to its end before `start` returns."""

    def __init__(self, document: Document | None) -> None:
        self._document = document
        self._jobs: set[Job] = set()
        self._closed = False

    def start(
        self,
        work: Work,
        on_done: Handler,
        on_error: Handler,
        on_item: Handler | None = None,
        on_progress: Callable[[str, float], object] | None = None,
        replaces: Job | None = None,
    ) -> Job:
        """The job that this one `replaces` is cancelled and waited for, so a burst of changes runs one at a time."""
        job = Job()
        job.cancelled = self._closed
        next_report = time.monotonic() + _QUIET_S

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

        def run() -> None:
            try:
                if replaces and self._document:
                    replaces._ended.wait()
                progress("Starting", 0)
                outcome = partial(on_done, work(progress, emit))
            except _CancelledError:
                self._jobs.discard(job)
                return
            except Exception as error:
                outcome = partial(on_error, as_input_error(error))
            finally:
                job._ended.set()
            self._post(job, outcome)
            self._jobs.discard(job)

        if replaces:
            replaces.cancel()
        self._jobs.add(job)
        if self._document:
            threading.Thread(target=run, name="skyshare-job", daemon=True).start()
        else:
            run()
        return job

    def close(self) -> None:
        self._closed = True
        for job in list(self._jobs):
            job.cancel()

    def _post(self, job: Job, handler: Callable[[], object]) -> None:
        document = self._document

        def deliver() -> None:
            if not (job.cancelled or self._closed):
                with set_curdoc(document):
                    handler()

        if document is None:
            deliver()
        elif not self._closed:
            document.add_next_tick_callback(deliver)
