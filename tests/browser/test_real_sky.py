"""The switch of assumptions, the bands, the suggested thresholds and the other operators."""

import re

from playwright.sync_api import expect

from skyshare_core import Scenario, run
from skyshare_core.analysis.threshold_help import threshold_presets
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.scenario.presets import BAND_PRESETS
from tests.browser.driving import answered, enter, open_tab, unfold, upload
from tests.browser.expecting import expect_result

PAPER = Scenario(site="gbt", duration_s=2, cell_resolution=4)
REAL = PAPER.replace(assumptions="realistic")


def choose_band(page, title):
    with answered(page):
        page.get_by_role("combobox", name="Band").select_option(label=title)


def test_the_switch_changes_the_assumptions_and_the_doubt_goes(page_showing):
    page = page_showing(PAPER.replace(cell_resolution=5))  # coarser cells are a doubt of their own
    expect(page.get_by_test_id("doubt")).to_contain_text("no sidelobe floor")
    with answered(page):
        page.get_by_role("radio", name="Realistic").click()
    expect_result(page, REAL.replace(cell_resolution=5))
    expect(page.get_by_test_id("doubt")).to_have_count(0)


def test_the_load_is_a_main_control_under_the_networks_traffic_only(page_showing):
    page = page_showing(REAL)
    with answered(page):
        enter(page, "Network load", "0.5")
    expect_result(page, REAL.replace(load=0.5))
    expect(page.get_by_test_id("facts")).to_contain_text("assumed load of 0.5")
    expect(page).to_have_url(re.compile(r"&load=0\.5"))
    expect(page.get_by_role("button", name="More settings")).to_be_in_viewport(ratio=0.9)
    with answered(page):
        page.get_by_role("radio", name="Paper's ideal").click()
    expect(page.get_by_role("textbox", name="Network load")).to_be_hidden()


def test_the_protected_band_is_not_assessed_until_a_leakage_is_given(page_showing):
    page = page_showing(REAL)
    choose_band(page, "Protected band")
    scenario = REAL.replace(**BAND_PRESETS["protected"].settings)
    offer = page.get_by_role("button", name="Use RA.769's limit")
    expect(page.locator('[data-code="lenient_limit"]').first).to_be_visible()
    with answered(page):
        offer.click()
    expect(offer).to_be_hidden()
    expect(page.locator('[data-code="lenient_limit"]')).to_have_count(0)
    limit_jy = threshold_presets(scenario.observations[0], scenario)["ra769-continuum"].threshold_jy
    scenario = scenario.replace(threshold_jy=limit_jy)
    needed_db = run(scenario).observations[0].skysched.required_rejection_db
    expect(page.get_by_test_id("verdict")).to_contain_text("Not assessed")
    expect(page.get_by_test_id("rejection-skysched")).to_have_text(f"{needed_db:.1f} dB")
    expect(page.get_by_test_id("mean-skysched")).to_be_hidden()
    with answered(page):
        enter(page, "Leakage rejection", "70")
    expect_result(page, scenario.replace(leakage_db=70))
    expect(page.get_by_test_id("mean-skysched")).to_be_visible()


def test_an_uploaded_operator_is_counted_and_its_name_stays_text(page_showing):
    name = "<img src=x>"
    text = asset_path("oneweb.toml").read_text(encoding="utf-8").replace('name = "OneWeb"', f'name = "{name}"')
    page = page_showing(REAL)
    unfold(page, "Other operators")
    upload(page, "Upload operators", "bad.toml", b"[[operator]]\nnmae = 1\n")
    expect(page.get_by_role("alert").filter(has_text="bad.toml")).to_be_visible()
    with answered(page):
        upload(page, "Upload operators", "mine.toml", text.encode())
    expect_result(page, REAL.replace(other_operators=DataFile("mine.toml", text.encode())))
    expect(page.get_by_test_id("cooperation")).to_contain_text(name)
    open_tab(page, "Sky")
    expect(page.get_by_test_id("sky-operator")).to_contain_text(name)
    expect(page.get_by_text("No beam heard")).to_contain_text("○□")
    expect(page.locator("img[src=x]")).to_have_count(0)
