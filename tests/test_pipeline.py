import numpy as np
import pandas as pd
import pytest
from sgp4.exporter import export_tle
from sgp4.io import fix_checksum

from skyshare_core import InputError, Scenario, run
from skyshare_core.cache import CACHE
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.sites import catalogue
from skyshare_core.planning.paper import roi
from skyshare_core.sky import earth
from tests.scenarios import exposure_of, region_around
from tests.shared_data import REFERENCE_SET, shared_file
from tests.soundness import assert_sound

AIMED = Scenario(start="2026-01-22T08:03:04Z", ra_deg=162.210, dec_deg=40.138, duration_s=4)


@pytest.fixture(scope="module", params=["modelled", "real"])
def tle_lines(request, modelled):
    if request.param == "real":
        return shared_file(REFERENCE_SET).read_text().splitlines()
    # The model's catalogue numbers are too long for a TLE, so the satellites are numbered from 1.
    pairs = enumerate(map(export_tle, modelled.satrecs), 1)
    return [fix_checksum(f"{line[:2]}{number:05d}{line[7:]}") for number, pair in pairs for line in pair]


@pytest.mark.parametrize("site", catalogue())
@pytest.mark.slow
def test_every_site_gives_a_sound_result(site):
    result = run(Scenario(site=site, duration_s=6, window_s=6, cell_resolution=4, baseline="tba"))
    assert_sound(result)
    assert result.met == (site != "ata")
    if not result.met:  # a 6.1 m dish hears too much from beyond the largest region, though that is all dark
        (missed,) = result.observations
        audit = missed.audits["skysched"]
        assert missed.roi.radius_km == result.scenario.max_roi_km
        assert audit.background_jy.mean() > 0.4 and audit.scheduled_jy.mean() == 0


@pytest.mark.slow
@pytest.mark.parametrize("position", [(-17, 180), (65, -179.99), (90, 0), (-90, 0)])
def test_the_date_line_and_the_poles(position):
    result = run(Scenario(lat_deg=position[0], lon_deg=position[1], duration_s=4))
    assert_sound(result)
    assert result.met
    lon_deg = result.observations[0].plan.region.cells.lon_deg
    assert lon_deg.min() < 0 < lon_deg.max()


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"duration_s": 1},
        {"duration_s": 22, "threshold_jy": 0.25, "roi_km": 150},
        {"duration_s": 5, "window_s": 1},
        {"window_s": 120, "duration_s": 120, "background_load": 0.1},
        {"roi_km": 1, "diameter_m": 100},
        {"background_load": 0, "threshold_jy": 0.001},
        {"beams": 2, "roi_km": 200},
        {"demand": "mixed", "beams": 4, "roi_km": 150, "threshold_jy": 0.05},
        {"demand": "land", "site": "vlba_sc"},
        {"demand": "land", "lat_deg": -40, "lon_deg": -130, "cell_resolution": 4},
        {"demand_level": 0.1, "default_policy": "highest-elevation"},
        {"min_elevation_deg": 80},
        {"cell_resolution": 3, "start": "2041-07-01T00:00Z"},
    ],
    ids=str,
)
def test_unusual_settings_give_a_sound_result(settings):
    result = run(Scenario(**{"duration_s": 4} | settings))
    assert_sound(result)
    assert len(result.frontier) and (np.diff(result.frontier.roi_jy) <= 0).all()
    assert len(result.schedule) == 4 * result.observations[0].roi.cells * len(result.observations[0].plan.scene.windows)


def test_skysched_beats_tuned_baselines_and_no_protection_fails(default_result):
    policies = default_result.observations[0].policies
    assert [figures.met for figures in policies.values()] == [True, True, True, False]
    assert policies["skysched"].unserved < policies["dtba"].unserved <= policies["tba"].unserved
    assert policies["none"].unserved == policies["none"].withheld_beams == 0


def test_sensitivity_falls_from_thermal_noise_to_each_policys_floor(default_result):
    for policy, curve in default_result.sensitivity.groupby("policy"):
        assert curve.thermal_jy.iloc[0] == pytest.approx(195.32 / (2 * 2e9 * 1e-6) ** 0.5, rel=1e-4)
        assert curve.sensitivity_jy.iloc[-1] == pytest.approx(default_result.observations[0].policies[policy].mean_jy)


