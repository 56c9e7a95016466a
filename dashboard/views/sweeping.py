"""Runs a sweep's points in the background for a tab, which draws them as they come."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from dashboard.state.run_queue import give_way
from dashboard.state.worker import Job
from dashboard.style.markup import macros
from dashboard.style.panes import WIDE, text_pane
from dashboard.views.base import View
from skyshare_core import InputError
from skyshare_core.analysis.sweeps import Point, Points, Sweep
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
        self.points: dict[float, Point | InputError] = {}
        self._view, self._session, self._key, self._draw = view, view.session, key, draw
        self._job: Job | None = None
        self._session.param.watch(self._interrupt, ["tab", "scenario"])

    def start(self, sweep: Sweep, current: Point, focus: ObservationResult, panes: Sequence[Any]) -> None:
        """`panes` are hidden if the band is not assessed, since empty curves would look like a perfect result."""
        self.stop()
        for pane in (*panes, self.progress):
            pane.visible = focus.verdict_text != NOT_ASSESSED
        if focus.verdict_text == NOT_ASSESSED:
            return
        earlier, self.sweep = self.sweep, sweep
        if not earlier or not earlier.is_same_curve(sweep):
            self.points = {}
        self.points[sweep.current] = current
        self._show()
        if self._missing():
            work = partial(_run, sweep, dict(self.points))
            self._job = self._session.job(work, lambda _: self.stop(), self._heard, is_heavy=True)

    def _missing(self) -> list[float]:
        return _missing(self.sweep, self.points) if self.sweep else []

    def _heard(self, news: tuple[float, Point | InputError | float]) -> None:
        value, outcome = news
        if isinstance(outcome, float):
            self._report(outcome)
        else:
            self.points[value] = outcome
            self._show()

    def _show(self) -> None:
        assert self.sweep
        self._draw(self.sweep, self.sweep.table(self.points))
        self._report(0.0)

    def _report(self, fraction: float) -> None:
        assert self.sweep
        values = self.sweep.values(self.points)
        refused = {value: each for value in values if isinstance(each := self.points.get(value), InputError)}
        line = macros("sweeps").progress(self._key, self.sweep, len(values), self._missing(), fraction, refused)
        self.progress.write(line, self._session.dark)

    def stop(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = None

    def _interrupt(self, *_: object) -> None:
        if self._job and self._missing():
            self.stop()
            self._session.refresh(self._view)


def _missing(sweep: Sweep, points: Points) -> list[float]:
    return [value for value in sweep.values(points) if value not in points]


def _run(
    sweep: Sweep, points: dict[float, Point | InputError], progress: Progress, emit: Callable[[object], None]
) -> None:
    """Emits each value with the fraction of its run that is done, now and then, and at last with its outcome."""
    next_report = time.monotonic() + _REPORT_EVERY_S

    def report(value: float, stage: str, fraction: float) -> None:
        nonlocal next_report
        progress(stage, fraction)
        if time.monotonic() >= next_report:
            next_report = time.monotonic() + _REPORT_EVERY_S
            emit((value, float(fraction)))

    while missing := _missing(sweep, points):
        give_way()
        value = missing[0]
        points[value] = sweep.run_at(value, Reporter(partial(report, value)))
        emit((value, points[value]))
