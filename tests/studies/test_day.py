"""The day study against fresh runs, Skyfield, the sky study and sums by hand."""

import io
import re
import shlex
from dataclasses import replace
from functools import cache
from html import unescape

import numpy as np
import pandas as pd
import pytest
from skyfield.api import wgs84
from skyfield.positionlib import position_of_radec

from dashboard.charts.studies_charts import study_charts, study_html
from dashboard.charts.style import to_figure
from scripts.paper_headline import headline
from skyshare_core import InputError, Scenario, run
from skyshare_core.analysis import intervals
from skyshare_core.cache import CACHE
from skyshare_core.cli.options import scenario_from
from skyshare_core.cli.study_command import command
from skyshare_core.inputs.sites import Site
from skyshare_core.inputs.times import parse_utc
from skyshare_core.sky.earth import timescale
from skyshare_core.studies import day_findings, find_study
from skyshare_core.studies.day_preview import first_sample
from skyshare_core.studies.day_sample import day_sample
from skyshare_core.studies.executors import Cluster, InProcess
from skyshare_core.studies.runner import prepare, run_study
from skyshare_core.studies.saved_points import MemoryStore
from tests.scenarios import START, coarse_network
from tests.studies.finishing import finish_study

DAY = find_study("day")
SCENARIOS = {
    "network": coarse_network(duration_s=2, window_s=1, threshold_jy=0.1, baseline="tba", start=START),
    "paper": Scenario(duration_s=2, max_roi_km=100, background_load=0.25, baseline="tba", start=START),
}
STORE = MemoryStore()


def finished(scenario, sites=(), **options):
    outcome = finish_study(DAY, prepare(DAY, scenario, {"rests_on": 0} | options, sites), InProcess(), STORE)
    assert not outcome.failures
    return outcome


@cache
def outcome_of(traffic):
    return finished(SCENARIOS[traffic], samples=5, rests_on=1)


def text_of(html):
    return " ".join(unescape(re.sub(r"(?s)<style.*?</style>|<[^>]*>", "", html)).split())


def sampled(scenario, samples, lowest_deg=10):
    """With each observation's hour, and its elevation by Skyfield."""
    site, rows = scenario.observations[0], []
    for start_utc, aims in day_sample(scenario, samples, lowest_deg):
        when = timescale().from_datetime(parse_utc(start_utc))
        for aim in aims:
            sight = position_of_radec(
                aim.ra_deg / 15, aim.dec_deg, t=when, center=wgs84.latlon(site.lat_deg, site.lon_deg)
            )
            hour = (parse_utc(start_utc) - START).total_seconds() / 3600
            rows.append(aim._asdict() | {"hour": hour, "true_deg": sight.altaz()[0].degrees})
    return pd.DataFrame(rows)


def test_the_sample_is_even_over_the_day_and_the_sky_from_its_first_part_on():
    table = sampled(SCENARIOS["paper"], 100, 20)
    assert table.elevation_deg.tolist() == pytest.approx(table.true_deg.tolist(), abs=0.001)
    area = (np.sin(np.radians(table.true_deg)) - np.sin(np.radians(20))) / (1 - np.sin(np.radians(20)))
    for share, count, most_off in (
        (area, 100, 0.03),
        (area, 12, 0.13),
        (table.azimuth_deg / 360, 100, 0.04),
        (table.hour / 24, 100, 0.08),
    ):
        assert np.sort(share[:count]) == pytest.approx((np.arange(count) + 0.5) / count, abs=most_off)
    assert table.hour.nunique() == 25 and table.true_deg.min() >= 20
    pd.testing.assert_frame_equal(sampled(SCENARIOS["paper"], 10, 20), table[:10])


def test_a_source_is_followed_while_it_is_high_enough():
    scenario = prepare(DAY, Scenario(source="3C286", start=START)).scenario
    table = sampled(scenario, 60, 30)
    assert table.dec_deg.unique() == pytest.approx([30.509], abs=0.001) and table.hour.nunique() == 60
    assert table.elevation_deg.tolist() == pytest.approx(table.true_deg.tolist(), abs=0.001)
    assert 30 <= table.true_deg.min() < 33 and table.true_deg.max() > 79


def test_no_sampled_source_sets_during_a_long_observation():
    scenario = Scenario(duration_s=7200, horizon_deg=5, start=START)
    for each in (scenario, scenario.replace(ra_deg=10, dec_deg=0)):
        for start_utc, aims in day_sample(each, 60, 0):
            end = timescale().from_datetime(parse_utc(start_utc)) + 7200 / 86400
            for aim in aims:
                sight = position_of_radec(aim.ra_deg / 15, aim.dec_deg, t=end, center=wgs84.latlon(40, -80))
                assert sight.altaz()[0].degrees > 5


