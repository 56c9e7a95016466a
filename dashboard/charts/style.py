"""The look that all charts share, and a pane that redraws one in place."""

import math
from collections.abc import Callable, Hashable
from numbers import Real
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # registers the backend, without a notebook's set-up
import panel as pn
from bokeh.models import CustomJSTicker, CustomJSTickFormatter, LogAxis, Range1d, WheelZoomTool
from bokeh.models.annotations.legends import ColorBar
from bokeh.plotting import figure
from holoviews.streams import Pipe
from panel.viewable import Viewer

from dashboard.style import theme

hv.Store.set_current_backend("bokeh")

_FONT_SIZES = {
    "ticks": theme.TICK_SIZE,
    "legend": theme.LABEL_SIZE,
    "labels": theme.LABEL_SIZE,
    "title": theme.TITLE_SIZE,
}
_WRAP_ON_A_PHONE = """@media (max-width: 600px) {
    .bk-grid { display: flex; flex-wrap: wrap; max-width: calc(100vw - 130px); row-gap: 0 !important; }
}"""
_PLAIN_TICKS = """
const size = Math.abs(tick)
if (size == 0 || (size >= 0.99e-4 && size < 1e6))
    return Number(tick.toPrecision(6)).toLocaleString("en-US", {maximumFractionDigits: 10})
const [digits, power] = tick.toExponential(2).split("e")
const raised = [...String(Number(power))].map((c) => c == "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c]).join("")
return (Number(digits) == 1 ? "" : Number(digits) + "×") + "10" + raised
"""
_LOG_TICKS = """
const [low, high] = [cb_data.start, cb_data.end].sort((a, b) => a - b)
if (!(low > 0 && high > low && isFinite(high))) return []
const decades = Math.log10(high / low), ticks = []
if (decades < 0.7) {
    const rough = (high - low) / 5, unit = 10 ** Math.floor(Math.log10(rough))
    const step = unit * [1, 2, 5, 10].find((each) => each * unit >= rough)
    for (let k = Math.ceil(low / step); k * step <= high && ticks.length < 9; k++) ticks.push(k * step)
    return ticks
}
const stride = Math.ceil(decades / 7), digits = decades < 2 ? [1, 2, 5] : decades < 3 ? [1, 3] : [1]
for (let power = stride * Math.floor(Math.log10(low) / stride); 10 ** power <= high; power += stride)
    ticks.push(...digits.map((digit) => digit * 10 ** power))
return ticks.filter((tick) => tick >= low * 0.999 && tick <= high * 1.001)
"""


def plain_ticks() -> CustomJSTickFormatter:
    """Labels such as 0.01, 1,000 and 10⁻⁷."""
    return CustomJSTickFormatter(code=_PLAIN_TICKS)


def style_figure(plot: figure, dark: bool) -> None:
    """Give a Bokeh figure the common look. A legend inside the frame moves above it, where it covers nothing."""
    text = {"text_font": theme.FONT, "text_color": theme.ink(dark), "text_font_style": "normal"}
    labels = _prefixed("major_label", text | {"text_font_size": theme.TICK_SIZE, "text_color": theme.muted(dark)})
    text["text_font_size"] = theme.LABEL_SIZE
    plot.update(background_fill_color=None, border_fill_color=None, outline_line_color=None)
    plot.toolbar.update(logo=None, autohide=True)
    if not any(isinstance(tool, WheelZoomTool) and tool.modifiers for tool in plot.tools):
        plot.toolbar.active_scroll = None  # the wheel scrolls the page until its tool is picked
    if plot.title is not None and not isinstance(plot.title, str):
        plot.title.update(**text | {"text_font_size": theme.TITLE_SIZE, "text_font_style": "bold"})
    for axis in plot.axis:
        axis.update(**labels, **_prefixed("axis_label", text), minor_tick_line_color=None)
        axis.update(axis_line_color=None, major_tick_line_color=None)  # the grid marks the ticks
        if isinstance(axis, LogAxis) and type(axis.formatter).__name__ == "LogTickFormatter":
            axis.update(formatter=plain_ticks())
            if type(axis.ticker).__name__ == "LogTicker":
                axis.update(ticker=CustomJSTicker(major_code=_LOG_TICKS))
    for grid in plot.grid:
        if grid.grid_line_color is not None:
            grid.grid_line_color = theme.faint(dark)
    for legend in plot.legend:
        legend.update(**_prefixed("label", text))
        legend.update(background_fill_alpha=0, border_line_color=None, padding=2, margin=2)
        legend.update(inactive_fill_color=theme.paper(dark), title_text_color=theme.muted(dark))
        if legend in plot.center:
            plot.center.remove(legend)
            legend.update(orientation="horizontal", location="top_left", spacing=14, title=None)
            legend.stylesheets = [_WRAP_ON_A_PHONE]
            plot.add_layout(legend, "above")
    for bar in plot.right + plot.below:
        if isinstance(bar, ColorBar):
            bar.update(**labels, **_prefixed("title", text), background_fill_alpha=0, bar_line_color=None)


