"""Bare Bokeh figures with one scale in both directions, for maps of the ground and of the sky."""

from collections.abc import Hashable
from typing import Any

from bokeh.models import (
    BoxZoomTool,
    ColumnDataSource,
    CustomJS,
    DataRange1d,
    PanTool,
    ResetTool,
    WheelZoomTool,
)
from bokeh.plotting import figure


class Canvas:
    """Figures that pan and zoom together. They show the frame, until the user zooms."""

    def __init__(self, count: int = 1, **size: Any) -> None:
        self._frame = ColumnDataSource({"x": [-1, 1], "y": [-1, 1]})
        self._subject: Hashable = None
        x_range, y_range = (DataRange1d(range_padding=0) for _ in "xy")
        self.figures = []
        for _ in range(count):
            wheel = WheelZoomTool(zoom_on_axis=False)
            plot = figure(
                x_range=x_range,
                y_range=y_range,
                match_aspect=True,
                x_axis_type=None,
                y_axis_type=None,
                tools=[PanTool(), wheel, BoxZoomTool(match_aspect=True), ResetTool()],
                active_scroll=wheel,
                toolbar_location="right",
                toolbar_inner=True,
                min_border=0,
                outline_line_color=None,
                background_fill_color=None,
                border_fill_color=None,
                **size or {"sizing_mode": "stretch_both"},
            )
            plot.toolbar.update(logo=None, autohide=True)
            self.figures.append(plot)
        x_range.renderers = y_range.renderers = [
            plot.scatter("x", "y", source=self._frame, size=0, alpha=0) for plot in self.figures
        ]
        self._frame.js_on_change("tags", CustomJS(args={"plot": self.figures[0]}, code="plot.reset.emit()"))

    def frame(self, x: tuple[float, float], y: tuple[float, float], subject: Hashable = None) -> None:
        """Show at least this box. A new subject undoes the user's zoom."""
        self._frame.data = {"x": list(x), "y": list(y)}
        if subject != self._subject:
            self._subject, self._frame.tags = subject, [sum(self._frame.tags) + 1]


def empty_source(*columns: str) -> ColumnDataSource:
    return ColumnDataSource({name: [] for name in columns})
