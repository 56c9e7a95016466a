import re

from playwright.sync_api import expect

from dashboard.frame.tabs import TABS
from dashboard.state.examples import example
from skyshare_core import Scenario
from tests.browser.driving import answered, choose_from_menu, choose_site, enter, open_tab, unfold, visit
from tests.browser.expecting import expect_result

GBT = Scenario(site="gbt", duration_s=4)
GBT_LINK = "?site=gbt&duration_s=4"

# Returns every value that the slider's model takes. The second comes between React's drawing and its effects.
_MOVE_AGAIN_ONCE_DRAWN = """async (input) => {
    const {data} = [...Bokeh.documents[0].all_models].find((model) => model.data?.label == "Dish diameter")
    const taken = [], before = data.value, move = (value) => data.setv({value}, {sync: false})
    const drawn = (value) => new Promise((done) => new MutationObserver(() => input.value == value && done())
        .observe(input, {attributes: true}))
    data.properties.value.change.connect(() => taken.push(data.value))
    let clock = performance.now()
    performance.now = () => clock += 10  // as on a slow machine, where React pauses between its steps
    move(2)
    await drawn(2)
    move(14)
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))
    delete performance.now
    const seen = [...taken]
    move(before)
    return seen
}"""


def box(page, label):
    return page.get_by_role("textbox", name=label)


def test_each_main_control_gives_the_engines_numbers_and_the_link_repeats_them(page, server, new_visitor):
    visit(page, server.url + "?v=1")
    expect_result(page, Scenario())
    expect(page.get_by_test_id("orbits")).to_contain_text("Modelled constellation")

    with answered(page):
        choose_site(page, "Green Bank")
    expect_result(page, scenario := Scenario(site="gbt"))
    expect(box(page, "Dish diameter")).to_have_value("100")
    for label, name, value in [
        ("Dish diameter", "diameter_m", 45),
        ("Threshold", "threshold_jy", 0.25),
        ("Window", "window_s", 30),
    ]:
        with answered(page):
            enter(page, label, str(value))
        expect_result(page, scenario := scenario.replace(**{name: value}))
    expect(page.get_by_text("−266.0 dB(W/m²/Hz)")).to_be_visible()
    for label, baseline in [("Unprotected", "none"), ("DTBA", "dtba")]:
        with answered(page):
            page.get_by_role("button", name=label, exact=True).click()
        expect_result(page, scenario, baseline)

    expect(page).to_have_url(
        f"{server.url}?v=1&assumptions=paper&site=gbt&diameter_m=45&threshold_jy=0.25&window_s=30&baseline=dtba"
    )
    colleague = new_visitor()
    visit(colleague, page.url.replace("127.0.0.1", "localhost"))
    expect_result(colleague, scenario, "dtba")
    expect(box(colleague, "Threshold")).to_have_value("0.25")


def test_the_keyboard_alone_works_the_main_controls(page_showing):
    page = page_showing(GBT)
    page.get_by_role("combobox", name="Site", exact=True).focus()
    with answered(page):
        page.keyboard.press("Control+a")
        page.keyboard.type("effels")
        page.keyboard.press("Enter")
    for _ in range(7):  # latitude, longitude, the map, the diameter and its slider, the threshold and its slider
        page.keyboard.press("Tab")
    with answered(page):
        page.keyboard.press("ArrowLeft")
    expect_result(page, GBT.replace(site="effelsberg", threshold_jy=0.3))


def test_a_bad_value_shows_at_its_control_and_marks_the_last_good_result(page_showing):
    page = page_showing(GBT)
    mean = page.get_by_test_id("mean-skysched").inner_text()
    with answered(page, "failed"):
        enter(page, "Threshold", "-3")
    expect(box(page, "Threshold")).to_have_accessible_description(re.compile("Threshold must be a number"))
    expect(page.get_by_test_id("veil")).to_contain_text("Last good result")
    expect(page.get_by_test_id("mean-skysched")).to_have_text(mean)
    with answered(page):
        enter(page, "Threshold", "0.4")
    expect_result(page, GBT)


def test_coordinates_stay_sexagesimal_and_show_the_engines_refusal(page_showing):
    page = page_showing(GBT)
    with answered(page, "failed"):
        enter(page, "Right ascension", "10:30:00")
    with answered(page, "failed"):
        enter(page, "Declination", "-80")
    expect(page.get_by_test_id("sky-line")).to_contain_text("Below the horizon. It never rises here.")
    with answered(page):
        enter(page, "Declination", "+70 15 00")
    expect_result(page, GBT.replace(ra_deg=157.5, dec_deg=70.25))
    expect(box(page, "Right ascension")).to_have_value("10:30:00")
    expect(box(page, "Declination")).to_have_value("+70 15 00")


