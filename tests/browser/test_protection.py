from playwright.sync_api import expect

from skyshare_core import Scenario
from tests.browser.driving import answered, open_tab

_MAP_HAS_ROOM = """() => [...Bokeh.index.all_views()].some(
    (view) => view.model.below?.[0]?.axis_label == "Azimuth" && view.frame.bbox.height > 150)"""


def finished(page):
    expect(page.get_by_test_id("protection-state")).to_have_attribute("data-done", "true")


def test_trials_fill_in_a_margin_can_be_bought_and_the_sky_study_runs_on_demand(page_showing):
    page = page_showing(Scenario(duration_s=2, background_load=0.05))
    open_tab(page, "Protection")
    expect(page.get_by_test_id("protection-itu")).to_be_visible()
    finished(page)
    expect(page.get_by_label("Try a position error (km)")).to_have_value("30.0")
    page.get_by_role("button", name="More checks").click()
    chances = page.get_by_test_id("protection-chances")
    expect(chances).to_contain_text("of 200 trials")
    expect(chances).to_contain_text("planned for no error")
    expect(page.get_by_test_id("protection-floor")).to_contain_text("35 dB")
    expect(page.get_by_test_id("protection-antennas")).to_contain_text("S.1528")

    page.get_by_role("button", name="Map the data loss").click()
    expect(page.get_by_test_id("sky-findings")).to_contain_text("periods over the sky grid")
    page.wait_for_function(_MAP_HAS_ROOM)
    page.get_by_role("button", name="Stop", exact=True).click()
    expect(page.get_by_text("Stopped:")).to_be_visible()

    with answered(page):
        page.get_by_role("button", name="Plan for these errors").click()
    expect(chances).to_contain_text("planned for 30 km of position error and 1° of pointing error")
    expect(page.get_by_role("button", name="Plan for these errors")).to_be_disabled()
    open_tab(page, "Overview")  # which stops the trials
