"""What release e3f7212 stored under `realistic`, with planned channels and OneWeb, still opens and audits."""

import json
import shutil
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

from dashboard.state.links import read_link
from skyshare_core import Scenario, load_scenario, run
from tests.release.cases import STORED
from tests.release.commands import WATCH_REALISTIC, skyshare

PLAN = "watch/plans/000001-gbt-20260122T080000"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED / "realistic", tmp_path / "stored"))
    shutil.copy(STORED / "watch_feed.json", ".")


def read_json(path):
    return json.loads(Path(path).read_text())


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["line", "downlink", PLAN])
def test_the_audit_finds_the_saved_means_again(folder):
    code, output = skyshare(f"audit {folder} --json")
    found = {each["policy"]: each for each in json.loads(output)["findings"]}
    (saved,) = read_json(f"{folder}/summary.json")["observations"]
    assert code == 0 and found.keys() == saved["policies"].keys()
    for policy, figures in saved["policies"].items():
        assert found[policy]["mean_jy"] == pytest.approx(figures["mean_jy"], rel=1e-4)
        assert found[policy]["met"] == figures["met"] and not found[policy]["faults"]


@pytest.mark.parametrize("folder", ["line", "downlink"])
def test_a_summary_repeats_its_run(folder):
    (saved,), (now,) = (
        read_json(f"{folder}/summary.json")["observations"],
        run(load_scenario(f"{folder}/summary.json")).observations,
    )
    for policy, figures in saved["policies"].items():
        for name in ("mean_jy", "displaced", "withheld_beams"):
            assert getattr(now.policies[policy], name) == pytest.approx(figures[name], rel=1e-4)


def test_the_scenario_file_opens_whole():
    stored, opened = read_json("scenario.json")["scenario"], load_scenario("scenario.json").model_dump(mode="json")
    assert stored.pop("observations")[0].items() <= opened["observations"][0].items()
    assert stored.items() <= opened.items()


def test_the_link_opens_whole():
    link = read_link(dict(parse_qsl(Path("link.txt").read_text().strip())), Scenario())
    assert not link.problems and link.scenario.observations == load_scenario("scenario.json").observations
    assert (link.scenario.assumptions, link.scenario.beams) == ("realistic", 7)


@pytest.mark.slow
def test_a_watch_keeps_what_its_plan_has_spent_and_sees_the_scan_through():
    code, _ = skyshare(f"{WATCH_REALISTIC} --now 2026-01-22T08:00:16Z")
    status = read_json("watch/status.json")
    assert code == 0 and f"watch/{status['plans'][0]['folder']}" == PLAN
    assert Path(PLAN, "orders.csv").read_bytes() == (STORED / "realistic" / PLAN / "orders.csv").read_bytes()
    assert (status["records"][0]["verdict"], status["records"][0]["planned_s"]) == ("protected", 45)
    # The rest of the scan is planned on the network, and both kinds of plan audit.
    for plan, traffic in zip(status["plans"], (None, "network"), strict=True):
        assert read_json(f"watch/{plan['folder']}/summary.json")["scenario"].get("traffic") == traffic
        assert skyshare(f"audit watch/{plan['folder']}")[0] == 0
