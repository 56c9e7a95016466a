from playwright.sync_api import expect

from skyshare_core import Scenario
from tests.browser.driving import answered
from tests.dashboard.test_remedy_buttons import REMEDIES


def test_a_click_on_a_remedy_meets_the_limit_and_one_on_a_cure_removes_the_doubt(page_showing):
    title, settings, threshold_jy, _ = REMEDIES[2]
    page = page_showing(Scenario(duration_s=2, max_roi_km=25, threshold_jy=threshold_jy, **settings))
    expect(page.get_by_test_id("verdict")).to_have_attribute("data-verdict", "Not met")
    expect(page.get_by_test_id("remedies")).to_have_text("Each was tried, and meets the limit.")
    with answered(page):
        page.get_by_text(title).filter(has_text="lost)").click()
    expect(page.get_by_test_id("verdict")).to_contain_text(f"would keep mean interference under {threshold_jy:g} Jy")
    expect(page.get_by_test_id("doubt")).to_have_attribute("data-code", "ideal_model")
    assert page.get_by_test_id("doubt").bounding_box()["height"] < 30
    with answered(page):
        page.get_by_role("button", name="Use the realistic settings").click()
    expect(page.get_by_test_id("verdict")).to_have_attribute("data-verdict", "Protected")
    expect(page.get_by_test_id("doubt")).to_have_count(0)
