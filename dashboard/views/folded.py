"""A fold for charts and widgets. One that holds only words is the macro `fold` in `parts.html`."""

from collections.abc import Callable
from typing import Any

import panel as pn
from panel.viewable import Viewer

from dashboard.style.panes import WIDE

_SUMMARY = """.bk-btn.bk-btn-default {
    padding: 2px 0; border: 0; background: none; box-shadow: none; text-align: left; white-space: normal;
    color: var(--mui-palette-text-secondary) !important; font: 14px/1.35 Roboto, system-ui, sans-serif;
}
.bk-btn:focus-visible { outline: 2px solid; }"""


class Folded(Viewer):
    """The browser gets the parts only once the fold is opened. `on_open` lets a view draw what it has put off."""

    def __init__(self, title: str, *parts: Any, on_open: Callable[[], object] = lambda: None) -> None:
        super().__init__()
        self._title, self._parts, self._on_open = title, parts, on_open
        self.button = pn.widgets.Button(label=f"► {title}", margin=0, stylesheets=[_SUMMARY], on_click=self._toggle)
        self._body = pn.Column(visible=False, styles={"gap": "6px", "flex": "none"}, **WIDE)
        self.column = pn.Column(self.button, self._body, styles={"gap": "4px", "flex": "none"}, **WIDE)

    def __panel__(self) -> pn.Column:
        return self.column

    @property
    def is_open(self) -> bool:
        return bool(self._body.visible)

    def _toggle(self, _: object) -> None:
        self._body.visible = not self.is_open
        self.button.label = f"{'▼' if self.is_open else '►'} {self._title}"
        if self.is_open:
            self._on_open()  # first, so that the parts arrive already drawn
        if not self._body.objects:
            self._body.extend(self._parts)
