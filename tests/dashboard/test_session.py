import queue
import threading

import pytest

from dashboard.controls.folded_settings import GROUP_OF, TITLES, Groups
from dashboard.controls.form import Form
from dashboard.controls.site_map import picked
from dashboard.state import run_queue
from dashboard.state import session as session_module
from dashboard.state.library import Library
from dashboard.state.session import Session
from dashboard.views.base import View
from skyshare_core import Scenario, run
from skyshare_core.inputs.sites import catalogue

GBT = Scenario(site="gbt", duration_s=15)


class Recorder(View):
    def __init__(self, session):
        super().__init__(session)
        self.computed, self.drawn = [], []

    def compute(self, shown, progress):
        self.computed.append(shown)

    def draw(self, shown, computed):
        self.drawn.append(shown)


class Loop:
    """Stands in for a document's event loop, so that a test decides when results arrive."""

    session_context = None

    def __init__(self):
        self._waiting = queue.Queue()
        self.add_next_tick_callback = self._waiting.put

    def run_until(self, condition):
        while not condition():
            self._waiting.get(timeout=120)()


@pytest.fixture
def runs(monkeypatch):
    asked = []
    monkeypatch.setattr(session_module, "run", lambda scenario, **_: asked.append(scenario) or run(scenario))
    return asked


@pytest.fixture
def session(runs):
    made = Session(GBT)
    made.load(GBT)
    return made


def test_a_new_baseline_needs_no_run(session, runs):
    session.change(baseline="none")
    assert (len(runs), session.shown.baseline, session.state) == (1, "none", "current")


def test_a_fault_from_before_the_controls_were_built_unfolds_its_group(session):
    session.change(roi_km=-1)
    groups = Groups(Form(session), Library(GBT))
    assert (groups.panel.active, groups._groups.active) == ([0], [list(TITLES).index("region")])


def test_a_hidden_view_computes_nothing_and_catches_up_once(session):
    first, second = Recorder(session), Recorder(session)
    session.show(first)
    session.show(second)
    session.change(threshold_jy=0.2)
    assert len(first.computed) == 1
    for view in (first, second, first):
        session.show(view)
    assert [shown.focus.observation.threshold_jy for shown in first.drawn] == [0.4, 0.2]


def test_a_refused_setting_keeps_the_page_marked_until_it_is_mended(session):
    good = session.shown
    session.change(threshold_jy="abc")
    session.change(window_s=5)
    assert (session.state, session.error.field, session.shown, session.current_result) == (
        "failed",
        "threshold_jy",
        good,
        None,
    )
    session.change(threshold_jy="0.3")
    assert (session.state, session.scenario) == ("current", GBT.replace(threshold_jy=0.3, window_s=5))


def test_a_new_site_replaces_a_refused_position(session):
    session.change(lat_deg="95")
    session.change(site="effelsberg")
    assert (session.state, session.scenario) == ("current", GBT.replace(site="effelsberg"))


def test_a_view_that_fails_says_so_without_the_faults_text(session):
    view = Recorder(session)
    view.draw = lambda *_: {}["/secret/path"]
    session.show(view)
    assert session.state == "failed" and "KeyError" in str(session.error) and "secret" not in str(session.error)
    session.show(Recorder(session))
    assert session.state == "current"


@pytest.mark.parametrize("watched", ["scenario", "state", "shown", "tab", "side_jobs"])
def test_a_watcher_that_fails_leaves_the_page_failed_and_not_computing(watched):
    session = Session(GBT, loop := Loop())
    session.show(Recorder(session))
    watcher = session.param.watch(lambda _: {}["/secret/path"], watched)
    session.load(GBT)
    loop.run_until(lambda: session.shown)
    session.change(threshold_jy=0.3)
    session.turn_to(1, is_built=False)
    session.job(lambda *_: None, lambda _: None)
    loop.run_until(lambda: session.current_result and session.tab == 1 and not session.side_jobs)
    loop.run_until(lambda: session.state != "working")
    assert session.state == "failed" and "KeyError" in str(session.error) and "secret" not in str(session.error)
    assert session.shown.focus.observation.threshold_jy == 0.3

    session.param.unwatch(watcher)
    session.change(threshold_jy=0.4)
    loop.run_until(lambda: session.state != "working")
    assert session.state == "current"


