"""The studies under the network's traffic, with planned channels, a margin and other operators."""

from functools import cache

import pytest

from dashboard.charts.studies_charts import study_charts, study_html
from dashboard.charts.style import plot_options
from skyshare_core import InputError, Scenario, run
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.operator_files import read_operators
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.planning.paper.policies.skysched import frontier
from skyshare_core.studies import find_study
from skyshare_core.studies.compare import cost_text
from skyshare_core.studies.executors import InProcess
from skyshare_core.studies.grown_fleets import grown
from skyshare_core.studies.pass_sample import quietest_results, run_passes
from skyshare_core.studies.runner import prepare
from skyshare_core.studies.scaling_paper import with_binding_budget
from tests.studies.finishing import finish_study

REAL = Scenario(assumptions="realistic", duration_s=2, cell_resolution=4, beams=21)
LINE = REAL.replace(freq_low_ghz=12.1766, freq_high_ghz=12.1806, threshold_jy=0.1)
TINY = {
    "sites": {"values": "torun"},
    "threshold": {"values": "0.1,5"},
    "latitude": {"values": "60"},
    "sensitivity": {"values": "30", "given_up": "0,2", "integration_s": "1000"},
    "tba": {"values": "30", "inner_deg": "0.5", "outer_deg": "3", "zone_km": "0,40"},
    "scaling": {"values": "40", "time_limit_s": 1},
    "errors": {"position_km": "10", "pointing_deg": "1", "draws": 2},
    "growth": {"values": "1,2", "periods": 4},
}


@cache
def outcome_of(name, scenario):
    study = find_study(name)
    outcome = finish_study(study, prepare(study, scenario, TINY[name] | {"passes": 1}), InProcess())
    assert not outcome.failures
    return outcome


@pytest.mark.slow
@pytest.mark.parametrize("name", TINY)
def test_every_study_runs_for_a_spectral_line(name):
    outcome = outcome_of(name, LINE)
    table = outcome.table
    assert (table.others_jy > 0).all() and not table.doubts.str.contains("modelled_orbits").any()
    assert table.label[table.policy == "tba"].str.startswith("Frequency avoidance").all()
    assert "nan" not in " ".join(outcome.findings).split()
    said = " ".join(outcome.findings)
    assert " move" in said and "withh" not in said and "region" not in said
    assert ("The baselines plan with none" in said) == (name not in ("scaling", "errors"))
    assert table.moved.any() and not table.withheld_beams.any() and (table.traffic == "network").all()
    assert ((table.lost_mbps > 0) == (table.displaced > 0)).all()
    titles = " ".join(plot_options(chart)["title"] for chart in study_charts(outcome)).lower()
    assert "cells moved" in titles and "withheld" not in titles


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({}, "1 cell lost (512 Mbit/s; towns such as Elkins, Troy) and 1,200 moved"),
        ({"displaced": 0, "moved": 0, "towns": ""}, "no cell lost and none moved"),
        ({"traffic": "paper"}, "1 cell lost (towns such as Elkins, Troy) and no beam withheld"),
    ],
)
def test_the_cost_in_words(changes, text):
    row = {"displaced": 1, "lost_mbps": 512.2, "moved": 1200, "withheld_beams": 0, "towns": "Elkins; Troy"}
    assert cost_text(row | {"traffic": "network"} | changes) == text


@pytest.mark.slow
def test_the_tba_study_limits_no_policy_to_a_region():
    rows = outcome_of("tba", LINE).table.query("tba_zone_km == 40").set_index("policy")
    plain = run(LINE.replace(tba_inner_deg=0.5, tba_outer_deg=3, tba_zone_km=40, baseline="tba")).observations[0]
    assert rows.roi_km["skysched"] == plain.roi.radius_km > 360
    for policy, own in plain.policies.items():
        assert (rows.moved[policy], rows.lost_mbps[policy]) == (own.moved, own.lost_mbps)


@pytest.mark.slow
def test_the_quietest_schedules_keep_to_their_loss_and_gain_by_it():
    results = run_passes(REAL.replace(baseline="tba", position_error_km=0, load=0.3), 1)
    full, less = (quietest_results(results, cells)[0].policies for cells in (0, 3))
    for policy in ("skysched", "tba"):
        assert full[policy].unserved == 0 < less[policy].unserved <= 3
        assert less[policy].mean_jy < full[policy].mean_jy
    assert full["skysched"].mean_jy < full["tba"].mean_jy


