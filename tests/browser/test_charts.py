"""Faults of drawing that show only in a browser."""

from playwright.sync_api import expect

from dashboard.style import theme
from dashboard.workarounds.browser import SCRIPTS
from skyshare_core import Scenario
from tests.browser.driving import answered, open_tab

SMALL = Scenario(duration_s=2, roi_km=25)

# BokehJS draws a scale bar as an axis of its own, which takes its colour only once.
_SCALE_BAR_COLOUR = """() =>
    [...Bokeh.index.all_views()].find((each) => each.model.type == "ScaleBar").axis.axis_line_color"""

# The heights at which the EPFD chart draws SkySched's seconds and its mean. A gap in a line is null.
_SKYSCHED_LEVELS = """() => {
    const plot = [...Bokeh.index.all_views()].find((each) => each.model.left?.[0]?.axis_label?.includes("EPFD")).model
    const lines = plot.renderers.filter((each) => each.glyph?.y?.field == "own")
    return lines.flatMap((each) => [...each.data_source.data.own]).map((jy) => Number.isNaN(jy) ? null : jy)
}"""


def test_the_page_carries_every_workaround(open_page):
    html = open_page.content()
    assert [name for name, script in SCRIPTS.items() if script not in html] == []


def test_the_scale_bar_stands_out_after_a_switch_to_the_dark_theme(open_page):
    with answered(open_page):
        open_page.get_by_role("button", name="Toggle theme").click()
    bar, paper = (bytes.fromhex(colour[1:]) for colour in (open_page.evaluate(_SCALE_BAR_COLOUR), theme.paper(True)))
    assert min(bar) > max(paper) + 80


def test_no_interference_is_drawn_at_no_level(page_showing):
    page = page_showing(SMALL.replace(background_load=0, channels="planned", freq_low_ghz=12.1, freq_high_ghz=12.11))
    expect(page.get_by_test_id("margin-skysched")).to_contain_text("No interference")
    assert page.evaluate(_SKYSCHED_LEVELS) == [None] * 4


def test_the_strip_is_not_up_to_date_while_trials_run(page_showing):
    page = page_showing(SMALL.replace(background_load=0.05))
    open_tab(page, "Protection")
    page.get_by_role("button", name="More checks").click()
    page.get_by_role("button", name="Map the data loss").click()
    expect(page.get_by_test_id("state")).to_contain_text("Computing, ")
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(page.get_by_test_id("state")).to_have_text("Up to date")
    assert page.get_by_test_id("protection-state").get_attribute("data-done") == "true"
