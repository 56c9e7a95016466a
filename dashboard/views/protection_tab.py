"""Does the schedule hold if the prediction is wrong, and what would the ITU make of it?"""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.charts.protection_charts import floor_chart, has_floor_chart, trials_chart
from dashboard.state.run_queue import give_way
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.state.worker import Job
from dashboard.style.markup import macros
from dashboard.style.panes import FILL, WIDE, text_pane
from dashboard.views.base import View
from dashboard.views.captioned import Captioned, side_by_side
from dashboard.views.data_loss import SkyLoss
from dashboard.views.folded import Folded
from skyshare_core.analysis.robustness import (
    STRESS,
    Protection,
    assess_in_steps,
    default_errors,
    planned_margin,
)
from skyshare_core.planning.margin import Margin
from skyshare_core.progress import Progress
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.scenario import SETTINGS
from skyshare_core.text.robustness_text import answer_text, sections

_WORDS = macros("protection")
_STEPPERS = {"& .MuiIconButton-root": {"color": "var(--mui-palette-text-primary)"}}
_BUTTON = {"size": "small", "margin": 0, "align": "center", "sx": {"textTransform": "none"}}


def _error_input(name: str, value: float, step: float) -> pmui.FloatInput:
    spec = SETTINGS[name]
    label = f"Try a {spec.title.lower()} ({spec.unit})"
    return pmui.FloatInput(
        label=label,
        value=value,
        start=spec.low,
        end=spec.high,
        step=step,
        size="small",
        width=174,
        margin=0,
        sx=_STEPPERS,
    )


class ProtectionView(View):
    """The trials take seconds, so they fill in as a side job while the tab is in sight."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._job: Job | None = None
        self._shown: Shown | None = None
        self._found: Protection | None = None
        self._setting_inputs = self._is_finished = False
        errors = Margin.of(session.scenario) or STRESS  # now, since a value set while the input mounts is not shown
        self._position = _error_input("position_error_km", errors.position_km, 5)
        self._pointing = _error_input("pointing_error_deg", errors.pointing_deg, 0.5)
        self.plan = pmui.Button(label="Plan for these errors", **_BUTTON)
        self._state = text_pane("protection")
        self._state.align = "center"
        self._answer = text_pane()
        self._panes = {name: text_pane("protection") for name in ("itu", "antennas", "chances", "floor", "step")}
        self._trials = Captioned("protection-trials", "Each dot is one trial")
        self._floor = Captioned("protection-floors", "If the satellites' antennas leak more")
        self._charts = side_by_side(self._trials, self._floor)
        self._state.styles = {"flex": "1 1 240px"}
        wrapping = {"gap": "12px", "flex-wrap": "wrap", "flex": "none"}
        self._inputs = pn.Row(self._position, self._pointing, self.plan, self._state, styles=wrapping, **WIDE)
        self._sky = SkyLoss(session, _BUTTON)
        tables = (self._panes[name] for name in ("chances", "floor", "step"))
        self.more = Folded("More checks", *tables, self._sky.head, self._sky.charts)
        for each in (self._position, self._pointing):
            each.param.watch(self._restart, "value")
        self.plan.on_click(self._plan_for_errors)
        session.param.watch(self._follow, ["tab", "scenario"])

    def __panel__(self) -> pn.Column:
        gists = self._panes["itu"], self._panes["antennas"]
        folds = pn.Column(*gists, self.more, styles={"gap": "2px", "flex": "none"}, **WIDE)
        return pn.Column(self._answer, self._charts, self._inputs, folds, styles={"gap": "10px"}, **FILL)

    def draw(self, shown: Shown, computed: Any) -> None:
        earlier, self._shown = self._shown, shown
        if not earlier or planned_margin(earlier.focus) != planned_margin(shown.focus):
            errors, self._setting_inputs = default_errors(shown.focus), True
            self._position.value, self._pointing.value = errors.position_km, errors.pointing_deg
            self._setting_inputs = False
        dark, is_shown = self.session.dark, has_floor_chart(shown.focus)
        for part in (self._charts, self._inputs, *(pane for name, pane in self._panes.items() if name != "itu")):
            part.visible = shown.focus.verdict_text != NOT_ASSESSED
        self._floor.column.visible = is_shown
        if is_shown:
            self._floor.draw(floor_chart(shown.focus, shown.policies, dark), dark, shown.focus.id)
        self._sky.show(shown)
        if shown is earlier and self._found and (self._job or self._is_finished):  # only the theme is new
            self._paint(self._found)
            if self._is_finished:
                self._finish(self._found)
        else:
            self._restart()

    @property
    def _errors(self) -> Margin:
        return Margin(self._position.value or 0.0, self._pointing.value or 0.0)

    def _follow(self, *_: object) -> None:
        """Stop the trials when the tab is hidden or the settings change. The finished ones are remembered."""
        if self._job:
            self._job.cancel()
            self._job = None
            self.session.refresh(self)

    def _restart(self, *_: object) -> None:
        shown, errors = self._shown, self._errors
        if self._setting_inputs or not shown:
            return
        if self._job:
            self._job.cancel()

        def work(progress: Progress, emit: Callable[[Protection], None]) -> Protection:
            found = None
            for found in assess_in_steps(shown.focus, errors, progress=progress):
                emit(found)
                if not found.is_assessed:
                    break
                give_way()
            assert found
            return found

        self._found, self._is_finished = None, False
        self.plan.disabled = errors == planned_margin(shown.focus)
        self._progressed("Trying errors", 0.0)
        self._job = self.session.job(work, self._finish, self._paint, is_heavy=True, on_progress=self._progressed)

    def _progressed(self, stage: str, fraction: float) -> None:
        self._state.write(_WORDS.state(None, (stage, fraction)), self.session.dark)

    def _finish(self, found: Protection) -> None:
        self._job, self._is_finished = None, True
        self._state.write(_WORDS.state(found.result, None), self.session.dark)

    def _paint(self, found: Protection) -> None:
        assert self._shown
        self._found, dark, policies = found, self.session.dark, self._shown.policies
        with pn.io.hold():
            self._answer.write(_WORDS.answer(answer_text(found, self._shown.baseline)), dark)
            for section in sections(found, policies):
                self._panes[section.name].write(_WORDS.folded_section(section), dark)
            self._trials.column.styles = self._trials.column.styles | {"opacity": "1" if found.cases else "0"}
            if found.cases:
                self._trials.draw(trials_chart(found, policies, dark), dark, (found.result.id, found.errors))

    def _plan_for_errors(self, _: object) -> None:
        errors = self._errors
        self.session.change(position_error_km=errors.position_km, pointing_error_deg=errors.pointing_deg)
