"""One server and one Chromium for all browser tests. A console error, outside request or traceback fails a test."""

import os

import pytest
from playwright.sync_api import sync_playwright

from skyshare_core.scenario.scenario_file import scenario_text
from tests.browser.driving import HOW_TO_GET_CHROMIUM, answered, chromium_path, launch, new_page, serving, upload, visit


@pytest.fixture(scope="package")
def browser():
    if not chromium_path():
        (pytest.fail if os.environ.get("SKYSHARE_REQUIRE_BROWSER") == "1" else pytest.skip)(HOW_TO_GET_CHROMIUM)
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture(scope="package")
def server(browser):
    with serving() as running:
        yield running


@pytest.fixture
def new_visitor(browser, server):
    """Makes blank pages, each with a profile of its own."""
    faults, pages, logged = [], [], len(server.log)

    def make(**size):
        pages.append(new_page(browser, faults, **size))
        return pages[-1]

    yield make
    seen = list(faults)
    for page in pages:
        page.context.close()
    assert not seen
    assert "Traceback" not in server.log[logged:], server.log[logged:]


@pytest.fixture
def page(new_visitor):
    """Blank, at 1366 x 768. Begin with `visit(page, server.url + "?site=gbt")`."""
    return new_visitor()


@pytest.fixture(scope="module")
def shared_page(browser, server):
    page = new_page(browser, faults := [])
    visit(page, server.url + "?site=gbt&duration_s=2")
    yield page, faults
    page.context.close()


@pytest.fixture
def open_page(shared_page, server):
    """A page that the module's tests share, as the last one left it. That is much quicker than opening a new one."""
    (page, faults), logged = shared_page, len(server.log)
    yield page
    seen = list(faults)
    faults.clear()
    assert not seen
    assert "Traceback" not in server.log[logged:], server.log[logged:]


@pytest.fixture
def page_showing(open_page):
    """Loads a scenario into the shared page."""

    def show(scenario):
        with answered(open_page):
            upload(open_page, "Load scenario", "scenario.json", scenario_text(scenario).encode())
        return open_page

    return show
