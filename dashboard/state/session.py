"""One visitor's state: what the controls hold, the last good result, and whether the open tab shows it."""

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol
from weakref import WeakKeyDictionary

import panel as pn
import param
from bokeh.document import Document

from dashboard.state.edits import edited
from dashboard.state.shown import Shown
from dashboard.state.worker import Handler, Job, Runner, Work, as_input_error
from skyshare_core import InputError, Observation, Result, Scenario, run
from skyshare_core.inputs.orbits.celestrak import CELESTRAK_CHOICES
from skyshare_core.inputs.sites import Site
from skyshare_core.progress import Progress
from skyshare_core.scenario import TBA
from skyshare_core.scenario.observation import SITE_FACTS

DEFAULT_BASELINE = TBA
NO_DOWNLOAD = (
    "These settings ask for orbits from CelesTrak, and other orbits are in use. "
    "To download them, press “Get current Starlink orbits” under More settings, Orbits."
)
IN_QUEUE = "Waiting for other runs on this server to finish. Yours is number"


class Drawable(Protocol):
    """What a session needs of a tab. `views.base.View` describes the members."""

    is_heavy: bool

    def compute(self, shown: Shown, progress: Progress) -> Any: ...
    def draw(self, shown: Shown, computed: Any) -> None: ...


def baseline_of(scenario: Scenario) -> str:
    return DEFAULT_BASELINE if scenario.baseline == "all" else scenario.baseline


def _state(default: Any, doc: str) -> Any:
    return param.Parameter(default, doc=doc)


