import json

import pandas as pd
import pytest

from skyshare_core import load_scenario, run, run_ods
from skyshare_core.cache import CACHE
from skyshare_core.planning import limits
from tests.ods.schedules import EXAMPLE, NETWORK, QUICK, SOUTH, ods_file, record
from tests.shared_data import shared_file

L_BAND = {"freq_low_ghz": 1, "freq_high_ghz": 2}


def verdicts(schedule):
    return [each.verdict for each in schedule.records]


def test_every_verdict_arrives_as_it_is_reached():
    records = record(100), record(0, diameter_m=2), record(**L_BAND), record(**SOUTH), {"site_id": "gbt"}
    seen = []
    schedule = run_ods(ods_file(*records), QUICK, on_record=lambda each: seen.append(each.number))
    assert verdicts(schedule) == ["protected", "not_met", "out_of_band", "below_horizon", "invalid"]
    assert seen == [3, 4, 5, 2, 1] and not schedule.met
    assert [bool(each.reason) for each in schedule.records] == [False, True, True, True, True]


@pytest.mark.slow
def test_the_example_gives_the_numbers_of_a_plain_run():
    schedule = run_ods(EXAMPLE, QUICK.replace(max_roi_km=1500, cell_resolution=4))
    assert schedule.met and verdicts(schedule).count("protected") == 8
    parkes, mopra = schedule.records[6:8]
    assert parkes.result.joint_with == (mopra.id,)
    CACHE.clear()
    alone = run(schedule.result.scenario.replace(observations=[parkes.observation, mopra.observation]))
    assert [each.policies for each in alone.observations] == [parkes.result.policies, mopra.result.policies]


def test_records_that_abut_are_not_joint():
    schedule = run_ods(ods_file(record(0, 15), record(14.9995, 15)), QUICK)
    assert [each.result.joint_with for each in schedule.records] == [(), ()]


def test_a_record_over_the_size_limit_does_not_sink_its_neighbour(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELL_SLOTS", 500)
    schedule = run_ods(ods_file(record(0, 200), record(0, 15, dec_deg=60)), QUICK)
    assert verdicts(schedule) == ["invalid", "protected"] and "over the limit" in schedule.records[0].reason


@pytest.mark.slow
def test_a_chain_of_overlaps_past_the_limit_leaves_other_records_alone():
    chain = [record(3 * k, 3000 if k == 0 else 2, dec_deg=80) for k in range(40)]
    schedule = run_ods(ods_file(record(-100, 15), *chain), QUICK.replace(window_s=1, background_load=0))
    assert verdicts(schedule) == ["protected"] + ["invalid"] * 40 and "one chain" in schedule.records[1].reason


def test_stale_elements_sink_only_their_record():
    scenario = QUICK.replace(elements=shared_file("elements/starlink_2026-01-22.tle"))
    schedule = run_ods(ods_file(record(40 * 86_164, 15), record(0, 15)), scenario)
    assert verdicts(schedule) == ["invalid", "protected"] and "days old" in schedule.records[0].reason


def test_hours_out_of_band_propagate_no_orbit_and_still_give_files(tmp_path):
    CACHE.clear()
    schedule = run_ods(ods_file(*(record(k, 43_200, **L_BAND) for k in range(50))), QUICK)
    assert schedule.met and schedule.result is None and not CACHE.used_bytes
    schedule.save(tmp_path / "none", with_background=True)
    run_ods(ods_file(record(0, 1)), QUICK).save(tmp_path / "one", with_background=True)
    for path in (tmp_path / "one").glob("*.csv"):
        assert list(pd.read_csv(tmp_path / "none" / path.name)) == list(pd.read_csv(path))
    assert len(load_scenario(tmp_path / "none" / "summary.json").observations) == 50


def test_files_hold_every_record_and_names_stay_text(tmp_path):
    named = record(0, 15, fields={"site_id": "=1+1", "src_id": "@<script>"})
    run_ods(ods_file(named, record(**L_BAND), 7), QUICK).save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [each["verdict"] for each in summary["records"]] == ["protected", "out_of_band", "invalid"]
    assert [each["policies"]["skysched"]["mean_jy"] > 0 for each in summary["observations"]] == [True, False]
    assert list(pd.read_csv(tmp_path / "verdicts.csv").loc[0, ["site", "source"]]) == ["'=1+1", "'@<script>"]


def test_a_record_beside_the_downlink_gets_the_rejection_of_a_plain_run():
    beside = {"freq_low_ghz": 10.6, "freq_high_ghz": 10.7, "diameter_m": 10}
    schedule = run_ods(ods_file(record(0, 2, **beside), record(0, 43_200, **beside)), QUICK)
    short, long = schedule.records
    assert verdicts(schedule) == ["out_of_band"] * 2
    assert list(schedule.verdicts.doubts) == ["leakage lenient_limit"] * 2  # RA.769 sets this band a lower limit
    needed_db = run(QUICK.replace(observations=[short.observation])).observations[0].skysched.required_rejection_db
    assert schedule.verdicts.required_rejection_db[0] == needed_db and not long.required_rejection_db
    assert schedule.summary()["observations"][0]["verdict_text"] == "Not assessed"


def test_the_verdicts_give_every_policys_whole_cost():
    schedule = run_ods(ods_file(record(0, 2, diameter_m=9)), QUICK.replace(baseline="tba", roi_km=60))
    row, (own, tba) = schedule.verdicts.iloc[0], schedule.records[0].result.policies.values()
    assert (row.displaced, row.withheld_beams) == (own.displaced, own.withheld_beams)
    assert (row.tba_displaced, row.tba_withheld_beams, row.tba_met) == (tba.displaced, tba.withheld_beams, tba.met)
    assert tba.displaced or tba.withheld_beams


def test_the_verdicts_give_the_networks_cells_lost_and_moved():
    schedule = run_ods(ods_file(record(0, 2, diameter_m=9)), NETWORK.replace(baseline="tba", threshold_jy=0.2))
    row, (own, tba) = schedule.verdicts.iloc[0], schedule.records[0].result.policies.values()
    assert row.verdict == "protected" and own.moved > 0 and tba.lost_mbps > 0
    assert (row.displaced, row.moved, row.lost_mbps) == (own.displaced, own.moved, own.lost_mbps)
    assert (row.tba_displaced, row.tba_moved, row.tba_lost_mbps) == (tba.displaced, tba.moved, tba.lost_mbps)


def test_raising_in_progress_stops_the_run():
    def cancel(stage, _):
        if stage == "Auditing":
            raise KeyError

    with pytest.raises(KeyError):
        run_ods(ods_file(record(0, 15)), QUICK, progress=cancel)
