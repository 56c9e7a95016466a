"""Keeps the address bar and the browser's history in step with the session, and restores a page that reloads."""

import secrets
from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl

import param
from panel.custom import JSComponent

from dashboard.frame.tabs import TABS
from dashboard.state import visits
from dashboard.state.library import Library
from dashboard.state.links import read_link, write_link
from dashboard.state.session import Session
from skyshare_core import Scenario
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.decoding import quoted

_TAB_KEYS = [title.lower() for title in TABS]
_STEPS_KEPT = 3  # each may hold files that were since replaced. Older entries are read from their links.


class Address(JSComponent):
    """Each change of the settings is a step, with an entry in the history. A change of tab or theme edits the entry."""

    entry = param.Dict({}, doc="The present step's name, and its query.")
    visit = param.String("", doc="The id with which the tab's next page takes over from this one.")

    _esm = asset_path("address.js").read_text(encoding="utf-8")

    def __init__(self, session: Session, library: Library, home: Scenario) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._session, self._library, self._home = session, library, home
        self._steps: visits.Steps = {}
        self._step = ""
        """Empty until the browser has named its entry, and while a step is being opened."""
        self._keys: Mapping[str, str] = {}
        self._id = ""
        self._opened: tuple[Scenario, int] | None = None
        session.param.watch(self._write, ["scenario", "focus", "tab", "dark"])
        self.on_msg(lambda event: session.soon(lambda: self._hear(event.data)))

    def open(self, keys: Mapping[str, str]) -> None:
        """Begin the visit at this link."""
        self._keys, self._id = keys, visits.begin(self._session, self._library, self._steps)
        self._session.tab = _TAB_KEYS.index(keys["tab"]) if keys.get("tab") in _TAB_KEYS else 0
        link = read_link(keys, self._home, self._library.all_files())
        if not link.problems:  # else wait for the browser, whose earlier page may have had the missing files
            self._session.load(link.scenario, link.focus)
            self._opened = self._session.scenario, self._session.focus
            self.entry = {"step": "", "query": self._query()}

    def close(self) -> None:
        self._session.close()
        visits.end(self._id)

    def _hear(self, message: dict[str, Any]) -> None:
        """The browser has drawn the page, or has gone back or forward."""
        step = str(message["step"])
        if "earlier_visit" not in message:
            keys = dict(parse_qsl(str(message["query"]), keep_blank_values=True))
            self._session.tell("")
            self._go_to(step, keys)  # the tab stays, so that the visitor sees what the undoing does to it
        elif not self.visit:
            visits.take_over(self._id, str(message["earlier_visit"]))
            self.visit = self._id
            session = self._session
            if self._opened and (session.draft or self._opened != (session.scenario, session.focus)):
                # The visitor changed a setting before this message came, and going to the link would undo that.
                self._step, self._steps[step] = step, self._opened
                self._write()
            else:
                self._go_to(step, self._keys)
            self._opened = None

    def _go_to(self, step: str, keys: Mapping[str, str]) -> None:
        session, self._step = self._session, ""
        if step in self._steps:
            wanted, problems = self._steps[step], []
        else:
            link = read_link(keys, self._home, self._library.all_files())
            wanted, problems = (link.scenario, link.focus), list(link.problems)
        if keys.get("tab", _TAB_KEYS[0]) not in _TAB_KEYS:
            problems.append(f"There is no tab {quoted(keys['tab'])}.")
        if wanted != (session.scenario, session.focus) or session.draft or not session.has_started:
            session.load(*wanted)
        if problems:
            session.tell(" ".join(["Part of this link was not used.", *problems, session.message]).strip())
        self._remember(step)
        self._write()

    def _remember(self, step: str) -> None:
        self._step = step
        self._steps.pop(step, None)
        self._steps[step] = self._session.scenario, self._session.focus
        for old in list(self._steps)[:-_STEPS_KEPT]:
            del self._steps[old]

    def _write(self, *_: object) -> None:
        session = self._session
        if not self._step:
            return
        if self._steps[self._step] != (session.scenario, session.focus):
            self._remember(secrets.token_hex(8))
        self.entry = {"step": self._step, "query": self._query()}

    def _query(self) -> str:
        session = self._session
        parts = [write_link(session.scenario, session.focus)]
        if session.tab:
            parts.append(f"tab={_TAB_KEYS[session.tab]}")
        if session.dark:
            parts.append("theme=dark")
        return "&".join(filter(None, parts))
