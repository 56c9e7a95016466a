"""A result's settings in words, and which of them differ from another result's."""

from datetime import datetime
from typing import Any

from skyshare_core.inputs.angles import sexagesimal_text
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.times import format_utc
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.results.result import Result
from skyshare_core.scenario import SETTINGS, Observation
from skyshare_core.scenario.observation import ANGLE_KINDS, SITE_FACTS
from skyshare_core.text.descriptions import ANTENNA_NAMES
from skyshare_core.text.verdict import partners


def settings_of(result: Result, focus: ObservationResult) -> dict[str, Any]:
    """Every setting as it was asked for, by name."""
    asked = result.scenario.observations[result.scenario.observation_ids.index(focus.id)]
    return {name: getattr(asked if name in Observation.model_fields else result.scenario, name) for name in SETTINGS}


def setting_text(name: str, value: Any) -> str:
    """A setting's value with its unit."""
    match value:
        case None:
            return "none" if name in ("sidelobe_floor_db", "leakage_db") else "automatic"
        case bool():
            return "yes" if value else "no"
        case datetime():
            return format_utc(value)
        case DataFile():
            return value.name
        case str() if name == "antenna":
            return ANTENNA_NAMES[value]
        case float() if name in ("ra_deg", "dec_deg"):
            return sexagesimal_text(value, ANGLE_KINDS[name], 2)
        case int() | float():
            unit = SETTINGS[name].unit
            return f"{value:.10g}{'' if unit.startswith('°') else ' '}{unit}".rstrip()
    return value or "none"


def changed_settings(
    before: Result, before_focus: ObservationResult, after: Result, after_focus: ObservationResult
) -> list[tuple[str, str, str]]:
    """(title, before, after) of each setting that differs."""
    old, new = settings_of(before, before_focus), settings_of(after, after_focus)
    changes, implied = [], ["baseline", "site"]
    if old["site"] != new["site"]:
        changes.append(("Site", before_focus.observation.site_name, after_focus.observation.site_name))
        implied += [name for name in SITE_FACTS if name != "diameter_m"]
    for name, spec in SETTINGS.items():
        if name not in implied and old[name] != new[name]:
            was, now = setting_text(name, old[name]), setting_text(name, new[name])
            changes.append((spec.title, was, now if now != was else f"another {now}"))
    others = [
        ", ".join(f"{each.observation.site_name} at {each.observation.threshold_jy:g} Jy" for each in group) or "none"
        for group in (partners(before, before_focus), partners(after, after_focus))
    ]
    return [*changes, ("Also protected", others[0], others[1])] if others[0] != others[1] else changes
