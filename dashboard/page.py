"""The page."""

from importlib import import_module

import panel as pn
import panel_material_ui as pmui

from dashboard.session import Session
from dashboard.views.registry import TABS
from skyshare_core import Scenario, run


def warm_up(home: Scenario) -> None:
    run(home)


def build_page(home: Scenario) -> pmui.Page:
    given = {
        k: v[0].decode() for k, v in pn.state.session_args.items() if k not in ("theme", "v", "elements", "demand")
    }
    session = Session(home, pn.state.curdoc, dark=pn.config.theme == "dark")
    menu = pmui.TabMenu(items=[title for title, _ in TABS], active=0, margin=0)
    body = pn.Column(sizing_mode="stretch_both")
    status = pn.pane.HTML()
    views = {}  # type: ignore

    def show(*_: object) -> None:
        if TABS:
            if menu.active not in views:
                module, name = TABS[menu.active][1].split(":")
                views[menu.active] = getattr(import_module(module), name)(session)
            body[:] = [views[menu.active]]
            session.show(views[menu.active])

    def report(*_: object) -> None:
        status.object = f'<div data-testid="status" data-state="{session.state}" data-revision="{session.revision}">{session.state}</div>'

    menu.param.watch(show, "active")
    session.param.watch(report, ["state", "revision"])
    session.param.watch(lambda e: menu.param.update(active=e.new), "tab")
    menu.param.watch(lambda e: session.param.update(tab=e.new), "active")
    show()
    session.load(home.replace(**given))
    page = pmui.Page(
        title="SkyShare", sidebar=[status], sidebar_width=300, main=[pn.Column(menu, body, sizing_mode="stretch_both")]
    )
    page.param.watch(lambda e: session.param.update(dark=e.new), "dark_theme")
    return page
