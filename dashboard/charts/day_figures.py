"""The figures of the day's brief, as SVG, which needs no script and prints sharply."""

import io
import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from dashboard.charts.basemap import outlines_around, project_km
from dashboard.charts.day_charts import TODAY_LOOKS
from dashboard.charts.studies_lines import Axis, cost_axes
from dashboard.style import theme
from dashboard.style.markup import with_powers
from dashboard.style.theme import POLICY_LOOKS
from skyshare_core.analysis.cell_map import corners_deg
from skyshare_core.analysis.towns import towns_within
from skyshare_core.arrays import Floats
from skyshare_core.scenario import POLICY_NAMES, SKYSCHED
from skyshare_core.sky.earth import Place

_INK, _MUTED, _FAINT = theme.ink(False), theme.muted(False), theme.faint(False)
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "font.family": "sans-serif",
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 7.5,
    "text.parse_math": False,
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.edgecolor": "#B8BDC4",
    "xtick.major.size": 2,
    "ytick.major.size": 0,
}
_style_lock = threading.Lock()  # Matplotlib's settings are global, and two visitors may ask for a brief at once
_BACKING = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.4}
_RA769_COLOUR = "#007A59"
_NEAR_DECADES = 0.5  # a level farther than this from the limits tried is drawn beyond a break in the axis
_SHARE_EDGES = (0, 0.01, 0.05, 0.2, 0.5, 1)
_SHARE_COLOURS = ("#FCE3A0", "#F8B35C", "#E8702A", "#B72F25", "#5E0B20")
_LEAST_MAP_KM, _MAPPED_SHARE, _TOWNS = 120, 0.98, 5


def cost_figure(table: pd.DataFrame, levels_jy: Mapping[str, float]) -> Markup:
    """One site's three charts against the limit, with these levels marked."""
    with _figure(7.5, 2.75) as figure:
        today, *costs = charts = figure.subplots(1, 3)
        once = table.drop_duplicates("threshold_jy")
        for key, look in TODAY_LOOKS.items():
            x, (y, low, high) = (
                np.log10(once.threshold_jy),
                (100 * once[f"{key}_over{e}"] for e in ("", "_low", "_high")),
            )
            today.fill_between(x, low, high, color=look.colour, alpha=0.13, linewidth=0)
            today.plot(x, y, color=look.colour, linestyle=look.dash, marker="o", markersize=2.5, label=look.label)
        today.set(title="Observations over the limit today", ylim=(-3, 103))
        today.set_yticks(range(0, 101, 25), [f"{each} %" for each in range(0, 101, 25)])
        for chart, cost in zip(costs, cost_axes(table), strict=True):
            _draw_cost(chart, table, cost)
        for chart in charts:
            _draw_limits(chart, table, levels_jy)
        keys = [*today.get_legend_handles_labels()[0], *costs[0].get_legend_handles_labels()[0]]
        keys.append(Line2D([], [], color=_INK, linestyle="dotted", linewidth=1, label="1 in 20 exceeds"))
        if not table.met.all():
            keys.append(Line2D([], [], color=_INK, marker="x", linestyle="none", label="Sometimes not met"))
        figure.legend(handles=keys, loc="outside upper center", ncols=len(keys), frameon=False, columnspacing=1.2)
        figure.supxlabel("Limit on the mean interference (Jy): stricter to the left", fontsize=7.5)
        return _svg(figure)


