"""Reloads, Back, a lost connection, the login, other addresses, the queue, and what is left when a visitor has gone."""

import asyncio
import socket
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlencode, urlsplit

import pytest
from playwright.sync_api import expect
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from skyshare_core import Scenario
from skyshare_core.inputs.datafile import DataFile
from tests.browser.driving import answered, enter, new_page, open_tab, serving, unfold, upload, visit
from tests.browser.expecting import expect_result

LINK = "?v=1&site=gbt&duration_s=2"
GBT = Scenario(site="gbt", duration_s=2)
SHELLS = b'[[shell]]\nname = "Starlink"\ninclination_deg = 53\naltitude_km = 550\nsatellites = 3000\n'
DEMAND = b"lat,lon,demand\n38.5,-79.9,1\n38.3,-79.7,0.5\n"
WITH_ORBITS = GBT.replace(elements=DataFile("own.toml", SHELLS))


def upload_orbits(page):
    unfold(page, "Orbits")
    with answered(page):
        upload(page, "Upload orbits", "own.toml", SHELLS)


def test_a_reload_keeps_the_tab_pin_uploads_and_study_and_back_undoes_a_change(page, server, new_visitor):
    visit(page, server.url + LINK)
    page.get_by_role("button", name="Pin result").click()
    upload_orbits(page)
    with answered(page):
        enter(page, "Threshold", "0.5")
    open_tab(page, "Studies")
    page.get_by_role("button", name="Run study").click()
    expect(page.get_by_role("button", name="Download study")).to_be_enabled()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("button", name="Run study")).to_be_visible()
    link = page.url
    assert "tab=studies" in link and page.evaluate("sessionStorage['skyshare-visit']") not in link

    page.reload()
    expect(page.get_by_role("tab", name="Studies")).to_have_attribute("aria-selected", "true")
    expect(page.get_by_role("button", name="Unpin")).to_be_visible()
    expect(page.get_by_role("button", name="Download study")).to_be_enabled()
    expect(page.get_by_test_id("status")).to_have_attribute("data-state", "current")
    expect(page.get_by_test_id("message")).to_be_hidden()
    assert page.url == link

    with answered(page):
        page.go_back()
    expect(page.get_by_role("textbox", name="Threshold")).to_have_value("0.4")
    expect(page.get_by_role("tab", name="Studies")).to_have_attribute("aria-selected", "true")
    assert "tab=studies" in page.url
    open_tab(page, "Overview")
    page.get_by_role("button", name="Unpin").click()
    expect_result(page, WITH_ORBITS)
    page.go_back()
    expect_result(page, GBT)
    page.go_forward()
    expect_result(page, WITH_ORBITS)

    other = new_visitor()
    visit(other, link)
    expect(other.get_by_role("tab", name="Studies")).to_have_attribute("aria-selected", "true")
    expect(other.get_by_test_id("message")).to_contain_text("'own.toml', which this server does not have")
    expect(other.get_by_role("button", name="Pin result")).to_be_visible()


class Forwarder:
    """Passes another loopback port on to the server, as a container's remapped port does."""

    def __init__(self, url):
        target = urlsplit(url)
        self._target, self._sockets, self.is_asleep = (target.hostname, target.port), [], False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}/"
        threading.Thread(target=self._accept, daemon=True).start()

    def sleep(self):
        self.is_asleep = True
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._sockets.append(self._listener)
        self.sleep()
        for each in self._sockets:
            each.close()

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                if self.is_asleep:
                    near.close()
                    continue
                self._sockets += [near, far := socket.create_connection(self._target)]
                for pair in ((near, far), (far, near)):
                    threading.Thread(target=self._copy, args=pair, daemon=True).start()

    @staticmethod
    def _copy(source, sink):
        with suppress(OSError):
            while data := source.recv(2**16):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)


