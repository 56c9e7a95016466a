"""Puts one visitor's page together."""

from functools import cache
from typing import Any

import holoviews as hv
import panel as pn
import panel_material_ui as pmui
from bokeh.themes import Theme

from dashboard.controls.folded_settings import Groups
from dashboard.controls.form import Form
from dashboard.controls.main import main_controls
from dashboard.controls.navigation import Navigation
from dashboard.controls.status import Status
from dashboard.controls.toolbar import toolbar
from dashboard.frame.address import Address
from dashboard.frame.tabs import TABS, Tabs, build_view
from dashboard.state.library import Library
from dashboard.state.session import Session
from dashboard.style import page_styles
from dashboard.style.panes import FILL, WIDE
from dashboard.workarounds.browser import script_tags
from dashboard.workarounds.busy_page import unlink_busy
from dashboard.workarounds.local_styles import use_local_styles
from skyshare_core import Result, Scenario
from skyshare_core.bundled import asset_path
from skyshare_core.pipeline import compile_crowded_kernels

_SCRIPTS_FIRST_MS = 250  # the server sends the browser its scripts before it turns to making the page's parts


def build_page(home: Scenario, home_result: Result | None) -> pmui.Page:
    """The page for the current request, with its link's scenario already running."""
    keys = {key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()}
    library = Library(home)
    is_dark = pn.config.theme == "dark"
    session = Session(home, pn.state.curdoc, dark=is_dark, is_opening=True, opening_result=home_result)
    status, address = Status(session), Address(session, library, home)
    address.open(keys)
    if document := pn.state.curdoc:  # Material UI restyles, in the browser, each part that the theme does not name
        document.theme = Theme(json={"attrs": {part: {} for part in ("Axis", "Legend", "ColorBar", "Title", "Grid")}})
        document.template_variables["workarounds"] = script_tags()
        use_local_styles(document)
    pn.state.on_session_destroyed(lambda _: address.close())
    return _assemble(session, library, status, address)


def warm_up(home: Scenario) -> Result | None:
    """Compile the kernels and build each view once, so that the first visitor waits no longer than the next.

    Returns the result for `home`, if it has one.
    """
    for number in range(len(TABS)):
        build_view(number, Session(home))
    hv.renderer("bokeh").webgl = False  # the charts are small, and without a graphics card it is far slower
    session, library = Session(home), Library(home)
    page = _assemble(session, library, Status(session), Address(session, library, home))
    page.get_root()
    session.load(home)
    compile_crowded_kernels()
    return session.shown.result if session.shown else None


def _assemble(session: Session, library: Library, status: Status, address: Address) -> pmui.Page:
    """Returns the bare frame, which is filled while the browser loads its scripts.

    The steps are small, so that other visitors are served between them.
    """
    header, sidebar = pn.Row(**WIDE), pn.Column(**WIDE)
    top = pn.Column(styles={"min-height": "0", "flex": "1 1 0"}, **FILL)
    main = pn.Column(top, sizing_mode="stretch_both", styles={"min-height": "0"})
    dialogs = pn.Column(width=0, height=0, sizing_mode="fixed", styles={"position": "absolute"})
    page = _frame(header, sidebar, main)
    page.header = [Navigation(session, page), *page.header]
    page.param.watch(lambda event: session.param.update(dark=event.new), "dark_theme")

    @cache
    def controls() -> tuple[list[Any], list[Any]]:
        form = Form(session)
        return [toolbar(form, library, status)], [main_controls(form, dialogs), Groups(form, library).panel]

    @cache
    def tabs() -> Tabs:
        return Tabs(session)

    def send_controls() -> None:
        with pn.io.hold(freeze=True):
            main.extend([status, dialogs, address])
            header.objects, sidebar.objects = controls()

    def send_tabs() -> None:
        top.objects = [tabs().menu, tabs().body]
        session.is_opening = False

    def fill() -> None:
        for step in (controls, send_controls, tabs, send_tabs):
            session.soon(step)

    if document := pn.state.curdoc:
        document.add_timeout_callback(fill, _SCRIPTS_FIRST_MS)
    else:
        fill()
    return page


def _frame(header: pn.Row, sidebar: pn.Column, main: pn.Column) -> pmui.Page:
    logo = asset_path("logo.svg")
    page = pmui.Page(
        header=[header],
        sidebar=[sidebar],
        main=[main],
        title="SkyShare",
        logo=logo,
        favicon=logo,
        site_url="",
        template=asset_path("page.html"),
        sidebar_width=page_styles.SIDEBAR_PX,
        sidebar_resizable=False,
        sidebar_variant="persistent",  # the temporary one covers the button that closes it
        theme_config=page_styles.THEME,
        sx=page_styles.PAGE,
    )
    unlink_busy(page)
    return page
