"""The faintest source that can be seen. Each chart takes a tidy table with a `policy` column."""

import math

import holoviews as hv
import numpy as np
import pandas as pd

from dashboard.charts.axes import guide, kept_inside, log_range, log_ticks, notes, policy_lines, policy_points
from dashboard.charts.tradeoffs_charts import outcome_text
from dashboard.style import theme
from skyshare_core.analysis.sweeps import Sweep
from skyshare_core.formatting import flux_text
from skyshare_core.scenario import SKYSCHED, UNPROTECTED

_TIME = hv.Dimension("integration_s", label="Time observed")
_DIAMETER = hv.Dimension("value", label="Dish diameter (m)")
_LOST = hv.Dimension("log_lost", label="Cells given up")
_FAINTEST = hv.Dimension("sensitivity_jy", label="Faintest source (Jy): lower is better")
_UNITS_S = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600}
_TICKS_S = (1e-9, 1e-6, 1e-3, 1, 60, 3600, 360_000)


def time_text(time_s: float) -> str:
    """Two digits, in the unit that suits."""
    unit = next((name for name, size_s in reversed(_UNITS_S.items()) if time_s >= size_s), "ns")
    return f"{float(f'{time_s / _UNITS_S[unit]:.2g}'):,g} {unit}"


def time_chart(table: pd.DataFrame, duration_s: float, dark: bool = False) -> hv.Overlay:
    """From `against_time`. A line marks `duration_s`, and a ring where each policy's interference takes over."""
    thermal, xlim = table[table.policy == table.policy.iloc[0]], log_range(table.integration_s, 1.2, 1.4)
    ylim = log_range([*table.sensitivity_jy, *thermal.thermal_jy], below=2, above=6)
    now, knees = table[table.integration_s == duration_s], table[table.integration_s == table.takeover_s]
    now = now.assign(tip=[f"{flux_text(jy)} Jy after {duration_s:,g} s" for jy in now.sensitivity_jy])
    knees = knees.assign(tip=[f"Interference equals the noise at {time_text(each)}" for each in knees.takeover_s])
    words = [
        (_with_room(time_s, xlim), noise_jy / 1.5, f"Interference\ntakes over\nat {time_text(time_s)}")
        for time_s, noise_jy in knees[knees.policy == SKYSCHED][["takeover_s", "thermal_jy"]].to_numpy()
    ]
    layers = [
        *_marker(duration_s, "This observation", _TIME, xlim, ylim, dark),
        guide(thermal.integration_s, thermal.thermal_jy, _TIME, _FAINTEST, dark).relabel("Noise"),
        *policy_lines(table, _TIME, _FAINTEST),
        policy_points(knees, _TIME, _FAINTEST, marker="circle", size=15, fill_alpha=0, line_width=2.5),
        policy_points(now, _TIME, _FAINTEST),
        notes(words, _TIME, _FAINTEST, dark, text_align="right", text_baseline="top"),
    ]
    xticks = [(time_s, time_text(time_s)) for time_s in _TICKS_S if xlim[0] <= time_s <= xlim[1]]
    return hv.Overlay(layers).opts(logx=True, logy=True, xlim=xlim, xticks=xticks, ylim=ylim, yticks=log_ticks(*ylim))


def _with_room(time_s: float, xlim: tuple[float, float]) -> float:
    """Where words that end near this time are not cut off at the left."""
    return max(time_s, xlim[0] * (xlim[1] / xlim[0]) ** 0.3)


def cells_chart(sweep: Sweep, table: pd.DataFrame, dark: bool = False) -> hv.Overlay:
    """From a sweep of limits: a point for each run that met its own. Across is log(1 + cells), which has room for 0."""
    table = table.assign(tip=[_run_text(sweep, row) for row in table.to_dict("records")])
    table = table.assign(log_lost=np.log10(1 + table.displaced))
    met = table[table.met]
    end, ylim = max(np.max(met.log_lost.to_numpy(), initial=0), 1), log_range(met.sensitivity_jy, 1.3, 1.3)
    now = met[met.value == sweep.current].to_records()
    words = [(row.log_lost + 0.04 * end, row.sensitivity_jy, "Now") for row in now]
    layers = [
        *policy_lines(table.assign(log_lost=table.log_lost.where(table.met)), _LOST, _FAINTEST),
        policy_points(met, _LOST, _FAINTEST),
        notes(words, _LOST, _FAINTEST, dark, text_align="left", text_baseline="bottom"),
    ]
    xlim, counts = (-0.06 * end, 1.18 * end), [0, *log_ticks(1, 10 ** (1.18 * end), 6)]
    xticks = [(math.log10(1 + count), f"{count:,g}") for count in counts]
    return hv.Overlay(layers).opts(logy=True, xlim=xlim, xticks=xticks, ylim=ylim, yticks=log_ticks(*ylim))


def diameter_chart(sweep: Sweep, table: pd.DataFrame, dark: bool = False) -> hv.Overlay:
    """From a sweep's table. A line stops at a point that is not yet known."""
    table = table.assign(tip=[_run_text(sweep, row) for row in table.to_dict("records")])
    xlim, ylim = log_range(table.value, 1.2, 1.2), log_range(table.sensitivity_jy, below=1.6, above=2.5)
    layers = [
        *_marker(sweep.current, "This dish", _DIAMETER, xlim, ylim, dark),
        *policy_lines(table, _DIAMETER, _FAINTEST),
        policy_points(table[table.known], _DIAMETER, _FAINTEST),
    ]
    xticks = sorted(set(table.value.tolist()))
    return hv.Overlay(layers).opts(logx=True, logy=True, xlim=xlim, xticks=xticks, ylim=ylim, yticks=log_ticks(*ylim))


def _marker(
    at: float, name: str, x: hv.Dimension, xlim: tuple[float, float], ylim: tuple[float, float], dark: bool
) -> list[hv.Element]:
    colour, span = theme.muted(dark), ylim[1] / ylim[0]
    return [
        guide([at] * 2, [ylim[0], ylim[1] / span**0.06], x, _FAINTEST, dark, color=colour, line_width=1),
        notes([(kept_inside(at, xlim, 0.21), ylim[1] / span**0.03, name)], x, _FAINTEST, dark, text_color=colour),
    ]


def _run_text(sweep: Sweep, row: dict) -> str:
    if not row["known"]:
        return ""
    seen = f"Sees {flux_text(row['sensitivity_jy'])} Jy"
    return f"{seen} at {row['value']:,g} m" if row["policy"] == UNPROTECTED else f"{seen}. {outcome_text(sweep, row)}"
