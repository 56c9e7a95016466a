"""Sweeps over many scenarios. Each study is the `STUDY` of the module `NAME_study`."""

from importlib import import_module

from skyshare_core.errors import InputError
from skyshare_core.inputs.decoding import quoted
from skyshare_core.studies.study import Study

STUDY_NAMES = (
    "sites",
    "day",
    "threshold",
    "latitude",
    "diameter",
    "sensitivity",
    "tba",
    "scaling",
    "errors",
    "sky",
    "growth",
)


def find_study(name: str) -> Study:
    if name not in STUDY_NAMES:
        raise InputError(f"There is no study {quoted(name)}. Choose one of {', '.join(STUDY_NAMES)}.")
    return import_module(f"{__name__}.{name}_study").STUDY
