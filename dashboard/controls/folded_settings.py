"""The settings in the sidebar's folding groups. A group's widgets are made when it is first opened."""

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
from dashboard.state.library import Library
from dashboard.style import page_styles
from skyshare_core import InputError
from skyshare_core.scenario import SETTINGS

TITLES = {
    "also": "Also protect",
    "observation": "Own band, and drift",
    "region": "The region that may change",
    "tba": "Boresight avoidance (TBA) by hand",
    "constellation": "Constellation",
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
}


class Groups:
    def __init__(self, form: Form, library: Library) -> None:
        self._form, self._library = form, library
        self._bodies = [pn.Column(sizing_mode="stretch_width") for _ in TITLES]
        self._groups = pmui.Accordion(
            *zip(TITLES.values(), self._bodies, strict=True),
            toggle=True,
            disable_gutters=True,
            elevation=0,
            square=True,
            margin=0,
            sizing_mode="stretch_width",
            sx=page_styles.GROUPS,
        )
        self._groups.param.watch(self._fill, "active")
        self.panel = pmui.Accordion(
            ("More settings", self._groups),
            disable_gutters=True,
            elevation=0,
            square=True,
            margin=0,
            sizing_mode="stretch_width",
            sx=page_styles.GROUPS | {"& .MuiAccordionDetails-root": {"padding": 0}},
            styles={"flex": "none"},
        )
        form.session.param.watch(lambda event: None if event.new is event.old else self._reveal(event.new), "error")
        self._reveal(form.session.error)  # a link's run may have failed before the controls were built

    def _fill(self, _: object) -> None:
        for number in self._groups.active:
            if not self._bodies[number].objects:
                self._bodies[number][:] = self._controls(list(TITLES)[number])

    def _controls(self, group: str) -> list[Any]:
        form = self._form
        names = [name for name in GROUP_OF if GROUP_OF[name] == group and not SETTINGS[name].takes_file]
        fields = [form.hide_when_idle(name, form.field(name)) for name in names]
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

    def _reveal(self, error: InputError | None) -> None:
        if error and error.field in GROUP_OF:
            self.panel.active = [0]
            self._groups.active = [list(TITLES).index(GROUP_OF[error.field])]
