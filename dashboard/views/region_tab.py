"""Where the interference comes from and what SkySched does about it. Under the paper's traffic, that is the RoI."""

import pandas as pd
import panel as pn

from dashboard.charts.region_charts import background_chart, budget_chart, interference_chart, limit_chart
from dashboard.charts.source_charts import distance_chart, loudest_chart
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.style.panes import FILL, text_pane
from dashboard.views.base import View
from dashboard.views.captioned import CAPTIONS, Captioned, side_by_side, subject_of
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
        self._background = Captioned("region-search", "What each size of region leaves unplanned", 300)
        self._loudest = Captioned("loudest-beams", "A few beams make most of the interference", 190)
        self._distance = Captioned("changes-by-distance", "Where SkySched changes cells", 190)
        self._budget = Captioned("budget-split", "How the limit is shared", height=125)
        self._map = Captioned("interference-map", "Why far beams matter", 240)
        self._charts = side_by_side((1, []), (1, [self._budget, self._map]))
        self._last: tuple[ObservationResult, _Tables] | None = None

    def __panel__(self) -> pn.Column:
        return pn.Column(self._answer, self._charts, self._method, styles={"gap": "10px"}, **FILL)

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
        self._charts.visible = self._method.visible = focus.verdict_text != NOT_ASSESSED
        if not self._charts.visible:
            self._answer.write(CAPTIONS.region_not_assessed(), dark)
            return
        match computed:
            case Sources() as sources, LimitSplit() as split, found:
                self._draw_network(focus, sources, split, found)
            case pd.DataFrame() as table, BudgetSplit() as budget, found:
                self._draw_paper(focus, table, budget, found)
        found = computed[2]
        self._map.draw(interference_chart(found, dark), dark, subject_of(focus), CAPTIONS.map_sentence(found))

    def _draw_network(
        self, focus: ObservationResult, sources: Sources, split: LimitSplit, found: InterferenceMap
    ) -> None:
        dark, subject = self.session.dark, subject_of(focus)
        # A shared schedule changes the other telescopes' loudest cells too, so its count has no place on the curve.
        changed = 0 if focus.joint_with else focus.skysched.displaced + focus.skysched.moved
        self._answer.write(CAPTIONS.sources_answer(focus, sources, split), dark)
        self._show_on_the_left([self._loudest, self._distance] if sources.loudest.left_jy.any() else [])
        self._loudest.draw(loudest_chart(sources, split, changed, dark), dark, subject)
        self._distance.draw(distance_chart(sources.by_distance, dark), dark, subject)
        self._budget.draw(limit_chart(split, dark), dark, subject, CAPTIONS.limit_sentence(split))
        self._method.write(CAPTIONS.sources_method(focus, found), dark)

    def _draw_paper(
        self, focus: ObservationResult, table: pd.DataFrame, split: BudgetSplit, found: InterferenceMap
    ) -> None:
        dark, subject = self.session.dark, subject_of(focus)
        self._answer.write(CAPTIONS.region_answer(focus, split), dark)
        self._show_on_the_left([self._background] if split.left_jy else [])  # with no limit to meet, no size was chosen
        self._background.draw(background_chart(table, split, dark), dark, subject)
        self._budget.draw(budget_chart(split, dark), dark, subject, CAPTIONS.budget_sentence(split))
        self._method.write(CAPTIONS.region_method(focus, split, table.peak_jy[table.chosen].max(), found), dark)

    def _show_on_the_left(self, charts: list[Captioned]) -> None:
        left, columns = self._charts.objects[0], [each.column for each in charts]
        left.visible = bool(columns)
        if columns != left.objects:
            left.objects = columns
