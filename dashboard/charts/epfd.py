"""EPFD against time: thin lines for each second, and thick ones for the means that the limit applies to."""

from collections.abc import Sequence

import holoviews as hv
import numpy as np
from bokeh.models import HoverTool

from dashboard import theme
from dashboard.charts import style  # noqa: F401  (registers the backend)
from skyshare_core.analysis.series import Series
from skyshare_core.scenario import POLICY_NAMES

_TIME = hv.Dimension("time_s", label="Seconds from the start")
_FLUX = hv.Dimension("jy", label="EPFD (Jy)")
_MAX_DECADES_BELOW = 4
_MAX_PASSES = 40


def epfd_chart(series: Series, policies: Sequence[str], dark: bool = False) -> hv.Overlay:
    """A layer costs some 10 ms a redraw, so the lines of one kind share one."""
    time_s, end_s, limit_jy = series.time_s, len(series.time_s), series.threshold_jy
    policies = list(reversed(policies))  # SkySched on top
    totals_jy = [series.total_jy[policy] for policy in policies]
    low_jy, high_jy = _range_jy(series, totals_jy)
    colours = [theme.POLICY_COLOURS[policy] for policy in policies]

    floor = np.full(end_s, low_jy)
    background = hv.Area((time_s, floor, np.maximum(series.background_jy, floor)), _TIME, [_FLUX, "top"]).opts(
        color=colours[-1], alpha=0.16, line_alpha=0
    )
    hover = HoverTool(tooltips=[("", "@policy"), ("At", "@time_s{0.0} s"), ("EPFD", "@jy{%.3g} Jy")], visible=False)
    hover.formatters = {"@jy": "printf"}
    seconds = [
        hv.Curve((time_s, np.maximum(total, low_jy / 10), [POLICY_NAMES[policy]] * end_s), _TIME, [_FLUX, "policy"])
        .opts(color=colour, line_width=1.3, tools=[hover])
        for policy, total, colour in zip(policies, totals_jy, colours, strict=True)
    ]  # fmt: skip
    # The means hug the limit, so each has its own dash or width and none can hide another.
    levels = [(max(float(total.mean()), low_jy / 10), colour) for total, colour in zip(totals_jy, colours, strict=True)]
    means = [
        hv.Curve(([0, end_s], [mean_jy] * 2), _TIME, _FLUX).opts(color=colour, line_width=4, line_dash=dash)
        for (mean_jy, colour), dash in zip(reversed(levels), ("solid", [9, 9]), strict=False)
    ]
    limit = hv.Curve(([0, end_s], [limit_jy] * 2), _TIME, _FLUX).opts(color=theme.ink(dark), line_width=1.5)

    passes = series.passes.nsmallest(_MAX_PASSES, "angle_deg").assign(jy=high_jy / (high_jy / low_jy) ** 0.05)
    about = [("Close pass", "satellite @satellite"), ("From the boresight", "@angle_deg{0.00}°")]
    marks = hv.Scatter(passes, _TIME, [_FLUX, "satellite", "angle_deg"]).opts(
        marker="inverted_triangle", size=11, color=theme.ACCENT_COLOUR, tools=[HoverTool(tooltips=about, visible=False)]
    )
    return hv.Overlay([background, *seconds, *means, limit, marks]).opts(
        logy=True, xlim=(0, end_s), ylim=(low_jy, high_jy), show_legend=False
    )


def _range_jy(series: Series, totals_jy: Sequence[np.ndarray]) -> tuple[float, float]:
    """Takes in the limit, the means and the peaks, and at least one whole decade."""
    means_jy = [mean for total in totals_jy if (mean := total.mean()) > 0]
    anchor_jy = min(series.threshold_jy, *means_jy, np.inf)
    values = np.concatenate([*totals_jy, series.background_jy, [anchor_jy / 5, series.threshold_jy * 2]])
    low_jy, high_jy = max(values[values > 0].min(), anchor_jy / 10**_MAX_DECADES_BELOW), values.max()
    room = (high_jy / low_jy) ** 0.06
    return float(low_jy / room), float(high_jy * room**2.5)
