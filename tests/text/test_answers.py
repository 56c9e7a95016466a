"""The sentences that lead the page and the report."""

import numpy as np
import pytest

from skyshare_core import Scenario, run
from skyshare_core.planning.today import LevelsToday
from skyshare_core.results.doubts import Doubt
from skyshare_core.text.answers import doubt_line, subject_text, today_text

SMALL = Scenario(duration_s=2, roi_km=25, phi_deg=8, threshold_jy=10, baseline="none")


@pytest.mark.parametrize(
    ("unprotected_jy", "deployed_jy", "words"),
    [
        ([2] * 10, [1] * 10, "keeps its limit of 10 Jy even with no protection, at 2.00 Jy"),
        ([50] * 10, [1] * 10, "keeps its limit of 10 Jy only with avoidance: 50.0 Jy"),
        ([2] * 8 + [50] * 2, [1] * 10, "keeps its limit of 10 Jy with avoidance as deployed; with no protection it"),
        ([50] * 10, [1] * 7 + [20] * 3, "has a 30"),
        ([50] * 10, [20] * 10, "is over its limit of 10 Jy: 50.0 Jy of interference with no protection, 20.0 Jy with"),
    ],
)
def test_today_says_whether_the_limit_holds_and_with_what(unprotected_jy, deployed_jy, words):
    focus = run(SMALL).observations[0]
    vars(focus)["today"] = LevelsToday.of(0, np.array([unprotected_jy, deployed_jy], float), 10)
    assert today_text(focus).startswith(f"Today, this close pass {words}")


def test_a_close_pass_is_named_with_its_real_start_and_a_chosen_minute_is_not():
    picked = run(SMALL).observations[0]
    start = picked.observation.start
    assert start != SMALL.observations[0].start
    assert f"one close pass at X, 2 s from {start:%Y-%m-%d %H:%M:%S} UTC, on modelled" in subject_text(picked, "X")
    aimed = {name: getattr(picked.observation, name) for name in ("start", "ra_deg", "dec_deg")}
    assert "one observation at X" in subject_text(run(SMALL.replace(**aimed)).observations[0], "X")


def test_a_doubt_with_no_short_form_is_given_whole():
    assert doubt_line(Doubt("new_code", "All of it.")) == "All of it."
    assert doubt_line(Doubt("modelled_orbits", "OneWeb's are a model. Give real ones.")) == "OneWeb's are a model."
    assert len(doubt_line(Doubt("ideal_model", "Long. " * 50))) < 70
