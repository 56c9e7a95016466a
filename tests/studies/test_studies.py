"""Each study on tiny settings, against plain runs and separate calculations."""

import math
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from dashboard.charts.studies_charts import study_html
from scripts import paper_claims, paper_headline, paper_table
from skyshare_core import InputError, Scenario, run
from skyshare_core.analysis import what_if
from skyshare_core.inputs.sites import Site
from skyshare_core.studies import find_study, sites_study, threshold_study
from skyshare_core.studies.executors import InProcess
from skyshare_core.studies.pass_sample import pass_scenarios, quietest_results, run_passes
from skyshare_core.studies.rows import over_passes, policy_row
from skyshare_core.studies.runner import prepare
from tests.reference.planned import least_epfd
from tests.studies.finishing import finish_study

SMALL = Scenario(duration_s=10, window_s=4, max_roi_km=150, background_load=0.25)
TINY = {
    "sites": {"values": "gbt,torun,kokee12"},
    "threshold": {"values": "0.001,0.4,5"},
    "latitude": {"values": "60"},
    "diameter": {"values": "30,100"},
    "sensitivity": {"values": "30,60", "given_up": "0,5", "integration_s": "0.00001,1000"},
    "tba": {"values": "30", "inner_deg": "0.5", "outer_deg": "13.6", "zone_km": "0,50,100"},
    "scaling": {"values": "25,40", "time_limit_s": 300},
    "errors": {"position_km": "0,30", "pointing_deg": "5", "draws": 6},
}
SWEPT = {
    "sites": ["site"],
    "threshold": ["threshold_jy"],
    "latitude": ["lat_deg"],
    "diameter": ["diameter_m"],
    "sensitivity": ["diameter_m", "unserved_limit", "integration_s"],
    "tba": ["diameter_m", "tba_inner_deg", "tba_outer_deg", "tba_zone_km"],
    "scaling": ["roi_km", "demand"],
    "errors": ["varies", "position_error_km", "pointing_error_deg"],
}


@cache
def outcome_of(name, baseline="all"):
    study = find_study(name)
    outcome = finish_study(
        study, prepare(study, SMALL.replace(baseline=baseline), TINY[name] | {"passes": 1}), InProcess()
    )
    assert not outcome.failures
    return outcome


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "baseline"),
    [*((name, "all") for name in TINY), ("sites", "none"), ("threshold", "none"), ("latitude", "none")],
)
def test_the_table_is_tidy_and_the_figure_draws(name, baseline):
    outcome = outcome_of(name, baseline)
    table = outcome.table
    assert not table.duplicated([*SWEPT[name], "policy"]).any()
    assert table.groupby(SWEPT[name]).size().nunique() == 1
    assert table.met.dtype == bool and table[["unserved", "mean_jy"]].notna().all(axis=None)
    assert (table.mean_jy <= table.get("threshold_jy", 0.4))[table.met].all()
    assert (table.displaced >= table.unserved).all() and table.doubts.str.contains("ideal_model").all()
    assert (table.met == (table.verdict_text != "Not met")).all()
    assert set(table.verdict_text) <= {"Met, with doubts", "Not met"} and "The plan assumes" in outcome.findings[-1]
    page = study_html(outcome)
    assert "data-root-id" in page and not any(" moved" in each for each in outcome.findings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "query", "changes"),
    [
        ("sites", "site == 'torun'", {"site": "torun"}),
        ("threshold", "threshold_jy == 0.001", {"threshold_jy": 0.001}),
        ("latitude", "lat_deg == 60", {"lat_deg": 60}),
        ("diameter", "diameter_m == 100", {"diameter_m": 100}),
        ("tba", "tba_zone_km == 50", {"roi_km": 360, "tba_inner_deg": 0.5, "tba_outer_deg": 13.6, "tba_zone_km": 50}),
    ],
)
def test_a_point_of_one_pass_is_a_plain_run(name, query, changes):
    plain = run(SMALL.replace(**changes)).observations[0].policies
    rows = outcome_of(name).table.query(query)
    assert len(rows) >= 2
    for row in rows.itertuples():
        figures = plain[row.policy]
        assert (row.unserved, row.mean_jy) == (figures.unserved, figures.mean_jy)
        assert row.met == figures.met or row.policy == "none"
        assert (row.displaced, row.withheld_beams) == (figures.displaced, figures.withheld_beams)


