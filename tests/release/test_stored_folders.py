"""Folders that the release wrote still open. Each test works on a copy, since `stored/` is never edited."""

import hashlib
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from skyshare_core import __version__, load_scenario, run
from tests.release.cases import STORED
from tests.release.commands import STUDY, WATCH, skyshare

RELEASE_VERSION = "0.1.0"
PLANS = ("000001-gbt-20260122T060000", "000002-gbt-20260122T080000", "000003-gbt-20260122T080000")
RESULTS = ("result", "result_with_background", *(f"watch/plans/{name}" for name in PLANS))


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


def read_json(path):
    return json.loads(Path(path).read_text())


@pytest.mark.slow
@pytest.mark.parametrize("folder", RESULTS)
def test_the_audit_finds_the_saved_means_again(folder):
    code, output = skyshare(f"audit {folder} --json")
    report = json.loads(output)
    assert code == 0 and report["met"] and report["same_elements"]
    found = {(each["observation"], each["policy"]): each for each in report["findings"]}
    for observation in read_json(f"{folder}/summary.json")["observations"]:
        for policy, saved in observation["policies"].items():
            finding = found[observation["id"], policy]
            assert finding["mean_jy"] == pytest.approx(saved["mean_jy"], rel=1e-4)
            assert finding["met"] == saved["met"] and not finding["faults"]


@pytest.mark.parametrize("folder", ["result", "result_with_background"])
def test_a_summary_opens_as_a_scenario_and_repeats_its_run(folder):
    result = run(load_scenario(f"{folder}/summary.json"))
    for saved, now in zip(read_json(f"{folder}/summary.json")["observations"], result.observations, strict=True):
        assert (now.id, now.roi.cells) == (saved["id"], saved["roi"]["cells"])
        assert now.policies["skysched"].mean_jy == pytest.approx(saved["policies"]["skysched"]["mean_jy"], rel=1e-6)


def watch_at(time, feed="watch_feed.json", kept_plans=PLANS):
    """The status after one more round, which must leave these plans' result files and the history alone."""
    code, _ = skyshare(f"{WATCH} --ods {feed} --now 2026-01-22T{time}Z")
    assert code == 0
    for plan in kept_plans:
        for name in ("summary.json", "schedule.csv", "epfd.csv", "frontier.csv"):
            path = Path("watch/plans", plan, name)
            assert path.read_bytes() == (STORED / path).read_bytes()
    assert Path("watch/history.jsonl").read_text() == (STORED / "watch/history.jsonl").read_text()
    return read_json("watch/status.json")


def assert_keeps(stored_entries, entries):
    """A record's `state` is for restarts, and may change between versions."""
    for stored, entry in zip(stored_entries, entries, strict=True):
        for key in stored.keys() - {"state", "reason"}:
            assert entry[key] == pytest.approx(stored[key]), key


def test_a_watch_that_restarts_during_a_scan_keeps_its_plans_and_verdicts():
    stored, status = read_json("watch/status.json"), watch_at("08:00:16")
    assert_keeps(stored["plans"], status["plans"])
    assert_keeps(stored["records"], status["records"])


def test_a_watch_goes_on_to_plan_the_record_that_was_waiting():
    stored, status = read_json("watch/status.json"), watch_at("08:45:30")
    assert_keeps(stored["plans"], status["plans"][:2])
    assert_keeps(stored["records"][:1], status["records"][:1])
    assert [each["verdict"] for each in stored["records"]] == ["protected", "waiting"]
    assert [each["verdict"] for each in status["records"]] == ["protected", "protected"]
    assert status["plans"][2]["folder"].startswith("plans/000004-")


def test_a_watch_charges_a_lengthened_scan_for_what_the_stored_plans_spent():
    feed = Path("watch_feed.json").read_text()
    Path("longer.json").write_text(feed.replace("08:00:45", "08:01:00"))
    status = watch_at("08:00:16", "longer.json", kept_plans=PLANS[:2])  # the third had not begun, and is replaced
    totals_jy = []
    for plan in status["plans"]:
        slots = pd.read_csv(f"watch/{plan['folder']}/epfd.csv", parse_dates=["time_utc"])
        totals_jy += list(slots.total_jy[(slots.policy == "skysched") & (slots.time_utc < plan["end_utc"])])
    record = status["records"][0]
    assert status["plans"][0]["folder"] == f"plans/{PLANS[1]}"
    assert (record["verdict"], record["planned_s"], len(totals_jy)) == ("protected", 60, 60)
    assert record["mean_jy"] == pytest.approx(sum(totals_jy) / 60, rel=1e-5)


def mark_saved_points(closest_deg):
    """Put a value that no run gives into every saved row, under a valid checksum."""
    for path in Path("study/.skyshare-points").iterdir():
        rows = json.loads(path.read_text().partition("\n")[2])
        text = json.dumps([row | {"closest_deg": closest_deg} for row in rows])
        path.write_text(hashlib.sha256((path.stem + text).encode()).hexdigest() + "\n" + text)


@pytest.mark.slow
def test_a_study_reuses_its_saved_points_until_the_version_changes():
    mark_saved_points(closest_deg=123.0)
    for table in Path("study").glob("*.csv"):
        table.unlink()
    code, _ = skyshare(STUDY)
    assert code == 0

    reusable = __version__ == RELEASE_VERSION
    assert set(pd.read_csv("study/threshold_passes.csv").closest_deg == 123.0) == {reusable}
    for name in ("threshold.csv", "threshold_full_service.csv"):
        stored, now = pd.read_csv(STORED / "study" / name), pd.read_csv(f"study/{name}")
        if not reusable:
            stored, now = stored[stored.policy == "skysched"], now[now.policy == "skysched"]
        pd.testing.assert_frame_equal(now[stored.columns], stored, rtol=1e-6)
    if reusable:
        assert len(list(Path("study/.skyshare-points").iterdir())) == 3, "a point was computed again under a new name"
