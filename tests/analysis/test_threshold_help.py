import math

import pytest

from skyshare_core import Scenario, run
from skyshare_core.analysis.free_limit import search_from, strictest_free_limit
from skyshare_core.analysis.threshold_help import threshold_presets


def presets_jy(**settings):
    scenario = Scenario(**settings)
    return {name: each.threshold_jy for name, each in threshold_presets(scenario.observations[0], scenario).items()}


def at_0_dbi_db(limit_jy, frequency_ghz, diameter_m=30):
    return 10 * math.log10(limit_jy * 1e-26 * (math.pi * diameter_m * frequency_ghz / 0.299792458) ** 2)


def test_the_protected_band_gets_ra769s_row_whatever_the_receiver():
    found = presets_jy(freq_low_ghz=10.6, freq_high_ghz=10.7, tsys_k=80)
    assert round(at_0_dbi_db(found["ra769-continuum"], 10.65)) == -240


def test_the_vlbi_level_is_pycrafs_at_4995_mhz():
    found = presets_jy(freq_low_ghz=4.99, freq_high_ghz=5.0, tsys_k=22)
    assert at_0_dbi_db(found["ra769-vlbi"], 4.995) == pytest.approx(-199.75, abs=0.03)


def test_a_level_under_the_least_threshold_is_still_accepted():
    found = presets_jy(diameter_m=600, tsys_k=1)
    assert Scenario(threshold_jy=found["ra769-continuum"]).observations[0].threshold_jy == 1e-9


@pytest.mark.parametrize("start_jy", [1e-5, 100])
def test_the_strictest_free_limit_is_free_and_the_next_is_not(start_jy):
    scenario = Scenario(duration_s=2, roi_km=40, phi_deg=5, background_load=0.1, baseline="tba", threshold_jy=start_jy)
    fractions = []
    found = strictest_free_limit(scenario, lambda _, fraction: fractions.append(fraction))
    free, costly = (run(scenario.replace(threshold_jy=jy)) for jy in (found.threshold_jy, found.stricter_jy))
    assert free.observations[0].policies == found.result.observations[0].policies
    assert free.met and not free.observations[0].skysched.displaced
    assert not costly.met or costly.observations[0].skysched.displaced
    assert 1 < found.threshold_jy / found.stricter_jy < 1.4
    assert fractions[-1] == 1 == max(fractions)


@pytest.mark.parametrize("start_jy", [1e-9, 3e-4, 0.37, 1e6])
@pytest.mark.parametrize(
    ("edge_jy", "free_jy", "costly_jy"), [(0.0137, 0.015, 0.012), (700, 800, 600), (0, 1e-9, None), (2e6, None, 1e6)]
)
def test_the_search_ends_at_the_round_limits_beside_the_edge(start_jy, edge_jy, free_jy, costly_jy):
    is_free = {}
    while limit_jy := (search := search_from(start_jy, is_free)).next_jy:
        is_free[limit_jy] = limit_jy > edge_jy
    assert (search.free_jy, search.costly_jy) == (free_jy, costly_jy) and len(is_free) <= 21
