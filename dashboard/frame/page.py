"""Puts one visitor's page together."""

import holoviews as hv
import panel as pn
import panel_material_ui as pmui
from bokeh.themes import Theme

from dashboard.controls.folded_settings import Groups
from dashboard.controls.form import Form
from dashboard.controls.main import main_controls
from dashboard.controls.status import Status
from dashboard.controls.toolbar import toolbar
from dashboard.frame.address import Address
from dashboard.frame.tabs import TABS, Tabs, build_view
from dashboard.state.library import Library
from dashboard.state.session import Session
from dashboard.style import page_styles
from dashboard.workarounds.browser import script_tags
from dashboard.workarounds.busy_page import unlink_busy
from dashboard.workarounds.local_styles import use_local_styles
from skyshare_core import Scenario
from skyshare_core.bundled import asset_path
from skyshare_core.pipeline import compile_crowded_kernels


def build_page(home: Scenario) -> pmui.Page:
    """The page for the current request, with its link's scenario already running."""
    keys = {key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()}
    library = Library(home)
    session = Session(home, pn.state.curdoc, dark=pn.config.theme == "dark")
    status, address = Status(session), Address(session, library, home)
    address.open(keys)
    if document := pn.state.curdoc:  # Material UI restyles, in the browser, each part that the theme does not name
        document.theme = Theme(json={"attrs": {part: {} for part in ("Axis", "Legend", "ColorBar", "Title", "Grid")}})
        document.template_variables["workarounds"] = script_tags()
        use_local_styles(document)
    pn.state.on_session_destroyed(lambda _: address.close())
    return _assemble(session, library, status, address)


def warm_up(home: Scenario) -> None:
    """Compile the kernels and build each view once, so that the first visitor waits no longer than the next."""
    for number in range(len(TABS)):
        build_view(number, Session(home))
    hv.renderer("bokeh").webgl = False  # the charts are small, and without a graphics card it is far slower
    session, library = Session(home), Library(home)
    page = _assemble(session, library, Status(session), Address(session, library, home))
    page.get_root()
    session.load(home)
    compile_crowded_kernels()


def _assemble(session: Session, library: Library, status: Status, address: Address) -> pmui.Page:
    logo = asset_path("logo.svg")
    dialogs = pn.Column(width=0, height=0, sizing_mode="fixed", styles={"position": "absolute"})
    tabs, form = Tabs(session), Form(session)
    main = tabs.menu, tabs.body, status, dialogs, address
    page = pmui.Page(
        main=[pn.Column(*main, sizing_mode="stretch_both", styles={"min-height": "0"})],
        sidebar=[main_controls(form, dialogs), Groups(form, library).panel],
        header=[toolbar(form, library, status)],
        title="SkyShare",
        logo=logo,
        favicon=logo,
        site_url="",
        template=asset_path("page.html"),
        sidebar_width=page_styles.SIDEBAR_PX,
        sidebar_resizable=False,
        theme_config=page_styles.THEME,
        sx=page_styles.PAGE,
    )
    unlink_busy(page)
    page.param.watch(lambda event: session.param.update(dark=event.new), "dark_theme")
    return page
