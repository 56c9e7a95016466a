"""Bare Bokeh figures, for the plots that are redrawn too often or are too large to go through HoloViews."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from bokeh.models import BoxZoomTool, ColumnDataSource, CustomJS, DataRange1d, PanTool, ResetTool, WheelZoomTool
from bokeh.plotting import figure

_MAP = {"match_aspect": True, "x_axis_type": None, "y_axis_type": None, "min_border": 0}


class Canvas:
    """Figures that pan and zoom together. They show the box given to `frame` until the user zooms.

    Keywords go to each figure. A map has no axes, and one scale in both directions.
    """

    def __init__(self, count: int = 1, is_map: bool = True, **options: Any) -> None:
        self._frame = ColumnDataSource({"x": [1, 2], "y": [1, 2]})
        self._subject: Hashable = None
        x_range, y_range = (DataRange1d(range_padding=0) for _ in "xy")
        options |= (_MAP if is_map else {}) | ({} if "width" in options else {"sizing_mode": "stretch_both"})
        self.figures = []
        for _ in range(count):
            wheel = WheelZoomTool()
            plot = figure(x_range=x_range, y_range=y_range, toolbar_inner=is_map, tools="", **options)
            plot.update(outline_line_color=None, background_fill_color=None, border_fill_color=None)
            plot.add_tools(PanTool(), wheel, BoxZoomTool(match_aspect=is_map), ResetTool())
            plot.toolbar.update(logo=None, autohide=True, active_scroll=wheel)
            self.figures.append(plot)
        x_range.renderers = y_range.renderers = [
            plot.scatter("x", "y", source=self._frame, size=0, alpha=0) for plot in self.figures
        ]
        self._frame.js_on_change("tags", CustomJS(args={"plot": self.figures[0]}, code="plot.reset.emit()"))

    def frame(self, x: tuple[float, float], y: tuple[float, float], subject: Hashable = None) -> None:
        """Show at least this box. A new subject undoes the user's zoom."""
        fill(self._frame, x=x, y=y)
        if subject != self._subject:
            self._subject, self._frame.tags = subject, [sum(self._frame.tags) + 1]


def empty_source(*columns: str) -> ColumnDataSource:
    return ColumnDataSource({name: [] for name in columns})


def fill(source: Any, /, **columns: Any) -> None:
    """Replace a source's data, unless they are the same: the browser repaints every plot that is sent something."""
    arrays = {name: np.ascontiguousarray(column) for name, column in columns.items()}
    if not all(
        np.array_equal(source.data.get(name, ()), array, equal_nan=array.dtype.kind == "f")
        for name, array in arrays.items()
    ):
        source.data = arrays
