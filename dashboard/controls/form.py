"""Keeps widgets and the session in step, and makes the widget for a setting."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import panel as pn

from dashboard.controls.units import read_quantity
from dashboard.controls.widgets import COLUMNS, caption, cell, grid, plain
from dashboard.state.idle_settings import suits_traffic
from dashboard.state.links import setting_text
from dashboard.state.session import Session
from dashboard.style.markup import macros
from skyshare_core import InputError, Observation
from skyshare_core.inputs.angles import parse_angle, sexagesimal_text
from skyshare_core.planning.targets import BelowHorizonError
from skyshare_core.scenario import SETTINGS
from skyshare_core.scenario.observation import ANGLE_KINDS
from skyshare_core.text import setting_changes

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
        self._entered: Any = None
        """The widget whose input is being acted on."""
        session.param.watch(self.update, ["scenario", "draft", "focus", "error", "sites", "dark"])

    def follow(self, update: Callable[[], object]) -> None:
        """Call `update` now and whenever the session changes. What it does to widgets does not count as input."""
        self._updates.append(update)
        self._update_without_input([update])

    def update(self, *_: object) -> None:
        self._update_without_input(self._updates)

    def on_input(self, widget: Any, act: Callable[[Any], object]) -> None:
        def heard(event: Any) -> None:
            if not self._updating:
                self._entered = widget
                try:
                    act(event.new)
                finally:
                    self._entered = None

        widget.param.watch(heard, "value")

    def value(self, name: str) -> Any:
        """What the setting's control should hold, valid or not."""
        holder = self.session.observation if name in Observation.model_fields else self.session.scenario
        return self.session.draft.get(name, getattr(holder, name))

    def error_of(self, *names: str) -> InputError | None:
        """The session's error, if one of these settings is at fault. A source that is down has a line of its own."""
        error = self.session.error
        return error if error and error.field in names and not isinstance(error, BelowHorizonError) else None

    def line(self, *names: str, help: Callable[[], str] = str, columns: int = COLUMNS) -> pn.pane.HTML:
        """The line under these settings' controls: the error if one is at fault, or else any help."""
        pane = caption(columns=columns)

        def update() -> None:
            error = self.error_of(*names)
            text = error or help()
            pane.object = str(macros("parts").remark(text, bool(error))) if text else ""
            pane.margin = (3 if text else 0, 0, 0, 0)

        self.follow(update)
        return pane

    def field(self, name: str) -> list[Any]:
        """The setting's control, and its line of help."""
        spec = SETTINGS[name]
        control = self._select(name) if spec.kind is bool or spec.choices else self.text(name)
        return self.hide_when_idle(name, control, self.line(name, help=lambda: spec.help))

    def hide_when_idle(self, name: str, *parts: Any) -> list[Any]:
        """Show the parts only under a traffic that reads their setting, or while it holds a value that was refused."""

        def update() -> None:
            for each in parts:
                each.visible = suits_traffic(name, self.session.scenario) or name in self.session.draft

        self.follow(update)
        return list(parts)

    def when(self, is_needed: Callable[[], object], build: Callable[[], list[Any]]) -> pn.Column:
        """Controls that show only at times. They are built when first needed."""
        holder = pn.Column(**cell(top_px=0))

        def update() -> None:
            if is_needed() and not holder.objects:
                holder.append(grid(*build()))
            holder.visible = bool(is_needed())

        self.follow(update)
        return holder

    def text(
        self,
        name: str,
        columns: int = COLUMNS,
        show: Callable[[Any], str] = setting_text,
        read: Callable[[str], object] | None = None,
        keeps: Callable[[str], bool] = lambda _: True,
        **options: Any,
    ) -> pn.widgets.TextInput:
        """A text box. Numbers use one too, since the scenario parses them (even as 10:30:00) and explains errors.

        `show` writes a valid value as text. `read` acts on what was typed, where that does more than set it. `keeps`
        says whether an entry stays as typed. Most do, since a tidied copy would arrive on top of the next keys.
        """
        spec = SETTINGS[name]
        label = f"{spec.title} ({spec.unit})" if spec.unit else spec.title
        placeholder = setting_changes.setting_text(name, None) if spec.optional else ""
        box = pn.widgets.TextInput(
            max_length=200, **plain(columns) | {"label": label, "placeholder": placeholder} | options
        )
        last_text = ""

        def update() -> None:
            nonlocal last_text
            value = self.value(name)
            if value is None or (name in self.session.draft and isinstance(value, str)):
                text = setting_text(value)
            else:
                text = _angle_text(name, value, box.value or "") if name in ANGLE_KINDS else show(value)
            write = partial(box.param.update, value=text, value_input=text)
            if box is not self._entered and text not in (last_text, box.value):
                write()
            elif box is self._entered and not keeps(box.value):  # later, since Panel is still taking in the entry
                self.session.soon(partial(self._update_without_input, [write]))
            last_text = text
            box.css_classes = ["refused"] if self.error_of(name) else []

        def change(text: str) -> None:
            self.session.change(**{name: read_quantity(text, spec.unit) if text else (None if spec.optional else "")})

        self.follow(update)
        self.on_input(box, lambda text: (read or change)(text.strip()))
        return box

    def _select(self, name: str) -> pn.widgets.Select:
        spec = SETTINGS[name]
        options = {"No": False, "Yes": True} if spec.kind is bool else {choice_name(c): c for c in spec.choices}
        select = pn.widgets.Select(label=spec.title, options=options, **plain())
        self.follow(lambda: select.param.update(value=self.value(name)))
        self.on_input(select, lambda value: self.session.change(**{name: value}))
        return select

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
