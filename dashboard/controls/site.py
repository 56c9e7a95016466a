"""Choosing the telescope: by name, by position or on the map, and further ones to protect with it."""

from collections.abc import Callable
from typing import Any

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from dashboard.controls.form import FIELD, ICON_BUTTON, Form, caption
from dashboard.controls.site_map import SiteMap
from dashboard.controls.text_box import SearchBox
from dashboard.state.edits import site_settings
from dashboard.state.session import Session
from dashboard.style import page_styles
from skyshare_core.inputs.sites import Site, sites_by_id
from skyshare_core.scenario.observation import CUSTOM_SITE
from skyshare_core.text.descriptions import position_text

_ANGLE_PX = 110


def site_controls(form: Form, dialogs: pn.Column) -> list[Any]:
    session = form.session
    search = _search(form, "Site", lambda site: session.change(**site_settings(site)), lambda: _label_of(session))
    form.follow(lambda: search.param.update(**form.help("site", "")))
    angles = [
        form.text("lat_deg", lambda: "", label="Latitude (°N)", **form.in_row(0, _ANGLE_PX)),
        form.text("lon_deg", lambda: "", label="Longitude (°E)", **form.in_row(_ANGLE_PX + 8, _ANGLE_PX)),
    ]
    on_map = pmui.Button(
        label=":material/public:",
        description="Pick on the world map",
        on_click=SiteMap(session, dialogs).open,
        **ICON_BUTTON,
    )
    return [_telescope_in_focus(form), search, pn.Row(*angles, on_map)]


def also_protect(form: Form) -> list[Any]:
    session = form.session

    def add(site: Site) -> None:
        companion = session.observation.replace(id="", **site_settings(site))
        session.load(session.scenario.replace(observations=[*session.scenario.observations, companion]), session.focus)

    help = "It observes at the same time. Neighbours get one schedule, and each keeps its own threshold."
    return [_search(form, "Add a telescope", add, lambda: None), caption(help)]


def _telescope_in_focus(form: Form) -> pn.Row:
    """Chooses which telescope the controls and views describe. It is hidden while there is only one."""
    session, row = form.session, pn.Row(sizing_mode="stretch_width")
    select: pmui.Select | None = None

    def remove(_: object) -> None:
        if rest := [each for k, each in enumerate(session.scenario.observations) if k != session.focus]:
            session.load(session.scenario.replace(observations=rest))

    def update() -> None:
        nonlocal select
        observations = session.scenario.observations
        row.visible = len(observations) > 1
        if row.visible and select is None:
            select = pmui.Select(**FIELD | {"styles": {"min-width": "0"}})
            form.on_input(select, lambda name: session.load(session.scenario, int(name.partition(".")[0]) - 1))
            button = pmui.Button(label="Remove", variant="text", size="small", margin=(12, 0, 0, 4), on_click=remove)
            row[:] = [select, button]
        if select is not None:
            # The value is the name and not the number, or the box would keep an old name at the same number.
            names = [f"{k + 1}. {each.id or each.site_name}" for k, each in enumerate(observations)]
            label = f"In focus, of {len(names):,} telescopes"
            select.param.update(options=names, value=names[session.focus], label=label)

    form.follow(update)
    return row


def _search(form: Form, label: str, pick: Callable[[Site], object], current: Callable[[], str | None]) -> Any:
    session = form.session
    search = SearchBox(
        label=label, placeholder="Name or country", min_characters=0, case_sensitive=False, search_strategy="includes",
        **FIELD | {"sx": page_styles.SEARCH},
    )  # fmt: skip

    def update() -> None:
        chosen, options = current(), list(_labelled(session))
        options = options if chosen is None or chosen in options else [chosen, *options]
        if chosen != search.value:
            with edit_readonly(search):
                search.param.update(options=options, value=chosen, value_input=chosen or "")
        elif options != search.options:
            search.options = options

    def read(text: str | None) -> None:
        if site := _labelled(session).get(text or ""):
            pick(site)

    form.follow(update)
    form.on_input(search, read)
    return search


def _labelled(session: Session) -> dict[str, Site]:
    labelled: dict[str, Site] = {}
    for site in sites_by_id(session.sites).values():
        label = ", ".join(filter(None, [site.name, site.also_called, site.country if site.kind != "example" else ""]))
        labelled[f"{label} ({site.id})" if label in labelled else label] = site
    return labelled


def _label_of(session: Session) -> str:
    observation = session.observation
    for label, site in _labelled(session).items():
        if (site.id, site.lat_deg, site.lon_deg) == (observation.site, observation.lat_deg, observation.lon_deg):
            return label
    return f"{'Own position' if observation.site == CUSTOM_SITE else observation.site}: {position_text(observation)}"
