"""The sky study's maps and its exceedance curve."""

from functools import partial
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import Text

from dashboard.charts.studies_lines import operator_colours, plain_label, wrap_legend
from dashboard.charts.style import plain_ticks
from dashboard.style import theme
from skyshare_core.radio.itu import DATA_LOSS_LIMIT
from skyshare_core.scenario import POLICY_NAMES, TBA, UNPROTECTED
from skyshare_core.studies.runner import Outcome
from skyshare_core.studies.sky_tables import OWN, by_cell, loss_limit, operators_in

_CORNERS = ["azimuth_from_deg", "elevation_from_deg", "azimuth_to_deg", "elevation_to_deg"]
_CURVE_POINTS = 300
_LEGEND_CHARACTERS = 45  # three of these charts share a row
_TOOLTIPS = {
    "percent": ("Periods lost", "@percent{0.0} %"),
    "median_jy": ("Median EPFD", "@median_jy{0,0.000} Jy"),
    "required_rejection_db": ("Rejection required", "@required_rejection_db{0.0} dB"),
}
_UNITS = {"percent": "%", "median_jy": "Jy", "required_rejection_db": "dB"}


def sky(outcome: Outcome, dark: bool) -> list[Any]:
    """At most three charts. A band that no operator reaches gets no map of losses, which would look clean."""
    rows, cells, charts = outcome.rows, by_cell(outcome.rows), []
    if operators_in(rows):
        if len(cells):
            cells["percent"] = 100 * cells.data_loss.astype(float)
            title = f"Unprotected: periods over {rows.threshold_jy.iloc[0]:.4g} Jy"
            charts.append(_map(cells, "percent", title, cmap="OrRd", clim=(0, 100)))
        charts.append(exceedance(rows, operator_colours(outcome.request.scenario), dark))
    if "required_rejection_db" in cells:
        if len(curable := cells[np.isfinite(cells.required_rejection_db)].dropna(axis=1)):
            title = "Unprotected: rejection that the worst period needs"
            charts.append(_map(curable, "required_rejection_db", title, cmap="viridis"))
    elif len(levels_jy := cells.median_jy[cells.median_jy > 0]):
        scale = {
            "clim": (levels_jy.min(), levels_jy.max()),
            "logz": True,
            "colorbar_opts": {"formatter": plain_ticks()},
        }
        charts.append(_map(cells, "median_jy", "Unprotected: median EPFD", cmap="viridis", **scale))
    return charts


def _map(cells: pd.DataFrame, column: str, title: str, **scale: Any) -> Any:
    shown = [name for name in _TOOLTIPS if name in cells]
    return hv.Rectangles(cells, _CORNERS, shown).opts(
        color=column,
        line_color=column,
        line_width=0.5,
        colorbar=True,
        clabel=_UNITS[column],
        title=title,
        xlabel="Azimuth",
        ylabel="Elevation (°)",
        xlim=(0, 360),
        ylim=(0, 90),
        xticks=[(90 * k, name) for k, name in enumerate("NESWN")],
        yticks=[0, 30, 60, 90],
        hover_tooltips=[_TOOLTIPS[name] for name in shown],
        **scale,
    )


def _series(rows: pd.DataFrame, colours: dict[str, str]) -> list[tuple[str, pd.Series, dict[str, Any]]]:
    """The label, levels and style of a curve for each policy, and for each operator if there are several."""
    series = [
        (name, rows.mean_jy[rows.policy == policy], {"color": theme.POLICY_LOOKS[policy].colour, "line_width": 2.5})
        for policy, name in (POLICY_NAMES | {TBA: "TBA, widened"}).items()
    ]
    if len(names := operators_in(rows)) > 1:
        unprotected = rows[rows.policy == UNPROTECTED]
        series += [
            (
                f"{plain_label(name)} alone",
                unprotected[OWN + name],
                {"color": colours.get(name, theme.ACCENT_COLOUR), "line_width": 1.5},
            )
            for name in names
        ]
    return [each for each in series if len(each[1])]


def exceedance(rows: pd.DataFrame, colours: dict[str, str], dark: bool) -> Any:
    """A curve meets RA.1513 at a level if it crosses that level below its line: 2 % for one system, 5 % for all."""
    threshold_jy, ra769_jy, series = rows.threshold_jy.iloc[0], rows.ra769_jy.iloc[0], _series(rows, colours)
    limits = {100 * loss_limit(rows): "5 % limit for all", 100 * DATA_LOSS_LIMIT: "2 % limit for one system"}
    levels_jy = [*rows.mean_jy[rows.mean_jy > 0], threshold_jy, ra769_jy]
    left, right, bottom, top = min(levels_jy) / 3, max(levels_jy) * 3, 0.1, 140
    curves = []
    for name, means_jy, style in series:
        falling_jy, count = np.sort(means_jy.to_numpy(float))[::-1].clip(left), len(means_jy)
        ranks = np.unique(np.geomspace(1, count, _CURVE_POINTS).round().astype(int))
        level_jy = [falling_jy[0], *falling_jy[ranks - 1], left]
        percent = [min(bottom, 100 / count), *(100 * ranks / count), 100]
        curve = hv.Curve((level_jy, percent), "jy", "percent", label=name)
        curves.append(curve.opts(interpolation="steps-post", **style))
    ink = theme.ink(dark)
    across = [([left, right], [limit] * 2) for limit in limits]
    rules = [
        hv.Curve(ends, "jy", "percent").opts(color=ink, line_width=1.2, line_dash="dashed")
        for ends in (*across, *(([each] * 2, [bottom, top]) for each in (threshold_jy, ra769_jy)))
    ]
    names = [
        *((min(levels_jy) * 1.5, limit, text) for limit, text in limits.items()),
        (threshold_jy, bottom * 2, "Threshold"),
        (ra769_jy, bottom, "RA.769 method"),
    ]
    labels = hv.Labels([(x, y, f"  {text}") for x, y, text in names], ["jy", "percent"], "text").opts(
        text_align="left",
        text_baseline="bottom",
        text_color=ink,
        text_font_size=theme.TICK_SIZE,
    )
    return hv.Overlay([*rules, *curves, labels]).opts(
        title="Periods over each level",
        hooks=[_set_label_font, partial(wrap_legend, characters=_LEGEND_CHARACTERS)],
        xlabel="Mean EPFD of a period (Jy)",
        ylabel="Periods over it (%)",
        logx=True,
        logy=True,
        xlim=(left, right),
        ylim=(bottom, top),
    )


def _set_label_font(plot: Any, _element: Any) -> None:
    """Given as an option, the font's name would be taken for a column's."""
    for glyph in plot.state.select(Text):
        glyph.text_font = {"value": theme.FONT}
