"""Every test talks to a stand-in on the loopback interface."""

import gzip
import hashlib
import json
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.error import URLError

import pytest

from skyshare_core import Scenario
from skyshare_core.cli import main
from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits import celestrak
from skyshare_core.inputs.orbits.elements import fetch_celestrak, load_elements
from skyshare_core.ods.feed import open_feed
from skyshare_core.ods.watch import Watch, WatchOptions
from skyshare_core.ods.watch_folder import WatchFolder
from skyshare_core.scenario.other_fleets import other_fleets
from tests.inputs.orbit_samples import EPOCH, as_csv, record

GOOD, NEWER = (as_csv([record(number, days) for number in range(1, 6)]).encode() for days in (0, 0.1))
STARLINK_PATH = "/" + celestrak.DEFAULT_URL.split("/", 3)[3]


class StandIn(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        reply = SimpleNamespace(**{"status": 200, "body": GOOD, "missing": 0, "pause_s": 0} | self.server.reply)
        self.server.paths.append(self.path)
        if any(group in self.path for group in self.server.refused):
            reply.status = 403
        if "oneweb" in self.path and reply.body == GOOD:
            reply.body = GOOD.replace(b"STARLINK", b"ONEWEB")
        self.send_response(reply.status)
        self.send_header("Location", "/moved")
        self.send_header("Content-Length", len(reply.body) + reply.missing)
        self.end_headers()
        with suppress(OSError):
            for line in reply.body.splitlines(keepends=True):
                time.sleep(reply.pause_s)
                self.wfile.write(line)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), StandIn) as server:
        server.requests, server.reply, server.paths, server.refused = 0, {}, [], []
        monkeypatch.setenv("SKYSHARE_CELESTRAK_URL", f"http://127.0.0.1:{server.server_port}{STARLINK_PATH}")
        monkeypatch.setenv("SKYSHARE_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "*")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def wait(monkeypatch, tmp_path):
    """Ends the program and starts it again some hours later, or lets it run on."""

    def later(hours, restart=True):
        if restart:
            monkeypatch.setattr(celestrak, "_feeds", {})
            monkeypatch.setattr(celestrak, "_hosts", {})
        for path in (tmp_path / "cache").glob("*"):
            os.utime(path, (path.stat().st_mtime - hours * 3600,) * 2)

    return later


def test_one_download_serves_two_hours(server, wait):
    with ThreadPoolExecutor(4) as pool:
        assert {file.content for file, _ in pool.map(lambda _: fetch_celestrak(), range(8))} == {GOOD}
    server.reply = {"body": NEWER}
    wait(1.9)
    found = load_elements("celestrak").at(EPOCH)
    assert (server.requests, len(found.numbers), found.source) == (1, 5, "CelesTrak Starlink")
    assert "downloaded" in found.notes[0]
    wait(0.2)
    assert (fetch_celestrak()[0].content, server.requests) == (NEWER, 2)


def test_gzipped_download(server):
    server.reply = {"body": gzip.compress(GOOD)}
    assert load_elements("celestrak").satellites == 5


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ({"status": 403}, "HTTP error 403"),
        ({"status": 403, "body": b"<html><head><title>x</title></head><p>You are\n blocked"}, "'You are blocked'"),
        ({"status": 500}, "HTTP error 500"),
        ({"status": 301}, "redirected to '/moved'"),
        ({"status": 206, "body": NEWER}, "206, not 200"),
        ({"body": b"<html><body>Too many requests</body></html>"}, "web page"),
        ({"body": b"No GP data found"}, "No GP data found"),
        ({"body": b""}, "empty"),
        ({"body": NEWER[:-30]}, "line 6"),
        ({"body": NEWER, "missing": 100}, "broke off"),
        ({"body": as_csv([record()]).encode()}, "the last held 5"),
        ({"body": b"[[shell]]\naltitude_km=550\ninclination_deg=53\nsatellites=9"}, "a model"),
    ],
)
def test_a_bad_download_keeps_the_good_copy_and_is_not_retried(server, wait, reply, cause):
    fetch_celestrak()
    server.reply = reply
    for hours in (3, 0, 1.9):
        wait(hours)
        for _ in range(3):
            file, (note,) = fetch_celestrak()
            assert (file.content, server.requests) == (GOOD, 2)
            assert cause in note and "last good copy" in note
    assert load_elements("celestrak").at(EPOCH).notes == (note,)
    server.reply = {"body": NEWER}
    wait(0.2)
    assert fetch_celestrak()[0].content == NEWER


