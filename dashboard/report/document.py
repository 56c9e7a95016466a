"""A result as one HTML file, which opens offline and prints on A4 or Letter. `templates/report.html` lays it out."""

from typing import Any

from dashboard.charts.band_strip import band_strip
from dashboard.charts.cell_maps import CellMaps
from dashboard.charts.epfd_charts import EpfdChart
from dashboard.charts.faintest_chart import FaintestChart
from dashboard.charts.map_frame import map_frame, project_ground
from dashboard.charts.protection_charts import floor_chart, has_floor_chart, trials_chart
from dashboard.charts.sensitivity_charts import time_levels
from dashboard.charts.sky_charts import WIDEST_CLOSE_UP_DEG, SkyCharts
from dashboard.charts.style import to_figure
from dashboard.report import fragments
from dashboard.state.shown import Shown
from dashboard.style.markup import macros, offline_page
from skyshare_core import InputError, Result
from skyshare_core.analysis.cell_map import busiest_slot
from skyshare_core.analysis.faintest_source import against_time
from skyshare_core.analysis.robustness import BATCH, assess, assess_in_steps, default_trials, trials_at_hand
from skyshare_core.analysis.series import close_passes, epfd_series
from skyshare_core.analysis.sky_view import sky_view
from skyshare_core.analysis.sweeps import DIAMETER, Sweep
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.results.observation_result import ObservationResult, tba_rule
from skyshare_core.scenario import DTBA, SKYSCHED, TBA, UNPROTECTED
from skyshare_core.scenario.observation import CUSTOM_SITE
from skyshare_core.text.answers import overall_texts, subject_text, today_text
from skyshare_core.text.descriptions import position_text
from skyshare_core.text.robustness_text import sections
from skyshare_core.text.verdict import telescope_names, towns_text, verdict

WIDTH_PX = 680
MAX_PLOTTED = 24
"""A browser cannot draw the plots of hundreds of observations. Later ones get their words and tables only."""

_MAX_TRIAL_SLOTS = 180
"""A report of more observing than this runs no trials of its own, so that it stays quick."""
_CELLS_THAT_DOUBLE_A_TRIAL = 9000  # under four policies, they have as many beams as the whole background

Section = dict[str, Any]
"""The Bokeh figures of one section, under "plots", and whatever else the template needs for it."""


def report_html(result: Result, baseline: str = TBA) -> str:
    """The report of SkySched beside `baseline`, or beside the one baseline that the result holds."""
    if baseline not in (TBA, DTBA, UNPROTECTED, "all"):
        raise InputError(f"The baseline must be tba, dtba or none, not {baseline!r:.60}.", "baseline")
    if baseline not in result.scenario.policies:
        baseline = result.scenario.policies[1]
    names, chapters, plots = telescope_names(result), [], []
    for number, focus in enumerate(result.observations):
        shown = Shown(result, focus, baseline)
        is_assessed = focus.verdict_text != NOT_ASSESSED
        drawn = {name: draw(shown) for name, draw in _SECTIONS.items()} if is_assessed and number < MAX_PLOTTED else {}
        plots += [plot for section in drawn.values() for plot in section["plots"]]
        words = {
            "subject": subject_text(focus, _heading(focus, names[focus.id], "the ")),
            "today": today_text(focus),
            "verdict": verdict(focus, ""),
            "small_print": fragments.small_print(shown),
            "assumptions": fragments.assumptions_html(shown),
            "band": band_strip(focus.observation, result.scenario, WIDTH_PX),
            "towns": {policy: towns_text(focus, policy) for policy in focus.policies},
        }
        chapters.append(
            {"name": _heading(focus, names[focus.id]), "focus": focus, "tba_rule": tba_rule(focus), "drawn": drawn}
            | words
        )
    for plot in plots:
        plot.toolbar_location = None
    return offline_page(
        "report",
        plots,
        scenario=result.scenario,
        overall=overall_texts(result) if chapters[1:] else [],
        chapters=chapters,
        baseline=baseline,
        width_px=WIDTH_PX,
        max_plotted=MAX_PLOTTED,
    )


