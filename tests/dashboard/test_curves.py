"""What Trade-offs and Sensitivity plot equals the Overview, and fresh runs."""

import asyncio
import math
import re

import numpy as np
import pytest
from bokeh.document import Document
from bokeh.events import Tap
from bokeh.models import Line, Scatter

from dashboard.controls.form import Form
from dashboard.controls.threshold_menu import ThresholdMenu
from dashboard.state.session import Session
from dashboard.state.worker import Job
from dashboard.views import day_sampling, studies_queue
from dashboard.views.sensitivity_tab import Sensitivity
from dashboard.views.tradeoffs_tab import DAY, Tradeoffs
from skyshare_core import Observation, Scenario, run
from skyshare_core.cache import CACHE
from skyshare_core.formatting import count_text
from skyshare_core.studies.day_findings import mean_text
from skyshare_core.studies.day_sample import day_sample
from skyshare_core.studies.executors import InProcess
from skyshare_core.text.verdict import verdict
from tests.scenarios import coarse_network

# Larger cells and a shorter time than the page's own, which would take a minute.
QUICK = {"duration_s": 5, "cell_resolution": 4, "background_load": 0.25}
PAIR = [Observation(site="parkes", threshold_jy=0.1, duration_s=5), Observation(site="mopra", duration_s=5)]
CASES = {
    "default": Scenario(**QUICK),
    "12 m dish": Scenario(lat_deg=69.6, lon_deg=19.2, diameter_m=12, max_roi_km=300, **QUICK),
    "joint": Scenario(observations=PAIR, max_roi_km=200, cell_resolution=4),
}


def opened(tab, scenario, setting=None, span=None):
    session = Session()
    session.load(scenario)
    view = tab(session)
    if span:
        view.span.value = span
    if setting:
        view.setting.value = setting
    view.__panel__().get_root(Document())
    session.show(view)
    assert session.state == "current", session.error
    return session, view


def plotted(chart, at):
    """By the policy's name, the height of its point at this x. A cross, for a limit that is not met, is None."""
    found = {}
    for renderer in chart.figure.renderers:
        if isinstance(glyph := renderer.glyph, Scatter):
            data = renderer.data_source.data
            for k, name in enumerate(data.get("name", ())):
                if data[glyph.x][k] == at:
                    is_cross = "x" in (glyph.marker, data["shape"][k])
                    found[name] = None if is_cross else data[glyph.y][k]
    return found


def fresh_run(scenario, **changes):
    CACHE.clear()
    first, *others = scenario.observations
    return run(scenario.replace(observations=[first.replace(**changes), *others])).observations[0]


def assert_costs_are_the_banners(view, at, result):
    counts = iter(re.findall(r"(no|[\d,.]+) (?:cell|beam)", verdict(result, "tba").sentence))
    cells, beams = (plotted(chart, at) for chart in view.charts)
    for name, policy in (("SkySched", "skysched"), ("TBA", "tba")):
        for height in (cells[name], beams[name]):
            if result.policies[policy].met:
                assert count_text(round(10**height - 1, 6)) == next(counts).replace("no", "0")
            else:
                assert height is None


def assert_levels_are_the_overviews(chart, at, result):
    observation = result.observation
    sefd_jy = 2 * 1380.649 * observation.tsys_k / (observation.efficiency * math.pi * observation.diameter_m**2 / 4)
    means_jy = {"SkySched": result.skysched.mean_jy, "TBA": result.policies["tba"].mean_jy}
    means_jy["Unprotected"] = result.today.unprotected.median_jy
    noise_jy = sefd_jy / math.sqrt(2 * 2e9 * observation.duration_s)
    assert plotted(chart, at) == pytest.approx({name: math.hypot(jy, noise_jy) for name, jy in means_jy.items()})


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_costs_are_those_of_runs(case):
    session, view = opened(Tradeoffs, CASES[case])
    assert_costs_are_the_banners(view, session.observation.threshold_jy, session.shown.focus)
    assert_costs_are_the_banners(view, 0.2, fresh_run(CASES[case], threshold_jy=0.2))


@pytest.mark.slow
@pytest.mark.parametrize(("case", "setting", "value"), [("joint", "diameter_m", 100), ("default", "window_s", 1)])
def test_so_are_those_at_other_settings(case, setting, value):
    _, view = opened(Tradeoffs, CASES[case], setting)
    fresh = (
        fresh_run(CASES[case].replace(window_s=1)) if setting == "window_s" else fresh_run(CASES[case], diameter_m=100)
    )
    assert_costs_are_the_banners(view, value, fresh)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_faintest_sources_are_those_of_runs(case):
    session, view = opened(Sensitivity, CASES[case], "diameter_m")
    assert_levels_are_the_overviews(view.by_time.chart, 5, session.shown.focus)
    assert_levels_are_the_overviews(view.by_setting.chart, session.observation.diameter_m, session.shown.focus)
    assert_levels_are_the_overviews(view.by_setting.chart, 100, fresh_run(CASES[case], diameter_m=100))


