"""What another limit, dish, window or load would cost the operator."""

import math

import pandas as pd
import panel as pn
import panel_material_ui as pmui
from bokeh.events import Tap

from dashboard.charts.style import Chart
from dashboard.charts.tradeoffs_charts import cost_chart
from dashboard.state.idle_settings import suits_traffic
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.style.markup import macros
from dashboard.style.panes import FILL, WIDE, text_pane
from dashboard.views.base import View
from dashboard.views.captioned import subject_of
from dashboard.views.sweeping import Sweeping
from skyshare_core import Scenario
from skyshare_core.analysis.sweeps import DIAMETER, LOAD, THRESHOLD, WINDOW, Point, Sweep
from skyshare_core.progress import Progress
from skyshare_core.scenario import UNPROTECTED
from skyshare_core.text.costs import second_cost

_WORDS = macros("sweeps")
_SETTINGS = {"Other limits": THRESHOLD, "Other dishes": DIAMETER, "Other windows": WINDOW, "Other loads": LOAD}


def _options(scenario: Scenario) -> dict[str, str]:
    return {label: name for label, name in _SETTINGS.items() if suits_traffic(name, scenario)}


class Tradeoffs(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._answer, self._method = text_pane(), text_pane()
        self.charts = Chart(min_height=300), Chart(min_height=300)
        self._row = pn.Row(*self.charts, styles={"gap": "16px"}, min_height=300, **FILL)
        self.setting = pmui.RadioButtonGroup(
            options=_options(session.scenario),
            value=THRESHOLD,
            size="small",
            margin=0,
            sx={
                "& .MuiToggleButton-root": {
                    "padding": "2px 12px",
                    "fontSize": "14px",
                    "textTransform": "none",
                    "whiteSpace": "nowrap",
                }
            },
        )
        self.setting.param.watch(lambda _: session.refresh(self), "value")
        self._sweeping = Sweeping(self, "tradeoffs-progress", self._draw_points)
        self._subject: tuple[object, ...] = ()

    def __panel__(self) -> pn.Column:
        choice = pn.Row(self.setting, self._sweeping.progress, styles={"gap": "16px", "align-items": "center"}, **WIDE)
        return pn.Column(self._answer, self._row, choice, self._method, styles={"gap": "8px"}, **FILL)

    def compute(self, shown: Shown, progress: Progress) -> tuple[Sweep, Point]:
        is_offered = self.setting.value in _options(shown.result.scenario).values()
        sweep = Sweep.of(shown.focus, shown.baseline, self.setting.value if is_offered else THRESHOLD)
        return sweep, sweep.point_of(shown.focus)

    def draw(self, shown: Shown, computed: tuple[Sweep, Point]) -> None:
        sweep, now = computed
        if (options := _options(sweep.scenario)) != self.setting.options:
            self.setting.param.update(options=options, value=sweep.setting)
        self._subject = subject_of(shown.focus)
        self._answer.write(_WORDS.cost_answer(shown.focus, shown.baseline, now), self.session.dark)
        self._method.write(_WORDS.cost_method(shown.focus, shown.baseline), self.session.dark)
        self._sweeping.start(sweep, now, shown.focus, [self._row, self.setting, self._method])

    def _draw_points(self, sweep: Sweep, table: pd.DataFrame) -> None:
        table = table[table.policy != UNPROTECTED]  # it costs nothing
        search = sweep.search(self._sweeping.points)
        free_jy = search.free_jy if search and not search.next_jy else None
        for cost, chart in zip(("displaced", second_cost(sweep.scenario).field), self.charts, strict=True):
            drawn = cost_chart(sweep, table, cost, free_jy, self.session.dark)
            chart.show(drawn.opts(hooks=[self._listen]), self.session.dark, self._subject)

    def _listen(self, plot: object, _element: object) -> None:
        figure = plot.state  # type: ignore[attr-defined]
        if "tap" not in figure.subscribed_events:
            figure.on_event(Tap, self._tapped)

    def _tapped(self, event: Tap) -> None:
        if (sweep := self._sweeping.sweep) and (x := event.x) and x > 0:
            self.session.change(
                **{sweep.setting: min(sweep.values(self._sweeping.points), key=lambda each: abs(math.log(each / x)))}
            )