def _heading(focus: ObservationResult, name: str, article: str = "") -> str:
    """A telescope with no name is called by its size and place. `name` is its id where several have none."""
    observation = focus.observation
    if observation.site != CUSTOM_SITE:
        return name
    described = f"{article}{observation.diameter_m:g} m dish at {position_text(observation)}"
    return described if name == CUSTOM_SITE else f"{described} ({name})"


def _maps(shown: Shown) -> Section:
    focus = shown.focus
    frame = map_frame(focus, shown.policies, busiest_slot(focus, shown.policies), project_ground(focus, shown.policies))
    maps, look = CellMaps(width=WIDTH_PX // 2 - 5, height=280), ("status", focus.observation.threshold_jy, False)
    maps.show(frame, *look)
    return {"plots": maps.figures, "legend": fragments.map_legend_html(frame, *look)}


def _epfd(shown: Shown) -> Section:
    series, chart = epfd_series(shown.focus), EpfdChart(width=WIDTH_PX - 180, height=200)
    chart.show(series, shown.baseline)
    return {"plots": [chart.figure], "series": series}


def _sensitivity(shown: Shown) -> Section:
    observation, now = shown.focus.observation, Sweep.of(shown.focus, shown.baseline, DIAMETER).point_of(shown.focus)
    table = against_time(observation, {policy: each.mean_jy for policy, each in now.items()})
    chart = FaintestChart(width=WIDTH_PX, height=300)
    chart.show(time_levels(table, observation.duration_s))
    return {"plots": [chart.figure]}


def _sky(shown: Shown) -> Section:
    """The sky at the closest pass."""
    focus, passes = shown.focus, close_passes(shown.focus)
    slot = int(passes.sort_values("angle_deg")["time_s"].iloc[0]) if len(passes) else 0
    view, charts = sky_view(focus, shown.policies, slot), SkyCharts(width=330, height=310)
    charts.show(view, SKYSCHED, focus.observation.threshold_jy, False)
    charts.move_to(slot)
    rules, strongest = macros("sky").rules(view, slot, WIDEST_CLOSE_UP_DEG), fragments.strongest_html(view, SKYSCHED)
    return {"plots": charts.figures, "slot": slot, "operators": view.operators, "rules": rules, "strongest": strongest}


def _protection(shown: Shown) -> Section:
    """Uses the trials that the page or the command has already run. If there are none, a short result runs a few."""
    focus, trials = shown.focus, trials_at_hand(shown.focus)
    slots = sum(each.observation.duration_s * _trial_cost(each) for each in shown.result.observations)
    if not trials and slots <= _MAX_TRIAL_SLOTS:
        trials = BATCH
    found = assess(focus, trials=trials) if trials else next(assess_in_steps(focus))
    charts = {"chances": trials_chart(found, shown.policies)} if found.cases else {}
    if has_floor_chart(focus):
        charts["floor"] = floor_chart(focus, shown.policies)
    plots = {name: to_figure(chart.opts(width=WIDTH_PX, height=230)) for name, chart in charts.items()}
    has_few_trials = trials < default_trials(focus)
    return {
        "plots": list(plots.values()),
        "plot_of": plots,
        "sections": sections(found, shown.policies),
        "trials": trials,
        "has_few_trials": has_few_trials,
    }


def _trial_cost(result: ObservationResult) -> int:
    """Against a small RoI's. A network's policies share all their beams but the few that they change."""
    return 1 if result.scenario.is_network else 1 + result.roi.cells // _CELLS_THAT_DOUBLE_A_TRIAL


_SECTIONS = {
    "maps": _maps,
    "epfd": _epfd,
    "sensitivity": _sensitivity,
    "sky": _sky,
    "protection": _protection,
}
