"""The flags, Python names and columns that the release documented are all still there."""

import json

import pandas as pd
import pytest

import skyshare_core
from skyshare_core import InputError, Observation, OdsResult, Result, Scenario, load_scenario, run, run_ods
from tests.release.cases import PINS, STORED
from tests.release.commands import COMMANDS, flags_of

NAMES = "InputError Observation OdsResult Result Scenario __version__ load_scenario run run_ods"
POLICY_FIELDS = "met mean_jy peak_jy margin_db unserved unserved_km2 unserved_by_capacity withheld_beams reason"
VERDICT_COLUMNS = "number id site source start_utc end_utc verdict mean_jy unserved joint_with reason"
SMALL = {"duration_s": 2, "roi_km": 30, "phi_deg": 5, "beams": 2}


def assert_has(value, attributes):
    assert [name for name in attributes.split() if not hasattr(value, name)] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_keeps_its_flags(command):
    pinned = json.loads((PINS / "flags.json").read_text())[command].split()
    assert not set(pinned) - set(flags_of(command))


def test_the_package_keeps_its_names():
    assert set(NAMES.split()) <= set(skyshare_core.__all__)
    assert_has(skyshare_core, NAMES)


@pytest.mark.slow
def test_a_result_keeps_its_attributes():
    calls = []
    result = run(scenario=Scenario(**SMALL), progress=lambda stage, fraction: calls.append((stage, fraction)))
    assert calls and all(isinstance(stage, str) and 0 <= fraction <= 1 for stage, fraction in calls)
    assert isinstance(result, Result)
    assert_has(result, "met scenario")
    (observation,) = result.observations
    assert_has(observation, "id observation met roi policies joint_with notes")
    assert isinstance(observation.observation, Observation)
    assert_has(observation.roi, "radius_km phi_deg cells reserve_jy passed")
    for policy in ("skysched", "tba", "dtba", "none"):
        assert_has(observation.policies[policy], POLICY_FIELDS)
    assert_has(result.comparison, f"observation policy {POLICY_FIELDS}")
    assert_has(result.sensitivity, "observation policy integration_s thermal_jy sensitivity_jy")

    summary = result.summary()
    assert summary["version"] == skyshare_core.__version__ and "description" in summary["scenario"]["elements"]
    assert "notes" in summary["observations"][0] and "reason" in summary["observations"][0]["policies"]["skysched"]


def test_tables_and_files_keep_their_columns(tmp_path):
    result = run(Scenario(**SMALL))
    result.save(directory=tmp_path, with_background=True)
    for name in ("schedule", "background", "epfd", "frontier"):
        stored = set(pd.read_csv(STORED / "result_with_background" / f"{name}.csv", nrows=0))
        assert stored <= set(getattr(result, name)) and stored <= set(pd.read_csv(tmp_path / f"{name}.csv", nrows=0))


@pytest.mark.slow
def test_an_ods_result_keeps_its_attributes(tmp_path):
    seen, scenario = [], Scenario(baseline="none", max_roi_km=50, beams=2)
    schedule = run_ods(
        ods=STORED / "ods_schedule.json",
        scenario=scenario,
        diameter_m=25,
        sites=(),
        progress=lambda stage, fraction: None,
        on_record=seen.append,
    )
    assert isinstance(schedule, OdsResult) and isinstance(schedule.result, Result) and isinstance(schedule.met, bool)
    assert len(seen) == len(schedule.records) == len(schedule.summary()["records"]) == 7
    assert_has(schedule.records[0], "number id site source start end verdict reason notes observation result usable")
    schedule.save(directory=tmp_path, with_background=False)
    for table in (schedule.verdicts, pd.read_csv(tmp_path / "verdicts.csv")):
        assert set(VERDICT_COLUMNS.split()) <= set(table)


def test_settings_are_given_and_read_by_their_released_names():
    settings = json.loads((STORED / "result" / "summary.json").read_text())["scenario"] | {"elements": "modelled"}
    observations = settings.pop("observations")
    scenario = Scenario(observations=[Observation(**each) for each in observations], **settings)
    assert {name: getattr(scenario, name) for name in settings} == settings
    assert_has(scenario.observations[0], " ".join(observations[0]))

    changed = scenario.replace(antenna="envelope", threshold_jy=3)
    assert changed.antenna == "envelope" and [each.threshold_jy for each in changed.observations] == [3, 3]
    assert load_scenario(path=STORED / "scenario_format_1.json", seed=7).seed == 7


def test_an_input_error_is_a_value_error_that_names_its_setting():
    with pytest.raises(ValueError) as caught:
        Scenario(threshold_jy=-1)
    assert isinstance(caught.value, InputError) and caught.value.field == "threshold_jy"
