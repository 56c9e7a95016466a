"""Each doubt is raised on one side of its rule, and not on the other."""

import csv
import io
import math
import re
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from sgp4.exporter import export_tle

from skyshare_core import Observation, Scenario, run
from skyshare_core.bundled import asset_path
from skyshare_core.formatting import flux_text
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.results.doubts import unscheduled_doubts
from skyshare_core.text.orbits_used import all_orbits_text
from tests.scenarios import START

CHEAP = {"duration_s": 1, "baseline": "none", "threshold_jy": 1e5}
REALISTIC = Scenario(assumptions="realistic", **CHEAP)
AIM = {"ra_deg": 0, "dec_deg": 89}
EARLY = datetime(2020, 1, 1, tzinfo=UTC)  # Starlink had about 100 satellites


def doubts(scenario=REALISTIC, **changes):
    return {doubt.code: doubt.text for doubt in run(scenario.replace(**changes)).observations[0].doubts}


def fleet(count, old=0, name="STARLINK", epoch=EARLY, inclinations_deg=(53,), revs=15.06):
    """An OMM table, of which the first `old` sets date from four days before."""
    rows = [
        {
            "OBJECT_NAME": name and f"{name}-{i}",
            "NORAD_CAT_ID": 50_000 + i,
            "EPOCH": f"{epoch - timedelta(days=4 if i < old else 0):%Y-%m-%dT%H:%M:%S}",
            "MEAN_MOTION": revs,
            "ECCENTRICITY": 0.0001,
            "INCLINATION": inclinations_deg[i % len(inclinations_deg)],
            "RA_OF_ASC_NODE": i * 137.5 % 360,
            "ARG_OF_PERICENTER": 0,
            "MEAN_ANOMALY": 360 * i / count,
            "BSTAR": 0,
        }
        for i in range(count)
    ]
    table = io.StringIO()
    writer = csv.DictWriter(table, rows[0])
    writer.writeheader()
    writer.writerows(rows)
    return DataFile("fleet.csv", table.getvalue().encode())


def test_the_four_verdicts():
    cases = {
        "Protected": {},
        "Met, with doubts": {"position_error_km": 0},
        "Not met": {"threshold_jy": 1e-6, "other_policy": "uncoordinated"},
        "Not assessed": {"freq_low_ghz": 1, "freq_high_ghz": 2},
    }
    for verdict, changes in cases.items():
        result = run(REALISTIC.replace(**changes))
        assert result.observations[0].verdict_text == verdict
        assert result.protected == (verdict == "Protected")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sidelobe_floor_db": None}, "no sidelobe floor"),
        ({"position_error_km": 0}, "exact orbits"),
        ({"other_operators": "none"}, "no other operator"),
        ({"load": 0.4, "pfd_db": -190}, "`pfd_db` at -190 dB(W/m²/Hz) in place of -182 dB(W/m²/Hz) and `load` at 0.4"),
    ],
)
def test_each_idealisation_is_named(changes, words):
    assert words in doubts(**changes)["ideal_model"]


def test_with_no_floor_the_mean_at_the_assumed_one_is_given(default_result):
    (result,) = default_result.observations
    assert flux_text(result.audits["skysched"].mean_at_floor_jy(-45)) in result.doubts[0].text
    assert not doubts(sidelobe_floor_db=None, antenna="s1528")


def test_modelled_orbits_matter_only_to_an_observation_with_its_own_pointing():
    assert not doubts(start=START) and "modelled_orbits" in doubts(**AIM)
    assert {"Starlink's", "OneWeb's"} <= set(doubts(start=START, **AIM)["modelled_orbits"].split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("orbits", "codes"),
    [
        ({"count": 100, "old": 5}, set()),
        ({"count": 80}, {"incomplete_orbits"}),
        ({"count": 100, "old": 6}, {"stale_orbits"}),
        ({"count": 100, "name": "KUIPER"}, {"wrong_fleet"}),
        ({"count": 100, "name": "", "inclinations_deg": (43, 53.2, 70, 97.6)}, set()),
        ({"count": 100, "name": "", "inclinations_deg": (53,) * 9 + (82,)}, {"wrong_fleet"}),
        ({"count": 100, "name": "OBJECT", "revs": 13}, {"wrong_fleet"}),
        ({"count": 400, "name": ""}, {"wrong_fleet"}),
    ],
    ids=str,
)
def test_the_doubts_about_a_file_of_orbits(orbits, codes):
    assert set(doubts(elements=fleet(**orbits), start=EARLY, other_operators="none", **AIM)) == {"ideal_model", *codes}


