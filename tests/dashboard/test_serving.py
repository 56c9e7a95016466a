"""Who may connect, the queue of runs, and what is kept of a visitor."""

import gc
import queue
import threading
import weakref

import pytest

from dashboard.frame.address import Address
from dashboard.serving.access import may_connect
from dashboard.serving.proxy import PublicUrl
from dashboard.state import run_queue, visits
from dashboard.state.library import Library
from dashboard.state.links import read_link
from dashboard.state.session import Session
from skyshare_core import InputError, Scenario, run
from skyshare_core.cache import CACHE
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.orbits.element_files import read_elements
from skyshare_core.inputs.sites import find_site

SHELLS = b'[[shell]]\nname = "Starlink"\ninclination_deg = 53\naltitude_km = 550\nsatellites = 500\n'
DEMAND = b"lat,lon,demand\n38.5,-79.9,1\n"
WAIT_S = 60
QUICK = Scenario(site="gbt", duration_s=1, roi_km=30)


@pytest.mark.parametrize(
    ("address", "host", "origin", "allowed"),
    [
        ("127.0.0.1", "localhost:5006", "http://localhost:5006", True),
        ("127.0.0.1", "127.0.0.1:8080", "http://127.0.0.1:8080", True),
        ("::1", "[::1]:5006", "http://[::1]:5006", True),
        ("127.0.0.1", "localhost:5006", "http://localhost:8000", False),
        ("127.0.0.1", "localhost:5006", "http://other.example:5006", False),
        ("127.0.0.1", "other.example:5006", "http://other.example:5006", False),
        ("127.0.0.1", "localhost:5006", "null", False),
        ("127.0.0.1", "localhost:5006", "http://[", False),
        ("0.0.0.0", "Room.example:8080", "http://room.example:8080", True),
        ("0.0.0.0", "room.example:5006", "http://other.example:5006", False),
    ],
)
def test_only_the_servers_own_page_may_connect(address, host, origin, allowed):
    assert may_connect(origin, host, address) == allowed


def test_a_proxys_public_name_can_be_allowed(monkeypatch):
    monkeypatch.setenv("BOKEH_ALLOW_WS_ORIGIN", "sky.example")
    assert may_connect("https://sky.example", "127.0.0.1:5006", "127.0.0.1")
    assert not may_connect("https://other.example", "127.0.0.1:5006", "127.0.0.1")


@pytest.mark.parametrize(
    ("text", "origin", "path"),
    [
        ("HTTPS://Sky.Example:443", "https://sky.example", "/"),
        ("http://[::1]:8000/user/ann%40home/proxy/5006", "http://[::1]:8000", "/user/ann@home/proxy/5006/"),
        ("https://münster.example/a b/", "https://xn--mnster-3ya.example", "/a%20b/"),
    ],
)
def test_a_public_url_is_read_as_a_browser_writes_it(text, origin, path):
    public = PublicUrl.parse(text)
    assert (public.origin, public.path) == (origin, path)


def test_a_tab_alone_is_still_a_bare_address():
    home = Scenario(assumptions="realistic")
    assert read_link({"tab": "sky"}, home).scenario == home
    link = read_link({"v": "1", "tab": "sky"}, home)
    assert (link.scenario, link.problems) == (Scenario(assumptions="paper"), ())


class Run:
    """A thread in the queue, which reports what happens to it and does as it is told."""

    def __init__(self):
        self.events, self.orders, self.cancelled, self._last = queue.Queue(), queue.Queue(), False, None
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()

    def next(self):
        return self.events.get(timeout=WAIT_S)

    def _waiting(self, place):
        if self.cancelled:
            raise InterruptedError
        if place and place != self._last:
            self.events.put(place)
        self._last = place

    def _run(self):
        try:
            with run_queue.turn(self._waiting):
                self.events.put("running")
                while self.orders.get() == "give way":
                    run_queue.give_way()
                    self.events.put("running")
        except InterruptedError:
            self.events.put("left")


def test_runs_beyond_the_cap_wait_in_order_and_long_work_gives_way(monkeypatch):
    monkeypatch.delenv("SKYSHARE_RUNS", raising=False)
    runs = []
    for expected in ("running", "running", 1, 2, 3):
        runs.append(Run())
        assert runs[-1].next() == expected
    first, second, third, fourth, fifth = runs
    fourth.cancelled = True
    assert (fourth.next(), fifth.next()) == ("left", 2)
    first.orders.put("end")
    assert (third.next(), fifth.next()) == ("running", 1)
    second.orders.put("give way")
    assert (fifth.next(), second.next()) == ("running", 1)
    third.orders.put("end")
    assert second.next() == "running"
    for each in runs:
        each.orders.put("end")
        each.thread.join(WAIT_S)


