"""An antenna and a file of operators go with every result, byte for byte, so that its folder can be audited alone."""

import io
import zipfile

import pytest

from dashboard.report.exports import zipped
from skyshare_core import load_scenario, run, run_ods
from skyshare_core.analysis.recheck import recheck
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.ods.feed import open_feed
from skyshare_core.ods.watch import Watch, WatchOptions
from skyshare_core.ods.watch_folder import WatchFolder
from skyshare_core.results.files import contents
from skyshare_core.results.saved import read_saved
from tests.ods.schedules import NETWORK, Clock, feed_bytes, ods_file, record

ANTENNA = DataFile("gone/ours.csv", "Angle (°);dB down\r\n0;0\r\n4,5;25\r\n180;40\r\n".encode("utf-16"))
OPERATORS = DataFile("gone/theirs.toml", asset_path("oneweb.toml").read_text("utf-8").encode("cp1252"))
SCENARIO = NETWORK.replace(antenna=ANTENNA, other_operators=OPERATORS, duration_s=2)


def assert_stands_alone(folder):
    findings = recheck(read_saved(folder)).findings
    assert findings and not any(each.differs for each in findings)
    assert load_scenario(folder / "summary.json").file_hashes == SCENARIO.file_hashes


@pytest.mark.slow
def test_a_download(tmp_path):
    result = run(SCENARIO)
    zipfile.ZipFile(io.BytesIO(zipped(contents(result.summary(), result.observations, False)))).extractall(tmp_path)
    assert_stands_alone(tmp_path)


def test_a_schedule(tmp_path):
    run_ods(ods_file(record(0, 2)), SCENARIO).save(tmp_path)
    assert_stands_alone(tmp_path)


def test_a_watch_which_plans_again_for_another_table_of_the_same_name(tmp_path):
    (feed := tmp_path / "feed.json").write_bytes(feed_bytes(record(0, 2)))
    lines = []
    for scenario in (SCENARIO.replace(antenna=DataFile(ANTENNA.name, b"0,0\n5,-20\n180,-30\n")), SCENARIO, SCENARIO):
        Watch(
            open_feed(str(feed)), WatchFolder(tmp_path / "out"), scenario, WatchOptions(), lines.append, Clock()
        ).step()
    (plan,) = (tmp_path / "out" / "plans").iterdir()
    assert plan.name.startswith("000002")
    assert_stands_alone(plan)
    assert "9,521 satellites" in lines[0] and "648 satellites" in lines[1]