def test_a_burst_of_changes_ends_on_the_last(page_showing):
    page = page_showing(GBT)
    for diameter_m in (13, 60, 14, 70, 15, 80):
        enter(page, "Dish diameter", str(diameter_m))
    enter(page, "Threshold", "0.15")
    expect(page).to_have_url(re.compile(r"diameter_m=80&.*threshold_jy=0\.15"))
    expect_result(page, GBT.replace(diameter_m=80, threshold_jy=0.15))
    expect(box(page, "Dish diameter")).to_have_value("80")


def test_a_slider_that_is_moved_twice_by_the_server_sends_nothing_back(page_showing):
    page = page_showing(GBT)
    slider = page.get_by_role("slider").first
    assert slider.evaluate(_MOVE_AGAIN_ONCE_DRAWN) == [2, 14]


def test_two_visitors_share_nothing_and_a_long_run_blocks_nobody(server, new_visitor):
    slow, quick = new_visitor(), new_visitor()
    visit(quick, server.url + GBT_LINK)
    visit(slow, f"{server.url}?duration_s=6000", state="working")
    expect(slow.get_by_test_id("veil").locator("progress")).to_have_attribute("value", re.compile(r"\d"))
    with answered(quick):
        enter(quick, "Threshold", "0.1")
    expect_result(quick, GBT.replace(threshold_jy=0.1))
    expect(slow.get_by_test_id("status")).to_have_attribute("data-state", "working")
    with answered(slow):
        enter(slow, "Duration", "4")
    expect_result(slow, Scenario(duration_s=4))
    expect(box(quick, "Threshold")).to_have_value("0.1")


def test_a_click_on_the_world_map_moves_the_telescope(page_showing):
    page = page_showing(GBT)
    page.get_by_role("button", name="Pick on the world map").click()
    area = page.locator(".world .bk-events")
    area.hover()
    size = area.bounding_box()
    with answered(page):  # at about 20° E, 0° N
        area.click(position={"x": size["width"] * 200 / 360, "y": size["height"] * 86 / 146})
    lat_deg, lon_deg = (float(box(page, label).input_value()) for label in ("Latitude", "Longitude"))
    assert abs(lat_deg) < 4 and abs(lon_deg - 20) < 8
    expect_result(page, GBT.replace(lat_deg=lat_deg, lon_deg=lon_deg))


def test_also_protect_adds_a_telescope_with_a_threshold_of_its_own(page_showing):
    page = page_showing(GBT.replace(site="parkes"))
    unfold(page, "Also protect")
    with answered(page):
        choose_site(page, "Effelsberg", label="Add a telescope")
    page.get_by_role("combobox", name="In focus").click()
    with answered(page):
        page.get_by_role("menuitem", name="2. Effelsberg").click()
    with answered(page):
        enter(page, "Threshold", "0.2")
    both = Scenario(observations=[{"site": "parkes"}, {"site": "effelsberg", "threshold_jy": 0.2}]).replace(
        duration_s=4
    )
    expect_result(page, both, focus=1)
    visit(page, page.url)
    expect_result(page, both, focus=1)
    with answered(page):
        choose_site(page, "Medicina")
    expect(page.get_by_role("combobox", name="In focus")).to_contain_text("2. Medicina")
    with answered(page):
        page.get_by_role("button", name="Remove").click()
    expect_result(page, GBT.replace(site="parkes"))


def test_an_example_can_be_compared_with_a_pinned_result(page_showing):
    page = page_showing(GBT)
    page.get_by_role("button", name="Pin result").click()
    with answered(page):
        choose_from_menu(page, "Examples", "Green Bank")
    expect_result(page, example("Green Bank, 100 m"))
    expect(page.get_by_test_id("difference")).to_be_visible()
    page.get_by_role("button", name="Unpin").click()
    expect(page.get_by_test_id("difference")).to_be_hidden()


def test_every_tab_opens_in_the_dark_at_tablet_width_and_a_hidden_one_catches_up(server, new_visitor):
    page = new_visitor(width=1024, height=768)
    visit(page, server.url + GBT_LINK)
    with answered(page):
        page.get_by_role("button", name="Toggle theme").click()
    for title in TABS:
        open_tab(page, title)
    with answered(page):
        enter(page, "Threshold", "0.1")
    open_tab(page, "Overview")
    expect_result(page, GBT.replace(threshold_jy=0.1))
    assert page.url.endswith("&theme=dark")
    verdict = page.get_by_test_id("verdict").bounding_box()
    assert verdict["x"] + verdict["width"] <= 1024
