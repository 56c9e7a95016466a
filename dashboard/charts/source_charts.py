"""Under the network's traffic: how few beams make the interference, and how far away SkySched changes them."""

from itertools import pairwise

import holoviews as hv
import pandas as pd

from dashboard.charts.axes import guide, hover, kept_inside, log_range, log_ticks, notes
from dashboard.style import theme
from skyshare_core.analysis.interference_sources import CHANGES, LimitSplit, Sources
from skyshare_core.formatting import count_text, flux_text, percent_text
from skyshare_core.scenario import SKYSCHED, UNPROTECTED

_CELLS = hv.Dimension("cells", label="Cells left out, loudest first")
_LEFT = hv.Dimension("left_jy", label="The rest give (Jy)")
_RING = hv.Dimension("ring", label="Distance from the telescope (km)")
_CHANGED = hv.Dimension("changed", label="Cells")
_DECADES_UNDER_THE_LIMIT = 1
_CHANGE_LOOKS = {
    "lost": ("Lost", theme.POLICY_LOOKS[SKYSCHED].colour),
    "moved": ("Moved (satellite)", theme.MOVED_COLOUR),
    "new_channel": ("Moved (channel)", theme.NEW_CHANNEL_COLOUR),
}


def loudest_chart(sources: Sources, split: LimitSplit, changed: float, dark: bool = False) -> hv.Overlay:
    """The operator's own schedule less its loudest cells. A line marks `changed`, unless that is 0."""
    table, limit_jy = sources.loudest, split.left_jy or split.threshold_jy
    total_jy = table.left_jy.iloc[0]
    ylim = log_range([total_jy, limit_jy], below=10**_DECADES_UNDER_THE_LIMIT, above=2.5)
    points = table[(table.cells > 0) & (table.left_jy > 0)]
    xlim = log_range([*points.cells, changed, 1, sources.served], 1.2, 1.2)
    tips = [
        f"Without the loudest {count_text(cells)}: {flux_text(jy)} Jy, or {percent_text(jy / total_jy)} %"
        for cells, jy in zip(points.cells, points.left_jy, strict=True)
    ]
    curve = hv.Curve(points.assign(tip=tips), _CELLS, [_LEFT, "tip"])
    blue, marked = theme.POLICY_LOOKS[SKYSCHED].colour, [changed] if changed else []
    limit = " Limit left by other operators" if limit_jy < split.threshold_jy else " Limit"
    words = [(kept_inside(x, xlim, 0.17), ylim[1], f"SkySched changes {count_text(x)}") for x in marked]
    top_jy = ylim[1] / (ylim[1] / ylim[0]) ** 0.13
    return hv.Overlay(
        [
            curve.opts(color=theme.POLICY_LOOKS[UNPROTECTED].colour, line_width=3.5, tools=hover(("", "@tip"))),
            guide(xlim, [limit_jy] * 2, _CELLS, _LEFT, dark, line_width=2),
            guide(marked * 2, [ylim[0], top_jy][: 2 * len(marked)], _CELLS, _LEFT, dark, color=blue, line_width=2),
            notes([(xlim[0], limit_jy / 1.1, limit)], _CELLS, _LEFT, dark, text_align="left", text_baseline="top"),
            notes(words, _CELLS, _LEFT, dark, text_baseline="top"),
        ]
    ).opts(logx=True, logy=True, xlim=xlim, ylim=ylim, xticks=log_ticks(*xlim, 6), yticks=log_ticks(*ylim, 5))


def distance_chart(by_distance: pd.DataFrame, dark: bool = False) -> hv.Overlay:
    """A stacked bar for each ring, under its number of cells. The rings widen outward."""
    edges_km, layers = by_distance.from_km.tolist(), []
    spans = [*(f"{a:,} to {b:,} km" for a, b in pairwise(edges_km)), f"Over {edges_km[-1]:,} km"]
    totals = by_distance[list(CHANGES)].cumsum(axis=1)
    for name, (label, colour) in _CHANGE_LOOKS.items():
        bars = [
            (k + 0.06, top - cells, k + 0.94, top, f"{label}: {count_text(cells)}", _ring_text(spans[k], share))
            for k, (cells, top, share) in enumerate(
                zip(by_distance[name], totals[name], by_distance.share, strict=True)
            )
        ]
        tiles = hv.Rectangles(bars, [_RING, _CHANGED, "right", "top"], ["tip", "where"], label=label)
        tips = hover(("", "@tip"), ("", "@where"))
        layers.append(tiles.opts(fill_color=colour, line_alpha=0, show_legend=True, tools=tips))
    heights = totals.iloc[:, -1].round(9)
    tallest = max(heights.max(), 1)
    counts = [(k + 0.5, height + 0.02 * tallest, count_text(height)) for k, height in enumerate(heights)]
    return hv.Overlay([*layers, notes(counts, _RING, _CHANGED, dark, text_baseline="bottom")]).opts(
        xlim=(0, len(edges_km)),
        ylim=(0, 1.25 * tallest),
        xticks=[(k, f"{km:,}") for k, km in enumerate(edges_km)],
        yticks=4,
    )


def _ring_text(span: str, share: float) -> str:
    return f"{span}: {percent_text(share)} % of the interference, if nothing is changed"
