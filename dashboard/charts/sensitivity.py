"""The faintest source that can be seen. Each chart takes a tidy table with a `policy` column."""

import holoviews as hv
import pandas as pd

from dashboard import theme
from dashboard.charts.axes import by_policy, guide, log_range, log_ticks, notes, policy_line, policy_points
from skyshare_core.results.wording import flux_text

_TIME = hv.Dimension("integration_s", label="Integration time (s)")
_DIAMETER = hv.Dimension("diameter_m", label="Dish diameter (m)")
_FAINTEST = hv.Dimension("sensitivity_jy", label="Faintest source (Jy): lower is better")


def time_chart(table: pd.DataFrame, duration_s: float | None = None, dark: bool = False) -> hv.Overlay:
    """From policy, integration_s, thermal_jy and sensitivity_jy. `duration_s` marks the observation's own length."""
    parts = by_policy(table)
    thermal, xlim = parts[0][1], log_range(table.integration_s, 1, 1)
    ylim = log_range(table.sensitivity_jy, below=8, above=1.6)
    layers = [policy_line(policy, rows, _TIME, _FAINTEST) for policy, rows in parts]
    layers += [
        policy_points(policy, _with_tips(rows[rows.integration_s == duration_s], _TIME, "s"), _TIME, _FAINTEST)
        for policy, rows in parts
    ]
    now = [duration_s] * 2 if duration_s else []
    shown = thermal[thermal.thermal_jy >= 1.6 * ylim[0]].tail(1)
    about = [(3 * s, jy, "Thermal noise alone") for s, jy in zip(shown.integration_s, shown.thermal_jy, strict=True)]
    about = [(min(s, xlim[1] / (xlim[1] / xlim[0]) ** 0.35), jy, text) for s, jy, text in about]
    return hv.Overlay(
        [
            guide(now, ylim[: len(now)], _TIME, _FAINTEST, dark, color=theme.muted(dark), line_width=1),
            guide(thermal.integration_s, thermal.thermal_jy, _TIME, _FAINTEST, dark),
            *layers,
            notes(about, _TIME, _FAINTEST, dark, text_align="left"),
            notes([(s / 1.4, ylim[1] / 1.25, "This observation") for s in now[:1]], _TIME, _FAINTEST, dark).opts(
                text_align="right", text_color=theme.muted(dark)
            ),
        ]
    ).opts(logx=True, logy=True, xlim=xlim, xticks=log_ticks(*xlim, 7), ylim=ylim, yticks=log_ticks(*ylim))


def diameter_chart(table: pd.DataFrame, current_m: float | None = None, dark: bool = False) -> hv.Overlay:
    """From diameter_m, policy and sensitivity_jy. A `gain_db` on SkySched's rows is written under its points."""
    parts = by_policy(_with_tips(table, _DIAMETER, "m"))
    ylim, now = log_range(table.sensitivity_jy, below=2.4), [current_m] * 2 if current_m else []
    layers = [draw(each, rows, _DIAMETER, _FAINTEST) for draw in (policy_line, policy_points) for each, rows in parts]
    gains = table[table.policy == "skysched"] if "gain_db" in table else table.iloc[:0]
    words = [
        (row["diameter_m"], row["sensitivity_jy"] / 1.7, f"{row['gain_db']:.1f} dB") for _, row in gains.iterrows()
    ]
    marker = guide(now, ylim[: len(now)], _DIAMETER, _FAINTEST, dark, color=theme.muted(dark), line_width=1)
    labels = notes(words, _DIAMETER, _FAINTEST, dark, background_fill_color=theme.paper(dark))
    return hv.Overlay([marker, *layers, labels]).opts(
        logx=True,
        logy=True,
        xlim=log_range(table.diameter_m, 1.2, 1.2),
        xticks=sorted(set(table.diameter_m.tolist())),
        ylim=ylim,
        yticks=log_ticks(*ylim),
    )


def _with_tips(rows: pd.DataFrame, x: hv.Dimension, unit: str) -> pd.DataFrame:
    pairs = zip(rows.sensitivity_jy, rows[x.name], strict=True)
    return rows.assign(tip=[f"{flux_text(jy)} Jy at {value:,g} {unit}" for jy, value in pairs])
