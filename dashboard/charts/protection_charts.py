"""The finished schedule's mean EPFD beside the threshold: in every trial, and under other sidelobe floors."""

from collections.abc import Sequence

import holoviews as hv
import numpy as np
import pandas as pd

from dashboard.charts.axes import guide, log_range, log_ticks, notes, policy_lines, policy_points
from dashboard.style import theme
from skyshare_core.analysis.robustness import FLOORS_DB, Protection
from skyshare_core.formatting import flux_text
from skyshare_core.radio.transmitter import holds_floor
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import POLICY_NAMES
from skyshare_core.text.robustness_text import case_title

_FLOORS_DB = range(FLOORS_DB[0], FLOORS_DB[-1] + 1)

_FLOOR = hv.Dimension("floor_db", label="Leak: the sidelobe floor (dB)")
_MEAN = hv.Dimension("mean_jy", label="Mean interference (Jy)")
_LANE = 0.36
_GOLDEN = 0.618034  # spreads any number of dots evenly across a lane, and keeps each in place as more arrive
_LOG_FROM_RATIO = 8


def trials_chart(found: Protection, policies: Sequence[str], dark: bool = False) -> hv.Overlay:
    """A row for each case, and in it a lane for each policy. `found` must have trials."""
    threshold_jy, rows = found.result.observation.threshold_jy, -np.arange(len(found.cases))
    means_jy = np.array([[case.means_jy[policy] for case in found.cases] for policy in policies])
    low_jy, high_jy = min(means_jy.min(), threshold_jy), max(means_jy.max(), threshold_jy)
    is_log = bool(0 < low_jy < high_jy / _LOG_FROM_RATIO)
    room = (high_jy / low_jy) ** 0.05 if is_log else 0.06 * (high_jy - low_jy) or threshold_jy / 10
    spread = 0.7 * (np.arange(found.trials) * _GOLDEN % 1 - 0.5)
    dots = [
        hv.Scatter(
            (means_jy[i].ravel(), (rows[:, None] + _LANE * ((len(policies) - 1) / 2 - i + spread)).ravel()),
            "log_jy" if is_log else "jy",  # another name makes the pane build another kind of axis
            "row",
            label=POLICY_NAMES[policy],
        ).opts(color=theme.POLICY_LOOKS[policy].colour, size=6, alpha=0.85 if dark else 0.6, line_alpha=0)
        for i, policy in enumerate(policies)
    ]
    ends = (rows[-1] - 0.55, 0.55)
    limit = hv.Curve(([threshold_jy] * 2, ends), dots[0].kdims, "row", label="Limit")
    return hv.Overlay([*dots, limit.opts(color=theme.ink(dark), line_width=2)]).opts(
        xlabel="Mean interference (Jy)",
        ylabel="",
        yticks=[(int(row), case_title(case)) for row, case in zip(rows, found.cases, strict=True)],
        logx=is_log,
        xticks=None if is_log else 4,  # more would run together on a phone
        xlim=(low_jy / room, high_jy * room) if is_log else (low_jy - room, high_jy + room),
        ylim=ends,
    )


def has_floor_chart(result: ObservationResult) -> bool:
    """The floor changes nothing where no beam is heard, or for an antenna that has a higher one of its own."""
    return bool(result.exposure.scale) and not holds_floor(result.scenario, FLOORS_DB[-1])


def _floor_table(result: ObservationResult, policies: Sequence[str]) -> pd.DataFrame:
    """Columns policy, floor_db and mean_jy: the same beams, under each floor, in steps of 1 dB."""
    rows = [(policy, db, result.audits[policy].mean_at_floor_jy(db)) for policy in policies for db in _FLOORS_DB]
    return pd.DataFrame(rows, columns=["policy", "floor_db", "mean_jy"])


def floor_chart(result: ObservationResult, policies: Sequence[str], dark: bool = False) -> hv.Overlay:
    table, threshold_jy = _floor_table(result, policies), result.observation.threshold_jy
    xlim, ylim = (FLOORS_DB[0] - 0.5, FLOORS_DB[-1] + 0.5), log_range([*table.mean_jy, threshold_jy], 1.2, 1.3)
    tips = [f"{flux_text(jy)} Jy at {db} dB" for jy, db in zip(table.mean_jy, table.floor_db, strict=True)]
    planned_db = [db for db in [result.scenario.sidelobe_floor_db] if db is not None and xlim[0] < db < xlim[1]]
    words = [(db, ylim[1], " Planned for") for db in planned_db]
    layers = [
        guide(planned_db * 2, ylim[: 2 * len(planned_db)], _FLOOR, _MEAN, dark, color=theme.muted(dark), line_width=1),
        guide(xlim, [threshold_jy] * 2, _FLOOR, _MEAN, dark, line_width=2).relabel("Limit"),
        *policy_lines(table, _FLOOR, _MEAN),
        policy_points(table.assign(tip=tips), _FLOOR, _MEAN, size=5),
        notes(words, _FLOOR, _MEAN, dark, text_align="left", text_baseline="top", text_color=theme.muted(dark)),
    ]
    return hv.Overlay(layers).opts(logy=True, xlim=xlim, ylim=ylim, yticks=log_ticks(*ylim, 6))
