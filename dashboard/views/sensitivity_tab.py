"""How faint a source the telescope can still see: as it observes for longer, for more cells, or with another dish."""

import pandas as pd
import panel as pn
import panel_material_ui as pmui

from dashboard.charts.faintest_chart import FaintestChart
from dashboard.charts.sensitivity_charts import cells_levels, diameter_levels, time_levels, time_text
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.style.markup import macros
from dashboard.style.panes import FILL, WIDE, text_pane
from dashboard.views.base import View
from dashboard.views.captioned import CHOICE_BUTTONS, Captioned, side_by_side, subject_of
from dashboard.views.sweeping import Sweeping
from skyshare_core.analysis.faintest_source import against_time, first_cells_buy
from skyshare_core.analysis.sweeps import DIAMETER, THRESHOLD, Point, Sweep
from skyshare_core.progress import Progress
from skyshare_core.scenario import SKYSCHED

_WORDS = macros("sensitivity")

_Computed = tuple[Sweep, Point, pd.DataFrame]


class Sensitivity(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._answer, self._method = text_pane(), text_pane()
        self.by_time = Captioned(
            "sensitivity-takeover", "Does observing for longer help?", chart=FaintestChart(session.dark)
        )
        self.by_setting = Captioned("sensitivity-gain", "", chart=FaintestChart(session.dark))
        self._row = side_by_side(self.by_time, self.by_setting)
        self.setting = pmui.RadioButtonGroup(
            options={"Give up cells": THRESHOLD, "Other dishes": DIAMETER}, size="small", margin=0, sx=CHOICE_BUTTONS
        )
        self.setting.param.watch(lambda _: session.refresh(self), "value")
        self._sweeping = Sweeping(self, "sensitivity-progress", self._draw_runs)
        self._subject: tuple[object, ...] = ()

    def __panel__(self) -> pn.Column:
        self._sweeping.progress.styles = {"flex": "1 1 260px"}
        wrapping = {"gap": "4px 16px", "flex-wrap": "wrap", "flex": "none"}
        choice = pn.Row(self._sweeping.progress, self.setting, styles=wrapping, **WIDE)
        return pn.Column(self._answer, self._row, choice, self._method, styles={"gap": "8px"}, **FILL)

    def compute(self, shown: Shown, progress: Progress) -> _Computed:
        now = Sweep.of(shown.focus, shown.baseline, DIAMETER).point_of(shown.focus)  # this one has "Unprotected" too
        times = against_time(shown.focus.observation, {policy: each.mean_jy for policy, each in now.items()})
        return Sweep.of(shown.focus, shown.baseline, self.setting.value), now, times

    def draw(self, shown: Shown, computed: _Computed) -> None:
        (sweep, now, times), duration_s, dark = computed, shown.focus.observation.duration_s, self.session.dark
        self._subject = subject_of(shown.focus)
        self._answer.write(_WORDS.answer(shown.focus, shown.baseline, now), dark)
        self._method.write(_WORDS.method(shown.focus), dark)
        sentence = _WORDS.takeover(times.takeover_s[times.policy == SKYSCHED].iloc[0], duration_s, time_text)
        self.by_time.draw(time_levels(times, duration_s), dark, self._subject, sentence)
        self._sweeping.start(sweep, now, shown.focus, [self._row, self.setting, self._method])

    def _draw_runs(self, sweep: Sweep, table: pd.DataFrame) -> None:
        dark = self.session.dark
        if sweep.setting == DIAMETER:
            self.by_setting.title = "Would another dish see fainter?"
            levels, sentence = diameter_levels(sweep, table), _WORDS.dishes()
        else:
            self.by_setting.title = "What does giving up a few cells buy?"
            is_complete = all(value in self._sweeping.points for value in table.value)
            levels = cells_levels(sweep, table)
            sentence = _WORDS.gain(*first_cells_buy(table), sweep.scenario, is_complete)
        self.by_setting.draw(levels, dark, self._subject, sentence)