def test_of_a_burst_of_clicks_only_the_last_opens_its_tab():
    session, opened = Session(GBT, loop := Loop()), []
    session.param.watch(lambda event: opened.append(event.new), "tab")
    for tab in (1, 2, 3):
        session.turn_to(tab, is_built=False)
    loop.run_until(lambda: opened)
    assert opened == [3]


def test_a_view_drawn_in_steps_is_current_after_the_last_and_failed_if_one_fails():
    session, states = Session(GBT, loop := Loop()), []
    view, steps = Recorder(session), [lambda: states.append(session.state)] * 2
    view.draw = lambda *_: list(map(session.draw_next, steps))
    session.show(view)
    session.load(GBT)
    loop.run_until(lambda: session.state != "working")
    assert (states, session.state) == (["working"] * 2, "current")
    steps.insert(0, lambda: 1 / 0)
    session.refresh(view)
    loop.run_until(lambda: session.state != "working")
    assert (len(states), session.state) == (4, "failed")


def test_a_page_is_not_up_to_date_until_it_has_all_its_parts():
    session = Session(GBT, is_opening=True)
    session.load(GBT)
    assert session.shown and (session.state, session.revision) == ("working", 0)
    session.is_opening = False
    assert session.state == "current"


def test_no_path_is_opened_and_nothing_is_downloaded(session, runs, tmp_path):
    (path := tmp_path / "demand.csv").write_text("lat,lon,demand\n38.5,-79.9,1\n")
    session.change(demand=str(path))
    assert session.error.field == "demand"
    session.open(GBT.replace(elements="celestrak"))
    assert "CelesTrak" in session.message and runs == [GBT]


def test_time_is_shared_with_companions_but_a_threshold_is_not():
    later = {"site": "parkes", "start": "2026-01-23T00:00Z"}
    session = Session(Scenario(observations=[{"site": "gbt"}, {"site": "effelsberg"}, later]))
    session.close()  # only the settings matter here
    session.change(duration_s=30, threshold_jy=0.1)
    settings = [(each.duration_s, each.threshold_jy) for each in session.scenario.observations]
    assert settings == [(30, 0.1), (30, 0.4), (60, 0.4)]


def test_a_job_cancelled_just_after_its_wait_takes_its_notice_down(monkeypatch):
    monkeypatch.setenv("SKYSHARE_RUNS", "1")
    loop, started = Loop(), threading.Event()
    session = Session(GBT, loop)
    with run_queue.turn(lambda _: None):
        job = session.job(lambda *_: started.set(), lambda _: None, is_heavy=True)
        loop.run_until(lambda: "number 1 in the queue" in session.message)
    assert started.wait(120)
    job.cancel()
    loop.run_until(lambda: not session.side_jobs)
    assert session.message == ""


def test_a_newer_change_stops_the_older_run_and_only_the_newest_is_shown(monkeypatch):
    started, release, asked, finished = threading.Event(), threading.Event(), [], []

    def held_run(scenario, progress):
        asked.append(scenario.observations[0].threshold_jy)
        started.set()
        assert release.wait(120)
        progress("Scheduling", 0.5)
        finished.append(asked[-1])
        return run(scenario)

    monkeypatch.setattr(session_module, "run", held_run)
    session = Session(GBT, loop := Loop())
    session.show(view := Recorder(session))
    session.load(GBT)
    assert started.wait(120)
    session.change(threshold_jy=0.3)
    session.change(threshold_jy=0.2)
    assert session.state == "working"
    release.set()
    loop.run_until(lambda: session.state == "current")
    assert (asked, finished) == ([0.4, 0.2], [0.2])
    assert [shown.focus.observation.threshold_jy for shown in view.drawn] == [0.2]


def test_every_folded_setting_has_a_group():
    assert set(GROUP_OF.values()) <= set(TITLES)


def test_a_click_snaps_to_a_near_telescope_only():
    assert picked(catalogue().values(), -33.2, 148.0, 1)["site"] == "parkes"
    assert picked(catalogue().values(), 95, 190, 1) == {"lat_deg": 90, "lon_deg": -170}


def test_the_servers_opening_result_is_shared_only_for_its_own_settings():
    first = Session()
    first.load(GBT)
    second = Session(opening_result=first.shown.result)
    second.load(GBT.replace(baseline="dtba"))
    assert second.shown.result is first.shown.result
    second.change(threshold_jy=0.123)
    assert second.shown.focus.observation.threshold_jy == 0.123
