"""The Trade-offs, Sensitivity, Region and About tabs show the engine's numbers."""

from playwright.sync_api import expect

from skyshare_core import Scenario, run
from skyshare_core.formatting import flux_text
from skyshare_core.text.costs import cost_text
from tests.browser.driving import answered, enter, open_tab

SMALL = {"duration_s": 15, "max_roi_km": 280}
# The place on the page of a threshold, halfway up its chart.
_PLACE = """(jy) => {
    const isIt = (view) => view.model.below?.[0]?.axis_label?.startsWith("Limit on")
    const view = [...Bokeh.index.query(isIt)].find((each) => each.el.isConnected)
    if (!view) return null
    const box = view.el.getBoundingClientRect()
    return box.width > 300 && [box.left + view.frame.x_scale.compute(jy), box.top + box.height / 2]
}"""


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


def test_sensitivity_gives_the_overviews_levels(page_showing):
    page = page_showing(Scenario(**SMALL))
    open_tab(page, "Sensitivity")
    result, sentence = observed(**SMALL), page.get_by_test_id("sensitivity-time")
    expect(sentence).to_contain_text(f"{flux_text(result.skysched.mean_jy)} Jy with SkySched")
    expect(sentence).to_contain_text(f"{flux_text(result.today.unprotected.median_jy)} Jy with no protection")
    expect(page.get_by_test_id("sensitivity-progress")).to_have_attribute("data-missing", "0")
    method = page.get_by_text("add in quadrature")
    expect(method).to_be_hidden()
    page.get_by_test_id("sensitivity-method").get_by_text("How this is worked out").click()
    expect(method).to_be_visible()


def test_region_and_about(page_showing):
    page = page_showing(Scenario(antenna="symmetric", duration_s=15))
    open_tab(page, "Region")
    roi = observed(antenna="symmetric", duration_s=15).roi
    expect(page.get_by_test_id("region-choice")).to_contain_text(f"{roi.cells:,} cells within {roi.radius_km:g} km")
    expect(page.get_by_test_id("budget-split")).to_contain_text(f"{flux_text(roi.reserve_jy)} Jy is set aside")
    expect(page.get_by_test_id("region-method")).to_contain_text("round pattern")

    with answered(page):
        enter(page, "Threshold", "1")
    expect(page.get_by_test_id("budget-split")).to_contain_text("Of 1 Jy")
    above, below = (page.get_by_test_id(name).bounding_box() for name in ("budget-split", "interference-map"))
    assert below["y"] - above["y"] - above["height"] > 120  # the bars between them keep their room

    open_tab(page, "About")
    expect(page.get_by_test_id("assumed-antenna")).to_contain_text("round pattern")
    expect(page.get_by_test_id("assumed-orbits")).to_contain_text("modelled")
    expect(page.get_by_test_id("credit")).to_contain_text("10.1145/3795866.3844487")
