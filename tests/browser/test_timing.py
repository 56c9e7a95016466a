"""Things that happen at an awkward moment: while the page loads, paints or closes, or the server stops."""

import signal

from playwright.sync_api import expect

from skyshare_core import Scenario
from tests.browser.driving import answered, enter, serving, visit
from tests.browser.expecting import expect_result

_SHRINK_AND_PAINT = """() => {
    const [plot] = Bokeh.index.query((view) => view.model.toolbar && view.model.match_aspect)
    const source = plot.model.renderers.find((each) => each.glyph.type == "Patches").data_source
    source.data = Object.fromEntries(
        Object.entries(source.data).map(([name, column]) => [name, column.slice(0, 6)]))
    plot.invalidate_painters()
    plot.paint()
}"""


def test_a_result_that_arrives_while_the_page_is_being_built_is_shown(page, server):
    """The browser cannot build the page without the widgets' script, which is kept back until the run is over."""
    scenario, held = Scenario(site="effelsberg", diameter_m=21, threshold_jy=0.77), []
    link = f"{server.url}?site=effelsberg&diameter_m=21&threshold_jy=0.77"
    page.route("**/panel-material-ui.bundle.js*", lambda route: held.append(route))
    with page.expect_request("**/panel-material-ui.bundle.js*"):
        page.goto(link)
    other = page.context.new_page()
    visit(other, link)
    other.close()
    held[0].continue_()
    expect_result(page, scenario)
    expect(page.get_by_test_id("slot")).to_have_text("0")


def test_a_map_may_be_painted_just_as_its_cells_change(page, server):
    """As when one message changes both the layout and the data."""
    visit(page, server.url + "?duration_s=2&roi_km=50&phi_deg=8")
    page.evaluate(_SHRINK_AND_PAINT)
    with answered(page):
        enter(page, "Latitude", "45")


_STUCK_DRAWING = """
import sys, threading
from functools import partial
from tornado.web import RequestHandler
from dashboard import server
from dashboard.views.region_tab import Region
from skyshare_core.cli import main

began, released, draw = threading.Event(), threading.Event(), Region.draw
Region.draw = lambda *args: (began.set(), released.wait(), draw(*args))

class Gate(RequestHandler):
    def get(self):
        self.write({"began": began.is_set()})

    def post(self):
        released.set()

server.get_server = partial(server.get_server, extra_patterns=[("/gate", Gate)])
main(sys.argv[1:])
"""


def test_while_a_tab_is_drawn_others_are_answered_and_its_own_visitors_input_is_kept(new_visitor):
    scenario, link = Scenario(duration_s=2, roi_km=50, phi_deg=8), "?duration_s=2&roi_km=50&phi_deg=8"
    with serving(program=("-c", _STUCK_DRAWING)) as server:
        drawer, other = new_visitor(), new_visitor()
        for page in (drawer, other):
            visit(page, server.url + link)
        drawer.get_by_role("tab", name="Region").click()
        while not other.request.get(server.url + "gate").json()["began"]:
            other.wait_for_timeout(50)
        enter(drawer, "Threshold", "7")
        drawer.get_by_role("button", name="Pin result").click()
        for title in ("Sky", "About", "Overview"):
            drawer.get_by_role("tab", name=title).click()
        with answered(other):
            enter(other, "Threshold", "5")
        expect_result(other, scenario.replace(threshold_jy=5))

        other.request.post(server.url + "gate")
        expect(drawer.get_by_test_id("difference")).to_contain_text("Threshold 0.4 Jy → 7 Jy")
        expect_result(drawer, scenario.replace(threshold_jy=7))
        expect(drawer.get_by_test_id("verdict")).to_be_visible()
        expect(drawer.get_by_role("tab", name="Overview")).to_have_attribute("aria-selected", "true")
        assert "Traceback" not in server.log, server.log


def test_clicks_behind_a_slow_tab_build_only_the_last_and_a_visitor_may_leave_meanwhile(new_visitor):
    with serving(program=("-c", _STUCK_DRAWING)) as server:
        stayer, leaver = new_visitor(), new_visitor()
        for page in (stayer, leaver):
            visit(page, server.url + "?duration_s=2&roi_km=50&phi_deg=8")
        stayer.get_by_role("tab", name="Region").click()
        while not stayer.request.get(server.url + "gate").json()["began"]:
            stayer.wait_for_timeout(50)
        leaver.get_by_role("tab", name="About").click()
        expect(leaver.get_by_test_id("status")).to_have_attribute("data-state", "working")
        for page in (stayer, leaver):
            for title in ("Sky", "Trade-offs", "Sensitivity"):
                page.get_by_role("tab", name=title).click()
        leaver.close()
        stayer.wait_for_timeout(500)  # for the server to notice

        stayer.request.post(server.url + "gate")
        expect(stayer.get_by_test_id("sensitivity-time")).to_be_visible()
        expect(stayer.get_by_test_id("tradeoffs-progress")).to_have_count(0)
        assert "Traceback" not in server.log, server.log


def test_leaving_and_stopping_in_mid_work_log_no_traceback(new_visitor):
    with serving() as server:
        leaver, stayer = new_visitor(), new_visitor()
        for page in (leaver, stayer):
            visit(page, server.url + "?v=1")
        leaver.get_by_role("button", name="Play").click()
        enter(leaver, "Threshold", "0.31")
        leaver.close()
        enter(stayer, "Dish diameter", "12")
        expect(stayer.get_by_test_id("veil")).not_to_have_text("")
        stayer.close()
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(60) >= 0
        assert "Traceback" not in server.log, server.log
