"""Whole runs under `paper` on the reference set: all policies, the RoI search and the audit."""

import statistics
import tempfile
from pathlib import Path

from skyshare_core import Scenario, run
from skyshare_core.audit.auditor import Auditor
from skyshare_core.results.handover import audit_plan
from tests.benchmarks.checkouts import HERE, command_s, export_release, warm_run_s
from tests.benchmarks.timing import change_times_s, fresh_run_s, in_own_process
from tests.scenarios import close_passes
from tests.shared_data import REFERENCE_SET, shared_file


def measure():
    default = close_passes(1)[0]
    run(default)
    for name, scenario in (
        ("reference set", default),
        ("modelled constellation", Scenario()),
    ):
        taken = fresh_run_s(scenario, 5)
        yield f"Default scenario, {name}", f"{taken:.2f} s", "1 s", taken <= 1

    times = change_times_s(default)
    median, worst = statistics.median(times.values()), max(times, key=times.get)
    yield (
        f"Then one change of threshold or diameter, to each of {len(times)} values",
        f"median {median:.2f} s, worst {times[worst]:.2f} s at {worst}",
        "median 0.2 s, worst 1.5 s",
        median <= 0.2 and times[worst] <= 1.5,
    )

    for case, scenario, most_s, most_gb in (
        ("A 13.2 m dish", default, 10, 1.5),
        ("The same held to 1,420 km", default.replace(roi_km=1420), 10, 1.5),
    ):
        taken, peak_gb, cells = in_own_process(scenario.replace(diameter_m=13.2))
        yield (
            f"{case} ({cells:,} cells)",
            f"{taken:.1f} s, {peak_gb:.2f} GB",
            f"{most_s} s, {most_gb} GB",
            taken <= most_s and peak_gb <= most_gb,
        )

    taken, peak_gb, cells = in_own_process(default.replace(duration_s=2000))
    yield (
        f"2,000 s at N_w = 15 ({cells:,} cells)",
        f"{taken:.1f} s, {peak_gb:.2f} GB",
        "30 s, 1 GB",
        taken <= 30 and peak_gb <= 1,
    )
    short, long = (in_own_process(default.replace(duration_s=s, roi_km=150))[0] for s in (1000, 4000))
    yield (
        "4,000 s against 1,000 s, at 150 km",
        f"{long / short:.2f}× ({long:.1f} s, {short:.1f} s)",
        "4×",
        long / short <= 4,
    )

    worst = max(_time_step_error(scenario) for scenario in close_passes(10))
    yield "Audit at a tenth of the time step: 10 passes, every policy", f"at most {worst:.2%}", "2 %", worst < 0.02

    with tempfile.TemporaryDirectory() as folder:
        yield from _against_the_release(Path(folder))


def _against_the_release(folder):
    """Comes last, since it is skipped where there is no git history."""
    release, elements = export_release(folder / "release"), str(shared_file(REFERENCE_SET))
    sides = ((HERE, folder / "our_kernels"), (release, folder / "its_kernels"))
    command = ("run", "--elements", elements)

    ours, its = (command_s(*side, command) for side in sides)
    yield (
        "The very first `skyshare run`, which compiles",
        f"{ours:.0f} s (the release: {its:.0f} s)",
        "20 s",
        ours <= 20,
    )
    ours, its = _medians(lambda side: command_s(*side, command), sides)
    yield "`skyshare run`, the whole command", f"{ours:.1f} s (the release: {its:.1f} s)", "2 s", ours <= 2
    slowest = max(statistics.median(command_s(*sides[0], [flag]) for _ in range(5)) for flag in ("--version", "--help"))
    yield "`skyshare --version` and `--help`, the slower", f"{slowest:.2f} s", "0.3 s", slowest <= 0.3
    ours, its = _medians(lambda side: warm_run_s(*side, {"elements": elements, "diameter_m": 13.2}), sides)
    yield "A 13.2 m dish against the release", f"{its / ours:.1f}× ({ours:.2f} s, {its:.2f} s)", "3×", its >= 3 * ours


def _medians(timed, sides):
    """The sides take turns, so that a slow spell of the machine falls on both."""
    return [statistics.median(each) for each in zip(*([timed(side) for side in sides] for _ in range(3)), strict=True)]


def _time_step_error(scenario):
    (result,) = run(scenario).observations
    fine = audit_plan(result.plan, Auditor(scenario, result.constellation, [result.observation], steps=10))
    return max(abs(fine[policy][0].mean_jy / figures.mean_jy - 1) for policy, figures in result.policies.items())