def test_a_bad_cap_is_named(monkeypatch):
    monkeypatch.setenv("SKYSHARE_RUNS", "0")
    with pytest.raises(InputError, match="SKYSHARE_RUNS"):
        run_queue.most_runs()


def test_orbits_count_in_the_one_cache_and_nothing_else_outlives_a_file():
    CACHE.clear()
    orbits, demand = DataFile("own.toml", SHELLS), DataFile("own.csv", DEMAND)
    parsed = weakref.ref(read_elements(orbits))
    assert CACHE.used_bytes >= parsed().nbytes
    CACHE.clear()
    assert read_elements(orbits) is parsed()

    run(Scenario(site="gbt", duration_s=1, roi_km=30, elements=orbits, demand=demand))
    files = [weakref.ref(orbits), weakref.ref(demand)]
    del orbits, demand
    gc.collect()
    assert [file() for file in files] == [None, None]
    CACHE.clear()
    gc.collect()
    assert parsed() is None


def arrive(earlier_id=""):
    library = Library(Scenario())
    id = visits.begin(Session(), library, {})
    visits.take_over(id, earlier_id)
    return id, library.uploads


def test_only_its_own_id_brings_a_visit_back_and_only_for_a_while(monkeypatch):
    monkeypatch.setattr(visits, "_visits", {})
    first, uploads = arrive()
    uploads["demand"] = DataFile("own.csv", DEMAND)
    visits.end(first)
    visits.drop_expired()
    assert not arrive("a guess")[1]
    second, restored = arrive(first)
    assert restored == uploads
    assert not arrive(first)[1]

    visits.end(second)
    monkeypatch.setattr(visits, "KEPT_S", 0)
    visits.drop_expired()
    assert not arrive(second)[1]


def test_an_expired_upload_takes_from_the_cache_all_that_came_of_it_and_nothing_else(monkeypatch):
    monkeypatch.setattr(visits, "_visits", {})
    monkeypatch.setattr(visits, "KEPT_S", 0)
    monkeypatch.setenv("SKYSHARE_THREADS", "2")
    two_windows = QUICK.replace(duration_s=2, window_s=1)
    CACHE.clear()
    other = visits.begin(session := Session(), Library(QUICK), {})
    session.load(two_windows)
    others_bytes = CACHE.used_bytes

    first = visits.begin(session := Session(), library := Library(QUICK), {})
    library.uploads |= {"elements": DataFile("own.toml", SHELLS), "demand": DataFile("own.csv", DEMAND)}
    session.load(two_windows.replace(**library.uploads))
    assert session.state == "current" and CACHE.used_bytes > others_bytes > 0
    visits.end(first)
    reloaded, _ = arrive(first)
    for id in (other, reloaded):
        visits.end(id)
    visits.drop_expired()
    assert CACHE.used_bytes == others_bytes


def test_the_oldest_of_too_many_closed_pages_is_dropped(monkeypatch):
    monkeypatch.setattr(visits, "_visits", {})
    monkeypatch.setattr(visits, "MOST_KEPT", 1)
    pages = [arrive(), arrive()]
    for id, uploads in pages:
        uploads["demand"] = DataFile("own.csv", DEMAND)
        visits.end(id)
    visits.end(arrive()[0])  # the newest, but it has nothing to lose
    visits.drop_expired()
    assert [bool(arrive(id)[1]) for id, _ in pages] == [False, True]


def reopen(keys, step, earlier=None):
    """A page without a browser, which has heard the browser's first message."""
    session = Session(QUICK)
    address = Address(session, Library(QUICK), QUICK)
    address.open(keys)
    address._hear({"step": step, "earlier_visit": earlier.visit if earlier else ""})
    return session, address


def test_a_reload_keeps_own_sites_a_views_file_and_a_scenario_too_large_for_a_link(monkeypatch):
    monkeypatch.setattr(visits, "_visits", {})
    monkeypatch.setattr("dashboard.state.links.MAX_CHARACTERS", 10)
    session, address = reopen({"tab": "nowhere"}, "first")
    assert "no tab 'nowhere'" in session.message
    session.change(threshold_jy=0.5)
    session.sites = (find_site("gbt"),)
    session.keep("schedule", file := DataFile("own.json", b"{}"))
    assert address.entry["query"] == "" and address.entry["step"] != "first"

    reloaded, _ = reopen({}, address.entry["step"], address)
    reloaded.on_kept("schedule", (restored := []).append)
    assert (reloaded.scenario, reloaded.sites, restored) == (session.scenario, session.sites, [file])
