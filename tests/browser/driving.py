"""Starts a server and a browser, and drives the page. Every wait is on a condition, never on the clock."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect

from dashboard.frame.tab_row import ABOUT, BELIEF, PARTS

TIMEOUT_MS = int(os.environ.get("SKYSHARE_BROWSER_TIMEOUT_S", "180")) * 1000
HOW_TO_GET_CHROMIUM = "no Chromium: apt install chromium-headless-shell, or name a browser in SKYSHARE_CHROMIUM"
_QUIET_FLAGS = ["--disable-background-networking", "--disable-component-update", "--no-pings", "--no-proxy-server"]
_ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1, EXCLUDE ::1"
_POLL_MS = 25  # a locator backs off to half a second, which the benchmark would count as the page's time
_HAS_ANSWERED = """([state, revision]) => {
    const find = (root) => root.querySelector('[data-testid="status"]')
        ?? [...root.querySelectorAll("*")].reduce((found, el) => found ?? (el.shadowRoot && find(el.shadowRoot)), null)
    if (!window.statusStrip?.isConnected) window.statusStrip = find(document)
    return statusStrip?.dataset.state == state && statusStrip.dataset.revision != revision
}"""

expect.set_options(timeout=TIMEOUT_MS)


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    log_path: Path

    @property
    def log(self):
        return self.log_path.read_text()


@contextmanager
def serving(*arguments, program=("-m", "skyshare_core"), **environment):
    """`skyshare serve` on a free loopback port. Its CelesTrak is the caller's stand-in, or no address at all."""
    with tempfile.TemporaryDirectory() as folder:
        log_path = Path(folder) / "server.log"
        inherited = {name: value for name, value in os.environ.items() if name != "SKYSHARE_PASSWORD"}
        env = inherited | {"SKYSHARE_CACHE_DIR": folder, "SKYSHARE_CELESTRAK_URL": "none"} | environment
        command = [sys.executable, *program, "serve", "--port", "0", "--no-browser", *map(str, arguments)]
        with (
            log_path.open("w") as log,
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True, env=env) as process,
        ):
            try:
                announced = re.search(r"http://\S+", process.stdout.readline())
                assert announced, log_path.read_text()
                yield Server(announced[0], process, log_path)
            finally:
                process.kill()


def chromium_path():
    """The headless shell comes first, since it opens a page in three quarters of the time."""
    chosen = os.environ.get("SKYSHARE_CHROMIUM", "")
    names = [chosen, "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright):
    return playwright.chromium.launch(executable_path=chromium_path(), args=[*_QUIET_FLAGS, _ONLY_LOOPBACK])


def new_page(browser, faults, width=1366, height=768):
    """A visitor with a profile of their own. Console errors and outside requests are added to `faults`."""
    page = browser.new_context(viewport={"width": width, "height": height}).new_page()
    page.set_default_timeout(TIMEOUT_MS)

    def check_request(request):
        parts = urlsplit(request.url)
        if parts.scheme in ("http", "https") and parts.hostname not in ("localhost", "127.0.0.1", "::1"):
            faults.append(f"outside request: {request.url}")

    page.on("request", check_request)
    page.on("console", lambda message: message.type == "error" and faults.append(f"console: {message.text}"))
    page.on("pageerror", lambda error: faults.append(f"script: {error.stack or error}"))
    return page


def visit(page, url, state="current"):
    page.goto(url)
    _wait_for(page, state, -1)
    page.wait_for_function("Bokeh.documents[0]?.is_idle && !loader.checkVisibility()", polling=_POLL_MS)


@contextmanager
def answered(page, state="current"):
    """Waits, after the block, until the page has answered what the block did."""
    before = int(page.get_by_test_id("status").get_attribute("data-revision"))
    yield
    _wait_for(page, state, before)


def open_tab(page, name):
    """Opens a view by the name that links give it, whether it is a tab, a part of one, or About."""
    if name == ABOUT:
        if page.get_by_role("tab", selected=True).count():
            with answered(page):
                page.get_by_role("button", name=ABOUT, exact=True).click()
        return
    _select(page, page.get_by_role("tab", name=BELIEF if name in PARTS else name), "aria-selected")
    if name in PARTS:
        _select(page, page.get_by_role("button", name=PARTS[name]), "aria-pressed")


def _select(page, control, attribute):
    if control.get_attribute(attribute) != "true":
        with answered(page):
            control.click()


def enter(page, label, text):
    field = page.get_by_role("textbox", name=label)
    field.fill(text)
    field.press("Enter")


def choose_site(page, text, label="Site"):
    page.get_by_role("combobox", name=label, exact=True).fill(text)
    page.get_by_role("option", name=text).first.click()


def choose_from_menu(page, menu, item):
    page.get_by_role("button", name=menu, exact=True).click()
    page.get_by_role("menuitem", name=item).click()


def unfold(page, group):
    more = page.get_by_role("button", name="More settings")
    if more.get_attribute("aria-expanded") != "true":
        more.click()
    page.get_by_role("heading").get_by_role("button", name=group, exact=True).click()


def upload(page, label, name, content):
    field = page.locator("label", has_text=label).locator("input[type=file]")
    field.set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})


def download(page, item):
    with page.expect_download() as started:
        choose_from_menu(page, "Download", item)
    return Path(started.value.path()).read_bytes()


def _wait_for(page, state, revision):
    page.wait_for_function(_HAS_ANSWERED, arg=[state, str(revision)], polling=_POLL_MS)