@pytest.mark.parametrize(
    ("reply", "limits", "cause"),
    [
        ({"status": 403}, {}, "HTTP error 403"),
        ({"pause_s": 0.3, "body": b"x"}, {"TIMEOUT_S": 0.1}, "timed out"),
        ({"pause_s": 0.02, "body": b"x\n" * 100}, {"TIMEOUT_S": 0.1}, "timed out"),
        ({}, {"MAX_DOWNLOAD_BYTES": 100}, "larger than the limit"),
    ],
)
def test_failure_with_no_copy(server, monkeypatch, reply, limits, cause):
    server.reply = reply
    for name, value in limits.items():
        monkeypatch.setattr(celestrak, name, value)
    for _ in range(3):
        with pytest.raises(InputError, match=f"{cause}.*no earlier copy"):
            load_elements("celestrak")
    assert server.requests == 1


def test_no_network(monkeypatch, wait):
    fetch_celestrak()
    attempts = []

    def offline(request, timeout):
        attempts.append(request)
        raise URLError("Network is unreachable")

    monkeypatch.setattr(celestrak, "open_without_redirects", offline)
    for run in (1, 2):
        wait(3 if run == 1 else 0)
        for _ in range(3):
            file, (note,) = fetch_celestrak()
            assert (file.content, len(attempts)) == (GOOD, run)
            assert "cannot be reached" in note


