"""Who may connect: the page's own origin, and the login."""

import ipaddress
import os
import secrets
from typing import Any
from urllib.parse import urlsplit

import panel as pn
from bokeh.server.util import check_allowlist
from bokeh.settings import settings
from panel.auth import BasicAuthProvider, BasicLoginHandler
from panel.io.server import WSHandler
from tornado.web import HTTPError

from dashboard.workarounds.missing_hooks import use_socket_handler
from skyshare_core.bundled import asset_path

_LINK_COOKIE = "next_url"


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def may_connect(origin: str, host: str, address: str, public_origin: str | None = None) -> bool:
    """Whether a page from `origin` may use a server that listens on `address`, and that the browser calls `host`.

    The page must be this server's own, under whatever name and port the browser reaches it. A server on loopback
    also insists on a loopback name, because any web site can point a name of its own at 127.0.0.1. A page behind
    a proxy looks just like another site's, so its `public_origin` must be given, and no header is trusted for it.
    """
    try:
        page = urlsplit(origin.lower())
    except ValueError:
        return False
    if origin.lower() == public_origin or check_allowlist(page.netloc, settings.allowed_ws_origin()):
        return True
    return page.netloc == host.lower() and (is_loopback(page.hostname or "") or not is_loopback(address))


def check_origins(address: str, public_origin: str | None = None) -> None:
    """Make `may_connect` the rule of the next server. Bokeh's own rule is a fixed list of names and ports."""

    class OwnPagesOnly(WSHandler):
        async def prepare(self) -> None:
            # Here and not in `check_origin`, which Tornado may skip when the origin equals the host.
            origin = self.request.headers.get("Origin")
            if origin is not None and not may_connect(origin, self.request.host, address, public_origin):
                raise HTTPError(403, "Refused a page from %r. If that is your proxy, name it in --public-url.", origin)
            await super().prepare()

        def check_origin(self, origin: str) -> bool:
            return True

    use_socket_handler(OwnPagesOnly)


def login_options() -> dict[str, Any]:
    """The server's arguments for a login, if SKYSHARE_PASSWORD is set."""
    if not (password := os.environ.get("SKYSHARE_PASSWORD")):
        return {}
    pn.config.basic_auth = password  # type: ignore[misc]
    provider = _Provider(login_template=str(asset_path("login.html")))  # Panel's own page names web fonts
    # Given no path, a browser keeps the cookie to the login's own folder, whatever a proxy calls that.
    pn.config.cookie_path = ""  # type: ignore[misc]
    return {"auth_provider": provider, "cookie_secret": secrets.token_urlsafe(32), "cookie_path": ""}


class _Login(BasicLoginHandler):
    """Takes the visitor's link from the form's address. Panel keeps it in a cookie, which holds only 4 kB."""

    def set_cookie(self, name: str, *args: Any, **options: Any) -> None:
        if self.request.headers.get("Origin", "").startswith("https://"):  # a proxy has added HTTPS
            options["secure"] = True
        if name != _LINK_COOKIE:
            super().set_cookie(name, *args, **options)

    def set_current_user(self, user: str) -> None:
        # A cookie left at the host's root by an earlier server would hide the new one.
        self.add_header("Set-Cookie", "user=; Max-Age=0; Path=/")
        super().set_current_user(user)

    def redirect(self, url: str, *args: Any, **options: Any) -> None:
        super().redirect(f"./{url.lstrip('/')}", *args, **options)  # relative, to stay under a proxy's prefix

    def get_cookie(self, name: str, default: Any = None) -> Any:
        if name != _LINK_COOKIE:
            return super().get_cookie(name, default)
        query = self.get_argument("next", "").partition("?")[2]  # there is one page, so the rest is not trusted
        return f"/?{query}" if query else "/"


class _Provider(BasicAuthProvider):
    @property
    def login_handler(self) -> type[BasicLoginHandler]:
        super().login_handler  # noqa: B018  (hands the template to the base class)
        return _Login
