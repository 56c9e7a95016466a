"""One memo for all stages of the pipeline, bounded in bytes and shared between threads."""

import dataclasses
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")

_ENTRY_BYTES = 500  # keys and object headers, so that a flood of tiny entries is bounded too
_LONG = 50  # a longer list is taken to hold like things


def size_bytes(value: Any) -> int:
    """The bytes of the arrays in `value`, looking into containers and dataclasses."""
    if hasattr(value, "nbytes"):
        return int(value.nbytes) + 100
    if isinstance(value, dict):
        return size_bytes(list(value.values()))
    if isinstance(value, list | tuple):
        return sum(map(size_bytes, value)) if len(value) < _LONG else len(value) * size_bytes(value[0])
    if dataclasses.is_dataclass(value):
        return size_bytes(vars(value))
    return 32


class Cache:
    """Drops the least recently used first. Values are shared, so nobody may change one."""

    def __init__(self, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        self.used_bytes = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The value for `key`, which must name everything that `compute` reads."""
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        # Outside the lock: two threads may both compute a value, but neither waits for the other.
        value = compute()
        size = size_bytes(value) + _ENTRY_BYTES
        with self._lock:
            if key not in self._entries and size <= self.limit_bytes:
                self._entries[key] = (value, size)
                self.used_bytes += size
                while self.used_bytes > self.limit_bytes:
                    self.used_bytes -= self._entries.popitem(last=False)[1][1]
        return value

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.used_bytes = 0


STAGES = Cache(384 * 2**20)
