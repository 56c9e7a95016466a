"""A chart under a plain title and, if it needs one, a sentence."""

from typing import Any

import panel as pn
from markupsafe import Markup
from panel.viewable import Viewer

from dashboard.charts.faintest_chart import FaintestChart
from dashboard.charts.style import Chart, plot_options
from dashboard.style.markup import macros
from dashboard.style.panes import FILL, WIDE, plot_pane, text_pane
from skyshare_core.results.observation_result import ObservationResult

CAPTIONS = macros("captions")
CHOICE_BUTTONS = {"& .MuiToggleButton-root": {"padding": "2px 12px", "fontSize": "14px", "whiteSpace": "nowrap"}}


class Captioned(Viewer):
    """`key` is the sentence's `data-testid`. Without a `height`, the chart takes the room that is left.

    The title is text on the page, which wraps on a phone. One that Bokeh draws would be cut off.
    Without a `chart` of its own, it draws HoloViews elements.
    """

    def __init__(
        self,
        key: str,
        title: str,
        least_height: int = 300,
        height: int | None = None,
        chart: FaintestChart | None = None,
    ) -> None:
        super().__init__()
        self._key, self.title = key, title
        self.chart: Any = chart or (Chart(height=height) if height else Chart(min_height=least_height))
        pane = pn.Column(plot_pane(chart.figure), min_height=least_height, **FILL) if chart else self.chart
        self.heading = text_pane()
        sizing = WIDE if height else FILL
        self.column = pn.Column(self.heading, pane, **sizing)

    def __panel__(self) -> pn.Column:
        return self.column

    def draw(self, element: Any, dark: bool, subject: object, sentence: Markup | None = None) -> None:
        self.heading.write(CAPTIONS.above(self._key, self.title, sentence), dark)
        self.chart.show(element, dark, subject)

    def draw_titled(self, element: Any, dark: bool, subject: object) -> None:
        """For an element that brings its own title, as a study's does."""
        self.title = plot_options(element).get("title", "")
        self.draw(element.opts(title="", clone=True), dark, subject)


def side_by_side(*charts: Captioned) -> pn.Row:
    """Equal shares of the width. The charts stack where the window is narrow."""
    for each in charts:
        each.column.styles = {"flex": "1 1 340px", "min-width": "0", "height": "auto", "min-height": "min-content"}
    wrapping = {"gap": "10px 24px", "flex-wrap": "wrap", "min-height": "min-content"}
    sizing = FILL if any(each.column.sizing_mode == FILL["sizing_mode"] for each in charts) else WIDE
    return pn.Row(*charts, styles=wrapping, **sizing)


def subject_of(focus: ObservationResult) -> tuple[object, ...]:
    """The settings that reset a chart's zoom when they change."""
    return focus.observation.lat_deg, focus.observation.lon_deg, focus.observation.diameter_m
