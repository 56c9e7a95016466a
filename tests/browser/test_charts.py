"""Faults of drawing that show only in a browser."""

from playwright.sync_api import expect

from dashboard.style import theme
from tests.browser.driving import answered, choose_site, open_tab, unfold, visit

# Paints the EPFD chart in the middle of a layout, as a second telescope's arrival may. Gives the height at which the
# time axis was last painted, and the height at which it belongs.
_AXIS_AFTER_AN_EARLY_PAINT = """() => {
    const view = [...Bokeh.index.all_views()].find((each) => each.model.left?.[0]?.axis_label?.includes("EPFD"))
    let painted = null
    view.repainted.connect(() => painted = view.axis_views[0].bbox.top)
    view.update_layout()
    view.paint()
    view.compute_layout()
    return [painted, view.frame.bbox.bottom]
}"""

# BokehJS keeps what the server has sent in this set, until its own next message.
_PLAY_HAS_JUST_ARRIVED = """() => {
    const doc = Bokeh.documents[0]
    doc._new_models.add([...doc._all_models.values()].find((model) => model.data?.label == "Play"))
}"""

# BokehJS draws a scale bar as an axis of its own, which takes its colour only once.
_SCALE_BAR_COLOUR = """() =>
    [...Bokeh.index.all_views()].find((each) => each.model.type == "ScaleBar").axis.axis_line_color"""

# The heights at which the EPFD chart draws SkySched's seconds and its mean. A gap in a line is null.
_SKYSCHED_LEVELS = """() => {
    const plot = [...Bokeh.index.all_views()].find((each) => each.model.left?.[0]?.axis_label?.includes("EPFD")).model
    const lines = plot.renderers.filter((each) => each.glyph?.y?.field == "own")
    return lines.flatMap((each) => [...each.data_source.data.own]).map((jy) => Number.isNaN(jy) ? null : jy)
}"""


def test_the_scale_bar_stands_out_after_a_switch_to_the_dark_theme(page, server):
    visit(page, server.url + "?v=1&duration_s=2&roi_km=25")
    with answered(page):
        page.get_by_role("button", name="Toggle theme").click()
    bar, paper = (bytes.fromhex(colour[1:]) for colour in (page.evaluate(_SCALE_BAR_COLOUR), theme.paper(True)))
    assert min(bar) > max(paper) + 80


def test_no_interference_is_drawn_at_no_level(page, server):
    one_channel = "channels=planned&freq_low_ghz=12.1&freq_high_ghz=12.11"
    visit(page, server.url + f"?v=1&duration_s=2&roi_km=25&background_load=0&{one_channel}")
    expect(page.get_by_test_id("margin-skysched")).to_contain_text("No interference")
    assert page.evaluate(_SKYSCHED_LEVELS) == [None] * 4


def test_the_epfd_chart_keeps_its_axes_when_a_telescope_is_added(page, server):
    visit(page, server.url + "?v=1&site=gbt&threshold_jy=0.03&duration_s=2&max_roi_km=150")
    unfold(page, "Also protect")
    with answered(page):
        choose_site(page, "Very Large Array", label="Add a telescope")
    expect(page.get_by_role("button", name="2. Very Large Array")).to_be_visible()
    painted, belongs = page.wait_for_function(
        f"() => {{ const found = ({_AXIS_AFTER_AN_EARLY_PAINT})(); return found[0] != null && found }}"
    ).json_value()
    assert painted == belongs > 0


def test_a_click_on_a_model_that_has_just_arrived_leaves_the_log_clean(page, server):
    visit(page, server.url + "?v=1&duration_s=60&roi_km=25")
    page.evaluate(_PLAY_HAS_JUST_ARRIVED)
    page.get_by_role("button", name="Play").click()
    expect(page.get_by_role("button", name="Pause")).to_be_visible()
    assert "already known" not in server.log


def test_the_strip_is_not_up_to_date_while_trials_run(page, server):
    visit(page, server.url + "?v=1&duration_s=2&background_load=0.05&roi_km=25")
    open_tab(page, "Protection")
    page.get_by_role("button", name="Map the data loss").click()
    expect(page.get_by_test_id("state")).to_contain_text("Computing, ")
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(page.get_by_test_id("state")).to_have_text("Up to date")
    assert page.get_by_test_id("protection-state").get_attribute("data-done") == "true"
