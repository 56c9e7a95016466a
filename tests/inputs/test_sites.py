from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given

from skyshare_core.errors import InputError
from skyshare_core.inputs.sites import DEFAULT_SITE, MAX_SITES, Site, catalogue, find_site, read_sites, site_near
from tests.inputs.saved import ANY_CSV_FILE, damaged, file_of, seeded
from tests.shared_data import shared_file

CSV = """id,name,Latitude,Longitude,Height (m),diameter_m
mh,Metsähovi radio,60:13:30 N,24.393,80.5,13.7
=1+1,<script>,-32.5,280.25,,64
"""
SITES = (
    Site("mh", "Metsähovi radio", "", 60.225, 24.393, 80.5, 13.7),
    Site("=1+1", "<script>", "", -32.5, -79.75, 0, 64),
)


def test_the_catalogue_states_the_reference_facts():
    reference = read_sites(file_of(shared_file("sites.csv").read_bytes()))
    assert len(reference) == 35
    assert [replace(catalogue()[site.id], also_called="") for site in reference] == list(reference)
    assert catalogue().keys() - {site.id for site in reference} == {"paper", "ska_mid"}
    ska = catalogue()["ska_mid"]
    assert (ska.lat_deg, ska.lon_deg, ska.diameter_m) == (-30.7128, 21.4436, 15)


def test_finding_a_site():
    paper = find_site(DEFAULT_SITE)
    assert (paper.lat_deg, paper.lon_deg, paper.height_m, paper.diameter_m) == (40, -80, 0, 30)
    assert find_site(" GBT").diameter_m == 100
    own = Site("Gbt", "Ours", "", 1, 2, 3, 4)
    assert find_site("gbt", [own]) is own


def test_a_site_is_found_by_its_name_or_by_a_part_that_fits_no_other():
    assert all(find_site(site.name) is site for site in catalogue().values())
    typed = {
        "Green Bank": "gbt",
        "Yebes 13 m": "yebes13",
        "yebes 40m": "yebes40",
        "SKA-Mid": "ska_mid",
        "SRT": "sardinia",
    }
    assert {name: find_site(name).id for name in typed} == typed
    assert find_site("metsahovi RADIO", SITES) is SITES[0]


@pytest.mark.parametrize(
    ("typed", "meant"), [("efelsberg", "effelsberg"), ("greenbank", "gbt"), ("Yebes", "yebes40 or yebes13")]
)
def test_an_unknown_site_gets_suggestions(typed, meant):
    with pytest.raises(InputError, match=f"Did you mean {meant}.*skyshare sites") as error:
        find_site(typed)
    assert error.value.field == "site"


def test_the_site_at_a_position():
    sites = catalogue().values()
    assert site_near(40.5235, -3.0885, sites).id == "yebes13"
    assert site_near(40.5235, -3.0885, sites, prefer=find_site("yebes40")).id == "yebes40"
    assert site_near(40.5235, -3.2, sites, prefer=find_site("yebes40")) is None
    assert site_near(40, -80, sites) is None


@pytest.mark.parametrize("way", ANY_CSV_FILE)
def test_a_file_as_people_save_it(way):
    assert read_sites(file_of(ANY_CSV_FILE[way](CSV))) == SITES


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("-32.5", "-132.5", "line 3, lat_deg.*outside"),
        (",64", ",0", "line 3, diameter_m.*outside"),
        ("80.5", "80,5", "line 2: the columns are shifted"),
        ("=1+1", "MH", "line 3.*already used on line 2"),
        ("=1+1", "Total", "line 3.*summary row"),
        ("diameter_m", "size", "no column diameter_m.*'size'"),
        ("(m)", "(ft)", "unit of 'Height"),
        ("\n", "\n" + "a,b,1,1,1,1\n" * MAX_SITES, "limit of 10,000"),
    ],
    ids=range(8),
)
def test_refusals(old, new, cause):
    with pytest.raises(InputError, match=f"file.csv.*{cause}"):
        read_sites(file_of(CSV.replace(old, new, 1)))


@seeded
@given(damaged(CSV))
def test_any_damage_gives_sites_or_our_error(file):
    with suppress(InputError):
        assert all(site.id and abs(site.lat_deg) <= 90 and site.diameter_m >= 1 for site in read_sites(file))
