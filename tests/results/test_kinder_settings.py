"""Every setting either raises `ideal_model` when it is kinder than realistic's, or has a reason why it cannot be."""

import pytest

from skyshare_core import Scenario, run
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.results.kinder_settings import JUDGED, kinder_settings
from skyshare_core.scenario import SETTINGS
from tests.scenarios import METHANOL, coarse_network

NEVER_KINDER = {
    "A fact of the telescope or of what it observes": "site lat_deg lon_deg height_m diameter_m source start "
    "duration_s ra_deg dec_deg ra_rate_deg_per_s dec_rate_deg_per_s freq_low_ghz freq_high_ghz tsys_k efficiency",
    "Shapes the plan, whose audit counts every beam anyway": "window_s baseline roi_km phi_deg max_roi_km "
    "moves_per_lost_cell tba_inner_deg tba_outer_deg tba_zone_km tba_steer_km other_policy other_share",
    "Has a doubt of its own": "threshold_jy average_over elements other_elements name_filter allow_stale",
    "Realistic's value is the kindest": "pointing_error_deg leakage_db",
    "The same beams, placed another way, or more of them": "seed default_policy channels traffic",
    "Acts only through others, which are judged": "assumptions subscriber_mbps terminal_gain_dbi terminal_tsys_k",
}
REALISTIC = Scenario(assumptions="realistic")
ONEWEB = asset_path("oneweb.toml").read_text(encoding="utf-8")


def operators(old, new):
    assert old in ONEWEB
    return DataFile("mine.toml", ONEWEB.replace(old, new).encode())


def demand(beams):
    rows = [f"{lat / 20},{lon / 20},{beams}" for lat in range(760, 840, 2) for lon in range(-1650, -1550, 2)]
    return DataFile("demand.csv", "\n".join(["lat,lon,demand", *rows]).encode())


# The setting, a kinder value, a value that is no kinder, and what else is set.
CASES = [
    ("sidelobe_floor_db", -46, -44, {}),
    ("sidelobe_floor_db", None, -45, {}),
    ("array_along", 26, 24, {}),
    ("array_across", 80, 20, {}),
    ("antenna", "symmetric", "envelope", {}),
    ("peak_gain_dbi", 40, 32, {"antenna": "s1528"}),
    ("s1528_half_beam_deg", 1, 2, {"antenna": "s1528"}),
    ("s1528_sidelobe_db", -25, -15, {"antenna": "s1528"}),
    ("position_error_km", 0.001, 11, {}),
    ("position_error_km", 0, 10, {}),
    ("pfd_db", -183, -181, {}),
    ("max_eirp_dbw", 20, 50, {}),
    ("min_elevation_deg", 40, 20, {}),
    ("cell_resolution", 4, 6, {}),
    ("horizon_deg", 30, 0, {}),
    ("load", 0.7, 0.9, {}),
    ("demand_level", 0.7, 0.9, {"load": 1}),
    ("background_load", 0, 0.8, {"load": 1}),
    ("demand_level", 0.9, 1, {"traffic": "paper", "load": 0.1}),
    ("background_load", 0.9, 1, {"traffic": "paper", "load": 1}),
    ("beams", 69, 71, {}),
    ("beams", 50, 70, {"downlink_low_ghz": 17.8, "downlink_high_ghz": 18.8, "freq_low_ghz": 18, "freq_high_ghz": 19}),
    ("channel_mhz", 125, 875, {}),
    ("downlink_low_ghz", 10.7, 11.2, METHANOL),
    ("downlink_high_ghz", 11.95, 12.45, METHANOL),
    ("demand", "mixed", "uniform", {"traffic": "paper"}),
    ("demand", demand(0.01), demand(0.5), {}),
    ("demand", demand(0.1), demand(1), {"traffic": "paper"}),
    ("other_operators", "none", "oneweb", {}),
    ("other_operators", operators("-49.4", "-60"), operators("-49.4", "-45"), {}),
    ("other_operators", operators("= 648", "= 120"), operators("= 648", "= 720"), {}),
    ("other_operators", DataFile("x", ONEWEB.lower().replace("oneweb", "x").encode()), operators("OneWeb", "Y"), {}),
]


def test_every_setting_is_classified_once():
    """A new setting belongs in `JUDGED`, with a case here, or in `NEVER_KINDER`, under its reason."""
    assert sorted([*JUDGED, *" ".join(NEVER_KINDER.values()).split()]) == sorted(SETTINGS)
    assert {case[0] for case in CASES} == set(JUDGED)


@pytest.fixture
def kinder(modelled):
    return lambda scenario: kinder_settings(scenario.observations[0], scenario, modelled)


@pytest.mark.parametrize(("name", "kind", "harsh", "more"), CASES, ids=[case[0] for case in CASES])
def test_only_the_kinder_side_is_named(kinder, name, kind, harsh, more):
    found = kinder(REALISTIC.replace(**more | {name: kind}))
    assert list(found) == [name] and f"`{name}`" in found[name]
    assert not kinder(REALISTIC.replace(**more | {name: harsh}))


def test_settings_that_the_model_does_not_read_are_not_named(kinder):
    assert not kinder(REALISTIC.replace(peak_gain_dbi=60, s1528_sidelobe_db=-30, demand="mixed"))
    assert not kinder(REALISTIC.replace(antenna="s1528", array_along=200, sidelobe_floor_db=-80))


@pytest.mark.parametrize("band", [{}, METHANOL])
def test_the_papers_band_plan_is_as_loud_as_realistics(kinder, band):
    assert list(kinder(Scenario(**band))) == ["sidelobe_floor_db", "position_error_km", "other_operators"]


def test_oneweb_is_missed_only_in_a_band_that_it_reaches(kinder):
    elsewhere = operators("_ghz = 1", "_ghz = 2")
    assert "no other operator in this band" in kinder(REALISTIC.replace(other_operators=elsewhere))["other_operators"]
    beside = REALISTIC.replace(other_operators="none", freq_low_ghz=10.6, freq_high_ghz=10.7)
    assert not kinder(beside) and list(kinder(beside.replace(leakage_db=50))) == ["other_operators"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"array_along": 100, "array_across": 160},
        {"antenna": "symmetric"},
        {"max_eirp_dbw": 20},
        {"min_elevation_deg": 60},
        {"cell_resolution": 3},
        {"horizon_deg": 50},
        {"channel_mhz": 125},
    ],
    ids=str,
)
def test_the_less_obvious_ones_do_lower_the_interference(changes):
    aim = {"start": "2026-01-22T08:00Z", "ra_deg": 162, "dec_deg": 30}
    usual = coarse_network(baseline="none", other_operators="none", threshold_jy=1e5, duration_s=2, **aim)
    before, after = (
        run(each).observations[0].today.unprotected.median_jy for each in (usual, usual.replace(**changes))
    )
    assert after < 0.9 * before
