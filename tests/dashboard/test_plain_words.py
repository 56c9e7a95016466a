"""What a guest reads on the page: no bare symbols or codes, and no comparison without its terms."""

import re

import holoviews as hv
import numpy as np
import pytest
from bokeh.document import Document

from dashboard.charts.schedule_charts import Timeline, verdict_colours
from dashboard.charts.sky_charts import SkyCharts
from dashboard.charts.style import Chart
from dashboard.report.fragments import verdict_html
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.style import theme
from dashboard.style.markup import macros, with_powers, worded
from dashboard.views.protection_tab import ProtectionView
from dashboard.views.schedule_list import pending_row, verdict_row
from dashboard.views.sensitivity_tab import Sensitivity
from dashboard.views.sky_tab import Sky
from dashboard.views.tradeoffs_tab import Tradeoffs
from skyshare_core import Observation, Scenario, run, run_ods
from skyshare_core.analysis.robustness import assess
from skyshare_core.analysis.sky_view import sky_view
from skyshare_core.formatting import flux_text
from skyshare_core.inputs.sites import catalogue
from skyshare_core.ods.records import read_ods
from skyshare_core.results.notes import ADVICE
from skyshare_core.text.costs import cost_text
from skyshare_core.text.robustness_text import answer_text
from tests.ods.schedules import QUICK, ods_file, record

SMALL = Scenario(duration_s=2, roi_km=25, phi_deg=8, threshold_jy=30, baseline="tba")


def session_of(scenario):
    session = Session(scenario)
    session.load(scenario)
    return session


def in_sight(html):
    """The words that show while every fold is closed."""
    return " ".join(re.sub(r"<[^>]*>", " ", re.sub(r"(?s)</summary>.*?</details>", "", str(html))).split())


def test_small_numbers_are_powers_of_ten_but_names_and_typed_values_stay():
    assert with_powers("8.65e-07, 1e+06, 0.0004 and 1e-12") == "8.65×10⁻⁷, 1×10⁶, 0.0004 and 1×10⁻¹²"
    assert worded("'1e-12' in 1e-05.json is under 1e-09 Jy") == "'1e-12' in 1e-05.json is under 1×10⁻⁹ Jy"
    banner = verdict_html(session_of(SMALL.replace(threshold_jy=8.65e-7, other_operators="oneweb")).shown)
    assert "8.65×10⁻⁷ Jy" in banner and not re.search(r"\de-0\d", banner)


def test_todays_levels_are_in_sight():
    shown = session_of(SMALL).shown
    words, today = in_sight(verdict_html(shown)), shown.focus.today
    assert f"{flux_text(today.unprotected.median_jy)} Jy of interference with no protection" in words
    assert f"{flux_text(today.tba_as_deployed.median_jy)} Jy with avoidance as deployed" in words


def test_a_baseline_says_that_it_has_no_margin_only_where_skysched_has_one():
    loose = SMALL.replace(phi_deg=None, duration_s=15)
    exact, wary = (session_of(loose.replace(position_error_km=km)).shown for km in (0, 10))
    assert "with no margin for error" in in_sight(macros("overview").figures(wary.focus, "tba", []))
    assert "margin for error" not in verdict_html(exact) + macros("overview").figures(exact.focus, "tba", [])
    found = assess(wary.focus, trials=10)
    held = (found.cases[-1].means_jy["tba"] <= 30).sum()
    assert answer_text(found, "tba").endswith(f"no margin for error, holds it in {held}.")


def test_the_close_view_stays_close_when_a_rule_covers_most_of_the_sky():
    view, charts = sky_view(run(SMALL).observations[0], ("skysched", "tba"), 0), SkyCharts()
    view.rules_deg["tba"][:] = 84  # as frequency avoidance has for the methanol line
    charts.show(view, "skysched", 30, False)
    charts.move_to(0)
    whole, close = (each._rules.data_source.data for each in (charts._whole, charts._close))
    assert charts._close._disc.glyph.radius == 15 and len(whole["xs"]) == 3
    assert [np.hypot(x, y).max() for x, y in zip(close["xs"], close["ys"], strict=True)] == pytest.approx([8])


