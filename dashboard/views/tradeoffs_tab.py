"""What another limit, dish, window or load would cost the operator, in this observation or over a day."""

import math
from typing import Any

import pandas as pd
import panel as pn
import panel_material_ui as pmui
from bokeh.events import Tap

from dashboard.charts.cost_chart import CostChart
from dashboard.charts.tradeoffs_charts import day_curves, sweep_curves
from dashboard.state.idle_settings import suits_traffic
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.style.markup import macros
from dashboard.style.panes import FILL, WIDE, plot_pane, text_pane
from dashboard.views.base import View
from dashboard.views.captioned import subject_of
from dashboard.views.day_sampling import DaySampling
from dashboard.views.sweeping import Sweeping
from skyshare_core import Scenario
from skyshare_core.analysis.sweeps import DIAMETER, LOAD, THRESHOLD, WINDOW, Point, Sweep
from skyshare_core.progress import Progress
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.scenario import UNPROTECTED
from skyshare_core.studies import day_findings
from skyshare_core.studies.runner import Outcome
from skyshare_core.text.costs import second_cost

OBSERVATION, DAY = "observation", "day"
_WORDS, _DAY_WORDS = macros("sweeps"), macros("day")
_SPANS = {"This observation": OBSERVATION, "The day": DAY}
_SETTINGS = {"Other limits": THRESHOLD, "Other dishes": DIAMETER, "Other windows": WINDOW, "Other loads": LOAD}


def _options(scenario: Scenario) -> dict[str, str]:
    return {label: name for label, name in _SETTINGS.items() if suits_traffic(name, scenario)}


def _switch(options: dict[str, Any]) -> pmui.RadioButtonGroup:
    button: dict[str, Any] = {"padding": "2px 12px", "fontSize": "14px", "textTransform": "none"}
    button["@media (min-width: 600px)"] = {"whiteSpace": "nowrap"}
    first = next(iter(options.values()))
    return pmui.RadioButtonGroup(
        options=options, value=first, size="small", margin=0, sx={"& .MuiToggleButton-root": button}
    )


class Tradeoffs(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._answer, self._method = text_pane(), text_pane()
        self.charts = CostChart(session.dark), CostChart(session.dark)
        share = {"flex": "1 1 320px", "min-width": "0"}
        panes = [pn.Column(plot_pane(each.figure), styles=share, min_height=300, **FILL) for each in self.charts]
        self._row = pn.Row(*panes, styles={"gap": "8px 16px", "flex-wrap": "wrap", "min-height": "min-content"}, **FILL)
        for chart in self.charts:
            chart.figure.on_event(Tap, self._tapped)
        self.span, self.setting = _switch(_SPANS), _switch(_options(session.scenario))
        self._sweeping = Sweeping(self, "tradeoffs-progress", self._draw_points)
        self._day = DaySampling(self, self._draw_day)
        self._subject: tuple[object, ...] = ()
        self._shown_day: Shown | None = None
        """The result whose day the panes show, if they show a day."""
        for switch in (self.span, self.setting):
            switch.param.watch(lambda _: session.refresh(self), "value")

    def __panel__(self) -> pn.Column:
        choices = self.span, self.setting, self._day.pause, self._day.download
        row = pn.Row(*choices, styles={"gap": "8px 16px", "flex-wrap": "wrap", "flex": "none"}, **WIDE)
        parts = row, self._answer, self._row, self._sweeping.progress, self._day.progress, self._method
        return pn.Column(*parts, styles={"gap": "8px"}, **FILL)

    def compute(self, shown: Shown, progress: Progress) -> tuple[Sweep, Point]:
        is_offered = self.setting.value in _options(shown.result.scenario).values()
        sweep = Sweep.of(shown.focus, shown.baseline, self.setting.value if is_offered else THRESHOLD)
        return sweep, sweep.point_of(shown.focus)

    def draw(self, shown: Shown, computed: tuple[Sweep, Point]) -> None:
        sweep, now = computed
        if (options := _options(sweep.scenario)) != self.setting.options:
            self.setting.param.update(options=options, value=sweep.setting)
        is_day = self.span.value == DAY and shown.focus.verdict_text != NOT_ASSESSED
        self._shown_day, self._subject = shown if is_day else None, (*subject_of(shown.focus), is_day)
        self._day.pause.visible = self._day.download.visible = self._day.progress.visible = is_day
        if is_day:
            self._sweeping.stop()
            self.setting.visible = self._sweeping.progress.visible = False
            self.span.visible = self._method.visible = True
            self._day.start(shown)
            return
        self._answer.write(_WORDS.cost_answer(shown.focus, shown.baseline, now), self.session.dark)
        self._method.write(_WORDS.cost_method(shown.focus, shown.baseline), self.session.dark)
        self._sweeping.start(sweep, now, shown.focus, [self._row, self.span, self.setting, self._method])

    def _draw_day(self, outcome: Outcome | None) -> None:
        if not (shown := self._shown_day):
            return
        scenario, dark = shown.result.scenario, self.session.dark
        own = [row for _, row in outcome.table[outcome.table.is_own_limit].iterrows()] if outcome else []
        self._answer.write(_DAY_WORDS.day_answer(shown.focus, own, day_findings), dark)
        self._method.write(_DAY_WORDS.day_method(scenario, shown.baseline, outcome.doubts if outcome else []), dark)
        self._row.visible = outcome is not None
        if outcome:
            for cost, chart in zip(("displaced", second_cost(scenario).field), self.charts, strict=True):
                chart.show(day_curves(outcome.table, cost), dark, self._subject)

    def _draw_points(self, sweep: Sweep, table: pd.DataFrame) -> None:
        table = table[table.policy != UNPROTECTED]  # it costs nothing
        search = sweep.search(self._sweeping.points)
        free_jy = search.free_jy if search and not search.next_jy else None
        for cost, chart in zip(("displaced", second_cost(sweep.scenario).field), self.charts, strict=True):
            chart.show(sweep_curves(sweep, table, cost, free_jy), self.session.dark, self._subject)

    def _tapped(self, event: Any) -> None:
        if not self._shown_day and (sweep := self._sweeping.sweep) and (x := event.x) and x > 0:
            self.session.change(
                **{sweep.setting: min(sweep.values(self._sweeping.points), key=lambda each: abs(math.log(each / x)))}
            )
