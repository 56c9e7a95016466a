from datetime import UTC, datetime

import numpy as np
import pytest
from skyfield.api import wgs84

from dashboard.charts.studies_charts import study_html
from skyshare_core import InputError, Scenario, run
from skyshare_core.analysis.sky_epfd import operator_means_jy, parked
from skyshare_core.bundled import asset_path
from skyshare_core.planning.paper.paper_today import SERVED_KM
from skyshare_core.radio.itu import SkyGrid
from skyshare_core.sky.earth import timescale
from skyshare_core.studies import find_study
from skyshare_core.studies.executors import InProcess
from skyshare_core.studies.runner import prepare
from skyshare_core.studies.sky_tables import by_cell
from tests.scenarios import coarse_network
from tests.studies.finishing import finish_study

START = datetime(2026, 1, 22, 8, tzinfo=UTC)
STUDY = find_study("sky")


@pytest.mark.parametrize(("azimuth_deg", "elevation_deg"), [(100, 20), (275, 70), (0, 40.05)])
def test_a_parked_dish_keeps_its_azimuth_and_elevation(azimuth_deg, elevation_deg):
    aimed = parked(Scenario().observations[0], START, 2000, azimuth_deg, elevation_deg)
    for elapsed_s in (0, 1000, 2000):
        site = wgs84.latlon(40, -80).at(timescale().utc(2026, 1, 22, 8, 0, elapsed_s))
        ra, dec, _ = site.from_altaz(alt_degrees=elevation_deg, az_degrees=azimuth_deg).radec()
        ra_off_deg = (aimed.ra_deg + elapsed_s * aimed.ra_rate_deg_per_s - 15 * ra.hours + 180) % 360 - 180
        dec_off_deg = aimed.dec_deg + elapsed_s * aimed.dec_rate_deg_per_s - dec.degrees
        assert np.hypot(ra_off_deg * np.cos(dec.radians), dec_off_deg) < 0.002


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"diameter_m": 100, "horizon_deg": 10, "demand": "mixed"}])
def test_grid_cells_match_the_audit_from_main_beam_crossings_to_the_quietest(settings):
    scenario = Scenario(baseline="none", **settings)
    azimuth_deg, elevation_deg = SkyGrid.above(12).pointings_deg(np.random.default_rng(0))
    means_jy = operator_means_jy(scenario, START, 8, azimuth_deg, elevation_deg)["Starlink"]
    assert means_jy.max() > 300 * np.median(means_jy)
    for cell in np.argsort(means_jy)[[-1, -20, 1000, 0]]:
        aimed = parked(scenario.observations[0], START, 8, azimuth_deg[cell], elevation_deg[cell])
        audited = run(scenario.replace(observations=[aimed], roi_km=SERVED_KM, phi_deg=0)).observations[0]
        assert means_jy[cell] == pytest.approx(audited.policies["none"].mean_jy, rel=0.02)


def finished(scenario, **options):
    outcome = finish_study(STUDY, prepare(STUDY, scenario, options), InProcess())
    assert not outcome.failures
    return outcome


@pytest.mark.slow
def test_the_table_and_the_map_count_the_periods_over_the_threshold():
    outcome = finished(Scenario(threshold_jy=3), trials=3, pointings=2, period_s=4)
    table, grid = outcome.table.set_index("policy"), outcome.rows.query("policy == 'none'")
    assert table.periods.to_dict() == {"skysched": 2, "tba": 2, "none": 3 * 2334}
    none = table.loc["none"]
    assert 0 < none.data_loss == pytest.approx((grid.mean_jy > 3).mean())
    assert none.data_loss_low < none.data_loss < none.data_loss_high
    assert (grid.mean_jy > none.two_percent_jy).mean() == pytest.approx(0.02, abs=0.001)
    assert by_cell(outcome.rows).data_loss.mean() == pytest.approx(none.data_loss)
    assert grid.start_utc.nunique() == 3
    assert table.loc["skysched", "data_loss"] == 0
    assert "modelled_orbits" not in table.doubts["skysched"]
    assert "too few to tell" in outcome.findings[0]
    assert {"sky.csv", "sky_cells.csv", "sky_operators.csv", "sky_periods.csv"} == set(outcome.files())


def test_either_half_runs_alone_and_out_of_band_nothing_is_assessed():
    elsewhere = Scenario(freq_low_ghz=1, freq_high_ghz=2)
    for options in ({"trials": 1, "pointings": 0}, {"trials": 0, "pointings": 1}):
        outcome = finished(elsewhere, period_s=5, **options)
        assert outcome.table.data_loss.isna().all() and outcome.findings[0].startswith("Not assessed")
        assert "nan" not in " ".join(outcome.findings)
        assert all("".join(text) for text in outcome.files().values())
    with pytest.raises(InputError, match="nothing to compute"):
        finished(elsewhere, trials=0, pointings=0)


