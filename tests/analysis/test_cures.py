"""A cure removes the doubt that it is offered for, and changes nothing else."""

import pytest

from skyshare_core import Scenario, run
from skyshare_core.analysis.cures import cure_of

QUICK = Scenario(duration_s=1, baseline="none", threshold_jy=50, roi_km=25, phi_deg=8)
REAL = Scenario(assumptions="realistic", duration_s=1, baseline="none", threshold_jy=50)
CASES = {
    "kinder": ("ideal_model", REAL.replace(load=0.1, sidelobe_floor_db=-80), {"load", "sidelobe_floor_db"}),
    "lenient": ("lenient_limit", QUICK.replace(freq_low_ghz=10.6, freq_high_ghz=10.7, leakage_db=90), {"threshold_jy"}),
    "mirrored": ("site_mismatch", QUICK.replace(site="gbt", lat_deg=38.43, lon_deg=79.84), {"lat_deg", "lon_deg"}),
}


def settings_of(scenario):
    return dict(scenario.observations[0]) | {name: value for name, value in scenario if name != "observations"}


def cure_for(scenario, code):
    result = run(scenario)
    focus = result.observations[0]
    (doubt,) = (each for each in focus.doubts if each.code == code)
    return cure_of(result, focus, doubt)


def codes_of(scenario):
    return [each.code for each in run(scenario).observations[0].doubts]


@pytest.mark.parametrize(("code", "scenario", "changed"), CASES.values(), ids=CASES)
def test_a_cure_removes_its_doubt(code, scenario, changed):
    cured = cure_for(scenario, code).scenario
    before, after = settings_of(scenario), settings_of(cured)
    assert {name for name in before if before[name] != after[name]} == changed
    assert code not in codes_of(cured)


def test_the_papers_assumptions_are_cured_with_the_visitors_own_kinder_settings():
    cured = cure_for(QUICK.replace(pfd_db=-170), "ideal_model").scenario
    assert cured.assumptions == "realistic" and "ideal_model" not in codes_of(cured)


def test_a_diluted_mean_is_cured_by_the_narrower_average():
    wide = QUICK.replace(freq_low_ghz=2, freq_high_ghz=14, average_over="band", threshold_jy=1e6)
    wide = wide.replace(threshold_jy=1.5 * run(wide).observations[0].skysched.mean_jy)
    assert "wide_band" not in codes_of(cure_for(wide, "wide_band").scenario)


def test_a_doubt_that_needs_the_users_own_figure_has_no_cure():
    assert cure_for(QUICK.replace(freq_low_ghz=10.6, freq_high_ghz=10.7), "leakage") is None