@pytest.mark.slow
@pytest.mark.parametrize("traffic", SCENARIOS)
def test_each_row_of_the_file_is_a_fresh_run(traffic):
    outcome = outcome_of(traffic)
    rows = pd.read_csv(io.StringIO("".join(outcome.files()["day_observations.csv"])))
    assert set(rows.groupby(["threshold_jy", "policy"])["sample"].agg(tuple)) == {(1, 2, 3, 4, 5)}
    for row in rows.sample(4, random_state=0).itertuples():
        CACHE.clear()
        asked = {"start": row.start_utc, "ra_deg": row.ra_deg, "dec_deg": row.dec_deg, "threshold_jy": row.threshold_jy}
        fresh = run(SCENARIOS[traffic].replace(baseline="all", **asked)).observations[0].policies[row.policy]
        assert (row.mean_jy, row.displaced, row.moved) == pytest.approx((fresh.mean_jy, fresh.displaced, fresh.moved))
        assert row.met == fresh.met


@pytest.mark.slow
@pytest.mark.parametrize("traffic", SCENARIOS)
def test_the_limits_run_from_free_to_costly_and_the_tables_add_up(traffic):
    outcome, own_jy = outcome_of(traffic), SCENARIOS[traffic].observations[0].threshold_jy
    table, rows = outcome.table.set_index(["threshold_jy", "policy"]), outcome.extra_tables["observations"]
    ours = table.xs("skysched", level="policy")
    assert (
        ours.index[ours.is_own_limit].tolist() == [own_jy] and (table.samples == 5).all() and (table.times == 2).all()
    )
    assert ours.displaced.iloc[-1] == 0 and (ours.displaced.iloc[0] > 0 or not ours.met.iloc[0])
    groups = rows.groupby(["threshold_jy", "policy"])
    assert table.displaced.to_dict() == pytest.approx(groups.displaced.mean().to_dict())
    assert table.samples_not_met.to_dict() == groups.met.agg(lambda met: (~met).sum()).to_dict()
    mapped = outcome.extra_tables["cells"].groupby(["threshold_jy", "policy"]).lost_share.sum()
    assert len(mapped) and mapped.to_dict() == pytest.approx(table.displaced[mapped.index].to_dict(), rel=1e-5)
    assert len([to_figure(chart) for chart in study_charts(outcome)]) == 3


@pytest.mark.slow
def test_what_the_answer_rests_on_is_planned_anew_on_the_same_samples():
    outcome = outcome_of("network")
    cases = outcome.extra_tables["rests_on"].query("policy == 'tba'").set_index("case")
    first = outcome.extra_tables["observations"].query("sample == 1").iloc[0]
    aimed = SCENARIOS["network"].replace(start=first.start_utc, ra_deg=first.ra_deg, dec_deg=first.dec_deg)
    changes = [{}, {"load": 0.5}, {"load": 0.95}, {"sidelobe_floor_db": -35}, {"antenna": "s1528"}]
    fresh = [run(aimed.replace(**each)).observations[0].policies["tba"] for each in changes]
    assert list(zip(cases.displaced, cases.moved, strict=True)) == [(each.displaced, each.moved) for each in fresh]
    assert not outcome_of("paper").extra_tables["rests_on"].case.str.contains("load").any()


@pytest.mark.parametrize(
    ("theirs", "our_misses", "said"),
    [
        ((50, 9, 70), (0, 0, 0), "holds in every case"),
        ((50, 0.5, 70), (0, 0, 0), "The gain vanishes with x:"),
        ((50, 9, 70), (0, 0, 1), "The gain vanishes with y:"),
        ((0, 0, 70), (0, 0, 0), "no gain in service: SkySched saves less than one cell over TBA, except with y."),
    ],
)
def test_a_gain_that_vanishes_is_named(theirs, our_misses, said):
    cases = pd.DataFrame({"case": ["as given", "x", "y"], "samples": 4})
    ours = cases.assign(policy="skysched", displaced=0, samples_not_met=our_misses)
    assert said in day_findings.gain_text(
        pd.concat([ours, cases.assign(policy="tba", displaced=theirs, samples_not_met=0)])
    )


@pytest.mark.slow
def test_a_small_sample_is_not_called_a_day():
    table = outcome_of("paper").table
    few, many = (" ".join(day_findings.answer(each)) for each in (table, table.assign(samples=20, times=5)))
    assert "too small to stand for a day" in few and "whole day" not in few and "of 20" not in few
    assert many.startswith("Over a whole day") and "19 observations of 20" in many


def test_intervals_count_times_and_not_pointings():
    costs = np.array([1.0, 4, 2, 9, 5])
    assert intervals.grouped_mean(np.repeat(costs, 4), np.repeat(np.arange(5), 4)) == pytest.approx(
        intervals.mean(costs)
    )
    assert intervals.grouped_mean(costs, np.array([0, 0, 0, 0, 1])).value == costs.mean()
    few, many = (intervals.exceeded_level(np.arange(1.0, 101), 0.05, times) for times in (25, 100))
    assert few.value == 95 and few.low < many.low < 95 < many.high < few.high


