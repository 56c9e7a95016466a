"""`skyshare run --ods`, the files that `run` exports, and `skyshare watch`."""

import json
import subprocess
import sys

import pytest

from skyshare_core.formatting import count_text
from skyshare_core.ods.feed import ID_VARIABLE, SECRET_VARIABLE
from tests.ods.schedules import CLIENT, SECRET, SOUTH, feed_bytes, record, service
from tests.shared_data import shared_file

QUICK = ("--baseline", "none", "--max-roi-km", "150", "--background-load", "0.25")
NETWORK = ("--assumptions", "realistic", "--cell-resolution", "4", "--beams", "21", "--baseline", "none")
NOWHERE = {"site_id": "[red]roof", "site_lat_deg": 41, "dish_diameter_m": 0}


@pytest.fixture
def skyshare(skyshare, tmp_path, monkeypatch):
    """Runs in an empty folder, where `records` are saved as feed.json."""
    monkeypatch.chdir(tmp_path)

    def call(*words, records=None):
        if records is not None:
            (tmp_path / "feed.json").write_bytes(feed_bytes(*records))
        return skyshare(*words)

    return call


@pytest.mark.parametrize(
    ("records", "code", "text"),
    [
        ([record(0, 15), {}], 0, "1 met, with doubts; 1 invalid"),
        ([record(0, 15), record(20, 15, diameter_m=2)], 1, "1 met, with doubts; 1 not met"),
        ([record(**SOUTH), {}], 2, "no record is usable"),
        ([record(fields=NOWHERE)], 2, "--diameter-m"),
        ([], 2, "holds no records"),
    ],
)
def test_exit_codes(skyshare, records, code, text):
    got, out, errors = skyshare("run", "--ods", "feed.json", *QUICK, records=records)
    assert got == code and text in (errors if code == 2 else out)


@pytest.mark.parametrize("command", [["run"], ["run", "--json"], ["watch", "--out", "out", "--once"]])
def test_a_records_reason_names_the_flag(skyshare, command):
    records = [record(fields=NOWHERE), record(freq_low_ghz=1, freq_high_ghz=2)]
    _, out, errors = skyshare(*command, "--ods", "feed.json", records=records)
    assert "or set --diameter-m." in out + errors and "`diameter_m`" not in errors


def test_under_the_network_the_table_gives_the_cells_moved_and_the_files_audit(skyshare, tmp_path):
    records = [record(0, 2, diameter_m=9), record(10, 2), record(20, 2, freq_low_ghz=1, freq_high_ghz=2)]
    code, out, _ = skyshare("run", "--ods", "feed.json", *NETWORK, "--threshold-jy", 1, "--out", "out", records=records)
    costly, free, unheard = json.loads((tmp_path / "out" / "summary.json").read_text())["observations"]
    assert code == 0 and "the cells moved" in out and "withheld" not in out
    assert f" {count_text(costly['policies']['skysched']['moved'])}" in out
    assert costly["roi"]["cells"] > 0 == free["roi"]["radius_km"] and unheard["verdict"] == "out_of_band"
    code, out, _ = skyshare("audit", "out", "--json")
    findings = json.loads(out)["findings"]
    assert code == 0 and {each["observation"] for each in findings} == {costly["id"], free["id"]}
    assert not any(each["differs"] or each["faults"] for each in findings)


def test_a_missing_diameter_can_be_supplied(skyshare):
    code, out, _ = skyshare(
        "run", "--ods", "feed.json", "--diameter-m", 90, *QUICK, records=[record(0, 15, fields=NOWHERE)]
    )
    assert code == 0 and "[red]roof" in out


@pytest.mark.parametrize("command", [["run"], ["watch", "--out", "out", "--once"]])
@pytest.mark.parametrize("flag", ["--site", "--start", "--ra-deg", "--height-m", "--freq-low-ghz", "--also-protect"])
def test_flags_that_contradict_a_record_are_refused(skyshare, command, flag):
    code, _, errors = skyshare(*command, "--ods", "feed.json", flag, "1", records=[record()])
    assert code == 2 and f"{flag} cannot be used with --ods" in errors


@pytest.mark.parametrize(
    "name", ["ata_test_record", "ata_test_record_freq_actual", "nrao_vla_2023_prototype", "nrao_vla_docs_example"]
)
def test_real_files(skyshare, name):
    code, out, _ = skyshare("run", "--ods", shared_file(f"ods/{name}.json"), "--json")
    assert code == 0 and {each["verdict"] for each in json.loads(out)["records"]} == {"out_of_band"}


def test_an_export_and_a_saved_scenario_repeat_the_run(skyshare):
    exports = "--export-ods", "new/ods.json", "--save-scenario", "scenario.json"
    runs = [
        skyshare("run", "--site", "gbt", "--duration-s", 15, "--json", *QUICK, *exports),
        skyshare("run", "--ods", "new/ods.json", "--json", *QUICK),
        skyshare("run", "--scenario", "scenario.json", "--json"),
    ]
    first, *others = (json.loads(out)["observations"][0]["policies"] for _, out, _ in runs)
    assert others == [first, first]
    code, _, errors = skyshare("run", "--ods", "new/ods.json", *exports)
    assert code == 2 and "already reads or writes" in errors


@pytest.mark.slow
@pytest.mark.parametrize(
    ("now", "feed", "code", "text"),
    [
        ("07:58", "feed.json", 0, "met, with doubts"),
        ("08:00", "feed.json", 1, "only partly planned"),
        ("09:30", "feed.json", 0, "in the past"),
        ("07:58", "missing.json", 2, "cannot read"),
    ],
)
def test_one_round_of_watch(skyshare, now, feed, code, text):
    words = "watch", "--ods", feed, "--out", "out", "--once", "--now", f"2026-01-22T{now}Z", *QUICK
    got, _, errors = skyshare(*words, records=[record(0, 60)])
    assert got == code and text in errors


@pytest.mark.slow
def test_a_killed_watch_carries_on_where_it_was(skyshare, tmp_path, monkeypatch):
    def plans():
        return json.loads((tmp_path / "status.json").read_text())["plans"]

    monkeypatch.setenv(ID_VARIABLE, CLIENT)
    monkeypatch.setenv(SECRET_VARIABLE, SECRET)
    with service(feed_bytes(record(0, 15))) as server:
        words = "watch", "--ods", server.url, "--out", tmp_path, "--poll-s", "1", "--now", "2026-01-22T07:57Z", *QUICK
        command, log = [sys.executable, "-m", "skyshare_core", *words], ""
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            while ": met, with doubts" not in log and (line := process.stderr.readline()):
                log += line
            process.kill()
        first, server.feed = plans(), feed_bytes(record(0, 15), record(30, 15))
        log += skyshare(*words, "--once")[2]
    second = plans()
    assert "s3cret" not in log and "token-" not in log
    assert len(second) == 2 and second[:1] == first