def plot_options(element: Any) -> dict[str, Any]:
    """The plot options that have been set on a HoloViews element, without the defaults."""
    return element.opts.get("plot", backend="bokeh", defaults=False).kwargs


def on_tap(source: Any, column: str, act: Callable[[Any], object]) -> None:
    """Call `act` with the `column` of a clicked mark. Safe to repeat, as a HoloViews hook does at every update."""

    def tapped(attr: str, old: list[int], new: list[int]) -> None:
        if new:
            source.selected.indices = []
            act(source.data[column][new[0]])

    if not source.tags:
        source.tags = ["has a tap handler"]
        source.selected.on_change("indices", tapped)


def styled(element: Any, dark: bool = False, *hooks: Any) -> Any:
    """A copy of a HoloViews element or overlay with the common look. It fills its container unless it has a size."""
    own = plot_options(element)
    # HoloViews sets the type sizes and the legend's place again at every update, so it must be told ours.
    defaults: dict[str, Any] = {"show_grid": True, "toolbar": "right", "title": "", "fontsize": _FONT_SIZES}
    if not {"width", "frame_width"} & own.keys():
        defaults["responsive"] = True
    if isinstance(element, hv.core.CompositeOverlay):  # an overlay inherits what its layers ask for
        defaults["legend_position"] = "top_left"
        for layer in element.traverse(specs=[hv.Element]):
            for name in plot_options(layer):
                defaults.pop(name, None)
    options = (
        defaults | own | {"hooks": [lambda plot, _: style_figure(plot.state, dark), *own.get("hooks", []), *hooks]}
    )
    return element.opts(backend="bokeh", clone=True, **options)


def to_figure(element: Any, dark: bool = False) -> figure:
    """A styled Bokeh figure that needs no server."""
    return hv.render(styled(element, dark), backend="bokeh")


class Chart(Viewer):
    """Shows one HoloViews element or overlay after another. Keywords size it, as for any Panel pane.

    While the layers keep their types, labels and dimensions, only their data are sent, which is several times quicker
    than a new plot: so keep changing numbers out of legend labels, and pass an empty layer rather than none.
    An axis that the user has zoomed stays put, and the others follow the data.
    """

    def __init__(self, **layout: Any) -> None:
        super().__init__()
        if not {"width", "sizing_mode"} & layout.keys():
            layout["sizing_mode"] = "stretch_width" if "height" in layout else "stretch_both"
        self._size = {name: layout[name] for name in ("height", "min_height") if name in layout}
        self.pane = pn.pane.HoloViews(None, linked_axes=False, **{"margin": 0} | layout)
        self.figure: figure | None = None
        """The Bokeh figure, once drawn."""
        self._pipe = Pipe()
        self._structure: Hashable = None
        self._axes: Hashable = None
        self._zoom: dict[str, tuple[float, float]] = {}

    def __panel__(self) -> pn.pane.HoloViews:
        return self.pane

    def show(self, element: Any, dark: bool = False, subject: Hashable = None) -> None:  # type: ignore[override]
        """Draw `element`. A new `subject` (another telescope, say) makes a new plot and forgets the zoom."""
        layers = element.traverse(specs=[hv.Element])
        axes = (subject, tuple(dimension.name for dimension in layers[0].dimensions()[:2]) if layers else ())
        structure = (dark, axes, tuple(_signature(layer) for layer in layers))
        self._zoom = _zoomed_ranges(self.figure) if self.figure is not None and axes == self._axes else {}
        # An update in place takes its size from the element, not from the pane.
        element = styled(element, dark, self._keep_zoom).opts(backend="bokeh", **self._size)
        for layer in element.traverse(specs=[hv.Element]):
            layer.opts(framewise=True, backend="bokeh")
        with pn.io.hold(freeze=True):  # or Bokeh goes through the whole page for each part that is replaced
            if structure == self._structure:
                self._pipe.send(element)
            else:
                self._structure, self._axes, self._pipe = structure, axes, Pipe(data=element)
                self.pane.object = hv.DynamicMap(lambda data: data, streams=[self._pipe])

    def _keep_zoom(self, plot: Any, _element: Any) -> None:
        self.figure = plot.state
        for name in ("x_range", "y_range"):
            span = getattr(plot.state, name)
            if isinstance(span, Range1d) and name in self._zoom:
                span.start, span.end = self._zoom[name]


def _signature(layer: Any) -> tuple[Any, ...]:
    return type(layer), layer.group, layer.label, tuple((each.name, each.label) for each in layer.dimensions())


def _zoomed_ranges(plot: figure) -> dict[str, tuple[float, float]]:
    """The ranges that the user has moved from where the reset tool would put them."""
    zoomed = {}
    for name in ("x_range", "y_range"):
        span = getattr(plot, name)
        if isinstance(span, Range1d):
            ends: Any = ((span.start, span.reset_start), (span.end, span.reset_end))
            if any(isinstance(home, Real) and not math.isclose(now, home, rel_tol=1e-6) for now, home in ends):
                zoomed[name] = (ends[0][0], ends[1][0])
    return zoomed


def _prefixed(prefix: str, properties: dict[str, str]) -> dict[str, str]:
    return {f"{prefix}_{name}": value for name, value in properties.items()}
