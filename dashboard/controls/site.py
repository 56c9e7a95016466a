"""Choosing the telescope: by name, by position or on the map, and further ones to protect with it."""

from collections.abc import Callable
from typing import Any

import panel as pn
from panel.util import edit_readonly

from dashboard.controls.form import Form
from dashboard.controls.site_map import SiteMap
from dashboard.controls.widgets import caption, cell, plain
from dashboard.state.edits import site_settings
from dashboard.state.session import Session
from dashboard.style import page_styles
from dashboard.workarounds.text_box import SearchBox
from skyshare_core.inputs.sites import Site, sites_by_id
from skyshare_core.scenario.observation import CUSTOM_SITE
from skyshare_core.text.descriptions import position_text


def site_controls(form: Form, dialogs: pn.Column) -> list[Any]:
    session = form.session
    search = _search(form, "Site", lambda site: session.change(**site_settings(site)), lambda: _label_of(session))
    on_map = pn.widgets.Button(label="Map", on_click=SiteMap(session, dialogs).open, **plain(2))
    return [
        form.when(lambda: len(session.scenario.observations) > 1, lambda: _telescope_in_focus(form)),
        search,
        form.text("lat_deg", 6, label="Latitude (°N)"),
        form.text("lon_deg", 6, label="Longitude (°E)"),
        on_map,
        form.line("site", "lat_deg", "lon_deg"),
    ]


def also_protect(form: Form) -> list[Any]:
    session = form.session

    def add(site: Site) -> None:
        companion = session.observation.replace(id="", **site_settings(site))
        session.load(session.scenario.replace(observations=[*session.scenario.observations, companion]), session.focus)

    help = "It observes at the same time. Neighbours get one schedule, and each keeps its own threshold."
    return [_search(form, "Add a telescope", add, lambda: None), caption(help)]


def _telescope_in_focus(form: Form) -> list[Any]:
    """Chooses which of several telescopes the controls and views describe."""
    session, select = form.session, pn.widgets.Select(**plain(10))

    def remove(_: object) -> None:
        if rest := [each for k, each in enumerate(session.scenario.observations) if k != session.focus]:
            session.load(session.scenario.replace(observations=rest))

    def update() -> None:
        names = [f"{k + 1}. {each.id or each.site_name}" for k, each in enumerate(session.scenario.observations)]
        select.param.update(options=names, value=names[session.focus], label=f"In focus, of {len(names):,} telescopes")

    form.follow(update)
    form.on_input(select, lambda name: session.load(session.scenario, int(name.partition(".")[0]) - 1))
    return [select, pn.widgets.Button(label="Remove", on_click=remove, **plain(4))]


def _search(form: Form, label: str, pick: Callable[[Site], object], current: Callable[[], str | None]) -> Any:
    session = form.session
    search = SearchBox(
        label=label, placeholder="Name or country", min_characters=0, case_sensitive=False, search_strategy="includes",
        size="small", sx=page_styles.SEARCH, **cell(),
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
