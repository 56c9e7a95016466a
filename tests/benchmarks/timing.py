"""Warm means that the kernels are compiled and the elements read. The stage cache is emptied unless a case says not."""

import multiprocessing
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from skyshare_core import run
from skyshare_core.cache import CACHE
from skyshare_core.pipeline import compile_crowded_kernels

CHANGES = {"threshold_jy": (0.1, 0.2, 0.25, 0.3, 0.35, 0.5, 1, 3), "diameter_m": (20, 22, 25, 28, 35, 45, 60, 100)}


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def fresh_run_s(scenario, repeats=3):
    """The median time of a run that finds nothing cached."""
    times = []
    for _ in range(repeats):
        CACHE.clear()
        times.append(seconds(lambda: run(scenario)))
    return statistics.median(times)


def change_times_s(scenario):
    """For each of `CHANGES`, the median time of a run with it that follows one without."""

    def change_s(setting, value):
        CACHE.clear()
        run(scenario)
        return seconds(lambda: run(scenario.replace(**{setting: value})))

    return {
        f"`{setting}` = {value}": statistics.median(change_s(setting, value) for _ in range(3))
        for setting, values in CHANGES.items()
        for value in values
    }


def in_own_process(scenario):
    """Seconds, the whole process's peak memory in GB, and the cells of the RoI."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, scenario).result()


def _measure(scenario):
    run(scenario.replace(observations=[scenario.observations[0].replace(diameter_m=30, duration_s=15)]))
    compile_crowded_kernels()
    CACHE.clear()
    started = time.perf_counter()
    cells = len(run(scenario).observations[0].plan.region.cells)
    return time.perf_counter() - started, _peak_gb(), cells


def _peak_gb():
    """Linux only. `ru_maxrss` would count the parent's memory too."""
    status = Path("/proc/self/status")
    return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9 if status.exists() else float("nan")
