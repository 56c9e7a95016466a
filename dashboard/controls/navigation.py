"""Getting around on a phone or by keyboard: the drawer, a way past the controls, and a way to one of them."""

from typing import Any, ClassVar

import panel_material_ui as pmui
import param
from panel.custom import JSComponent

from dashboard.controls.folded_settings import GROUP_OF
from dashboard.state.session import Session
from dashboard.style import page_styles
from skyshare_core.bundled import asset_path

_CSS = """
button {
  position: fixed; top: 8px; left: 56px; z-index: 1; padding: 6px 12px; border: 0; border-radius: 6px;
  font: 500 15px Roboto, system-ui, sans-serif; color: #12283a; background: #fff; white-space: nowrap;
}
button:not(:focus) { opacity: 0; pointer-events: none; }
"""


class Navigation(JSComponent):
    """Shows only a button that skips to the tabs, and only while that has the keyboard's focus."""

    phone_px = param.Integer(
        page_styles.PHONE_PX, doc="Up to this width, the drawer would cover the result, so it is shut."
    )

    _esm = asset_path("navigation.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar = [_CSS]

    def __init__(self, session: Session, page: pmui.Page) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._page = page
        session.param.watch(self._reveal, "revealed")

    def _reveal(self, event: Any) -> None:
        if event.new in GROUP_OF:
            self._page.sidebar_open = True
            self._send_msg({"group": GROUP_OF[event.new]})
