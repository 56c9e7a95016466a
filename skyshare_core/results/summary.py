"""`summary.json`, format 1."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.inputs.orbits.elements import Elements
from skyshare_core.inputs.times import format_utc
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.results.result_tables import group_name
from skyshare_core.scenario import Scenario
from skyshare_core.version import __version__

FORMAT = 1

OBSERVATION_KEYS = ("site", "source", "lat_deg", "lon_deg", "height_m", "diameter_m", "ra_deg", "dec_deg")


def summarise(scenario: Scenario, results: Sequence[ObservationResult], with_today: bool = True) -> dict[str, Any]:
    """`with_today` adds the unprotected and deployed levels, which take about a third as long as the run did."""
    constellation = results[0].constellation
    heading = summary_heading(scenario, constellation, len(constellation.numbers))
    return heading | {"observations": [_observation(result, with_today) for result in results]}


def summary_heading(scenario: Scenario, orbits: Constellation | Elements, satellites: int) -> dict[str, Any]:
    """Return what comes before the observations: the format, the version and the settings, with each file's hash."""
    settings = scenario.model_dump(mode="json")
    settings["elements"] = {
        "source": settings["elements"],
        "sha256": orbits.sha256,
        "description": orbits.source,
        "modelled": orbits.modelled,
        "satellites": satellites,
    }
    for name, sha256 in scenario.file_hashes.items():
        if name != "elements":
            settings[name] = {"source": settings[name], "sha256": sha256}
    return {"format": FORMAT, "version": __version__, "scenario": settings}


def _observation(result: ObservationResult, with_today: bool) -> dict[str, Any]:
    plan, observation = result.plan, result.observation
    target = plan.scene.targets[result.telescope]
    policies = {
        policy: asdict(figures) | plan.facts(policy, result.telescope) for policy, figures in result.policies.items()
    }
    close_pass = target.close_pass and asdict(target.close_pass)
    if close_pass:
        close_pass["time_utc"] = format_utc(close_pass.pop("time"))
    return {
        "id": result.id,
        **{name: getattr(observation, name) for name in OBSERVATION_KEYS},
        "start_utc": format_utc(target.pointing.span.start),
        "duration_s": observation.duration_s,
        "threshold_jy": observation.threshold_jy,
        "verdict_text": result.verdict_text,
        "doubts": [asdict(doubt) for doubt in result.doubts],
        "roi": asdict(result.roi),
        "policies": policies,
        "today": asdict(result.today) if with_today else None,
        "operators": {name: asdict(figures) for name, figures in result.operators.items()},
        "close_pass": close_pass,
        "elements_age_days": plan.scene.operator.constellation.age_days,
        "group": group_name(plan),
        "joint_with": list(result.joint_with),
        "notes": list(result.notes),
    }