@pytest.mark.parametrize(("month", "is_doubted"), [(7, False), (8, True)])
def test_tles_cannot_hold_the_newest_satellites(month, is_doubted):
    when = datetime(2026, month, 1, tzinfo=UTC)
    scenario = REALISTIC.replace(elements=fleet(20, epoch=when), start=when, other_operators="none", **AIM)
    (result,) = run(scenario).observations
    assert "OMM" not in " ".join(doubt.text for doubt in result.doubts)
    lines = []
    for number, satrec in enumerate(result.constellation.satrecs):
        lines += [f"STARLINK-{number}", *export_tle(satrec)]
    text = doubts(scenario, elements=DataFile("fleet.tle", "\n".join(lines).encode()))["incomplete_orbits"]
    assert ("OMM" in text) == is_doubted


def test_too_few_or_old_orbits_of_another_operator_are_doubted():
    found = doubts(other_elements=fleet(100, old=10, name="ONEWEB", epoch=START))
    assert "100 of OneWeb's" in found["incomplete_orbits"] and "OneWeb" in found["stale_orbits"]


@pytest.mark.parametrize(
    ("count", "inclination_deg", "words"), [(650, 87.9, ""), (650, 53, "650 of them are not"), (900, 87.9, "more than")]
)
def test_nameless_orbits_of_another_operator_must_be_like_its_shells(count, inclination_deg, words):
    orbits = fleet(count, name="", epoch=START, inclinations_deg=(inclination_deg,), revs=13.16)
    found = doubts(other_elements=orbits)
    assert words in found["wrong_fleet"] if words else not found


@pytest.mark.parametrize(("inclinations_deg", "is_doubted"), [((45, 55, 85), False), (range(40, 100), True)])
def test_a_nameless_catalogue_is_not_the_fleet_of_an_operator_with_no_shells(inclinations_deg, is_doubted):
    table = asset_path("oneweb.toml").read_bytes().partition(b"[[operator.shell]]")[0]
    orbits = fleet(120, name="", epoch=START, inclinations_deg=inclinations_deg)
    assert ("wrong_fleet" in doubts(other_operators=DataFile("a.toml", table), other_elements=orbits)) == is_doubted


@pytest.mark.slow
def test_a_filter_that_takes_strangers_or_leaves_new_launches_is_doubted():
    rows = fleet(120).content.decode().splitlines()
    rows[1:11] = [row.replace("STARLINK", "COSMOS") for row in rows[1:11]]
    rows[-5:] = [row.replace("STARLINK", "TBA") for row in rows[-5:]]
    mixed = REALISTIC.replace(elements=DataFile("all.csv", "\n".join(rows).encode()), start=EARLY)
    assert not doubts(mixed)
    assert "10 of these 120" in doubts(mixed, name_filter="*")["wrong_fleet"]
    assert "leaves out 5 of" in doubts(mixed, name_filter="starlink")["incomplete_orbits"]


def test_each_fleets_size_stands_wherever_its_orbits_are_named():
    result = run(REALISTIC)
    assert all_orbits_text(result.observations[0]) == (
        "Starlink (modelled), 9,521 satellites; OneWeb (modelled), 648 satellites"
    )
    assert result.summary()["observations"][0]["operators"]["OneWeb"]["satellites"] == 648


