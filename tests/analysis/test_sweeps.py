import pytest

from skyshare_core import InputError, Observation, Scenario, run
from skyshare_core.analysis.sweeps import DIAMETER, THRESHOLD, WINDOW, Sweep
from skyshare_core.planning import limits

SMALL = Scenario(duration_s=15, cell_resolution=4, max_roi_km=100)


def sweep_of(scenario, setting):
    return Sweep.of(run(scenario).observations[0], "tba", setting)


@pytest.mark.parametrize(
    ("setting", "values"),
    [(THRESHOLD, [0.4, 0.2, 1, 0.1, 2, 5]), (WINDOW, [15, 5, 1]), (DIAMETER, [30, 60, 15, 100])],
)
def test_the_nearest_values_come_first(setting, values):
    assert sweep_of(SMALL, setting).values({}) == values


def test_no_value_lies_outside_the_settings_range():
    assert min(sweep_of(SMALL.replace(threshold_jy=1e-9), THRESHOLD).values({})) == 1e-9


def test_what_is_not_yet_known_has_no_figure():
    sweep = sweep_of(SMALL, THRESHOLD)
    table = sweep.table({2: sweep.run_at(2)})
    assert set(table.value[table.known]) == {2}
    assert table.displaced[~table.known].isna().all() and table.displaced[table.known].notna().all()


def test_a_value_that_a_run_refuses_gives_the_reason(monkeypatch):
    sweep = sweep_of(SMALL, WINDOW)
    monkeypatch.setattr(limits, "MAX_OBSERVATION_WINDOWS", 5)
    refusal = sweep.run_at(1)
    assert isinstance(refusal, InputError) and "over the limit" in str(refusal)


def test_an_observation_on_another_schedule_changes_nothing():
    far_apart = [Observation(site=site, duration_s=5) for site in ("gbt", "parkes")]
    scenario = Scenario(observations=far_apart, cell_resolution=4, max_roi_km=100)
    sweep = Sweep.of(run(scenario).observations[1], "tba", THRESHOLD)
    fresh = run(scenario.replace(threshold_jy=0.1)).observations[1]
    assert sweep.run_at(0.1)["tba"].mean_jy == fresh.policies["tba"].mean_jy
