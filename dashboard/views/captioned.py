"""A chart under a plain title and, if it needs one, a sentence."""

from typing import Any

import panel as pn
from markupsafe import Markup
from panel.viewable import Viewer

from dashboard.charts.style import Chart
from dashboard.style.markup import macros
from dashboard.style.panes import FILL, WIDE, text_pane
from skyshare_core.results.observation_result import ObservationResult

CAPTIONS = macros("captions")


class Captioned(Viewer):
    """`key` is the sentence's `data-testid`. Without a `height`, the chart takes the room that is left."""

    def __init__(self, key: str, title: str, least_height: int = 300, height: int | None = None) -> None:
        super().__init__()
        self._key, self._title = key, title
        self.chart = Chart(height=height) if height else Chart(min_height=least_height)
        self.heading = text_pane()
        sizing = WIDE if height else FILL
        self.column = pn.Column(self.heading, self.chart, **sizing)

    def __panel__(self) -> pn.Column:
        return self.column

    def draw(self, element: Any, dark: bool, subject: object, sentence: Markup | None = None) -> None:
        self.heading.write(CAPTIONS.above(self._key, self._title, sentence), dark)
        self.chart.show(element, dark, subject)


def side_by_side(*columns: tuple[float, list[Any]]) -> pn.Row:
    """Columns with these shares of the width, which stack where the window is narrow."""
    parts = [
        pn.Column(*items, styles={"flex": f"{share} 1 340px", "gap": "8px", "min-width": "0"}, min_height=500, **FILL)
        for share, items in columns
    ]
    return pn.Row(*parts, styles={"gap": "10px 24px", "flex-wrap": "wrap", "min-height": "min-content"}, **FILL)


def subject_of(focus: ObservationResult) -> tuple[object, ...]:
    """The settings that reset a chart's zoom when they change."""
    return focus.observation.lat_deg, focus.observation.lon_deg, focus.observation.diameter_m