@pytest.mark.slow
def test_passes_span_the_day_and_share_one_radius_and_one_triple():
    results = run_passes(SMALL, 3)
    hours = np.diff([each.observation.start.timestamp() for each in results]) / 3600
    assert hours == pytest.approx([8, 8], abs=2)
    assert len({each.roi.radius_km for each in results}) == 1
    assert len({window.rules for each in results for window in each.plan.policies["tba"].windows}) == 1
    assert all(each.policies["tba"].met for each in results)
    alone = [run(each.replace(roi_km=results[0].roi.radius_km)).observations[0] for each in pass_scenarios(SMALL, 3)]
    assert sum(each.policies["tba"].unserved for each in results) >= sum(a.policies["tba"].unserved for a in alone)


def test_each_pass_is_the_plain_run_with_the_common_radius_and_triple():
    for scenario, result in zip(pass_scenarios(SMALL, 3), run_passes(SMALL, 3), strict=True):
        row = policy_row(result, "tba")
        shared = {name: row[name] for name in ("roi_km", "tba_inner_deg", "tba_outer_deg", "tba_zone_km")}
        assert run(scenario.replace(**shared)).observations[0].policies == result.policies


def test_a_given_pointing_is_one_pass():
    pointed = SMALL.replace(ra_deg=162.2, dec_deg=40.1)
    assert pass_scenarios(pointed, 5) == [pointed]


def test_one_missed_pass_is_not_met():
    rows = pd.DataFrame({"x": 1, "policy": "tba", "met": [True, False], "unserved": [2, 6], "mean_jy": [0.1, 0.5]})
    words = {"verdict_text": ["Protected", "Not met"], "doubts": ["", "a b"], "towns": ["Elkins", "Troy; Elkins"]}
    row = over_passes(
        rows.assign(displaced=[3, 9], withheld_beams=0, moved=[10, 30], traffic="network", label="TBA", **words)
    ).iloc[0]
    assert (row.displaced, row.verdict_text, row.doubts, row.towns) == (6, "Not met", "a b", "Elkins; Troy")
    assert (row.moved, row.moved_min, row.moved_max) == (20, 10, 30)
    assert (row.met, row.passes_met, row.unserved, row.unserved_min, row.unserved_max) == (False, 1, 4, 2, 6)


def test_the_summary_of_sites_by_hand():
    cells = {"a": (10, 1000), "b": (5, 10), "c": (0, 4), "d": (0, 0), "e": (7, 9000)}
    rows = [
        {"site": site, "policy": policy, "unserved": unserved, "met": (site, policy) != ("e", "tba")}
        for site, pair in cells.items()
        for policy, unserved in zip(("skysched", "tba"), pair, strict=True)
    ]
    table = pd.DataFrame(rows).eval("displaced = unserved + 1").assign(withheld_beams=0, moved=0, lost_mbps=0)
    row = sites_study.summary(table).iloc[0]
    assert (row.skysched_median_displaced, row.baseline_median_displaced) == (3.5, 8)
    assert row.pooled_reduction_pct == pytest.approx(100 * (1 - 15 / 1014))
    assert row.median_reduction_pct == pytest.approx(99)  # of 99, 50 and 100
    assert (row.sites, row.sites_both_met, row.sites_with_reduction, row.sites_not_met) == (5, 4, 3, "e")


@pytest.mark.slow
def test_a_site_that_cannot_be_protected_is_shown_as_such():
    study, busy = find_study("sites"), SMALL.replace(background_load=1)
    outcome = finish_study(study, prepare(study, busy, {"values": "gbt,kokee12", "passes": 1}), InProcess())
    assert "data-root-id" in study_html(outcome)
    rows = outcome.table.query("site == 'kokee12'")
    assert len(rows) == 4 and not rows.met.any() and rows.reduction_pct.isna().all()
    assert "Not met on some pass by SkySched, TBA, DTBA: kokee12." in outcome.findings


@pytest.mark.slow
def test_the_sites_are_the_33_dishes_and_the_users_own_whose_names_stay_text():
    study, own = find_study("sites"), Site("=1+1", "</script><b>x", "", 40, 10, 0, 80)
    assert len(study.points(prepare(study, SMALL))) == 33
    assert len(study.points(prepare(study, SMALL, sites=[own]))) == 34
    outcome = finish_study(study, prepare(study, SMALL, {"values": own.id, "passes": 1}, [own]), InProcess())
    assert "\n'=1+1," in "".join(outcome.files()["sites.csv"])
    assert own.name not in study_html(outcome)


