"""The background outside each candidate RoI, the threshold's split, and one beam's interference."""

import math

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import CustomJSHover, CustomJSTickFormatter, FixedTicker, HoverTool

from dashboard.charts.axes import guide, hover, log_range, log_ticks, notes
from dashboard.style import theme
from skyshare_core.analysis.interference_sources import LimitSplit
from skyshare_core.analysis.roi_survey import BudgetSplit, InterferenceMap
from skyshare_core.formatting import flux_text
from skyshare_core.scenario import SKYSCHED

_OUTSIDE_COLOUR, _INSIDE_COLOUR, _KEPT_COLOUR = "#B8BEC6", "#8FC7EA", "#A9D8C7"

_Part = tuple[str, float, str]
"""Of a bar: its name, length in Jy and colour."""

_RADIUS = hv.Dimension("radius_km", label="Radius of the region, R (km)")
_PEAK = hv.Dimension("peak_jy", label="Far beams, in the worst second (Jy)")
_FLUX = hv.Dimension("jy", label="Interference, EPFD (Jy)")
_THETA = hv.Dimension("theta", label="Beam aimed off the dish, θ (°)")
_PHI = hv.Dimension("phi", label="Satellite off the pointing, φ (°)")
_POWER_OF_TEN = """const raised = [...String(tick)].map((c) => c == "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c]).join("")
return tick == 0 ? "1" : "10" + raised"""


def background_chart(table: pd.DataFrame, split: BudgetSplit, dark: bool = False) -> hv.Overlay:
    """From `background_table`: a line for each angle around the pointing, in colour for the one that was chosen."""
    limit_jy, chosen_deg = split.left_jy or split.threshold_jy, table.phi_deg[table.chosen].iloc[0]
    xlim, ylim = log_range(table.radius_km, 1.15, 1.15), log_range([*table.peak_jy, limit_jy])
    points = table[(table.peak_jy > 0) & (table.radius_km > 0)]  # a log axis has no zero
    points = points.assign(
        pair=[f"{km:,g} km, and {deg:g}°" for km, deg in zip(points.radius_km, points.phi_deg, strict=True)],
        peak=points.peak_jy.map(flux_text),
        mean=points.mean_jy.map(flux_text),
    )
    own, blue = points[points.phi_deg == chosen_deg], theme.POLICY_LOOKS[SKYSCHED].colour
    others = [rows[["radius_km", "peak_jy"]] for deg, rows in points.groupby("phi_deg") if deg != chosen_deg]
    tips = hover(("", "@pair"), ("Worst second", "@peak Jy"), ("Mean", "@mean Jy"), ("Cells", "about @cells{0,0}"))
    limit = "Limit left by other operators" if 0 < split.left_jy < split.threshold_jy else "Limit"
    grey = {"color": theme.muted(dark), "line_width": 1, "alpha": 0.5}
    ring = {"size": 20, "fill_alpha": 0, "line_color": theme.ink(dark), "line_width": 2.5}
    return hv.Overlay(
        [
            hv.Curve(own, _RADIUS, _PEAK, label="Chosen angle").opts(color=blue, line_width=3.5),
            hv.Path(others, [_RADIUS, _PEAK], label="Other angles").opts(**grey, show_legend=True),
            guide(xlim, [limit_jy] * 2, _RADIUS, _PEAK, dark, line_width=2).relabel(limit),
            hv.Scatter(points, _RADIUS, [_PEAK, "pair", "peak", "mean", "cells"]).opts(size=9, alpha=0, tools=tips),
            hv.Scatter(own[own.chosen], _RADIUS, _PEAK).opts(**ring),
        ]
    ).opts(logx=True, logy=True, xlim=xlim, ylim=ylim, xticks=log_ticks(*xlim), yticks=log_ticks(*ylim))


def budget_chart(split: BudgetSplit, dark: bool = False) -> hv.Overlay:
    """Two stacked bars against the threshold: how it was shared out, and what the audit found."""
    others = _operator_parts(split.operators_jy)
    together = others[0][0] if len(others) == 1 else "Others"
    kept = [(together, split.threshold_jy - split.left_jy, others[0][2])] if others else []
    set_aside = [*kept, ("Outside", split.reserve_jy, _OUTSIDE_COLOUR), ("Inside", split.roi_jy, _INSIDE_COLOUR)]
    used = [*others, ("Outside", split.background_jy, _OUTSIDE_COLOUR), ("Inside", split.scheduled_jy, _INSIDE_COLOUR)]
    return _bars({"Used": used, "Set aside": set_aside}, split.threshold_jy, dark)


def limit_chart(split: LimitSplit, dark: bool = False) -> hv.Overlay:
    """One stacked bar against the threshold, for the network's traffic."""
    own = [("Kept", split.kept_jy, _KEPT_COLOUR), ("Moved", split.moved_jy, _pale(theme.MOVED_COLOUR))]
    parts = [*own, *_operator_parts(split.operators_jy), ("Margin", split.margin_jy, _OUTSIDE_COLOUR)]
    return _bars({"Used": parts}, split.threshold_jy, dark)


