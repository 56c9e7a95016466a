import re

from playwright.sync_api import expect

from dashboard.frame.tabs import TABS
from dashboard.state.examples import example
from skyshare_core import Scenario
from tests.browser.driving import answered, choose_from_menu, choose_site, enter, open_tab, unfold, visit
from tests.browser.expecting import expect_result

GBT = Scenario(site="gbt", duration_s=4)
_INPUT_ROLES = ("button", "checkbox", "combobox", "DateTime", "radio", "slider", "spinbutton", "textbox")


def box(page, label):
    return page.get_by_role("textbox", name=label)


def test_each_main_control_gives_the_engines_numbers_and_the_link_repeats_them(page_showing, server):
    page = page_showing(Scenario(duration_s=4, baseline="tba"))
    expect(page.get_by_test_id("orbits")).to_contain_text("Modelled constellation")

    with answered(page):
        choose_site(page, "Green Bank")
    expect_result(page, scenario := GBT)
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
            page.get_by_role("radio", name=label, exact=True).click()
        expect_result(page, scenario, baseline)

    query = "v=1&assumptions=paper&site=gbt&diameter_m=45&threshold_jy=0.25&duration_s=4&window_s=30&baseline=dtba"
    expect(page).to_have_url(f"{server.url}?{query}")
    visit(page, page.url.replace("127.0.0.1", "localhost"))  # another origin, which has kept nothing of this visit
    expect_result(page, scenario, "dtba")
    expect(box(page, "Threshold")).to_have_value("0.25")
    with answered(page):
        page.get_by_role("radio", name="TBA", exact=True).click()


def test_the_tabs_are_three_keys_away_and_every_input_has_a_name(page_showing):
    page = page_showing(GBT)
    page.get_by_role("button", name="Close drawer").focus()  # the page's first stop
    page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Skip to the tabs")).to_have_css("opacity", "1")
    page.keyboard.press("Enter")
    expect(page.get_by_role("tab", name="Overview")).to_be_focused()

    nodes = page.context.new_cdp_session(page).send("Accessibility.getFullAXTree")["nodes"]
    named = [(node["role"]["value"], node["name"]["value"]) for node in nodes if not node["ignored"] and "name" in node]
    inputs = [(role, name.strip("\u200b ")) for role, name in named if role in _INPUT_ROLES]
    assert ("slider", "Threshold") in inputs and [role for role, name in inputs if not name] == []


def test_the_trade_offs_controls_stay_in_view_however_much_else_the_sidebar_holds(page_showing):
    both = Scenario(assumptions="realistic", observations=[{"site": "gbt"}, {"site": "parkes"}], cell_resolution=3)
    page = page_showing(both.replace(duration_s=1, freq_low_ghz=10.6, freq_high_ghz=10.7))
    with answered(page, "failed"):
        enter(page, "Dish diameter", "wide")
    controls = [box(page, label) for label in ("Dish diameter", "Threshold", "Network load", "Window")]
    controls += [page.get_by_role("combobox", name="Site", exact=True), page.get_by_role("radio", name="DTBA")]
    for control in (*controls, page.get_by_text("An assumption: the share")):
        expect(control).to_be_in_viewport(ratio=1)


def test_a_phone_shows_the_result_first_and_its_drawer_opens_and_closes(server, new_visitor):
    page = new_visitor(width=390, height=844)
    visit(page, server.url + "?assumptions=realistic&site=gbt&duration_s=2&cell_resolution=4")
    expect(box(page, "Threshold")).to_be_hidden()
    page.get_by_test_id("verdict").hover()  # which fails if anything covers it
    header = [page.get_by_role("button", name=name) for name in ("Examples", "Pin result", "Download", "Toggle theme")]
    for part in (*header, page.get_by_role("heading", name="SkyShare"), page.get_by_role("radio", name="Paper's")):
        expect(part).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Open drawer").click()
    with answered(page):
        enter(page, "Threshold", "0.2")
    page.get_by_role("button", name="Close drawer").click()
    expect(box(page, "Threshold")).to_be_hidden()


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
    expect(page.get_by_role("navigation").get_by_role("alert")).to_contain_text("Threshold must be a number")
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


def test_two_visitors_share_nothing_and_a_long_run_blocks_nobody(page_showing, server, new_visitor):
    slow, quick = new_visitor(), page_showing(GBT)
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
    page.get_by_role("button", name="Map", exact=True).click()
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
    with answered(page):
        page.get_by_role("combobox", name="In focus").select_option(index=1)
    with answered(page):
        enter(page, "Threshold", "0.2")
    both = Scenario(observations=[{"site": "parkes"}, {"site": "effelsberg", "threshold_jy": 0.2}]).replace(
        duration_s=4
    )
    expect_result(page, both, focus=1)
    expect(page).to_have_url(re.compile(r"2\.site=effelsberg.*&focus=2"))
    with answered(page):
        choose_site(page, "Medicina")
    expect(page.get_by_role("combobox", name="In focus")).to_have_value(re.compile("2. Medicina"))
    with answered(page):
        page.get_by_role("button", name="Remove").click()
    expect_result(page, GBT.replace(site="parkes"))


def test_an_example_can_be_compared_with_a_pinned_result(page_showing):
    page = page_showing(GBT)
    page.get_by_role("button", name="Pin result").click()
    with answered(page):
        choose_from_menu(page, "Examples", "Green Bank")
    expect_result(page, example("Green Bank, 100 m"))
    expect(page.get_by_test_id("notice")).to_be_in_viewport(ratio=1)
    expect(page.get_by_test_id("difference")).to_be_visible()
    page.get_by_role("button", name="Unpin").click()
    expect(page.get_by_test_id("difference")).to_be_hidden()


def test_every_tab_opens_in_the_dark_at_tablet_width_and_a_hidden_one_catches_up(page_showing):
    """It comes last, since it leaves the shared page dark and narrow."""
    page = page_showing(GBT)
    page.set_viewport_size({"width": 1024, "height": 768})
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
