"""The faintest source that can be seen. Each chart takes a tidy table with a `policy` column."""

import holoviews as hv
import pandas as pd

from dashboard.charts.axes import guide, kept_inside, log_range, log_ticks, notes, policy_lines, policy_points
from dashboard.charts.tradeoffs_charts import outcome_text
from dashboard.style import theme
from skyshare_core.analysis.sweeps import Sweep
from skyshare_core.formatting import flux_text
from skyshare_core.scenario import UNPROTECTED

_TIME = hv.Dimension("integration_s", label="Time observed, if the interference stays as it is")
_DIAMETER = hv.Dimension("value", label="Dish diameter (m)")
_FAINTEST = hv.Dimension("sensitivity_jy", label="Faintest source (Jy): lower is better")
_TIMES = {1: "1 s", 10: "10 s", 60: "1 min", 600: "10 min", 3600: "1 h", 36_000: "10 h"}


def time_chart(table: pd.DataFrame, duration_s: float, dark: bool = False) -> hv.Overlay:
    """`table` needs policy, integration_s, thermal_jy and sensitivity_jy. A line marks `duration_s`."""
    thermal, xlim = table[table.policy == table.policy.iloc[0]], log_range(table.integration_s, 1.2, 1.4)
    ylim = log_range([*table.sensitivity_jy, *thermal.thermal_jy], below=2, above=4)
    now = table[table.integration_s == duration_s]
    now = now.assign(tip=[f"{flux_text(jy)} Jy after {duration_s:,g} s" for jy in now.sensitivity_jy])
    layers = [
        *_marker(duration_s, "This observation", _TIME, xlim, ylim, dark),
        guide(thermal.integration_s, thermal.thermal_jy, _TIME, _FAINTEST, dark),
        *policy_lines(table, _TIME, _FAINTEST),
        policy_points(now, _TIME, _FAINTEST),
        notes(
            [(20, thermal.thermal_jy.iloc[0] / 20, "With no satellites")], _TIME, _FAINTEST, dark, text_align="right"
        ),
    ]
    xticks = [(time_s, text) for time_s, text in _TIMES.items() if time_s <= xlim[1]]
    return hv.Overlay(layers).opts(logx=True, logy=True, xlim=xlim, xticks=xticks, ylim=ylim, yticks=log_ticks(*ylim))


def diameter_chart(sweep: Sweep, table: pd.DataFrame, dark: bool = False) -> hv.Overlay:
    """From a sweep's table. A line stops at a point that is not yet known."""
    table = table.assign(tip=[_dish_text(sweep, row) for row in table.to_dict("records")])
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
        notes([(kept_inside(at, xlim, 0.14), ylim[1] / span**0.03, name)], x, _FAINTEST, dark, text_color=colour),
    ]


def _dish_text(sweep: Sweep, row: dict) -> str:
    if not row["known"]:
        return ""
    seen = f"Sees {flux_text(row['sensitivity_jy'])} Jy"
    return f"{seen} at {row['value']:,g} m" if row["policy"] == UNPROTECTED else f"{seen}. {outcome_text(sweep, row)}"
