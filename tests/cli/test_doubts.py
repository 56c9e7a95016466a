"""Inputs that must not give a plain "Protected"."""

import json

import pandas as pd
import pytest

from skyshare_core import Scenario, run
from tests.cli.fleets import EPOCH, aged, fleet, save
from tests.ods.schedules import feed_bytes, record

QUICK = ("--baseline", "none", "--roi-km", 40, "--background-load", 0.1)
SHORT = ("run", "--site", "gbt", "--duration-s", 2, *QUICK)
POINTED = ("--start", EPOCH.isoformat(), "--ra-deg", 90, "--dec-deg", 40, "--threshold-jy", 1000)
GREEN = "32m"


def doubts(out):
    return {each["code"]: each["text"] for each in json.loads(out)["observations"][0]["doubts"]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "name", "code", "words"),
    [
        (fleet(), "a.tle", "incomplete_orbits", "Use OMM"),
        (fleet(first=99_500), "a.csv", "incomplete_orbits", "1,080 satellites"),
        (fleet(name="ELSEWHERE"), "a.csv", "wrong_fleet", "named Starlink"),
        (aged(fleet(), days=12, share=0.25), "a.csv", "stale_orbits", "270 of 1,080"),
    ],
)
def test_doubtful_orbits(skyshare, tmp_path, table, name, code, words):
    exit_code, out, _ = skyshare(*SHORT, *POINTED, "--elements", save(table, tmp_path / name), "--json")
    found = doubts(out)
    assert exit_code == 0 and words in found[code]
    assert set(found) == {"ideal_model", "incomplete_orbits", code}


def test_one_number_for_many_orbits_is_refused(skyshare, tmp_path):
    path = save(fleet(4, 5).assign(NORAD_CAT_ID=12345), tmp_path / "a.tle")
    code, _, err = skyshare(*SHORT, *POINTED, "--elements", path)
    assert code == 2 and "12345 has different orbits" in err


def test_demand_elsewhere_is_a_doubt(skyshare, tmp_path):
    (tmp_path / "demand.csv").write_text("lat,lon,demand\n-20,130,1\n")
    assert "no_demand" in doubts(skyshare(*SHORT, "--demand", tmp_path / "demand.csv", "--json")[1])


def test_a_wide_band_is_doubted_or_clipped(skyshare):
    words = *SHORT, "--phi-deg", 0, "--freq-low-ghz", 12, "--freq-high-ghz", 18, "--json"

    def mean_jy(out):
        return json.loads(out)["observations"][0]["policies"]["skysched"]["mean_jy"]

    diluted_jy = mean_jy(skyshare(*words, "--threshold-jy", 1e6)[1])
    assert "wide_band" in doubts(skyshare(*words, "--threshold-jy", 2 * diluted_jy)[1])
    clipped = skyshare(*words, "--threshold-jy", 1e6, "--average-over", "downlink")[1]
    assert "wide_band" not in doubts(clipped)
    assert mean_jy(clipped) == pytest.approx(diluted_jy * 6 / 0.7, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "headline", "codes"),
    [
        (("--assumptions", "realistic", "--roi-km", 3000, "--background-load", 1), "Protected", (0, 0)),
        ((), "Met, with doubts", (0, 1)),
        (("--threshold-jy", 1e-6), "Not met", (1, 1)),
        (("--band", "protected"), "Not assessed", (0, 1)),
        (("--freq-low-ghz", 1, "--freq-high-ghz", 2), "Not assessed", (0, 0)),
    ],
)
def test_one_verdict_everywhere_and_only_protected_is_green(skyshare, tmp_path, monkeypatch, flags, headline, codes):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    code, out, _ = skyshare(*SHORT, *flags, "--out", tmp_path)
    assert f"{headline}: " in out and (GREEN in out) == (headline == "Protected")
    (saved,) = json.loads((tmp_path / "summary.json").read_text())["observations"]
    assert saved["verdict_text"] == headline
    assert all(f"Doubt ({each['code']})" in out for each in saved["doubts"])
    strict_code, audited, _ = skyshare("audit", tmp_path, "--strict")
    assert f"{headline}: " in audited and (GREEN in audited) == (headline == "Protected")
    assert (code, strict_code) == codes and skyshare(*SHORT, *flags, "--strict", "--json")[0] == strict_code


