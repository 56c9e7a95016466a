"""The header's controls: the assumptions, examples, pinning, loading and downloading."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from dashboard.controls.form import Form
from dashboard.controls.sources import LIMITS_MIB
from dashboard.controls.status import Status
from dashboard.controls.upload import Upload
from dashboard.report import exports
from dashboard.state.examples import EXAMPLES, example, notice_of
from dashboard.state.library import Library
from dashboard.state.session import Session, baseline_of
from dashboard.style import page_styles
from dashboard.style.markup import stylesheet
from skyshare_core import Scenario
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.scenario.assumption_sets import PAPER, REALISTIC
from skyshare_core.scenario.scenario_file import scenario_text

_BUTTON: dict[str, Any] = {"variant": "text", "margin": 0, "align": "center", "sx": page_styles.HEADER_BUTTON}
_ASSUMPTIONS = """
span { margin: 0 8px 0 24px; font-size: 14px; color: #fff; }
@media (max-width: 760px) { span { margin: 0 0 0 8px; font-size: 0; } }
"""
_SCENARIO = "Scenario, to load again (JSON)"
_OF_THE_RESULT = {
    "Report, to read or print (HTML)": ("report.html", exports.report),
    "Result files (ZIP)": ("results.zip", exports.result_files),
    "Observation record (ODS)": ("ods.json", exports.ods),
}


def toolbar(form: Form, library: Library, status: Status) -> pn.Row:
    session = form.session
    buttons = _examples(session, status), _pin(session), _load(session, library), _download(session, status)
    return pn.Row(*_assumptions(form), pn.HSpacer(), *buttons, sizing_mode="stretch_width")


def _assumptions(form: Form) -> tuple[pn.pane.HTML, pn.widgets.RadioBoxGroup]:
    switch = pn.widgets.RadioBoxGroup(
        options={"Realistic": REALISTIC, "Paper's ideal": PAPER},
        inline=True,
        margin=0,
        align="center",
        css_classes=["on-header"],
        stylesheets=[stylesheet("controls")],
    )
    form.follow(lambda: switch.param.update(value=form.value("assumptions")))
    form.on_input(switch, lambda value: form.session.change(assumptions=value))
    return pn.pane.HTML("<span>Assumptions</span>", align="center", margin=0, stylesheets=[_ASSUMPTIONS]), switch


def _menu(label: str, icon: str, titles: Iterable[str], choose: Callable[[str], None]) -> pmui.MenuButton:
    items = [{"label": title} for title in titles]
    return pmui.MenuButton(label=label, icon=icon, items=items, on_click=lambda item: choose(item["label"]), **_BUTTON)


def _open(session: Session, scenario: Scenario) -> None:
    session.tell("")
    session.open(scenario)


def _examples(session: Session, status: Status) -> pmui.MenuButton:
    def choose(title: str) -> None:
        chosen = example(title)
        _open(session, chosen.replace(baseline=baseline_of(chosen)))  # or the earlier baseline would be kept
        status.point_out(notice_of(title))

    return _menu("Examples", "lightbulb", EXAMPLES, choose)


def _pin(session: Session) -> pmui.Button:
    def toggle(_: object) -> None:
        if session.pinned or session.shown:
            session.pinned = None if session.pinned else session.shown

    pin = {"label": "Pin result", "description": "Pin result: change something, and the Overview shows the difference"}
    unpin = {"label": "Unpin", "description": "Unpin: stop comparing"}
    button = pmui.Button(icon="push_pin", on_click=toggle, **pin, **_BUTTON)
    session.param.watch(lambda event: button.param.update(**unpin if event.new else pin), "pinned")
    return button


def _load(session: Session, library: Library) -> Upload:
    def read(file: DataFile) -> None:
        session.job(lambda *_: library.read_scenario(file), partial(_open, session))

    return Upload("Load scenario", LIMITS_MIB["scenario"], read, session.tell, look="header", margin=0, align="center")


def _download(session: Session, status: Status) -> pmui.MenuButton:
    def choose(title: str) -> None:
        site, shown = session.observation.site_name, session.current_result
        if title == _SCENARIO:
            status.save_file(exports.file_name(site, "scenario.json"), scenario_text(session.scenario).encode())
        elif shown is None:
            session.tell("There is no result for these settings yet, so there is nothing to download.")
        else:
            ending, make = _OF_THE_RESULT[title]
            button.param.update(label="Preparing…", icon="hourglass_top")
            session.job(lambda *_: make(shown), partial(save, exports.file_name(site, ending)), on_error=fail)

    def save(name: str, content: bytes) -> None:
        button.param.update(label="Download", icon="download")
        status.save_file(name, content)

    def fail(error: Exception) -> None:
        button.param.update(label="Download", icon="download")
        session.tell(error)

    button = _menu("Download", "download", [*_OF_THE_RESULT, _SCENARIO], choose)
    return button