def command(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        main(words)
    return stop.value.code, "".join(capsys.readouterr())


@pytest.mark.parametrize("can_write", [True, False])
def test_one_refusal_pauses_every_group_and_set(server, wait, tmp_path, can_write):
    if not can_write:
        (tmp_path / "cache").write_text("a file in the folder's place")
    server.refused = ["starlink"]
    for asked in [("starlink",), ("oneweb",), ("starlink", "celestrak-gp"), ("globalstar",)]:
        with pytest.raises(InputError, match=r"for Starlink .* HTTP error 403.* No new attempt before"):
            fetch_celestrak(*asked)
        wait(0.4, restart=can_write)
    assert server.requests == 1


def test_another_host_is_not_paused(server, monkeypatch):
    server.refused = ["starlink"]
    with pytest.raises(InputError):
        fetch_celestrak()
    monkeypatch.setenv("SKYSHARE_CELESTRAK_URL", f"http://localhost:{server.server_port}/mirror.csv")
    assert fetch_celestrak()[0].content == GOOD


def test_three_refusals_stop_the_downloads_until_a_person_resumes(server, wait, capsys):
    fetch_celestrak()
    server.refused = ["starlink"]
    for hours in (3, 3, 3, 3, 1000):
        wait(hours)
        _, (note,) = fetch_celestrak()
    assert server.requests == 1 + 3 and "stopped asking" in note and "skyshare celestrak --resume" in note
    code, said = command(capsys, "celestrak")
    assert code == 1 and "HTTP error 403" in said and "stopped asking" in said
    server.refused, server.reply = [], {"body": NEWER}
    assert command(capsys, "celestrak", "--resume")[0] == 0 and server.requests == 4
    assert fetch_celestrak()[0].content == NEWER


def test_a_study_says_that_its_download_was_refused(server, wait, capsys, monkeypatch, tmp_path):
    fetch_celestrak()
    wait(3)
    server.refused = ["starlink"]
    monkeypatch.setattr("skyshare_core.cli.study_command.run_with_progress", lambda *_: sys.exit(0))
    assert "403" in command(capsys, "study", "threshold", "--elements", "celestrak", "--out", str(tmp_path))[1]


def test_refusals_between_good_downloads_do_not_add_up(server, wait):
    for refused in [[], ["starlink"], ["starlink"]] * 3:
        server.refused = refused
        fetch_celestrak()
        wait(3)
    assert server.requests == 9


@pytest.mark.parametrize(("refused", "requests"), [("starlink", 3), ("oneweb", 6)])
def test_a_watch_stops_asking_tells_its_operator_and_resumes(server, wait, tmp_path, capsys, refused, requests):
    (feed := tmp_path / "feed.json").write_text('{"ods_data": []}')
    scenario, lines = Scenario(elements="celestrak", other_operators="oneweb"), []
    watch = Watch(open_feed(str(feed)), WatchFolder(tmp_path), scenario, WatchOptions(), lines.append, lambda: EPOCH)

    def problem_after(hours):
        wait(hours, restart=False)
        watch.step()
        return json.loads((tmp_path / "status.json").read_text())["orbits"]["problem"]

    assert problem_after(0) == ""
    server.refused, server.requests = [refused], 0
    assert "No new attempt before" in problem_after(3) and "HTTP error 403" in " ".join(lines)
    assert ["--resume" in problem_after(3) for _ in range(5)] == [False, True, True, True, True]
    assert server.requests == requests and any("--resume" in line for line in lines)
    said = len(lines)
    problem_after(0)
    assert len(lines) == said
    server.refused = []
    command(capsys, "celestrak", "--resume")
    assert (problem_after(0), server.requests) == ("", requests + 2)


def test_a_folder_of_an_older_release_keeps_its_copies_and_its_pause(server, wait, tmp_path):
    def leave(path, suffix, content):
        url = f"http://127.0.0.1:{server.server_port}{path}"
        (tmp_path / "cache" / f"celestrak-{hashlib.sha256(url.encode()).hexdigest()[:12]}{suffix}").write_bytes(content)

    (tmp_path / "cache").mkdir()
    leave(STARLINK_PATH, ".csv", NEWER)
    leave("/NORAD/elements/gp.php?GROUP=kuiper&FORMAT=csv", ".csv", NEWER)
    leave(STARLINK_PATH, ".failed", b"it answered with HTTP error 403")
    assert fetch_celestrak()[0].content == fetch_celestrak("kuiper")[0].content == NEWER
    assert "GP orbits" in fetch_celestrak("kuiper")[1][-1]
    with pytest.raises(InputError, match="HTTP error 403"):
        fetch_celestrak("oneweb")
    wait(2.1)
    assert (server.requests, fetch_celestrak("kuiper")[0].content) == (0, GOOD)


@pytest.mark.parametrize(
    "left", [b"", GOOD[:-30], b"".join(GOOD.splitlines(keepends=True)[:-1]), GOOD.replace(b"53.0", b"43.0")]
)
def test_a_damaged_cache_is_replaced(server, wait, tmp_path, left):
    fetch_celestrak()
    (path,) = (tmp_path / "cache").glob("*.csv")
    path.write_bytes(left)
    wait(0)
    assert (fetch_celestrak()[0].content, path.read_bytes(), server.requests) == (GOOD, GOOD, 2)


@pytest.mark.parametrize("left", [b"", b"\x00\xff\x1b" * 50])
def test_damage_to_the_other_files_loses_neither_the_copy_nor_the_pause(server, wait, tmp_path, left):
    fetch_celestrak()
    wait(3)
    server.refused = ["starlink"]
    fetch_celestrak()
    for path in (tmp_path / "cache").iterdir():
        if path.suffix != ".csv":
            path.write_bytes(left)
    wait(0)
    file, (note,) = fetch_celestrak()
    assert (file.content, server.requests) == (GOOD, 2) and note.isprintable()


def test_a_cache_that_cannot_be_written_still_downloads_once(server, tmp_path):
    (tmp_path / "cache").write_text("a file in the folder's place")
    for _ in range(3):
        file, notes = fetch_celestrak()
        assert (file.content, server.requests) == (GOOD, 1)
        assert "SKYSHARE_CACHE_DIR" in notes[1]


def test_the_address_must_be_http(server, monkeypatch):
    monkeypatch.setenv("SKYSHARE_CELESTRAK_URL", f"127.0.0.1:{server.server_port}")
    with pytest.raises(InputError, match="must begin with http"):
        fetch_celestrak()


@pytest.mark.parametrize(
    ("choice", "query", "suffix"),
    [("celestrak", "supplemental/sup-gp.php?FILE", ""), ("celestrak-gp", "gp.php?GROUP", " GP")],
)
def test_each_operator_gets_its_own_group_of_the_chosen_set(server, choice, query, suffix):
    starlink = load_elements(choice)
    (oneweb,) = other_fleets(Scenario(elements=choice, other_operators="oneweb"), EPOCH)
    assert server.paths == [f"/NORAD/elements/{query}={group}&FORMAT=csv" for group in ("starlink", "oneweb")]
    assert (starlink.source, oneweb.constellation.source) == (
        f"CelesTrak Starlink{suffix}",
        f"CelesTrak OneWeb{suffix}",
    )
    assert ("142 km" in " ".join(starlink.notes)) == (choice == "celestrak-gp")


@pytest.mark.parametrize(
    ("group", "choice", "query"),
    [
        ("kuiper", "celestrak", "supplemental/sup-gp.php?FILE"),
        ("telesat", "celestrak", "supplemental/sup-gp.php?FILE"),
        ("kuiper", "celestrak-gp", "gp.php?GROUP"),
        ("qianfan", "celestrak", "gp.php?GROUP"),
    ],
)
def test_a_group_gets_its_supplemental_set_if_any_and_no_note_about_starlink(server, group, choice, query):
    notes = " ".join(fetch_celestrak(group, choice)[1])
    assert server.paths == [f"/NORAD/elements/{query}={group}&FORMAT=csv"]
    assert "Starlink" not in notes and ("GP orbits" in notes) == ("GROUP" in query)


def test_the_server_starts_with_both_fleets(monkeypatch):
    served = []
    monkeypatch.setitem(
        sys.modules, "dashboard.server", SimpleNamespace(serve=lambda home, *_, **__: served.append(home))
    )
    with pytest.raises(SystemExit):
        main(["serve", "--elements", "celestrak"])
    assert (served[0].elements.name, served[0].other_elements.name) == ("CelesTrak Starlink", "CelesTrak OneWeb")


@pytest.mark.slow
def test_processes_started_together_download_once(server):
    server.reply = {"pause_s": 0.1}
    code = "from skyshare_core.inputs.orbits.celestrak import *; print(flush=True); input(); fetch_celestrak()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as other:
        other.stdout.readline()
        other.stdin.write(b"\n")
        other.stdin.flush()
        assert fetch_celestrak()[0].content == GOOD
    assert (other.returncode, server.requests) == (0, 1)


@pytest.mark.slow
def test_a_process_that_waited_for_a_refused_one_does_not_ask(server):
    code = "from skyshare_core.inputs.orbits.celestrak import *; print(flush=True); input(); fetch_celestrak('ses')"
    server.reply = {"status": 403, "pause_s": 0.1}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as other:
        other.stdout.readline()
        other.stdin.write(b"\n")
        other.stdin.flush()
        with pytest.raises(InputError, match="403"):
            fetch_celestrak()
        assert b"403" in other.stderr.read()
    assert server.requests == 1
