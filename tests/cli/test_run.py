import json
import subprocess
import sys

import h3
import numpy as np
import pandas as pd
import pytest
from skyfield.api import EarthSatellite, load, wgs84
from skyfield.framelib import itrs

from skyshare_core.radio.receiver import gain_dbi
from skyshare_core.text.verdict import level_text
from tests.reference.plain_flux import plain_flux_jy


def test_the_comparison_is_readable_and_says_modelled(skyshare, default_result):
    code, out, err = skyshare("run")
    assert code == 0
    assert "modelled" in out and "Met, with doubts: " in out
    assert "TBA as deployed" in out and "Towns that lose service under TBA" in out
    assert all(name in out for name in ("SkySched", "TBA", "DTBA"))
    assert level_text(default_result.observations[0].today.unprotected) in " ".join(out.split())
    assert f"{default_result.observations[0].policies['tba'].mean_jy:.3f}" in out
    assert "Auditing" in err and "Auditing" not in out


def test_a_missed_threshold_exits_1(skyshare):
    code, out, _ = skyshare("run", "--threshold-jy", 0.01, "--roi-km", 50, "--phi-deg", 1, "--baseline", "tba")
    assert code == 1
    assert "Not met: " in out and "Protected" not in out and "DTBA" not in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --wat", "--wat"),
        ("fly", "fly"),
        ("run --site gbx", "--site: Unknown site 'gbx'"),
        ("run --also-protect nowhere", "--also-protect: Unknown site"),
        ("run --site gbt --lat 1 --lon 2", "either --site"),
        ("run --lat 1", "--lat and --lon together"),
        ("run --lat 91 --lon 0", "--lat: "),
        ("run --threshold-jy much", "--threshold-jy: Threshold must be a number"),
        ("run --baseline best", "one of tba, dtba, none, all"),
        ("run --start someday", "--start: "),
        ("run --ra-deg 10 --dec-deg -80", "below the horizon"),
        ("run --elements missing.tle", "missing.tle: cannot read the file"),
        ("run --elements pyproject.toml", "pyproject.toml"),
        ("run --scenario README.md", "README.md"),
        ("run --out README.md", "cannot make the folder"),
        ("run --with-background", "needs --out"),
    ],
)
def test_bad_input_exits_2_with_one_message(skyshare, arguments, message):
    code, out, err = skyshare(*arguments.split())
    assert (code, out) == (2, "")
    assert err.startswith("Error: ") and message in err and err.count("\n") == 1


@pytest.mark.slow
def test_the_files_keep_their_contract_and_reproduce_the_run(skyshare, tmp_path):
    small = "--site", "gbt", "--duration-s", 3, "--window-s", 2, "--background-load", 0.1
    code, out, _ = skyshare("run", *small, "--json", "--out", tmp_path, "--with-background")
    summary = json.loads(out)
    assert code == 0 and summary == json.loads((tmp_path / "summary.json").read_text())
    assert summary["format"] == 1 and len(summary["scenario"]["elements"]["sha256"]) == 64
    (observation,) = summary["observations"]
    expected = "id lat_deg lon_deg height_m diameter_m ra_deg dec_deg start_utc duration_s threshold_jy roi policies"
    assert set(expected.split()) <= set(observation)
    assert {"radius_km", "phi_deg", "cells", "reserve_jy"} <= set(observation["roi"])
    assert list(observation["policies"]) == ["skysched", "tba", "dtba", "none"]
    for figures in observation["policies"].values():
        assert {"met", "mean_jy", "peak_jy", "unserved", "unserved_by_capacity", "withheld_beams"} <= set(figures)
    for name, columns in {
        "schedule": "policy,start_utc,end_utc,cell,satellite,demand",
        "background": "policy,start_utc,end_utc,satellite,lat_deg,lon_deg",
        "epfd": "observation,policy,time_utc,scheduled_jy,background_jy,total_jy",
        "frontier": "observation,unserved,roi_jy",
    }.items():
        assert (tmp_path / f"{name}.csv").read_text().startswith(columns)

    assert (
        json.loads(skyshare("run", "--scenario", tmp_path / "summary.json", "--json", "--out", tmp_path)[1]) == summary
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "epfd.csv",
        "frontier.csv",
        "orders.csv",
        "schedule.csv",
        "summary.json",
    ]


