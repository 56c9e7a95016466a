"""Serving behind a reverse proxy. Every address in the page is relative, so only the way in needs to know of it."""

import re
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from tornado.httputil import HTTPMessageDelegate, HTTPServerRequest
from tornado.routing import Router
from tornado.web import Application, RedirectHandler

from skyshare_core import InputError
from skyshare_core.inputs.decoding import quoted

_DEFAULT_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class PublicUrl:
    """The address at which visitors reach the proxy."""

    origin: str
    """As a browser writes it: in lower case, and without the scheme's default port."""
    folders: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "PublicUrl":
        try:
            url = urlsplit(text.strip())
            host = (url.hostname or "").encode("idna").decode()
            if not re.fullmatch(r"[\w.:-]+", host) or url.query or url.fragment or url.username:
                raise ValueError
            port = "" if url.port in (_DEFAULT_PORTS[url.scheme], None) else f":{url.port}"
        except (ValueError, KeyError):
            raise InputError(
                f"--public-url: {quoted(text)} is not the address of a page, such as https://example.org/skyshare/."
            ) from None
        origin = f"{url.scheme}://{f'[{host}]' if ':' in host else host}{port}"
        return cls(origin, tuple(unquote(folder) for folder in url.path.split("/") if folder))

    @property
    def path(self) -> str:
        return "/" + "".join(f"{quote(folder, safe='@')}/" for folder in self.folders)


def accept_prefix(application: Application, public: PublicUrl) -> None:
    """Answer under the public path as well as at the root, since some proxies strip it and others pass it on."""
    depth = len(public.folders)

    class WithoutPrefix(Router):
        def find_handler(self, request: HTTPServerRequest, **_: Any) -> HTTPMessageDelegate | None:
            parts = request.path.split("/")[1:]
            if tuple(map(unquote, parts[:depth])) != public.folders:
                return None
            if len(parts) == depth:  # relative addresses need the last slash
                options = {"url": public.path, "permanent": False}
                return application.get_handler_delegate(request, RedirectHandler, options)
            request.path = "/" + "/".join(parts[depth:])
            request.uri = request.path + (f"?{request.query}" if request.query else "")
            return application.wildcard_router.find_handler(request)

    if depth:
        application.add_handlers(".*", [(".*", WithoutPrefix())])
