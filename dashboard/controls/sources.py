"""Where orbits, other operators, demand, antennas and sites come from: a built-in choice, an upload, or CelesTrak."""

from collections.abc import Callable, Sequence
from typing import Any

import panel as pn

from dashboard.controls.form import Form, choice_name
from dashboard.controls.upload import Upload
from dashboard.controls.widgets import caption, cell, plain
from dashboard.state.library import Library
from dashboard.style.markup import macros
from skyshare_core import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.gain_table import MAX_GAIN_MIB, read_gain_table
from skyshare_core.inputs.operator_files import read_operators
from skyshare_core.inputs.orbits.elements import CELESTRAK_CHOICES, load_elements
from skyshare_core.inputs.orbits.several_files import sort_orbits
from skyshare_core.inputs.sites import Site, read_sites
from skyshare_core.scenario import SETTINGS

LIMITS_MIB = {
    "elements": 64,
    "other_operators": 1,
    "demand": 64,
    "sites": 2,
    "scenario": 16,
    "antenna": MAX_GAIN_MIB,
}
_ORBIT_SETTINGS = ("elements", "other_elements")
_SEND_IT_TOO = "A link cannot carry a file, so send it too."


class _Remark:
    """The line under a button: its help, then what came of pressing it."""

    def __init__(self, help: str) -> None:
        self.pane = caption(help)

    def say(self, text: str | InputError) -> None:
        self.pane.object = str(macros("parts").remark(text, isinstance(text, InputError)))


def orbit_controls(form: Form, library: Library) -> list[Any]:
    session = form.session
    fetched = _Remark("From CelesTrak, with OneWeb's if it is counted. Kept for two hours.")

    def download(_: object) -> None:
        button.loading = True
        with_oneweb = session.scenario.other_operators == "oneweb"
        session.job(lambda *_: library.download(with_oneweb), downloaded, on_error=finish)

    def downloaded(outcome: tuple[dict[str, DataFile], tuple[str, ...]]) -> None:
        finish(" ".join(outcome[1]))
        session.change(**outcome[0])

    def finish(text: str | InputError) -> None:
        button.loading = False
        fetched.say(text)

    button = pn.widgets.Button(label="Get current Starlink orbits", on_click=download, **plain())
    chosen = [part for name in _ORBIT_SETTINGS for part in _source(form, library, name)]
    return [*_orbit_upload(form, library), button, fetched.pane, *chosen]


def _orbit_upload(form: Form, library: Library) -> list[Any]:
    session = form.session
    remark = _Remark(
        "Starlink's and other operators': several files at once, or one catalogue. "
        f"TLE, OMM or shells, gzipped or not, up to {LIMITS_MIB['elements']} MiB."
    )

    def read(*files: DataFile) -> None:
        remark.say(f"Reading {', '.join(file.name for file in files)}…")
        counted = session.scenario.other_operators
        session.job(lambda *_: orbit_settings(files, counted), use, on_error=remark.say)

    def use(outcome: tuple[dict[str, Any], str]) -> None:
        settings, said = outcome
        library.uploads.update({name: file for name, file in settings.items() if isinstance(file, DataFile)})
        remark.say(f"{said} {_SEND_IT_TOO}")
        session.change(**settings)

    return [_upload("Upload orbits", "elements", read, remark, multiple=True), remark.pane]


def orbit_settings(files: Sequence[DataFile], counted: str | DataFile) -> tuple[dict[str, Any], str]:
    """The settings that put these files to use, and sentences that say how. `counted` is `other_operators`."""
    filters = {each.name: each.name_filter or each.name for each in read_operators(counted) or read_operators("oneweb")}
    settings: dict[str, Any] = dict(sort_orbits(files, list(filters.values())))
    whose = {"elements": "the scheduled operator", "other_elements": "the other operators"}
    said = [
        f"{file.name} holds {load_elements(file).satellites:,} satellites, for {whose[name]}."
        for name, file in settings.items()
    ]
    if "other_elements" in settings:
        if counted == "none":
            said.append("They count once you choose them under Other operators.")
    elif held := [name for name in filters if load_elements(settings["elements"]).holds(filters[name])]:
        settings["other_elements"] = "auto"  # or an earlier file of theirs would win over this catalogue
        said.append(f"It has the orbits of {' and '.join(held)} too.")
    return settings, " ".join(said)


