"""The plain widgets of the controls, and the grid that they stand in.

They are Panel's core widgets, which open faster than Material UI's. The menus and the site's search stay Material's,
since the core ones have no roles for a screen reader.
"""

from typing import Any, ClassVar

import panel as pn
import param
from panel.custom import JSComponent

from dashboard.style.markup import stylesheet
from skyshare_core.bundled import asset_path

COLUMNS = 14


def grid(*parts: Any, **options: Any) -> pn.Column:
    """Parts fill each row from the left. One grid takes the place of a layout for every row."""
    styles = {
        "display": "grid",
        "grid-template-columns": f"repeat({COLUMNS}, minmax(0, 1fr))",
        "column-gap": "8px",
        "grid-auto-rows": "max-content",
        "max-height": "none",
        "flex": "none",
    }
    return pn.Column(*parts, sizing_mode="stretch_width", styles=styles, **options)


def cell(columns: int = COLUMNS, top_px: int = 12, **styles: str) -> dict[str, Any]:
    """The layout of a part that takes this many of the grid's columns."""
    styles = {"grid-column": f"span {columns}", "min-width": "0"} | styles
    return {"sizing_mode": "stretch_width", "margin": (top_px, 0, 0, 0), "styles": styles}


def plain(columns: int = COLUMNS, top_px: int = 12) -> dict[str, Any]:
    """As `cell`, with the look of a core widget."""
    return cell(columns, top_px) | {"stylesheets": [stylesheet("controls")]}


def caption(text: str = "", columns: int = COLUMNS, top_px: int = 3) -> pn.pane.HTML:
    """A line of help. `text` is trusted HTML."""
    look = {"font-size": "12px", "line-height": "15px", "color": "var(--mui-palette-text-secondary)"}
    layout = cell(columns, top_px, **look, **{"overflow-wrap": "anywhere", "padding": "0 2px"})
    return pn.pane.HTML(text, disable_math=True, **layout)


class Slider(JSComponent):
    """The browser's own slider. Bokeh's cannot be given a name for a screen reader."""

    title = param.String("")
    stops = param.List([], item_type=str, doc="What each place is called.")
    value = param.Integer(0, doc="The place, from 0.")

    _esm = asset_path("slider.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar = [
        "input { display: block; width: 100%; height: 36px; margin: 0; accent-color: var(--mui-palette-primary-main); }"
    ]
