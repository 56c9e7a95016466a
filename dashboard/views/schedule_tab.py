"""The Schedule tab: an ODS file's records, with a verdict each under the page's settings."""

import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.charts.schedule_charts import Timeline, lanes_of, verdict_colours
from dashboard.charts.style import on_tap
from dashboard.controls.upload import Upload
from dashboard.state.run_queue import give_way
from dashboard.state.session import Session, baseline_of
from dashboard.state.shown import Shown
from dashboard.state.worker import Job
from dashboard.style import theme
from dashboard.style.markup import macros, worded
from dashboard.style.panes import WIDE, plot_pane, text_pane
from dashboard.views.base import View
from dashboard.views.schedule_list import (
    DIAMETER_TITLE,
    NO_VERDICT,
    ROW_VERDICTS,
    RecordList,
    cost_heading,
    pending_row,
    verdict_row,
)
from dashboard.workarounds.text_box import TextBox
from skyshare_core import InputError, Observation, Scenario, run_ods
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.sites import Site
from skyshare_core.ods.ods_result import RecordResult, joint_with
from skyshare_core.ods.records import MAX_ODS_BYTES, SET_BY_RECORD
from skyshare_core.ods.run_records import read_records
from skyshare_core.progress import Progress
from skyshare_core.scenario import POLICY_NAMES

_DIAMETER_HELP = "For records that give no diameter and stand at no known site."
_EXAMPLE = "ku_schedule.json"
_ROWS_A_SECOND = 500  # every update sends the whole list, so a long one is updated less often


@dataclass(frozen=True)
class _Inputs:
    """All that the verdicts depend on."""

    file: DataFile
    settings: Scenario
    diameter: str
    sites: tuple[Site, ...]


@dataclass(frozen=True)
class _Entry:
    """What the page keeps of one record. It leaves out the plan, which is large."""

    row: dict[str, Any]
    id: str = ""
    observations: tuple[Observation, ...] = ()
    """If the record was scheduled: its own observation, and those that share its schedule."""


