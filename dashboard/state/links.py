"""The scenario as a link's query, version 1.

Keys are the settings' names. A link names its set of assumptions, and then only what differs from that set's defaults.
A further observation's keys begin with its number (`2.site=mopra`), and appear where it differs from the first. A file
goes by its name and SHA-256.
"""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

from dashboard.state.session import DEFAULT_BASELINE, baseline_of
from skyshare_core import InputError, Observation, Scenario
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import quoted
from skyshare_core.inputs.sites import catalogue
from skyshare_core.scenario import SETTINGS
from skyshare_core.scenario.observation import SITE_FACTS
from skyshare_core.scenario.scenario import FILE_SETTINGS, default_of

VERSION = "1"
MAX_CHARACTERS = 6000  # proxies commonly refuse a request line over 8 kB

_HASH_DIGITS = 16
_MAX_OBSERVATIONS = 500
_MAX_PROBLEMS = 4
_NOT_INHERITED = ("id", "site", *SITE_FACTS)
_PAGE_KEYS = ("v", "focus", "tab", "theme", *(f"{name}_sha256" for name in FILE_SETTINGS))


@dataclass(frozen=True)
class Link:
    scenario: Scenario
    focus: int = 0
    problems: tuple[str, ...] = ()
    """What could not be used. The scenario is the link's without it."""


def setting_text(value: Any) -> str:
    """Text that the scenario reads back as exactly this value. None is empty."""
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, tuple):
        return ",".join(f"{low!r}:{high!r}" for low, high in value)
    if isinstance(value, float | bool):
        return repr(value).lower().removesuffix(".0")
    return value.name if isinstance(value, DataFile) else "" if value is None else str(value)


def write_link(scenario: Scenario, focus: int = 0) -> str | None:
    """None if the scenario is too large for a link."""
    if len(scenario.observations) > _MAX_OBSERVATIONS:
        return None
    first, *others = scenario.observations
    keys = {"v": VERSION, "assumptions": scenario.assumptions} | _differences(first, Observation())
    for name, value in scenario:
        if name == "baseline":
            if baseline_of(scenario) != DEFAULT_BASELINE:
                keys[name] = value
        elif name not in ("observations", "assumptions") and value != default_of(name, scenario.assumptions):
            keys[name] = "none" if value is None else value  # only the sidelobe floor can be turned off
            if isinstance(value, DataFile):
                keys[f"{name}_sha256"] = value.sha256[:_HASH_DIGITS]
    for number, other in enumerate(others, 2):
        keys |= {
            f"{number}.{name}": value for name, value in ({"site": other.site} | _differences(other, first)).items()
        }
    if focus:
        keys["focus"] = focus + 1
    query = urlencode({key: setting_text(value) for key, value in keys.items()}, safe=":,")
    return query if len(query) <= MAX_CHARACTERS else None


def read_link(keys: Mapping[str, str], home: Scenario, files: Iterable[DataFile] = ()) -> Link:
    """Never opens a path or downloads: a link may name only `files`.

    A bare address gives `home`. A link that names no set of assumptions means `paper`, and one without a version keeps
    `home`'s orbits.
    """
    if keys.keys() <= {"tab", "theme"}:
        return Link(home)
    if keys.get("v", VERSION) != VERSION:
        return Link(home, 0, (f"Its version, {quoted(keys['v'])}, is not one that this SkyShare reads ({VERSION}).",))
    problems: list[str] = []
    own: dict[str, Any] = {} if "v" in keys else {"elements": home.elements}
    observed: dict[int, dict[str, Any]] = {1: {}}
    for key, text in keys.items():
        numbered = re.fullmatch(r"([1-9][0-9]{0,2})\.(.+)", key)
        number, name = (int(numbered[1]), numbered[2]) if numbered else (1, key)
        spec = SETTINGS.get(name)
        value = None if spec and spec.optional and not text else text
        if name in Observation.model_fields and number <= _MAX_OBSERVATIONS:
            pairs = [pair.split(":") for pair in text.split(",") if pair]
            observed.setdefault(number, {})[name] = pairs if name == "subbands_ghz" else value
        elif numbered or not spec:
            if key not in _PAGE_KEYS:
                problems.append(f"There is no setting {quoted(key)}.")
        elif not spec.takes_file or text in spec.choices:
            own[name] = value
        elif found := _find(files, text, keys.get(f"{name}_sha256", "")):
            own[name] = found
        elif name == "antenna" and text.isalnum() and f"{name}_sha256" not in keys:
            problems.append(f"{spec.title} must be one of {', '.join(spec.choices)} or a file, not {quoted(text)}.")
        else:
            problems.append(f"It needs the {spec.title.lower()} file {quoted(text)}, which this server does not have. "
                            "Upload it to get the same result.")  # fmt: skip

    first = _without_refused(Observation, observed.pop(1), {}, problems)
    inherited = {name: value for name, value in first if name not in _NOT_INHERITED}
    others = [_without_refused(Observation, observed[number], inherited, problems) for number in sorted(observed)]
    scenario = _without_refused(Scenario, own, {"observations": [first, *others]}, problems)
    numbers = [str(k + 1) for k in range(len(scenario.observations))]
    if (focus := keys.get("focus", "1")) not in numbers:
        problems.append(f"It has no observation {quoted(focus)} to focus on.")
    return Link(scenario, numbers.index(focus) if focus in numbers else 0, tuple(problems[:_MAX_PROBLEMS]))


def _differences(observation: Observation, base: Observation) -> dict[str, Any]:
    site = catalogue().get(observation.site)
    if site and (site.lat_deg, site.lon_deg) == (observation.lat_deg, observation.lon_deg):
        implied = Observation(site=site.id)
        keys: dict[str, Any] = {} if site.id == Observation().site else {"site": site.id}
    else:
        implied = Observation(lat_deg=observation.lat_deg, lon_deg=observation.lon_deg)
        keys = {} if observation.site == implied.site else {"site": observation.site}
        keys |= {"lat_deg": observation.lat_deg, "lon_deg": observation.lon_deg}
    return keys | {
        name: value
        for name, value in observation
        if name != "site" and value != getattr(implied if name in _NOT_INHERITED else base, name)
    }


def _find(files: Iterable[DataFile], name: str, digits: str) -> DataFile | None:
    return next((file for file in files if (file.sha256.startswith(digits) if digits else file.name == name)), None)


def _without_refused(kind: type, given: dict[str, Any], base: dict[str, Any], problems: list[str]) -> Any:
    """Build an Observation or a Scenario from `given`. A refused setting is left out, and noted in `problems`."""
    while True:
        try:
            return kind(**base | given)
        except InputError as error:
            problems.append(str(error))
            if error.field in given:
                del given[error.field]
                continue
            for name in given:  # the fault is in a pair, such as RA without Dec: try leaving out each setting
                with suppress(InputError):
                    return kind(**base | {key: value for key, value in given.items() if key != name})
            return kind(**base)
