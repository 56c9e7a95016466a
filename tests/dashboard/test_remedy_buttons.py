"""A remedy is on the page only if it works, and its button leads to a result that meets the limit."""

import pytest

from dashboard.state.session import Session
from dashboard.views.overview_tab import Overview
from skyshare_core import Scenario, run
from skyshare_core.results.notes import ADVICE

FIXED = {"roi_km": 25, "phi_deg": 8}
LOW_SOURCE = FIXED | {"ra_deg": 100, "dec_deg": 30}
LOUD_ONEWEB = FIXED | {"other_operators": "oneweb", "other_policy": "uncoordinated", "background_load": 0.001}
REMEDIES = [
    ("Observe at transit", LOW_SOURCE, 1, "start"),
    ("Have the other operators keep to a share", LOUD_ONEWEB, 0.06, "other_policy"),
    ("Allow a region of up to", {}, 0.3, "max_roi_km"),
]


def overview_of(settings, threshold_jy):
    session = Session(Scenario(duration_s=2, max_roi_km=25, baseline="none", threshold_jy=threshold_jy, **settings))
    view = Overview(session)
    session.show(view)
    session.load(session.scenario)
    assert not session.shown.focus.met
    return view


def buttons(view, title):
    return [each for each in view._remedies.panel.objects[:-1] if each.label.startswith(title)]


def settings_of(scenario):
    return dict(scenario.observations[0]) | {name: value for name, value in scenario if name != "observations"}


@pytest.mark.parametrize(("title", "settings", "threshold_jy", "changed"), REMEDIES)
def test_a_button_changes_one_setting_and_meets_the_same_limit(title, settings, threshold_jy, changed):
    view = overview_of(settings, threshold_jy)
    before = settings_of(view.session.scenario)
    assert ADVICE in view.session.shown.focus.skysched.reason and ADVICE not in view._verdict.object
    (button,) = buttons(view, title)
    button.clicks += 1
    after = settings_of(view.session.scenario)
    assert [name for name in before if before[name] != after[name]] == [changed]
    assert run(view.session.scenario).met and "Not met" not in view._verdict.object
    assert not view._remedies.panel.visible


@pytest.mark.parametrize(("title", "settings"), [each[:2] for each in REMEDIES[:2]])
def test_a_remedy_that_falls_short_has_no_button(title, settings):
    view = overview_of(settings | {"background_load": 1}, 1e-7)
    assert buttons(view, "Relax the limit") and not buttons(view, title)


def test_a_doubts_button_cures_it_and_a_doubt_of_the_orbits_points_to_their_upload():
    aimed = {"ra_deg": 150, "dec_deg": 40, "start": "2026-01-22T08:00:00Z", "threshold_jy": 500}
    session = Session(Scenario(assumptions="realistic", duration_s=1, baseline="none", load=0.1, **aimed))
    session.show(view := Overview(session))
    session.load(session.scenario)
    revealed = []
    session.param.watch(lambda event: revealed.append(event.new), "revealed", onlychanged=False)
    (_, realistic), (_, orbits) = view._doubts.panel.objects
    orbits.clicks += 1
    realistic.clicks += 1
    assert "elements" in str(revealed) and session.scenario.load == 0.8
    assert [doubt.code for doubt in session.shown.focus.doubts] == ["modelled_orbits"]
    assert len(view._doubts.panel.objects) == 1
