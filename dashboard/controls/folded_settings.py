"""The sidebar's folding groups. The groups, and each one's widgets, are made when first opened."""

from functools import cached_property
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.controls.form import Form
from dashboard.controls.main import MAIN_SETTINGS
from dashboard.controls.site import also_protect
from dashboard.controls.sources import (
    antenna_controls,
    demand_controls,
    orbit_controls,
    other_operator_controls,
    own_site_controls,
)
from dashboard.controls.widgets import grid
from dashboard.state.library import Library
from dashboard.style import page_styles
from skyshare_core import InputError
from skyshare_core.scenario import SETTINGS

TITLES = {
    "constellation": "Orbits",
    "also": "Also protect",
    "observation": "Own band, and drift",
    "region": "The region that may change",
    "tba": "Boresight avoidance (TBA) by hand",
    "others": "Other operators",
    "demand": "Demand",
    "margin": "Planning for error",
    "receiver": "Telescope and own sites",
    "model": "The model's assumptions",
}
GROUP_OF = {
    name: "receiver" if spec.group == "telescope" else spec.group
    for name, spec in SETTINGS.items()
    if name not in MAIN_SETTINGS
} | {"other_elements": "constellation"}


def _accordion(*parts: tuple[str, Any], **options: Any) -> pmui.Accordion:
    look: dict[str, Any] = {"disable_gutters": True, "elevation": 0, "square": True, "margin": 0}
    return pmui.Accordion(*parts, sizing_mode="stretch_width", **look, **options)


class Groups:
    def __init__(self, form: Form, library: Library) -> None:
        self._form, self._library = form, library
        self._holder = pn.Column(sizing_mode="stretch_width")
        self._bodies: list[pn.Column] = []
        flush = page_styles.GROUPS | {"& .MuiAccordionDetails-root": {"padding": 0}}
        self.panel = _accordion(("More settings", self._holder), sx=flush, styles={"flex": "none"})
        self.panel.param.watch(self._add_groups, "active")
        session = form.session
        session.param.watch(lambda event: None if event.new is event.old else self._open_fault(event.new), "error")
        session.param.watch(lambda event: self._open(event.new), "revealed")
        self._open_fault(session.error)  # a link's run may have failed before the controls were built

    @cached_property
    def _groups(self) -> pmui.Accordion:
        self._bodies = [grid(css_classes=[f"group-{group}"]) for group in TITLES]
        groups = _accordion(*zip(TITLES.values(), self._bodies, strict=True), toggle=True, sx=page_styles.GROUPS)
        groups.param.watch(self._fill, "active")
        return groups

    def _add_groups(self, _: object) -> None:
        if not self._holder.objects:
            self._holder.append(self._groups)

    def _fill(self, _: object) -> None:
        for number in self._groups.active:
            if not self._bodies[number].objects:
                self._bodies[number][:] = self._controls(list(TITLES)[number])

    def _controls(self, group: str) -> list[Any]:
        form = self._form
        names = [name for name in GROUP_OF if GROUP_OF[name] == group and not SETTINGS[name].takes_file]
        fields = [part for name in names for part in form.field(name)]
        match group:
            case "also":
                return also_protect(form)
            case "constellation":
                return orbit_controls(form, self._library) + fields
            case "others":
                return other_operator_controls(form, self._library) + fields
            case "demand":
                return demand_controls(form, self._library) + fields
            case "receiver":
                return own_site_controls(form) + fields
            case "model":
                return antenna_controls(form, self._library) + fields
        return fields

    def _open_fault(self, error: InputError | None) -> None:
        self._open(error.field if error else None)

    def _open(self, name: str | None) -> None:
        if name and name in GROUP_OF:
            self._groups.active = [list(TITLES).index(GROUP_OF[name])]
            self.panel.active = [0]
