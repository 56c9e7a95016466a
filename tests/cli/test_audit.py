import json
import shutil

import pandas as pd
import pytest

from skyshare_core import Observation, Scenario, run
from tests.inputs.saved import ANY_CSV_FILE
from tests.shared_data import shared_file

SMALL = Scenario(duration_s=20, baseline="none", background_load=0.1, roi_km=60)
# One reader serves every saved table, and `schedule.csv` is tried in all the ways. These change the text of a column.
WAYS_WITH_COLUMNS = ("upper-case header", "decimal commas", "quoted and padded", "row index")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    result, folder = run(SMALL), tmp_path_factory.mktemp("saved")
    result.save(folder, with_background=True)
    return result, folder


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved[1], tmp_path / "result")


def edit(path, change):
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    changed = change(table)
    (table if changed is None else changed).to_csv(path, index=False)


def put(path, row, **values):
    edit(path, lambda table: table.update(pd.DataFrame(values, [row]).astype(str)))


def assert_reproduced(out, result):
    found = {(each["observation"], each["policy"]): each["mean_jy"] for each in json.loads(out)["findings"]}
    expected = {(each.id, policy): p.mean_jy for each in result.observations for policy, p in each.policies.items()}
    assert found == pytest.approx(expected, rel=1e-4)


def test_the_files_alone_give_the_saved_means(skyshare, saved, folder):
    code, out, err = skyshare("audit", folder, "--json")
    assert code == 0
    assert "Note" not in err
    assert_reproduced(out, saved[0])
    assert skyshare("audit", folder, "--policy", "none")[0] == 1


def test_a_missing_background_is_drawn_again_and_said_to_be(skyshare, saved, folder):
    (folder / "background.csv").unlink()
    code, out, err = skyshare("audit", folder, "--json")
    assert code == 0
    assert "drawn again" in err
    assert_reproduced(out, saved[0])


@pytest.mark.slow
@pytest.mark.parametrize("way", [None, *ANY_CSV_FILE])
def test_one_bad_beam_fails_however_the_file_was_saved(skyshare, saved, folder, way):
    path, passing = folder / "schedule.csv", saved[0].summary()["observations"][0]["close_pass"]["satellite"]
    put(path, 0, satellite=passing)  # the telescope's own cell, from the satellite that crosses its beam
    if way:
        path.write_bytes(ANY_CSV_FILE[way](path.read_text()))
    code, out, _ = skyshare("audit", folder)
    assert code == 1
    assert "over the threshold" in out


def test_a_bad_beam_outside_the_region_fails(skyshare, saved, folder):
    passing = saved[0].summary()["observations"][0]["close_pass"]["satellite"]
    beam = {"satellite": str(passing), "lat_deg": "40", "lon_deg": "-80"}
    edit(folder / "background.csv", lambda table: pd.concat([table, table.head(1).assign(**beam)]))
    assert "over the threshold" in skyshare("audit", folder)[1]


def test_a_mean_that_is_not_the_saved_one_is_reported(skyshare, folder):
    edit(folder / "schedule.csv", lambda table: table.assign(satellite=""))
    code, out, _ = skyshare("audit", folder)
    assert code == 0 and "differs from the saved" in out and "PASSED, but" in out


def test_a_background_with_a_row_for_each_window_is_incomplete(skyshare, folder):
    edit(folder / "background.csv", lambda table: table.groupby(["policy", "start_utc"]).head(1))
    code, _, err = skyshare("audit", folder)
    assert code == 2 and "background.csv: the file is incomplete" in err


def test_two_beams_on_a_cell_fail(skyshare, folder):
    edit(folder / "schedule.csv", lambda table: pd.concat([table, table.iloc[[30]]]))
    code, out, _ = skyshare("audit", folder)
    assert code == 1
    assert "more than one beam" in out
    assert "over the threshold" not in out


def test_too_many_beams_fail(skyshare, folder):
    edit(folder / "background.csv", lambda table: pd.concat([table, table.iloc[[0] * 80]]))
    code, out, _ = skyshare("audit", folder)
    assert code == 1
    assert "lights 88 beams" in out


def test_a_satellite_that_does_not_exist_fails(skyshare, folder):
    put(folder / "schedule.csv", 0, satellite=7)
    code, out, _ = skyshare("audit", folder)
    assert code == 1
    assert "satellite 7 has no usable orbit" in out


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("schedule.csv", {"cell": "8.5E+14"}, "line 5, cell: '8.5E+14' is not an H3 cell"),
        ("schedule.csv", {"satellite": "12.5"}, "line 5, satellite: '12.5' is not a catalogue number"),
        ("schedule.csv", {"demand": "-1"}, "line 5, demand: -1 is not between"),
        ("schedule.csv", {"demand": ""}, "line 5, demand"),
        ("schedule.csv", {"policy": "best"}, "line 5, policy"),
        ("schedule.csv", {"start_utc": "2026-01-22 08:00"}, "line 5, the times are not those of a window"),
        ("background.csv", {"lat_deg": "inf"}, "line 5, lat_deg"),
        ("background.csv", {"satellite": ""}, "line 5, satellite"),
    ],
)
def test_a_bad_value_is_named(skyshare, folder, name, values, message):
    put(folder / name, 3, **values)
    code, _, err = skyshare("audit", folder)
    assert code == 2
    assert f"{name}, {message}" in err


