"""One visitor's state: what the controls hold, the last good result, and whether the open tab shows it."""

from functools import partial
from typing import TYPE_CHECKING, Any

import param
from bokeh.document import Document

from dashboard.runner import Handler, Job, Runner, Work, as_input_error
from dashboard.shown import Shown
from skyshare_core import InputError, Result, Scenario, run
from skyshare_core.inputs.sites import Site, find_site
from skyshare_core.observation import SITE_FACTS

if TYPE_CHECKING:
    from dashboard.views.base import View

DEFAULT_BASELINE = "tba"
_OWN_TO_A_TELESCOPE = ("site", *SITE_FACTS, "threshold_jy", "roi_km", "phi_deg", "horizon_deg", "tsys_k", "efficiency")


def baseline_of(scenario: Scenario) -> str:
    return DEFAULT_BASELINE if scenario.baseline == "all" else scenario.baseline


def site_settings(site: Site) -> dict[str, Any]:
    return {"site": site.id} | {name: getattr(site, name) for name in SITE_FACTS}


class Session(param.Parameterized):
    """Only the event loop may call it. Without a document every change runs to its end at once."""

    scenario: Scenario = param.Parameter(doc="What the controls hold.")  # type: ignore[assignment]
    focus: int = param.Integer(0, doc="Which of the scenario's observations the controls and views describe.")  # type: ignore[assignment]
    shown: Shown | None = param.Parameter(None, doc="The last good result.")  # type: ignore[assignment]
    pinned: Shown | None = param.Parameter(None)  # type: ignore[assignment]
    dark: bool = param.Boolean(False)  # type: ignore[assignment]
    slot: int = param.Integer(0, doc="The time cursor, within the focus observation.")  # type: ignore[assignment]
    sites: tuple[Site, ...] = param.Parameter((), doc="The visitor's own sites.")  # type: ignore[assignment]
    tab: int = param.Integer(0)  # type: ignore[assignment]

    state: str = param.String("working", doc="working, current, or failed: then `shown` is not what was asked for.")  # type: ignore[assignment]
    error: InputError | None = param.Parameter(None, doc="Why the state is failed.")  # type: ignore[assignment]
    progress: tuple[str, float] | None = param.Parameter(None)  # type: ignore[assignment]
    message: str = param.String("", doc="For the visitor, about something that leaves the result as it is.")  # type: ignore[assignment]
    revision: int = param.Integer(0, doc="Counts the requests that have been answered.")  # type: ignore[assignment]

    def __init__(self, scenario: Scenario | None = None, document: Document | None = None, **params: Any) -> None:
        super().__init__(scenario=scenario or Scenario(), **params)
        self._runner = Runner(document)
        self._run: Job | None = None
        self._running = False
        self._drawing: Job | None = None
        self._view: View | None = None
        self._drawn: dict[View, Shown] = {}
        self._view_error: InputError | None = None
        self._refusal: InputError | None = None
        self.param.watch(self._repaint, "dark")

    def change(self, **settings: Any) -> None:
        """As if controls were set. A telescope's own settings go to the one in focus, the rest to all."""
        try:
            scenario = self._changed(settings)
        except InputError as error:
            self.refuse(error if error.field else InputError(str(error), next(iter(settings))))
        else:
            self.load(scenario, self.focus)

    def open(self, scenario: Scenario, focus_id: str | None = None) -> None:
        """Replace the whole scenario, and go to the first tab."""
        if scenario.baseline == "all":
            scenario = scenario.replace(baseline=self.scenario.baseline)
        self.load(scenario, scenario.observation_ids.index(focus_id) if focus_id else 0)
        self.tab = 0

    def focus_on(self, id: str) -> None:
        if id in self.scenario.observation_ids:
            self.load(self.scenario, self.scenario.observation_ids.index(id))

    def load(self, scenario: Scenario, focus: int = 0) -> None:
        """Make this the scenario, and run it unless only the baseline or the focus is new."""
        wanted = scenario.replace(baseline="all")
        on_its_way = self._running and wanted == self.scenario.replace(baseline="all")
        self._refusal = self._view_error = None
        self.param.update(scenario=scenario, focus=focus)
        if on_its_way:
            self._report()
        elif self.shown and self.shown.result.scenario == wanted:
            _cancel(self._run)
            self._finished(self.shown.result)
        else:
            self._running = True
            _cancel(self._drawing)
            self._report()
            self._run = self._runner.start(
                lambda progress, _: run(wanted, progress=progress),
                self._finished,
                self._failed,
                on_progress=self._progressed,
                replaces=self._run,
            )

    def refuse(self, error: InputError) -> None:
        """What the visitor asked for cannot be run. The last good result stays, marked as such."""
        self._refusal = error
        self._report()

    def show(self, view: "View") -> None:
        """This view is now the one in sight. No other computes."""
        self._view, self._view_error = view, None
        self._draw()

    def refresh(self, view: "View") -> None:
        """Compute and draw this view again, now or when it is next in sight."""
        self._drawn.pop(view, None)
        if view is self._view:
            self.show(view)

    def job(self, work: Work, on_done: Handler, on_item: Handler | None = None, on_error: Handler | None = None) -> Job:
        """`work(progress, emit)` runs on a thread; the handlers run on the event loop. Errors are `InputError`s."""
        return self._runner.start(work, on_done, on_error or self.tell, on_item)

    def tell(self, message: object) -> None:
        self.message = str(message)

    def close(self) -> None:
        self._runner.close()

    def _changed(self, settings: dict[str, Any]) -> Scenario:
        for name in ("elements", "demand"):  # the engine would open other text as a path, or download
            if isinstance(value := settings.get(name), str) and value not in ("modelled", "uniform", "mixed", "land"):
                raise InputError("Upload the file: the server does not open one by name.", name)
        if "site" in settings and "lat_deg" not in settings:
            settings = site_settings(find_site(settings["site"], self.sites)) | {
                name: value for name, value in settings.items() if name != "site"
            }
        own = {name: value for name, value in settings.items() if name in _OWN_TO_A_TELESCOPE}
        if "site" in own:
            own["id"] = ""
        observations = list(self.scenario.observations)
        observations[self.focus] = observations[self.focus].replace(**own)
        shared = {name: value for name, value in settings.items() if name not in own}
        return self.scenario.replace(**{"observations": observations} | shared)

    def _finished(self, result: Result) -> None:
        self._running = False
        shown = Shown(result, result.observations[self.focus], baseline_of(self.scenario))
        if shown != self.shown:
            self.param.update(shown=shown, slot=min(self.slot, shown.focus.observation.duration_s - 1))
        self._draw()

    def _failed(self, error: InputError) -> None:
        self._running, self._refusal = False, error
        self._draw()

    def _progressed(self, stage: str, fraction: float) -> None:
        self.progress = stage, fraction

    def _repaint(self, _: object) -> None:
        self._drawn.clear()
        self._draw()

    def _draw(self) -> None:
        view, shown = self._view, self.shown
        _cancel(self._drawing)
        self._report()
        if view and shown and not self._running and self._drawn.get(view) is not shown:
            self._drawing = self._runner.start(
                lambda progress, _: view.compute(shown, progress),
                partial(self._computed, view, shown),
                self._view_failed,
                on_progress=self._progressed,
                replaces=self._drawing,
            )

    def _computed(self, view: "View", shown: Shown, computed: Any) -> None:
        self._drawn[view] = shown
        try:
            view.draw(shown, computed)
        except Exception as error:
            self._drawn.pop(view, None)
            self._view_error = as_input_error(error)
        self._report()

    def _view_failed(self, error: InputError) -> None:
        self._view_error = InputError(str(error))
        self._report()

    def _report(self) -> None:
        error = self._refusal or self._view_error
        behind = self._view is not None and self._drawn.get(self._view) is not self.shown
        state = "failed" if error else "working" if self._running or behind or not self.shown else "current"
        self.param.update(state=state, error=error, progress=None, revision=self.revision + (state != "working"))


def _cancel(job: Job | None) -> None:
    if job:
        job.cancel()
