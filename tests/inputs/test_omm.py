import json
import re

import numpy as np
import pytest
from sgp4 import omm
from sgp4.api import Satrec, SatrecArray, jday

from skyshare_core.errors import InputError
from tests.inputs.orbit_samples import EPOCH, OMM_WRITERS, as_csv, as_kvn, as_xml, constellation, load, record
from tests.shared_data import shared_file

RECORDS = [record(90001), record(90002)]
every_form = pytest.mark.parametrize("write", OMM_WRITERS.values(), ids=OMM_WRITERS)


def positions_km(satrecs, when):
    day, fraction = jday(*when.timetuple()[:6])
    return SatrecArray(satrecs).sgp4(np.array([day]), np.array([fraction]))[1][:, 0]


@pytest.mark.parametrize(
    ("name", "parse"), [("starlink_gp_2026-06-20.csv", omm.parse_csv), ("stations_gp_2026-05-20.xml", omm.parse_xml)]
)
def test_real_files_agree_with_the_library_reader(name, parse):
    path = shared_file(f"elements/{name}")
    theirs = {}
    with path.open() as stream:
        for fields in parse(stream):
            omm.initialize(theirs.setdefault(int(fields["NORAD_CAT_ID"]), Satrec()), fields)
    elements = load(path.read_bytes())
    when = elements.default_start
    ours = elements.at(when)
    expected_km = positions_km([theirs[number] for number in ours.numbers], when)
    np.testing.assert_allclose(positions_km(ours.satrecs, when), expected_km, atol=1e-3, rtol=0)


def test_tle_and_json_of_the_same_satellites_agree():
    """A TLE drops the eccentricity's eighth digit (1.4 m along the track) and three of the drag term's."""
    tle, other = (load(shared_file(f"elements/starlink_gp_2026-01-22.{end}").read_bytes()) for end in ("tle", "json"))
    when = tle.default_start
    assert other.default_start == when
    assert tle.at(when).numbers.tolist() == other.at(when).numbers.tolist()
    apart_km = positions_km(tle.at(when).satrecs, when) - positions_km(other.at(when).satrecs, when)
    apart_km = np.linalg.norm(apart_km, axis=1)
    assert np.median(apart_km) < 0.0014
    assert apart_km.max() < 0.05


@every_form
def test_long_numbers_keep_their_identity(write):
    records = [record(799501509), record(799501508), record(400123), record(NORAD_CAT_ID="A0001")]
    assert constellation(write(records)).numbers.tolist() == [100001, 400123, 799501508, 799501509]


@every_form
@pytest.mark.parametrize(
    "epoch", ["2026-03-01T06:00:00Z", "2026-03-01 06:00:00", "2026-060T06:00:00", "2026-03-01T08:00:00+02:00"]
)
def test_epoch_spellings(write, epoch):
    assert load(write([record(EPOCH=epoch)])).default_start == EPOCH


@pytest.mark.parametrize(
    "text",
    [
        as_csv(RECORDS).replace(",", ";").replace(".", ","),
        "My orbits\n\n" + as_csv(RECORDS).lower(),
        json.dumps({"data": RECORDS}),
        json.dumps([{key.lower(): str(value) for key, value in fields.items()} for fields in RECORDS]),
        as_kvn(RECORDS).replace("53.0541", "53.0541 [deg]\nCOMMENT fitted twice"),
        "My orbits\n" + as_kvn(RECORDS).replace("CCSDS_OMM_VERS = 2.0\n", ""),
        "\n" + as_xml(RECORDS).replace("<INCLINATION>", '<INCLINATION units="deg">\n  '),
        re.sub(r"<(/?)(?=\w)", r"<\1n:", as_xml(RECORDS)).replace("<n:ndm", '<n:ndm xmlns:n="urn:ccsds"'),
    ],
)
def test_dialects_give_the_same_satellites(text):
    assert constellation(text).key == constellation(as_csv(RECORDS)).key


def test_single_json_record():
    assert constellation(json.dumps(record(7))).numbers.tolist() == [7]


@pytest.mark.parametrize(
    ("form", "place"),
    [("csv", "line 3"), ("json", "record 2"), ("xml", "record 2 at line 4"), ("kvn", "record at line 13")],
)
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"MEAN_MOTION": "fast"}, "MEAN_MOTION: 'fast' is not a number"),
        ({"MEAN_MOTION": 5423.0}, "the mean motion is 5423"),
        ({"ECCENTRICITY": 1234}, "the eccentricity is 1234"),
        ({"INCLINATION": "0.93 [rad]"}, "INCLINATION: .* must be in deg"),
        ({"BSTAR": ""}, "BSTAR is missing"),
        ({"EPOCH": "2026-03-01 06:00"}, "EPOCH: .* has no seconds"),
        ({"EPOCH": "2026-03-01T06:00+02:00"}, "EPOCH: .* has no seconds"),
        ({"EPOCH": "01/03/2026 06:00:00"}, "EPOCH: .* is ambiguous"),
        ({"NORAD_CAT_ID": "7.99502E+08"}, "NORAD_CAT_ID: .* rounded by a spreadsheet"),
        ({"NORAD_CAT_ID": 1_000_000_001}, "NORAD_CAT_ID: .* up to nine digits"),
    ],
)
def test_damage_is_named_by_place_and_cause(form, place, changes, cause):
    with pytest.raises(InputError, match=f"^orbits, {place}: {cause}"):
        load(OMM_WRITERS[form]([record(90001), record(90002, **changes)]))


@every_form
@pytest.mark.parametrize(
    ("key", "value"),
    [("MEAN_ELEMENT_THEORY", "SGP4-XP"), ("REF_FRAME", "GCRF"), ("TIME_SYSTEM", "TAI"), ("EPHEMERIS_TYPE", "4")],
)
def test_elements_of_another_theory_are_refused(write, key, value):
    with pytest.raises(InputError, match=f"{key} is '{value}', but SGP4 needs"):
        load(write([record(**{key: value})]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (as_csv(RECORDS).replace("STARLINK-90002", "STARLINK, 2"), "line 3: the columns are shifted"),
        (as_csv(RECORDS).replace("BSTAR", "DRAG"), "no column BSTAR"),
        (as_kvn(RECORDS).replace("BSTAR =", "BSTAR", 1), "line 11: expected KEY = value"),
        (as_kvn(RECORDS).replace("BSTAR", "EPOCH", 1), "line 11: EPOCH is given twice"),
        (as_xml(RECORDS)[:-30], "line 4: not valid XML"),
        (json.dumps([record(), 5]), "record 2: expected an object"),
        ("<ndm>" + "<a>" * 100, "nested deeper than the limit"),
        ("<ndm>" + "<a/>" * 5000, "no OMM segment ends"),
        ("[" * 100_000, "nested deeper than the limit"),
        ('<!DOCTYPE ndm [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><ndm>&b;</ndm>', "may not have a DOCTYPE"),
    ],
    ids=lambda value: value[-25:],
)
def test_broken_structure(text, message):
    with pytest.raises(InputError, match=message):
        load(text)
