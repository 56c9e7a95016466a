"""The doubts under the verdict: a line each, with a button where one can cure it."""

from collections.abc import Callable
from functools import partial

import panel as pn
import panel_material_ui as pmui

from dashboard.report.fragments import doubts_in_view
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.style.markup import macros
from dashboard.style.panes import text_pane
from skyshare_core.analysis.cures import Cure, cure_of
from skyshare_core.results.doubts import Doubt

Lines = list[tuple[Doubt, Cure | None]]

_CURED_BY_ORBITS = ("modelled_orbits", "incomplete_orbits", "stale_orbits", "wrong_fleet")


def doubt_lines(shown: Shown) -> Lines:
    """It may read a demand file, so call it in a job."""
    return [(doubt, cure_of(shown.result, shown.focus, doubt)) for doubt in doubts_in_view(shown.focus)]


def small_button(label: str, act: Callable[[], object], **more: object) -> pmui.Button:
    size = {"padding": "0 8px", "minHeight": 26, "height": 26, "fontSize": 14, "textTransform": "none"}
    return pmui.Button(label=label, variant="outlined", margin=0, sx=size, on_click=lambda _: act(), **more)


class Doubts:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._drawn: tuple[list[tuple[Doubt, str]], bool] = [], session.dark
        self._cures: dict[str, Cure] = {}
        self.panel = pn.Column(visible=False, sizing_mode="stretch_width", margin=0, styles={"gap": "2px"})

    def draw(self, lines: Lines) -> None:
        """The rows stay while their words do, so that a change of another setting builds no widget."""
        self._cures = {doubt.code: cure for doubt, cure in lines if cure}
        look = [(doubt, cure.title if cure else "") for doubt, cure in lines], self._session.dark
        if look != self._drawn:
            self._drawn = look
            self.panel.param.update(objects=[self._row(*each) for each in look[0]], visible=bool(lines))

    def _row(self, doubt: Doubt, cure_title: str) -> pn.Row:
        words = text_pane(styles={"flex": "0 1 auto", "min-width": "0"})
        words.write(macros("overview").doubt_line(doubt), self._session.dark)
        row = pn.Row(words, sizing_mode="stretch_width", margin=0, styles={"gap": "0 10px", "flex-wrap": "wrap"})
        if cure_title:
            row.append(small_button(cure_title, partial(self._cure, doubt.code)))
        elif doubt.code in _CURED_BY_ORBITS:
            row.append(small_button("Add real orbits…", partial(self._session.reveal, "elements")))
        return row

    def _cure(self, code: str) -> None:
        session = self._session
        # While a newer run is under way, the cure is that of settings which the visitor has since changed.
        if session.current_result and (cure := self._cures.get(code)):
            session.load(cure.scenario.replace(baseline=session.scenario.baseline), session.focus)
