import pytest
from playwright.sync_api import expect

from skyshare_core import Scenario
from tests.browser.driving import answered
from tests.dashboard.test_remedy_buttons import REMEDIES


@pytest.mark.parametrize(("title", "settings", "threshold_jy"), [each[:3] for each in REMEDIES])
def test_a_click_on_a_remedy_meets_the_same_limit(page_showing, title, settings, threshold_jy):
    page = page_showing(Scenario(duration_s=2, max_roi_km=25, threshold_jy=threshold_jy, **settings))
    expect(page.get_by_test_id("verdict")).to_have_attribute("data-verdict", "Not met")
    expect(page.get_by_test_id("remedies")).to_have_text("Each was tried, and meets the limit.")
    with answered(page):
        page.get_by_text(title).filter(has_text="lost)").click()
    expect(page.get_by_test_id("verdict")).to_contain_text(f"would keep mean interference under {threshold_jy:g} Jy")
