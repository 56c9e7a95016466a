"""Mends a fault of Bokeh 3.9: it logs a traceback for each message that is read after its page has closed.

Tornado still hands over what it had buffered, as when a visitor clicks and leaves while the server is drawing.
"""

from bokeh.server.views.ws import WSHandler

_read = WSHandler.on_message


def ignore_closed_sockets() -> None:
    WSHandler.on_message = _read_if_open  # type: ignore[method-assign,assignment]


async def _read_if_open(socket: WSHandler, fragment: str | bytes) -> None:
    if socket.ws_connection and not socket.ws_connection.is_closing():
        await _read(socket, fragment)