@pytest.mark.slow
def test_the_load_has_a_curve_of_whole_runs_under_the_networks_traffic_only():
    scenario = coarse_network(threshold_jy=0.05, duration_s=1, other_operators="none")
    session, view = opened(Tradeoffs, scenario, "load")
    assert view._sweeping.sweep.values({}) == [0.8, 0.9, 0.95, 0.65, 0.5]
    light = run(scenario.replace(load=0.5)).observations[0]
    assert 0 < light.skysched.moved < session.shown.focus.skysched.moved
    assert_costs_are_the_banners(view, 0.8, session.shown.focus)
    assert_costs_are_the_banners(view, 0.5, light)
    view._tapped(Tap(None, x=0.66))
    assert session.scenario.load == 0.65

    session.load(Scenario(roi_km=50, phi_deg=8, threshold_jy=2, **QUICK | {"duration_s": 1}))
    assert (view.setting.value, view._sweeping.sweep.setting) == ("threshold_jy", "threshold_jy")
    assert "load" not in view.setting.options.values() and "withheld" in view.charts[1].figure.title.text


@pytest.mark.slow
def test_the_limits_reach_the_first_loss_and_suggest_picks_the_last_before_it():
    session, view = opened(Tradeoffs, coarse_network(duration_s=1, baseline="none", other_operators="none"))
    lost = {limit_jy: point["skysched"].displaced for limit_jy, point in view._sweeping.points.items()}
    menu = ThresholdMenu(Form(session))
    menu._choose(menu.button.items[-1])
    suggested_jy = session.observation.threshold_jy
    assert suggested_jy < 0.1 and min(lost) < suggested_jy
    assert all((limit_jy < suggested_jy) == (cells > 0) for limit_jy, cells in lost.items())
    words = [text for each in view.charts[0].figure.renderers for text in each.data_source.data.get("text", ())]
    assert f"SkySched loses none down to {suggested_jy:g} Jy" in words


def test_points_come_one_by_one_and_stop_when_the_visitor_leaves(monkeypatch):
    started = []

    def held_job(_session, work, on_done, on_item, **_):
        started.append((Job(), work, on_item))
        return started[-1][0]

    def outcomes(work):
        work(lambda *_: None, (news := []).append)
        return [each for each in news if not isinstance(each[1], float)]

    monkeypatch.setattr(Session, "job", held_job)
    session, view = opened(Tradeoffs, Scenario(max_roi_km=100, threshold_jy=2, **QUICK))
    job, work, on_item = started[0]
    first, *rest = outcomes(work)
    on_item(first)
    lines = [
        each.data_source.data
        for each in view.charts[0].figure.renderers
        if isinstance(each.glyph, Line) and each.glyph.line_width == 4
    ]
    assert set(lines[0]["x"][np.isfinite(lines[0]["y"])]) == {2, first[0]}
    assert "2 of 6 points" in view._sweeping.progress.object

    session.tab = 1
    assert job.cancelled
    session.show(view)
    assert outcomes(started[-1][1]) == rest


DAY_CASE = coarse_network(duration_s=1, threshold_jy=0.1, baseline="tba", other_operators="none")


@pytest.fixture
def short_day(monkeypatch):
    monkeypatch.setattr(day_sampling, "OPTIONS", {"samples": 2, "rests_on": 0, "limits_jy": "1"})
    monkeypatch.setattr(studies_queue, "Pool", lambda *_: InProcess())


@pytest.mark.slow
def test_the_days_points_are_means_of_runs(short_day):
    session, view = opened(Tradeoffs, DAY_CASE, span=DAY)
    ((start, aims),) = day_sample(DAY_CASE, 2, 10)
    runs = [fresh_run(DAY_CASE, start=start, ra_deg=aim.ra_deg, dec_deg=aim.dec_deg) for aim in aims]
    for chart, cost in zip(view.charts, ("displaced", "moved"), strict=True):
        means = {
            name: np.mean([getattr(each.policies[name.lower()], cost) for each in runs]) for name in ("SkySched", "TBA")
        }
        assert {name: 10**height - 1 for name, height in plotted(chart, 0.1).items()} == pytest.approx(means)
    assert f"moves {mean_text(means['SkySched'])}</b>" in view._answer.object and means["SkySched"] > 0
    assert "2 samples" in view._day.progress.object and not view._day.download.disabled

    session.change(baseline="none")
    assert set(plotted(view.charts[0], 0.1)) == {"SkySched"}
    assert b"what protection costs" in asyncio.run(view._day._brief()).read()
    session.change(freq_low_ghz=1, freq_high_ghz=2)
    assert "Not assessed" in view._answer.object and not view._day.download.visible


@pytest.mark.slow
def test_the_day_goes_on_behind_another_tab_and_stops_when_a_setting_changes(short_day, monkeypatch):
    started = []

    def held_job(_session, work, on_done, on_item, *_, **__):
        started.append((Job(), work, on_done, on_item))
        return started[-1][0]

    monkeypatch.setattr(Session, "job", held_job)
    session, view = opened(Tradeoffs, DAY_CASE, span=DAY)
    _, work, on_done, on_item = started[0]
    assert view._day.download.disabled and not view._row.visible
    on_done(work(lambda *_: None, on_item))
    assert "1 of 2 samples so far" in view._day.progress.object and plotted(view.charts[0], 1)

    session.tab, session.dark = 1, True
    assert len(started) == 2 and not started[1][0].cancelled
    session.change(threshold_jy=0.2)
    assert started[1][0].cancelled and len(started) == 3
    assert view._day.download.disabled and not view._row.visible and "0.1 Jy" not in view._answer.object

    view._day.pause.clicks += 1
    session.dark = False
    assert started[2][0].cancelled and len(started) == 3 and "Stopped" in view._day.progress.object
    view._day.pause.clicks += 1
    assert len(started) == 4 and view._day.pause.label == "Stop"
