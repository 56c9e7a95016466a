"""A visitor who leaves, and a server that stops, at an awkward moment."""

import signal

from playwright.sync_api import expect

from tests.browser.driving import enter, serving, visit


def test_leaving_and_stopping_in_mid_work_log_no_traceback(page):
    with serving() as server:
        visit(page, server.url + "?v=1")
        page.get_by_role("button", name="Play").click()
        expect(page.get_by_role("button", name="Pause")).to_be_visible()
        enter(page, "Dish diameter", "12")
        expect(page.get_by_test_id("veil")).not_to_have_text("")
        enter(page, "Threshold", "0.31")
        page.close()
        page.context.request.get(server.url + "liveness")
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(60) >= 0
        assert "Traceback" not in server.log, server.log