@pytest.mark.parametrize("cells", [0, 1.5, 5])
def test_the_audit_of_the_quietest_schedules_finds_the_planners_least_epfd(cells):
    result = run(SMALL).observations[0]
    audited = quietest_results([result], cells)[0].policies
    assert {name: each.mean_jy for name, each in audited.items()} == pytest.approx(
        least_epfd(what_if.alone(result), cells), rel=5e-3
    )
    assert all(each.unserved <= cells for each in audited.values())


@pytest.mark.slow
def test_sensitivity_is_the_radiometer_equation_and_the_floor_in_quadrature():
    rows = outcome_of("sensitivity").table.query("diameter_m == 30 and unserved_limit == 0 and integration_s < 1")
    ours, theirs = (rows[rows.policy == policy].iloc[0] for policy in ("skysched", "tba"))
    thermal_jy = 195.3 / math.sqrt(2 * 2e9 * 1e-5)  # the SEFD of 30 m at 30 K and an efficiency of 0.6
    assert ours.sensitivity_jy == pytest.approx(math.hypot(thermal_jy, ours.mean_jy), rel=1e-3)
    assert theirs.gain_db == pytest.approx(10 * math.log10(theirs.sensitivity_jy / ours.sensitivity_jy))


@pytest.mark.slow
def test_scaling_binds_the_budget_and_the_two_solvers_agree():
    table = outcome_of("scaling").table
    ours, milp = (table[table.policy == policy].reset_index() for policy in ("skysched", "milp"))
    assert table.met.all() and (table.unserved > 0).all() and (milp.proved_optimal == 1).all()
    assert (ours.served == milp.served)[ours.demand == "uniform"].all()
    assert ours.optimum_pct.between(99, 100).all()
    assert (table.served + table.unserved).tolist() == pytest.approx(table.cells.tolist())


@pytest.mark.slow
def test_errors_reproduce_the_audit_at_zero_and_hurt_beyond_it():
    table = outcome_of("errors").table.query("varies == 'position'").set_index(["position_error_km", "policy"])
    assert table.mean_jy[0].tolist() == pytest.approx(table.predicted_jy[0].tolist(), rel=5e-3)
    assert table.mean_jy[30, "skysched"] > max(table.mean_jy[0, "skysched"], table.mean_jy[30, "skysched_margin"])
    assert table.predicted_jy[30, "skysched"] == table.predicted_jy[0, "skysched"]
    assert not table.met[table.violations_pct > 0].any()


@pytest.mark.parametrize(
    ("name", "scenario", "options", "message"),
    [
        ("tba", SMALL, {"inner_deg": "5", "outer_deg": "1"}, "No outer angle"),
        ("tba", SMALL.replace(roi_km=100), {"zone_km": "0,150"}, "wider than the RoI"),
        ("sky", SMALL, {"limit_0dbi_db": -340}, "a threshold must lie between"),
        ("sites", SMALL, {"values": "atlantis"}, "Unknown site"),
        ("latitude", SMALL.replace(observations=[*SMALL.observations] * 2), {}, "one observation"),
    ],
)
def test_bad_requests(name, scenario, options, message):
    study = find_study(name)
    with pytest.raises(InputError, match=message):
        study.points(prepare(study, scenario, options))


@pytest.mark.slow
def test_the_papers_table_has_a_verdict_for_every_claim_and_antenna():
    outcomes = {
        (a, name): outcome_of(s.study) for a in paper_table.ANTENNAS for name, s in paper_claims.SAMPLES.items()
    }
    rows = [line.split(" | ") for line in paper_table.comparison(outcomes, SMALL).splitlines() if line.startswith("|")][
        2:
    ]
    assert len(rows) == len(paper_claims.CLAIMS)
    for _, _, ours, _, reason in rows:
        assert ours.startswith("**agrees**") == (reason == " |") != ours.startswith("**differs**")


@pytest.mark.parametrize(
    ("ours", "paper", "agrees"),
    [(58, 48, True), (36, 48, True), (59, 48, False), (34, 48, False), (95.4, 99.3, False), (math.nan, 48, False)],
)
def test_the_rule_compares_what_is_left_and_cuts_both_ways(ours, paper, agrees):
    assert paper_claims.percent(ours, paper, "")[1] == agrees


