"""The pieces of HTML that both the page and the report show. Each gathers the facts for one template."""

from markupsafe import Markup

from dashboard.charts import cell_colours
from dashboard.charts.band_strip import band_text
from dashboard.charts.map_frame import MapFrame
from dashboard.charts.sky_charts import STRONGEST
from dashboard.state.idle_settings import bears_on_result
from dashboard.state.shown import Shown
from dashboard.style.markup import macros
from skyshare_core.analysis.cell_map import KEPT, MOVED, NEW_CHANNEL, NO_BEAM
from skyshare_core.analysis.sky_view import SkyView
from skyshare_core.formatting import count_text
from skyshare_core.results.doubts import NOT_ASSESSED, Doubt
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import SETTINGS, UNPROTECTED
from skyshare_core.scenario.observation import CUSTOM_SITE
from skyshare_core.scenario.scenario import default_of
from skyshare_core.text.answers import today_text
from skyshare_core.text.costs import load_text
from skyshare_core.text.descriptions import observation_text, pointing_text, position_text, span_text
from skyshare_core.text.orbits_used import orbits_used
from skyshare_core.text.setting_changes import setting_text
from skyshare_core.text.verdict import (
    comparison_text,
    cooperation_text,
    deployed_text,
    joint_gist,
    joint_text,
    level_text,
    rejection_text,
    verdict,
    without_advice,
)

_ASSUMED_GROUPS = ("receiver", "schedule", "region", "tba", "others", "demand", "margin", "model")
_UNPLACED = "unplaced_source"  # something else was observed, which the reader must know first


def verdict_html(shown: Shown) -> Markup:
    """What the observation gets today, and whether SkySched would protect it.

    The first call for a result draws today's levels, which is too slow for the event loop.
    """
    focus, observation = shown.focus, shown.focus.observation
    facts = [position_text(observation) if observation.site == CUSTOM_SITE else observation.site_name]
    if (dish := f"{observation.diameter_m:g} m") not in observation.site_name:
        facts.append(f"{dish} dish")
    facts += [pointing_text(focus), span_text(focus), band_text(observation)]
    if focus.scenario.is_network:
        facts.append(f"assumed {load_text(focus.scenario)}")
    facts += [
        f"{name} mutes {count_text(each.muted_beams)} beams"
        for name, each in focus.operators.items()
        if each.muted_beams
    ]
    leading = [doubt for doubt in focus.doubts if doubt.code == _UNPLACED]
    folded = [doubt for doubt in focus.doubts if doubt not in leading + doubts_in_view(focus)]
    words = verdict(focus, ""), today_text(focus), facts, small_print(shown)
    return macros("overview").verdict(*words, leading, folded)


def doubts_in_view(focus: ObservationResult) -> list[Doubt]:
    """Those that get a line under the banner. Once the limit is missed, they are small print."""
    return [doubt for doubt in focus.doubts if focus.met and doubt.code != _UNPLACED]


def small_print(shown: Shown) -> dict[str, str]:
    """The sentences behind the verdict, by their `data-testid`. Some are empty."""
    focus = shown.focus
    sentences = {"reason": without_advice(verdict(focus, "").reason)}
    if focus.verdict_text != NOT_ASSESSED:
        needed_db = {policy: own.required_rejection_db for policy, own in focus.policies.items()}
        sentences |= {
            "comparison": "" if shown.baseline == UNPROTECTED else comparison_text(focus, shown.baseline),
            "joint": f"{joint_gist(shown.result, focus)} {joint_text(shown.result, focus, shown.baseline)}".strip(),
            "levels": f"With no protection the mean is {level_text(focus.today.unprotected)}. {deployed_text(focus)}",
            "rejection": rejection_text(needed_db),
            "reach": str(macros("overview").reach(focus)),
        }
    return sentences | {"cooperation": cooperation_text(focus)}


def map_legend_html(frame: MapFrame, colouring: str, threshold_jy: float, dark: bool) -> Markup:
    """It lists only the rarer states that the maps hold."""
    services = frame.window.policies.values()
    palettes = [cell_colours.palette(colouring, policy, dark) for policy in frame.window.policies]
    states = {"moved": MOVED, "new_channel": NEW_CHANNEL, "no_beam": NO_BEAM}
    has = {name: any((each.state == state).any() for each in services) for name, state in states.items()}
    has["other_times"] = any((each.ever_unserved & (each.state == KEPT)).any() for each in services)
    has["zones"] = any(any(each.zones_km) for each in services)
    edges_jy = cell_colours.decade_edges_jy(threshold_jy)
    return macros("legends").cell_map(colouring, palettes, edges_jy, has, frame.ground.area.is_network, dark)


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
        if spec.group == group and bears_on_result(name, scenario)
    ]
    position, description = position_text(focus.observation), observation_text(focus)
    return macros("assumptions").assumptions(focus, orbits_used(focus), position, description, settings)