def _draw_cost(chart: Axes, table: pd.DataFrame, y: Axis) -> None:
    for policy, own in table.groupby("policy", sort=False):
        x, colour = np.log10(own.threshold_jy.to_numpy(float)), POLICY_LOOKS[str(policy)].colour
        mean, low, high, rare = (y.place(own[y.column + end]) for end in ("", "_low", "_high", "_p95"))
        width = 2.4 if policy == SKYSCHED else 1.2  # so that it still shows where the baseline's line lies on it
        chart.fill_between(x, low, high, color=colour, alpha=0.16, linewidth=0)
        chart.plot(x, mean, color=colour, marker="o", markersize=1.8 * width, linewidth=width, label=own.label.iloc[0])
        chart.plot(x, rare, color=colour, linestyle="dotted", linewidth=1)
        chart.plot(x[~own.met], mean[~own.met], color=colour, marker="x", markersize=7, mew=1.5, linestyle="none")
    scale = y.options("y", table[[y.column + end for end in ("", "_high", "_p95")]].to_numpy(float).ravel())
    chart.set_yticks(*zip(*scale["yticks"], strict=True))
    chart.set(title=f"{y.label} in an observation", ylim=scale["ylim"])


def _draw_limits(chart: Axes, table: pd.DataFrame, levels_jy: Mapping[str, float]) -> None:
    """The axis of limits, with the scenario's own and the marked levels."""
    low, high = np.log10([table.threshold_jy.min(), table.threshold_jy.max()])
    places = {name: math.log10(level_jy) for name, level_jy in sorted(levels_jy.items(), key=lambda each: each[1])}
    near = [x for x in places.values() if low - _NEAR_DECADES <= x <= high + _NEAR_DECADES]
    low, high = min([low, *near]), max([high, *near])
    gap = 0.085 * max(high - low, 1)
    ticks, along = np.log10(table.threshold_jy.unique()), chart.get_xaxis_transform()
    for side, edge in ((-1, low), (1, high)):
        beyond = [name for name, x in places.items() if side * (x - edge) > 0][::side]
        places |= {name: edge + side * gap * (number + 1.2) for number, name in enumerate(beyond)}
        if beyond:
            place, backing = edge + side * gap * 0.65, {"color": "white", "pad": 0}
            chart.text(place, 0, "//", transform=along, ha="center", va="center", color=_MUTED, bbox=backing)
    own = float(np.log10(table.threshold_jy[table.is_own_limit].iloc[0]))
    chart.axvline(own, color=_INK, linewidth=0.9, zorder=1)
    chart.text(own, 1.005, "this limit", transform=along, ha="center", va="bottom", fontsize=6.5)
    written = -math.inf
    for name, x in places.items():
        chart.axvline(x, color=_RA769_COLOUR, linewidth=0.6, linestyle=(0, (4, 2)), zorder=1)
        written = max(x, written + 0.8 * gap)
        look: dict[str, Any] = {"rotation": 90, "ha": "right", "va": "center", "color": _RA769_COLOUR, "fontsize": 6.5}
        chart.text(written - gap / 8, 0.5, f"RA.769 {name}", transform=along, zorder=1.6, bbox=_BACKING, **look)
    left, right = min([low, *places.values()]) - gap, max([high, *places.values()]) + gap / 2
    shown = [own]
    for x in ticks:
        if all(abs(x - other) > (right - left) * (0.13 if -2.5 < x < 3 else 0.2) for other in shown):
            shown.append(x)
    chart.set_xticks(shown, [with_powers(f"{10**x:.3g}") for x in shown])
    chart.set_xlim(left, right)
    chart.set_title(chart.get_title("left"), pad=11)
    chart.grid(axis="y", color=_FAINT, linewidth=0.6)
    chart.spines[["left", "top", "right"]].set_visible(False)


