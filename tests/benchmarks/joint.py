"""Four interacting 30 m dishes, together and apart, on the reference set; and the five of the European example."""

from skyshare_core import Observation, load_scenario, run
from skyshare_core.bundled import asset_path
from tests.benchmarks.timing import fresh_run_s, in_own_process
from tests.scenarios import START, close_passes

SITES = ("effelsberg", "jodrell_mk2", "medicina", "torun")
EUROPE = asset_path("examples/europe.json")


def measure():
    for case, settings in (("at 0.4 Jy", {}), ("at 0.15 Jy, where cells are given up", {"threshold_jy": 0.15})):
        dishes = [Observation(site=site, diameter_m=30, start=START, **settings) for site in SITES]
        scenario = close_passes(1)[0].replace(observations=dishes)
        # With the pointings settled, neither side pays for a pass search.
        settled = [each.observation for each in run(scenario).observations]
        joint_s = fresh_run_s(scenario.replace(observations=settled))
        apart_s = sum(fresh_run_s(scenario.replace(observations=[each])) for each in settled)
        measured = f"{joint_s / apart_s:.1f}× ({joint_s:.1f} s, {apart_s:.1f} s)"
        yield f"Four 30 m dishes jointly against four runs, {case}", measured, "3×", joint_s <= 3 * apart_s

    taken, peak_gb, cells = in_own_process(load_scenario(EUROPE, assumptions="paper"))
    yield f"The European example under `paper` ({cells:,} cells)", f"{taken:.0f} s, {peak_gb:.2f} GB", "", True
