"""What is observed, when and for how long, and where the source then stands in the sky."""

from datetime import datetime, timedelta
from typing import Any

import panel as pn

from dashboard.controls.band import band_controls
from dashboard.controls.form import Form
from dashboard.controls.time_picker import TimePicker
from dashboard.controls.widgets import caption, cell, plain
from dashboard.state.session import Session
from skyshare_core import Observation
from skyshare_core.inputs.sky_sources import find_source, sky_sources
from skyshare_core.inputs.times import is_relative
from skyshare_core.planning.targets import BelowHorizonError
from skyshare_core.sky.earth import Place
from skyshare_core.sky.pointing import Pointing
from skyshare_core.sky.rise_and_set import DailyPath, daily_path, path_text, sidereal_time_h
from skyshare_core.sky.timeline import Span
from skyshare_core.text.descriptions import duration_text, observation_noun

OBSERVATION_SETTINGS = ("source", "ra_deg", "dec_deg", "start", "duration_s")


def observation_controls(form: Form) -> list[Any]:
    band, band_details = band_controls(form, 8)
    return [
        *_source(form),
        *_coordinates(form),
        form.line("source", "ra_deg", "dec_deg"),
        *_start(form),
        *_sky_line(form),
        form.text("duration_s", 6, show=duration_text, label="Duration"),
        band,
        form.line("start", "duration_s"),
        band_details,
    ]


def _is_at_listed_source(form: Form) -> bool:
    source = find_source(form.value("source"))
    return source is not None and (source.ra_deg, source.dec_deg) == (form.value("ra_deg"), form.value("dec_deg"))


def _source(form: Form) -> list[Any]:
    def choose(name: str) -> None:
        """A listed source brings its position. Any other name keeps typed coordinates, but not a listed source's."""
        unplaced = {"ra_deg": None, "dec_deg": None} if _is_at_listed_source(form) else {}
        form.session.change(**source.settings if (source := find_source(name)) else {"source": name} | unplaced)

    def update() -> None:
        listed.value = source.name if (source := find_source(form.value("source"))) else ""

    options = {"None of these": ""} | {f"{each.name}, {each.kind}": each.name for each in sky_sources()}
    listed = pn.widgets.Select(label="Listed sources", options=options, css_classes=["arrow-only"], **plain(2))
    form.follow(update)
    form.on_input(listed, choose)
    return [form.text("source", 12, read=choose, placeholder="Such as 3C 286"), listed]


def _coordinates(form: Form) -> list[Any]:
    def box(name: str, label: str) -> pn.widgets.TextInput:
        def read(text: str) -> None:
            form.session.change(**{name: text or None} | ({"source": ""} if _is_at_listed_source(form) else {}))

        return form.text(name, 7, read=read, label=label, placeholder="straight up")

    return [box("ra_deg", "Right ascension"), box("dec_deg", "Declination")]


def _start(form: Form) -> list[Any]:
    """A start such as "tomorrow 20:00" is replaced in its box by the instant that it was read as."""
    session, picker = form.session, TimePicker(**cell(2))

    def show(start: datetime) -> str:
        return start.replace(tzinfo=None).isoformat(" ")

    def update() -> None:
        start = session.observation.start
        picker.value = f"{start:%Y-%m-%dT%H:%M}" if start else ""

    form.follow(update)
    form.on_input(picker, lambda text: session.change(start=text or None))
    box = form.text("start", 12, show, keeps=lambda text: not is_relative(text), placeholder="Such as tomorrow 20:00")
    return [box, picker]


def _sky_line(form: Form) -> list[Any]:
    """The site's clocks at the start, the source's rise, transit and set, and a button to observe at transit."""
    session, line = form.session, caption()
    button = pn.widgets.Button(label="Observe at transit", **plain(top_px=4))
    path: DailyPath | None = None

    def observe_at_transit(_: object) -> None:
        if path:
            session.change(start=path.start_at_transit(session.observation.duration_s))

    def update(*_: object) -> None:
        nonlocal path
        observation, start = session.observation, _settled_start(session)
        path = _path_of(observation, start) if start else None
        is_down = isinstance(session.error, BelowHorizonError)
        words = [_clocks_text(observation, start) if start else "&nbsp;"]
        if (shown := session.current_result) and (noun := observation_noun(shown.focus)) != "observation":
            words.insert(0, f"The next {noun}, from {start:%H:%M:%S} UTC")
        if path:
            words.append(f"{'<b>Below the horizon.</b> ' if is_down else ''}{path_text(path)}")
        line.object = f'<div data-testid="sky-line">{"<br>".join(words)}</div>'
        button.param.update(visible=bool(path and path.is_ever_up), css_classes=["low", *["urged"] * is_down])

    button.on_click(observe_at_transit)
    form.follow(update)
    session.param.watch(update, "revision")
    return [line, form.when(lambda: session.observation.ra_deg is not None, lambda: [button])]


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
