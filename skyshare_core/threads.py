"""Spreads `nogil` kernels over the cores.

Numba's own parallel loops abort when two threads enter them at once, as two dashboard visitors would.
"""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from skyshare_core.errors import InputError

T = TypeVar("T")
R = TypeVar("R")

_worker = threading.local()


def thread_count() -> int:
    """`SKYSHARE_THREADS`, or else the cores that this process may use."""
    chosen = os.environ.get("SKYSHARE_THREADS", "").strip()
    if not chosen:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not chosen.isdecimal() or int(chosen) < 1:
        raise InputError(f"SKYSHARE_THREADS must be a whole number from 1 up, not {chosen!r}.")
    return int(chosen)


def parallel_map(work: Callable[[T], R], items: Iterable[T], tick: Callable[[float], None] | None = None) -> list[R]:
    """`work` on every item, in order. A nested call stays on its thread.

    `tick` gets the fraction done, on the calling thread. If it raises, items not yet begun are dropped.
    """
    todo = list(items)
    threads = 1 if getattr(_worker, "busy", False) else min(thread_count(), len(todo))
    # A pool for each call, so that one visitor's long run never queues ahead of another's short one.
    pool = ThreadPoolExecutor(threads, initializer=setattr, initargs=(_worker, "busy", True)) if threads > 1 else None
    results: list[R] = []
    context = copy_context()  # so that the cache knows on every thread whose work this is
    try:
        for result in pool.map(lambda item: context.copy().run(work, item), todo) if pool else map(work, todo):
            results.append(result)
            if tick:
                tick(len(results) / len(todo))
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
    return results
