"""One server and one Chromium for all browser tests. A console error, outside request or traceback fails a test."""

import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.driving import HOW_TO_GET_CHROMIUM, chromium_path, launch, new_page, serving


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
