import re

from playwright.sync_api import expect

from dashboard.report.document import report_html
from skyshare_core import Scenario, run
from skyshare_core.analysis.sky_view import sky_view
from skyshare_core.scenario import Observation
from tests.browser.driving import answered, enter, open_tab, visit
from tests.browser.expecting import expect_figures

MAPS = "[...Bokeh.index.query(view => view.model.toolbar && view.model.match_aspect)]"
SPANS_KM = f"{MAPS}.map(view => Math.round(view.model.y_range.end - view.model.y_range.start))"


def point_at_map(page, number):
    box = page.evaluate(f"{MAPS}[{number}].el.getBoundingClientRect().toJSON()")
    page.mouse.move(box["x"] + box["width"] / 2 + 3, box["y"] + box["height"] / 2 + 3, steps=3)


def test_the_overview_fits_and_shows_the_engines_figures(page, server):
    visit(page, server.url)
    expect_figures(page, run(Scenario(assumptions="realistic")).observations[0])
    expect(page).to_have_url(server.url + "?v=1&assumptions=realistic")
    expect(page.get_by_test_id("operator-share")).to_contain_text("OneWeb")
    expect(page.get_by_test_id("verdict")).to_contain_text("Protected.")
    for name in ("picture", "today", "verdict", "slot"):
        expect(page.get_by_test_id(name)).to_be_in_viewport(ratio=1)
    point_at_map(page, 1)
    expect(page.get_by_text("Lost, to protect the telescope").first).to_be_visible()
    expect(page.locator(".bk-Tooltip", has_text="Its elevation").first).to_contain_text(
        re.compile(r"elevation:\s*none")
    )
    expect(page.locator(".bk-Tooltip", has_text="Its elevation").first).to_contain_text(
        re.compile(r"before:\s*\d+ \(modelled\), channel \d")
    )
    point_at_map(page, 0)
    expect(page.get_by_text(re.compile(r"^\d{1,5} \(modelled\)$")).first).to_be_visible()
    page.get_by_role("button", name="Interference", exact=True).click()
    expect(page.get_by_text("over 0.1 Jy")).to_be_visible()
    assert max(page.evaluate(SPANS_KM)) < 600
    page.get_by_role("button", name="All changes").click()
    page.wait_for_function(f"{SPANS_KM}.every(span => span > 1500)")


def test_zoom_is_linked_and_survives_all_but_a_new_site(page_showing):
    page = page_showing(Scenario(duration_s=2, roi_km=100, phi_deg=8))
    page.wait_for_function(f"{SPANS_KM}.every(span => span > 200 && span < 300)")
    point_at_map(page, 0)
    page.mouse.wheel(0, -400)
    page.wait_for_function(f"{SPANS_KM}.every(span => span < 200)")
    zoomed = page.evaluate(SPANS_KM)
    with answered(page):
        enter(page, "Threshold", "0.3")
    assert page.evaluate(SPANS_KM) == zoomed
    with answered(page):
        enter(page, "Latitude", "45")
    page.wait_for_function(f"{SPANS_KM}.every(span => span > 200)")


def test_a_pin_shows_the_difference_and_leaves_the_epfd_chart_in_sight(page_showing):
    page = page_showing(Scenario(assumptions="realistic", duration_s=2))
    page.get_by_role("button", name="Pin result").click()
    with answered(page):
        enter(page, "Threshold", "40 mJy")
    expect(page.get_by_test_id("difference")).to_contain_text("Threshold 0.4 Jy → 0.04 Jy")
    expect(page.get_by_test_id("facts")).to_contain_text("OneWeb mutes")
    expect(page.locator(".bk-Figure").nth(2)).to_be_in_viewport(ratio=0.99)
    page.get_by_role("button", name="Unpin").click()


def test_the_player_runs_to_the_end_and_the_sky_follows(page, server):
    focus = run(Scenario(duration_s=4, window_s=2, roi_km=50, phi_deg=8)).observations[0]
    visit(page, server.url + "?duration_s=4&window_s=2&roi_km=50&phi_deg=8")
    page.get_by_role("button", name="Play").click()
    expect(page.get_by_test_id("slot")).to_have_text("3")
    page.wait_for_function(f"{MAPS}[0].model.center.some(each => each.text?.startsWith('In 2–4 s'))")
    open_tab(page, "Sky")
    view = sky_view(focus, ("skysched", "tba"), 3)
    expect(page.get_by_test_id("slot").last).to_have_text("3")
    expect(page.get_by_test_id("in-sight")).to_have_text(str((view.elevation_deg[:, 3] > 0).sum()))
    page.get_by_role("button", name="The strongest satellites").click()
    strongest = page.get_by_test_id("strongest").get_by_role("row").nth(1)
    expect(strongest).to_contain_text(f"Starlink {view.strongest('skysched', 1).satellite[0] % 10**9} (modelled)")


def test_each_joint_telescope_has_its_own_verdict(page_showing):
    small = {"duration_s": 2, "roi_km": 50, "phi_deg": 8}
    scenario = Scenario(observations=[Observation(site=site, **small) for site in ("parkes", "mopra")])
    first, second = run(scenario).observations
    page = page_showing(scenario)
    expect_figures(page, first)
    expect(page.get_by_test_id("joint")).to_contain_text("One schedule for 2 telescopes")
    with answered(page):
        page.get_by_role("button", name=f"2. Mopra 22 m: {second.verdict_text}").click()
    expect_figures(page, second)


def test_plots_shrink_to_make_room_for_a_result_that_comes_late(page, server):
    visit(page, server.url + "?site=metsahovi")
    expect(page.get_by_test_id("towns-baseline")).to_contain_text("Saint Petersburg")
    overflow = "(plot) => plot.shadowRoot.querySelector('.bk-Canvas').shadowRoot.querySelector('canvas').clientHeight"
    for plot in page.locator(".bk-Figure:visible").element_handles():
        page.wait_for_function(f"(plot) => Math.abs(({overflow})(plot) - plot.clientHeight) <= 2", arg=plot)


def test_the_report_draws_and_prints_with_no_other_file(page, tmp_path):
    path, requests = tmp_path / "report.html", []
    unnamed = Scenario(lat_deg=41, lon_deg=-80, duration_s=2, roi_km=50, phi_deg=8)
    path.write_text(report_html(run(unnamed)), encoding="utf-8")
    page.on("request", lambda request: request.url.startswith("data:") or requests.append(request.url))
    page.goto(path.as_uri())
    page.wait_for_function("Bokeh.documents[0]?.is_idle && Bokeh.index.roots.length >= 6")
    expect(page.get_by_role("heading", name="30 m dish at 41.00° N, 80.00° W", exact=True)).to_be_visible()
    assert b"/Image" in page.pdf(format="A4")
    assert requests == [path.as_uri()]
