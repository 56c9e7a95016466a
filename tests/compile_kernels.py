"""Fills Numba's disk cache before the test workers start, so that they do not each compile the same kernels."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from skyshare_core import Scenario, run
from skyshare_core.pipeline import compile_crowded_kernels
from skyshare_core.solvers.frontier import solve_window
from skyshare_core.solvers.joint import schedule_jointly
from skyshare_core.studies.sky_study import grid_rows
from tests.reference import problems
from tests.scenarios import coarse_network


def physics():
    scenario = Scenario(duration_s=1, roi_km=25, phi_deg=5, background_load=0.1)
    run(scenario)
    grid_rows(scenario, 1, 1)
    run(scenario.replace(assumptions="realistic", traffic="paper", cell_resolution=4, phi_deg=None))


def network():
    for antenna in ("array", "envelope"):  # in single precision, and in double
        run(coarse_network(antenna=antenna))
    compile_crowded_kernels()


def solvers():
    rng = np.random.default_rng(0)
    solve_window(problems.windows(rng, [1], cells=40, satellites=4, beams=8, kind="paper")[0])
    windows = problems.joint_windows(rng, 2, [1], cells=600, satellites=12, beams=50, kind="paper")
    schedule_jointly(windows.__getitem__, 1, np.array([0.05, 0.05]))


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for job in [pool.submit(each) for each in (network, solvers, physics)]:
            job.result()
