"""The pieces of HTML that both the page and the report show. Each gathers the facts for one template."""

from markupsafe import Markup

from dashboard.charts import cell_colours
from dashboard.charts.band_strip import band_text
from dashboard.charts.sky_charts import STRONGEST
from dashboard.markup import macros
from dashboard.shown import Shown
from skyshare_core import Scenario
from skyshare_core.analysis.cell_map import WindowService
from skyshare_core.analysis.sky_view import SkyView
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.planning.plan import SERVED
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.scenario import SETTINGS, UNPROTECTED
from skyshare_core.scenario.observation import CUSTOM_SITE
from skyshare_core.scenario.scenario import default_of
from skyshare_core.text.descriptions import duration_text, observation_text, pointing_text, position_text
from skyshare_core.text.orbits_used import orbits_used
from skyshare_core.text.setting_changes import setting_text
from skyshare_core.text.verdict import (
    cooperation_text,
    deployed_text,
    joint_gist,
    joint_text,
    level_text,
    rejection_text,
    unequal_margins_text,
    verdict,
    without_advice,
)

_ASSUMED_GROUPS = ("receiver", "schedule", "region", "tba", "others", "demand", "margin", "model")


def verdict_html(shown: Shown, is_folded: bool = False) -> Markup:
    """Whether the telescope is protected.

    The first call for a result draws today's levels, which is too slow for the event loop.
    """
    focus, observation = shown.focus, shown.focus.observation
    assert observation.start
    facts = [position_text(observation) if observation.site == CUSTOM_SITE else observation.site_name]
    if (dish := f"{observation.diameter_m:g} m") not in observation.site_name:
        facts.append(f"{dish} dish")
    facts += [pointing_text(focus), band_text(observation)]
    facts.append(f"{duration_text(observation.duration_s)} from {observation.start:%Y-%m-%d %H:%M:%S} UTC")
    found = verdict(focus, "")
    compared = "" if shown.baseline == UNPROTECTED else shown.baseline  # the line about today gives that level
    comparison = verdict(focus, compared).sentence.removeprefix(found.sentence)
    joint = joint_text(shown.result, focus, shown.baseline)
    context, small_print = "", []
    if focus.verdict_text != NOT_ASSESSED:
        # One telescope's level today would not explain cells that are lost for another's limit.
        context = joint_gist(shown.result, focus) or macros("overview").today(focus.today)
        small_print = [
            rejection_text({policy: own.required_rejection_db for policy, own in focus.policies.items()}),
            f"With no protection the mean is {level_text(focus.today.unprotected)}. {deployed_text(focus)}",
            unequal_margins_text(focus.scenario, shown.baseline),
            f"The planned region reaches {focus.roi.radius_km:,g} km from the telescope.",
        ]
    return macros("overview").verdict(
        found,
        comparison,
        facts,
        without_advice(found.reason),
        joint,
        cooperation_text(focus),
        focus.met and any(each.muted_beams for each in focus.operators.values()),
        context,
        small_print,
        is_folded,
    )


def map_legend_html(window: WindowService, colouring: str, threshold_jy: float, dark: bool) -> Markup:
    palettes = [cell_colours.palette(colouring, policy, dark) for policy in window.policies]
    services, edges_jy = window.policies.values(), cell_colours.decade_edges_jy(threshold_jy)
    has_other_times = any((each.ever_unserved & (each.status == SERVED)).any() for each in services)
    has_zones = any(any(each.zones_km) for each in services)
    return macros("legends").cell_map(colouring, palettes, edges_jy, has_other_times, has_zones, dark)


def strongest_html(view: SkyView, policy: str) -> Markup:
    """The table of the satellites that interfere most."""
    rows = view.strongest(policy, STRONGEST).to_dict("records")
    return macros("sky").strongest(view, policy, rows, view.epfd_jy[policy].mean(axis=1).sum())


def assumptions_html(shown: Shown) -> Markup:
    """The orbits and the observation, each setting that bears on the result, the run's notes and the model's limits."""
    focus, scenario = shown.focus, shown.result.scenario
    values = dict(scenario) | dict(focus.observation)
    settings = [
        (spec, values[name] != default_of(name, scenario.assumptions), setting_text(name, values[name]))
        for group in _ASSUMED_GROUPS
        for name, spec in SETTINGS.items()
        if spec.group == group and _bears_on_result(name, scenario)
    ]
    position, description = position_text(focus.observation), observation_text(focus)
    return macros("assumptions").assumptions(focus, orbits_used(focus), position, description, settings)


def _bears_on_result(name: str, scenario: Scenario) -> bool:
    if name.startswith("s1528") or name == "peak_gain_dbi":
        return scenario.antenna == "s1528"
    if name.startswith("array"):
        return scenario.antenna != "s1528"
    if name.startswith(("terminal", "subscriber")):
        return isinstance(scenario.demand, DataFile)
    if name in ("other_elements", "other_policy", "other_share"):
        return scenario.other_operators != "none"
    if name == "demand_level":
        return scenario.demand in ("uniform", "land")
    return name != "baseline"
