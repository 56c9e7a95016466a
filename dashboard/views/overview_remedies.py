"""The buttons under a limit that is not met."""

from collections.abc import Callable
from functools import partial

import panel as pn
import panel_material_ui as pmui

from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.state.worker import Job
from dashboard.style.markup import macros, worded
from dashboard.style.panes import text_pane
from dashboard.views.overview_doubts import small_button
from skyshare_core import InputError
from skyshare_core.analysis.remedies import Remedy, working_remedies
from skyshare_core.progress import Progress
from skyshare_core.text.costs import cells_text, cost_text


def _search(shown: Shown, progress: Progress, emit: Callable[[Remedy], None]) -> None:
    for remedy in working_remedies(shown.result, shown.focus, progress):
        emit(remedy)


class Remedies:
    """Each remedy takes a run to try. They are a side job, which any change cancels, and each shows as it is found."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._job: Job | None = None
        self._shown: Shown | None = None
        self._buttons: list[pmui.Button] = []
        self._words = text_pane(styles={"align-self": "center"})
        self.panel = pn.FlexBox(
            visible=False, gap="4px 8px", align_items="center", sizing_mode="stretch_width", margin=0
        )
        session.param.watch(self._follow, ["state", "shown", "tab"])

    def _follow(self, *_: object) -> None:
        session, shown = self._session, self._session.current_result
        if shown is self._shown:
            return
        if self._job:
            self._job.cancel()
        self._shown, self._buttons, self.panel.visible = None, [], False
        if shown and not shown.focus.met and session.state == "current" and session.tab == 0:
            self._shown = shown
            self._draw(is_searching=True)
            self._job = session.job(
                partial(_search, shown),
                lambda _: self._draw(is_searching=False),
                self._add,
                self._failed,
                is_heavy=True,
            )

    def _add(self, remedy: Remedy) -> None:
        session, lost = self._session, remedy.figures.displaced
        button = small_button(
            f"{worded(remedy.title)} ({cells_text(lost) if lost else 'no cell'} lost)",
            lambda: session.load(remedy.scenario.replace(baseline=session.scenario.baseline), session.focus),
            description=f"A run with this change met the limit, with {cost_text(remedy.figures, remedy.scenario)}.",
        )
        self._buttons.append(button)
        self._draw(is_searching=True)

    def _failed(self, error: InputError) -> None:
        self._draw(is_searching=False)
        self._session.tell(error)

    def _draw(self, is_searching: bool) -> None:
        self._words.write(macros("overview").remedies(len(self._buttons), is_searching), self._session.dark)
        self.panel.param.update(objects=[*self._buttons, self._words], visible=True)
