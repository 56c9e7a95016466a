"""The pinned scenarios, and what is kept of each result. Only the public API is used, so any version can run them."""

import hashlib
from pathlib import Path

import numpy as np

from skyshare_core import Scenario, run, run_ods

PINS = Path(__file__).parent / "pins"
STORED = Path(__file__).parents[1] / "stored"

SHORT = {"duration_s": 5, "roi_km": 100, "phi_deg": 5}
WIDE = {"duration_s": 5, "roi_km": 250, "phi_deg": 10}
STRICT_PAIR = [
    {"site": "parkes", "threshold_jy": 0.05, "duration_s": 5, "roi_km": 150, "phi_deg": 8},
    {"site": "mopra", "threshold_jy": 0.5, "duration_s": 5, "roi_km": 100, "phi_deg": 8},
]
CASES = {
    "default": {},
    "joint": {"observations": STRICT_PAIR},
    "joint_mixed_demand": {"observations": STRICT_PAIR, "demand": "mixed", "window_s": 3},
    "mixed_demand": WIDE | {"demand": "mixed", "threshold_jy": 0.05, "beams": 20},
    "land_demand": SHORT | {"demand": "land", "site": "onsala_ne", "threshold_jy": 2},
    "position_margin": WIDE | {"position_error_km": 5, "threshold_jy": 0.2},
    "pointing_margin": WIDE | {"pointing_error_deg": 1, "threshold_jy": 0.2},
    "envelope_antenna": SHORT | {"antenna": "envelope", "threshold_jy": 1},
    "symmetric_antenna": SHORT | {"antenna": "symmetric", "threshold_jy": 0.1},
    "s1528_antenna": SHORT | {"antenna": "s1528", "threshold_jy": 5},
    "co_channel": SHORT | {"channels": "co-channel", "threshold_jy": 2},
    "narrow_band": SHORT | {"freq_low_ghz": 10.6, "freq_high_ghz": 10.8},
    "strict_threshold": {"site": "gbt", "duration_s": 5, "threshold_jy": 0.01},
    "not_met": SHORT | {"threshold_jy": 0.001},
    "beams_run_short": {"lat_deg": 68, "lon_deg": 20, "diameter_m": 10, "duration_s": 5, "roi_km": 300, "beams": 20},
    "tba_by_hand": SHORT
    | {"tba_inner_deg": 1, "tba_outer_deg": 4, "tba_zone_km": 30, "default_policy": "highest-elevation"},
    "short_last_window": SHORT
    | {"start": "2026-01-22T08:00:00.4Z", "ra_deg": 170, "dec_deg": 40, "duration_s": 10, "window_s": 4},
    "ods": {"max_roi_km": 150, "threshold_jy": 0.15},
}
REALISTIC = {"assumptions": "realistic", "duration_s": 4, "window_s": 2}
REALISTIC_CASES = {
    "realistic": REALISTIC,
    "realistic_small_dish": REALISTIC | {"site": "wettzell_s", "threshold_jy": 0.2},
    "realistic_line": REALISTIC
    | {"freq_low_ghz": 12.1766, "freq_high_ghz": 12.1806, "threshold_jy": 0.04, "window_s": 4},
    "realistic_joint": {
        "assumptions": "realistic",
        "demand": "mixed",
        "observations": [{"site": site, "duration_s": 3, "threshold_jy": 0.2} for site in ("parkes", "mopra")],
    },
}
"""Pinned by version 0.3, which gave `realistic` the network's traffic."""

# Wording may improve, and the version moves on.
UNPINNED_KEYS = ("notes", "reason", "description", "version")
FRONTIER_SAMPLES = 12


def measure(name):
    """The case's result in parts: `common` for what belongs to no policy, and one part for each policy."""
    scenario = Scenario(**(CASES | REALISTIC_CASES)[name])
    if name == "ods":
        schedule = run_ods(STORED / "ods_schedule.json", scenario)
        result, summary = schedule.result, schedule.summary()
    else:
        result = run(scenario)
        summary = result.summary()
    summary = _without_prose(summary)
    figures = {each["id"]: each.pop("policies") for each in summary["observations"]}
    parts = {"common": {"summary": summary, "frontier": _frontier_samples(result.frontier)}}
    for policy, rows in result.schedule.groupby("policy"):
        epfd = result.epfd[result.epfd.policy == policy]
        parts[policy] = {
            "summary": {id: policies[policy] for id, policies in figures.items()},
            "schedule": {"rows": len(rows), "sha256": _digest(rows)},
            "epfd": {id: _series(slots) for id, slots in epfd.groupby("observation")},
        }
    return parts


def _without_prose(value):
    if isinstance(value, dict):
        return {key: _without_prose(each) for key, each in value.items() if key not in UNPINNED_KEYS}
    if isinstance(value, list):
        return [_without_prose(each) for each in value]
    return value


def _digest(schedule):
    """The order of the rows does not count."""
    columns = schedule.assign(satellite=schedule.satellite.fillna(-1))
    lines = sorted(
        f"{row.start_utc.isoformat()},{row.end_utc.isoformat()},{row.group},"
        f"{row.cell},{int(row.satellite)},{row.demand:.6f},{row.status}"
        for row in columns.itertuples()
    )
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()


def _series(slots):
    series = {name: slots[name].tolist() for name in ("scheduled_jy", "background_jy", "total_jy")}
    return {"first_utc": slots.time_utc.iloc[0].isoformat()} | series


def _frontier_samples(frontier):
    """Points at geometric steps, since the curve is steepest at its start."""
    samples = {}
    for id, points in frontier.groupby("observation"):
        chosen = points.iloc[np.unique(np.geomspace(1, len(points), FRONTIER_SAMPLES).round().astype(int)) - 1]
        samples[id] = {"points": len(points), "unserved": chosen.unserved.tolist(), "roi_jy": chosen.roi_jy.tolist()}
    return samples
