"""Mends a fault of Panel Material UI 0.16: a box sends each entered value back, over whatever was typed since."""

from typing import Any

import panel_material_ui as pmui
import param
from bokeh.models import CustomJS
from panel_material_ui.widgets.base import MaterialWidget


class _WithoutEcho(MaterialWidget):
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
            super()._sync_value_input()  # type: ignore[misc]


class TextBox(_WithoutEcho, pmui.TextInput):
    pass


class SearchBox(_WithoutEcho, pmui.AutocompleteInput):  # type: ignore[misc]
    """Material's own box needs that echo to show an option that was clicked. This one shows it in the browser."""

    def _get_model(self, *args: Any, **options: Any) -> Any:
        model: Any = super()._get_model(*args, **options)
        model.data.js_on_change("value", CustomJS(code="if (cb_obj.value) cb_obj.value_input = cb_obj.value"))
        return model
