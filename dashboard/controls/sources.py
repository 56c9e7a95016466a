"""Where orbits, other operators, demand, antennas and sites come from: a built-in choice, an upload, or CelesTrak."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui

from dashboard.controls.form import BUTTON, SELECT, Form, caption, choice_name
from dashboard.controls.upload import Upload
from dashboard.state.library import Library
from dashboard.style.markup import macros
from skyshare_core import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.gain_table import MAX_GAIN_MIB, read_gain_table
from skyshare_core.inputs.operator_files import read_operators
from skyshare_core.inputs.orbits.elements import CELESTRAK_CHOICES, load_elements
from skyshare_core.inputs.sites import Site, read_sites
from skyshare_core.scenario import SETTINGS

LIMITS_MIB = {
    "elements": 64,
    "other_elements": 64,
    "other_operators": 1,
    "demand": 64,
    "sites": 2,
    "scenario": 16,
    "antenna": MAX_GAIN_MIB,
}
_ORBIT_FORMATS = "TLE, OMM or shells, gzipped or not"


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

    button = pmui.Button(label="Get current Starlink orbits", icon="cloud_download", on_click=download, **BUTTON)
    upload = _checked_upload(form, library, "elements", "Upload orbits", _ORBIT_FORMATS, _satellites)
    return [_source(form, library, "elements"), button, fetched.pane, *upload]


def other_operator_controls(form: Form, library: Library) -> list[Any]:
    def operators(file: DataFile) -> str:
        return ", ".join(each.name for each in read_operators(file))

    return [
        _source(form, library, "other_operators"),
        *_checked_upload(form, library, "other_operators", "Upload operators", "A TOML file", operators),
        _source(form, library, "other_elements"),
        *_checked_upload(form, library, "other_elements", "Upload their orbits", _ORBIT_FORMATS, _satellites),
    ]


def demand_controls(form: Form, library: Library) -> list[Any]:
    help = f"A CSV by H3 cell or by latitude and longitude, up to {LIMITS_MIB['demand']} MiB."
    remark = _Remark(help)

    def use(file: DataFile) -> None:
        library.uploads["demand"] = file
        remark.say(help)
        form.session.change(demand=file)

    return [_source(form, library, "demand"), _upload("Upload demand", "demand", use, remark), remark.pane]


def antenna_controls(form: Form, library: Library) -> list[Any]:
    def pattern(file: DataFile) -> str:
        return f"a pattern that falls to {-read_gain_table(file).lowest_db:.0f} dB under its peak"

    help = "A CSV of off-axis angle in degrees, and gain in dBi or dB under the peak"
    upload = _checked_upload(form, library, "antenna", "Upload antenna", help, pattern)
    return [_source(form, library, "antenna"), *upload]


def own_site_controls(form: Form) -> list[Any]:
    session = form.session
    remark = _Remark(f"A CSV with name, lat_deg, lon_deg and diameter_m, up to {LIMITS_MIB['sites']} MiB.")

    def check(file: DataFile) -> None:
        session.job(lambda *_: read_sites(file), use, on_error=remark.say)

    def use(sites: tuple[Site, ...]) -> None:
        session.sites = sites
        remark.say(f"Added to the list of sites and to the map: {len(sites):,}.")

    return [_upload("Upload your own sites", "sites", check, remark), remark.pane]


def _satellites(file: DataFile) -> str:
    return f"{load_elements(file).satellites:,} satellites"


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
        remark.say(f"{file.name} holds {held}. A link cannot carry the file, so send it too.")
        form.session.change(**{name: file})

    return [_upload(label, name, check, remark), remark.pane]


def _upload(label: str, kind: str, on_file: Callable[[DataFile], None], remark: _Remark) -> Upload:
    return Upload(label, LIMITS_MIB[kind], on_file, remark.say, **BUTTON)


def _source(form: Form, library: Library, name: str) -> pmui.Select:
    """The browser only ever picks among labels, so it cannot name a path."""
    spec = SETTINGS[name]
    select = pmui.Select(label=spec.title, **SELECT)
    offered: dict[str, str | DataFile] = {}

    def update() -> None:
        value = getattr(form.session.scenario, name)
        offered.clear()
        offered.update({choice_name(choice): choice for choice in spec.choices if choice not in CELESTRAK_CHOICES})
        for file in dict.fromkeys([*library.files(name), *([value] if isinstance(value, DataFile) else [])]):
            offered[f"{file.name} ({file.sha256[:6]})" if file.name in offered else file.name] = file
        chosen = next(label for label, each in offered.items() if each == value)
        select.param.update(options=list(offered), value=chosen, **form.help(name))

    form.follow(update)
    form.on_input(select, lambda label: form.session.change(**{name: offered[label]}))
    return select