def _operator_parts(operators_jy: dict[str, float]) -> list[_Part]:
    return [(name, jy, _pale(theme.operator_colour(k))) for k, (name, jy) in enumerate(operators_jy.items())]


def _bars(bars: dict[str, list[_Part]], threshold_jy: float, dark: bool) -> hv.Overlay:
    """By label, from the lowest."""
    end_jy, top = 1.08 * max(threshold_jy, *(sum(jy for _, jy, _ in bar) for bar in bars.values())), len(bars) - 0.5
    parts, words = [], []
    for height, bar in enumerate(bars.values()):
        first_jy = 0.0
        for name, jy, colour in bar:
            parts.append((first_jy, height - 0.4, first_jy + jy, height + 0.4, colour, f"{name}: {flux_text(jy)} Jy"))
            if jy > 0.13 * end_jy:
                words.append((first_jy + jy / 2, height, f"{name} {flux_text(jy)}" if jy > 0.26 * end_jy else name))
            first_jy += jy
    row = hv.Dimension("row", label="Share")
    tiles = hv.Rectangles(parts, [_FLUX, row, "right", "top"], ["colour", "tip"])
    return hv.Overlay(
        [
            tiles.opts(fill_color="colour", line_color=theme.paper(dark), tools=hover(("", "@tip"))),
            guide([threshold_jy] * 2, [-0.5, top], _FLUX, row, dark, line_width=2),
            notes(words, _FLUX, row, False),
            notes([(max(threshold_jy, 0.05 * end_jy), top + 0.35, "Limit")], _FLUX, row, dark),
        ]
    ).opts(show_grid=False, xlim=(0, end_jy), ylim=(-0.5, top + 0.7), yticks=list(enumerate(bars)), ylabel="")


def _pale(colour: str) -> str:
    """Halfway to white, so that dark text can be read on it in either theme."""
    return "#" + bytes((each + 255) // 2 for each in bytes.fromhex(colour[1:])).hex()


def interference_chart(found: InterferenceMap, dark: bool = False) -> hv.Overlay:
    """Both axes and the colour are logarithmic. Each label names the satellite's lobe, then the dish's."""
    x, y = np.log10(found.theta_deg), np.log10(found.phi_deg)
    level = np.log10(np.maximum(found.epfd_jy, max(found.epfd_jy.max() * 1e-16, 1e-30))).astype(np.float32)
    low, high = math.floor(level.min()), math.floor(level.max()) + 1
    from_log = CustomJSHover(code="return (10 ** value).toPrecision(2)")
    tips = [("θ", "$x{custom}°"), ("φ", "$y{custom}°"), ("One beam", "@image{custom} Jy")]
    image = hv.Image((x, y, level), [_THETA, _PHI], "level").opts(
        cmap="viridis",
        clim=(low, high),
        colorbar=True,
        clabel="From one beam (Jy)",
        colorbar_opts={
            "width": 12,
            "title_standoff": 14,
            "ticker": FixedTicker(ticks=list(range(-30, 31, 3))),
            "formatter": CustomJSTickFormatter(code=_POWER_OF_TEN),
        },
        tools=[HoverTool(tooltips=tips, formatters=dict.fromkeys(("$x", "$y", "@image"), from_log), visible=False)],
    )
    x_edge, y_edge = math.log10(found.theta_edge_deg), math.log10(found.phi_edge_deg)
    across = (((x[0] + x_edge) / 2, "Main beam"), ((x_edge + x[-1]) / 2, "Sidelobe"))
    up = (((y[0] + y_edge) / 2, "main beam"), ((y_edge + y[-1]) / 2, "sidelobe"))
    words = [(at_x, at_y, f"{sent}\ninto {received}") for at_x, sent in across for at_y, received in up]
    edge = {"color": "white", "line_dash": "dashed"}
    return hv.Overlay(
        [
            image,
            guide([x_edge] * 2, y[[0, -1]], _THETA, _PHI, dark, **edge),
            guide(x[[0, -1]], [y_edge] * 2, _THETA, _PHI, dark, **edge),
            notes(words, _THETA, _PHI, False, background_fill_color="white", background_fill_alpha=0.85, padding=3),
        ]
    ).opts(
        show_grid=False,
        xlim=(x[0], x[-1]),
        ylim=(y[0], y[-1]),
        xticks=[(math.log10(deg), f"{deg:g}") for deg in log_ticks(found.theta_deg[0], found.theta_deg[-1], 6)],
        yticks=[(math.log10(deg), f"{deg:g}") for deg in log_ticks(found.phi_deg[0], found.phi_deg[-1], 6)],
    )
