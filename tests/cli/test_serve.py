import socket
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from skyshare_core.cli import main
from tests.browser.driving import serving


@pytest.mark.parametrize("content", [None, "not orbits"])
def test_a_bad_elements_file_is_refused_before_serving(content, tmp_path, capsys):
    path = tmp_path / "orbits.tle"
    if content:
        path.write_text(content)
    with pytest.raises(SystemExit) as stopped:
        main(["--no-browser", "--elements", str(path)])
    said = capsys.readouterr()
    assert stopped.value.code == 2 and "orbits.tle" in said.err and not said.out


@pytest.mark.parametrize("url", ["sky.example", "/skyshare/", "ftp://sky.example", "https://*", "http://a:b", ""])
def test_a_bad_public_url_is_refused(skyshare, url):
    code, _, said = skyshare("--no-browser", "--public-url", url)
    assert code == 2 and "such as https://" in said


def test_behind_a_proxy_a_busy_port_is_refused(skyshare):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        code, _, said = skyshare("--port", busy.getsockname()[1], "--public-url", "https://sky.example")
    assert code == 2 and "Cannot listen" in said


@pytest.mark.slow
def test_a_busy_port_is_stepped_over_and_the_server_stops_cleanly():
    with socket.create_server(("127.0.0.1", 0)) as busy, serving("--port", port := busy.getsockname()[1]) as server:
        address = urlsplit(server.url)
        assert address.hostname == "127.0.0.1" and address.port > port
        assert f"Port {port} is busy" in server.log
        connection = HTTPConnection(address.netloc)
        connection.request("GET", "/")
        assert b"<title>SkyShare</title>" in connection.getresponse().read()
        connection.close()
        server.process.terminate()
        assert server.process.wait(120) == 0
