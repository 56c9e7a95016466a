"""Each doubt is raised on one side of its rule, and not on the other."""

import csv
import io
import math
from datetime import UTC, datetime, timedelta

import pytest
from sgp4.exporter import export_tle

from skyshare_core import Observation, Scenario, run
from skyshare_core.formatting import flux_text
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.results.doubts import unscheduled_doubts
from tests.scenarios import START

CHEAP = {"duration_s": 1, "roi_km": 25, "beams": 7, "baseline": "none", "threshold_jy": 1e5}
REALISTIC = Scenario(assumptions="realistic", **CHEAP)
AIM = {"ra_deg": 0, "dec_deg": 89}
EARLY = datetime(2020, 1, 1, tzinfo=UTC)  # Starlink had about 100 satellites


def doubts(scenario=REALISTIC, **changes):
    return {doubt.code: doubt.text for doubt in run(scenario.replace(**changes)).observations[0].doubts}


def fleet(count, old=0, name="STARLINK", epoch=EARLY):
    """An OMM table, of which the first `old` sets date from four days before."""
    rows = [
        {
            "OBJECT_NAME": f"{name}-{i}",
            "NORAD_CAT_ID": 50_000 + i,
            "EPOCH": f"{epoch - timedelta(days=4 if i < old else 0):%Y-%m-%dT%H:%M:%S}",
            "MEAN_MOTION": 15.06,
            "ECCENTRICITY": 0.0001,
            "INCLINATION": 53,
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


@pytest.mark.parametrize(
    ("orbits", "codes"),
    [
        ({"count": 100, "old": 5}, set()),
        ({"count": 80}, {"incomplete_orbits"}),
        ({"count": 100, "old": 6}, {"stale_orbits"}),
        ({"count": 100, "name": "KUIPER"}, {"wrong_fleet"}),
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


def test_a_wide_band_is_doubted_where_it_dilutes_the_mean_under_the_threshold():
    wide = REALISTIC.replace(freq_low_ghz=12, freq_high_ghz=18, threshold_jy=0.05, roi_km=None, phi_deg=None)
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
    observation = Observation(freq_low_ghz=low_ghz, freq_high_ghz=high_ghz)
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
    coarse = {"cell_resolution": 3, "roi_km": 150}
    assert set(doubts(demand="land", lat_deg=35, lon_deg=-45, **coarse)) == {"no_demand"}
    assert not doubts(demand="land", **coarse)
