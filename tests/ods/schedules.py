"""Small schedules, a clock that tests move, and an ODS service on the loopback interface."""

import json
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

from skyshare_core import Observation, Scenario
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.ods.records import to_ods

EXAMPLE = asset_path("examples/ku_schedule.json")
T0 = datetime(2026, 1, 22, 8, tzinfo=UTC)
QUICK = Scenario(baseline="none", max_roi_km=150, background_load=0.25)
NETWORK = Scenario(assumptions="realistic", baseline="none", other_operators="none", cell_resolution=4, beams=21)
SOUTH = {"ra_deg": 84.7, "dec_deg": -44.1}
CLIENT, SECRET = "operator", "s3cret&=value"


def at(seconds):
    return T0 + timedelta(seconds=seconds)


def record(start_s=0, duration_s=30, site="gbt", fields=(), **settings):
    """By default, a source high over Green Bank."""
    observation = Observation(
        site=site, start=at(start_s), duration_s=duration_s, **{"ra_deg": 170, "dec_deg": 40} | settings
    )
    return to_ods([observation])["ods_data"][0] | dict(fields)


def feed_bytes(*records):
    return json.dumps({"ods_data": records}).encode()


def ods_file(*records):
    return DataFile("tonight.json", feed_bytes(*records))


class Clock:
    def __init__(self, seconds=-60):
        self.seconds = seconds

    def __call__(self):
        return at(self.seconds)


class Service(BaseHTTPRequestHandler):
    """NRAO's token flow. `server.replies[path]`, a function of the handler, answers in its place."""

    def do_POST(self):
        self.body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        wanted = {"grant_type": ["client_credentials"], "client_id": [CLIENT], "client_secret": [SECRET]}
        if self.scripted():
            return
        if self.path != "/token/" or parse_qs(self.body) != wanted:
            return self.reply(401, self.body.encode())
        self.server.logins += 1
        self.server.token = f"token-{self.server.logins}"
        self.reply(200, json.dumps({"token": self.server.token}).encode())

    def do_GET(self):
        self.body = ""
        if not self.scripted():
            allowed = self.path == "/ods_data/" and self.headers["Authorization"] == f"Bearer {self.server.token}"
            self.reply(*(200, self.server.feed) if allowed or self.path == "/open.json" else (403, b"forbidden"))

    def scripted(self):
        self.server.seen.append(f"{self.command} {self.path}\n{self.headers}{self.body}")
        if self.path in self.server.replies:
            self.server.replies[self.path](self)
        return self.path in self.server.replies

    def reply(self, code, body=b"", **headers):
        self.send_response(code)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def service(feed=b"[]"):
    with ThreadingHTTPServer(("127.0.0.1", 0), Service) as server:
        vars(server).update(feed=feed, token=None, logins=0, seen=[], replies={})
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.handle_error = lambda *_: None  # clients hang up on purpose
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
