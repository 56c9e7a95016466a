"""The first tab: is the telescope protected, who loses service for it, and how does the baseline compare?"""

from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.charts.cell_colours import COLOURINGS
from dashboard.charts.cell_maps import CellMaps
from dashboard.charts.epfd_charts import EpfdChart
from dashboard.charts.map_frame import Ground, MapFrame, map_frame, project_ground
from dashboard.report.fragments import map_legend_html, verdict_html
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.style import theme
from dashboard.style.markup import macros
from dashboard.style.panes import plot_pane, text_pane
from dashboard.views.overview_doubts import Doubts, doubt_lines
from dashboard.views.overview_remedies import Remedies
from dashboard.views.player import PlayedView
from skyshare_core.analysis.series import epfd_series
from skyshare_core.analysis.towns import towns_losing_service
from skyshare_core.progress import Progress
from skyshare_core.results.doubts import NOT_ASSESSED
from skyshare_core.results.whole_schedule import over_the_schedule
from skyshare_core.scenario import POLICY_NAMES
from skyshare_core.text.setting_changes import changed_settings
from skyshare_core.text.verdict import telescope_names

_MARGIN_COLUMN = {"flex": "0 0 clamp(150px, 13vw, 240px)"}
_MAX_BUTTONS = 12
_STACKED_ON_PHONES = """:host { min-height: 140px !important; }
@media (max-width: 640px) { :host { flex-direction: column !important; min-height: 340px !important; } }"""


def _row(*parts: Any, **styles: str) -> pn.Row:
    mode = "stretch_both" if "flex" in styles else "stretch_width"
    return pn.Row(*parts, sizing_mode=mode, margin=0, styles={"gap": "10px"} | styles)


def _buttons(options: dict[str, Any]) -> pmui.RadioButtonGroup:
    return pmui.RadioButtonGroup(
        options=options,
        value=next(iter(options.values())),
        size="small",
        margin=0,
        align="center",
        sx={"& .MuiToggleButton-root": {"textTransform": "none", "padding": "2px 7px", "whiteSpace": "nowrap"}},
    )


