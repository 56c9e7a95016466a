"""Keeps widgets and the session in step, and makes the widget for a setting."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.controls.text_box import TextBox
from dashboard.controls.units import read_quantity
from dashboard.state.idle_settings import suits_traffic
from dashboard.state.links import setting_text
from dashboard.state.session import Session
from dashboard.style import page_styles
from dashboard.style.markup import worded
from skyshare_core import InputError, Observation
from skyshare_core.inputs.angles import parse_angle, sexagesimal_text
from skyshare_core.planning.targets import BelowHorizonError
from skyshare_core.scenario import SETTINGS
from skyshare_core.scenario.observation import ANGLE_KINDS
from skyshare_core.text import setting_changes

FIELD: dict[str, Any] = {
    "size": "small",
    "sizing_mode": "stretch_width",
    "margin": (8, 0, 4, 0),
    "sx": page_styles.FIELD,
}
SELECT = FIELD | {"stylesheets": [page_styles.SELECT_HELP]}
BUTTON: dict[str, Any] = FIELD | {"margin": (8, 0, 0, 0), "variant": "outlined", "sx": {"fontSize": "13px"}}
ICON_BUTTON: dict[str, Any] = {
    "variant": "outlined",
    "width": 38,
    "margin": (8, 0, 0, 0),
    "sx": {"minWidth": 0, "height": "38px", "padding": 0, "& .material-icons": {"fontSize": "22px"}},
}
CHOICE_NAMES = {
    "paper": "The paper's",
    "network": "One network",
    "modelled": "Modelled Starlink",
    "mixed": "The paper's mix",
    "land": "Land only",
    "array": "The paper's array",
    "envelope": "Array, without nulls",
    "symmetric": "Array, round cut",
    "s1528": "ITU envelope (S.1528)",
    "spread": "Spread over channels",
    "co-channel": "Every beam on all",
    "planned": "Planned for each beam",
    "band": "The whole observed band",
    "downlink": "Its part in the downlink",
    "oneweb": "OneWeb",
    "auto": "Automatic",
    "share": "Each keeps to its share",
    "lot": "At random",
    "highest-elevation": "Highest satellite",
}


def choice_name(choice: str) -> str:
    return CHOICE_NAMES.get(choice, choice.capitalize())


class Form:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._updates: list[Callable[[], object]] = []
        self._updating = False
        session.param.watch(self.update, ["scenario", "draft", "focus", "error", "sites", "dark"])

    def follow(self, update: Callable[[], object]) -> None:
        """Call `update` now and whenever the session changes. What it does to widgets does not count as input."""
        self._updates.append(update)
        self._update_without_input([update])

    def update(self, *_: object) -> None:
        self._update_without_input(self._updates)

    def on_input(self, widget: Any, act: Callable[[Any], object]) -> None:
        widget.param.watch(lambda event: None if self._updating else act(event.new), "value")

    def value(self, name: str) -> Any:
        """What the setting's control should hold, valid or not."""
        holder = self.session.observation if name in Observation.model_fields else self.session.scenario
        return self.session.draft.get(name, getattr(holder, name))

    def help(self, name: str, text: str | None = None) -> dict[str, Any]:
        """A widget's line of help, or the error if this setting is at fault."""
        error = self.session.error
        if error and error.field == name and not isinstance(error, BelowHorizonError):  # that has a line of its own
            return {"error_state": True, "helper_text": worded(error)}
        return {"error_state": False, "helper_text": worded(SETTINGS[name].help) if text is None else text}

    def field(self, name: str) -> Any:
        spec = SETTINGS[name]
        if spec.kind is not bool and not spec.choices:
            return self.text(name)
        options = {"No": False, "Yes": True} if spec.kind is bool else {choice_name(c): c for c in spec.choices}
        select = pmui.Select(label=spec.title, options=options, **SELECT)
        self.follow(lambda: select.param.update(value=self.value(name), **self.help(name)))
        self.on_input(select, lambda value: self.session.change(**{name: value}))
        return select

    def hide_when_idle(self, name: str, control: Any) -> Any:
        """Show the control only under a traffic that reads its setting, or while it holds a value that was refused."""

        def update() -> None:
            control.visible = suits_traffic(name, self.session.scenario) or name in self.session.draft

        self.follow(update)
        return control

    @staticmethod
    def in_row(left_px: int, width_px: int) -> dict[str, Any]:
        """The layout of a box that shares its row. Its help or error still takes the sidebar's whole width."""
        wide = page_styles.HELP | {"width": f"{page_styles.FIELD_PX}px", "marginLeft": f"{-left_px}px"}
        right_px = 8 if left_px + width_px < page_styles.FIELD_PX else 0
        sx = page_styles.FIELD | {"& .MuiFormHelperText-root": wide}
        return {"width": width_px, "sizing_mode": None, "margin": (8, right_px, 4, 0), "sx": sx}

    def text(
        self,
        name: str,
        help: Callable[[], str] | None = None,
        show: Callable[[Any], str] = setting_text,
        read: Callable[[str], object] | None = None,
        **layout: Any,
    ) -> TextBox:
        """A text box. Numbers use one too, since the scenario parses them (even as 10:30:00) and explains errors.

        `show` writes a valid value as text. `read` acts on what was typed, where that does more than set it.
        """
        spec = SETTINGS[name]
        label = f"{spec.title} ({spec.unit})" if spec.unit else spec.title
        placeholder = setting_changes.setting_text(name, None) if spec.optional else ""
        box = TextBox(max_length=200, **FIELD | {"label": label, "placeholder": placeholder} | layout)
        last_text = ""

        def update() -> None:
            nonlocal last_text
            value = self.value(name)
            if value is None or (name in self.session.draft and isinstance(value, str)):
                text = setting_text(value)
            else:
                text = _angle_text(name, value, box.value) if name in ANGLE_KINDS else show(value)
            # What the visitor entered stays as typed, since a tidied copy would arrive on top of their next keys.
            if text not in (last_text, box.value) and not box.is_reading_input:
                box.param.update(value=text, value_input=text)
            last_text = text
            box.param.update(**self.help(name, help() if help else None))

        def change(text: str) -> None:
            self.session.change(**{name: read_quantity(text, spec.unit) if text else (None if spec.optional else "")})

        self.follow(update)
        self.on_input(box, lambda text: (read or change)(text.strip()))
        return box

    def _update_without_input(self, updates: list[Callable[[], object]]) -> None:
        before, self._updating = self._updating, True
        try:
            for update in list(updates):
                update()
        finally:
            self._updating = before


def _angle_text(name: str, degrees: float, typed: str) -> str:
    """As it was typed, if that is this angle. Otherwise sexagesimal where that is exact and usual, or else decimal."""
    kind = ANGLE_KINDS[name]
    decimal, sexagesimal = setting_text(degrees), sexagesimal_text(degrees, kind)
    is_usual = kind in ("ra", "dec") or len(sexagesimal) < len(decimal)
    for text in (typed, sexagesimal if is_usual else decimal):
        with suppress(InputError):
            if abs(parse_angle(text, kind) - degrees) < 1e-11:
                return text
    return decimal


def caption(text: str = "") -> pn.pane.HTML:
    """A line of help for a widget that has none of its own. `text` is trusted HTML."""
    styles = {"font-size": "12px", "line-height": "15px", "color": "var(--mui-palette-text-secondary)"}
    return pn.pane.HTML(text, margin=2, sizing_mode="stretch_width", styles=styles | {"overflow-wrap": "anywhere"})