@pytest.mark.slow
def test_skyfield_recomputes_the_epfd_from_the_files(skyshare, reference, tmp_path):
    flags = "--start 2026-01-22T08:03:04Z --ra-deg 162.21 --dec-deg 40.138 --duration-s 2 --baseline tba"
    skyshare("run", "--elements", reference.elements.name, *flags.split(), "--out", tmp_path, "--with-background")
    schedule, background, epfd = (
        pd.read_csv(tmp_path / f"{name}.csv").query("policy == 'tba'") for name in ("schedule", "background", "epfd")
    )
    assert schedule.satellite.isna().any()
    schedule = schedule.dropna(subset="satellite")
    schedule[["lat_deg", "lon_deg"]] = [h3.cell_to_latlng(cell) for cell in schedule.cell]
    lines = reference.elements.content.decode().splitlines()
    tles = {int(first[2:7]): (first, second) for first, second in zip(lines[::2], lines[1::2], strict=True)}
    times = load.timescale().from_datetimes(list(pd.to_datetime(epfd.time_utc)))
    site, ra, dec = wgs84.latlon(40, -80), np.radians(162.21), np.radians(40.138)
    boresight, r = np.array([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)]), 30 / 0.0256233

    for beams, column in ((schedule, "scheduled_jy"), (background, "background_jy")):
        total_jy = np.zeros(2)
        for number, lit in beams.groupby("satellite"):
            satellite = EarthSatellite(*tles[int(number)])
            state, sight = satellite.at(times), (satellite - site).at(times)
            velocity = np.einsum("ijt,jt->ti", itrs.rotation_at(times), state.velocity.km_per_s)
            ground_km = wgs84.latlon(lit.lat_deg.to_numpy(), lit.lon_deg.to_numpy()).itrs_xyz.km.T
            flux_jy = plain_flux_jy("array", state.frame_xyz(itrs).km.T, velocity, site.itrs_xyz.km, ground_km)
            phi_deg = np.degrees(np.arccos(boresight @ sight.position.km / sight.distance().km))
            response = 10 ** (gain_dbi(phi_deg, r) / 10) / (np.pi * r) ** 2 * (sight.altaz()[0].degrees > 0)
            total_jy += flux_jy.sum(axis=1) * response / 8
        np.testing.assert_allclose(epfd[column], total_jy, rtol=1e-3)


def test_a_users_site_name_stays_text(skyshare, tmp_path):
    (tmp_path / "sites.csv").write_text('id,name,lat,lon,diameter_m\n=1+1,[bold]x,"38:26 N",-79.8,80\n')
    code, out, _ = skyshare(
        "run",
        "--sites",
        tmp_path / "sites.csv",
        "--site",
        "=1+1",
        "--source",
        "[/red]",
        "--duration-s",
        5,
        "--out",
        tmp_path,
    )
    assert code == 0 and "[/red]" in out and "80 m at 38.43° N" in out
    assert set(pd.read_csv(tmp_path / "epfd.csv").observation) == {"'=1+1"}


@pytest.mark.slow
def test_the_report_is_written(skyshare, tmp_path):
    code, _, _ = skyshare("run", "--site", "gbt", "--duration-s", 2, "--report", tmp_path / "report.html")
    assert code == 0 and "Green Bank" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_sites_are_listed(skyshare):
    code, out, _ = skyshare("sites")
    assert code == 0 and "nyalesund_n" in out


@pytest.mark.slow
def test_the_engine_loads_no_interface_library():
    check = (
        "import sys, skyshare_core.cli.run_command; sys.exit(bool({'panel', 'bokeh', 'holoviews'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
