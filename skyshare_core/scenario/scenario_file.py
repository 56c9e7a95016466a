"""Scenario files, format 1: `{"format": 1, "scenario": {...}}`. A run's `summary.json` is one too."""

import json
from collections.abc import Callable
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import decode, quoted
from skyshare_core.inputs.tables import read_json
from skyshare_core.scenario import SETTINGS, Scenario

FORMAT = 1

_MAX_BYTES = 20 * 2**20
# Orbits and demand may be far larger than the result itself, so it only names them.
_COPIED_ENDINGS = {"antenna": "csv", "other_operators": "toml"}


def copy_name(setting: str, sha256: str) -> str:
    """What a result's folder calls its copy of this file, or "" for none. The hash keeps it off a user's own file."""
    ending = _COPIED_ENDINGS.get(setting)
    return f"{setting}-{sha256[:12]}.{ending}" if ending and sha256 else ""


def scenario_text(scenario: Scenario) -> str:
    """Every setting is written, so that a later change of a default cannot change what the file means."""
    return json.dumps({"format": FORMAT, "scenario": scenario.model_dump(mode="json")}, indent=2) + "\n"


def load_scenario(path: str | PathLike[str], **overrides: Any) -> Scenario:
    """Return the scenario in a scenario file or a run's `summary.json`, with any settings in `overrides` changed.

    Files that it names are looked for beside it, then from the working directory. A result's own copy stands in for
    one that is gone or changed. Raises `InputError`, naming the file and the setting, if it cannot be used.
    """

    def open_named(name: str) -> DataFile:
        beside = Path(path).parent / name
        try:
            return DataFile.read(beside if beside.is_file() else name)
        except (OSError, ValueError) as error:
            raise InputError(str(error)) from None

    return read_scenario(DataFile.read(path), open_named, **overrides)


def read_scenario(file: DataFile, open_named: Callable[[str], DataFile | str], **overrides: Any) -> Scenario:
    """`open_named` alone turns a file's name into a file, so a server can keep visitors from naming its paths.

    `overrides` replace the file's settings; a file named for an overridden setting is not opened.
    """
    stored = read_json(decode(file, _MAX_BYTES), file.name)
    if not isinstance(stored, dict) or not isinstance(stored.get("scenario"), dict) or "format" not in stored:
        raise InputError(f'{file.name}: not a scenario file, which looks like {{"format": 1, "scenario": {{...}}}}.')
    if str(stored["format"]) not in (str(FORMAT), f"{FORMAT}.0"):
        raise InputError(
            f"{file.name}: format {quoted(stored['format'])} is not one that this version reads ({FORMAT}). "
            "It may come from a newer SkyShare."
        )

    settings = dict(stored["scenario"])
    if "version" in stored:  # a run's summary: one that names no traffic was made with the paper's
        settings.setdefault("traffic", "paper")
    try:
        for name, spec in SETTINGS.items():
            if spec.takes_file and name in overrides:
                settings.pop(name, None)
            elif spec.takes_file and name in settings:
                named = settings[name] if isinstance(settings[name], dict) else {"source": settings[name]}
                source, sha256 = named.get("source"), str(named.get("sha256", ""))
                if not isinstance(source, str):
                    raise InputError(f"{spec.title} must be {', '.join(spec.choices)} or a file's name.", name)
                settings[name] = source if source in spec.choices else _open(name, source, sha256, open_named)
        scenario = Scenario(**settings)
    except InputError as error:
        raise InputError(f"{file.name}: {f'{error.field}: ' if error.field else ''}{error}") from None
    return scenario.replace(**overrides)


def _open(setting: str, source: str, sha256: str, open_named: Callable[[str], DataFile | str]) -> DataFile | str:
    if copy := copy_name(setting, sha256):
        for name in (source, copy):
            with suppress(InputError):
                if isinstance(file := open_named(name), DataFile) and file.sha256 == sha256:
                    return file
    return open_named(source)
