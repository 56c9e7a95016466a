"""Sources by name, and the short help."""

import json
import re
from datetime import UTC, datetime, timedelta

import pytest
from skyfield.framelib import galactic_frame
from skyfield.positionlib import position_of_radec

from skyshare_core import Scenario, run
from skyshare_core.inputs.angles import parse_angle, sexagesimal_text
from skyshare_core.inputs.sites import find_site
from skyshare_core.inputs.sky_sources import find_source, sky_sources
from skyshare_core.scenario.scenario_file import scenario_text

SMALL = {"duration_s": 2, "roi_km": 25, "phi_deg": 8, "threshold_jy": 1e5, "baseline": "none"}
FLAGS = [word for name, value in SMALL.items() for word in (f"--{name.replace('_', '-')}", value)]


def test_every_name_finds_its_own_source():
    for source in sky_sources():
        assert all(find_source(name.lower().replace(" ", "")) is source for name in (source.name, *source.also_called))
    assert find_source("W3OH").kind == "maser" and find_source("3C 28") is None and find_source("") is None
    assert find_site("Toruń").id == "torun" and find_site("HartRAO").id == "hartrao"


@pytest.mark.parametrize("name", ["G9.62+0.20", "G9.62+0.20E", "g 9.62+0.20 e"])
def test_the_methanol_maser_lies_at_the_galactic_position_that_names_it(name):
    source = find_source(name)
    lat, lon, _ = position_of_radec(source.ra_deg / 15, source.dec_deg).frame_latlon(galactic_frame)
    assert (lon.degrees, lat.degrees) == pytest.approx((9.62, 0.20), abs=0.005)


def test_a_start_of_tomorrow_is_shown_as_it_was_read(skyshare):
    days = [datetime.now(UTC)]
    _, out, err = skyshare("run", "--start", "tomorrow 8pm", "--ra-deg", 0, "--dec-deg", 80, "--json", *FLAGS)
    days.append(datetime.now(UTC))  # midnight may have passed
    start = json.loads(out)["scenario"]["observations"][0]["start"]
    assert start in [f"{day + timedelta(days=1):%Y-%m-%d}T20:00:00Z" for day in days] and start in err


@pytest.mark.parametrize(
    ("text", "kind"), [("13:31:08.29", "ra"), ("-00:58:47.1", "dec"), ("+30:00:00", "dec"), ("00:59:59.9999", "ra")]
)
def test_sexagesimal_comes_back_as_it_was_written(text, kind):
    assert sexagesimal_text(parse_angle(text, kind), kind) == text


def test_a_listed_source_is_pointed_at_or_its_rise_is_given(skyshare):
    code, out, _ = skyshare("run", "--source", "3c286", "--assumptions", "paper", *FLAGS)
    assert code == 0 and "3C 286: 2 s" in out and "RA 202.785°, Dec 30.509°" in " ".join(out.split())
    code, _, said = skyshare(
        "run", "--source", "3c286", "--assumptions", "paper", "--start", "2026-01-22T22:00Z", *FLAGS
    )
    assert code == 2 and re.search(r"It rises at \d\d:\d\d, transits on 23 Jan at 10:4\d UTC", said)


def test_with_no_set_of_assumptions_a_name_stays_the_label_that_it_was(skyshare):
    code, out, _ = skyshare("run", "--source", "3c286", "--start", "2026-01-22T22:00Z", *FLAGS)
    assert code == 0 and "'3c286' was not observed" in out


def test_an_unknown_name_is_not_shown_as_observed(skyshare, tmp_path):
    _, out, _ = skyshare("run", "--source", "Nowhere", "--assumptions", "realistic", "--out", tmp_path, *FLAGS)
    assert "'Nowhere' was not observed" in out and out.count("Nowhere") == 1 and "Protected" not in out
    assert "unplaced_source" in skyshare("audit", tmp_path, "--json")[1]


def test_a_stored_label_moves_no_number(skyshare, tmp_path):
    (path := tmp_path / "labelled.json").write_text(scenario_text(Scenario(source="3C 286", **SMALL)))
    (found,) = json.loads(skyshare("run", "--scenario", path, "--json")[1])["observations"]
    assert found["policies"] == run(Scenario(**SMALL)).summary()["observations"][0]["policies"]
    assert "unplaced_source" in [doubt["code"] for doubt in found["doubts"]]


def test_the_short_help_fits_a_screen_and_names_only_real_flags(skyshare):
    brief, whole = (skyshare("run", flag)[1] for flag in ("--help", "--help-all"))
    assert len(brief.splitlines()) <= 32 and "--help-all" in brief
    assert set(re.findall(r"--[\w-]+", brief)) < set(re.findall(r"^  (--[\w-]+)", whole, re.M))
