from datetime import UTC, datetime

import numpy as np
import pytest
from sgp4.api import Satrec, SatrecArray

from skyshare_core.errors import InputError
from tests.inputs.orbit_samples import as_csv, as_tle, constellation, load, record, tle_lines, with_checksum
from tests.shared_data import REFERENCE_SET, shared_file

RECORDS = [record(90001), record(90002)]
ONE, TWO = tle_lines(record(90002))


def test_published_sgp4_case():
    """Vallado et al., Revisiting Spacetrack Report #3 (2006): satellite 5, 360 minutes after its epoch."""
    elements = load(
        "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753\n"
        "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667\n"
    )
    assert elements.default_start == datetime(2000, 6, 27, 18, 50, 20, tzinfo=UTC)
    (satrec,) = elements.at(elements.default_start).satrecs
    assert satrec.sgp4_tsince(360)[1] == pytest.approx((-7154.03120202, -3783.17682504, -3536.19412294), abs=1e-6)


@pytest.mark.parametrize("name", [REFERENCE_SET, "elements/spacetrack_3le_2026-06-10.txt"])
def test_real_files_agree_with_the_library_reader(name):
    content = shared_file(name).read_bytes()
    lines = [line for line in content.decode().splitlines() if not line.startswith("0 ")]
    theirs = {satrec.satnum: satrec for satrec in map(Satrec.twoline2rv, lines[::2], lines[1::2])}
    elements = load(content)
    ours = elements.at(elements.default_start, "*")
    time = np.array([ours.satrecs[-1].jdsatepoch]), np.array([0.5])
    expected_km = SatrecArray([theirs[number] for number in ours.numbers]).sgp4(*time)[1]
    np.testing.assert_allclose(SatrecArray(ours.satrecs).sgp4(*time)[1], expected_km, atol=1e-3, rtol=0)


def test_alpha5_numbers():
    text = as_tle([record(339999), record(100001), record(180000)])
    assert all(f"1 {code}U" in text for code in ("A0001", "J0000", "Z9999"))
    assert constellation(text).numbers.tolist() == [100001, 180000, 339999]


def test_negative_drag():
    assert constellation(as_tle([record(BSTAR=-1.5e-5)])).satrecs[0].bstar == pytest.approx(-1.5e-5)


@pytest.mark.parametrize(
    "text",
    [
        as_tle(RECORDS, ""),
        as_tle(RECORDS, "0 {}\n"),
        as_tle(RECORDS, "\n# checked\n{}   \n\n"),
        as_tle(RECORDS, "<script>alert(1)</script>\n"),
        as_tle(RECORDS).replace("\n", " \n  "),
        "Orbits for tonight\n\n" + as_tle(RECORDS),
        "Starlink orbits\n" + as_tle(RECORDS, ""),
        as_tle(RECORDS[:1], "") + as_tle(RECORDS[1:]),
    ],
)
def test_layouts_give_the_same_satellites(text):
    assert constellation(text).key == constellation(as_tle(RECORDS)).key


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([ONE, TWO.replace("53.0541", "53.0542")], "line 5: the checksum"),
        ([" ".join(ONE.split()), TWO], "line 4: .*spaces were collapsed"),
        ([ONE, TWO[:-1]], "line 5: .*has 68"),
        ([ONE, TWO + "7"], "line 5: .*has 70"),
        ([ONE, TWO.replace("  53.0541 ", " 53.0541  ")], "line 5: .*columns 9-16 is not a valid inclination"),
        ([ONE, TWO.replace("53.0541 ", "53.05410")], "line 5: column 17 must be a space"),
        ([ONE, TWO.replace("0001234", "OOO1234")], "line 5: .*eccentricity"),
        ([ONE, TWO.replace("53.", "５3.")], "line 5: column 10"),
        ([ONE, with_checksum(TWO.replace(" 53.", "253."))], "line 5: the inclination is 253"),
        ([with_checksum(ONE.replace("26060", "26366")), TWO], "line 4: the epoch is day 366"),
        ([with_checksum(ONE.replace(" 0  999", " 4  999")), TWO], "line 4: .*SGP4-XP"),
        ([ONE, tle_lines(record(90003))[1]], "line 5: .*satellite 90003.*90002"),
        ([TWO], "line 4: .*line 1 is missing"),
        ([ONE], "line 4: the file ends before line 2"),
        ([ONE, ONE, TWO], "line 5: expected line 2"),
        ([ONE[2:], TWO], "line 4: a TLE line must start with 1 or 2"),
        (["LOST"], "line 4: no TLE follows the name 'LOST'"),
        (["LOST", "NEXT", ONE, TWO], "line 4: no TLE follows the name 'LOST'"),
    ],
)
def test_damage_is_named_by_line_and_cause(lines, message):
    with pytest.raises(InputError, match=f"^orbits, {message}"):
        load(as_tle(RECORDS[:1]) + "\n".join(lines))


@pytest.mark.parametrize(
    ("standard", "written"),
    [
        (" .00000000", "-1.50000000"),
        (" .00000000", "-12.25000000"),
        (" 00000+0", "-12345-10"),
        (" 25000-3", "87000-10"),
    ],
)
def test_a_number_that_outgrows_its_columns_and_moves_nothing(standard, written):
    first, second = tle_lines(record())
    line = first[:-1].replace(standard, written)
    checksum = sum(int(char) if char.isdigit() else char == "-" for char in line) % 10
    same = record(BSTAR=0) if "25000" in standard else record()
    assert constellation(f"{line}{checksum}\n{second}").key == constellation(as_csv([same])).key
    with pytest.raises(InputError, match="checksum"):
        constellation(f"{line}{(checksum + 1) % 10}\n{second}")