@pytest.mark.slow
def test_todays_share_over_the_limit_is_the_sky_studys():
    scenario, sky = SCENARIOS["network"].replace(window_s=2, threshold_jy=0.5, baseline="none"), find_study("sky")
    options = {"trials": 8, "pointings": 0, "period_s": 2, "lowest_deg": 10}
    theirs = finish_study(sky, prepare(sky, scenario, options), InProcess()).table.iloc[0]
    ours = finished(scenario, samples=32, limits_jy="0.5").table.iloc[0]
    assert 0.15 < theirs.data_loss < 0.85
    assert ours.unprotected_over_low < theirs.data_loss < ours.unprotected_over_high
    assert ours.unprotected_over == pytest.approx(theirs.data_loss, abs=theirs.data_loss_high - theirs.data_loss_low)
    assert ours.tba_as_deployed_over <= ours.unprotected_over


@pytest.mark.slow
def test_it_resumes_and_an_unfinished_brief_is_a_draft():
    whole, store = outcome_of("network"), MemoryStore()
    early = next(each for each in run_study(DAY, whole.request, InProcess(), store) if each.finished)
    assert early.table.samples.max() == 1 and early.table.threshold_jy.nunique() > 3
    assert "This is a draft" in study_html(early) and "draft" not in study_html(whole)
    again = finish_study(DAY, whole.request, InProcess(), STORE)
    assert again.resumed == len(again.points)
    pd.testing.assert_frame_equal(again.table, whole.table)


@pytest.mark.slow
def test_the_first_sample_grows_a_limit_at_a_time_and_the_study_goes_on_from_it():
    whole, store = outcome_of("network"), MemoryStore()
    steps = list(first_sample(whole.request, store))
    assert steps[0].table.threshold_jy.nunique() == 1 and steps[-1].finished == {0: whole.finished[0]}
    assert not list(first_sample(whole.request, store))
    assert next(run_study(DAY, whole.request, InProcess(), store)).resumed == 1


@pytest.mark.slow
def test_scouts_stand_in_only_at_the_limits_that_they_all_tried():
    whole = outcome_of("network")
    scouts = {index: rows for index, rows in whole.finished.items() if whole.points[index].is_scout}
    tried = [{row["threshold_jy"] for row in rows} for rows in scouts.values()]
    table = replace(whole, finished=scouts).table
    assert tried[0] != tried[1] and set(table.threshold_jy) == tried[0] & tried[1] and set(table.samples) == {2}


@pytest.mark.slow
def test_a_cluster_gives_the_same_files(tmp_path):
    distributed, whole = pytest.importorskip("distributed"), outcome_of("paper")
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path), "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, protocol="tcp", **local) as cluster:
        remote = finish_study(DAY, whole.request, Cluster(cluster.scheduler_address))
    ours, theirs = ({name: "".join(text) for name, text in each.files().items()} for each in (whole, remote))
    assert ours == theirs


@pytest.mark.slow
def test_the_brief_is_offline_and_its_command_repeats_it():
    outcome = outcome_of("network")
    page = study_html(outcome)
    assert (
        "<script" not in page and not re.search(r'(src|href)="(?!data:|#)', page) and "nan" not in text_of(page).split()
    )
    assert all(each in text_of(page) for each in (*outcome.findings[:3], "RA.769 VLBI", "What the answer rests on"))
    words = shlex.split(text_of(re.search(r"(?s)<code.*</code>", page)[0]))
    typed = command.get_command(None, words[2]).make_context("day", words[3:]).params
    options = {name.removeprefix("study_"): text for name, text in typed.items() if name.startswith("study_")}
    assert prepare(DAY, scenario_from(typed), options) == outcome.request


@pytest.mark.slow
def test_several_sites_with_misses_and_a_name_that_stays_text():
    own = Site("mine", "<b>x</b> $$", "", 40, 10, 0, 80)
    scenario = SCENARIOS["paper"].replace(roi_km=30, phi_deg=0, threshold_jy=0.001)
    outcome = finished(scenario, [own], samples=2, limits_jy="100", values="Green Bank, mine")
    page = study_html(outcome)
    assert (page.count('data-testid="brief"'), page.count('data-testid="side-by-side"')) == (2, 1)
    assert (
        own.name not in page
        and own.name in text_of(page)
        and "--lat 40 --lon 10 --height-m 0 --diameter-m 80" in text_of(page)
    )
    assert "SkySched misses that limit in 2 of the 2" in outcome.findings[1] and "Sometimes not met" in page
    assert "SkySched misses the limit in 2 at Green Bank Telescope" in headline(outcome.table)


def test_a_band_that_no_operator_reaches_is_not_assessed():
    outcome = finished(SCENARIOS["paper"].replace(freq_low_ghz=1.4, freq_high_ghz=1.5), samples=1)
    page = study_html(outcome)
    assert outcome.findings[0].startswith("Not assessed") and "Not assessed" in page and "<svg" not in page


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ra_deg": 0, "dec_deg": -45}, "reaches an elevation of 5"),
        ({"source": "nowhere"}, "has no coordinates"),
        ({"ra_deg": 0, "dec_deg": 0, "ra_rate_deg_per_s": 0.1}, "drifting"),
        ({"duration_s": 40_000}, "cannot be sampled"),
    ],
)
def test_bad_requests(settings, message):
    with pytest.raises(InputError, match=message):
        DAY.points(prepare(DAY, Scenario(**settings)))
