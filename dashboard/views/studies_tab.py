"""The Studies tab: any of the studies, under the page's settings, drawn as its points finish."""

import asyncio
import io
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
from bokeh.models import ColumnDataSource
from markupsafe import Markup

from dashboard.charts.studies_charts import CHART_HEIGHT, conditions, failures, own_height, study_charts, study_html
from dashboard.charts.style import on_tap, plot_options
from dashboard.report.exports import zipped
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.state.worker import Job
from dashboard.style.markup import macros, worded
from dashboard.style.panes import WIDE, text_pane
from dashboard.views.base import View
from dashboard.views.captioned import Captioned
from dashboard.views.studies_queue import serve_study
from dashboard.workarounds.text_box import TextBox
from skyshare_core import InputError, Scenario
from skyshare_core.studies import STUDY_NAMES, find_study
from skyshare_core.studies.runner import Outcome
from skyshare_core.studies.saved_points import MemoryStore
from skyshare_core.studies.study import Option, Study

_CONTROL: dict[str, Any] = {"margin": 0, "align": "center"}


class Studies(View):
    """A study runs only when asked, and goes on while other tabs are in sight. One runs at a time."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._studies = {name: find_study(name) for name in STUDY_NAMES}
        self._store = MemoryStore()
        self._job: Job | None = None
        self._outcome: Outcome | None = None
        self._asked: Scenario | None = None
        self._state = "empty"
        """empty, starting, waiting, running, stopped, failed or done."""
        self._problem = ""
        self._fields: dict[str, TextBox] = {}
        self._charts: list[Captioned] = []
        self._drawn: tuple[Outcome | None, bool] = (None, session.dark)

        titles = {study.title: name for name, study in self._studies.items()}
        self._choice = pmui.Select(label="Study", options=titles, size="small", width=215, **_CONTROL)
        self._run = pmui.Button(label="Run study", width=120, on_click=self._toggle, **_CONTROL)
        self._download = pmui.FileDownload(
            label="Download study", callback=self._zipped, variant="outlined", disabled=True, **_CONTROL
        )
        self._controls = pn.FlexBox(gap="12px 8px", align_items="center", **WIDE | {"margin": (4, 0, 0, 0)})
        self._progress = text_pane(visible=False, **WIDE)
        self._heading = text_pane()
        # Not a FlexBox, which leaves the plots in its columns collapsed.
        self._grid = pn.Row(styles={"flex-wrap": "wrap", "gap": "12px 20px", "flex": "none"}, **WIDE)
        self._choice.param.watch(self._choose, "value")
        self._choose()
        session.on_kept("study", self._restore)

    def __panel__(self) -> pn.Column:
        parts = self._controls, self._progress, self._heading, self._grid
        return pn.Column(*parts, styles={"gap": "8px", "flex": "none"}, **WIDE)

    @property
    def study(self) -> Study:
        return self._studies[self._choice.value]

    def draw(self, shown: Shown, computed: Any) -> None:
        self._paint()

    def open_site(self, id: str) -> None:
        for point in self._outcome.points if self._outcome else ():
            if point.labels.get("site") == id:
                self.session.open(point.scenario)

    @property
    def _busy(self) -> bool:
        return self._state in ("starting", "waiting", "running")

    def _scenario(self) -> Scenario:
        """The telescope in focus alone, under every policy."""
        return self.session.scenario.replace(observations=[self.session.observation], baseline="all")

    def _choose(self, *_: object) -> None:
        self._fields = {option.name: _field(option) for option in self.study.options}
        self._controls[:] = [self._choice, *self._fields.values(), self._run, self._download]
        self._download.param.update(filename=f"skyshare-{self.study.name}.zip", label="Download study")
        self._outcome = None
        self._enter("empty")

    def _toggle(self, *_: object) -> None:
        if self._busy and self._job:
            self._job.cancel()
            self._enter("stopped")
            return
        self._start(self._scenario())

    def _start(self, scenario: Scenario) -> None:
        self._asked, self._outcome = scenario, None
        self._enter("starting")
        self._progressed("", 0.0)
        options = {name: field.value.strip() or None for name, field in self._fields.items()}
        work = partial(serve_study, self.study, self._asked, options, self.session.sites, self._store)
        self._job = self.session.job(
            work, lambda _: self._enter("done"), self._received, self._failed, on_progress=self._progressed
        )

    def _progressed(self, stage: str, fraction: float) -> None:
        self._progress.write(macros("studies").progress(stage, fraction), self.session.dark)

    def _received(self, outcome: Outcome | None) -> None:
        self._outcome = outcome
        self._enter("running" if outcome else "waiting")

    def _failed(self, error: InputError) -> None:
        self._enter("failed", str(error))

    def _enter(self, state: str, problem: str = "") -> None:
        self._state, self._problem = state, problem
        if state != "empty":
            texts = {name: field.value for name, field in self._fields.items()}
            self.session.keep(
                "study", (self.study.name, texts, self._store, self._asked, self._outcome, state, problem)
            )
        self._paint()

    def _restore(self, kept: tuple[Any, ...]) -> None:
        """After a reload. A study that was running goes on from the points in its store."""
        self._choice.value, texts, self._store, asked, self._outcome, self._state, problem = kept
        for name, text in texts.items():
            self._fields[name].param.update(value=text, value_input=text)
        if self._busy:
            self._start(asked)
        else:
            self._asked = asked
            self._enter(self._state, problem)

    def _paint(self) -> None:
        outcome, dark = self._outcome, self.session.dark
        done = len(outcome.finished) if outcome else 0
        with pn.io.hold():
            self._run.param.update(label="Cancel" if self._busy else "Run study")
            self._choice.disabled, self._download.disabled = self._busy, not done
            self._progress.visible = self._state == "running"
            self._heading.write(self._summary(), dark)
        if self._drawn != (outcome, dark):
            self._drawn = outcome, dark
            self._draw_charts(study_charts(outcome, dark) if outcome else [])

    def _summary(self) -> Markup:
        outcome, problems = self._outcome, [self._problem] if self._problem else []
        return macros("studies").summary(
            self.study,
            self._studies.values(),
            self._state,
            outcome,
            conditions=conditions(outcome) if outcome else "",
            problems=problems + failures(outcome) if outcome else problems,
            is_outdated=self._asked != self._scenario(),
        )

    def _draw_charts(self, elements: list[Any]) -> None:
        heights = [own_height(element) for element in elements]
        if [px or CHART_HEIGHT for px in heights] != [each.chart.pane.height for each in self._charts]:
            self._charts = [Captioned("", "", height=px or CHART_HEIGHT) for px in heights]
            for each, px in zip(self._charts, heights, strict=True):
                each.column.styles = {"min-width": "0", "flex": "1 1 100%" if px else "1 1 max(470px, 45%)"}
            self._grid[:] = self._charts
        for place, element in zip(self._charts, elements, strict=True):
            element.opts(hooks=[*plot_options(element).get("hooks", []), self._listen])
            # Each is a step of its own, so that other visitors are answered in between.
            self.session.soon(partial(place.draw_titled, element, self.session.dark, self._job))

    def _listen(self, plot: Any, _element: Any) -> None:
        for source in plot.state.select({"type": ColumnDataSource}):
            if "site" in source.data:
                on_tap(source, "site", self.open_site)

    async def _zipped(self) -> io.BytesIO:
        return io.BytesIO(await asyncio.to_thread(_study_files, self._outcome) if self._outcome else b"")


def _study_files(outcome: Outcome) -> bytes:
    """A zip of what `skyshare study` would write."""
    return zipped(outcome.files() | {f"{outcome.study.name}.html": [study_html(outcome)]})


def _field(option: Option) -> TextBox:
    label = f"{option.title} ({option.unit})" if option.unit else option.title
    width = min(max(8 * len(option.default_text) + 40, 9 * len(label) + 55, 0 if option.default_text else 250), 350)
    return TextBox(
        label=label, value=option.default_text, description=worded(option.help), size="small", width=width, **_CONTROL
    )
