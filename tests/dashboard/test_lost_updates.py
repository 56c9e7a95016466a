"""Ways in which a busy server could lose what was typed, or what it has to show."""

from functools import partial
from types import SimpleNamespace

import panel as pn
import pytest

from dashboard.controls.form import Form
from dashboard.controls.site import site_controls
from dashboard.state import worker
from dashboard.state.session import Session
from skyshare_core import Scenario


@pytest.mark.parametrize("entered", ["40", "40.0"])
def test_an_entered_value_does_not_overwrite_the_next_keys(entered):
    session = Session(Scenario(duration_s=1, roi_km=25))
    form = Form(session)
    box = form.text("diameter_m")
    box._process_events({"value": entered, "value_input": "8"})  # as Panel hands over what the browser sent
    form.update()
    assert (session.observation.diameter_m, box.value, box.value_input) == (40, entered, "8")
    session.change(diameter_m=50)
    assert (box.value, box.value_input) == ("50", "50")


@pytest.mark.parametrize("place", [{}, {"lat_deg": 10, "lon_deg": 10}])
def test_a_picked_site_does_not_overwrite_the_next_keys(place):
    session = Session(Scenario(duration_s=1, roi_km=25, **place))
    search = site_controls(Form(session), pn.Column())[1]
    parkes = next(each for each in search.options if each.startswith("Parkes"))
    search._process_events({"value": parkes, "value_input": "Eff"})
    assert (session.observation.site, search.value_input) == ("parkes", "Eff")
    session.change(site="gbt")
    assert search.value_input.startswith("Green Bank")


def test_changes_wait_in_order_while_the_browser_draws_the_page(monkeypatch):
    ticks, on_load, done, visitor = [], [], [], SimpleNamespace(connection_count=0)
    document = SimpleNamespace(session_context=SimpleNamespace(session=visitor), add_next_tick_callback=ticks.append)
    loop = SimpleNamespace(add_callback=lambda callback, *arguments: callback(*arguments))
    monkeypatch.setattr(worker, "IOLoop", SimpleNamespace(current=lambda: loop))
    monkeypatch.setattr(worker, "pn", SimpleNamespace(state=SimpleNamespace(onload=on_load.append), io=pn.io))
    runner = worker.Runner(document, object())
    runner.spare_loading_page()

    for name in ("before the browser connects", "while it draws"):
        runner.soon(partial(done.append, name))
        ticks.pop()()
        visitor.connection_count = 1
    assert done == ["before the browser connects"]
    runner.soon(partial(done.append, "as it finishes"))
    on_load.pop()()
    for tick in ticks:
        tick()
    assert done[1:] == ["while it draws", "as it finishes"]
