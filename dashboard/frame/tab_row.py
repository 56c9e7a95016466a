"""The row of six tabs, the link to About, and the choice among the parts of "Why believe it?"."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.style import page_styles
from dashboard.style.panes import WIDE

BELIEF = "Why believe it?"
PARTS = {"Protection": "What if we are wrong?", "Sky": "Which satellites?", "Region": "Which beams?"}
"""The views that share that tab, with their buttons' labels."""
ABOUT = "About"

_QUESTIONS = {
    "Overview": "",
    "Trade-offs": "at what cost?",
    "Sensitivity": "how faint?",
    BELIEF: "",
    "Schedule": "which scans?",
    "Studies": "what if?",
}
TITLES = list(_QUESTIONS)

# The tabs wrap, so that a phone shows them all. Each one's question follows its title where there is room.
_TABS = page_styles.TABS | {
    "borderBottom": "none",
    "minHeight": 0,
    "& .MuiTabs-list": {"flexWrap": "wrap"},
    "& .MuiTabs-indicator": {"display": "none"},
    "& .MuiTab-root.Mui-selected": {"boxShadow": "inset 0 -2px"},
    "& button.MuiTab-root": {"flexDirection": "row", "padding": "0 13px"},
    "@media (max-width: 600px)": {"& button.MuiTab-root": {"minHeight": "34px"}},
    "@media (min-width: 1300px)": {
        f"& .MuiTab-root:nth-of-type({place})::after": {"content": f'": {question}"', "fontWeight": 400}
        for place, question in enumerate(_QUESTIONS.values(), 1)
        if question
    },
}
_LINK = """.bk-btn.bk-btn-default {
    padding: 6px 14px; border: 0; background: none; box-shadow: none;
    color: var(--mui-palette-text-secondary); font: 14px Roboto, system-ui, sans-serif; text-decoration: underline;
}
.bk-btn:focus-visible { outline: 2px solid; outline-offset: -3px; }"""
_PART_BUTTONS = {
    "& .MuiToggleButton-root": {"padding": "2px 12px", "fontSize": "14px", "whiteSpace": "nowrap", "width": "auto"},
    "@media (max-width: 600px)": {"& .MuiToggleButton-root": {"padding": "2px 6px", "fontSize": "13px"}},
}


class TabRow:
    """`choose` is called with the name of the view that the visitor asks for."""

    def __init__(self, choose: Callable[[str], None]) -> None:
        self._choose = choose
        self._is_marking = False
        self.menu = pmui.TabMenu(items=TITLES, active=0, sx=_TABS, styles={"min-width": "0"}, **WIDE)
        self.about = pn.widgets.Button(label=ABOUT, margin=0, align="center", stylesheets=[_LINK])
        self.parts: pmui.RadioButtonGroup | None = None
        """Made when its tab is first opened."""
        rule = {"border-bottom": "1px solid var(--mui-palette-divider)"}
        self.panel = pn.Column(pn.Row(self.menu, self.about, styles=rule, **WIDE), styles={"flex": "none"}, **WIDE)
        self.menu.param.watch(self._tab_clicked, "active")
        self.about.on_click(lambda _: choose(ABOUT))

    def mark(self, name: str) -> None:
        """Show that this view is the one in sight."""
        self._is_marking = True
        self.menu.active = None if name == ABOUT else TITLES.index(BELIEF if name in PARTS else name)
        if self.parts:
            self.parts.param.update(visible=name in PARTS, value=name if name in PARTS else self.parts.value)
        elif name in PARTS:
            options = {label: part for part, label in PARTS.items()}
            self.parts = pmui.RadioButtonGroup(
                options=options, value=name, size="small", margin=(8, 14, 0, 14), sx=_PART_BUTTONS
            )
            self.parts.param.watch(self._part_clicked, "value")
            self.panel.append(self.parts)
        self._is_marking = False

    def _tab_clicked(self, event: Any) -> None:
        if not self._is_marking and event.new is not None:
            part = self.parts.value if self.parts else next(iter(PARTS))
            self._choose(part if TITLES[event.new] == BELIEF else TITLES[event.new])

    def _part_clicked(self, event: Any) -> None:
        if not self._is_marking:
            self._choose(event.new)
