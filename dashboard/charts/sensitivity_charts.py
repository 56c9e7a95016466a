"""What the Sensitivity tab's charts show. Each function takes a tidy table with a `policy` column."""

import numpy as np
import pandas as pd

from dashboard.charts.axes import log_range, log_ticks
from dashboard.charts.faintest_chart import Levels, Note
from dashboard.charts.tradeoffs_charts import outcome_text
from skyshare_core.analysis.sweeps import Sweep
from skyshare_core.formatting import flux_text
from skyshare_core.scenario import SKYSCHED, UNPROTECTED

_UNITS_S = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600}
_TICKS_S = (1e-9, 1e-6, 1e-3, 1, 60, 3600, 360_000)


def time_text(time_s: float) -> str:
    """Two digits, in the unit that suits."""
    unit = next((name for name, size_s in reversed(_UNITS_S.items()) if time_s >= size_s), "ns")
    return f"{float(f'{time_s / _UNITS_S[unit]:.2g}'):,g} {unit}"


def time_levels(table: pd.DataFrame, duration_s: float) -> Levels:
    """From `against_time`. A line marks `duration_s`, and a ring where each policy's interference takes over."""
    table = table.assign(x=table.integration_s)
    thermal, xlim = table[table.policy == table.policy.iloc[0]], log_range(table.x, 1.2, 1.4)
    now, knees = table[table.x == duration_s], table[table.x == table.takeover_s]
    now = now.assign(tip=[f"{flux_text(jy)} Jy after {duration_s:,g} s" for jy in now.sensitivity_jy])
    knees = knees.assign(tip=[f"Interference equals the noise at {time_text(each)}" for each in knees.takeover_s])
    notes = [
        Note(_with_room(time_s, xlim), jy / 1.5, f"Interference\ntakes over\nat {time_text(time_s)}", "right", "top")
        for time_s, jy in knees[knees.policy == SKYSCHED][["takeover_s", "thermal_jy"]].to_numpy()
    ]
    return Levels(
        "Time observed",
        {time_s: time_text(time_s) for time_s in _TICKS_S if xlim[0] <= time_s <= xlim[1]},
        xlim,
        log_range([*table.sensitivity_jy, *thermal.thermal_jy], below=2, above=6),
        table,
        pd.concat([knees.assign(is_ring=True), now.assign(is_ring=False)]),
        notes,
        (duration_s, "This observation"),
        thermal.assign(sensitivity_jy=thermal.thermal_jy),
    )


def _with_room(time_s: float, xlim: tuple[float, float]) -> float:
    """Where words that end near this time are not cut off at the left."""
    return max(time_s, xlim[0] * (xlim[1] / xlim[0]) ** 0.3)


def cells_levels(sweep: Sweep, table: pd.DataFrame) -> Levels:
    """From a sweep of limits: a point for each run that met its own. Across is 1 + cells, which has room for 0."""
    table = _with_tips(sweep, table).assign(x=(1 + table.displaced).where(table.met))
    met = table[table.met]
    end = float(np.max(met.x.to_numpy(), initial=10))
    now = met[met.value == sweep.current].to_records()
    return Levels(
        "Cells given up",
        {1 + count: f"{count:,g}" for count in (0, *log_ticks(1, end**1.18, 6))},
        (end**-0.06, end**1.18),
        log_range(met.sensitivity_jy, 1.3, 1.3),
        table,
        met,
        [Note(row.x * end**0.04, row.sensitivity_jy, "Now", "left", "bottom") for row in now],
    )


def diameter_levels(sweep: Sweep, table: pd.DataFrame) -> Levels:
    """From a sweep's table. A line stops at a point that is not yet known."""
    table = _with_tips(sweep, table).assign(x=table.value)
    return Levels(
        "Dish diameter (m)",
        {metres: f"{metres:g}" for metres in sorted(set(table.x.tolist()))},
        log_range(table.x, 1.2, 1.2),
        log_range(table.sensitivity_jy, below=1.6, above=2.5),
        table,
        table[table.known],
        mark=(sweep.current, "This dish"),
    )


def _with_tips(sweep: Sweep, table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(tip=[_run_text(sweep, row) for row in table.to_dict("records")], is_ring=False)


def _run_text(sweep: Sweep, row: dict) -> str:
    if not row["known"]:
        return ""
    seen = f"Sees {flux_text(row['sensitivity_jy'])} Jy"
    return f"{seen} at {row['value']:,g} m" if row["policy"] == UNPROTECTED else f"{seen}. {outcome_text(sweep, row)}"
