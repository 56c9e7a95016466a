"""Hands one page its changes, in order and under its lock. Slow ones are made on the server's drawing thread."""

import asyncio
import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from weakref import WeakKeyDictionary

import param
from bokeh.document import Document
from bokeh.document.events import DocumentPatchedEvent
from bokeh.server.views.ws import WSHandler
from holoviews import StoreOptions
from panel.io import hold, with_lock
from panel.io.server import async_execute
from panel.io.state import set_curdoc, state
from tornado.ioloop import IOLoop

Change = Callable[[], object]

_QUIET_S = 0.07  # longer than Panel puts off acting on a message
_MOST_WAITS = 20  # a page that never stops sending, as while it plays, must still be drawn
_last_heard: WeakKeyDictionary[Document, float] = WeakKeyDictionary()
_drawing_thread = ThreadPoolExecutor(1, "skyshare-drawing")  # more would only contend for Python's global lock
_log = logging.getLogger(__name__)


def guard_drawing() -> None:
    """Patch Panel and HoloViews, in the server only, so that the event loop cannot disturb the drawing thread."""
    # Panel handles some clicks without the page's lock, and so in mid-drawing.
    param.parameterized.async_executor = lambda callback: async_execute(with_lock(callback))

    # HoloViews files each chart's options under the next free number, which two threads could both take.
    set_options, numbering = StoreOptions.set_options, threading.RLock()

    def set_in_turn(*args: Any, **options: Any) -> Any:
        with numbering:
            return set_options(*args, **options)

    StoreOptions.set_options = set_in_turn


def watch_sockets() -> None:
    """Patch Bokeh, in the server only, to note when each page last sent something, and to ignore a closed one."""
    read = WSHandler.on_message

    async def read_if_open(socket: WSHandler, fragment: str | bytes) -> None:
        # Bokeh would log a traceback for each message that waited until its page had closed.
        if socket.connection and socket.ws_connection and not socket.ws_connection.is_closing():
            document = socket.connection.session.document
            _last_heard[document] = math.inf
            await read(socket, fragment)
            _last_heard[document] = time.monotonic()

    WSHandler.on_message = read_if_open  # type: ignore[method-assign,assignment]


class Inbox:
    """Make it on the event loop. Any thread may `put`."""

    def __init__(self, document: Document) -> None:
        self._document, self._loop = document, IOLoop.current()
        self._changes: deque[tuple[Change, bool]] = deque()
        self._is_loaded = False
        self._waits = 0
        # A private flag of Panel's, with no public equal. While it is unset, Panel puts off some changes to a
        # loading page and drops others. With it set, they wait here and are delivered in order.
        state._connected[document] = True
        document.on_event("document_ready", self._on_load)

    def put(self, change: Change, is_slow: bool) -> None:
        self._changes.append((change, is_slow))
        self._call_for_one()

    def _gives_way(self) -> bool:
        """A slow change waits until the visitor's input has been read, which may make it needless."""
        is_sending = time.monotonic() < _last_heard.get(self._document, 0.0) + _QUIET_S
        self._waits = self._waits + 1 if self._changes[0][1] and is_sending and self._waits < _MOST_WAITS else 0
        return bool(self._waits)

    def _call_for_one(self) -> None:
        # Not by a callback of the document's: adding one is itself an event, which Panel may hold back or discard.
        if context := self._document.session_context:
            self._loop.add_callback(context.with_locked_document, self._deliver)

    async def _deliver(self, document: Document) -> None:
        if self._is_loaded:
            if self._changes and self._gives_way():
                self._loop.call_later(_QUIET_S, self._call_for_one)
            elif self._changes:  # one at a time, so that the visitor's own input gets its turn
                with set_curdoc(document), hold(document):
                    await self._make(*self._changes.popleft())
        elif not document.models.synced_references:  # else the browser is building the page, and could miss a change
            while self._changes:
                with set_curdoc(document), hold(document):
                    await self._make(self._changes.popleft()[0], is_slow=True)
                    # The browser will fetch the whole page. If it has connected, it would get these changes twice.
                    held = document.callbacks._held_events
                    held[:] = [event for event in held if not isinstance(event, DocumentPatchedEvent)]

    async def _make(self, change: Change, is_slow: bool) -> None:
        try:
            if is_slow:
                await asyncio.wrap_future(_drawing_thread.submit(self._as_owner, change, threading.get_ident()))
            else:
                change()
        except Exception:
            _log.exception("A change to a page failed")

    def _as_owner(self, change: Change, loop_thread: int) -> None:
        """Panel puts off what any thread but the page's owner changes, and has no public way to name the owner."""
        state._thread_id_[self._document] = threading.get_ident()
        try:
            with set_curdoc(self._document):
                change()
        finally:
            state._thread_id_[self._document] = loop_thread

    def _on_load(self, _: object) -> None:
        self._document.add_next_tick_callback(self._catch_up)  # runs after Panel's own handler of the event

    def _catch_up(self) -> None:
        self._is_loaded = True
        for _ in range(len(self._changes)):
            self._call_for_one()
