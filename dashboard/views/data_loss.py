"""The Protection view's last check: the sky study, on demand."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.charts.data_loss_charts import sky
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.state.worker import Job
from dashboard.style.markup import macros
from dashboard.style.panes import WIDE, text_pane
from dashboard.views.captioned import Captioned, side_by_side
from dashboard.views.studies_queue import serve_study
from skyshare_core import Scenario
from skyshare_core.studies.runner import Outcome
from skyshare_core.studies.saved_points import MemoryStore
from skyshare_core.studies.sky_study import STUDY

_START = "Map the data loss"


class SkyLoss:
    def __init__(self, session: Session, button: dict[str, Any]) -> None:
        self._session, self._text = session, text_pane("protection")
        self._scenario: Scenario | None = None
        self._outcome: Outcome | None = None
        self._job: Job | None = None
        self._store = MemoryStore()
        self._button = pmui.Button(
            label=_START, variant="outlined", **button
        )  # a label set while it mounts can be lost
        self._sampled = pmui.Checkbox(label="Also SkySched and TBA (minutes)", size="small", margin=0, align="center")
        self._charts = [Captioned("", "", height=310) for _ in range(3)]
        self._button.on_click(self._toggle)
        self._progress = text_pane(align="center", visible=False)
        controls = pn.Row(
            self._button, self._sampled, self._progress, styles={"gap": "4px 14px", "flex-wrap": "wrap"}, **WIDE
        )
        self.head = pn.Column(self._text, controls, sizing_mode="stretch_width", margin=0, styles={"gap": "6px"})
        self.charts = side_by_side(*self._charts)
        self.charts.visible = False

    def show(self, shown: Shown) -> None:
        """Follow the page's result. A study that was begun for other settings is dropped."""
        result = shown.result
        observation = result.scenario.observations[result.observations.index(shown.focus)]
        scenario = result.scenario.replace(observations=[observation])
        if scenario != self._scenario:
            self._stop()
            self._scenario, self._outcome, self._store = scenario, None, MemoryStore()
        self._paint()

    def _stop(self, *_: object) -> None:
        if self._job:
            self._job.cancel()
        self._job = None

    def _toggle(self, _: object) -> None:
        if self._job:
            self._stop()
        elif self._scenario:
            self._outcome, options = None, {} if self._sampled.value else {"pointings": 0}
            work = partial(serve_study, STUDY, self._scenario, options, (), self._store)
            self._job = self._session.job(work, self._ended, self._arrived, self._ended, on_progress=self._progressed)
            self._progressed("", 0.0)
        self._paint()

    def _progressed(self, stage: str, fraction: float) -> None:
        self._progress.write(macros("studies").progress(stage, fraction), self._session.dark)

    def _arrived(self, outcome: Outcome | None) -> None:
        """The outcome is None while other visitors' studies go first."""
        self._outcome = outcome
        self._paint()

    def _ended(self, error: object) -> None:
        self._job = None
        if error:
            self._session.tell(error)
        self._paint(redraw=False)

    def _paint(self, redraw: bool = True) -> None:
        outcome, dark = self._outcome, self._session.dark
        failures = [f"Failed: {failure.message}" for _, failure in outcome.failures] if outcome else []
        self._text.write(macros("protection").sky_study(STUDY.title, outcome, failures, bool(self._job)), dark)
        self._button.label = "Stop" if self._job else _START
        self._sampled.disabled = self._progress.visible = bool(self._job)
        if redraw:
            elements = sky(outcome, dark) if outcome and not outcome.rows.empty else []
            self.charts.visible = bool(elements)
            for number, chart in enumerate(self._charts):
                chart.column.visible = number < len(elements)
                if number < len(elements):
                    chart.draw_titled(elements[number], dark, self._scenario)
