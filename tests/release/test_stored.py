"""What users stored with a release must open, whole, in every later one. Never edit the files in `stored/`."""

import json
from pathlib import Path
from urllib.parse import parse_qsl

from dashboard.state.links import read_link
from skyshare_core import Scenario, load_scenario

SCENARIO_1 = Path(__file__).parents[1] / "stored" / "scenario_format_1.json"
LINK_1 = "v=1&site=parkes&threshold_jy=0.7&duration_s=2&roi_km=25&phi_deg=5&antenna=envelope&2.site=mopra"


def assert_holds_the_stored_settings(scenario):
    stored, opened = json.loads(SCENARIO_1.read_text())["scenario"], scenario.model_dump(mode="json")
    for was, now in zip(stored.pop("observations"), opened["observations"], strict=True):
        assert was.items() <= now.items()
    assert stored.items() <= opened.items()


def test_a_format_1_scenario_opens_whole():
    assert_holds_the_stored_settings(load_scenario(SCENARIO_1))


def test_a_version_1_link_still_means_the_same_defaults():
    link = read_link(dict(parse_qsl(LINK_1)), Scenario())
    assert not link.problems
    assert_holds_the_stored_settings(link.scenario)