class Session(param.Parameterized):
    """Call it only under the page's lock. Without a document, as in a test, a change has ended when it returns."""

    scenario: Scenario = _state(None, "What the controls hold, as far as it is valid.")
    draft: dict[str, Any] = _state({}, "Settings that were refused. They are tried again with the next change.")
    focus: int = _state(0, "Which of the scenario's observations the controls and views describe.")
    shown: Shown | None = _state(None, "The last good result.")
    pinned: Shown | None = _state(None, "An earlier result to compare with.")
    dark: bool = _state(False, "Whether the theme is dark.")
    slot: int = _state(0, "The time cursor, within the focus observation.")
    sites: tuple[Site, ...] = _state((), "The visitor's own sites.")
    tab: int = _state(0, "The tab in sight.")
    opening_result: Result | None = _state(None, "The result that the server opens on, which all its visitors share.")
    kept: dict[str, Any] = _state({}, "What views want back after a reload, by name. See `keep`.")

    is_opening: bool = _state(False, "Whether parts of the page are still to be sent.")
    state: str = _state("working", "working, current or failed. The page matches the controls only when current.")
    error: InputError | None = _state(None, "Why the state is failed.")
    progress: tuple[str, float] | None = _state(None, "The stage and fraction of work that is taking a while.")
    message: str = _state("", "A notice for the visitor that does not make the result out of date.")
    revealed: str = _state("", "The setting whose control was last asked for. See `reveal`.")
    side_jobs: int = _state(0, "How many jobs, such as trials or a study, are running beside the page's own run.")
    revision: int = _state(0, "Counts the requests that have been answered.")

    def __init__(self, scenario: Scenario | None = None, document: Document | None = None, **params: Any) -> None:
        super().__init__(scenario=scenario or Scenario(), **params)
        self.cache_owner = object()
        """Marks what this page's work puts in the cache."""
        self._runner = Runner(document, self.cache_owner)
        if self.is_opening and document:
            self._runner.spare_loading_page()
        self._run: Job | None = None
        self._running = False
        self._drawing: Job | None = None
        self._view: Drawable | None = None
        self._next_tab: int | None = None
        self._steps: deque[Callable[[], object]] = deque()
        self._drawn_version: WeakKeyDictionary[Drawable, int] = WeakKeyDictionary()
        self._content_version = 0  # a number and not the result, so that a hidden view keeps no old result alive
        self._view_error: InputError | None = None
        self._settings_error: InputError | None = None
        self.param.watch(self._repaint, "dark")
        self.param.watch(lambda _: self._publish_state(), "is_opening")

    @property
    def observation(self) -> Observation:
        """The observation in focus, as the controls hold it."""
        return self.scenario.observations[self.focus]

    @property
    def current_result(self) -> Shown | None:
        """The result for the present settings, or None while they are running or refused."""
        return None if self._running or self._settings_error else self.shown

    @property
    def has_started(self) -> bool:
        return self._run is not None

    @property
    def is_connected(self) -> bool:
        return self._runner.is_connected

    def change(self, **settings: Any) -> None:
        """Change settings, as a control does. `edited` says which observations they go to."""
        superseded: tuple[str, ...] = ()  # a new site replaces a refused position, and a new position a refused site
        if "site" in settings:
            superseded = SITE_FACTS
        elif settings.keys() & {"lat_deg", "lon_deg"}:
            superseded = ("site",)
        draft = {name: value for name, value in self.draft.items() if name not in superseded} | settings
        try:
            scenario = edited(self.scenario, self.focus, draft, self.sites)
        except InputError as error:
            self._set(draft=draft)
            self._settings_error = error if error.field else InputError(str(error), next(iter(settings), None))
            self._publish_state()
        else:
            self.load(scenario, self.focus)

    def open(self, scenario: Scenario, focus_id: str | None = None) -> None:
        """Replace the whole scenario, and go to the first tab."""
        if scenario.baseline == "all":
            scenario = scenario.replace(baseline=self.scenario.baseline)
        self.load(scenario, scenario.observation_ids.index(focus_id) if focus_id else 0)
        self._set(tab=0)

    def focus_on(self, id: str) -> None:
        if id in self.scenario.observation_ids:
            self.load(self.scenario, self.scenario.observation_ids.index(id))

    def load(self, scenario: Scenario, focus: int = 0) -> None:
        """Make this the scenario, and run it unless only the baseline or the focus is new."""
        if scenario.elements in CELESTRAK_CHOICES:  # running it would download, which only the button may do
            self.tell(NO_DOWNLOAD)
            scenario = scenario.replace(elements=self.scenario.elements)
        wanted = scenario.replace(baseline="all")
        already_running = self._running and wanted == self.scenario.replace(baseline="all")
        self._settings_error = self._view_error = None
        self._set(scenario=scenario, focus=focus, draft={})
        if already_running:
            self._publish_state()
        elif self.shown and self.shown.result.scenario == wanted:
            _cancel(self._run)
            self._finished(self.shown.result)
        else:
            self._running, known = True, self.opening_result
            _cancel(self._drawing)
            self._publish_state()
            self._run = self._runner.start(
                lambda progress, _: known if known and known.scenario == wanted else run(wanted, progress=progress),
                self._finished,
                self._failed,
                on_progress=self._progressed,
                replaces=self._run,
                on_wait=self._waiting,
            )

    def turn_to(self, tab: int, is_built: bool) -> None:
        """Open the tab that the visitor chose. Of a burst of clicks, only the last builds its tab."""

        def turn() -> None:
            if self._next_tab == tab:
                self._next_tab = None
                if tab == self.tab:
                    self._publish_state()
                self._set(tab=tab)

        if tab != self.tab or self._next_tab is not None:
            self._next_tab = tab
            if not is_built:
                self._publish_state()
            self._runner.soon(turn)

    def show(self, view: Drawable) -> None:
        """Make this the view in sight, and draw it if it is out of date. Hidden views compute nothing."""
        self._view, self._view_error = view, None
        self._draw()

    def refresh(self, view: Drawable) -> None:
        """Compute and draw this view again, now or when it is next in sight."""
        self._drawn_version.pop(view, None)
        if view is self._view:
            self.show(view)

    def job(
        self,
        work: Work,
        on_done: Handler,
        on_item: Handler | None = None,
        on_error: Handler | None = None,
        is_heavy: bool = False,
        on_progress: Callable[[str, float], object] | None = None,
    ) -> Job:
        """`work(progress, emit)` runs on a thread; the handlers under the page's lock. Errors are `InputError`s.

        Work that plans or audits is heavy, and takes its turn in the server's queue.
        """
        on_wait = self._waiting_in_background if is_heavy else None
        self._set(side_jobs=self.side_jobs + 1)
        return self._runner.start(
            work, on_done, on_error or self.tell, on_item, on_progress, on_wait=on_wait, on_end=self._side_job_ended
        )

    def soon(self, handler: Callable[[], object]) -> None:
        """Call `handler` in a callback of its own, after the one that is running."""
        self._runner.soon(handler)

    def draw_next(self, step: Callable[[], object]) -> None:
        """For a slow part of a tab, such as a chart: draw it in a callback of its own, and serve others before."""
        self._steps.append(step)
        if len(self._steps) == 1:
            self.soon(self._draw_step)

    def keep(self, name: str, value: Any) -> None:
        """Hold `value` for the page that a reload opens. It must not refer to any part of this page."""
        with param.parameterized.discard_events(self):
            self.kept = self.kept | {name: value}

    def on_kept(self, name: str, restore: Handler) -> None:
        """Call `restore` with what the page before a reload kept under this name, now or when it arrives."""

        def arrived(*_: object) -> None:
            if name in self.kept:
                restore(self.kept[name])

        self.param.watch(arrived, "kept", onlychanged=False)
        arrived()

    def tell(self, message: object) -> None:
        """Show a notice under the tab. An empty one removes it."""
        self.message = str(message)

    def reveal(self, name: str) -> None:
        """Bring this folded setting's control into view."""
        self.revealed = ""  # so that asking twice works
        self.revealed = name

    def close(self) -> None:
        self._runner.close()

    def _finished(self, result: Result) -> None:
        self._running = False
        shown = Shown(result, result.observations[self.focus], baseline_of(self.scenario))
        if shown != self.shown:
            self._content_version += 1
            self._set(shown=shown, slot=min(self.slot, shown.focus.observation.duration_s - 1))
        self._draw()

    def _failed(self, error: InputError) -> None:
        self._running, self._settings_error = False, error
        self._draw()

    def _progressed(self, stage: str, fraction: float) -> None:
        self.progress = stage, fraction

    def _side_job_ended(self) -> None:
        self._set(side_jobs=self.side_jobs - 1)

    def _waiting(self, place: int) -> None:
        self.progress = (f"{IN_QUEUE} {place} in the queue", 0.0) if place else None

    def _waiting_in_background(self, place: int) -> None:
        if not self.message or self.message.startswith(IN_QUEUE):
            self.tell(f"{IN_QUEUE} {place} in the queue." if place else "")

    def _repaint(self, _: object) -> None:
        self._content_version += 1
        self._draw()

    def _draw(self) -> None:
        view, shown = self._view, self.shown
        _cancel(self._drawing)
        self._publish_state()
        if view and shown and not self._running and self._drawn_version.get(view) != self._content_version:
            self._drawing = self._runner.start(
                lambda progress, _: view.compute(shown, progress),
                partial(self._computed, view, shown),
                self._view_failed,
                on_progress=self._progressed,
                replaces=self._drawing,
                on_wait=self._waiting if view.is_heavy else None,
            )

    def _computed(self, view: Drawable, shown: Shown, computed: Any) -> None:
        self._drawn_version[view] = self._content_version
        try:
            view.draw(shown, computed)
        except Exception as error:
            self._drawn_version.pop(view, None)
            self._view_error = as_input_error(error)
        self._publish_state()

    def _draw_step(self) -> None:
        try:
            self._steps[0]()
        except Exception as error:
            self._view_error = as_input_error(error)
        self._steps.popleft()
        if self._steps:
            self.soon(self._draw_step)
        else:
            self._publish_state()

    def _view_failed(self, error: InputError) -> None:
        self._view_error = InputError(str(error))
        self._publish_state()

    def _publish_state(self) -> None:
        error = self._settings_error or self._view_error
        view_is_stale = self._view is not None and self._drawn_version.get(self._view) != self._content_version
        is_working = self._running or view_is_stale or self._steps or not self.shown or self._next_tab is not None
        state = "working" if self.is_opening else "failed" if error else "working" if is_working else "current"
        self._set(state=state, error=error, progress=None, revision=self.revision + (state != "working"))

    def _set(self, **values: Any) -> None:
        """A watcher that raises stops those after it. The page then says that it failed, and the work goes on."""
        try:
            with pn.io.hold():
                self.param.update(**values)
        except Exception as error:
            is_news, self._view_error = self._view_error is None, as_input_error(error)
            if is_news:  # else a watcher of the state could fail for ever
                self._publish_state()


def _cancel(job: Job | None) -> None:
    if job:
        job.cancel()
