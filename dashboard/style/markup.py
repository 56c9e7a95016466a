"""Makes HTML from the Jinja2 templates in `assets/templates`, which escape every value that they are given."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

from bokeh.embed import components
from bokeh.resources import Resources
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from dashboard.style import theme
from skyshare_core.bundled import asset_path
from skyshare_core.formatting import count_text, flux_text, percent_text
from skyshare_core.radio.receiver import CLOSE_DEG
from skyshare_core.results.doubts import NOT_ASSESSED, PROTECTED, verdict_text
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.results.whole_schedule import over_the_schedule
from skyshare_core.scenario import DTBA, POLICY_NAMES, SETTINGS, SKYSCHED, TBA, UNPROTECTED
from skyshare_core.text.answers import doubt_line
from skyshare_core.text.costs import cells_text, cost_text, second_cost
from skyshare_core.text.descriptions import antenna_text, observation_noun, satellite_text
from skyshare_core.text.setting_names import word_settings
from skyshare_core.text.verdict import (
    avoids_frequencies,
    lacks_margin,
    margin_text,
    policy_label,
    without_advice,
)
from skyshare_core.version import __version__

_EXPONENT = r"\b(\d(?:\.\d+)?)e([-+]\d\d)\b"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def with_powers(text: str, before: str = "") -> str:
    """Write 8.65e-07 as 8.65×10⁻⁷, as the charts' axes do. With `before`, only where that text follows."""
    pattern = f"{_EXPONENT}(?={re.escape(before)})"
    return re.sub(pattern, lambda found: f"{found[1]}×10{str(int(found[2])).translate(_RAISED)}", text)


def worded(message: object, **titles: str) -> str:
    """The message with each setting called by its control's title. `titles` is for a tab's own controls."""
    return word_settings(with_powers(str(message), " Jy"), lambda name: f"“{titles.get(name, SETTINGS[name].title)}”")


def policy_verdict(focus: ObservationResult, policy: str) -> str:
    """One of the four verdicts. With no protection a limit counts as met only if it holds in nearly every draw."""
    if focus.verdict_text == NOT_ASSESSED:
        return NOT_ASSESSED
    met = focus.today.unprotected.holds if policy == UNPROTECTED else focus.policies[policy].met
    return verdict_text(met, True, focus.doubts)


def policy_role(focus: ObservationResult, policy: str) -> str:
    """What the policy does, in a few words."""
    spares_channels = avoids_frequencies(focus)
    planning = "Plans beams and channels" if spares_channels else "Plans each beam"
    role = {
        SKYSCHED: "Changes as little as it can" if focus.scenario.is_network else planning,
        TBA: "Frequency avoidance, tuned" if spares_channels else "Widened to meet this limit",
        DTBA: "TBA, retuned each window",
        UNPROTECTED: "No avoidance at all",
    }[policy]
    return f"{role}, with no margin for error" if lacks_margin(focus.scenario, policy) else role


@cache
def stylesheet(name: str) -> str:
    return asset_path(f"{name}.css").read_text(encoding="utf-8")


_TEMPLATES = Environment(loader=FileSystemLoader(asset_path("templates")), autoescape=True, undefined=StrictUndefined)
_TEMPLATES.globals.update(SKYSCHED=SKYSCHED, TBA=TBA, DTBA=DTBA, UNPROTECTED=UNPROTECTED, CLOSE_DEG=CLOSE_DEG)
_TEMPLATES.globals.update(PROTECTED=PROTECTED, over_the_schedule=over_the_schedule)
_TEMPLATES.globals.update(NOT_ASSESSED=NOT_ASSESSED, policy_verdict=policy_verdict, policy_role=policy_role)
_TEMPLATES.globals.update(policy_label=policy_label, theme=theme, stylesheet=stylesheet, version=__version__)
_TEMPLATES.globals.update(lacks_margin=lacks_margin, second_cost=second_cost)
_TEMPLATES.filters.update(cells=cells_text, count=count_text, margin=margin_text, worded=worded, powers=with_powers)
_TEMPLATES.filters.update(
    cost=cost_text,
    percent=percent_text,
    flux=lambda flux_jy: with_powers(flux_text(flux_jy)),
    antenna=antenna_text,
    satellite=satellite_text,
    noun=observation_noun,
    gist=doubt_line,
    without_advice=without_advice,
    tone=lambda verdict: theme.VERDICT_TONES[verdict].css_class,
    number=lambda value, spec=",": with_powers(format(value, spec)),
    name=lambda policy: POLICY_NAMES[policy],
    colour=lambda policy: theme.POLICY_LOOKS[policy].colour,
)


def macros(template: str) -> Any:
    """A template's macros, as functions that return HTML: `macros("parts").heading("Title")`."""
    return _TEMPLATES.get_template(f"{template}.html").module


def offline_page(template: str, plots: Sequence[Any], **values: Any) -> str:
    """A whole page that needs no network. The template places each Bokeh figure with `divs[plot]`."""
    script, divs = components(plots) if plots else ("", [])
    # Not `render_js`, which adds links to the scripts of any Panel model that has been imported.
    library = "".join(f"<script>{code}</script>" for code in Resources("inline", components=["bokeh"]).js_raw)
    values["divs"] = dict(zip(plots, map(Markup, divs), strict=True))
    page = _TEMPLATES.get_template(f"{template}.html")
    return page.render(values, bokeh_library=Markup(library), bokeh_script=Markup(script))