@pytest.mark.slow
def test_both_solvers_keep_a_limit_that_costs_cells_and_agree_on_the_cost():
    study = find_study("scaling")
    request = prepare(study, REAL, {"values": "70,130", "time_limit_s": 300, "passes": 1})
    table = finish_study(study, request, InProcess()).table
    ours, milp = (table[table.policy == policy].reset_index() for policy in ("skysched", "milp"))
    assert list(zip(ours.demand, ours.roi_km, strict=True)) == [(d, km) for d in ("land", "mixed") for km in (70, 130)]
    assert table.met.all() and (table.unserved > 0).all() and ours.cells[1] > ours.cells[0]
    assert table.objective.tolist() == pytest.approx((table.unserved + table.moved / 1000).tolist())
    assert (milp.proved_optimal == 1).all() and (ours.objective / milp.objective).between(1 - 1e-9, 1.01).all()


def test_the_exact_solvers_time_follows_the_traffic_unless_it_is_given():
    cases = (REAL, {}), (Scenario(), {}), (REAL, {"time_limit_s": "2"})
    assert [prepare(find_study("scaling"), *case).options["time_limit_s"] for case in cases] == [10, 30, 2]


def test_the_papers_scaling_budget_is_the_share_asked_for_whatever_the_others_take():
    paper = REAL.replace(traffic="paper", demand="uniform", cell_resolution=5, roi_km=50, background_load=0.1)
    plan = with_binding_budget(paper.replace(baseline="none", phi_deg=5), 0.1)
    assert plan.skysched.budgets[0].roi_jy == pytest.approx(0.1 * frontier(plan).curve()[1][0], rel=0.02)


@pytest.mark.slow
def test_the_errors_study_plans_one_arm_without_the_sets_margin():
    predicted_jy = outcome_of("errors", LINE).table.query("varies == 'position'").set_index("policy").predicted_jy
    assert predicted_jy["skysched"] == run(LINE.replace(position_error_km=0)).observations[0].skysched.mean_jy
    assert predicted_jy["skysched_margin"] == run(LINE).observations[0].skysched.mean_jy != predicted_jy["skysched"]


@pytest.mark.slow
def test_one_tba_rule_holds_on_each_pass_and_not_just_on_their_mean():
    assert all(each.policies["tba"].met for each in run_passes(LINE.replace(baseline="tba"), 3))


@pytest.mark.slow
def test_a_band_out_of_reach_is_not_assessed():
    outcome = outcome_of("latitude", REAL.replace(freq_low_ghz=10.6, freq_high_ghz=10.7, baseline="none"))
    assert set(outcome.table.verdict_text) == {"Not assessed"} and outcome.findings[0].startswith("Not assessed")
    assert "leakage_db" in outcome.findings[1] and "What protection costs" not in study_html(outcome)


def test_growing_keeps_everything_but_the_counts():
    larger, (oneweb,) = grown(REAL, 2), read_operators("oneweb")
    (twice,) = read_operators(larger.other_operators)
    assert load_elements(larger.elements).satellites == 2 * 9521
    assert twice.shell[0].model_dump() == oneweb.shell[0].model_dump() | {"satellites": 2 * 648}
    assert twice.model_dump(exclude={"shell"}) == oneweb.model_dump(exclude={"shell"})


def test_an_operator_with_no_shells_cannot_grow():
    keys = 'name = "X"\nfreq_low_ghz = 11\nfreq_high_ghz = 12\nbeams = "isotropic"\neirp_dbw_per_hz = -90'
    with pytest.raises(InputError, match=r"has no \[\[operator.shell"):
        grown(REAL.replace(other_operators=DataFile("x.toml", f"[[operator]]\n{keys}".encode())), 2)


@pytest.mark.slow
def test_growth_starts_from_a_plain_run_and_twice_the_fleet_is_about_twice_as_loud():
    outcome, plain = outcome_of("growth", LINE), run(LINE).observations[0]
    first = outcome.table.query("growth == 1 and policy == 'skysched'").iloc[0]
    assert (first.mean_jy, first.muted_beams) == (plain.skysched.mean_jy, plain.operators["OneWeb"].muted_beams)
    assert first.unprotected_jy == plain.today.unprotected.median_jy
    median_jy = outcome.extra_tables["operators"].set_index(["growth", "operator"]).sky_median_jy
    assert 1.4 < median_jy[2, "All together"] / median_jy[1, "All together"] < 3.5
    assert "What the other operators give up" in study_html(outcome)
