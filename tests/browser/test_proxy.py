"""The recipe in docs/serving.md, run against a real nginx on loopback."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from bokeh.util.token import generate_jwt_token
from playwright.sync_api import expect

from skyshare_core import Scenario
from skyshare_core.inputs.datafile import DataFile
from tests.browser.driving import answered, download, enter, new_page, serving, unfold, upload
from tests.browser.expecting import expect_result

DOC = (Path(__file__).parents[2] / "docs" / "serving.md").read_text(encoding="utf-8")
RECIPE = re.search(r"```nginx\n(.*?)```", DOC, re.DOTALL)[1]
COMMAND = re.search(r"SKYSHARE_PASSWORD=.* skyshare serve (.*--public-url.*)", DOC)[1]
NGINX = shutil.which("nginx", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
GBT = Scenario(site="gbt", duration_s=2)
SHELLS = b'[[shell]]\nname = "Starlink"\ninclination_deg = 53\naltitude_km = 550\nsatellites = 3000\n'


@pytest.fixture(scope="module")
def site(browser):
    """The proxy's origin, and the server that the doc's command starts for it."""
    if not NGINX:
        (pytest.fail if os.environ.get("SKYSHARE_REQUIRE_NGINX") == "1" else pytest.skip)("no nginx: install it")
    with socket.socket() as held:  # so that nobody else takes the port meanwhile
        held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        held.bind(("127.0.0.1", 0))
        origin = f"http://localhost:{held.getsockname()[1]}"
        words = shlex.split(COMMAND.replace("https://example.org", origin))
        with serving(*words, SKYSHARE_PASSWORD="open") as server:
            yield origin, server
            assert "Traceback" not in server.log, server.log


@contextmanager
def nginx(folder, port, recipe):
    temporary = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/nginx.pid; error_log stderr; events {{}}\n"
        f"http {{ access_log off; {temporary}\nserver {{ listen 127.0.0.1:{port};\n{recipe} }} }}"
    )
    with subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf"]) as process:
        try:
            while not (folder / "nginx.pid").exists():  # written once it listens
                assert process.poll() is None
                time.sleep(0.02)
            yield
        finally:
            process.terminate()


@pytest.mark.parametrize("slash", ["/", ""], ids=["prefix stripped", "prefix passed on"])
def test_a_visitor_logs_in_gets_a_result_uploads_and_downloads(browser, site, tmp_path, slash):
    origin, server = site
    assert RECIPE.count("http://127.0.0.1:5006/;") == 1
    recipe = RECIPE.replace("http://127.0.0.1:5006/", server.url.rstrip("/") + slash)
    page = new_page(browser, faults := [])
    page.on("response", lambda reply: reply.status >= 400 and faults.append(f"{reply.status} for {reply.url[:200]}"))
    with nginx(tmp_path, urlsplit(origin).port, recipe), page.context:
        page.context.add_cookies([{"name": "user", "value": "of an earlier server", "url": origin}])
        page.goto(f"{origin}/skyshare?site=gbt&duration_s=2&threshold_jy=0.5{'%30' * 1950}")  # the longest link
        enter(page, "Password", "guess")
        expect(page.get_by_role("alert")).to_contain_text("wrong")
        enter(page, "Password", "open")
        expect_result(page, scenario := GBT.replace(threshold_jy=0.5))
        assert page.url.startswith(f"{origin}/skyshare/?")
        assert {cookie["path"] for cookie in page.context.cookies()} == {"/skyshare"}

        unfold(page, "Orbits")
        with answered(page):
            upload(page, "Upload orbits", "shells.toml", SHELLS)
        expect_result(page, scenario.replace(elements=DataFile("shells.toml", SHELLS)))
        assert b"shells.toml" in download(page, "Report")
        assert page.evaluate("fetch('liveness').then((reply) => reply.ok)") and not faults


def test_the_public_url_lets_in_no_other_page_and_nobody_without_the_password(site):
    origin, server = site

    def ask(method, path, body=None, **headers):
        connection = HTTPConnection(urlsplit(server.url).netloc)
        connection.request(method, path, body, headers)
        reply = connection.getresponse()
        connection.close()
        return reply

    form = {"Content-Type": "application/x-www-form-urlencoded", "Origin": "https://example.org"}
    cookies = ask("POST", "/skyshare/login", "username=visitor&password=open", **form).headers.get_all("Set-Cookie")
    (login,) = (each for each in cookies if each.startswith('user="2|'))
    assert "Secure" in login

    def connect(path, page, cookie=login, **headers):
        upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}
        upgrade |= {"Sec-WebSocket-Key": "c2t5c2hhcmUgdGVzdHMhIQ==", "Cookie": cookie.split(";")[0]}
        upgrade |= {"Sec-WebSocket-Protocol": f"bokeh, {generate_jwt_token(path)}"}
        return ask("GET", path, Origin=page, **upgrade, **headers).status

    for path in ("/ws", "/skyshare/ws"):
        assert connect(path, origin) == 101
        assert connect(path, origin, cookie="user=") == 403
        for page in ("http://other.example", "http://localhost:1", origin.replace("http:", "https:")):
            assert connect(path, page, **{"X-Forwarded-Host": urlsplit(page).netloc}) == 403
        assert connect(path, "http://other.example", Host="other.example") == 403
    assert "name it in --public-url" in server.log