def test_a_records_doubts_are_in_every_file_that_holds_its_verdict(skyshare, tmp_path):
    west = {"site_lon_deg": -6.883616}
    (feed := tmp_path / "feed.json").write_bytes(feed_bytes(record(0, 2, "effelsberg", west, dec_deg=80)))
    expected, words = ["ideal_model", "modelled_orbits", "site_mismatch"], ("--ods", feed, *QUICK, "--threshold-jy", 99)
    code, out, _ = skyshare("run", *words, "--out", tmp_path)
    assert code == 0 and "1 met, with doubts" in out and "sign is the likely cause" in out
    row, summary = pd.read_csv(tmp_path / "verdicts.csv").iloc[0], json.loads((tmp_path / "summary.json").read_text())
    assert (row.verdict, row.verdict_text, row.doubts.split()) == ("protected", "Met, with doubts", expected)
    for entry in (*summary["records"], *summary["observations"]):
        assert entry["verdict_text"] == "Met, with doubts" and [each["code"] for each in entry["doubts"]] == expected

    watch = "watch", *words, "--out", tmp_path / "watch", "--now", "2026-01-22T07:58Z"
    assert skyshare(*watch, "--once")[0] == 0
    (entry,) = json.loads((tmp_path / "watch" / "status.json").read_text())["records"]
    assert (entry["verdict"], entry["verdict_text"]) == ("protected", "Met, with doubts")
    assert sorted(entry["doubts"]) == expected
    code, _, err = skyshare(*watch, "--strict")
    assert code == 1 and "Doubt (modelled_orbits)" in err


@pytest.mark.parametrize("command", [["run"], ["watch", "--once", "--now", "2026-01-22T07:58Z"]])
@pytest.mark.parametrize(("more", "code"), [((), 0), ((record(fields={"freq_lower_hz": "low"}),), 1)])
def test_strict_fails_on_an_invalid_record(skyshare, tmp_path, command, more, code):
    (feed := tmp_path / "feed.json").write_bytes(feed_bytes(record(60, freq_low_ghz=1, freq_high_ghz=2), *more))
    words = *command, "--ods", feed, "--out", tmp_path / "out"
    assert (skyshare(*words)[0], skyshare(*words, "--strict")[0]) == (0, code)


@pytest.fixture(scope="module")
def whole_fleet_run(tmp_path_factory):
    path = save(fleet(), tmp_path_factory.mktemp("fleet") / "whole.csv")
    scenario = Scenario(elements=path, site="gbt", start=EPOCH, duration_s=2, roi_km=40, phi_deg=5, baseline="tba")
    return path, run(scenario)


@pytest.mark.slow
@pytest.mark.parametrize("with_background", [False, True])
@pytest.mark.parametrize("own_at_hand", [False, True])
def test_a_satellite_that_the_plan_never_knew_lights_its_beams(
    skyshare, tmp_path, whole_fleet_run, with_background, own_at_hand
):
    path, whole = whole_fleet_run
    passing = whole.summary()["observations"][0]["close_pass"]["satellite"]
    fewer = save(fleet().query("NORAD_CAT_ID != @passing", local_dict={"passing": passing}), tmp_path / "fewer.csv")
    blind = run(whole.scenario.replace(elements=fewer, observations=[whole.observations[0].observation]))
    assert blind.met
    blind.save(tmp_path / "out", with_background=with_background)
    if not own_at_hand:
        fewer.unlink()
    code, out, _ = skyshare("audit", tmp_path / "out", "--elements", path, "--json")
    assert code == 1 and all(each["mean_jy"] > 0.4 and not each["faults"] for each in json.loads(out)["findings"])


def test_the_terminal_gives_the_size_of_every_fleet(skyshare):
    out = skyshare(*SHORT, "--other-operators", "oneweb")[1]
    assert "Starlink (modelled), 9,521 satellites" in out and "OneWeb (modelled), 648 satellites" in out


@pytest.mark.slow
@pytest.mark.parametrize("traffic", ["paper", "network"])
def test_an_audit_without_the_file_of_a_thin_demand_keeps_its_doubt(skyshare, tmp_path, traffic):
    (demand := tmp_path / "thin.csv").write_text("lat,lon,demand\n38.4,-79.8,0.01\n")
    cheap = {"duration_s": 1, "baseline": "none", "threshold_jy": 1e5, "roi_km": 40}
    result = run(Scenario(assumptions="realistic", site="gbt", traffic=traffic, demand=demand, **cheap))
    result.save(tmp_path / "out", with_background=True)
    demand.unlink()
    code, out, _ = skyshare("audit", tmp_path / "out")
    assert code == 0 and "PASSED. Met, with doubts" in out and "of the modelled demand near the telescope" in out
