"""RA.769's level is one figure, under Suggest and among the protection findings, however long the observation."""

import math

import pytest

from skyshare_core import Scenario, run
from skyshare_core.analysis.robustness import ItuLevel, assess_in_steps
from skyshare_core.analysis.threshold_help import threshold_presets
from skyshare_core.text.robustness_text import sections


@pytest.mark.parametrize("duration_s", [1, 60, 3600])
@pytest.mark.parametrize("band_ghz", [(10.7, 12.7), (10.6, 10.7)])
def test_the_level_is_the_suggested_limit(duration_s, band_ghz):
    scenario = Scenario(site="effelsberg", duration_s=duration_s, freq_low_ghz=band_ghz[0], freq_high_ghz=band_ghz[1])
    observation = scenario.observations[0]
    suggested_jy = threshold_presets(observation, scenario)["ra769-continuum"].threshold_jy
    assert ItuLevel.of(observation, scenario).main_beam_jy == pytest.approx(suggested_jy, rel=0.005)


def test_the_findings_give_the_level_for_2000_s_and_say_so():
    """The page, the report and the terminal all print these sections."""
    result = run(Scenario(site="effelsberg", duration_s=1, roi_km=25, phi_deg=8, baseline="none")).observations[0]
    (itu,) = (each for each in sections(next(assess_in_steps(result)), ["skysched"]) if each.name == "itu")
    by_hand_jy = 0.1 * 1380.649 * result.observation.tsys_k / math.sqrt(2e9 * 2000) / (math.pi * 50**2)
    level = f"{by_hand_jy:.3g}"
    assert level == itu.rows[0][1].text == "2.64e-07"
    assert f"{level} Jy" in itu.gist and f"after 2,000 s: here {level} Jy" in itu.lead
