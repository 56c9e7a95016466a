"""When Numba may reuse the engine's compiled kernels.

Numba alone refuses to import a kernel when it has nowhere to write, and fails on a damaged file. It also checks only a
kernel's own source, though the machine code includes the kernels and constants of other files. Importing this module
mends these for the engine's kernels, so each package that holds kernels imports it first. Under a Numba whose internals
have moved, they are compiled in every process instead. Other programs' kernels are left as they were.
"""

import hashlib
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache, partial, wraps
from numbers import Number
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from skyshare_core.code_hash import hash_of_sources

_ENGINE = "skyshare_core."


def kernel_key(namespace: Mapping[str, Any]) -> str:
    """A hash of a module's source, of the constants that it can see, and of the modules whose kernels it can call.

    Constants count by value, so an edit elsewhere in the file that defines one costs no compiling.
    """
    file = Path(namespace["__file__"])
    parts = [hash_of_sources([file], file.parent), *_ingredients(namespace, namespace["__name__"])]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _ingredients(namespace: Mapping[str, Any], user: str) -> Iterator[object]:
    called = set()
    for name, value in namespace.items():
        if is_jitted(value):
            called.add(value.py_func.__module__)
        elif isinstance(value, FunctionType) and _is_ours(value) and "register_jitable" in value.__globals__:
            called.add(value.__module__)  # a kernel's helper, which Numba leaves as a plain function
        elif isinstance(value, ModuleType) and value.__name__.startswith(_ENGINE):
            yield from _ingredients(vars(value), user)
        elif _is_constant(value):
            yield name, value.tolist() if isinstance(value, np.ndarray) else value
    yield from (kernel_key(vars(sys.modules[module])) for module in sorted(called - {user}))


def _is_constant(value: object) -> bool:
    return all(map(_is_constant, value)) if isinstance(value, tuple) else isinstance(value, Number | np.ndarray)


def _is_ours(function: Any) -> bool:
    return str(getattr(function, "__module__", "")).startswith(_ENGINE)


def _use_own_cache() -> None:
    """Raises if Numba's internals are not where they were."""
    from numba.core import dispatcher
    from numba.core.caching import NullCache

    from skyshare_core.kernel_files import KernelCache

    numbas_cache_for, asked = dispatcher.FunctionCache, []  # type: ignore[attr-defined]

    def cache_for(function: Any, *arguments: Any, **options: Any) -> Any:
        if not _is_ours(function):
            return numbas_cache_for(function, *arguments, **options)
        asked.append(function)
        try:
            return KernelCache(function, kernel_key(function.__globals__))
        except (RuntimeError, OSError):  # nowhere to write, so every process compiles for itself
            pass
        except Exception:
            _warn_of_no_cache()
        return NullCache()

    dispatcher.FunctionCache = cache_for  # type: ignore[attr-defined]
    probe = numba.njit(cache=True)(lambda: None)  # never compiled: it shows whether Numba still asks there
    if is_jitted(probe) and not asked:
        raise LookupError("FunctionCache")


def _use_no_cache() -> None:
    """Needs only Numba's public names. Its own cache will not do, since that could run stale machine code."""
    numbas_njit = numba.njit

    def decorate(*arguments: Any, **options: Any) -> Any:
        *signature, function = arguments
        if _is_ours(function):
            options["cache"] = False
        return numbas_njit(*signature, **options)(function)

    @wraps(numbas_njit)
    def njit(*arguments: Any, **options: Any) -> Any:
        is_bare = bool(arguments) and isinstance(arguments[0], FunctionType)
        return decorate(*arguments, **options) if is_bare else partial(decorate, *arguments, **options)

    numba.njit = njit
    _warn_of_no_cache()


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        f"SkyShare cannot keep compiled kernels with Numba {numba.__version__}, so every run compiles them. "
        "The results are the same. For a quicker start, install a newer SkyShare or an older Numba.",
        stacklevel=1,
    )


def on_first_compile(announce: Callable[[], object]) -> AbstractContextManager[object]:
    """While the context is open, call `announce` once, when a kernel is first not found in the cache."""
    announce_once = cache(announce)
    try:
        from numba.core.event import Listener, install_listener

        class FirstCompile(Listener):
            def on_start(self, event: Any) -> None:
                with suppress(AttributeError, LookupError):
                    if _is_ours(event.data["dispatcher"].py_func):
                        announce_once()

            def on_end(self, event: Any) -> None:
                pass

        return install_listener("numba:compile", FirstCompile())
    except (ImportError, TypeError):
        return nullcontext()


try:
    _use_own_cache()
except Exception:
    _use_no_cache()
