"""Caps the runs that go on at once, since each may need 0.8 GB. The others wait in the order of their arrival."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from skyshare_core.errors import InputError

_DEFAULT_RUNS = 2
_REPORT_EVERY_S = 0.25

Waiting = Callable[[int], None]
"""Called now and then with the place among those who wait, from 1, and with 0 when the wait ends. It may raise."""

_queue: dict[int, Waiting] = {}
"""By thread, in order. The first `most_runs()` are running."""
_changed = threading.Condition()


def most_runs() -> int:
    chosen = os.environ.get("SKYSHARE_RUNS", "").strip() or str(_DEFAULT_RUNS)
    if not chosen.isdecimal() or int(chosen) < 1:
        raise InputError(f"SKYSHARE_RUNS must be a whole number from 1 up, not {chosen!r}.")
    return int(chosen)


@contextmanager
def turn(waiting: Waiting) -> Iterator[None]:
    """Wait until this thread may run."""
    try:
        _join(waiting)
        yield
    finally:
        with _changed:
            _queue.pop(threading.get_ident(), None)
            _changed.notify_all()


def give_way() -> None:
    """Let those who wait go first. Long work calls this between its runs, when it holds little memory."""
    if waiting := _queue.get(threading.get_ident()):
        _join(waiting)


def _join(waiting: Waiting) -> None:
    thread, has_waited = threading.get_ident(), False
    with _changed:
        _queue.pop(thread, None)
        _queue[thread] = waiting
        _changed.notify_all()
        while (place := list(_queue).index(thread) + 1 - most_runs()) > 0:
            has_waited = True
            waiting(place)
            _changed.wait(_REPORT_EVERY_S)
    if has_waited:
        waiting(0)
