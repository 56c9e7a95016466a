"""The files that hold compiled kernels. All of it builds on Numba's internals, so `kernel_cache` can do without it."""

import hashlib
import os
import pickle
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile, InTreeCacheLocator
from numba.core.serialize import dumps


def _private_temporary_folder() -> Path:
    """Numba runs what it finds there, so a folder that another user could have filled raises `OSError`."""
    if sys.platform == "win32":  # the temporary folder is the user's own
        return Path(tempfile.gettempdir(), "skyshare-kernels")
    folder = Path(tempfile.gettempdir(), f"skyshare-kernels-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if status.st_uid != os.getuid() or not stat.S_ISDIR(status.st_mode) or status.st_mode & 0o022:
        raise PermissionError(folder)
    return folder


class _TemporaryLocator(InTreeCacheLocator):
    def __init__(self, py_func: Any, py_file: str) -> None:
        super().__init__(py_func, py_file)
        self._cache_path = str(_private_temporary_folder() / self.get_suitable_cache_subpath(py_file))


class _Places(CompileResultCacheImpl):
    _locator_classes = (*CompileResultCacheImpl._locator_classes, _TemporaryLocator)  # type: ignore[assignment]


class _CheckedFiles(IndexDataCacheFile):
    """Machine code is saved under a checksum, and with what it was compiled for.

    Numba would run code with a flipped bit. It also writes the index first, so after a kill or on a full disk a new
    index can point at the code of an older source.
    """

    def __init__(self, folder: str, name: str, source_key: str) -> None:
        super().__init__(cache_path=folder, filename_base=name, source_stamp=f"checked {source_key}")
        self._source_key = source_key

    def load(self, key: Any) -> Any:
        if (entry := super().load(key)) is None or entry[0] != hashlib.sha256(entry[1]).digest():
            return None
        made_for, data = pickle.loads(entry[1])
        return data if made_for == (self._source_key, key) else None

    def save(self, key: Any, data: Any) -> None:
        content = dumps(((self._source_key, key), data))
        entry = hashlib.sha256(content).digest(), content
        try:
            super().save(key, entry)
        except Exception:  # saving reads the index, and a damaged pickle can raise anything
            self.flush()
            super().save(key, entry)


class KernelCache(FunctionCache):
    """Reuses a kernel only under the same `source_key`. Whatever goes wrong with the files, the kernel is compiled."""

    _impl_class = _Places

    def __init__(self, py_func: Any, source_key: str) -> None:
        super().__init__(py_func)
        if not hasattr(self, "_cache_file"):  # Numba would go on with its own files, and its weaker check
            raise AttributeError("_cache_file")
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, source_key)

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(*arguments, **options)

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments, **options)