class Schedule(View):
    """Verdicts are cleared as soon as their inputs change, and are worked out again while the tab is in sight."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._tab = session.tab
        self._file: DataFile | None = None
        self._inputs: _Inputs | None = None
        self._entries: dict[int, _Entry] = {}
        self._job: Job | None = None
        self._state = "empty"
        """empty, due, running, stopped, done or failed."""
        self._problem = ""

        look: dict[str, Any] = {"margin": (0, 8, 0, 0), "align": "center"}
        self._upload = Upload("Upload ODS file", MAX_ODS_BYTES // 2**20, self.load, session.tell, look="filled", **look)
        self._example = pmui.Button(label="Open the example", variant="outlined", on_click=self._load_example, **look)
        self._diameter = TextBox(
            label=f"{DIAMETER_TITLE}, m", description=_DIAMETER_HELP, size="small", width=200, visible=False, **look
        )
        self._stop = pmui.Button(label="Cancel", variant="outlined", visible=False, on_click=self._toggle, **look)
        self._progress = text_pane(styles={"flex": "1 1 200px"}, align="center", visible=False)
        self._heading = text_pane(sizing_mode="stretch_width", margin=(0, 0, 10, 0))
        # The figure is never replaced: while the browser loads the list's script, it would not notice a new one.
        self._chart = Timeline()
        self._timeline = pn.Column(plot_pane(self._chart.figure), visible=False, sizing_mode="stretch_both", margin=0)
        on_tap(self._chart.bars, "number", lambda number: self.open(int(number)))
        self._list = RecordList(sizing_mode="stretch_both", min_height=170, margin=0, visible=False)
        self._list.on_msg(lambda event: self.open(event.data))
        self._diameter.param.watch(self._follow, "value")
        session.param.watch(self._follow, ["scenario", "focus", "sites", "tab", "state"])
        session.on_kept("schedule", self.load)

    def __panel__(self) -> pn.Column:
        parts = self._upload, self._example, self._diameter, self._stop, self._progress
        buttons = pn.Row(*parts, min_height=42, styles={"flex-wrap": "wrap", "row-gap": "6px", "flex": "none"}, **WIDE)
        return pn.Column(self._heading, buttons, self._timeline, self._list, sizing_mode="stretch_both", margin=0)

    def draw(self, shown: Shown, computed: Any) -> None:
        self._paint()

    def load(self, file: DataFile) -> None:
        self._file, self._inputs, self._entries = file, None, {}
        self.session.keep("schedule", file)
        self._follow()

    def open(self, number: Any) -> None:
        """Show this record, with those that it is joint with, in the other views."""
        entry = self._entries.get(number) if isinstance(number, int) else None
        if entry and entry.observations:
            self.session.open(self.session.scenario.replace(observations=entry.observations), entry.id)

    def _load_example(self, *_: object) -> None:
        self.load(DataFile(_EXAMPLE, asset_path(f"examples/{_EXAMPLE}").read_bytes()))

    def _follow(self, *_: object) -> None:
        if not self._file:
            return
        session = self.session
        own = {name: value for name, value in session.observation if name not in {*SET_BY_RECORD, "diameter_m"}}
        settings = session.scenario.replace(observations=[Observation(**own)], baseline=baseline_of(session.scenario))
        inputs = _Inputs(self._file, settings, self._diameter.value.strip(), session.sites)
        if inputs != self._inputs:
            self._inputs = inputs
            self._clear_verdicts()
        # The page's own run goes first, since the tab is greyed out until it ends.
        if self._state == "due" and session.tab == self._tab and session.state != "working":
            self._state = "running"
            self._progressed("Reading the file", 0.0)
            self._paint()
            self._job = session.job(
                lambda progress, emit: _work_out_verdicts(inputs, progress, emit),
                self._finished,
                self._received,
                self._failed,
                is_heavy=True,
                on_progress=self._progressed,
            )

    def _clear_verdicts(self) -> None:
        if self._job:
            self._job.cancel()
        self._entries = {number: _Entry(entry.row | NO_VERDICT) for number, entry in self._entries.items()}
        self._state, self._problem = "due", ""
        self._paint()

    def _toggle(self, *_: object) -> None:
        if self._state == "running" and self._job:
            self._job.cancel()
            self._state = "stopped"
            self._paint()
        elif self._state == "stopped":
            self._clear_verdicts()
            self._follow()

    def _received(self, entries: list[_Entry]) -> None:
        self._entries |= {entry.row["number"]: entry for entry in entries}
        self._paint()

    def _progressed(self, stage: str, fraction: float) -> None:
        self._progress.write(macros("parts").progress(stage, fraction), self.session.dark)

    def _finished(self, _: object) -> None:
        self._state = "done"
        self._paint()

    def _failed(self, error: InputError) -> None:
        self._state, self._problem = "failed", worded(error, diameter_m=DIAMETER_TITLE)
        self._paint()

    def _paint(self) -> None:
        dark, rows = self.session.dark, [entry.row for entry in self._entries.values()]
        lanes, colours = lanes_of(rows), verdict_colours(dark)
        names = ROW_VERDICTS | {"pending": "not run" if self._state == "stopped" else "to come"}
        counts, can_open = Counter(row["verdict"] for row in rows), any(row["opens"] for row in rows)
        heading = macros("schedule").heading(self._state, self._problem, self._inputs, counts, names, colours, can_open)
        with pn.io.hold():
            self._heading.write(heading, dark)
            self._progress.visible = self._state == "running"
            self._stop.label = "Cancel" if self._state == "running" else "Run again"
            self._stop.visible, self._diameter.visible = self._state in ("running", "stopped"), bool(self._file)
            self._list.param.update(rows=rows, colours=theme.css_variables(dark) | colours)
            self._list.costs = cost_heading(self.session.scenario)
            self._list.baseline = POLICY_NAMES[baseline_of(self.session.scenario)]
            self._list.visible = bool(rows)
            heights = {"min_height": 80 + 17 * len(lanes), "max_height": 80 + 30 * len(lanes)}
            self._timeline.param.update(visible=bool(lanes), **heights)
            self._chart.show(rows, dark)


def _work_out_verdicts(inputs: _Inputs, progress: Progress, emit: Callable[[list[_Entry]], None]) -> None:
    """On a worker thread: emits every record without its verdict, and then the verdicts in batches."""
    given: dict[str, Any] = {"diameter_m": inputs.diameter} if inputs.diameter else {}
    diameter_m = Observation(**given).diameter_m if given else None
    records = {each.id: each for each in read_records(inputs.file, inputs.settings, diameter_m, inputs.sites)}
    if not records:
        raise InputError(f"{inputs.file.name}: the schedule holds no records.")
    emit([_Entry(pending_row(record, inputs.sites)) for record in records.values()])
    numbers, batch, due = {id: record.number for id, record in records.items()}, list[_Entry](), 0.0

    def collect(record: RecordResult) -> None:
        group = sorted([record.id, *joint_with(record)], key=numbers.__getitem__) if record.result else []
        observations = tuple(filter(None, (records[id].observation for id in group)))
        batch.append(
            _Entry(verdict_row(record, numbers, inputs.settings.baseline, inputs.sites), record.id, observations)
        )
        give_way()

    def report(stage: str, fraction: float) -> None:
        nonlocal due
        progress(stage, fraction)
        if batch and time.monotonic() >= due:
            emit(batch.copy())
            batch.clear()
            due = time.monotonic() + max(0.3, len(records) / _ROWS_A_SECOND)

    file, settings, sites = inputs.file, inputs.settings, inputs.sites
    run_ods(file, settings, diameter_m=diameter_m, sites=sites, progress=report, on_record=collect)
    emit(batch)