# The real server, with two more routes. One tells what is in its memory, and the other changes its circumstances.
WATCHED = """
import gc, sys, threading
from functools import partial
from tornado.web import RequestHandler
from dashboard.state import run_queue
from dashboard import server
from dashboard.state import visits
from skyshare_core.cli import main
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.orbits.element_selection import Elements

released = threading.Event()

def hold_a_turn():
    with run_queue.turn(lambda _: None):
        released.wait()

class Held(RequestHandler):
    def get(self):
        held = gc.get_objects()
        names = [each.name for each in held if type(each) is DataFile]
        names += [each.source for each in held if type(each) is Elements]
        pages = sum(bool(visit.session) for visit in visits._visits.values())
        self.write({"uploads": [name for name in names if name.startswith("own.")], "pages": pages})

class Do(RequestHandler):
    def get(self, what):
        if what == "expire":
            visits.KEPT_S = 0
        elif what == "occupy":
            threading.Thread(target=hold_a_turn, daemon=True).start()
        else:
            released.set()

routes = [("/held", Held), ("/do/(.*)", Do)]
server.get_server = partial(server.get_server, extra_patterns=routes, unused_session_lifetime_milliseconds=6000)
main(sys.argv[1:])
"""


@pytest.fixture(scope="module")
def room(browser):
    """On IPv6's loopback, with a password, and with one run at a time."""
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    with serving("--address", "::1", program=("-c", WATCHED), SKYSHARE_PASSWORD="open", SKYSHARE_RUNS="1") as running:
        yield running
        assert "Traceback" not in running.log, running.log


@contextmanager
def logged_in(browser, url):
    page = new_page(browser, faults := [])
    with page.context:
        page.goto(url)
        enter(page, "Password", "open")
        yield page
    offline = ("Failed to load resource", "not connected so cannot send")
    assert not [fault for fault in faults if not any(words in fault for words in offline)]


def test_a_long_link_survives_the_login_and_a_run_waits_its_turn(browser, room):
    padding = urlencode({"threshold_jy": "0.5" + "0" * 5000})
    with logged_in(browser, f"{room.url}{LINK}&{padding}") as page:
        expect_result(page, GBT.replace(threshold_jy=0.5))
        page.request.get(room.url + "do/occupy")
        enter(page, "Threshold", "0.4")
        expect(page.get_by_test_id("veil")).to_contain_text("Yours is number 1 in the queue")
        page.request.get(room.url + "do/release")
        expect_result(page, GBT.replace(threshold_jy=0.4))


def test_a_sleeping_laptop_gets_its_uploads_back_and_they_go_once_it_has_left(browser, room):
    def until(is_true):
        for _ in range(300):
            if is_true(held := asker.request.get(room.url + "held").json()):
                return
            asker.wait_for_timeout(500)
        pytest.fail(f"The server still holds {held}")

    asker, forwarder = new_page(browser, []), Forwarder(room.url)
    with asker.context:
        with logged_in(browser, forwarder.url + LINK) as page:
            expect_result(page, GBT)
            upload_orbits(page)
            unfold(page, "Demand")
            with answered(page):
                upload(page, "Upload demand", "own.csv", DEMAND)
            forwarder.sleep()
            expect(page.get_by_test_id("error")).to_contain_text("connection to SkyShare is lost")
            until(lambda held: not held["pages"] and {"own.toml", "own.csv"} <= set(held["uploads"]))
            with page.expect_navigation():
                forwarder.is_asleep = False
            expect_result(page, WITH_ORBITS.replace(demand=DataFile("own.csv", DEMAND)))
        forwarder.close()
        asker.request.get(room.url + "do/expire")
        until(lambda held: not held["uploads"])


def test_a_foreign_page_is_refused_even_on_the_same_port(server):
    own = urlsplit(server.url)

    async def status(host, origin):
        request = HTTPRequest(f"ws://{own.netloc}/ws", headers={"Host": host, "Origin": f"http://{origin}"})
        try:
            (await websocket_connect(request)).close()
        except HTTPClientError as error:
            return error.code

    foreign, found = f"other.example:{own.port}", []
    for host in (own.netloc, foreign):  # on a thread, since Playwright has an event loop on this one
        thread = threading.Thread(target=lambda host=host: found.append(asyncio.run(status(host, foreign))))
        thread.start()
        thread.join()
    assert found == [403, 403]