@pytest.mark.slow
@pytest.mark.parametrize("band_ghz", [(10.7, 12.7), (12.1766, 12.1806)])
def test_each_operators_part_matches_the_audit_of_the_network(band_ghz):
    band = {"freq_low_ghz": band_ghz[0], "freq_high_ghz": band_ghz[1]}
    scenario = Scenario(assumptions="realistic", baseline="none", position_error_km=0, window_s=2, **band)
    scenario = scenario.replace(cell_resolution=4, beams=21)
    azimuth_deg, elevation_deg = SkyGrid.above(12).pointings_deg(np.random.default_rng(0))
    means_jy = operator_means_jy(scenario, START, 3, azimuth_deg, elevation_deg)
    for cell in (*np.argsort(means_jy["OneWeb"])[[-1, 1000]], *np.argsort(means_jy["Starlink"])[[-1, 0]]):
        aimed = parked(scenario.observations[0], START, 3, azimuth_deg[cell], elevation_deg[cell])
        audit = run(scenario.replace(observations=[aimed], threshold_jy=1e6)).observations[0].audits["none"]
        assert means_jy["OneWeb"][cell] == pytest.approx(audit.others_jy.mean(), rel=0.02)
        assert means_jy["Starlink"][cell] == pytest.approx(audit.mean_jy - audit.others_jy.mean(), rel=0.02)


@pytest.mark.slow
def test_each_operator_is_held_to_2_percent_and_all_to_5():
    outcome = finished(coarse_network(threshold_jy=0.04), trials=2, pointings=1, period_s=4)
    grid, alone = outcome.rows.query("policy == 'none'"), outcome.extra_tables["operators"].query("policy == 'none'")
    assert alone.data_loss.tolist() == pytest.approx(
        [(grid[f"mean_jy_{name}"] > 0.04).mean() for name in alone.operator]
    )
    assert (outcome.rows.mean_jy_Starlink + outcome.rows.mean_jy_OneWeb).tolist() == pytest.approx(outcome.rows.mean_jy)
    said = {text.partition(":")[0]: text for text in outcome.findings}
    assert "the 5 % that" in said["Unprotected"] and "the 2 % that" in said["OneWeb alone, unprotected"]
    assert "5 % limit" in study_html(outcome)
    ours = outcome.table.set_index("policy").loc["skysched"]
    assert ours.moved == outcome.rows.query("policy == 'skysched'").moved.item() > 0 == ours.withheld_beams
    assert f"and moves {ours.moved:,.0f} cells" in said["SkySched"]


@pytest.mark.parametrize("traffic", ["paper", pytest.param("network", marks=pytest.mark.slow)])
def test_the_required_rejection_is_the_leakage_at_which_2_percent_are_lost(traffic):
    beside = Scenario(freq_low_ghz=10.6, freq_high_ghz=10.7, other_operators="oneweb", background_load=0.2, roi_km=50)
    beside = beside.replace(traffic=traffic, cell_resolution=4, beams=16)
    outcome = finished(beside, trials=1, pointings=1, period_s=4)
    assert outcome.findings[0].startswith("Not assessed") and outcome.table.data_loss.isna().all()
    assert "Unprotected: periods over" not in study_html(outcome)

    def with_leakage(table):
        return finished(
            beside.replace(leakage_db=table.required_rejection_db.item()), trials=1, pointings=0, period_s=4
        )

    together = with_leakage(outcome.table.query("policy == 'none'"))
    assert together.table.data_loss.item() == pytest.approx(0.02, abs=0.001)
    alone = with_leakage(outcome.extra_tables["operators"].query("operator == 'OneWeb'")).extra_tables["operators"]
    assert alone.set_index("operator").data_loss["OneWeb"] == pytest.approx(0.02, abs=0.001)


def test_a_limit_at_0_dbi_for_an_operator_in_a_band_of_its_own():
    band = {"freq_low_ghz": 8.598, "freq_high_ghz": 8.6, "other_operators": asset_path("examples/oneweb_8599mhz.toml")}
    outcome = finished(
        Scenario(diameter_m=12, **band), trials=1, pointings=0, period_s=5, lowest_deg=5, limit_0dbi_db=-205
    )
    row, gain = outcome.table.iloc[0], (np.pi * 12 * 8.599e9 / 299_792_458) ** 2
    assert (row.threshold_jy, row.threshold_0dbi_db) == pytest.approx((10**-20.5 / 1e-26 / gain, -205))
    assert row.margin_db == pytest.approx(10 * np.log10(row.threshold_jy / row.two_percent_jy))
    assert outcome.rows.elevation_deg.min() >= 5 and outcome.extra_tables["operators"].operator.tolist() == ["OneWeb"]


def test_ra769s_level_is_given_once():
    protected = Scenario(freq_low_ghz=10.6, freq_high_ghz=10.7, leakage_db=40)
    sample = {"trials": 1, "pointings": 0, "period_s": 2, "lowest_deg": 60}
    published = finished(protected, limit_0dbi_db=-240, **sample)
    assert published.table.ra769_0dbi_db.item() == pytest.approx(-240)
    assert any(
        each.endswith("-240.0 dB(W/m²/Hz) at 0 dBi. That is RA.769's level for this band.")
        for each in published.findings
    )
    laxer = finished(protected, limit_0dbi_db=-230, **sample)
    above_db = -230 - laxer.table.ra769_0dbi_db.item()
    assert above_db == pytest.approx(10, abs=0.5)
    assert f"{above_db:.1f} dB above the level that RA.769's method gives for this band and 2,000 s" in " ".join(
        laxer.findings
    )
