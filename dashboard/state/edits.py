"""What a control's change does to a scenario."""

from collections.abc import Sequence
from typing import Any

from skyshare_core import InputError, Observation, Scenario
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.sites import Site, find_site
from skyshare_core.inputs.sky_sources import unplaced_text
from skyshare_core.scenario import SETTINGS
from skyshare_core.scenario.observation import SITE_FACTS

_SHARED_WITH_COMPANIONS = {name for name, spec in SETTINGS.items() if spec.group == "observation"}


def site_settings(site: Site) -> dict[str, Any]:
    return {"site": site.id} | {name: getattr(site, name) for name in SITE_FACTS}


def edited(scenario: Scenario, focus: int, settings: dict[str, Any], own_sites: Sequence[Site]) -> Scenario:
    """An observation's settings go to the one in focus.

    Its time, pointing and band also go to the others that share its time and pointing.
    """
    for name, value in settings.items():  # the engine would open any other text as a path
        spec = SETTINGS.get(name)
        if spec and spec.takes_file and not isinstance(value, DataFile) and value not in spec.choices:
            raise InputError("Upload the file: the server does not open one by name.", name)
    if "site" in settings:
        facts = {} if "lat_deg" in settings else site_settings(find_site(settings["site"], own_sites))
        settings = {"id": ""} | facts | settings | {"site": facts.get("site", settings["site"])}
    observed = {name: value for name, value in settings.items() if name in Observation.model_fields}
    shared = {name: observed[name] for name in observed.keys() & _SHARED_WITH_COMPANIONS}
    observations = list(scenario.observations)
    for k, each in enumerate(observations):
        if k == focus:
            observations[k] = each.replace(**observed)
        elif shared and _time_and_pointing(each) == _time_and_pointing(scenario.observations[focus]):
            observations[k] = each.replace(**shared)
    if observed.keys() & {"source", "ra_deg"} and observations[focus].source and observations[focus].ra_deg is None:
        raise InputError(unplaced_text(observations[focus].source), "source")  # the dish would point straight up
    rest = {name: value for name, value in settings.items() if name not in observed}
    return scenario.replace(**{"observations": observations} | rest)


def _time_and_pointing(observation: Observation) -> tuple[object, ...]:
    return observation.start, observation.ra_deg, observation.dec_deg
