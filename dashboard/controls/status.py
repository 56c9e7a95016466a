"""The strip under every tab: whether the result is current, which orbits it used, and its notes."""

from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from dashboard.state.links import write_link
from dashboard.state.session import Session
from dashboard.style.markup import stylesheet, worded
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.planning.targets import BelowHorizonError
from skyshare_core.text.orbits_used import all_orbits_text

_TOO_LARGE = "This scenario is too large for a link. Share it with Download, Scenario."


class Status(JSComponent):
    """The strip also greys out a result that is out of date, and saves downloads."""

    facts = param.Dict({}, doc="All that is shown, as plain text.")

    _esm = asset_path("status.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar = [stylesheet("status")]

    def __init__(self, session: Session) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._session = session
        self._fits_a_link = True
        self._notice = ""
        session.param.watch(self._check_link, ["scenario", "focus"])
        session.param.watch(self._describe, ["state", "revision", "progress", "message", "side_jobs"])
        session.param.watch(self._drop_notice, "scenario")
        self.on_msg(lambda event: self.point_out("") if event.data == "notice" else session.tell(""))  # "Dismiss"
        self._describe()  # the browser may draw the strip before anything has changed

    def save_file(self, name: str, content: bytes) -> None:
        self._send_msg({"name": name, "content": content})

    def point_out(self, notice: str) -> None:
        """Say what to notice in the present scenario, until a setting changes."""
        self._notice = notice
        self._describe()

    def _drop_notice(self, event: Any) -> None:
        if event.new != event.old:
            self.point_out("")

    def _check_link(self, *_: object) -> None:
        self._fits_a_link = write_link(self._session.scenario, self._session.focus) is not None

    def _describe(self, *_: object) -> None:
        session, shown = self._session, self._session.shown
        stage, fraction = session.progress or ("", 0.0)
        notes = [worded(note) for note in shown.focus.notes] if shown else []
        if not self._fits_a_link:
            notes.append(_TOO_LARGE)
        self.facts = {
            "state": session.state,
            "has_side_jobs": session.side_jobs > 0,
            "revision": session.revision,
            "stage": stage,
            "fraction": fraction,
            "error": worded(session.error or ""),
            "tab_failed": bool(session.error and session.current_result),
            "is_down": isinstance(session.error, BelowHorizonError),
            "message": worded(session.message),
            "notice": self._notice,
            "has_result": shown is not None,
            "modelled": bool(shown and load_elements(shown.result.scenario.elements).modelled),
            "orbits": all_orbits_text(shown.focus) if shown else "",
            "notes": notes,
        }
