"""Hands one page its changes from any thread. They are made in order, each in a next-tick callback of the page's."""

from collections import deque
from collections.abc import Callable

import panel as pn
from bokeh.document import Document
from tornado.ioloop import IOLoop

Change = Callable[[], object]


def is_connected(document: Document | None) -> bool:
    session = getattr(document and document.session_context, "session", None)
    return bool(session and session.connection_count)


class Inbox:
    """Make it while the page is being built."""

    def __init__(self, document: Document) -> None:
        self._document, self._loop = document, IOLoop.current()
        self._changes: deque[Change] = deque()
        self._is_loaded = False
        pn.state.onload(self._catch_up)

    def put(self, change: Change) -> None:
        self._changes.append(change)
        # By way of the loop, because a callback that another thread adds during Panel's `hold` can be lost.
        self._loop.add_callback(self._ask_for_a_tick)

    def _ask_for_a_tick(self) -> None:
        if self._document.session_context:  # else the page has closed
            self._document.add_next_tick_callback(self._make_one)

    def _make_one(self) -> None:
        """One at a time, so that other visitors, and this one's own input, get their turn."""
        is_being_drawn = is_connected(self._document) and not self._is_loaded  # the browser could miss a change
        if self._changes and not is_being_drawn:
            with pn.io.hold(self._document):
                self._changes.popleft()()

    def _catch_up(self) -> None:
        self._is_loaded = True
        for _ in range(len(self._changes)):
            self._loop.add_callback(self._ask_for_a_tick)
