"""Two things that Bokeh 3.9's server needs to be told, and has no public way to hear."""

from bokeh.server.server import Server
from bokeh.server.urls import per_app_patterns
from panel.io.server import WSHandler
from tornado.web import Application


def use_socket_handler(handler: type[WSHandler]) -> None:
    """For the next server. Bokeh's own handler checks a page's origin against a fixed list of names and ports."""
    per_app_patterns[:] = [(r"/ws", handler) if route[0] == r"/ws" else route for route in per_app_patterns]


def application_of(server: Server) -> Application:
    """Bokeh answers under one prefix only, and keeps to itself the application to which a second could be added."""
    return server._tornado
