"""One cache for all stages of the pipeline, bounded in bytes and shared between threads."""

import dataclasses
import threading
from collections import OrderedDict
from collections.abc import Callable, Collection, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

_ENTRY_BYTES = 500  # keys and object headers, so that a flood of tiny entries is bounded too
_SMALL_BYTES = 100_000
_FIRST, _USUAL, _LAST = range(3)
"""The queues, by when their entries are dropped."""
_SHARES = {_FIRST: 0.15, _LAST: 0.5}
"""Of a full cache. Such a queue gives way only when it is over its share, and otherwise the usual one does."""
_LONG_LIST = 50  # the size of a longer list is estimated from its first item
_owner: ContextVar[object] = ContextVar("owner", default=None)


@contextmanager
def owned_by(owner: object) -> Iterator[None]:
    """Mark the entries that the block makes, so that `Cache.forget` can find them. Anybody may use them."""
    token = _owner.set(owner)
    try:
        yield
    finally:
        _owner.reset(token)


def size_bytes(value: Any) -> int:
    """The bytes of the arrays in `value`, looking into containers and dataclasses."""
    if hasattr(value, "nbytes"):
        return int(value.nbytes) + 100
    if isinstance(value, dict):
        return size_bytes(list(value.values()))
    if isinstance(value, list | tuple):
        return sum(map(size_bytes, value)) if len(value) < _LONG_LIST else len(value) * size_bytes(value[0])
    if dataclasses.is_dataclass(value):
        return size_bytes(vars(value))
    return 32


class Cache:
    """Drops the least recently used first, in each of three queues. Values are shared, so nobody may change one."""

    def __init__(self, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        self._queues: list[OrderedDict[Hashable, tuple[Any, int, object]]] = [OrderedDict() for _ in range(3)]
        self._bytes = [0, 0, 0]
        self._lock = threading.Lock()

    @property
    def used_bytes(self) -> int:
        return sum(self._bytes)

    def get(self, key: Hashable, compute: Callable[[], T], evict_first: bool = False, evict_last: bool = False) -> T:
        """The value for `key`, which must name everything that `compute` reads.

        In a long observation, each stage's sweep over the windows would push out all that the next one needs. So set
        `evict_first` for large values that only one stage reads, and `evict_last` for dear ones that all read.
        Small values go last in any case.
        """
        with self._lock:
            for entries in self._queues:
                if key in entries:
                    entries.move_to_end(key)
                    return entries[key][0]
        # Outside the lock: two threads may both compute a value, but neither waits for the other.
        value = compute()
        size = size_bytes(value) + _ENTRY_BYTES
        queue = _FIRST if evict_first else _LAST if evict_last or size < _SMALL_BYTES else _USUAL
        with self._lock:
            if key not in self._queues[queue] and size <= self.limit_bytes:
                self._queues[queue][key] = (value, size, _owner.get())
                self._bytes[queue] += size
                while self.used_bytes > self.limit_bytes:
                    self._drop_one()
        return value

    def forget(self, owners: Collection[object]) -> None:
        with self._lock:
            for queue, entries in enumerate(self._queues):
                for key in [key for key, (_, _, owner) in entries.items() if owner in owners]:
                    self._bytes[queue] -= entries.pop(key)[1]

    def clear(self) -> None:
        with self._lock:
            for queue, entries in enumerate(self._queues):
                entries.clear()
                self._bytes[queue] = 0

    def _drop_one(self) -> None:
        over = (queue for queue, share in _SHARES.items() if self._bytes[queue] > share * self.limit_bytes)
        queue = next(over, _USUAL)
        self._bytes[queue] -= self._queues[queue].popitem(last=False)[1][1]


CACHE = Cache(384 * 2**20)
