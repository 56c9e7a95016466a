"""What a browser tab gets back when it reloads, and when the server drops it.

A page has a secret id, which its tab holds in `sessionStorage` and which is never part of a link. The tab's next page
shows that id, takes over the visit, and gets a new id. Call everything here from the event loop.
"""

import gc
import secrets
import time
from dataclasses import dataclass, field
from typing import Any

from dashboard.state.library import Library
from dashboard.state.session import Session
from skyshare_core import Scenario
from skyshare_core.cache import CACHE
from skyshare_core.inputs.datafile import DataFile

KEPT_S = 600
MOST_KEPT = 16

Steps = dict[str, tuple[Scenario, int]]
"""The scenario and the focus of the latest entries in the browser's history, by the entry's name."""


@dataclass
class _Visit:
    """Holds no part of a page, so that a page is freed as soon as it closes."""

    uploads: dict[str, DataFile]
    steps: Steps
    cache_owners: set[object]
    """Of this page, and of the tab's earlier ones."""
    state: dict[str, Any] = field(default_factory=dict)
    session: Session | None = None
    """None once the page has closed."""
    left_at_s: float = 0.0
    taken_over: bool = False

    def session_state(self) -> dict[str, Any]:
        if not self.session:
            return self.state
        return {name: getattr(self.session, name) for name in ("pinned", "sites", "kept")}

    def has_uploads(self) -> bool:
        files = [each for each in self.state["kept"].values() if isinstance(each, DataFile)]
        return bool(self.uploads or self.state["sites"] or files)


_visits: dict[str, _Visit] = {}


def begin(session: Session, library: Library, steps: Steps) -> str:
    """Returns the new page's id."""
    id = secrets.token_urlsafe(32)
    _visits[id] = _Visit(library.uploads, steps, {session.cache_owner}, session=session)
    return id


def take_over(id: str, earlier_id: str) -> None:
    """Give a new page what the tab's earlier page had. An id that is unknown or has expired gives nothing."""
    visit, earlier = _visits[id], _visits.get(earlier_id)
    if not earlier or earlier is visit or not visit.session:
        return
    visit.uploads.update(earlier.uploads)
    visit.steps.update(earlier.steps)
    visit.cache_owners |= earlier.cache_owners
    state = earlier.session_state()
    visit.session.param.update(state | {"kept": visit.session.kept | state["kept"]})
    if not earlier.session:
        del _visits[earlier_id]
    elif not earlier.session.is_connected:  # else the tab was duplicated, and both pages go on
        earlier.session.close()
        earlier.taken_over = True


def end(id: str) -> None:
    """The page has closed."""
    visit = _visits[id]
    visit.state, visit.session, visit.left_at_s = visit.session_state(), None, time.monotonic()
    if visit.taken_over:
        del _visits[id]


def drop_expired() -> None:
    if owners := _forget_expired():
        CACHE.forget(owners)
        gc.collect()  # a closed page is full of cycles, and some of them lead to its files


def _forget_expired() -> set[object]:
    """Returns the cache's owners for those of the visits that had uploads."""
    left = sorted((visit.has_uploads(), visit.left_at_s, id) for id, visit in _visits.items() if not visit.session)
    surplus = len(left) - MOST_KEPT
    expired = [id for k, (_, at_s, id) in enumerate(left) if k < surplus or time.monotonic() - at_s >= KEPT_S]
    dropped = [_visits.pop(id) for id in expired]
    return {owner for visit in dropped if visit.has_uploads() for owner in visit.cache_owners}
