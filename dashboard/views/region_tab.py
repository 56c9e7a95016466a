"""Where the interference comes from and what SkySched does about it. Under the paper's traffic, that is the RoI."""

from functools import partial

import pandas as pd
import panel as pn

from dashboard.charts.region_charts import background_chart, budget_chart, interference_chart, limit_chart
from dashboard.charts.source_charts import distance_chart, loudest_chart
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.style.panes import FILL, text_pane
from dashboard.views.base import View
from dashboard.views.captioned import CAPTIONS, Captioned, side_by_side, subject_of
from dashboard.views.folded import Folded
from skyshare_core.analysis.interference_sources import LimitSplit, Sources, interference_sources, limit_split
from skyshare_core.analysis.roi_survey import (
    BudgetSplit,
    InterferenceMap,
    background_table,
    budget_split,
    interference_map,
)
from skyshare_core.progress import Progress, Reporter
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.results.observation_result import ObservationResult

_Tables = tuple[pd.DataFrame, BudgetSplit, InterferenceMap] | tuple[Sources, LimitSplit, InterferenceMap]


class Region(View):
    is_heavy = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._answer, self._method = text_pane(), text_pane()
        self._background = Captioned("region-search", "What each size of region leaves unplanned")
        self._loudest = Captioned("loudest-beams", "A few beams make most of the interference")
        self._distance = Captioned("changes-by-distance", "Where SkySched changes cells")
        self._budget = Captioned("budget-split", "How the limit is shared", height=125)
        self._map = Captioned("interference-map", "Why far beams matter", height=280)
        self._charts = side_by_side(self._background, self._loudest, self._distance)
        self.more = Folded(
            "How the limit is shared, and why far beams matter",
            side_by_side(self._budget, self._map),
            self._method,
            on_open=self._draw_folded,
        )
        self._last: tuple[ObservationResult, _Tables] | None = None

    def __panel__(self) -> pn.Column:
        return pn.Column(self._answer, self._charts, self.more, styles={"gap": "10px"}, **FILL)

    def compute(self, shown: Shown, progress: Progress) -> _Tables:
        focus, last = shown.focus, self._last
        if last and last[0] is focus:
            return last[1]
        if focus.scenario.is_network:
            sources = interference_sources(focus, Reporter(progress, "Ranking the beams"))
            return sources, limit_split(focus), interference_map(focus)
        table = background_table(focus, Reporter(progress, "Adding up the beams outside each region"))
        return table, budget_split(focus), interference_map(focus)

    def draw(self, shown: Shown, computed: _Tables) -> None:
        focus, dark, self._last = shown.focus, self.session.dark, (shown.focus, computed)
        charts = {}
        self.more.column.visible = focus.verdict_text != NOT_ASSESSED
        match computed:
            case _ if focus.verdict_text == NOT_ASSESSED:
                self._answer.write(CAPTIONS.region_not_assessed(), dark)
            case Sources() as sources, LimitSplit() as split, _:
                self._answer.write(CAPTIONS.sources_answer(focus, sources, split), dark)
                # A shared schedule changes other telescopes' loudest cells too, so its count has no place on the curve.
                changed = 0 if focus.joint_with else focus.skysched.displaced + focus.skysched.moved
                if sources.loudest.left_jy.any():
                    charts[self._loudest] = loudest_chart(sources, split, changed, dark)
                    charts[self._distance] = distance_chart(sources.by_distance, dark)
            case pd.DataFrame() as table, BudgetSplit() as budget, _:
                self._answer.write(CAPTIONS.region_answer(focus, budget), dark)
                if budget.left_jy:  # with no limit to meet, no size was chosen
                    charts[self._background] = background_chart(table, budget, dark)
        self._charts.visible = bool(charts)
        for place in (self._background, self._loudest, self._distance):
            place.column.visible = place in charts
        for place, chart in charts.items():
            self.session.draw_next(partial(place.draw, chart, dark, subject_of(focus)))
        self.session.draw_next(self._draw_folded)

    def _draw_folded(self) -> None:
        if not (self._last and self.more.is_open and self.more.column.visible):
            return
        (focus, computed), dark = self._last, self.session.dark
        subject, found = subject_of(focus), computed[2]
        match computed:
            case _, LimitSplit() as split, _:
                self._budget.draw(limit_chart(split, dark), dark, subject, CAPTIONS.limit_sentence(split))
                self._method.write(CAPTIONS.sources_method(focus, found), dark)
            case pd.DataFrame() as table, BudgetSplit() as budget, _:
                self._budget.draw(budget_chart(budget, dark), dark, subject, CAPTIONS.budget_sentence(budget))
                peak_jy = table.peak_jy[table.chosen].max()
                self._method.write(CAPTIONS.region_method(focus, budget, peak_jy, found), dark)
        self._map.draw(interference_chart(found, dark), dark, subject, CAPTIONS.map_sentence(found))
