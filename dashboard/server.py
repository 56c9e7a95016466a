"""The web server: where it listens, who may connect, and what is made ready before the first visitor."""

import asyncio
import errno
import gc
import signal
import socket
import sys
import threading
import webbrowser
from typing import Any

import panel as pn
from bokeh.settings import settings as bokeh_settings
from panel.io.server import get_server
from tornado.ioloop import PeriodicCallback
from tornado.iostream import StreamClosedError
from tornado.netutil import bind_sockets
from tornado.websocket import WebSocketClosedError

from dashboard.frame.page import build_page, warm_up
from dashboard.serving.access import check_origins, is_loopback, login_options
from dashboard.serving.memory import return_free_memory
from dashboard.serving.proxy import PublicUrl, accept_prefix
from dashboard.state.run_queue import most_runs
from dashboard.state.visits import drop_expired
from dashboard.state.worker import close_all
from dashboard.workarounds.closed_sockets import ignore_closed_sockets
from dashboard.workarounds.missing_hooks import application_of
from dashboard.workarounds.outbox import send_every_message
from skyshare_core import InputError, Scenario
from skyshare_core.scenario.assumption_sets import REALISTIC

_PORTS_TRIED = 50
_MAX_MESSAGE_BYTES = 64 * 2**20
_STOP_WAIT_S = 5
_TIDY_EVERY_MS = 2000
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # a page makes so many that Python's 700 would collect hundreds of times
_EVERYWHERE = ("0.0.0.0", "::")


def serve(home: Scenario, address: str, port: int, open_browser: bool, public_url: str | None = None) -> None:
    """Serve until interrupted. `home` is what a visitor sees first, under the realistic assumptions."""
    home = home.replace(assumptions=REALISTIC)
    public = None if public_url is None else PublicUrl.parse(public_url)
    _free_port(address, port, public)  # a bad address is refused before the long warm-up
    most_runs()  # and so is a bad SKYSHARE_RUNS
    _say("Getting ready. The first start after an install compiles the kernels, which takes up to a minute.")
    send_every_message()
    ignore_closed_sockets()
    return_free_memory()
    home_result = warm_up(home)
    gc.freeze()  # the libraries' objects live for ever: spare every later collection from walking them
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)

    free = _free_port(address, port, public)
    if port and free != port:
        _say(f"Port {port} is busy, so using {free}.")
    login = login_options()
    if not login and (public or not is_loopback(address)):
        way_in = "the proxy" if is_loopback(address) else "this machine"
        _say(f"Anyone who can reach {way_in} can use the dashboard. Set SKYSHARE_PASSWORD to ask for a password.")
    pn.config.browser_info = False
    bokeh_settings.perform_document_validation.set_value(False)  # it only logs, and takes a tenth of a page's building
    check_origins(address, public.origin if public else None)
    server = get_server(
        {"/": lambda: build_page(home, home_result)},
        port=free,
        address=address,
        title="SkyShare",
        location=False,  # `Address` does its work, and Panel's fails on an IPv6 address
        liveness=True,  # a page that has lost its connection asks here whether the server is back
        check_unused_sessions_milliseconds=_TIDY_EVERY_MS,
        websocket_max_message_size=_MAX_MESSAGE_BYTES,
        **login,
    )
    if public:
        accept_prefix(application_of(server), public)
        _say(f"Visitors come through the proxy at {public.origin}{public.path}")
    host = socket.gethostname() if address in _EVERYWHERE else f"[{address}]" if ":" in address else address
    server.start()
    PeriodicCallback(drop_expired, _TIDY_EVERY_MS).start()
    loop = server.io_loop
    loop.asyncio_loop.set_exception_handler(_unless_visitor_left)  # type: ignore[attr-defined]
    signal.signal(signal.SIGTERM, lambda *_: loop.asyncio_loop.call_soon_threadsafe(loop.stop))  # type: ignore[attr-defined]
    print(f"SkyShare is at http://{host}:{free}/ (Ctrl+C stops it)", flush=True)
    if open_browser:
        url = f"http://{'localhost' if address in _EVERYWHERE else host}:{free}/"
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()  # some browsers block their caller
    try:
        loop.start()
    finally:
        close_all(_STOP_WAIT_S)


def _free_port(address: str, first: int, public: PublicUrl | None) -> int:
    for port in range(first, min(first + _PORTS_TRIED, 65536)):
        try:
            sockets = bind_sockets(port, address)
        except (OSError, UnicodeError) as error:
            if getattr(error, "errno", None) == errno.EADDRINUSE and not public:  # a proxy knows only one port
                continue
            raise InputError(f"Cannot listen on {address}, port {port}: {getattr(error, 'strerror', error)}.") from None
        free = sockets[0].getsockname()[1]
        for each in sockets:
            each.close()
        return int(free)
    raise InputError(f"Ports {first} to {port} are all busy. Choose another with --port.")


def _unless_visitor_left(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """A page that is closed during an update leaves writes that nobody awaits."""
    if not isinstance(context.get("exception"), WebSocketClosedError | StreamClosedError):
        loop.default_exception_handler(context)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
