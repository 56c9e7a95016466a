"""What is observed, when and for how long, and where the source then stands in the sky."""

from datetime import datetime, timedelta
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.controls.band import band_controls
from dashboard.controls.form import ICON_BUTTON, Form, caption
from dashboard.controls.text_box import TextBox
from dashboard.controls.time_picker import TimePicker
from dashboard.state.session import Session
from skyshare_core import Observation
from skyshare_core.inputs.sky_sources import find_source, sky_sources
from skyshare_core.planning.targets import BelowHorizonError
from skyshare_core.sky.earth import Place
from skyshare_core.sky.pointing import Pointing
from skyshare_core.sky.rise_and_set import DailyPath, daily_path, path_text, sidereal_time_h
from skyshare_core.sky.timeline import Span
from skyshare_core.text.descriptions import duration_text, observation_noun

OBSERVATION_SETTINGS = ("source", "ra_deg", "dec_deg", "start", "duration_s")


def observation_controls(form: Form) -> list[Any]:
    band, *under_band = band_controls(form)
    duration = form.text("duration_s", lambda: "", show=duration_text, label="Duration", **form.in_row(0, 104))
    return [_source(form), _coordinates(form), _start(form), _sky_line(form), _row(duration, band), *under_band]


def source_settings(name: str, observation: Observation) -> dict[str, Any]:
    """A listed source brings its position. Any other name keeps typed coordinates, but not a listed source's."""
    if source := find_source(name):
        return source.settings
    return {"source": name} | ({"ra_deg": None, "dec_deg": None} if _is_at_listed_source(observation) else {})


def _is_at_listed_source(observation: Observation) -> bool:
    source = find_source(observation.source)
    return source is not None and (source.ra_deg, source.dec_deg) == (observation.ra_deg, observation.dec_deg)


def _row(*parts: Any) -> pn.Row:
    return pn.Row(*parts, sizing_mode="stretch_width")


def _source(form: Form) -> pn.Row:
    session = form.session

    def choose(name: str) -> None:
        session.change(**source_settings(name, session.observation))

    def help() -> str:
        is_unplaced = session.observation.source and session.observation.ra_deg is None
        return "Not in the list: give its coordinates below." if is_unplaced else ""

    box = form.text("source", help, read=choose, placeholder="Such as 3C 286", **form.in_row(0, 228))
    menu = pmui.MenuButton(
        label="List",
        items=[{"label": f"{each.name}, {each.kind}", "name": each.name} for each in sky_sources()],
        on_click=lambda item: choose(item["name"]),
        **ICON_BUTTON | {"sx": ICON_BUTTON["sx"] | {"fontSize": "13px", "& .MuiButton-endIcon": {"display": "none"}}},
    )
    return _row(box, menu)


def _coordinates(form: Form) -> pn.Row:
    session = form.session

    def box(name: str, label: str, left_px: int) -> TextBox:
        def read(text: str) -> None:
            unnamed = {"source": ""} if _is_at_listed_source(session.observation) else {}
            session.change(**{name: text or None} | unnamed)

        layout = form.in_row(left_px, 133)
        return form.text(name, lambda: "", read=read, label=label, placeholder="straight up", **layout)

    return _row(box("ra_deg", "Right ascension", 0), box("dec_deg", "Declination", 141))


def _start(form: Form) -> pn.Row:
    session = form.session
    box = form.text(
        "start",
        lambda: "",
        show=lambda start: start.replace(tzinfo=None).isoformat(" "),
        placeholder="YYYY-MM-DD hh:mm",
        **form.in_row(0, 228),
    )
    picker = TimePicker(width=38, margin=ICON_BUTTON["margin"])

    def update() -> None:
        start = session.observation.start
        picker.value = f"{start:%Y-%m-%dT%H:%M}" if start else ""

    form.follow(update)
    form.on_input(picker, lambda text: session.change(start=text or None))
    return _row(box, picker)


def _sky_line(form: Form) -> pn.Column:
    """The site's clocks at the start, the source's rise, transit and set, and a button to observe at transit."""
    session, line = form.session, caption()
    path: DailyPath | None = None

    def observe_at_transit(_: object) -> None:
        if path:
            session.change(start=path.start_at_transit(session.observation.duration_s))

    button = pmui.Button(
        label="Observe at transit",
        size="small",
        margin=0,
        on_click=observe_at_transit,
        sx={
            "padding": "0 4px",
            "minHeight": 0,
            "fontSize": "12px",
            "lineHeight": "17px",
            "height": "17px",
            "display": "flex",
        },
        styles={"position": "absolute", "right": "0", "bottom": "0", "height": "17px"},
    )

    def update(*_: object) -> None:
        nonlocal path
        observation, start = session.observation, _settled_start(session)
        path = _path_of(observation, start) if start else None
        is_down = isinstance(session.error, BelowHorizonError)
        words = [_clocks_text(observation, start) if start else "&nbsp;"]
        if (shown := session.current_result) and (noun := observation_noun(shown.focus)) != "observation":
            words.insert(0, f"The next {noun} is observed, from {start:%H:%M:%S} UTC")
        if path:
            words.append(f"{'<b>Below the horizon.</b> ' if is_down else ''}{path_text(path)}")
        offered = bool(path and path.is_ever_up)
        room_for_button = '<span style="display:inline-block;width:112px"></span>' if offered else ""
        line.object = f'<div data-testid="sky-line">{"<br>".join(words)}{room_for_button}</div>'
        button.param.update(visible=offered, variant="contained" if is_down else "text")

    form.follow(update)
    session.param.watch(update, "revision")
    return pn.Column(line, button, sizing_mode="stretch_width")


def _settled_start(session: Session) -> datetime | None:
    """When observing begins. Where the settings leave that open, it is known only once the run has answered."""
    observation = session.observation
    if observation.start and observation.ra_deg is not None:
        return observation.start
    if isinstance(session.error, BelowHorizonError):
        return session.error.start
    shown = session.current_result
    return shown.focus.observation.start if shown else None


def _path_of(observation: Observation, start: datetime) -> DailyPath | None:
    if observation.ra_deg is None or observation.dec_deg is None:
        return None
    place, span = Place(observation.lat_deg, observation.lon_deg), Span(start, observation.duration_s)
    rates = observation.ra_rate_deg_per_s, observation.dec_rate_deg_per_s
    return daily_path(Pointing(place, span, observation.ra_deg, observation.dec_deg, *rates, observation.horizon_deg))


def _clocks_text(observation: Observation, start: datetime) -> str:
    minutes = int(60 * sidereal_time_h(Place(observation.lat_deg, observation.lon_deg), start))
    solar = start + timedelta(hours=observation.lon_deg / 15)
    return f"Sidereal time {minutes // 60:02}:{minutes % 60:02}, mean solar time {solar:%H:%M}"
