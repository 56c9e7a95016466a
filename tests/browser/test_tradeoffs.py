"""Trade-offs draws a day as its samples arrive, and hands out the brief."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.browser.driving import answered, enter, open_tab
from tests.scenarios import coarse_network

_MEANS_DRAWN = """() => [...Bokeh.index.query((view) => view.model.title?.text?.endsWith("over a day"))]
    .filter((view) => view.el.isConnected && view.el.getBoundingClientRect().width > 300).length == 2"""


def test_the_day_fills_in_offers_its_brief_and_follows_the_settings(page_showing):
    page = page_showing(coarse_network(duration_s=1, threshold_jy=0.1, baseline="tba", other_operators="none"))
    open_tab(page, "Trade-offs")
    with answered(page):
        page.get_by_role("button", name="The day").click()
    expect(page.get_by_test_id("day-progress")).to_have_attribute("data-samples", re.compile(r"^([2-9]|\d\d+)$"))
    page.wait_for_function(_MEANS_DRAWN)
    with page.expect_download() as started:
        page.get_by_role("button", name="Download the brief").click()
    assert "--threshold-jy</span> <span>0.1<" in Path(started.value.path()).read_text("utf-8")

    with answered(page):
        page.get_by_role("button", name="This observation").click()
    expect(page.get_by_test_id("day-progress")).to_be_hidden()
    with answered(page):  # which also stops the day's workers
        enter(page, "Threshold", "0.2")
    expect(page.get_by_test_id("threshold-cost")).to_contain_text("0.2 Jy")
