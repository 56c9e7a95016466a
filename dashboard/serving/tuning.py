"""Settings for the whole process: cheaper Bokeh models and pages, and memory that goes back to the system."""

import ctypes
import platform
import threading
import time
from typing import Any

from bokeh.core.has_props import HasProps
from bokeh.core.property.descriptors import PropertyDescriptor
from panel.io.resources import Resources

_UNKNOWN = object()
_IMMUTABLE = (type(None), bool, int, float, str)
_work_out_default = PropertyDescriptor._get_default
_defaults: dict[tuple[type, str], Any] = {}
_M_ARENA_MAX = -8
_TRIM_EVERY_S = 5


def return_free_memory() -> None:
    """glibc gives threads heaps of their own and keeps what they free, so a server's size would only ever grow."""
    if platform.libc_ver()[0] != "glibc":
        return
    libc = ctypes.CDLL(None)
    libc.mallopt(_M_ARENA_MAX, 2)

    def trim() -> None:
        while True:
            time.sleep(_TRIM_EVERY_S)
            libc.malloc_trim(0)

    threading.Thread(target=trim, name="skyshare-trim", daemon=True).start()


def remember_defaults() -> None:
    """Patch Bokeh, in the server only, so that it works out each immutable default once.

    Bokeh copies and validates a default at every reading, and has no public way to turn that off. The patch saves
    about 30 % of the server's CPU time for opening a page.
    """
    PropertyDescriptor._get_default = _default  # type: ignore[method-assign,assignment]


def remember_resources() -> None:
    """Patch Panel, in the server only. For every page it would search the disk for the files of all its components."""
    search = Resources.extra_resources
    found: dict[str, list[str]] = {}

    def add_files(resources: Resources, files: list[str], kind: str) -> None:
        if kind not in found:
            search(resources, found.setdefault(kind, []), kind)
        files += [each for each in found[kind] if each not in files]

    Resources.extra_resources = add_files  # type: ignore[method-assign,assignment]


def _default(descriptor: PropertyDescriptor[Any], model: HasProps) -> Any:
    name = descriptor.name
    themed = model.__dict__.get("__themed_values__")
    if themed and name in themed:
        return _work_out_default(descriptor, model)
    value = model._unstable_default_values.get(name, _UNKNOWN)
    if value is _UNKNOWN:
        value = _defaults.get((type(model), name), _UNKNOWN)
    if value is _UNKNOWN:
        value = _work_out_default(descriptor, model)
        if isinstance(value, _IMMUTABLE) and not descriptor.has_unstable_default(model):
            _defaults[type(model), name] = value
    return value
