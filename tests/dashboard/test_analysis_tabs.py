"""The Trade-offs, Sensitivity, Region and About tabs, drawn with no browser."""

import panel as pn
import pytest
from bokeh.document import Document

from dashboard.report.fragments import assumptions_html
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.views.about_tab import About
from dashboard.views.region_tab import Region
from dashboard.views.sensitivity_tab import Sensitivity
from dashboard.views.tradeoffs_tab import Tradeoffs
from skyshare_core import Scenario, run
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.scenario import Observation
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
    for scenario, expected in CASES:
        session.load(scenario)
        view.draw(session.shown, view.compute(session.shown, lambda *_: None))
        text = html_of(layout)
        assert expected[index] in text
        assert MARKUP not in text and " nan" not in text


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
