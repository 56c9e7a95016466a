"""Runs the day study in the background for the Trade-offs tab, which draws its samples as they come."""

import asyncio
import io
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import panel_material_ui as pmui

from dashboard.charts.studies_charts import failures, study_html
from dashboard.state.run_queue import give_way
from dashboard.state.session import baseline_of
from dashboard.state.shown import Shown
from dashboard.state.worker import Job
from dashboard.style.markup import macros
from dashboard.style.panes import WIDE, text_pane
from dashboard.views.base import View
from dashboard.views.studies_queue import serve_study
from skyshare_core import InputError, Scenario
from skyshare_core.inputs.sites import Site
from skyshare_core.progress import Progress
from skyshare_core.studies.day_preview import first_sample
from skyshare_core.studies.day_study import STUDY
from skyshare_core.studies.runner import Outcome, prepare
from skyshare_core.studies.saved_points import MemoryStore

OPTIONS: dict[str, object] = {}
"""The study's own defaults, so that the page and the command give the same figures."""
_BUTTON: dict[str, Any] = {
    "size": "small",
    "margin": 0,
    "sx": {
        "padding": "2px 12px",
        "minHeight": 31,
        "height": 31,
        "fontSize": "14px",
        "textTransform": "none",
        "whiteSpace": "nowrap",
    },
}


class DaySampling:
    """The first sample takes its turn like any run. The rest go to low-priority processes, even behind other tabs.

    A change of settings stops both. `draw` gets the outcome, or None while no sample has finished.
    """

    def __init__(self, view: View, draw: Callable[[Outcome | None], None]) -> None:
        self.progress = text_pane(**WIDE)
        self.pause = pmui.Button(label="Stop", variant="outlined", on_click=self._toggle, visible=False, **_BUTTON)
        self.download = pmui.FileDownload(
            label="Download the brief", filename="day.html", callback=self._brief, disabled=True, **_BUTTON
        )
        self.outcome: Outcome | None = None
        self._view, self._session, self._draw = view, view.session, draw
        self._store = MemoryStore()
        self._asked: Scenario | None = None
        self._job: Job | None = None
        self._state, self._problem = "stopped", ""
        """The state is first, waiting, running, done, stopped, or paused by the visitor."""
        self._session.param.watch(self._interrupt, ["scenario", "focus"])
        self._session.on_kept("day", lambda store: setattr(self, "_store", store))

    def start(self, shown: Shown) -> None:
        """Show this result's day, and sample what is still missing of it."""
        result = shown.result.scenario
        asked = _alone(result, result.observation_ids.index(shown.focus.id), shown.baseline)
        if asked != self._asked:
            self._stop()
            self._asked, self.outcome = asked, None
        self._draw(self.outcome)
        if self._state == "stopped" and asked == self._wanted:
            self._session.keep("day", self._store)
            self._enter("first")
            work = partial(_first, asked, self._session.sites, self._store)
            self._job = self._session.job(work, self._go_on, self._heard, self._failed, is_heavy=True)
        else:
            self._report()

    @property
    def _wanted(self) -> Scenario:
        return _alone(self._session.scenario, self._session.focus, baseline_of(self._session.scenario))

    def _toggle(self, _: object) -> None:
        """The finished samples are kept, so the study goes on from where it stopped."""
        was_at_rest = self._state in ("stopped", "paused")
        self._stop()
        if was_at_rest:
            self._session.refresh(self._view)
        else:
            self._enter("paused")

    def _go_on(self, _: object) -> None:
        assert self._asked
        self._enter("running")
        work = partial(serve_study, STUDY, self._asked, OPTIONS, self._session.sites, self._store)
        self._job = self._session.job(work, lambda _: self._enter("done"), self._heard, self._failed)

    def _heard(self, outcome: Outcome | None) -> None:
        """None means that the study waits for other visitors' studies."""
        if outcome and len(outcome.table):
            self.outcome = outcome
            self._draw(outcome)
        self._enter("first" if self._state == "first" else "running" if outcome else "waiting")

    def _failed(self, error: InputError) -> None:
        self._enter("stopped", str(error))

    def _enter(self, state: str, problem: str = "") -> None:
        self._state, self._problem = state, problem
        self._report()

    def _report(self) -> None:
        outcome, problems = self.outcome, [self._problem] if self._problem else []
        problems += failures(outcome)[:1] if outcome else []
        self.download.disabled = not outcome or self._state == "first"
        self.pause.label = "Go on" if self._state in ("stopped", "paused") else "Stop"
        self.pause.disabled = self._state == "done"
        self.progress.write(macros("day").progress(self._state, outcome, problems), self._session.dark)

    def _stop(self) -> None:
        if self._job:
            self._job.cancel()
        self._job, self._state, self._problem = None, "stopped", ""

    def _interrupt(self, *_: object) -> None:
        if self._state not in ("stopped", "done") and self._asked != self._wanted:
            self._stop()
            self._report()
            self._session.refresh(self._view)

    async def _brief(self) -> io.BytesIO:
        return io.BytesIO((await asyncio.to_thread(study_html, self.outcome)).encode() if self.outcome else b"")


def _alone(scenario: Scenario, focus: int, baseline: str) -> Scenario:
    return scenario.replace(observations=[scenario.observations[focus]], baseline=baseline)


def _first(
    scenario: Scenario, sites: Sequence[Site], store: MemoryStore, progress: Progress, emit: Callable[[Outcome], None]
) -> None:
    for outcome in first_sample(prepare(STUDY, scenario, OPTIONS, sites), store, progress):
        outcome.table, outcome.doubts  # noqa: B018  (works them out here, off the event loop)
        emit(outcome)
        give_way()
