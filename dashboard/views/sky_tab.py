"""The sky over the telescope: where the satellites are, and which of them matter."""

import numpy as np
import panel as pn
import panel_material_ui as pmui

from dashboard.charts.sky_charts import STRONGEST, WIDEST_CLOSE_UP_DEG, SkyCharts
from dashboard.report.fragments import strongest_html
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.style.markup import macros
from dashboard.style.panes import FILL, WIDE, plot_pane, text_pane
from dashboard.views.captioned import CHOICE_BUTTONS
from dashboard.views.folded import Folded
from dashboard.views.player import PlayedView
from skyshare_core.analysis.sky_view import SkyView, sky_view
from skyshare_core.scenario import POLICY_NAMES, SKYSCHED


class Sky(PlayedView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._charts = SkyCharts()
        self._titles = [text_pane() for _ in range(2)]
        self._answer, self._table, self._legend = text_pane(), text_pane(), text_pane()
        self._rings, self._rules = text_pane(), text_pane()
        self.more = Folded("The strongest satellites, and what the rings mean", self._table, self._rules)
        self._side = pmui.RadioButtonGroup(
            options={"SkySched": SKYSCHED, "TBA": "baseline"}, value=SKYSCHED, size="small", margin=0, sx=CHOICE_BUTTONS
        )
        self._side.param.watch(self.redraw, "value")

    def __panel__(self) -> pn.Column:
        whole, close = map(plot_pane, self._charts.figures)
        half = {"flex": "1 1 400px", "gap": "4px", "height": "auto", "min-height": "380px", "min-width": "0"}
        wrapping = {"gap": "10px 28px", "flex-wrap": "wrap", "min-height": "min-content"}
        heading = pn.Row(self._titles[0], self._side, **WIDE)
        left = pn.Column(heading, whole, self._legend, styles=half, **FILL)
        right = pn.Column(self._titles[1], close, self._rings, styles=half, **FILL)
        skies = pn.Row(left, right, styles=wrapping, **FILL)
        return pn.Column(self._answer, skies, self.player, self.more, styles={"gap": "6px"}, **FILL)

    def load(self, shown: Shown, slot: int) -> SkyView:
        return sky_view(shown.focus, shown.policies, slot)

    def _policy(self, shown: Shown) -> str:
        return SKYSCHED if self._side.value == SKYSCHED else shown.baseline

    def draw_frame(self, shown: Shown) -> None:
        dark, policy = self.session.dark, self._policy(shown)
        self._side.options = {"SkySched": SKYSCHED, POLICY_NAMES[shown.baseline]: "baseline"}
        self._charts.show(self.frame, policy, shown.focus.observation.threshold_jy, dark)
        self._table.write(strongest_html(self.frame, policy), dark)
        self._legend.write(macros("legends").sky(policy, self.frame.operators, dark), dark)
        self._titles[0].write(macros("sky").whole_sky_title(), dark)
        self._titles[1].write(macros("sky").close_up_title(), dark)

    def draw_slot(self, slot: int) -> None:
        assert self.shown
        view, dark = self.frame, self.session.dark
        self._charts.move_to(slot)
        count = np.isfinite(view.elevation_deg[:, slot - view.slots.start]).sum()
        policy = self._policy(self.shown)
        strongest_jy, total_jy = view.strongest(policy, STRONGEST)[policy], view.epfd_jy[policy].mean(axis=1).sum()
        share = strongest_jy.sum() / total_jy if total_jy else 0.0
        self._answer.write(macros("sky").answer(view, policy, count, len(strongest_jy), share), dark)
        self._rings.write(macros("sky").rings(view, slot), dark)
        self._rules.write(macros("sky").rules(view, slot, WIDEST_CLOSE_UP_DEG), dark)
