"""Each example's notice is true of its run, and nothing from before is left on."""

import re
from functools import cache

import pytest

from dashboard.controls.status import Status
from dashboard.controls.toolbar import _examples
from dashboard.state.examples import EXAMPLES, example, notice_of
from dashboard.state.session import Session
from skyshare_core import Scenario, run
from skyshare_core.inputs.datafile import DataFile


@cache
def policies_of(word):
    """For each telescope of the example with this word in its title: its verdict, dish and policies' figures."""
    (title,) = (each for each in EXAMPLES if word in each)
    return [
        (each.verdict_text, each.observation, each.skysched, each.policies["tba"], each.today)
        for each in run(example(title).replace(baseline="tba")).observations
    ]


@pytest.mark.parametrize("number", range(len(EXAMPLES)))
def test_an_example_leaves_nothing_on_and_its_notice_lasts_until_a_change(number):
    title, orbits = list(EXAMPLES)[number], DataFile("own.tle", b"")
    session = Session(Scenario(baseline="dtba", elements=orbits, other_elements=orbits, allow_stale=True, seed=3))
    session.load = lambda scenario, _: session.param.update(scenario=scenario)  # no run is needed
    status = Status(session)
    _examples(session, status)._handle_msg({"type": "click", "item": number})
    assert session.scenario == example(title).replace(baseline="tba")
    assert session.scenario.assumptions == ("paper" if "paper" in title else "realistic")
    assert status.facts["notice"] == notice_of(title) and not re.search(r"\d", notice_of(title))
    session.change(seed=1)
    assert not status.facts["notice"]


@pytest.mark.slow
def test_the_papers_dish_is_met_with_a_doubt_and_only_tba_cuts_cells_off():
    ((verdict, observation, skysched, tba, today),) = policies_of("paper")
    assert today.unprotected.median_jy > observation.threshold_jy and verdict == "Met, with doubts"
    assert tba.met and skysched.displaced == 0 < tba.displaced


@pytest.mark.slow
def test_the_large_the_northern_and_the_small_dish_compare_as_their_notices_say():
    (large,), (north,), (small,) = map(policies_of, ("Green Bank", "High latitude", "small dish"))
    assert large[1].threshold_jy < small[1].threshold_jy / 10 and abs(north[1].diameter_m - small[1].diameter_m) < 1
    for verdict, _, skysched, tba, _ in (large, north):
        assert verdict == "Protected" and skysched.displaced == 0 < tba.displaced
    verdict, _, skysched, tba, _ = small
    assert verdict == "Protected" and skysched.moved > max(5 * large[2].moved, north[2].moved)
    assert skysched.displaced < min(skysched.moved, tba.displaced) / 50


@pytest.mark.slow
def test_the_maser_costs_no_cell_and_the_protected_band_gets_no_verdict():
    ((verdict, _, skysched, tba, _),) = policies_of("maser")
    assert verdict == "Protected" and skysched.displaced == tba.displaced == 0 and skysched.moved < tba.moved
    ((verdict, _, skysched, tba, _),) = policies_of("protected band")
    assert verdict == "Not assessed" and skysched.required_rejection_db > 0 < tba.required_rejection_db


@pytest.mark.slow
def test_one_schedule_protects_europe_where_onsala_hears_the_most_and_effelsberg_the_least():
    five = policies_of("European")
    assert len({(verdict, skysched.displaced, skysched.moved) for verdict, _, skysched, *_ in five}) == 1
    assert five[0][0] == "Protected"
    heard_jy = {observation.site: today.unprotected.median_jy for _, observation, *_, today in five}
    assert (max(heard_jy, key=heard_jy.get), min(heard_jy, key=heard_jy.get)) == ("onsala_ne", "effelsberg")
