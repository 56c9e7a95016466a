"""A small cache that threads may share."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class Memo(Generic[T]):
    """The last few results. Unlike `lru_cache`, it does not keep a file's bytes alive as part of a key."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._results: OrderedDict[Hashable, T] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            if key in self._results:
                self._results.move_to_end(key)
                return self._results[key]
        result = make()  # outside the lock, so that one visitor's large file holds up nobody else
        with self._lock:
            result = self._results.setdefault(key, result)
            if len(self._results) > self._size:
                self._results.popitem(last=False)
        return result
