"""How faint a source the telescope can still see under each policy."""

import pandas as pd
import panel as pn

from dashboard.charts.sensitivity_charts import diameter_chart, time_chart
from dashboard.charts.style import Chart
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.style.markup import macros
from dashboard.style.panes import FILL, text_pane
from dashboard.views.base import View
from dashboard.views.captioned import subject_of
from dashboard.views.sweeping import Sweeping
from skyshare_core.analysis.faintest_source import against_time
from skyshare_core.analysis.sweeps import DIAMETER, Point, Sweep
from skyshare_core.progress import Progress

_WORDS = macros("sweeps")


class Sensitivity(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._answer, self._method = text_pane(), text_pane()
        self.by_time, self.by_diameter = Chart(min_height=300), Chart(min_height=300)
        self._row = pn.Row(self.by_time, self.by_diameter, styles={"gap": "16px"}, min_height=300, **FILL)
        self._sweeping = Sweeping(self, "sensitivity-progress", self._draw_dishes)
        self._subject: tuple[object, ...] = ()

    def __panel__(self) -> pn.Column:
        return pn.Column(self._answer, self._row, self._sweeping.progress, self._method, styles={"gap": "8px"}, **FILL)

    def compute(self, shown: Shown, progress: Progress) -> tuple[Sweep, Point]:
        sweep = Sweep.of(shown.focus, shown.baseline, DIAMETER)
        return sweep, sweep.point_of(shown.focus)

    def draw(self, shown: Shown, computed: tuple[Sweep, Point]) -> None:
        (sweep, now), observation, dark = computed, shown.focus.observation, self.session.dark
        self._subject = subject_of(shown.focus)
        self._answer.write(_WORDS.sensitivity_answer(shown.focus, shown.baseline, now), dark)
        self._method.write(_WORDS.sensitivity_method(shown.focus), dark)
        times = against_time(observation, {policy: each.mean_jy for policy, each in now.items()})
        chart = time_chart(times, observation.duration_s, dark).opts(title="Does observing for longer help?")
        self.by_time.show(chart, dark, self._subject)
        self._sweeping.start(sweep, now, shown.focus, [self._row, self._method])

    def _draw_dishes(self, sweep: Sweep, table: pd.DataFrame) -> None:
        chart = diameter_chart(sweep, table, self.session.dark).opts(title="Other dishes, at the same limit")
        self.by_diameter.show(chart, self.session.dark, self._subject)
