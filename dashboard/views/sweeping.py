"""Runs a sweep's points in the background for a tab, which draws them as they come."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from dashboard.markup import macros
from dashboard.panes import WIDE, text_pane
from dashboard.run_queue import give_way
from dashboard.views.base import View
from dashboard.worker import Job
from skyshare_core import InputError, Scenario
from skyshare_core.analysis.sweeps import Point, Sweep
from skyshare_core.progress import Progress, Reporter
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.results.observation_result import ObservationResult

_REPORT_EVERY_S = 0.5


class Sweeping:
    """The runs stop when the visitor leaves the tab or changes a setting, and resume with what is already known.

    `draw` gets the sweep and its table. `key` is the `data-testid` of the progress line.
    """

    def __init__(self, view: View, key: str, draw: Callable[[Sweep, pd.DataFrame], None]) -> None:
        self.progress = text_pane(align="center", **WIDE)
        self.sweep: Sweep | None = None
        self._view, self._session, self._key, self._draw = view, view.session, key, draw
        self._job: Job | None = None
        self._scenarios: dict[float, Scenario] = {}
        self._found: dict[Scenario, Point | InputError] = {}
        self._session.param.watch(self._interrupt, ["tab", "scenario"])

    def start(self, sweep: Sweep, current: Point, focus: ObservationResult, panes: Sequence[Any]) -> None:
        """`panes` are hidden if the band is not assessed, since empty curves would look like a perfect result."""
        self._stop()
        for pane in (*panes, self.progress):
            pane.visible = focus.verdict_text != NOT_ASSESSED
        if focus.verdict_text == NOT_ASSESSED:
            return
        earlier = self._found if self.sweep and (self.sweep.id, self.sweep.setting) == (sweep.id, sweep.setting) else {}
        self.sweep, self._scenarios = sweep, {value: sweep.scenario_at(value) for value in sweep.values}
        self._found = {each: earlier[each] for each in self._scenarios.values() if each in earlier}
        self._found[self._scenarios[sweep.current]] = current
        self._show()
        if missing := self._missing():
            work = partial(_run, sweep, missing)
            self._job = self._session.job(work, lambda _: self._stop(), self._heard, is_heavy=True)

    def _missing(self) -> list[float]:
        return [value for value, scenario in self._scenarios.items() if scenario not in self._found]

    def _heard(self, news: tuple[float, Point | InputError | float]) -> None:
        value, outcome = news
        if isinstance(outcome, float):
            self._report(outcome)
        else:
            self._found[self._scenarios[value]] = outcome
            self._show()

    def _outcomes(self) -> dict[float, Point | InputError]:
        return {value: self._found[each] for value, each in self._scenarios.items() if each in self._found}

    def _show(self) -> None:
        assert self.sweep
        points = {value: each for value, each in self._outcomes().items() if not isinstance(each, InputError)}
        self._draw(self.sweep, self.sweep.table(points))
        self._report(0.0)

    def _report(self, fraction: float) -> None:
        refused = {value: each for value, each in self._outcomes().items() if isinstance(each, InputError)}
        line = macros("sweeps").progress(self._key, self.sweep, self._missing(), fraction, refused)
        self.progress.write(line, self._session.dark)

    def _stop(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = None

    def _interrupt(self, *_: object) -> None:
        if self._job and self._missing():
            self._stop()
            self._session.refresh(self._view)


def _run(sweep: Sweep, values: list[float], progress: Progress, emit: Callable[[object], None]) -> None:
    """Emits each value with the fraction of its run that is done, now and then, and at last with its outcome."""
    next_report = time.monotonic() + _REPORT_EVERY_S

    def report(value: float, stage: str, fraction: float) -> None:
        nonlocal next_report
        progress(stage, (values.index(value) + fraction) / len(values))
        if time.monotonic() >= next_report:
            next_report = time.monotonic() + _REPORT_EVERY_S
            emit((value, float(fraction)))

    for value in values:
        give_way()
        emit((value, sweep.run_at(value, Reporter(partial(report, value)))))