@pytest.mark.parametrize("name", ["schedule.csv", "background.csv"])
@pytest.mark.parametrize("rows", [0, 10])
def test_a_file_cut_short_cannot_pass(skyshare, folder, name, rows):
    edit(folder / name, lambda table: table.head(rows))
    code, _, err = skyshare("audit", folder)
    assert code == 2
    assert "cut short" in err


@pytest.mark.parametrize("entries", [None, [], [3], [{"id": "paper"}], [{"id": "other", "roi": {"radius_km": 5}}]])
def test_a_damaged_summary_is_bad_input(skyshare, folder, entries):
    path = folder / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"observations": entries}))
    code, _, err = skyshare("audit", folder)
    assert code == 2
    assert "summary.json" in err


def test_missing_files_are_bad_input(skyshare, folder):
    assert skyshare("audit", folder / "nowhere")[0] == 2
    assert skyshare("audit", folder, "--elements", folder / "none.tle")[0] == 2
    assert skyshare("audit", folder, "--policy", "tba")[0] == 2
    (folder / "schedule.csv").unlink()
    assert "schedule.csv: cannot read" in skyshare("audit", folder)[2]


@pytest.mark.slow
def test_joint_and_separate_groups_with_names_that_need_guarding(skyshare, tmp_path):
    shared = {"duration_s": 10, "roi_km": 60, "start": "2026-01-22T08:00:00Z"}
    observations = [
        Observation(id="=A", **shared),
        Observation(id="near", lat_deg=40.5, lon_deg=-80, **shared),
        Observation(id="007", **shared | {"start": "2026-01-22T12:00:00Z"}),
    ]
    result = run(SMALL.replace(observations=observations))
    assert result.observations[0].joint_with == ("near",)
    result.save(tmp_path, with_background=True)
    assert_reproduced(skyshare("audit", tmp_path, "--json")[1], result)

    path = tmp_path / "schedule.csv"
    assert "'=A" in path.read_text()
    path.write_text(path.read_text().replace("'=A", "=A"))
    (tmp_path / "background.csv").unlink()
    assert_reproduced(skyshare("audit", tmp_path, "--json")[1], result)


@pytest.mark.slow
def test_newer_orbits(skyshare, tmp_path):
    older = shutil.copy(shared_file("elements/starlink_2026-01-21.tle"), tmp_path / "older.tle")
    newer, folder = shared_file("elements/starlink_2026-01-22.tle"), tmp_path / "result"
    run(SMALL.replace(elements=older, start="2026-01-22T08:00Z")).save(folder)

    code, out, err = skyshare("audit", folder, "--elements", newer, "--json")
    found = json.loads(out)["findings"][0]
    assert code == 0
    assert 1e-4 < abs(found["mean_jy"] / found["saved_mean_jy"] - 1) < 0.5
    assert "below the service limit" in err
    assert "were not found" not in err

    used = pd.read_csv(folder / "schedule.csv").satellite.dropna().astype(int).iloc[0]
    lines = newer.read_text().splitlines()
    (tmp_path / "fewer.tle").write_text("\n".join(line for line in lines if line[2:7] != f"{used:05}"))
    assert "counted as dark" in skyshare("audit", folder, "--elements", tmp_path / "fewer.tle")[2]

    code, _, err = skyshare("audit", folder, "--elements", shared_file("elements/oneweb_gp_2026-01-22.tle"))
    assert code == 2
    assert "not the orbits of this schedule" in err

    older.unlink()
    assert skyshare("audit", folder)[0] == 2
    assert "were not found" in skyshare("audit", folder, "--elements", newer)[2]


@pytest.mark.slow
def test_run_with_protection(skyshare, monkeypatch):
    monkeypatch.setattr("skyshare_core.analysis.robustness.TRIALS", 20)
    words = ("run", "--duration-s", 1, "--background-load", 0.1, "--baseline", "none", "--protection")
    found = json.loads(skyshare(*words, "--json")[1])["observations"][0]["protection"]
    assert found["trials"] == 20
    assert found["cases"]["together"]["skysched"]["chance_high"] > 0
    assert f"{found['ra769']['threshold_above_db']:+.1f} dB" in skyshare(*words)[1]
