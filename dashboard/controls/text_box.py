"""A text box that the server does not overwrite while the visitor types."""

from typing import Any

import panel_material_ui as pmui
import param


class TextBox(pmui.TextInput):
    """Material's own box sends each entered value back to the browser, over whatever has been typed since."""

    is_reading_input = False
    """True while the server acts on what the visitor entered."""

    def _process_events(self, events: dict[str, Any]) -> None:
        self.is_reading_input = "value" in events
        try:
            super()._process_events(events)
        finally:
            self.is_reading_input = False

    @param.depends("value", watch=True, on_init=True)
    def _sync_value_input(self) -> None:
        if not self.is_reading_input:
            super()._sync_value_input()
