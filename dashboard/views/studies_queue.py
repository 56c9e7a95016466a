"""Runs visitors' studies beside the server without starving it, or each other."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

from skyshare_core import InputError, Scenario
from skyshare_core.inputs.sites import Site
from skyshare_core.progress import Progress
from skyshare_core.studies.executors import Pool
from skyshare_core.studies.runner import Outcome, prepare, run_study
from skyshare_core.studies.saved_points import Store
from skyshare_core.studies.study import Study
from skyshare_core.threads import thread_count

MOST_RUNNING = 3
MOST_POINTS = 200
MOST_PASSES = 12
TURN_S = 1800
"""After this long a study stops and gives up its place. Running it again resumes it."""

_MOST_WORKERS = 4
_NICENESS = 10  # so that every visitor's ordinary runs go first
_REDRAW_S = 2.0  # drawing holds up the visitor's input

_queue: list[object] = []
_queue_changed = threading.Condition()


@contextmanager
def turn(waiting: Callable[[], None]) -> Iterator[int]:
    """Wait for a place in the queue, then yield the number of workers to use. `waiting` may raise to give up."""
    ticket = object()
    with _queue_changed:
        _queue.append(ticket)
    try:
        with _queue_changed:
            while _queue.index(ticket) >= MOST_RUNNING:
                waiting()
                _queue_changed.wait(0.25)
            alone = len(_queue) == 1
        yield min(thread_count(), _MOST_WORKERS) if alone else 1
    finally:
        with _queue_changed:
            _queue.remove(ticket)
            _queue_changed.notify_all()


def serve_study(
    study: Study,
    scenario: Scenario,
    options: Mapping[str, Any],
    sites: Sequence[Site],
    store: Store,
    progress: Progress,
    emit: Callable[[Outcome | None], None],
) -> None:
    """Run a study, on a worker thread. Emits None if it has to wait, then the outcome as it grows.

    A point can take minutes and reports nothing meanwhile, so `progress` is told for how long it has been running.
    """
    request = prepare(study, scenario, options, sites)
    if request.options.get("passes", 0) > MOST_PASSES or len(study.points(request)) > MOST_POINTS:
        limits = f"{MOST_POINTS} points and {MOST_PASSES} passes"
        raise InputError(f"The dashboard runs at most {limits}. For more, use `skyshare study {study.name}`.")
    unsent: list[Outcome | None] = [None]
    due, stage, fraction = 0.0, "", 0.0

    def flush(at_once: bool = False) -> None:
        nonlocal due
        progress(stage, fraction)
        if unsent and (at_once or time.monotonic() >= due):
            if outcome := unsent.pop():
                outcome.findings  # noqa: B018  (works out the tables here, off the event loop)
            emit(outcome)
            due = time.monotonic() + _REDRAW_S

    def tick() -> None:
        nonlocal stage
        stage = f"The next result has taken {time.monotonic() - last_finished:.0f} s so far."
        flush(time.monotonic() > deadline)
        if time.monotonic() > deadline:
            raise InputError(f"Stopped after {TURN_S // 60} minutes, to give others a turn. Run it again to resume.")

    with turn(flush) as workers:
        deadline, last_finished = time.monotonic() + TURN_S, time.monotonic()
        with closing(run_study(study, request, Pool(workers, _NICENESS), store, tick)) as outcomes:
            for outcome in outcomes:
                unsent[:] = [outcome]
                last_finished, fraction = time.monotonic(), len(outcome.finished) / len(outcome.points)
                flush()
    flush(at_once=True)