class Overview(PlayedView):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._ground: tuple[Shown, Ground] | None = None
        self._picture = text_pane(styles={"flex": "0 1 clamp(300px, 23.5vw, 460px)"})
        self._picture.write(macros("picture").picture(), session.dark)  # in sight while the first run goes on
        self._verdict = text_pane(styles={"flex": "1 1 420px", "min-width": "0"})
        self._doubts = Doubts(session)
        self._remedies = Remedies(session)
        self._pinned = text_pane(sizing_mode="stretch_width", visible=False)
        self._telescopes = pn.FlexBox(visible=False, gap="6px", sizing_mode="stretch_width", margin=0)
        self._figures = [text_pane(styles=_MARGIN_COLUMN) for _ in range(2)]
        self._maps = CellMaps()
        self._map_legend = text_pane(align="center", styles={"flex": "1 1 300px"})
        self._colouring = _buttons({label: name for name, label in COLOURINGS.items()})
        self._extent = _buttons({"Near": False, "All changes": True})
        self._epfd, self._epfd_legend = EpfdChart(session.dark), text_pane(styles=_MARGIN_COLUMN)
        self._rejections = text_pane(sizing_mode="stretch_width", visible=False)
        not_on_phones = "@media (max-width: 640px) { :host { display: none !important; } }"  # the slider needs the room
        self._playing = _row(pn.Spacer(styles=_MARGIN_COLUMN, stylesheets=[not_on_phones]), self.player)
        sides = [
            _row(figures, plot_pane(plot), flex="1 1 380px", height="auto", **{"min-height": "205px"})
            for figures, plot in zip(self._figures, self._maps.figures, strict=True)
        ]
        chart = _row(self._epfd_legend, plot_pane(self._epfd.figure), flex="2 1 0")
        chart.stylesheets = [_STACKED_ON_PHONES]
        self._assessment = [
            _row(*sides, flex="4 1 0", gap="10px 20px", **{"flex-wrap": "wrap", "min-height": "min-content"}),
            _row(self._map_legend, self._extent, self._colouring, gap="4px 10px", **{"flex-wrap": "wrap"}),
            chart,
        ]
        for buttons in (self._colouring, self._extent):
            buttons.param.watch(self.redraw, "value")
        session.param.watch(lambda _: self._draw_pinned(), "pinned")

    def __panel__(self) -> pn.Column:
        """The player stands outside the part that scrolls, so that no banner can push it out of sight."""
        opening = _row(self._picture, self._verdict, gap="6px 16px", **{"flex-wrap": "wrap"})
        words = self._telescopes, opening, self._doubts.panel, self._remedies.panel, self._pinned, self._rejections
        scrolling = {"gap": "8px", "flex": "1 1 0", "min-height": "0", "overflow": "hidden auto"}
        above = pn.Column(*words, *self._assessment, sizing_mode="stretch_both", margin=0, styles=scrolling)
        return pn.Column(above, self._playing, sizing_mode="stretch_both", margin=0, styles={"min-height": "0"})

    def load(self, shown: Shown, slot: int) -> MapFrame:
        known = self._ground
        if not known or known[0] is not shown:
            self._ground = known = shown, project_ground(shown.focus, shown.policies)
        return map_frame(shown.focus, shown.policies, slot, known[1])

    def compute(self, shown: Shown, progress: Progress) -> Any:
        progress("Drawing the maps", 0.5)
        towns = [towns_losing_service(shown.focus, policy) for policy in shown.policies]
        for policy in shown.policies:
            over_the_schedule(shown.focus, policy)  # counted here, so that drawing need not
        words = verdict_html(shown), doubt_lines(shown)
        return words, epfd_series(shown.focus), towns, super().compute(shown, progress)

    def draw(self, shown: Shown, computed: Any) -> None:
        (verdict, doubts), series, towns, frame = computed
        dark = self.session.dark
        with pn.io.hold():
            self._picture.write(macros("picture").picture(), dark)
            self._verdict.write(verdict, dark)
            self._doubts.draw(doubts)
            self._rejections.write(macros("overview").rejections(shown.focus), dark)
            self._rejections.visible = shown.focus.verdict_text == NOT_ASSESSED
            # Maps of full service and a chart of nothing would look like protection.
            for row in (*self._assessment, self._playing):
                row.visible = not self._rejections.visible
            self._offer_colourings(shown.result.scenario.channels == "planned")
            self._extent.visible = shown.result.scenario.is_network
            for pane, policy, losing in zip(self._figures, shown.policies, towns, strict=True):
                pane.write(macros("overview").figures(shown.focus, policy, losing), dark)
            self._epfd_legend.write(macros("legends").epfd(series, shown.policies, shown.result.scenario, dark), dark)
            observation = shown.focus.observation
            subject = observation.lat_deg, observation.lon_deg, observation.start, observation.duration_s
            self._epfd.show(series, shown.baseline, dark, subject)
            super().draw(shown, frame)
            self._draw_telescopes(shown)
            self._draw_pinned()

    def draw_frame(self, shown: Shown) -> None:
        look = self._colouring.value, shown.focus.observation.threshold_jy, self.session.dark
        self._maps.show(self.frame, *look, is_whole=self._extent.visible and self._extent.value)
        self._map_legend.write(map_legend_html(self.frame, *look), self.session.dark)

    def draw_slot(self, slot: int) -> None:
        self._epfd.cursor.location = slot + 0.5

    def _offer_colourings(self, has_channels: bool) -> None:
        options = {label: name for name, label in COLOURINGS.items() if has_channels or name != "channel"}
        if options != self._colouring.options:
            chosen = self._colouring.value if self._colouring.value in options.values() else "status"
            self.shown = None  # or a new choice would draw the old frame under the new result
            self._colouring.param.update(options=options, value=chosen)

    def _draw_pinned(self) -> None:
        pinned, shown = self.session.pinned, self.shown
        self._pinned.visible = bool(pinned and shown)
        # With the picture as well as one of these, a projector would cut off the chart.
        self._picture.visible = not (self._pinned.visible or self._telescopes.visible)
        if pinned and shown:
            changes = changed_settings(pinned.result, pinned.focus, shown.result, shown.focus)
            if pinned.baseline != shown.baseline:
                changes.append(("Baseline", POLICY_NAMES[pinned.baseline], POLICY_NAMES[shown.baseline]))
            texts = [f"{title} {old} → {new}" for title, old, new in changes]
            self._pinned.write(macros("overview").difference(pinned, shown, texts), self.session.dark)

    def _draw_telescopes(self, shown: Shown) -> None:
        """A button with a verdict for each telescope; of a long schedule, for those that share this one's plan."""
        listed, names = list(shown.result.observations), telescope_names(shown.result)
        if len(listed) > _MAX_BUTTONS:
            together = {shown.focus.id, *shown.focus.joint_with}
            listed = [each for each in listed if each.id in together]
        if len(listed) == 1:
            listed = []
        if len(self._telescopes.objects) != len(listed):
            self._telescopes.objects = [self._telescope_button() for _ in listed]
        self._telescopes.visible = bool(listed)
        for number, (button, each) in enumerate(zip(self._telescopes.objects, listed, strict=True), 1):
            tone = theme.VERDICT_TONES[each.verdict_text]
            button.param.update(
                label=f"{number}. {names[each.id]} {tone.mark}",
                description=f"{number}. {names[each.id]}: {each.verdict_text}",
                color=tone.button_colour,
                variant="contained" if each is shown.focus else "outlined",
                tags=[each.id],
            )

    def _telescope_button(self) -> pmui.Button:
        button = pmui.Button(
            size="small",
            margin=0,
            sx={"textTransform": "none", "padding": "0 8px", "minHeight": 28, "height": 28, "fontSize": 14},
        )
        button.on_click(lambda _: self.session.focus_on(button.tags[0]))
        return button
