"""Trade-offs draws a day, and hands out the brief."""

from pathlib import Path

from playwright.sync_api import expect

from tests.browser.driving import answered, enter, open_tab
from tests.scenarios import coarse_network

_DRAWN = """() => [...Bokeh.index.query((view) => view.model.below?.[0]?.axis_label?.startsWith("Limit on"))]
    .filter((view) => view.el.isConnected && view.el.getBoundingClientRect().width > 300).length == 2"""


def test_the_day_is_drawn_offers_its_brief_and_follows_the_settings(page_showing):
    page = page_showing(coarse_network(duration_s=1, threshold_jy=0.1, baseline="tba", other_operators="none"))
    open_tab(page, "Trade-offs")
    with answered(page):
        page.get_by_role("button", name="The day").click()
    # Only the first sample is waited for: on a busy machine the low-priority workers may get no turn.
    expect(page.get_by_test_id("day-progress")).to_have_attribute("data-state", "running")
    page.wait_for_function(_DRAWN)
    with page.expect_download() as started:
        page.get_by_role("button", name="Download the brief").click()
    assert "--threshold-jy</span> <span>0.1<" in Path(started.value.path()).read_text("utf-8")

    with answered(page):
        page.get_by_role("button", name="This observation").click()
    expect(page.get_by_test_id("day-progress")).to_be_hidden()
    with answered(page):  # which also stops the day's workers
        enter(page, "Threshold", "0.2")
    expect(page.get_by_test_id("threshold-cost")).to_contain_text("0.2 Jy")