def test_tba_holds_the_mean_with_one_rule_and_no_smaller_zone_would(default_result):
    tuned = default_result.summary()["observations"][0]["policies"]["tba"]

    def mean_jy(result):
        return result.observations[0].policies["tba"].mean_jy

    rule = {"tba_inner_deg": tuned["inner_deg"], "tba_outer_deg": tuned["outer_deg"], "baseline": "tba"}
    same = run(Scenario(**rule, tba_zone_km=tuned["zone_km"]))
    smaller = run(Scenario(**rule, tba_zone_km=tuned["zone_km"] - 1e-3))
    assert mean_jy(same) == mean_jy(default_result) <= 0.4
    assert mean_jy(smaller) > 0.4 * 0.999


@pytest.mark.slow
def test_tba_by_hand_darkens_steers_and_excludes():
    result = run(Scenario(roi_km=100, tba_inner_deg=2, tba_outer_deg=13, tba_zone_km=30, baseline="tba"))
    plan, seen = result.observations[0].plan, set()
    for w, window in enumerate(plan.policies["tba"].windows):
        closest_deg, outside = plan.exposures[0].sight(w).closest_deg, plan.background("tba", w)[0]
        assert ((window.rows < 0) == (plan.region.distance_km(0) <= 30)).all()
        assert closest_deg[window.rows[window.rows >= 0]].min() >= 13
        assert closest_deg[outside.rows].min() >= 2
        steered = outside.take(closest_deg[outside.rows] < 13)
        up = earth.up_vector(*earth.surface_lat_lon_deg(steered.points_km))
        assert (earth.great_circle_km(plan.region.circles[0][0], up) > 180).all()
        assert window.withheld == 80 * (closest_deg < 2).sum()
        seen |= {"dark"} if window.withheld else set()
        seen |= {"steered"} if len(steered) else set()
    assert seen == {"dark", "steered"}


def test_withdrawn_satellites_keep_within_their_beams_and_the_budget(default_result):
    observation = default_result.observations[0]
    for window in observation.plan.skysched.windows:
        for row in window.withdrawn:
            assert (window.rows == row).sum() + (window.replacements.rows == row).sum() <= 80
    assert sum(len(window.replacements) for window in observation.plan.skysched.windows) > 0
    assert observation.audits["skysched"].scheduled_jy.mean() <= 0.4 - observation.roi.reserve_jy


@pytest.mark.slow
@pytest.mark.parametrize("threshold_jy", [0.19, 0.23, 0.3, 0.6, 3])
def test_the_search_equals_the_plain_sweep(threshold_jy):
    exposure = exposure_of(Scenario(threshold_jy=threshold_jy, max_roi_km=450, duration_s=30))
    passing = []
    for radius_km in roi.search_radii_km(exposure.scene):
        region = region_around(exposure, radius_km)
        inside_jy = np.concatenate([roi._full_service_jy(exposure, region, w) for w in range(2)])
        for phi_deg in roi.ANGLES_DEG:
            kept = [
                exposure.background_jy(w, region.circles)[0, exposure.sight(w).closest_deg >= phi_deg] for w in range(2)
            ]
            if (inside_jy + np.concatenate([each.sum(axis=0) for each in kept])).max() < threshold_jy:
                passing.append((radius_km, phi_deg))
    choice = roi.choose_roi(exposure)
    assert choice.passed == bool(passing)
    assert not passing or (choice.radius_km, choice.phi_deg) == passing[0]


def test_a_threshold_out_of_reach_says_why_and_what_can_be_reached():
    scenario = Scenario(threshold_jy=0.01, roi_km=200, phi_deg=5, baseline="tba")
    missed = run(scenario).observations[0].policies["skysched"]
    assert not missed.met
    assert f"{missed.mean_jy:.3g} Jy" in missed.reason and "a larger region" in missed.reason
    assert run(scenario.replace(threshold_jy=missed.mean_jy * 1.002)).met


