"""Whole runs under `realistic`, with every policy and the audit; and how near the optimum SkySched comes.

Run some parts alone with `python -m tests.benchmarks.network speed optimum costs`.
"""

import statistics
import sys

import numpy as np

from skyshare_core import load_scenario, run
from skyshare_core.bundled import asset_path
from skyshare_core.inputs import ground
from tests.benchmarks.timing import change_times_s, fresh_run_s, in_own_process
from tests.scenarios import METHANOL, close_passes, reference_scenario

LINE = {"threshold_jy": 0.00034, **METHANOL}  # RA.769's method, for a spectral line and the default dish
SITES = ("effelsberg", "torun", "onsala_ne", "vla", "hartrao")
LIMITS_JY = (0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 1, 2, 3, 5)


def measure():
    for part in (speed, optimum, costs):
        yield from part()


def speed():
    default = close_passes(1)[0].replace(assumptions="realistic")
    run(default.replace(diameter_m=6.1))
    taken = fresh_run_s(default, 7)
    yield "The default", f"{taken:.2f} s", "1 s", taken <= 1
    ground._tile.cache_clear()
    yield "The same, the first time at a site, which lists its cells", f"{fresh_run_s(default, 1):.2f} s", "", True

    taken, peak_gb, _ = in_own_process(default.replace(diameter_m=13.2))
    yield "A 13.2 m dish", f"{taken:.2f} s, {peak_gb:.2f} GB", "1.5 s, 1 GB", taken <= 1.5 and peak_gb <= 1
    for case, settings in (("A 6.1 m dish", {"diameter_m": 6.1}), ("A line at RA.769's level", LINE)):
        taken = fresh_run_s(default.replace(**settings))
        yield case, f"{taken:.1f} s", "4 s", taken <= 4

    times = change_times_s(default)
    median, worst = statistics.median(times.values()), max(times, key=times.get)
    yield (
        f"The default, then one change of threshold or diameter, to each of {len(times)} values",
        f"median {median:.2f} s, worst {times[worst]:.2f} s at {worst}",
        "median 0.15 s, worst 1 s",
        median <= 0.15 and times[worst] <= 1,
    )

    europe = load_scenario(asset_path("examples/europe.json"), assumptions="realistic")
    taken, peak_gb, _ = in_own_process(europe)
    yield "The five European telescopes", f"{taken:.1f} s, {peak_gb:.2f} GB", "6 s", taken <= 6
    taken, peak_gb, _ = in_own_process(default.replace(duration_s=2000))
    yield "2,000 s", f"{taken:.1f} s, {peak_gb:.2f} GB", "40 s, 1.5 GB", taken <= 40 and peak_gb <= 1.5
    short, long = (in_own_process(default.replace(duration_s=s))[0] for s in (1000, 4000))
    yield "4,000 s against 1,000 s", f"{long / short:.2f}× ({long:.0f} s, {short:.0f} s)", "4.4×", long <= 4.4 * short
    for case, settings in (
        ("A load of 1 with the sea included", {"load": 1, "demand": "uniform"}),
        ("A limit of 0.001 Jy, which changes most of the network", {"threshold_jy": 0.001}),
    ):
        yield case, f"{fresh_run_s(default.replace(**settings), 1):.1f} s", "", True


def optimum():
    default, gaps, rises, above = close_passes(1)[0].replace(assumptions="realistic"), [], [], []
    for site in SITES:
        for load in (0.5, 0.8, 0.9):
            found = [
                _facts(default.replace(site=site, load=load, threshold_jy=jy, baseline="none")) for jy in LIMITS_JY
            ]
            objective, bound, lost = (
                np.array([each["skysched"][key] for each in found]) for key in ("objective", "lower_bound", "lost")
            )
            gaps += zip(objective, bound, lost > 0, strict=True)
            rises.append(np.max(objective[1:] - 1.01 * objective[:-1]))
        for jy in LIMITS_JY:
            exact = _facts(default.replace(site=site, threshold_jy=jy, position_error_km=0))
            above.append(
                exact["skysched"]["objective"] > min(exact[key]["objective"] for key in ("tba", "dtba")) + 1e-12
            )
    objective, bound, loses = np.transpose(gaps)
    ratio = np.divide(objective, bound, out=np.ones(len(bound)), where=objective > 0) - 1
    excess = np.max(objective - 1.05 * bound)
    yield (
        f"SkySched over its lower bound: {len(SITES)} sites, {len(LIMITS_JY)} limits, loads of 0.5, 0.8 and 0.9",
        f"median {np.median(ratio):.2%}; at most {ratio[loses == 0].max():.1%} with no cell lost, and "
        f"{ratio[loses > 0].max():.1%} with some, which is {max(excess, 0):.2f} cells beyond 5 %",
        "5 %, and one cell more with losses",
        bool((objective <= 1.05 * bound + loses / 4).all()),  # a cell for one of the four windows
    )
    count = int((np.array(rises) > 0).sum())
    yield "Sweeps in which a looser limit costs over 1 % more", f"{count} of {len(rises)}", "none", not count
    yield "Runs with no margin in which a baseline costs less", f"{sum(above)} of {len(above)}", "none", not any(above)


def costs():
    base = reference_scenario().replace(assumptions="realistic", other_operators="none", threshold_jy=0.3)
    cases = [{"diameter_m": size_m} for size_m in (100, 30, 25, 13.2, 6.1)] + [
        {"load": load} for load in (0.5, 0.95, 1)
    ]
    for settings in [*cases, {"sidelobe_floor_db": -35}, {"load": 1, "demand": "uniform"}]:
        ours, tba = _facts(base.replace(baseline="tba", **settings)).values()
        measured = " against ".join(f"{each['lost']:,.2f} ({each['moved']:,.0f})" for each in (ours, tba))
        bound = f"objective {ours['objective']:.3f}, bound {ours['lower_bound']:.3f}"
        yield f"Cells lost (and moved), SkySched against TBA: {settings}", f"{measured}; {bound}", "", True


def _facts(scenario):
    (result,) = run(scenario).observations
    assert all(figures.met for policy, figures in result.policies.items() if policy != "none"), scenario
    return {
        policy: result.plan.facts(policy, 0) | {"lost": figures.displaced, "moved": figures.moved}
        for policy, figures in result.policies.items()
    }


if __name__ == "__main__":
    parts = {"speed": speed, "optimum": optimum, "costs": costs}
    for name in sys.argv[1:] or parts:
        for row in parts[name]():
            print(*row, sep=" | ", flush=True)
