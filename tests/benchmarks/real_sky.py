"""Whether "Protected" holds under the realistic assumptions, what planned channels gain, and what both cost in time.

Run some parts alone with `python -m tests.benchmarks.real_sky passes gain level speed`.
"""

import statistics
import sys
import time
from datetime import timedelta

import numpy as np

from skyshare_core import run
from skyshare_core.analysis.sky_epfd import parked
from skyshare_core.analysis.uncertainty import trial_means_jy
from skyshare_core.cache import CACHE
from skyshare_core.radio.beams import satellite_flux_jy
from tests.reference.plain_schedule import lost_and_moved, most_beams, oneweb_means_jy, starlink_mean_jy
from tests.scenarios import METHANOL, START, STRADDLING, close_passes, reference_scenario, with_real_oneweb

SITES = ("vla", "hartrao", "medicina", "torun", "yebes40")
PASSES, DRAWS, ERROR_KM = 30, 100, 10
LINE_LIMIT_JY = 0.00034  # RA.769's method, for a spectral line and this dish
OUTSIDE_CURVE_DB = {(5, 15): "−184.1 at 10°", (25, 35): "−161.4 at 30°", (50, 90): "−165 to −169"}  # SCEPTer's
ANTENNAS = {
    "floor of −50 dB": {"sidelobe_floor_db": -50},
    "floor of −45 dB": {},
    "floor of −40 dB": {"sidelobe_floor_db": -40},
    "`s1528`": {"antenna": "s1528"},
}


def measure():
    for part in (passes, gain, level, speed):
        yield from part()


def passes():
    for kind, scenarios in (("close passes", _close_passes()), ("pointings 10° to 30° high", _low_pointings())):
        found = []
        for i, scenario in enumerate(scenarios):
            found.append(_judged(run(scenario), seed=1000 + i))
            print(f"{kind}, {i + 1}:", *np.round(found[-1], 4), file=sys.stderr, flush=True)
        audited, plain, held, is_sound, ours, tba, our_moves, tba_moves = np.transpose(found)
        yield (
            f"{PASSES} {kind} at {len(SITES)} sites: the mean by a separate recomputation",
            f"{plain.min():.0%} to {plain.max():.0%} of the threshold, within {np.abs(plain / audited - 1).max():.3%} "
            "of the audit's",
            "under the threshold",
            bool(max(plain.max(), audited.max()) <= 1),
        )
        yield (
            "The same from the tables alone: every policy's beams, and its cells lost and moved",
            f"right on {is_sound.sum():.0f} of {PASSES}",
            "all",
            bool(is_sound.all()),
        )
        yield (
            f"The same in {DRAWS} draws each of {ERROR_KM} km of error",
            f"{held.mean():.1%} hold, worst {held.min():.0%}",
            "95 % on each",
            bool(held.min() >= 0.95),
        )
        yield (
            "The same: cells lost (and moved), SkySched against TBA",
            f"{ours.mean():.2f} ({our_moves.mean():.0f}) against {tba.mean():.1f} ({tba_moves.mean():.0f})",
            "a tenth of the cells",
            bool(ours.sum() <= tba.sum() / 10),
        )


def _close_passes():
    base = with_real_oneweb(close_passes(1)[0])
    return [base.replace(site=SITES[i % len(SITES)], start=START + timedelta(days=i / PASSES)) for i in range(PASSES)]


def _low_pointings():
    """At the same sites and times. Each follows the stars from a random bearing."""
    rng, scenarios = np.random.default_rng(0), []
    for scenario in _close_passes():
        (observation,) = scenario.observations
        aimed = parked(observation, observation.start, 60, rng.uniform(0, 360), rng.uniform(10, 30))
        scenarios.append(scenario.replace(ra_deg=aimed.ra_deg, dec_deg=aimed.dec_deg))
    return scenarios


