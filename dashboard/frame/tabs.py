"""The tabs. A view is built when first opened, and then only hidden, so that it keeps its zoom and its choices."""

from functools import partial

import panel as pn

from dashboard.frame.tab_row import TabRow
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.state.worker import as_input_error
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
"""Every view, by the name that links give it. `Session.tab` is a place in here. `TabRow` groups them into six tabs."""
_NAMES = list(TABS)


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
        self.row = TabRow(self._chosen)
        self.menu = self.row.panel
        self.body = pn.Column(sizing_mode="stretch_both", styles={"min-height": "0", "flex": "1 1 0"})
        session.param.watch(self._show, "tab")
        self._show()

    def _chosen(self, name: str) -> None:
        number = _NAMES.index(name)
        self._session.turn_to(number, is_built=number in self._built)

    def _show(self, *_: object) -> None:
        number = self._session.tab
        self.row.mark(_NAMES[number])
        for other, built in self._built.items():
            built[1].visible = other == number
        if number not in self._built:
            view = build_view(number, self._session)
            scrolling = {"overflow": "hidden auto", "min-height": "0", "flex": "1 1 0", "padding": "10px 14px 4px"}
            self._built[number] = view, pn.Column(view, sizing_mode="stretch_both", styles=scrolling)
            if self._session.is_opening:  # the body is not on the page yet, so this costs nothing
                self.body.append(self._built[number][1])
            else:
                self._session.draw_next(partial(self.body.append, self._built[number][1]))
        self._session.show(self._built[number][0])
