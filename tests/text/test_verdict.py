from dataclasses import replace

import pytest

from skyshare_core import Scenario, run
from skyshare_core.formatting import count_text
from skyshare_core.scenario import Observation
from skyshare_core.text.setting_changes import changed_settings
from skyshare_core.text.verdict import cooperation_text, joint_gist, joint_text, policy_label, verdict

SMALL = {"duration_s": 2, "roi_km": 50, "phi_deg": 8}
MISSED = {"met": False, "mean_jy": 4.0, "margin_db": -10.0}


@pytest.mark.parametrize(
    ("own", "baseline", "other", "words"),
    [
        ({}, "tba", {"displaced": 1}, "(TBA), widened to meet this limit, loses 1 cell and withholds no beam."),
        ({"displaced": 2.5, "withheld_beams": 1}, "dtba", {}, "with 2.5 cells lost and 1 beam withheld on average"),
        ({"displaced": 130, "unserved": 8}, "tba", {}, "with 130 cells lost"),
        ({}, "tba", MISSED, "(TBA) misses the limit, at 4.00 Jy."),
        (MISSED, "tba", MISSED, "mean of 4.00 Jy is 10.0 dB over the limit of 0.4 Jy"),
        ({"met": False}, "tba", {"displaced": 7}, "fails the audit. Boresight avoidance (TBA), widened"),
    ],
)  # fmt: skip
def test_the_verdict_follows_the_audit(default_result, own, baseline, other, words):
    (focus,) = default_result.observations
    sound = replace(focus.skysched, met=True, mean_jy=0.3, displaced=0, withheld_beams=0)
    changed = replace(focus, policies={"skysched": replace(sound, **own), baseline: replace(sound, **other)})
    assert words in verdict(changed, baseline).sentence
    headlines = [verdict(each, baseline).headline for each in (changed, replace(changed, doubts=()))]
    assert headlines == (["Met, with doubts", "Protected"] if own.get("met", True) else ["Not met"] * 2)


def test_the_unprotected_level_does_not_move_with_the_region():
    results = [run(Scenario(**SMALL | {"roi_km": km}, baseline="none")).observations[0] for km in (30, 200)]
    assert results[0].policies["none"].mean_jy != results[1].policies["none"].mean_jy
    assert len({verdict(each, "none").sentence.partition("With no protection")[2] for each in results}) == 1


def test_a_narrow_band_names_its_baseline_and_whose_cooperation_it_needs():
    narrow = Scenario(assumptions="realistic", freq_low_ghz=12, freq_high_ghz=12.01, threshold_jy=0.04, duration_s=2)
    (focus,) = run(narrow.replace(baseline="tba")).observations
    assert "Frequency avoidance (TBA)" == policy_label(focus, "tba") in verdict(focus, "tba").sentence
    assert f"OneWeb muting {count_text(focus.operators['OneWeb'].muted_beams)} of" in cooperation_text(focus)


def test_changes_name_what_was_set_and_not_what_followed():
    before, after = run(Scenario(**SMALL)), run(Scenario(site="gbt", threshold_jy=0.2, **SMALL))
    changes = changed_settings(before, before.observations[0], after, after.observations[0])
    assert [title for title, *_ in changes] == ["Site", "Dish diameter", "Threshold"]
    assert changes[-1][1:] == ("0.4 Jy", "0.2 Jy")
    assert joint_text(before, before.observations[0]) == ""


def test_the_strict_telescope_is_blamed_for_the_cells():
    def pair(threshold_jy):
        lax = Observation(site="mopra", threshold_jy=1000, **SMALL)
        return run(Scenario(observations=[lax, Observation(site="parkes", threshold_jy=threshold_jy, **SMALL)]))

    free = pair(1000)
    assert "no threshold costs a cell" in joint_text(free, free.observations[0])
    epfd = free.epfd[(free.epfd.observation == "parkes") & (free.epfd.policy == "skysched")]
    strict = pair(free.observations[1].roi.reserve_jy + epfd.scheduled_jy.mean() / 100)
    lost = (strict.schedule[strict.schedule.policy == "skysched"].status == "unserved").sum()
    text = joint_text(strict, strict.observations[0])
    assert f"gives up {count_text(lost)} cells, for the threshold of Parkes" in text
    assert "Mopra" not in text
    assert f"gives up {count_text(lost)} for the threshold of Parkes" in joint_gist(strict, strict.observations[0])
    assert joint_gist(free, free.observations[0]) == ""
    for focus in strict.observations:  # the headline counts the whole schedule, as the maps do
        assert f"with {count_text(lost)} cells lost" in verdict(focus, "tba").sentence


def test_another_band_is_not_called_protected():
    found = verdict(run(Scenario(freq_low_ghz=10.6, freq_high_ghz=10.7, **SMALL)).observations[0], "tba")
    assert found.headline == "Not assessed"
    assert [doubt.code for doubt in found.doubts] == ["leakage", "lenient_limit"]


def test_protected_says_what_it_rests_on(default_result):
    assert "array antenna, and exact orbits" in verdict(default_result.observations[0], "tba").caveat
