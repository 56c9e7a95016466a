import io
import zipfile

import pandas as pd
import psutil
from playwright.sync_api import expect

from skyshare_core import Scenario
from tests.browser.driving import answered, enter, open_tab
from tests.scenarios import coarse_network

# The charts arrive one by one, so a mark's place counts only when it has stopped moving.
_WHERE_IS = """(site) => {
    for (const view of Bokeh.index.all_views()) {
        const data = view.model.type == "GlyphRenderer" && view.model.data_source.data
        const row = data?.site && data.x ? [...data.site].indexOf(site) : -1
        if (row < 0) continue
        const plot = view.plot_view
        plot.el.scrollIntoView()
        const box = plot.canvas_view.el.getBoundingClientRect()
        const {x_scale, y_scale} = plot.frame, before = window.markPlace
        window.markPlace = [box.left + x_scale.compute(data.x[row]), box.top + y_scale.compute(data.y[row])]
        return `${before}` == `${markPlace}` && markPlace
    }
}"""


def choose(page, title):
    open_tab(page, "Studies")
    page.get_by_role("combobox", name="Study").click()
    page.get_by_role("menuitem", name=title).click()
    return page.get_by_test_id("study")


def workers(server):
    children = psutil.Process(server.process.pid).children()
    return [child for child in children if "--multiprocessing-fork" in child.cmdline()]


def test_a_click_on_a_site_opens_it_and_the_download_holds_the_study(page_showing):
    study = choose(page := page_showing(Scenario(duration_s=2)), "Sites worldwide")
    enter(page, "Sites", "gbt, torun")
    enter(page, "Passes", "1")
    page.get_by_role("button", name="Run study").click()
    expect(study).to_have_attribute("data-state", "done")
    expect(study).to_contain_text("2 of 2 points")

    with page.expect_download() as download:
        page.get_by_role("button", name="Download study").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        table = pd.read_csv(io.BytesIO(archive.read("sites.csv")))
        assert "sites.html" in archive.namelist()
    assert len(table) == 8 and set(table.site) == {"gbt", "torun"}

    expect(page.locator(".bk-Figure:visible")).to_have_count(3)
    with answered(page):
        page.mouse.click(*page.wait_for_function(_WHERE_IS, arg="torun", polling=500).json_value())
    expect(page.get_by_role("tab", name="Overview")).to_have_attribute("aria-selected", "true")
    page.wait_for_url("**site=torun**")


def test_points_appear_as_they_finish_and_cancel_stops_the_workers(page_showing, server):
    study = choose(page := page_showing(Scenario(duration_s=4)), "Latitude")
    expect(page.get_by_role("textbox", name="Latitudes")).to_be_visible()
    enter(page, "Latitudes", "north")
    page.get_by_role("button", name="Run study").click()
    expect(study.get_by_role("alert")).to_contain_text("'north' is not a number from -90 to 90")

    enter(page, "Latitudes", ",".join(map(str, range(-49, 50))))
    page.get_by_role("button", name="Run study").click()
    expect(page.get_by_test_id("study-findings")).to_contain_text("SkySched meets")
    expect(study).to_have_attribute("data-state", "running")
    expect(page.get_by_test_id("study-progress")).to_contain_text("s so far")
    running = workers(server)
    assert running and all(
        worker.nice() > psutil.Process(server.process.pid).nice() or worker.nice() == 19 for worker in running
    )

    page.get_by_role("button", name="Cancel").click()
    expect(study).to_have_attribute("data-state", "stopped")
    assert 0 < int(study.get_attribute("data-points")) < 99
    assert not psutil.wait_procs(running, timeout=60)[1]


def test_under_the_network_a_study_gives_cells_lost_and_moved(page_showing):
    study = choose(page := page_showing(coarse_network(duration_s=1)), "Dish diameter")
    enter(page, "Diameters", "13")
    enter(page, "Passes", "1")
    page.get_by_role("button", name="Run study").click()
    expect(study).to_have_attribute("data-state", "done")
    expect(page.get_by_test_id("study-findings")).to_contain_text("Mbit/s")
    expect(study).to_contain_text("an assumed load of 0.8")
    expect(study).not_to_contain_text("withheld")
    expect(page.get_by_role("heading", name="cells moved")).to_be_visible()
