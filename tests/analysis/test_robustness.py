import json
import math

import pytest

from skyshare_core import Scenario, run
from skyshare_core.analysis.robustness import ItuLevel, assess, assess_in_steps, default_trials, trials_at_hand
from skyshare_core.planning.margin import Margin
from skyshare_core.text.robustness_text import sections
from tests.benchmarks.protection import broken_share, margin_rows, replanned

SHORT = Scenario(duration_s=4, baseline="none", beams=40)


@pytest.fixture(scope="module")
def found():
    return assess(run(SHORT).observations[0], trials=40)


def test_the_level_in_the_main_beam_is_a_tenth_of_the_noise_over_the_dish_area():
    scenario = Scenario(diameter_m=100, tsys_k=22, duration_s=2000, freq_low_ghz=10.6, freq_high_ghz=10.7)
    level = ItuLevel.of(scenario.observations[0], scenario)
    assert level.isotropic_jy == pytest.approx(108, abs=0.5)
    by_hand_jy = 0.1 * 1.380649e-23 * 22 / math.sqrt(100e6 * 2000) / (math.pi * 50**2) * 1e26
    assert level.main_beam_jy == pytest.approx(by_hand_jy)
    assert level.above_db(1000 * by_hand_jy) == pytest.approx(30)


def test_batches_are_fresh_trials_and_the_chance_counts_them(found):
    assert [case.name for case in found.cases] == ["position", "pointing", "background", "together"]
    assert trials_at_hand(found.result) == found.trials == 40
    for case in found.cases:
        assert len(set(case.means_jy["skysched"])) == 40
        assert found.chance(case, "skysched").value == sum(jy > 0.4 for jy in case.means_jy["skysched"]) / 40
        assert found.chance(case, "none").value == 1


def test_another_antenna_gives_what_a_run_with_it_gives_for_the_same_beams(found):
    # The unprotected policy's beams do not depend on the antenna.
    for antenna in ("envelope", "symmetric", "s1528"):
        other = run(SHORT.replace(antenna=antenna, roi_km=found.result.roi.radius_km, phi_deg=0)).observations[0]
        assert found.antennas_jy[antenna]["none"] == pytest.approx(other.policies["none"].mean_jy)
    assert found.antennas_jy["array"]["skysched"] == found.result.policies["skysched"].mean_jy


def test_the_finer_step_is_another_audit_that_agrees(found):
    coarse_jy = found.result.policies["skysched"].mean_jy
    assert found.fine_jy["skysched"] != coarse_jy
    assert found.fine_jy["skysched"] == pytest.approx(coarse_jy, rel=0.02)


def test_the_words_label_the_itu_level_and_mark_what_is_over(found):
    _, _, antennas, itu, _ = sections(found, ["skysched", "none"])
    assert "no legal limit" in itu.remark
    assert "not meeting the ITU's criterion" in itu.lead
    assert itu.rows[1][2].text == f"+{10 * math.log10(0.4 / found.itu.main_beam_jy):.1f} dB"
    assert [cell.is_bad for cell in antennas.rows[0]] == [False, False, True]


def test_no_interference_and_no_errors():
    result = run(SHORT.replace(freq_low_ghz=1.4, freq_high_ghz=1.42)).observations[0]
    quiet = assess(result, Margin(), trials=1)
    summary = json.loads(json.dumps(quiet.summary(), allow_nan=False))
    assert list(summary["cases"]) == ["background"]
    assert summary["ra769"]["mean_above_db"]["skysched"] is None
    assert "whether it is harmed is unknown" in sections(quiet, ["skysched"])[3].lead


def test_a_schedule_with_a_margin_is_tried_at_that_margin():
    result = run(SHORT.replace(pointing_error_deg=0.5)).observations[0]
    assert next(assess_in_steps(result)).errors == Margin(0, 0.5)
    assert default_trials(result) == 200


@pytest.mark.parametrize("errors", [(30, 0), (0, 1)])
@pytest.mark.slow
def test_a_margin_holds_and_costs_less_than_tba(errors):
    plain = run(Scenario(duration_s=15, baseline="tba")).observations[0]
    rows = margin_rows([plain], "case", *errors, draws=50)
    assert all(holds for *_, holds in rows), rows


@pytest.mark.slow
def test_without_the_margin_the_same_errors_break_the_threshold():
    plain = run(Scenario(duration_s=15, baseline="tba", roi_km=150, phi_deg=1)).observations[0]
    assert plain.met
    assert broken_share(plain, 30, 0, 40, seed=1) > 0.02
    assert broken_share(replanned(plain, position_error_km=30), 30, 0, 40, seed=1) == 0