@pytest.mark.parametrize("diameter_m", [12, 100])
def test_a_limit_above_ra769s_in_its_own_band_is_doubted(diameter_m):
    level_jy = 108 / (math.pi * diameter_m * 10.65e9 / 299_792_458) ** 2  # 108 Jy at 0 dBi, over the peak gain

    def found(threshold_jy, low_ghz=10.6, high_ghz=10.7):
        band = {"freq_low_ghz": low_ghz, "freq_high_ghz": high_ghz}
        observation = Observation(diameter_m=diameter_m, threshold_jy=threshold_jy, **band)
        return [each for each in unscheduled_doubts(observation, REALISTIC) if each.code == "lenient_limit"]

    (doubt,) = found(1.02 * level_jy)
    stated_jy = float(doubt.text.split(" to ")[1].split()[0])
    assert stated_jy == pytest.approx(level_jy, rel=0.01) and not found(stated_jy)
    assert "60 dB above" in found(1e6 * level_jy, 10.68, 10.69)[0].text
    assert not found(0.4, 10.6, 10.8) and not found(0.4, 10.5, 10.7)


@pytest.mark.slow
@pytest.mark.parametrize("traffic", ["paper", "network"])
def test_where_the_others_leave_no_limit_its_stand_in_reaches_no_result(traffic, tmp_path):
    hopeless = {"other_policy": "uncoordinated", "threshold_jy": 0.002, "beams": 14, "roi_km": 500}
    result = run(REALISTIC.replace(traffic=traffic, cell_resolution=4, baseline="all", **hopeless))
    (focus,) = result.observations
    assert "OneWeb alone" in focus.skysched.reason
    assert "no cell was given up" not in focus.skysched.reason or not focus.skysched.displaced
    assert focus.roi.reserve_jy < 10 * focus.policies["none"].peak_jy
    result.save(tmp_path)
    in_jy = re.findall(r'_jy": ([\d.e+-]+)', (tmp_path / "summary.json").read_text())
    tables = [pd.read_csv(path).filter(like="_jy") for path in tmp_path.glob("*.csv")]
    assert max(map(float, in_jy)) < 1e7 and not any((table > 1e7).any(axis=None) for table in tables)


def test_a_wide_band_is_doubted_where_it_dilutes_the_mean_under_the_threshold():
    wide = REALISTIC.replace(freq_low_ghz=12, freq_high_ghz=18, threshold_jy=0.05)
    diluted = run(wide.replace(average_over="band")).observations[0]
    assert diluted.met and diluted.skysched.mean_jy * 6 / 0.7 > 0.05
    assert [doubt.code for doubt in diluted.doubts] == ["wide_band"]
    assert not doubts(wide, average_over="band", threshold_jy=1e5)
    clipped = run(wide).observations[0]
    assert clipped.verdict_text == "Protected" and clipped.observation.bands_ghz == ((12, 12.7),)


@pytest.mark.parametrize(
    ("low_ghz", "high_ghz", "leakage_db", "is_doubted"),
    [
        (10.6, 10.7, None, True),
        (10.6, 10.7, 60, False),
        (10.2, 10.44, None, False),
        (12.94, 14, None, True),
        (12.96, 14, None, False),
        (10.75, 10.9, None, True),  # in the channel that Starlink leaves empty
        (10.6, 11, None, False),
    ],
)
def test_leakage_is_doubted_beside_the_downlink(low_ghz, high_ghz, leakage_db, is_doubted):
    observation = Observation(freq_low_ghz=low_ghz, freq_high_ghz=high_ghz, threshold_jy=1e-6)
    found = unscheduled_doubts(observation, REALISTIC.replace(leakage_db=leakage_db))
    assert [doubt.code for doubt in found] == (["leakage"] if is_doubted else [])


@pytest.mark.parametrize(("site", "limit_km"), [("gbt", 10), ("vla", 50)])
def test_a_site_that_is_not_where_its_id_says(site, limit_km):
    known = Observation(site=site)

    def found(north_km=0, sign=1):
        moved = known.replace(
            site=site, lat_deg=known.lat_deg + math.degrees(north_km / 6371), lon_deg=sign * known.lon_deg
        )
        return " ".join(doubt.text for doubt in unscheduled_doubts(moved, REALISTIC) if doubt.code == "site_mismatch")

    assert not found(0.9 * limit_km)
    assert "Check the position" in found(1.1 * limit_km)
    assert "sign" in found(sign=-1)


def test_a_region_with_no_demand():
    assert set(doubts(lat_deg=35, lon_deg=-45)) == {"no_demand"}
    assert not doubts()
