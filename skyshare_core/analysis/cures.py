"""The change of settings that removes a doubt, where there is one."""

from dataclasses import dataclass
from typing import Any

from skyshare_core.analysis.remedies import with_changes
from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.radio.ra769_bands import stricter_level_jy
from skyshare_core.results.doubts import Doubt, site_of
from skyshare_core.results.kinder_settings import kinder_settings
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.results.result import Result
from skyshare_core.scenario import Scenario
from skyshare_core.scenario.assumption_sets import REALISTIC
from skyshare_core.scenario.scenario import default_of


@dataclass(frozen=True)
class Cure:
    title: str
    scenario: Scenario


def cure_of(result: Result, focus: ObservationResult, doubt: Doubt) -> Cure | None:
    """None for a doubt that needs something from the user, such as orbits or a level of leakage."""
    scenario, k = result.scenario, result.scenario.observation_ids.index(focus.id)
    asked = scenario.observations[k]
    changes: dict[str, Any]
    if doubt.code == "ideal_model":
        title, changes = _realistic(scenario, k, focus)
    elif doubt.code == "lenient_limit":
        title, changes = "Use RA.769's level", {"threshold_jy": stricter_level_jy(asked, scenario)}
    elif doubt.code == "wide_band":
        title, changes = "Average over the downlink", {"average_over": "downlink"}
    elif doubt.code == "site_mismatch" and (site := site_of(asked)):
        title = "Use the site's position"
        changes = {"site": asked.site, "lat_deg": site.lat_deg, "lon_deg": site.lon_deg}
    elif doubt.code == "margin_not_kept" and (asked.roi_km is not None or asked.phi_deg is not None):
        title, changes = "Let more change", {"roi_km": None, "phi_deg": None}
    elif doubt.code == "margin_not_kept":
        title, changes = "Have the others keep to a share", {"other_policy": "share"}
    else:
        return None
    try:
        cured = with_changes(scenario, k, changes)
    except InputError:  # the default does not go with the visitor's other settings
        return None
    return Cure(title, cured) if cured != scenario else None


def _realistic(scenario: Scenario, k: int, focus: ObservationResult) -> tuple[str, dict[str, Any]]:
    try:
        real = scenario.replace(assumptions=REALISTIC)
    except InputError:
        return "", {}
    kinder = kinder_settings(real.observations[k], real, focus.constellation)
    drops_file = any(isinstance(getattr(real, name, None), DataFile) for name in kinder)
    title = "Use the realistic settings" + (", not the file" if drops_file else "")
    return title, {"assumptions": REALISTIC} | {name: default_of(name, REALISTIC) for name in kinder}
