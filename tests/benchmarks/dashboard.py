"""The dashboard's speed, in Chromium on the same machine as a warm server: `python -m tests.benchmarks.dashboard`.

A time runs from the visitor's action until the page says that it is current and has painted a frame.
The first result and the redraws are compared with an earlier release, whose kernels are compiled first.
"""

import random
import statistics
import tempfile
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
from tests.benchmarks.checkouts import export_release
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
MOST_HELD_UP_S = 1
RELEASE = "e3f7212"
MOST_SLOWER = 0.10
THRESHOLD_AIM_S = 0.5

_PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
_SAMPLE_EVERY_S = 0.02
_GIVE_UP_S = 40
_SERVE_FROM = "import runpy, sys; sys.path.insert(0, {!r}); runpy.run_module('skyshare_core', run_name='__main__')"


def measure(crowd_s: float = 45, visitors: int = VISITORS, openings: int = 5):
    """Yields (case, measured, target, holds)."""
    if not chromium_path():
        yield "Dashboard", HOW_TO_GET_CHROMIUM, "", False
        return
    with serving() as server, sync_playwright() as playwright:
        browser = launch(playwright)
        yield from _against_the_release(browser, server, openings)
        for part in (_tradeoffs, _held_up):
            yield from part(browser, server)
        faults = []
        pages = [new_page(browser, faults) for _ in range(visitors)]
        for k, page in enumerate(pages):  # at sites far apart, which share nothing in the cache
            visit(page, f"{server.url}?v=1&assumptions=realistic&lat_deg={30 + 3 * k}&lon_deg={12 * k}&diameter_m=40")
        yield _crowd(pages, faults, server, crowd_s)
        yield _small_dishes(pages, server)


def _against_the_release(browser, server, openings):
    """The two servers take turns at each action, so that a change in the machine's load falls on both."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        program = ("-c", _SERVE_FROM.format(str(export_release(folder, RELEASE))))
        urls = server.url, stack.enter_context(serving(program=program)).url
        times_s = [[_opening_s(browser, url) for url in urls] for _ in range(openings)]
        yield _compared("first result", times_s)
        pages = [new_page(browser, []) for _ in urls]
        for page, url in zip(pages, urls, strict=True):
            stack.enter_context(page.context)
            visit(page, url)
        for case, act, values in _REDRAWS:
            times_s = [[act(page, value) for page in pages] for value in values]
            yield _compared(case, times_s)
            if case == "new threshold":
                yield _row("new threshold, the aim", [now_s for now_s, _ in times_s], THRESHOLD_AIM_S)
        loads = ("0.5", "0.9", "0.65", "0.8")  # the release has no such control
        yield _row("new load", [_typed_s("textbox", "Network load", pages[0], load) for load in loads], 2)


def _opening_s(browser, url):
    """With an empty browser cache, until every widget and plot is drawn."""
    page = new_page(browser, [])
    with page.context:
        started = time.perf_counter()
        visit(page, url)
        page.wait_for_function("Bokeh.index.roots[0].has_finished()")
        page.evaluate(_PAINTED)
        return time.perf_counter() - started


def _typed_s(role, label, page, text):
    page.get_by_role(role, name=label).fill(text)
    return _enter_s(page)


def _pressed_s(page, label):
    radio, in_the_release = (page.get_by_role(role, name=label, exact=True) for role in ("radio", "button"))
    radio.or_(in_the_release).focus()
    return _enter_s(page, "Space")


def _enter_s(page, key="Enter"):
    with answered(page):
        started = time.perf_counter()
        page.keyboard.press(key)
    page.evaluate(_PAINTED)
    return time.perf_counter() - started


_REDRAWS = (
    ("new threshold", partial(_typed_s, "textbox", "Threshold"), ("0.5", "0.3", "0.7", "0.35", "0.4")),
    ("new diameter", partial(_typed_s, "textbox", "Dish diameter"), ("35", "28", "50", "40", "30")),
    ("new baseline", _pressed_s, ("DTBA", "Unprotected", "TBA")),
    ("new site", partial(_typed_s, "combobox", "Site"), ("Parkes", "Medicina", "Hobart", "Yebes 40", "Effelsberg")),
)


def _compared(case, pairs_s):
    now_s, then_s = zip(*pairs_s, strict=True)
    release_s = statistics.median(then_s)
    return _row(case, now_s, release_s * (1 + MOST_SLOWER), f" ({release_s:.2f} s at {RELEASE}, and a tenth)")


def _row(case, times_s, target_s, remark=""):
    median_s = statistics.median(times_s)
    measured = f"{median_s:.2f} s (median of {len(times_s)}; slowest {max(times_s):.2f} s)"
    return f"Dashboard: {case}", measured, f"{target_s:.3g} s{remark}", median_s <= target_s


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
