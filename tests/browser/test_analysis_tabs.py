"""The Trade-offs, Sensitivity, Region and About views show the engine's numbers."""

from playwright.sync_api import expect

from dashboard.frame.tab_row import ABOUT, PARTS
from skyshare_core import Scenario, run
from skyshare_core.formatting import flux_text
from skyshare_core.text.costs import cost_text
from tests.browser.driving import answered, open_tab, visit

SMALL = {"duration_s": 15, "max_roi_km": 280}
# The place on the page of a threshold, halfway up its chart.
_PLACE = """(jy) => {
    const isIt = (view) => view.model.below?.[0]?.axis_label?.startsWith("Limit on")
    const view = [...Bokeh.index.query(isIt)].find((each) => each.el.isConnected)
    if (!view) return null
    const box = view.el.getBoundingClientRect()
    return box.width > 300 && [box.left + view.frame.x_scale.compute(jy), box.top + box.height / 2]
}"""
_MAP_HAS_ROOM = """() => [...Bokeh.index.all_views()].some(
    (view) => view.model.below?.[0]?.axis_label?.startsWith("Beam aimed") && view.frame.bbox.height > 150)"""
_LEGEND_ENDS = """() => [...Bokeh.index.query((view) => view.model.type == "Legend")]
    .map((view) => view.el.getBoundingClientRect().right).filter((right) => right > 0)"""


def observed(**settings):
    return run(Scenario(**settings)).observations[0]


def test_a_click_on_the_trade_off_sets_the_threshold(page_showing):
    page = page_showing(Scenario(**SMALL))
    open_tab(page, "Trade-offs")
    sentence, progress = page.get_by_test_id("threshold-cost"), page.get_by_test_id("tradeoffs-progress")
    expect(sentence).to_contain_text(f"(TBA) meets it with {cost_text(observed(**SMALL).policies['tba'], Scenario())}")

    for threshold_jy in (1, 0.5):
        expect(progress).to_have_attribute("data-missing", "0")
        place = page.wait_for_function(_PLACE, arg=threshold_jy * 1.03).json_value()
        with answered(page):
            page.mouse.click(*place)
        cost = cost_text(observed(threshold_jy=threshold_jy, **SMALL).policies["tba"], Scenario())
        expect(sentence).to_contain_text(f"limit is {threshold_jy} Jy")
        expect(sentence).to_contain_text(f"(TBA) meets it with {cost}")


def test_sensitivity_fills_in_both_its_curves(page_showing):
    page = page_showing(Scenario(duration_s=2, cell_resolution=4, max_roi_km=150))
    open_tab(page, "Sensitivity")
    expect(page.get_by_test_id("sensitivity-progress")).to_have_attribute("data-missing", "0")
    expect(page.get_by_test_id("sensitivity-takeover")).to_be_visible()
    with answered(page):
        page.get_by_role("button", name="Other dishes").click()
    page.wait_for_function("[...Bokeh.index.all_views()].some((view) => view.model.axis_label == 'Dish diameter (m)')")
    method = page.get_by_text("add in quadrature")
    expect(method).to_be_hidden()
    page.get_by_test_id("sensitivity-method").get_by_text("How this is worked out").click()
    expect(method).to_be_visible()
    with answered(page):  # which writes the fold's text anew
        page.get_by_role("button", name="Toggle theme").click()
    expect(method).to_be_visible()


def test_region_unfolds_and_about_opens_beside_the_tabs(page_showing):
    page = page_showing(Scenario(antenna="symmetric", duration_s=2))
    open_tab(page, "Region")
    expect(page.get_by_role("tab")).to_have_count(6)
    roi = observed(antenna="symmetric", duration_s=2).roi
    expect(page.get_by_test_id("region-choice")).to_contain_text(f"{roi.cells:,} cells within {roi.radius_km:g} km")
    expect(page.get_by_test_id("budget-split")).to_have_count(0)
    page.get_by_role("button", name="How the limit is shared").click()
    expect(page.get_by_test_id("budget-split")).to_contain_text(f"{flux_text(roi.reserve_jy)} Jy is set aside")
    page.wait_for_function(_MAP_HAS_ROOM)

    open_tab(page, "About")
    expect(page.get_by_test_id("assumed-antenna")).to_contain_text("round pattern")
    expect(page.get_by_test_id("credit")).to_contain_text("10.1145/3795866.3844487")
    page.wait_for_url("**tab=about**")
    open_tab(page, "Region")
    expect(page.get_by_test_id("budget-split")).to_be_visible()


def test_a_phone_shows_every_tab_and_legend_whole(server, new_visitor):
    page = new_visitor(width=390, height=844)
    visit(page, server.url + "?v=1&assumptions=realistic&duration_s=1&cell_resolution=4&tab=region")
    page.wait_for_function(f"({_LEGEND_ENDS})().length > 0")
    buttons = [page.get_by_role("button", name=name, exact=True) for name in (ABOUT, *PARTS.values())]
    boxes = [each.bounding_box() for each in (*page.get_by_role("tab").all(), *buttons)]
    assert len(boxes) == 10 and all(0 <= box["x"] <= 390 - box["width"] for box in boxes)
    page.wait_for_function(f"Math.max(...({_LEGEND_ENDS})()) <= 390")