def test_another_band_means_no_interference():
    result = run(Scenario(freq_low_ghz=1, freq_high_ghz=2)).observations[0]
    assert all(figures.met and figures.mean_jy == figures.unserved == 0 for figures in result.policies.values())
    assert any("does not overlap" in note for note in result.notes)


def test_a_fragment_of_a_constellation_is_flagged(tle_lines):
    fragment = DataFile("few.tle", "\n".join(tle_lines[:200]).encode())
    doubts = run(AIMED.replace(elements=fragment)).observations[0].doubts
    assert any(doubt.code == "incomplete_orbits" and "100 satellites" in doubt.text for doubt in doubts)


def test_cells_without_a_beam_are_not_blamed_on_the_telescope():
    result = run(Scenario(beams=2, roi_km=200, threshold_jy=1000, duration_s=20))
    lacking = {figures.unserved_by_capacity for figures in result.observations[0].policies.values()}
    assert len(lacking) == 1 and lacking.pop() > 100
    assert result.comparison.unserved.max() == 0


@pytest.mark.slow
def test_threads_and_the_cache_change_nothing_but_the_seed_does(monkeypatch):
    def tables(threads, **settings):
        monkeypatch.setenv("SKYSHARE_THREADS", threads)
        result = run(Scenario(threshold_jy=0.2, roi_km=280, duration_s=6, window_s=2, **settings))
        return result.summary(), result.schedule, result.epfd, result.frontier

    runs = [tables("2")]
    for threads, limit_bytes in (("1", CACHE.limit_bytes), ("5", 4 * 2**20)):
        CACHE.clear()
        monkeypatch.setattr(CACHE, "limit_bytes", limit_bytes)
        runs.append(tables(threads))
    assert CACHE.used_bytes <= 4 * 2**20
    for summary, *frames in runs[1:]:
        assert summary == runs[0][0]
        for frame, expected in zip(frames, runs[0][1:], strict=True):
            pd.testing.assert_frame_equal(frame, expected, check_exact=True)
    assert not tables("2", seed=1)[2].equals(runs[0][2])


@pytest.mark.slow
def test_the_order_of_the_elements_changes_nothing(tle_lines):
    backward = "\n".join(line for i in range(len(tle_lines) - 2, -1, -2) for line in tle_lines[i : i + 2])
    scenario = AIMED.replace(elements=DataFile("x.tle", "\n".join(tle_lines).encode()))
    assert run(scenario).epfd.equals(run(scenario.replace(elements=DataFile("x.tle", backward.encode()))).epfd)


def test_a_new_threshold_or_diameter_repeats_neither_orbits_nor_patterns(monkeypatch):
    scenario = Scenario(roi_km=150, seed=5, duration_s=20)
    first = run(scenario)
    for name in ("scene.track", "paper.roi_exposure.weighted_flux_jy"):
        monkeypatch.setattr(f"skyshare_core.planning.{name}", lambda *_, name=name: pytest.fail(f"{name} ran again"))
    for change in ({"threshold_jy": 0.3}, {"diameter_m": 50}):
        assert not run(scenario.replace(**change)).comparison.equals(first.comparison)


@pytest.mark.slow
def test_progress_rises_to_one_and_can_stop_the_run():
    fractions = []
    run(Scenario(), progress=lambda stage, fraction: fractions.append(fraction))
    assert (np.diff(fractions) > -1e-9).all() and fractions[-1] == pytest.approx(1)

    def stop(stage, fraction):
        if fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(Scenario(), progress=stop)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"ra_deg": 10, "dec_deg": -80}, "below the horizon at The paper's 30 m dish at 2026-01-22T08:00:00Z"),
        (
            {"ra_deg": 80, "dec_deg": 0, "duration_s": 7200},
            "below the horizon at The paper's 30 m dish from 2026-01-22T08:3",
        ),
        ({"roi_km": 3000, "duration_s": 43_200, "ra_deg": 0, "dec_deg": 89}, "cells × windows, over the limit"),
    ],
)
def test_what_cannot_be_run_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        run(Scenario(**settings))
