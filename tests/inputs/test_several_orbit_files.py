import json

import pytest

from skyshare_core import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.orbits.element_files import parse_sets, read_elements
from skyshare_core.inputs.orbits.several_files import sort_orbits
from tests.inputs.orbit_samples import EPOCH, as_csv, as_tle, as_xml, record

SHELLS = DataFile("shells.toml", b"[[shell]]\ninclination_deg = 53\naltitude_km = 550\nsatellites = 30\n")


def fleet(name, first, write=as_tle, **changes):
    records = [record(number, 0.123456, OBJECT_NAME=f"{name}-{number}", **changes) for number in (first, first + 1)]
    return DataFile(f"{name.lower()}{first}", write(records).encode())


STARLINK, ONEWEB, KUIPER = fleet("STARLINK", 1), fleet("ONEWEB", 11), fleet("KUIPER", 21)
NAMELESS, NAMELESS_ONEWEB = (DataFile(name, as_tle([record()], "").encode()) for name in ("today.tle", "OneWeb.tle"))


@pytest.mark.parametrize(
    ("files", "scheduled", "others"),
    [
        ([ONEWEB, STARLINK], STARLINK, ONEWEB),
        ([STARLINK, KUIPER], STARLINK, KUIPER),
        ([ONEWEB], None, ONEWEB),
        ([ONEWEB, SHELLS], SHELLS, ONEWEB),
        ([KUIPER], KUIPER, None),
        ([KUIPER, NAMELESS], NAMELESS, KUIPER),
        ([NAMELESS, NAMELESS_ONEWEB], NAMELESS, NAMELESS_ONEWEB),
        ([STARLINK, STARLINK], STARLINK, None),
    ],
)
def test_each_file_goes_to_its_operator(files, scheduled, others):
    found = sort_orbits(files, ["oneweb"])
    assert (found.get("elements"), found.get("other_elements")) == (scheduled, others)


@pytest.mark.parametrize("write", [as_tle, as_csv, as_xml, json.dumps])
def test_joined_files_keep_every_orbit_in_whichever_order_they_come(write):
    kuiper = fleet("KUIPER", 21, write, INCLINATION=51.9)
    joined = sort_orbits([STARLINK, ONEWEB, kuiper], ["oneweb"])["other_elements"]
    assert sorted(parse_sets(joined)[0]) == parse_sets(ONEWEB)[0] + parse_sets(kuiper)[0]
    assert read_elements(joined).at(EPOCH).is_tle == (write is as_tle)
    assert joined == sort_orbits([kuiper, ONEWEB, STARLINK], ["oneweb"])["other_elements"]  # links name it by its hash


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ([STARLINK, DataFile("notes.txt", b"not orbits")], "notes.txt: not orbital elements"),
        ([STARLINK, SHELLS, KUIPER], "kuiper21 . shells.toml: modelled shells cannot be joined"),
        ([STARLINK, fleet("STARLINK", 2, INCLINATION=70.0)], "number 2 has different orbits"),
    ],
)
def test_files_that_cannot_be_used_together_are_named(files, said):
    with pytest.raises(InputError, match=said):
        sort_orbits(files, ["oneweb"])
