"""The Trade-offs, Sensitivity, Region and About views, drawn with no browser."""

import math

import panel as pn
import pytest
from bokeh.document import Document

from dashboard.charts.sensitivity_charts import time_text
from dashboard.report.fragments import assumptions_html
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.views.about_tab import About
from dashboard.views.region_tab import Region
from dashboard.views.sensitivity_tab import Sensitivity
from dashboard.views.tradeoffs_tab import Tradeoffs
from skyshare_core import Scenario, run
from skyshare_core.formatting import flux_text
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.scenario import Observation
from skyshare_core.text.costs import cells_text
from tests.scenarios import coarse_network
from tests.shared_data import shared_file

SMALL = Scenario(duration_s=6, cell_resolution=4, max_roi_km=150)
MARKUP = "<img src=x>"
PAIR = [Observation(lat_deg=40, lon_deg=lon, site=name, duration_s=6) for lon, name in ((-80, MARKUP), (-80.5, "b"))]
CASES = [
    (SMALL.replace(threshold_jy=0.001), ["does not meet it", "as faint as", "over the limit of 0.001 Jy", "0.001 Jy"]),
    (
        SMALL.replace(freq_low_ghz=1, freq_high_ghz=2),
        [*["Not assessed"] * 2, *["outside the downlink"] * 2],
    ),
    (SMALL.replace(duration_s=1, baseline="none"), ["no protection", "no protection", "set aside", "1 s from"]),
    (
        SMALL.replace(observations=PAIR),
        ["at &lt;img src=x&gt;", "s, &lt;img src=x&gt; can", "describes &lt;img src=x&gt;", "Planned together with"],
    ),
]


@pytest.mark.parametrize("index, tab", list(enumerate([Tradeoffs, Sensitivity, Region, About])))
def test_a_tab_draws_each_awkward_case_in_turn(index, tab):
    session = Session()
    view = tab(session)
    layout = view.__panel__()
    layout.get_root(Document())
    if tab is Region:
        view.more.button.clicks += 1
    for scenario, expected in CASES:
        session.load(scenario)
        view.draw(session.shown, view.compute(session.shown, lambda *_: None))
        text = html_of(layout)
        assert expected[index] in text
        assert MARKUP not in text and " nan" not in text


def opened(tab, scenario):
    session = Session()
    session.load(scenario)
    view = tab(session)
    view.__panel__().get_root(Document())
    session.show(view)
    assert session.state == "current", session.error
    return session, view


@pytest.mark.slow
def test_what_a_few_cells_buy_is_what_runs_at_those_limits_give():
    scenario = coarse_network(duration_s=1, baseline="none", other_operators="none", threshold_jy=0.05)
    _, view = opened(Sensitivity, scenario)
    runs = [run(scenario.replace(threshold_jy=jy)).observations[0].skysched for jy in view._sweeping.points]
    met = [each for each in runs if each.met]
    free_jy = min(each.mean_jy for each in met if not each.displaced)
    paid = min((each for each in met if each.displaced and each.mean_jy < free_jy), key=lambda each: each.displaced)
    noise_jy = 2 * 1380.649 * 30 / (0.6 * math.pi * 15**2) / math.sqrt(2 * 2e9)

    words = html_of(view.by_setting.column)
    assert f"reaches <b>{flux_text(math.hypot(free_jy, noise_jy))}&nbsp;Jy</b> with no cell lost" in words
    assert (
        f"<b>{cells_text(paid.displaced)}</b> brings it to <b>{flux_text(math.hypot(paid.mean_jy, noise_jy))}" in words
    )
    (dots,) = (
        each.data_source.data for each in view.by_setting.chart.figure.renderers if "tip" in each.data_source.data
    )
    assert sorted(dots["x"] - 1) == pytest.approx(sorted(each.displaced for each in met))

    takeover = time_text((noise_jy / runs[0].mean_jy) ** 2)
    assert f"first <b>{takeover}</b>" in html_of(view.by_time.column)
    labels = [text for each in view.by_time.chart.figure.renderers for text in each.data_source.data.get("text", ())]
    assert any(text.endswith(f"at {takeover}") for text in labels)


def test_times_have_two_digits_and_a_unit_that_suits():
    times_s = 5e-10, 1.184e-4, 0.25, 1, 90, 360_000
    assert list(map(time_text, times_s)) == ["0.5 ns", "120 µs", "250 ms", "1 s", "1.5 min", "100 h"]


def test_folded_charts_are_drawn_when_opened_and_then_follow_the_result():
    session, view = opened(Region, SMALL.replace(duration_s=1))
    assert view._background.chart.figure and not view._map.chart.figure
    view.more.button.clicks += 1
    assert view._map.chart.figure and "Of 0.4 Jy" in html_of(view.more.column)
    session.change(threshold_jy=1)
    assert "Of 1 Jy" in html_of(view.more.column)


def html_of(layout):
    return " ".join(word for pane in layout.select(pn.pane.HTML) for word in (pane.object or "").split())


def test_assumptions_follow_the_scenario():
    result = run(SMALL.replace(antenna="s1528", seed=4_000_000_000, roi_km=25))
    html = assumptions_html(Shown(result, result.observations[0], "tba"))
    assert (
        '<b data-testid="assumed-antenna">ITU&#39;s reference antenna (S.1528)</b>' in html and ">4000000000<" in html
    )
    assert "assumed-s1528_sidelobe_db" in html and "assumed-array_along" not in html
    assert "no real satellite" in html


def test_assumptions_give_the_source_and_age_of_real_elements():
    elements = DataFile(f"{MARKUP}.tle", shared_file("elements/starlink_2026-01-22.tle").read_bytes())
    result = run(SMALL.replace(elements=elements, start="2026-01-25T08:00Z", roi_km=25))
    html = assumptions_html(Shown(result, result.observations[0], "tba"))
    assert "days before the observation" in html and elements.sha256 in html
    assert MARKUP not in html and "&lt;img src=x&gt;.tle" in html
