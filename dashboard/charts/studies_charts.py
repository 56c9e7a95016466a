"""Each study's charts, and the page that holds them offline."""

from typing import Any

from dashboard.charts import data_loss_charts, day_charts, studies_sites, studies_sweeps
from dashboard.charts.style import plot_options, to_figure
from dashboard.style.markup import offline_page
from skyshare_core.scenario.other_fleets import fleet_sizes
from skyshare_core.studies.compare import is_assessed
from skyshare_core.studies.repeat_command import source_name
from skyshare_core.studies.runner import Outcome
from skyshare_core.text.descriptions import antenna_text, position_text

FIGURES = {
    "sites": studies_sites.sites,
    "day": day_charts.day,
    "threshold": studies_sweeps.threshold,
    "latitude": studies_sweeps.latitude,
    "diameter": studies_sweeps.diameter,
    "sensitivity": studies_sweeps.sensitivity,
    "tba": studies_sweeps.tba,
    "scaling": studies_sweeps.scaling,
    "sky": data_loss_charts.sky,
    "errors": studies_sweeps.errors,
    "growth": studies_sweeps.growth,
}
"""By study, a function of an outcome with at least one finished point, and of whether the theme is dark. It returns
HoloViews elements with titles. An element that sets its own height gets a row to itself."""

CHART_HEIGHT = 400


def study_charts(outcome: Outcome, dark: bool = False) -> list[Any]:
    """There are none for a band that is not assessed, where lines at zero would look like success."""
    return [] if outcome.rows.empty or not is_assessed(outcome.rows) else FIGURES[outcome.study.name](outcome, dark)


def own_height(element: Any) -> int | None:
    return plot_options(element).get("height")


def conditions(outcome: Outcome) -> str:
    """What the study held fixed, in a sentence, and then its notes."""
    scenario, swept = outcome.request.scenario, outcome.study.sweeps
    observation, passes = scenario.observations[0], outcome.request.options.get("passes")
    if observation.ra_deg is not None:
        sample = f"RA {observation.ra_deg:.3f}°, Dec {observation.dec_deg:.3f}°"
    else:
        sample = "one close pass" if passes == 1 else f"{passes} close passes over 24 hours"
    facts = {
        "assumptions": f"{scenario.assumptions} assumptions",
        "lat_deg": f"telescope at {position_text(observation)}",
        "diameter_m": f"{observation.diameter_m:g} m dish",
        "threshold_jy": f"threshold {observation.threshold_jy:.4g} Jy",
        "duration_s": f"{observation.duration_s:,} s observations",
        "window_s": f"{scenario.window_s} s windows",
        "antenna": antenna_text(scenario.antenna),
        "demand": f"{source_name(scenario.demand)} demand",
        **({"load": f"an assumed load of {scenario.scaled_load:g}"} if scenario.is_network else {}),
        "elements": f"orbits: {source_name(scenario.elements)}",
        "other_operators": f"other operators: {source_name(scenario.other_operators)}",
        **({"passes": sample} if passes else {}),
    }
    if len(outcome.rows) and "elements" not in swept:  # with no rows, the orbits may be what failed
        sizes = ", ".join(f"{name} {count:,}" for name, count in fleet_sizes(scenario))
        facts["fleets"] = f"satellites in those orbits: {sizes}"
    text = "; ".join(fact for name, fact in facts.items() if name not in swept)
    return " ".join([text[0].upper() + text[1:] + ".", *outcome.notes])


def failures(outcome: Outcome) -> list[str]:
    return [f"Failed: {point.name}: {failure.message}" for point, failure in outcome.failures]


def study_html(outcome: Outcome) -> str:
    """The study's findings and charts, as one file that needs no network."""
    if outcome.study.name == "day":
        from dashboard.charts.day_brief import day_brief  # Matplotlib is slow to import

        return day_brief(outcome)
    heights = {to_figure(element): own_height(element) for element in study_charts(outcome)}
    for plot in heights:
        plot.sizing_mode = "stretch_both"
    words = {"outcome": outcome, "conditions": conditions(outcome), "failures": failures(outcome)}
    return offline_page("study_page", list(heights), heights=heights, chart_height=CHART_HEIGHT, **words)
