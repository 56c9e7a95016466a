"""The dashboard's speed, in Chromium on the same machine as a warm server: `python -m tests.benchmarks.dashboard`.

A time runs from the visitor's action until the page says that it is current and has painted a frame.
"""

import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from threading import Event
from urllib.parse import urlsplit

import psutil
from playwright.sync_api import sync_playwright

from dashboard.frame.tabs import TABS
from tests.browser.driving import (
    HOW_TO_GET_CHROMIUM,
    answered,
    chromium_path,
    enter,
    launch,
    new_page,
    open_tab,
    serving,
    visit,
)

VISITORS = 8
MOST_GROWTH = 0.10
MOST_GB = 3
MOST_HELD_UP_S = 0.2

_PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
_SAMPLE_EVERY_S = 0.02
_GIVE_UP_S = 40
_SITES = ("Parkes", "Medicina", "Hobart", "Yebes 40", "Effelsberg")
_BASELINES = ("DTBA", "Unprotected", "TBA")


def measure(crowd_s: float = 45, visitors: int = VISITORS):
    """Yields (case, measured, target, holds)."""
    if not chromium_path():
        yield "Dashboard", HOW_TO_GET_CHROMIUM, "", False
        return
    with serving() as server, sync_playwright() as playwright:
        browser = launch(playwright)
        for part in (_one_visitor, _tradeoffs, _held_up):
            yield from part(browser, server)
        faults = []
        pages = [new_page(browser, faults) for _ in range(visitors)]
        for k, page in enumerate(pages):  # at sites far apart, which share nothing in the cache
            visit(page, f"{server.url}?v=1&assumptions=realistic&lat_deg={30 + 3 * k}&lon_deg={12 * k}&diameter_m=40")
        yield _crowd(pages, faults, server, crowd_s)
        yield _small_dishes(pages, server)


def _one_visitor(browser, server):
    openings, page = [], None
    for _ in range(3):  # each with an empty browser cache
        if page:
            page.context.close()
        page = new_page(browser, [])
        started = time.perf_counter()
        visit(page, server.url)
        page.evaluate(_PAINTED)
        openings.append(time.perf_counter() - started)

    def typed(role, label, text):
        field = page.get_by_role(role, name=label)
        field.fill(text)
        return timed(lambda: page.keyboard.press("Enter"))

    def pressed(label):
        page.get_by_role("button", name=label, exact=True).focus()
        return timed(lambda: page.keyboard.press("Enter"))

    def timed(action):
        with answered(page):
            started = time.perf_counter()
            action()
        page.evaluate(_PAINTED)
        return time.perf_counter() - started

    rows = [
        _row("first result", openings, 2.5),
        _row("new threshold", [typed("textbox", "Threshold", jy) for jy in ("0.5", "0.3", "0.7", "0.35", "0.4")], 0.7),
        _row("new diameter", [typed("textbox", "Dish diameter", m) for m in ("35", "28", "50", "40", "30")], 0.7),
        _row("new baseline", [pressed(label) for label in _BASELINES], 0.7),
        _row("new load", [typed("textbox", "Network load", load) for load in ("0.5", "0.9", "0.65", "0.8")], 2),
        _row("new site", [typed("combobox", "Site", site) for site in _SITES], 2),
    ]
    page.context.close()
    return rows


def _row(case, times_s, target_s):
    median_s = statistics.median(times_s)
    measured = f"{median_s:.2f} s (median of {len(times_s)}; slowest {max(times_s):.2f} s)"
    return f"Dashboard: {case}", measured, f"{target_s:g} s", median_s <= target_s


def _tradeoffs(browser, server):
    """From the click on the tab until its last point is drawn."""
    for case, link, target_s in (
        ("the default", "", 3),
        ("a 13.2 m dish", "?v=1&assumptions=realistic&diameter_m=13.2", 15),
    ):
        page = new_page(browser, [])
        with page.context:
            visit(page, server.url + link)
            started = time.perf_counter()
            open_tab(page, "Trade-offs")
            line = page.get_by_test_id("tradeoffs-progress")
            while (missing := int(line.get_attribute("data-missing"))) and time.perf_counter() - started < _GIVE_UP_S:
                page.wait_for_timeout(50)
            page.evaluate(_PAINTED)
            taken_s = time.perf_counter() - started
        measured = f"{missing} points still missing after {taken_s:.0f} s" if missing else f"{taken_s:.1f} s"
        yield f"Dashboard: Trade-offs complete, {case}", measured, f"{target_s} s", taken_s <= target_s


