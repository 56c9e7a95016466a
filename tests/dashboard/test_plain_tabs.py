"""What the tabs say first, and faults in their charts and in the report that must not return."""

import numpy as np
import pytest
from bokeh.models import ScaleBar

from dashboard.charts.cell_maps import CellMaps
from dashboard.charts.epfd_charts import EpfdChart
from dashboard.charts.studies_lines import operator_colours
from dashboard.controls.status import Status
from dashboard.report.document import report_html
from dashboard.state.session import Session
from dashboard.style import theme
from dashboard.views.region_tab import Region
from skyshare_core import Scenario, run
from skyshare_core.analysis.robustness import assess
from skyshare_core.analysis.series import epfd_series
from skyshare_core.text.robustness_text import answer_text

SMALL = Scenario(duration_s=2, roi_km=25, lat_deg=69.6, lon_deg=19.2, diameter_m=12, threshold_jy=30)


@pytest.fixture(scope="module")
def result():
    return run(SMALL)


def test_the_strip_knows_of_a_side_job_until_it_ends_or_fails():
    session = Session()
    status, seen = Status(session), []

    def work(progress, emit):
        seen.append(status.facts["has_side_jobs"])
        return 1 / (2 - len(seen))

    for _ in range(2):
        session.job(work, lambda _: None)
        assert not status.facts["has_side_jobs"]
    assert seen == [True, True] and "ZeroDivisionError" in session.message


def test_progress_moves_through_every_stage_and_the_answer_counts_the_trials(result):
    reports = []
    found = assess(result.observations[0], trials=20, progress=lambda *report: reports.append(report))
    fractions = np.array([0, *(fraction for _, fraction in reports), 1])
    assert np.diff(fractions).min() > -1e-9
    for stage in ("Trying", "Auditing"):
        assert len({fraction for name, fraction in reports if name.startswith(stage)}) > 4
    held = (found.cases[-1].means_jy["skysched"] <= 30).sum()
    assert f"holds the limit of 30 Jy in {held} of 20 trials" in answer_text(found)


@pytest.mark.slow
def test_a_report_of_an_unnamed_telescope_is_headed_by_its_size_and_place(result):
    text = report_html(result)
    assert "<h2>12 m dish at 69.60° N, 19.20° E</h2>" in text
    assert "<title>SkyShare report: 12 m dish at" in text


def test_no_interference_is_drawn_at_no_level():
    silent = run(SMALL.replace(freq_low_ghz=1, freq_high_ghz=2)).observations[0]
    chart = EpfdChart()
    chart.show(epfd_series(silent), "tba")
    for source in (chart._seconds, chart._levels):
        assert np.isnan(source.data["own"]).all() and np.isnan(source.data["other"]).all()
    assert list(chart._levels.data["limit"]) == [30, 30]


@pytest.mark.parametrize("dark", [False, True])
def test_the_scale_bar_stands_out_in_either_theme_with_the_colour_that_it_is_born_with(dark):
    def luminance(colour):  # as in WCAG 2
        rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
        return np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4) @ [0.2126, 0.7152, 0.0722]

    bar = CellMaps().figures[0].select_one(ScaleBar)
    low, high = sorted(map(luminance, (bar.bar_line_color, theme.paper(dark))))
    assert (high + 0.05) / (low + 0.05) >= 3


def test_an_operator_keeps_its_colour_in_the_studies():
    assert operator_colours(Scenario(other_operators="oneweb")) == {"OneWeb": theme.operator_colour(0)}


def test_the_region_tab_says_when_other_operators_alone_break_the_limit():
    session = Session()
    session.load(SMALL.replace(other_operators="oneweb", other_policy="uncoordinated", threshold_jy=1e-6))
    view = Region(session)
    _, split, _ = computed = view.compute(session.shown, lambda *_: None)
    view.draw(session.shown, computed)
    assert "OneWeb alone would break it" in view._answer.object
    assert split.roi_jy == 0 < split.operators_jy["OneWeb"]
