"""Mends a leak in Panel Material UI 0.16: every page follows one flag of the whole server's, which holds on to it."""

import panel_material_ui as pmui
from panel.util import edit_readonly


def unlink_busy(page: pmui.Page) -> None:
    """Also stops the page from showing a busy bar for other visitors' work."""
    with edit_readonly(page):
        page.busy = False
