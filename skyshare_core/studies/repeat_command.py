"""The command line that repeats a study."""

import shlex
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.sites import catalogue
from skyshare_core.inputs.times import format_utc
from skyshare_core.scenario import SETTINGS, Observation, Scenario
from skyshare_core.scenario.observation import SITE_FACTS
from skyshare_core.scenario.presets import BAND_PRESETS, band_preset_of
from skyshare_core.scenario.scenario import default_of
from skyshare_core.studies.study import Study
from skyshare_core.text.setting_names import flag_of


def repeat_command(study: Study, scenario: Scenario, options: Mapping[str, Any]) -> str:
    """Every setting and option that is not at its default. Sub-bands have no flag, so they need a scenario file."""
    observation = scenario.observations[0]
    flags: dict[str, Any] = {"scenario": "scenario.json"} if observation.subbands_ghz else {}
    flags["assumptions"] = scenario.assumptions
    defaults = {name: default_of(name, scenario.assumptions) for name in SETTINGS} | {"site": observation.site}
    site = catalogue().get(observation.site)
    if site and (site.lat_deg, site.lon_deg) == (observation.lat_deg, observation.lon_deg):
        flags["site"] = site.id
        defaults |= {name: getattr(site, name) for name in SITE_FACTS}
    else:
        defaults |= dict.fromkeys(SITE_FACTS)
    if observation.subbands_ghz or (band := band_preset_of(observation)) == "downlink":
        defaults |= {name: getattr(observation, name) for name in BAND_PRESETS["downlink"].settings}
    elif band:
        flags["band"] = band
        defaults |= BAND_PRESETS[band].settings
    for name in SETTINGS:
        if (value := getattr(observation if name in Observation.model_fields else scenario, name)) != defaults[name]:
            flags[name] = value
    flags |= {each.name: options[each.name] for each in study.options if options[each.name] != each.default}
    words = (
        flag_of(name) + ("" if value is True else f" {shlex.quote(_text(value))}") for name, value in flags.items()
    )
    return " ".join(["skyshare study", study.name, *words])


def source_name(source: str | DataFile) -> str:
    """A file's name without its folder, which may be private."""
    return source.name.replace("\\", "/").rpartition("/")[2] if isinstance(source, DataFile) else source


def _text(value: Any) -> str:
    match value:
        case None:
            return "none"
        case tuple():
            return ",".join(map(_text, value))
        case datetime():
            return format_utc(value)
        case DataFile():
            return source_name(value)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