def test_sites_are_summed_up_by_size_of_dish():
    sites = pd.DataFrame({"site": list("abcd"), "name": list("ABCD"), "diameter_m": [12, 13, 13.9, 30]})
    sites = sites.assign(withheld_beams=5, traffic="paper")
    ours = sites.assign(policy="skysched", label="SkySched", displaced=[0, 1, 50, 0], met=True)
    theirs = sites.assign(policy="tba", label="TBA", displaced=[9000, 10, 20, 4], met=[False, True, True, True])
    both = pd.concat([ours, theirs], ignore_index=True)
    text = paper_headline.paper_sites(both)
    assert "| Under 14 m | 3 | 1 (0 to 50) | 5 | 20 (10 to 9,000) | 5 |" in text
    assert "| 30 to 49 m | 1 | 0 | 5 | 4 | 5 |" in text and "TBA misses the limit at a;" in text
    small, large, *_ = sites_study.STUDY.findings(both)
    assert small.startswith("Dishes under 14 m (the median of 3 sites") and "SkySched loses 1 (0 to 50) cells" in small
    assert "TBA, at the 2 where it keeps the threshold, loses 15 (10 to 20) cells" in small
    assert large.startswith("Dishes of 30 to 49 m (D): SkySched loses 0 cells")


@pytest.mark.slow
def test_todays_level_is_the_median_pass_and_met_agrees_with_the_verdict():
    study = find_study("sites")
    one_draw_jy = run(SMALL.replace(site="gbt")).observations[0].policies["none"].mean_jy
    lucky = SMALL.replace(threshold_jy=1.001 * one_draw_jy, baseline="none")
    outcome = finish_study(study, prepare(study, lucky, {"values": "Green Bank"}), InProcess())
    passes = outcome.extra_tables["passes"].query("policy == 'none'")
    assert (passes.mean_jy <= 1.001 * one_draw_jy).iloc[0] and not passes.met.iloc[0]
    for table in (outcome.table, outcome.extra_tables["passes"]):
        assert (table.met == (table.verdict_text != "Not met")).all()
    assert outcome.table.unprotected_jy[0] == sorted(passes.unprotected_jy)[1] != passes.unprotected_jy.mean()


@pytest.mark.slow
def test_the_script_rewrites_only_the_tables_asked_for(tmp_path, monkeypatch):
    monkeypatch.setattr(paper_table, "SITES_SAMPLE", paper_claims.Sample("sites", {"values": "gbt", "passes": 1}, {}))
    day = paper_claims.Sample("day", {"values": "gbt", "rests_on": 0, "limits_jy": "1"}, {"cell_resolution": 4})
    monkeypatch.setattr(paper_table, "HEADLINE_SAMPLE", day)
    monkeypatch.setattr(paper_table, "Scenario", partial(Scenario, duration_s=3, roi_km=50, background_load=0.1))
    page, kept = tmp_path / "page.md", "<!-- end -->\n<!-- claims -->\nkept\n<!-- end -->\n"
    page.write_text(f"<!-- headline -->\nstale\n<!-- end -->\n<!-- sites -->\nstale\n{kept}")
    words = ["--table", "headline", "--table", "sites", "--samples", "1", "--elements", "modelled", "--workers", "1"]
    words += ["--out", str(tmp_path), "--page", str(page)]
    assert CliRunner().invoke(paper_table.command, words, catch_exceptions=False).exit_code == 0
    text = page.read_text()
    assert text.endswith(kept) and "stale" not in text
    assert "| 50 m and over | 1 |" in text and "| Green Bank Telescope | " in text


@pytest.mark.slow
def test_the_least_epfd_is_never_above_a_threshold_met_with_no_loss():
    rows = outcome_of("threshold").rows.copy()
    lax = (rows.threshold_jy == 5) & (rows.policy == "tba")
    before = threshold_study.least_at_full_service(rows).set_index("policy").mean_jy
    rows.loc[lax, ["mean_jy", "roi_km", "unserved"]] = before["tba"] / 2, 77, 0
    after = threshold_study.least_at_full_service(rows).set_index("policy")
    assert (after.mean_jy["tba"], after.roi_km["tba"]) == (before["tba"] / 2, 77)
    assert after.mean_jy["skysched"] == before["skysched"]
    rows.loc[lax, "unserved"] = 1
    assert threshold_study.least_at_full_service(rows).set_index("policy").mean_jy["tba"] == before["tba"]