def _held_up(browser, server):
    """The longest that the server takes to answer someone else's empty request, while one visitor opens things."""
    page, waits_s = new_page(browser, []), {}
    with page.context, closing(HTTPConnection(urlsplit(server.url).netloc)) as other:

        def ask():
            started = time.perf_counter()
            other.request("GET", "/liveness")
            other.getresponse().read()
            return time.perf_counter() - started

        actions = {"page": partial(visit, page, server.url)}
        actions |= {title: partial(open_tab, page, title) for title in list(TABS)[1:]}
        for name, action in actions.items():
            with _sampling(ask) as samples:
                action()
            waits_s[name] = max(samples)
    page_s, slowest = waits_s.pop("page"), max(waits_s, key=waits_s.get)
    of_tabs = f"{waits_s[slowest]:.2f} s ({slowest}; the median tab {statistics.median(waits_s.values()):.2f} s)"
    for case, measured, held_s in (("the page", f"{page_s:.2f} s", page_s), ("a tab", of_tabs, waits_s[slowest])):
        yield (
            f"Dashboard: others held up when one opens {case}",
            measured,
            f"{MOST_HELD_UP_S} s",
            held_s <= MOST_HELD_UP_S,
        )


@contextmanager
def _sampling(read):
    """Yields a list that fills with what `read` returns, on another thread, until the block ends."""
    samples, ended = [], Event()

    def sample():
        while not ended.wait(_SAMPLE_EVERY_S):
            samples.append(read())

    with ThreadPoolExecutor(1) as pool:
        sampler = pool.submit(sample)
        try:
            yield samples
        finally:
            ended.set()
        sampler.result()


def _small_dishes(pages, server):
    process, started = psutil.Process(server.process.pid), time.perf_counter()
    with _sampling(lambda: process.memory_info().rss / 1e9) as samples, ExitStack() as waits:
        for k, page in enumerate(pages):
            waits.enter_context(answered(page))
            enter(page, "Dish diameter", f"{13.2 - 0.2 * k:.1f}")
    return (
        f"Dashboard: {len(pages)} visitors all pick a small dish",
        f"{max(samples):.2f} GB at the peak; all answered in {time.perf_counter() - started:.0f} s",
        f"{MOST_GB} GB",
        max(samples) <= MOST_GB,
    )


def _crowd(pages, faults, server, duration_s):
    """All change a control at once, round after round. Memory has levelled off if the last third adds little."""
    draw, process, samples = random.Random(0), psutil.Process(server.process.pid), []
    started = time.perf_counter()
    while time.perf_counter() - started < duration_s:
        with ExitStack() as waits:
            for page in pages:
                waits.enter_context(answered(page))
                _change_something(page, draw, len(samples))
        samples.append((time.perf_counter() - started, process.memory_info().rss / 2**20))

    peak_mib = max(mib for _, mib in samples)
    earlier_mib = max((mib for at_s, mib in samples if at_s <= samples[-1][0] * 2 / 3), default=samples[0][1])
    growth, errors = peak_mib / earlier_mib - 1, len(faults) + server.log.count("Traceback")
    return (
        f"Dashboard: {len(pages)} visitors for {duration_s:g} s",
        f"{len(samples) * len(pages)} changes, {errors} errors, {peak_mib:,.0f} MiB, {growth:+.0%} in the last third",
        f"no error, at most {MOST_GROWTH:+.0%}",
        not errors and len(samples) >= 3 and growth <= MOST_GROWTH,
    )


def _change_something(page, draw, turn):
    """Always to a value that is new, so that nothing is answered from a cache alone."""
    label, low, high = draw.choice([("Threshold", 0.3, 1), ("Dish diameter", 28, 100), ("Latitude", 25, 55)])
    enter(page, label, f"{draw.uniform(low, high):.3f}{turn % 9 + 1}")


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")