def other_operator_controls(form: Form, library: Library) -> list[Any]:
    def operators(file: DataFile) -> str:
        return ", ".join(each.name for each in read_operators(file))

    return [
        *_source(form, library, "other_operators"),
        *_checked_upload(form, library, "other_operators", "Upload operators", "A TOML file", operators),
    ]


def demand_controls(form: Form, library: Library) -> list[Any]:
    help = f"A CSV by H3 cell or by latitude and longitude, up to {LIMITS_MIB['demand']} MiB."
    remark = _Remark(help)

    def use(file: DataFile) -> None:
        library.uploads["demand"] = file
        remark.say(help)
        form.session.change(demand=file)

    return [*_source(form, library, "demand"), _upload("Upload demand", "demand", use, remark), remark.pane]


def antenna_controls(form: Form, library: Library) -> list[Any]:
    def pattern(file: DataFile) -> str:
        return f"a pattern that falls to {-read_gain_table(file).lowest_db:.0f} dB under its peak"

    help = "A CSV of off-axis angle in degrees, and gain in dBi or dB under the peak"
    upload = _checked_upload(form, library, "antenna", "Upload antenna", help, pattern)
    return [*_source(form, library, "antenna"), *upload]


def own_site_controls(form: Form) -> list[Any]:
    session = form.session
    remark = _Remark(f"A CSV with name, lat_deg, lon_deg and diameter_m, up to {LIMITS_MIB['sites']} MiB.")

    def check(file: DataFile) -> None:
        session.job(lambda *_: read_sites(file), use, on_error=remark.say)

    def use(sites: tuple[Site, ...]) -> None:
        session.sites = sites
        remark.say(f"Added to the list of sites and to the map: {len(sites):,}.")

    return [_upload("Upload your own sites", "sites", check, remark), remark.pane]


def _checked_upload(
    form: Form, library: Library, name: str, label: str, help: str, describe: Callable[[DataFile], str]
) -> list[Any]:
    """A button and its remark. The file is used only if `describe`, which says what it holds, can read it."""
    remark = _Remark(f"{help}, up to {LIMITS_MIB[name]} MiB.")

    def check(file: DataFile) -> None:
        remark.say(f"Reading {file.name}…")
        form.session.job(lambda *_: describe(file), lambda held: use(file, held), on_error=remark.say)

    def use(file: DataFile, held: str) -> None:
        library.uploads[name] = file
        remark.say(f"{file.name} holds {held}. {_SEND_IT_TOO}")
        form.session.change(**{name: file})

    return [_upload(label, name, check, remark), remark.pane]


def _upload(label: str, kind: str, on_file: Callable[..., None], remark: _Remark, multiple: bool = False) -> Upload:
    return Upload(label, LIMITS_MIB[kind], on_file, remark.say, multiple=multiple, **cell())


def _source(form: Form, library: Library, name: str) -> list[Any]:
    """A list and its help. The browser only ever picks among labels, so it cannot name a path."""
    spec = SETTINGS[name]
    select = pn.widgets.Select(label=spec.title, **plain())
    offered: dict[str, str | DataFile] = {}

    def update() -> None:
        value = getattr(form.session.scenario, name)
        offered.clear()
        offered.update({choice_name(choice): choice for choice in spec.choices if choice not in CELESTRAK_CHOICES})
        kinds = _ORBIT_SETTINGS if name in _ORBIT_SETTINGS else (name,)  # so that a file can be given to the other side
        files = [file for kind in kinds for file in library.files(kind)]
        for file in dict.fromkeys([*files, *([value] if isinstance(value, DataFile) else [])]):
            offered[f"{file.name} ({file.sha256[:6]})" if file.name in offered else file.name] = file
        chosen = next(label for label, each in offered.items() if each == value)
        select.param.update(options=list(offered), value=chosen)

    form.follow(update)
    form.on_input(select, lambda label: form.session.change(**{name: offered[label]}))
    return [select, form.line(name, help=lambda: spec.help)]
