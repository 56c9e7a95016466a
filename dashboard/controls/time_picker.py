"""A button that opens the browser's own calendar and clock."""

from typing import ClassVar

import param
from panel.custom import JSComponent

from skyshare_core.bundled import asset_path

_CSS = """
div { position: relative; }
button {
  display: grid; place-items: center; width: 100%; height: 36px; padding: 0; border-radius: 6px; background: none;
  color: var(--mui-palette-primary-main); border: 1px solid color-mix(in srgb, currentColor 50%, transparent);
}
svg { width: 20px; fill: none; stroke: currentColor; stroke-width: 2; }
input { position: absolute; inset: 0; width: 100%; padding: 0; opacity: 0; cursor: pointer; }
"""


class TimePicker(JSComponent):
    """Material's picker works in the visitor's time zone, where daylight saving skips an hour that UTC has."""

    value = param.String("", doc="Such as 2026-01-22T08:00, or empty.")

    _esm = asset_path("time_picker.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar = [_CSS]
