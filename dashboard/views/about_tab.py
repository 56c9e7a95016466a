"""The method, a glossary, credit, and the assumptions behind the result on the page."""

import panel as pn

from dashboard.report.fragments import assumptions_html
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.style.markup import macros
from dashboard.style.panes import text_pane
from dashboard.views.base import View


class About(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._text = text_pane("about")

    def __panel__(self) -> pn.Column:
        return pn.Column(self._text, sizing_mode="stretch_both", scroll="y-auto", margin=0)

    def draw(self, shown: Shown, computed: None) -> None:
        self._text.write(
            macros("about").about(assumptions_html(shown), shown.result.scenario.is_network), self.session.dark
        )
