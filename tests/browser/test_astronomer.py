"""Is my time on 3C 286 tomorrow evening protected? And what can I do if it is not?"""

import re

from playwright.sync_api import expect

from skyshare_core import Scenario, run
from skyshare_core.inputs.sky_sources import find_source
from tests.browser.driving import answered, enter
from tests.browser.expecting import expect_result

SMALL = Scenario(duration_s=2, roi_km=50, phi_deg=8)


def box(page, label):
    return page.get_by_role("textbox", name=label)


def search_site(page, text):
    search = page.get_by_role("combobox", name="Site", exact=True)
    search.fill(text)
    with answered(page):
        search.press("Enter")


def test_from_a_name_and_an_evening_to_a_verdict(page_showing):
    page = page_showing(SMALL)
    search_site(page, "GBT")
    with answered(page):
        enter(page, "Source", "3c286")
    expect(box(page, "Right ascension")).to_have_value("13:31:08.29")
    enter(page, "Start", "tomorrow 8pm")
    expect(box(page, "Start")).to_have_value(re.compile(r"\d{4}-\d\d-\d\d 20:00:00"))
    page.locator("input[type=datetime-local]").fill("2026-12-21T23:00")
    expect(box(page, "Start")).to_have_value("2026-12-21 23:00:00")
    enter(page, "Duration", "10 minutes")
    assert box(page, "Duration").evaluate("(input) => input.scrollWidth <= input.clientWidth")
    expect(page).to_have_url(re.compile("duration_s=600"))
    sky = page.get_by_test_id("sky-line")
    expect(sky).to_contain_text("Sidereal time 23:42")
    expect(sky).to_contain_text(re.compile(r"Below the horizon. It rises at 04:5\d, transits on 22 Dec at 12:4\d UTC"))
    expect(page.get_by_test_id("veil")).to_contain_text("The source is below the horizon")
    expect(page.get_by_text(re.compile(r"3C 286 \(RA .* below the horizon at Green Bank Telescope"))).to_be_visible()
    expect(page.get_by_role("button", name="Observe at transit")).to_be_in_viewport(ratio=1)

    with answered(page, "failed"):
        enter(page, "Duration", "4")  # ten minutes would take the test too long
    with answered(page):
        page.get_by_role("button", name="Observe at transit").click()
    expect(sky).to_contain_text("Sidereal time 13:32")  # its right ascension of that date
    start = box(page, "Start").input_value()
    expect_result(page, SMALL.replace(site="gbt", start=start, duration_s=4, **find_source("3C 286").settings))
    facts = page.get_by_test_id("facts")
    expect(facts).to_contain_text("3C 286 (RA 13:31:08, Dec +30:30:33), elevation 82° · 4 s")

    with answered(page, "failed"):
        enter(page, "Source", "Nowhere")
    expect(facts).to_contain_text("3C 286")
    with answered(page):
        page.get_by_role("combobox", name="Listed sources").select_option(label="3C 295, calibrator")
    expect(facts).to_contain_text("3C 295")


def test_sites_are_found_by_the_names_that_astronomers_use(page_showing):
    page = page_showing(SMALL)
    for text, id in (("VLA", "vla"), ("HartRAO", "hartrao"), ("Toruń", "torun")):
        search_site(page, text)
        expect(page).to_have_url(re.compile(f"site={id}&"))


def test_a_miss_keeps_play_in_sight_beside_a_pin_and_its_remedy_works(page_showing):
    page = page_showing(SMALL.replace(threshold_jy=5, max_roi_km=100))
    page.get_by_role("button", name="Pin result").click()
    with answered(page):
        enter(page, "Threshold", "0.001")
    expect(page.get_by_test_id("remedies")).to_have_text("Each was tried, and meets the limit.")
    expect(page.get_by_test_id("difference")).to_contain_text("now “Not met”")
    play = page.get_by_role("button", name="Play")
    expect(play).to_be_in_viewport(ratio=1)
    with answered(page, "failed"):
        enter(page, "Threshold", "-3")
    expect(page.get_by_test_id("error")).to_be_visible()
    expect(play).to_be_in_viewport(ratio=1)

    enter(page, "Threshold", "0.001")
    with answered(page):
        page.get_by_text("Relax the limit").click()
    expect(box(page, "Threshold")).not_to_have_value("0.001")
    remedied = SMALL.replace(threshold_jy=box(page, "Threshold").input_value())
    assert run(remedied).met
    expect_result(page, remedied)
    expect(page.get_by_test_id("remedies")).to_be_hidden()
    page.get_by_role("button", name="Unpin").click()
