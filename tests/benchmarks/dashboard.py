"""The dashboard's speed, in Chromium on the same machine as a warm server: `python -m tests.benchmarks.dashboard`.

A time runs from the visitor's action until the page says that it is current and has painted a frame.
"""

import random
import statistics
import time
from contextlib import ExitStack

import psutil
from playwright.sync_api import sync_playwright

from tests.browser.driving import HOW_TO_GET_CHROMIUM, answered, chromium_path, enter, launch, new_page, serving, visit

VISITORS = 8
MOST_GROWTH = 0.10

_PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
_SITES = ("Parkes", "Medicina", "Hobart", "Yebes 40", "Effelsberg")
_BASELINES = ("DTBA", "Unprotected", "TBA")


def measure(crowd_s: float = 120) -> list[tuple[str, str, str, bool]]:
    """(case, measured, target, holds)."""
    if not chromium_path():
        return [("Dashboard", HOW_TO_GET_CHROMIUM, "", False)]
    with serving() as server, sync_playwright() as playwright:
        browser = launch(playwright)
        return [*_one_visitor(browser, server), _crowd(browser, server, crowd_s)]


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
        _row("first result", openings, 3),
        _row("new threshold", [typed("textbox", "Threshold", jy) for jy in ("0.5", "0.3", "0.7", "0.35", "0.4")], 0.7),
        _row("new diameter", [typed("textbox", "Dish diameter", m) for m in ("35", "28", "50", "40", "30")], 0.7),
        _row("new baseline", [pressed(label) for label in _BASELINES], 0.7),
        _row("new site", [typed("combobox", "Site", site) for site in _SITES], 2),
    ]
    page.context.close()
    return rows


def _row(case, times_s, target_s):
    median_s = statistics.median(times_s)
    measured = f"{median_s:.2f} s (median of {len(times_s)}; slowest {max(times_s):.2f} s)"
    return f"Dashboard: {case}", measured, f"{target_s:g} s", median_s <= target_s


def _crowd(browser, server, duration_s):
    """All change a control at once, round after round. Memory has levelled off if the last third adds little."""
    faults, draw, process, samples = [], random.Random(0), psutil.Process(server.process.pid), []
    pages = [new_page(browser, faults) for _ in range(VISITORS)]
    for page in pages:
        visit(page, server.url)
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
        f"Dashboard: {VISITORS} visitors for {duration_s:g} s",
        f"{len(samples) * VISITORS} changes, {errors} errors, {peak_mib:,.0f} MiB, {growth:+.0%} in the last third",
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