def _judged(result, seed):
    (each,) = result.observations
    threshold_jy, ours, tba = each.observation.threshold_jy, each.skysched, each.policies["tba"]
    ((_, oneweb),) = each.plan.scene.others
    plain_jy = starlink_mean_jy(result)
    plain_jy += sum(oneweb_means_jy(oneweb.operator.constellation, each.observation, result.orders).values())
    errors = {"position_km": ERROR_KM, "pointing_deg": 0}
    trials_jy = trial_means_jy(each, **errors, draws=DRAWS, seed=seed, policies=["skysched"])["skysched"]
    levels = ours.mean_jy / threshold_jy if each.met else np.inf, plain_jy / threshold_jy
    is_sound = all(
        (np.array(most_beams(result, policy)) <= np.array([70, 10]) + 1e-6).all()
        and np.allclose(lost_and_moved(result, policy), (figures.displaced, figures.moved))
        for policy, figures in each.policies.items()
    )
    return *levels, (trials_jy <= threshold_jy).mean(), is_sound, ours.displaced, tba.displaced, ours.moved, tba.moved


def gain():
    base = reference_scenario().replace(assumptions="realistic", other_operators="none", baseline="tba", **METHANOL)
    cases = [(f"0.04 Jy, {name}", {"threshold_jy": 0.04, **changes}) for name, changes in ANTENNAS.items()]
    cases.append(("0.04 Jy, across two channels", {"threshold_jy": 0.04, **STRADDLING}))
    cases += [(f"{limit_jy:g} Jy", {"threshold_jy": limit_jy}) for limit_jy in (0.4, 0.004, LINE_LIMIT_JY)]
    cases.append((f"{LINE_LIMIT_JY:g} Jy, load 0.95", {"threshold_jy": LINE_LIMIT_JY, "load": 0.95}))
    for case, changes in cases:
        ours, tba = run(base.replace(**changes)).observations[0].policies.values()
        measured = " against ".join(f"{each.displaced:,.1f} ({each.moved:,.0f})" for each in (ours, tba))
        name = f"Methanol line, {case}: cells lost (and moved), SkySched against frequency avoidance"
        yield name, measured, "both meet the limit", ours.met and tba.met


def level():
    """One satellite's flux on the ground under the operator's own schedule, against an outside curve."""
    found = []
    for scenario in close_passes(6):
        plan = run(scenario.replace(assumptions="realistic", threshold_jy=1e6, baseline="none")).observations[0].plan
        place, tracks, service = plan.scene.targets[0].pointing.place, plan.scene.tracks(0), plan.service("none", 0)
        beams = plan.region.beams(service.rows, service.channels)[1]
        # A beam fills one of the seven channels, so this is the mean density over the downlink.
        flux_jy = satellite_flux_jy(plan.scene.operator.transmitter, tracks, place, beams) / 7
        found.append([place.azimuth_elevation_deg(tracks.itrs_km - place.itrs_km)[1].ravel(), flux_jy.ravel()])
    elevation_deg, flux_jy = np.hstack(found)
    for (low_deg, high_deg), outside in OUTSIDE_CURVE_DB.items():
        own_jy = flux_jy[(elevation_deg >= low_deg) & (elevation_deg <= high_deg)]
        level_db, count = 10 * np.log10(own_jy.mean() * 1e-26 * 4000), len(own_jy) / 15
        case = f"One satellite's mean flux at {low_deg}° to {high_deg}°, in dB(W/m²/4 kHz)"
        yield case, f"{level_db:.1f}, over {count:.0f} satellites", f"a cross-check: {outside}", True


def speed():
    whole = with_real_oneweb(close_passes(1)[0])
    alone = whole.replace(other_operators="none")
    scenarios = whole, whole.replace(**METHANOL), alone
    times = [[_cpu_s(each) for each in scenarios] for _ in range(4)][1:]  # the first round compiles and reads
    whole_s, narrow_s, alone_s = map(statistics.median, zip(*times, strict=True))
    for case, taken_s, base_s, most in (
        ("A narrow band against the whole downlink", narrow_s, whole_s, 1.5),
        ("The realistic default run with OneWeb against without", whole_s, alone_s, 1.2),
    ):
        yield (
            case,
            f"{taken_s / base_s:.2f}× ({taken_s:.2f} s, {base_s:.2f} s of CPU)",
            f"{most}×",
            taken_s <= most * base_s,
        )


def _cpu_s(scenario):
    CACHE.clear()
    started = time.process_time()
    run(scenario)
    return time.process_time() - started


if __name__ == "__main__":
    parts = {"passes": passes, "gain": gain, "level": level, "speed": speed}
    for name in sys.argv[1:] or parts:
        for row in parts[name]():
            print(*row, sep=" | ", flush=True)