def map_figure(cells: pd.DataFrame, policies: Sequence[str], centre: Place) -> tuple[Markup, int]:
    """A map for each policy of how often each cell is lost, and the number of such cells that lie outside the maps."""
    xy_km = project_km(centre, cells.lat_deg.to_numpy(float), cells.lon_deg.to_numpy(float)).reshape(2, -1)
    away_km, extent_km = np.abs(xy_km).max(axis=0), float(_LEAST_MAP_KM)
    if len(cells):
        held_km = np.quantile(away_km, _MAPPED_SHARE, weights=cells.lost_share, method="inverted_cdf")
        extent_km = max(1.15 * float(held_km), extent_km)
    outlines, colours = outlines_around(centre, extent_km), ListedColormap(_SHARE_COLOURS)
    with _figure(3.6, 2.5) as figure:
        maps = figure.subplots(1, len(policies), squeeze=False)[0]
        for chart, policy in zip(maps, policies, strict=True):
            own = cells[cells.policy == policy]
            corners = corners_deg(np.array([int(cell, 16) for cell in own.cell], np.uint64))
            shapes = PolyCollection(
                list(np.moveaxis(project_km(centre, corners[..., 0], corners[..., 1]), 0, -1)),
                array=own.lost_share.to_numpy(float),
                cmap=colours,
                norm=BoundaryNorm(_SHARE_EDGES, colours.N, clip=True),
                edgecolors="face",
                linewidths=0.2,
                rasterized=True,
            )
            chart.fill(*outlines.land, color="#F6F5F1", linewidth=0, zorder=0, rasterized=True)
            chart.add_collection(shapes)
            for line, width in ((outlines.coast, 0.4), (outlines.border, 0.3)):
                chart.plot(*line, color=_MUTED, linewidth=width, rasterized=True)
            chart.plot(
                0, 0, marker="+", color=_INK, markersize=6, path_effects=[withStroke(linewidth=2, foreground="w")]
            )
            count = f"{len(own):,} {'cell' if len(own) == 1 else 'cells'} ever lost" if len(own) else "no cell lost"
            chart.set(xlim=(-extent_km, extent_km), ylim=(-extent_km, extent_km), xticks=[], yticks=[], aspect=1)
            chart.set_facecolor("#E3EEF5")
            chart.set_title(f"{POLICY_NAMES[policy]}: {count}", fontsize=7.5, color=POLICY_LOOKS[policy].colour)
            _draw_bearings(chart, centre, extent_km)
        bar = figure.colorbar(shapes, ax=maps, location="bottom", shrink=0.8, aspect=35, pad=0.02)
        bar.set_ticks(_SHARE_EDGES, labels=[f"{100 * each:g} %" for each in _SHARE_EDGES])
        bar.set_label("Share of the observing time without service")
        return _svg(figure), cells.cell[away_km > extent_km].nunique()


def _draw_bearings(chart: Axes, centre: Place, extent_km: float) -> None:
    """A scale, and a few large towns that stand clear of each other."""
    bar_km, corner = float(f"{extent_km / 2:.1g}"), -0.92 * extent_km
    chart.plot([corner, corner + bar_km], [corner] * 2, color=_INK, linewidth=1)
    chart.text(corner, 0.96 * corner, f"{bar_km:,.0f} km", fontsize=6, va="bottom")
    towns, placed = towns_within(centre, extent_km), list[Floats]([np.zeros(2)])
    for name, at in zip(towns.names, project_km(centre, towns.lat_deg, towns.lon_deg).T / extent_km, strict=True):
        is_clear = all((np.abs(at - other) > (0.7, 0.22)).any() for other in placed)
        if is_clear and len(placed) <= _TOWNS and abs(at[0]) + 0.028 * len(name) < 0.97 and -0.7 < at[1] < 0.82:
            placed.append(at)
            x_km, y_km = at * extent_km
            chart.plot(x_km, y_km, marker="o", markersize=1.3, color=_INK)
            chart.text(x_km, y_km + 0.03 * extent_km, name, fontsize=6, ha="center", va="bottom", bbox=_BACKING)


@contextmanager
def _figure(width_in: float, height_in: float) -> Iterator[Figure]:
    with _style_lock, matplotlib.rc_context(_STYLE):
        yield Figure(figsize=(width_in, height_in), layout="constrained")


def _svg(figure: Figure) -> Markup:
    text = io.StringIO()
    figure.savefig(
        text,
        format="svg",
        dpi=300,
        bbox_inches="tight",
        pad_inches=0.02,
        metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")),
    )
    return Markup("<svg" + text.getvalue().partition("<svg")[2])