def test_a_modelled_satellite_has_a_short_number():
    session = session_of(SMALL)
    session.show(view := Sky(session))
    number = view.frame.strongest("skysched", 1).satellite[0]
    assert f"Starlink {number % 10**9} (modelled)" in view._table.object and str(number) not in view._table.object


@pytest.mark.slow
def test_the_itus_level_and_the_other_antennas_are_in_sight():
    session = session_of(SMALL)
    session.show(view := ProtectionView(session))
    found = assess(session.shown.focus, trials=1)
    assert f"harm at {with_powers(flux_text(found.itu.main_beam_jy))} Jy" in in_sight(view._panes["itu"].object)
    assert "other patterns" in in_sight(view._panes["antennas"].object)
    assert "s1528" not in view._panes["antennas"].object

    light, jobs = view._answer.object, []
    session.param.watch(jobs.append, "side_jobs")
    session.dark = True
    assert not jobs, "A new theme only paints the trials again."
    assert view._answer.object != light and in_sight(view._answer.object) == in_sight(light)


@pytest.mark.slow
def test_protection_gives_the_banners_cost_for_a_joint_schedule():
    small = {"duration_s": 2, "roi_km": 50, "phi_deg": 8}
    pair = [Observation(site=site, threshold_jy=jy, **small) for site, jy in (("mopra", 1000), ("parkes", 1e-6))]
    session = session_of(Scenario(observations=pair, baseline="none"))
    session.show(view := ProtectionView(session))
    cost = re.search(r"Jy, with (.*?) in the joint region", in_sight(verdict_html(session.shown)))[1]
    assert cost != cost_text(session.shown.focus.skysched, session.scenario) and cost in view._state.object


@pytest.mark.parametrize("tab", [Tradeoffs, Sensitivity])
def test_a_band_that_is_not_assessed_has_one_sentence_and_no_charts_or_method(tab):
    session = session_of(SMALL.replace(freq_low_ghz=10.6, freq_high_ghz=10.7))
    session.show(view := tab(session))
    assert "Not assessed" in view._answer.object
    assert not any(pane.visible for pane in (view._row, view._method, view._sweeping.progress))


def test_an_update_sends_no_change_of_type_or_legend():
    def curves(top):
        return hv.Curve([1, top], label="one") * hv.Curve([top, 1], label="two")

    chart, document, changed = Chart(height=200), Document(), []
    chart.show(curves(2))
    document.add_root(chart.pane.get_root(document))
    document.on_change(lambda event: changed.append(getattr(event, "attr", "")))
    chart.show(curves(3))
    assert "end" in changed and not [name for name in changed if "font" in name or name == "location"]


def test_a_records_remark_has_the_sites_name_a_plain_time_and_no_untried_advice():
    file = ods_file(record(0, 2, dec_deg=-80), record(60, 2))
    down, missed = run_ods(file, QUICK.replace(threshold_jy=1e-6, baseline="tba")).records
    assert "at Green Bank Telescope at 08:00:00 UTC" in verdict_row(down, {}, "tba")["remark"]
    assert ADVICE in missed.reason and ADVICE not in verdict_row(missed, {}, "tba")["remark"]
    assert verdict_colours(False)["out_of_band"] == theme.muted(False)


def test_no_listed_sites_name_is_cut_on_the_timeline():
    (row,) = map(pending_row, read_ods(ods_file(record())))
    timeline = Timeline()
    for site in catalogue().values():
        timeline.show([row | {"site": site.name}])
        assert timeline.figure.yaxis.major_label_overrides == {0: site.name.partition(" (")[0]}


def test_a_source_that_was_not_observed_is_said_before_the_verdict():
    result = run(Scenario(source="NGC 1275x", duration_s=2, roi_km=50, phi_deg=13.6, threshold_jy=5))
    words = in_sight(verdict_html(Shown(result, result.observations[0], "tba")))
    assert words.index("NGC 1275x") < words.index("Met, with doubts")


def test_the_pin_never_calls_a_baseline_protected():
    scenario = Scenario(assumptions="realistic", duration_s=2, threshold_jy=5)
    before, after = (
        Shown(each, each.observations[0], "tba") for each in map(run, (scenario, scenario.replace(seed=1)))
    )
    words = str(macros("overview").difference(before, after, ["Seed 0 → 1"]))
    assert after.focus.policies["tba"].met and words.count("“Protected”") == words.count("“Met”") == 1
