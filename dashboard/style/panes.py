"""The panes in which the tabs show text and Bokeh figures."""

from typing import Any

import panel as pn
from bokeh.plotting import figure
from markupsafe import Markup

from dashboard.style.markup import macros, stylesheet

FILL: dict[str, Any] = {"sizing_mode": "stretch_both", "margin": 0}
WIDE: dict[str, Any] = {"sizing_mode": "stretch_width", "margin": 0}


class TextPane(pn.pane.HTML):
    priority = False  # `pn.panel` must never choose this pane for a plain string

    def write(self, html: Markup, dark: bool) -> None:
        self.object = str(macros("parts").themed(html, dark))


def text_pane(*more_stylesheets: str, **layout: Any) -> TextPane:
    """A pane that is as wide as its parent, unless `layout` is given."""
    sheets = [stylesheet(name) for name in ("overview", *more_stylesheets)]
    return TextPane(stylesheets=sheets, disable_math=True, **{"margin": 0} | (layout or WIDE))


def plot_pane(plot: figure) -> pn.pane.Bokeh:
    """Nothing in the plot is ever selected or muted, so the glyphs for that, a third of all its models, are dropped."""
    for renderer in plot.renderers:
        renderer.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
    return pn.pane.Bokeh(plot, **FILL)
