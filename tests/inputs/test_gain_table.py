import numpy as np
import pytest
from hypothesis import given

from skyshare_core import InputError, Scenario
from skyshare_core.inputs.gain_table import read_gain_table
from tests.inputs.saved import ANY_CSV_FILE, damaged, file_of, seeded

ROWS = [(0, 34), (1.5, 31), (4.125, 14.5), (40, -2), (180, -6)]


def text(header="angle_deg,gain_dbi", row="{},{}", rows=ROWS):
    return "".join(f"{line}\n" for line in [*([header] if header else []), *(row.format(*each) for each in rows)])


def read(content):
    return read_gain_table(file_of(content))


def assert_is_the_pattern(table):
    assert table.angles_deg.tolist() == [0, 1.5, 4.125, 40, 180]
    assert table.gains_db.tolist() == [0, -3, -19.5, -36, -40]
    assert not table.notes


@pytest.mark.parametrize("way", ANY_CSV_FILE)
def test_however_the_file_was_saved(way):
    assert_is_the_pattern(read(ANY_CSV_FILE[way](text())))


LAYOUTS = {
    "no header": text(""),
    "no header, and decimal commas": text("", "{};{}").replace(".", ","),
    "spaces": text("", "  {:<8} {}"),
    "spaces, under a header": text("Gain [dBi] Theta [deg]", "{1} {0}"),
    "as NumPy saves it": text("# gain angle", "{1:.18e} {0:.18e}"),
    "comments": text("# Ku band, 11.7 GHz\nangle,gain\n% measured, not modelled", "{},{} # ok\n# next, please"),
    "a title that names both": text("Antenna gain, by angle\n\nOff-axis angle (°),Off-axis gain (dBi)"),
    "facts above": text("Frequency,11.7\nangle,gain"),
    "a row of units": text("Gain,Angle\ndBi,deg", "{1},{0}"),
    "units on the values": text(row="{}°,{} dBi"),
    "another language": text("Winkel;Gewinn", "{};{}"),
    "other columns": text("Freq [GHz],Theta [deg],dB(GainTotal) [],note", "11.7,{},{},ok"),
    "falling angles": text(rows=ROWS[::-1]),
    "a repeated row and header": text() + text(rows=ROWS[-1:]),
    "against the peak": text("angle,gain_db", rows=[(a, g - 34) for a, g in ROWS]),
    "dB down": text("angle,dB down", rows=[(a, 34 - g) for a, g in ROWS]),
    "under the peak, in two rows": text("angle,dB under the peak\ndeg,dB", rows=[(a, 34 - g) for a, g in ROWS]),
    "under the peak, yet negative": text("angle,dB under the peak", rows=[(a, g - 34) for a, g in ROWS]),
    "both sides": text(rows=[(-a, g) for a, g in ROWS[::-1]] + ROWS[1:]),
    "a whole turn": text(rows=ROWS + [(360 - a, g) for a, g in ROWS[-2::-1]]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_however_the_table_is_laid_out(layout):
    assert_is_the_pattern(read(LAYOUTS[layout]))


def test_the_higher_side_counts_and_a_short_table_holds_its_last_sidelobe():
    table = read(text(rows=[(-90, -60), (-70, -35), (-20, -40), (0, 0), (10, -20), (20, -30), (60, -50), (90, -50)]))
    gains_db = np.interp([10, 20, 70, 90, 91, 180], table.angles_deg, table.gains_db)
    assert gains_db.tolist() == [-20, -30, -35, -50, -35, -35]
    assert "differ by up to 15.0 dB" in table.notes[0] and "ends at 90°" in table.notes[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text(rows=[(0, "NaN"), *ROWS[1:]]), "line 2, gain_db: 'NaN' is not a number"),
        (text(rows=[("", -6), *ROWS[::-1]]), "line 2, angle_deg: the value is missing"),
        (text("", rows=[(0, "#N/A"), *ROWS[1:]]), "line 1, gain_db: '#N/A' is not a number"),
        (text(rows=[*ROWS, ("#N/A", 3)]), "line 7, angle_deg: '#N/A' is not a number"),
        (text(rows=[*ROWS, (50, "")]), "line 7, gain_db: the value is missing"),
        (text(rows=[*ROWS, (50, -999)]), "line 7: -999 is no gain"),
        (text(rows=[*ROWS, (400, 0)]), "line 7: 400 is not an angle"),
        (text(rows=[*ROWS, (40, 5)]), "line 7: the gain at 40° is 5, but line 5 gives -2"),
        (text(rows=ROWS[:4]), "line 5: the table ends at 40°, and must reach 60°"),
        (text(rows=ROWS[1:]), "line 2: the angle nearest the beam's axis is 1.5°"),
        (text("", rows=[(np.radians(a), g) for a, g in ROWS]), "line 5: .* in radians"),
        (text("angle (rad),gain"), r"line 1: the column 'angle \(rad\)' is not in degrees"),
        (text("angle,gain\nrad,dB"), "line 1: the column 'angle rad' is not in degrees"),
        (text("angle,gain_linear"), "line 1: the column 'gain_linear' is not in dBi or dB"),
        (text(rows=[(a, 10 ** (g / 10)) for a, g in ROWS]), "line 2: .* a ratio"),
        (text(rows=[(a, 10 ** (g / 10 - 3.4)) for a, g in ROWS]), "line 2: .* look like ratios"),
        (text(rows=[(a, 34 - g) for a, g in ROWS]), "line 6: the gain at 180° is above that at 0°.* 'dB down'"),
        (text("angle,co-polar gain,cross-polar gain", "{0},{1},{1}"), "line 1: the columns .* both give gain_db"),
        (text("", "{0},{1},{1}"), "line 1: cannot tell which columns"),
        (text() + "50,1,5\n", "line 7: the columns are shifted"),
        ("angle,gain\n", "no rows of two numbers"),
        (text(rows=ROWS * 8001), "limit of 40,000 rows"),
        (text() + " " * 2**21, "limit of 2 MiB"),
    ],
    ids=lambda value: value[:40],
)
def test_what_cannot_be_trusted_is_refused_with_its_place(content, message):
    with pytest.raises(InputError, match=f"^file.csv.*{message}") as refusal:
        Scenario(antenna=file_of(content))
    assert refusal.value.field == "antenna"


@seeded
@given(damaged(text()))
def test_a_damaged_file_gives_a_whole_pattern_or_our_own_error(file):
    try:
        table = read_gain_table(file)
    except InputError as error:
        assert str(error).startswith("file.csv")
    else:
        assert table.angles_deg[[0, -1]].tolist() == [0, 180] and (np.diff(table.angles_deg) > 0).all()
        assert np.isfinite(table.gains_db).all()
