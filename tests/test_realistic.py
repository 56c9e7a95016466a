"""The two sets of assumptions, and the realistic one with settings that are awkward together."""

import json

import pytest

from skyshare_core import Observation, Scenario, load_scenario, run
from skyshare_core.analysis.uncertainty import trial_means_jy
from skyshare_core.cache import CACHE
from tests.scenarios import METHANOL, STRADDLING, brief
from tests.soundness import assert_sound

SETS = {
    "traffic": ("paper", "network"),
    "demand": ("uniform", "land"),
    "sidelobe_floor_db": (None, -45),
    "position_error_km": (0, 10),
    "downlink_low_ghz": (10.7, 10.95),
    "beams": (80, 70),
    "channels": ("spread", "planned"),
    "average_over": ("band", "downlink"),
    "other_operators": ("none", "oneweb"),
}
DISH = {"duration_s": 6, "roi_km": 50, "threshold_jy": 0.02, "start": "2026-01-22T08:00:00Z"}
TWO_BANDS = [
    Observation(site="parkes", ra_deg=30, dec_deg=-33, **DISH, **METHANOL),
    Observation(site="mopra", ra_deg=60, dec_deg=-50, **DISH, freq_low_ghz=11, freq_high_ghz=11.3).replace(
        start="2026-01-22T08:00:04.3Z"
    ),
]
TRAFFIC = {
    "network": {"assumptions": "realistic", "roi_km": None},
    "paper": {"assumptions": "realistic", "traffic": "paper", "demand": "uniform"},
}
each_traffic = pytest.mark.parametrize("traffic", TRAFFIC)
AWKWARD = {
    "fewer beams than channels": {"beams": 3, **METHANOL},
    "a part load and light cells": {"background_load": 0.9, "demand_level": 0.3, **STRADDLING},
    "an empty region": {
        "demand": "land",
        "lat_deg": 35,
        "lon_deg": -45,
        "cell_resolution": 3,
        "roi_km": 150,
        "window_s": 6,
        "baseline": "tba",
        **METHANOL,
    },
    "mixed demand over the whole downlink": {"demand": "mixed", "pointing_error_deg": 0.3, "roi_km": 250},
    "leakage and sub-bands": {"leakage_db": 20, "subbands_ghz": ((10.75, 10.9), (12.1, 12.15))},
    "only the other operator in band": {"freq_low_ghz": 10.75, "freq_high_ghz": 10.9},
    "the lowest threshold": {"threshold_jy": 1e-9, **METHANOL},
}


def test_each_set_has_its_defaults():
    for name, (paper, realistic) in SETS.items():
        assert (getattr(Scenario(), name), getattr(Scenario(assumptions="realistic"), name)) == (paper, realistic)


def test_a_setting_that_is_given_wins_even_at_the_other_sets_default():
    given = {name: paper for name, (paper, _) in SETS.items()}
    scenario = Scenario(assumptions="realistic", **given).replace(threshold_jy=1)
    assert {name: getattr(scenario, name) for name in SETS} == given


def test_changing_the_set_moves_only_the_settings_at_their_defaults():
    changed = Scenario(beams=40).replace(assumptions="realistic")
    assert changed == Scenario(assumptions="realistic", beams=40)
    assert changed.replace(assumptions="paper") == Scenario(beams=40)


def test_a_file_can_name_the_set_and_turn_the_floor_off(tmp_path):
    settings = {"assumptions": "realistic", "sidelobe_floor_db": None}
    (tmp_path / "s.json").write_text(json.dumps({"format": 1, "scenario": settings}))
    assert load_scenario(tmp_path / "s.json") == Scenario(assumptions="realistic", sidelobe_floor_db=None)


def assert_all_agree(result):
    """Every policy that protects meets the threshold, and a trial with no error gives the audit's mean."""
    assert_sound(result)
    for each in result.observations:
        trials_jy = trial_means_jy(each, position_km=0, pointing_deg=0, draws=1, seed=0)
        for policy, figures in each.policies.items():
            assert figures.met or policy == "none", figures.reason
            assert figures.withheld_beams >= 0 and figures.displaced >= figures.unserved
            assert trials_jy[policy][0] == pytest.approx(figures.mean_jy, rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("case", AWKWARD)
@each_traffic
def test_awkward_settings(case, traffic):
    common = TRAFFIC[traffic] | {"beams": 16, "window_s": 4, "threshold_jy": 0.02, "baseline": "all"}
    settings = common | AWKWARD[case]
    if traffic == "network":
        settings = {"cell_resolution": 4} | settings | {"roi_km": None}
    assert_all_agree(run(brief(**settings)))


@pytest.mark.slow
@pytest.mark.parametrize("demand", ["uniform", "mixed"])
@each_traffic
def test_two_telescopes_with_different_bands_that_overlap_in_part(demand, traffic):
    scenario = Scenario(observations=TWO_BANDS, window_s=3).replace(
        **TRAFFIC[traffic] | {"demand": demand, "beams": 16}
    )
    result = run(scenario.replace(cell_resolution=4, load=0.4) if scenario.is_network else scenario)
    assert all(each.joint_with for each in result.observations)
    assert_all_agree(result)


@pytest.mark.slow
@each_traffic
def test_a_change_of_one_setting_gives_the_same_from_a_full_cache_as_from_an_empty_one(traffic):
    size = {"roi_km": 50} if traffic == "paper" else {"cell_resolution": 4}
    base = brief(duration_s=2, beams=14, threshold_jy=0.01, **METHANOL, **TRAFFIC[traffic] | size)
    changes = [
        *(
            {"sidelobe_floor_db": -35},
            {"other_policy": "uncoordinated"},
            {"other_share": 0.01},
            {"position_error_km": 30},
        ),
        *({"beams": 15}, {"background_load": 0.5}, {"downlink_low_ghz": 10.7}, {"channels": "spread"}),
        *({"freq_low_ghz": 11.5, "freq_high_ghz": 11.504}, {"threshold_jy": 0.003}, {"diameter_m": 40}, {"seed": 1}),
    ]
    scenarios = [base, *(base.replace(**each) for each in changes)]
    warm = [run(each).observations[0].policies for each in scenarios]
    for change, scenario, policies in zip(changes, scenarios[1:], warm[1:], strict=True):
        CACHE.clear()
        assert run(scenario).observations[0].policies == policies, change
        assert policies != warm[0], change
