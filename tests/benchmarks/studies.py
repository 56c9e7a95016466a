"""The speed of whole studies. Run it alone, on a quiet machine: `python -m tests.benchmarks.studies`."""

import os
import subprocess
import sys
import tempfile
import time

from playwright.sync_api import expect, sync_playwright

from skyshare_core import Scenario, run
from skyshare_core.cache import CACHE
from skyshare_core.studies import find_study
from skyshare_core.studies.executors import InProcess
from skyshare_core.studies.runner import prepare
from tests.browser.driving import HOW_TO_GET_CHROMIUM, chromium_path, launch, new_page, open_tab, serving, visit
from tests.shared_data import shared_file
from tests.studies.finishing import finish_study

FIXED_ROI = ("--roi-km", "360", "--phi-deg", "5")


def measure() -> list[tuple[str, str, str, bool]]:
    """Rows of (case, measured, target, holds)."""
    elements = ("--elements", str(shared_file("elements/starlink_2026-01-22.tle")))
    return [engine_row(elements[1]), *threshold_rows(elements), *sites_rows(elements), *day_rows(elements)]


def wall_s(*arguments, cores=2):
    """A fresh process on so many cores, with no point saved."""

    def confine():
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])

    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "skyshare_core", *arguments, "--out", folder]
        env, started = os.environ | {"SKYSHARE_THREADS": str(cores)}, time.perf_counter()
        pinned = confine if hasattr(os, "sched_setaffinity") else None
        subprocess.run(command, check=True, capture_output=True, env=env, preexec_fn=pinned)
        return time.perf_counter() - started


def cold_s(work):
    """The best of three in this process, with no stage cached."""
    times_s = []
    for _ in range(3):
        CACHE.clear()
        started = time.perf_counter()
        work()
        times_s.append(time.perf_counter() - started)
    return min(times_s)


def engine_row(elements):
    scenario, study = Scenario(elements=elements, roi_km=360, phi_deg=5), find_study("threshold")
    request = prepare(study, scenario, {"passes": 1})
    return ratio_row(
        "`threshold` study of one pass, R = 360 km: 12 thresholds and full service, all audited",
        cold_s(lambda: finish_study(study, request, InProcess()).table),
        cold_s(lambda: run(scenario)),
    )


def ratio_row(case, study_s, single_s):
    return case, f"{study_s:.1f} s, {study_s / single_s:.2f} single runs", "2 single runs", study_s <= 2 * single_s


def threshold_rows(elements):
    study = ("study", "threshold", "--passes", "1", *FIXED_ROI, *elements)
    single_s = min(wall_s("run", *FIXED_ROI, *elements) for _ in range(3))  # the first may compile
    study_s = min(wall_s(*study) for _ in range(3))
    return [ratio_row("The same as whole commands, with start-up and the figure", study_s, single_s)]


def sites_rows(elements):
    two_s, one_s = (wall_s("study", "sites", "--passes", "1", *elements, cores=cores) for cores in (2, 1))
    return [
        ("`sites` study, one pass each, on two cores", f"{two_s:.0f} s", "180 s", two_s <= 180),
        ("The same against one core", f"{one_s / two_s:.2f}× ({one_s:.0f} s)", "at least 1.7×", one_s >= 1.7 * two_s),
    ]


def day_rows(elements):
    for dish, flags, target_s in (("the default dish", (), 120), ("a 13.2 m dish", ("--site", "yebes13"), 240)):
        taken_s = wall_s("study", "day", "--assumptions", "realistic", *flags, *elements)
        yield f"`day` study and its brief, {dish}", f"{taken_s:.0f} s", f"{target_s} s", taken_s <= target_s
    yield first_curve_row()


def first_curve_row(target_s=5):
    """From the click until the first sample is drawn at all its limits. Part of its curve shows sooner."""
    case = "Dashboard: the day's first curve"
    if not chromium_path():
        return case, HOW_TO_GET_CHROMIUM, "", False
    with serving() as server, sync_playwright() as playwright:
        page = new_page(launch(playwright), [])
        visit(page, server.url)
        open_tab(page, "Trade-offs")
        expect(page.get_by_test_id("tradeoffs-progress")).to_have_attribute("data-missing", "0")
        started = time.perf_counter()
        page.get_by_role("button", name="The day").click()
        while page.get_by_test_id("day-progress").get_attribute("data-state") == "first":
            page.wait_for_timeout(50)
        page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
        taken_s, samples = (
            time.perf_counter() - started,
            page.get_by_test_id("day-progress").get_attribute("data-samples"),
        )
    return case, f"{taken_s:.1f} s", f"{target_s} s", taken_s <= target_s and samples != "0"


if __name__ == "__main__":
    for row in measure():
        print(*row, sep=" | ")
