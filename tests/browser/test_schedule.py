import pytest
from playwright.sync_api import expect

from tests.browser.driving import answered, enter, open_tab, visit
from tests.ods.schedules import feed_bytes, record

# Keeps the list's script from the browser, as a slow machine would, until `release` is called.
_HOLD_BACK_SCRIPTS = """() => {
    const load = importShim, released = new Promise((done) => window.release = done)
    window.importShim = async (url) => (await released, load(url))
}"""
_VERDICTS_HAVE_ARRIVED = """() =>
    [...Bokeh.documents[0].all_models].some((model) => model.data?.rows?.[0]?.verdict == "doubtful")"""


@pytest.fixture
def tab(open_page):
    open_tab(open_page, "Schedule")
    return open_page, open_page.get_by_test_id("schedule"), open_page.get_by_test_id("record")


def upload(page, content, name="tonight.json"):
    with page.expect_file_chooser() as chooser:
        page.get_by_text("Upload ODS file").click()
    chooser.value.set_files({"name": name, "mimeType": "application/json", "buffer": content})


def expect_bar(page, tooltip):
    """Returns the middle of the timeline's only bar."""
    box = page.locator(".bk-Figure:visible").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + 30
    page.mouse.move(x, y)
    expect(page.locator(".bk-tooltip-content")).to_contain_text(tooltip)
    return x, y


def test_a_joint_record_of_the_example_opens_with_the_same_numbers(tab):
    page, heading, records = tab
    page.get_by_role("button", name="Open the example").click()
    expect(heading).to_have_attribute("data-state", "done")
    expect(heading).to_contain_text("8 met, with doubts")
    mopra = records.nth(7)
    expect(mopra).to_contain_text("jointly with #7")
    mean = mopra.locator(".mean").inner_text()
    with answered(page):
        mopra.click()
    expect(page.get_by_test_id("mean-skysched")).to_have_text(mean)
    open_tab(page, "Schedule")
    assert heading.get_attribute("data-state") == "done"


def test_names_stay_text_and_a_diameter_can_be_supplied(tab):
    page, heading, records = tab
    name = "<img src=x onerror=alert(1)>"
    fields = {"site_id": "$$x$$", "src_id": name, "site_lat_deg": 41, "dish_diameter_m": 0}
    upload(page, b"{", "<script>.json")
    expect(heading).to_contain_text("<script>.json")
    upload(page, feed_bytes(record(0, 15, fields=fields)))
    expect(records).to_contain_text("set “Missing diameter”")
    enter(page, "Missing diameter", "90")
    expect(records).to_have_attribute("data-verdict", "doubtful")
    expect(records.locator(".source")).to_have_text(name)

    x, y = expect_bar(page, name)
    with answered(page):
        page.mouse.click(x, y)
    expect(page.get_by_role("tab", name="Overview")).to_have_attribute("aria-selected", "true")


def test_a_second_file_replaces_the_first(tab):
    page, heading, records = tab
    upload(page, feed_bytes(record(0, 15)), "first.json")
    expect(records).to_have_attribute("data-verdict", "doubtful")
    expect(page.locator(".bk-Figure:visible")).to_have_count(1)
    upload(page, feed_bytes(record(0, 15), record(60, 15, fields={"site_id": "other"})), "second.json")
    expect(heading).to_contain_text("2 met, with doubts")
    expect(page.locator(".bk-Figure:visible")).to_have_count(1)


def test_verdicts_fill_in_and_the_rest_can_be_cancelled(tab):
    page, heading, records = tab
    upload(page, feed_bytes(record(0, 15), record(60, 7200)))
    expect(records.first).to_have_attribute("data-verdict", "doubtful")
    page.get_by_role("button", name="Cancel").click()
    expect(heading).to_contain_text("1 not run")
    expect(page.get_by_role("button", name="Run again")).to_be_visible()


def test_verdicts_that_arrive_while_the_tab_is_being_built_are_on_the_timeline(tab, server):
    """As after a reload, when the file is kept and its verdicts come from the cache."""
    page, heading, records = tab
    upload(page, feed_bytes(record(0, 15)), "kept.json")
    expect(heading).to_contain_text("kept.json")
    visit(page, server.url + "?site=gbt&duration_s=2&theme=dark")
    page.evaluate(_HOLD_BACK_SCRIPTS)
    page.get_by_role("tab", name="Schedule").click()
    page.wait_for_function(_VERDICTS_HAVE_ARRIVED)
    page.evaluate("release()")
    expect(records).to_have_attribute("data-verdict", "doubtful")
    assert page.locator(".bk-Figure:visible").count() == 1
    expect_bar(page, "#1, Green Bank")


def test_a_phone_shows_the_whole_timeline_and_the_verdicts(tab):
    page, heading, rows = tab
    upload(page, feed_bytes(record(0, 15)))
    expect(heading).to_have_attribute("data-state", "done")
    page.set_viewport_size({"width": 390, "height": 844})
    expect(page.locator(".bk-Figure:visible")).to_be_in_viewport(ratio=1)
    expect(rows.first.locator(".label")).to_be_in_viewport(ratio=0.99)
    page.set_viewport_size({"width": 1366, "height": 768})
