"""The tabs. A view is built when first opened, and then only hidden, so that it keeps its zoom and its choices."""

import panel as pn
import panel_material_ui as pmui

from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.state.worker import as_input_error
from dashboard.style import page_styles
from dashboard.views.about_tab import About
from dashboard.views.base import View
from dashboard.views.overview_tab import Overview
from dashboard.views.protection_tab import ProtectionView
from dashboard.views.region_tab import Region
from dashboard.views.schedule_tab import Schedule
from dashboard.views.sensitivity_tab import Sensitivity
from dashboard.views.sky_tab import Sky
from dashboard.views.studies_tab import Studies
from dashboard.views.tradeoffs_tab import Tradeoffs
from skyshare_core import InputError
from skyshare_core.progress import Progress

TABS: dict[str, type[View]] = {
    "Overview": Overview,
    "Sky": Sky,
    "Trade-offs": Tradeoffs,
    "Sensitivity": Sensitivity,
    "Region": Region,
    "Protection": ProtectionView,
    "Schedule": Schedule,
    "Studies": Studies,
    "About": About,
}


def build_view(number: int, session: Session) -> View:
    try:
        return list(TABS.values())[number](session)
    except Exception as error:
        return _Failed(session, as_input_error(error))


class _Failed(View):
    """Stands in for a view that could not be built, so that the other tabs still work."""

    def __init__(self, session: Session, error: InputError) -> None:
        super().__init__(session)
        self._error = error

    def __panel__(self) -> pn.Spacer:
        return pn.Spacer()

    def compute(self, shown: Shown, progress: Progress) -> None:
        raise self._error


class Tabs:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._built: dict[int, tuple[View, pn.Column]] = {}
        self.menu = pmui.TabMenu(
            items=list(TABS), active=session.tab, variant="scrollable", sizing_mode="stretch_width", margin=0,
            sx=page_styles.TABS, styles={"flex": "none"},
        )  # fmt: skip
        self.body = pn.Column(sizing_mode="stretch_both", styles={"min-height": "0", "flex": "1 1 0"})
        self.menu.param.watch(self._chosen, "active")
        session.param.watch(self._show, "tab")
        self._show()

    def _chosen(self, _: object) -> None:
        self._session.turn_to(self.menu.active or 0, is_built=self.menu.active in self._built)

    def _show(self, *_: object) -> None:
        number = self.menu.active = self._session.tab
        for other, built in self._built.items():
            built[1].visible = other == number
        if number not in self._built:
            view = build_view(number, self._session)
            scrolling = {"overflow": "hidden auto", "min-height": "0", "flex": "1 1 0", "padding": "10px 14px 4px"}
            self._built[number] = view, pn.Column(view, sizing_mode="stretch_both", styles=scrolling)
            self.body.append(self._built[number][1])
        self._session.show(self._built[number][0])
