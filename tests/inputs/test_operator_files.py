from datetime import timedelta

import pytest

from skyshare_core import InputError, Scenario, run
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.operator_files import read_operators
from skyshare_core.scenario.other_fleets import other_fleets
from tests.inputs.orbit_samples import EPOCH, as_csv, record

GOOD = """[[operator]]
name = "Beacon"
freq_low_ghz = 11.0
freq_high_ghz = 11.5
beams = "isotropic"
eirp_dbw_per_hz = -90
"""
SHELL = "[[operator.shell]]\naltitude_km = 900\ninclination_deg = 55\nsatellites = 40\n"


def read(text, encoding="utf-8"):
    return read_operators(DataFile("mine.toml", text.encode(encoding)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GOOD.replace("freq_low_ghz", "freq_lo_ghz"), "unknown key .freq_lo_ghz"),
        (GOOD.replace("freq_low_ghz = 11.0", ""), "freq_low_ghz is missing"),
        (GOOD.replace("11.0", "11000"), "freq_low_ghz is .?11000"),
        (GOOD.replace("11.0", "12.0"), "freq_high_ghz must be above"),
        (GOOD.replace("11.0", '"low"'), "freq_low_ghz"),
        (GOOD.replace("-90", "nan"), "eirp_dbw_per_hz"),
        (GOOD.replace("-90", "true"), "eirp_dbw_per_hz"),
        (GOOD.replace("eirp_dbw_per_hz = -90", ""), "eirp_dbw_per_hz is missing"),
        (GOOD.replace("isotropic", "round"), "beams is .round"),
        (GOOD.replace("isotropic", "fixed"), "beam_count is missing"),
        (GOOD.replace("Beacon", " "), "name is .., but should have"),
        (GOOD + 'celestrak_group = "one web"\n', "celestrak_group: .one web. is no group's name"),
        (GOOD + "pfd_db = -180\n", "pfd_db does not apply"),
        (
            GOOD.replace("isotropic", "steered").replace(
                "eirp_dbw_per_hz = -90", "pfd_db = -180\nbeam_count = 4\nchannel_mhz = 300"
            ),
            "channel_mhz must divide",
        ),
        (GOOD + SHELL.replace("900", "9"), "shell 1: altitude_km"),
        (GOOD + GOOD.replace("Beacon", "BEACON"), "operator 2: the name"),
        (GOOD.replace("[[operator]]", "[operator]"), r"\[\[operator\]\]"),
        (GOOD.replace("[[operator]]", "[[operators]]"), "unknown key .operators"),
        (GOOD.replace('"Beacon"', "Beacon"), "line 2"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_a_bad_file_gets_a_message_that_names_the_key(text, words):
    with pytest.raises(InputError, match=f"^mine.toml.*{words}"):
        read(text)


def test_a_file_as_windows_saves_it_and_as_people_type_it():
    assert read(GOOD.replace("\n", "\r\n"), "utf-16") == read(GOOD, "utf-8-sig") == read(GOOD)
    assert read(GOOD.replace("-90", '"-90"').replace("isotropic", " Isotropic")) == read(GOOD)


def test_an_operator_with_no_orbits_is_refused():
    with pytest.raises(InputError, match=r"no orbits for .Beacon"):
        run(Scenario(other_operators=DataFile("mine.toml", GOOD.encode()), duration_s=1))


def test_keys_in_any_case_and_numbers_with_units():
    typed = GOOD.replace("low_ghz = 11.0", 'low_GHz = "11000 MHz"').replace("-90", '"-90 dBW/Hz"')
    assert read(typed.replace("[operator]", "[Operator]")) == read(GOOD)


def steered(satellites, beams, name="Beacon"):
    table = GOOD.replace("isotropic", "steered").replace(
        "eirp_dbw_per_hz = -90", f"pfd_db = -182\nbeam_count = {beams}"
    )
    return table.replace("Beacon", name) + (SHELL.replace("40", str(satellites)) if satellites else "")


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (steered(20_001, 500), "10,000,500 satellites × beams in all, over the limit of 10,000,000"),
        (steered(15_000, 400) + steered(15_000, 400, "B"), "limit of 10,000,000"),
        (steered(200_000, 1) + steered(50_001, 1, "B"), "250,001 satellites in all, over the limit of 250,000"),
        (GOOD + SHELL * 1001, "limit of 1,000 shells"),
    ],
    ids=["beams", "beams of two", "satellites of two", "shells"],
)
def test_fleets_too_large_are_refused_as_the_file_is_read(text, limit):
    with pytest.raises(InputError, match=f"^mine.toml.*{limit}"):
        read(text)


def test_several_fleets_of_tens_of_thousands_are_within_the_limits():
    assert len(read(steered(42_000, 80) + steered(15_000, 64, "B") + steered(13_000, 200, "C"))) == 3


def test_the_limit_holds_for_satellites_from_a_file_of_orbits():
    orbits = SHELL.replace("operator.", "").replace("40", "20100\nplanes = 1")
    files = {"other_operators": steered(0, 500), "other_elements": orbits}
    scenario = Scenario(**{name: DataFile(name, text.encode()) for name, text in files.items()})
    with pytest.raises(InputError, match=r"^other_elements.*limit of 10,000,000"):
        other_fleets(scenario, EPOCH)


@pytest.mark.parametrize(("names", "is_noted"), [(["STARLINK-1", "BEA CON-2"], True), (["STARLINK-1"], False)])
def test_a_filter_that_matches_nothing_in_a_mixed_catalogue_is_noted(names, is_noted):
    catalogue = as_csv([record(number, OBJECT_NAME=name) for number, name in enumerate(names)])
    files = {"other_operators": GOOD + SHELL, "elements": catalogue}
    (fleet,) = other_fleets(Scenario(**{name: DataFile(name, text.encode()) for name, text in files.items()}), EPOCH)
    assert fleet.constellation.modelled
    assert any("'Beacon' matches no satellite in elements" in note for note in fleet.constellation.notes) == is_noted


def test_another_operators_unnamed_launches_count_and_its_newer_sets_are_noted():
    catalogue = as_csv([record(1, OBJECT_NAME="BEACON-1"), record(2, OBJECT_NAME="OBJECT B"), record(3)])
    files = {"other_operators": GOOD, "other_elements": catalogue}
    scenario = Scenario(**{name: DataFile(name, text.encode()) for name, text in files.items()})
    (fleet,) = other_fleets(scenario, EPOCH - timedelta(hours=9))
    assert fleet.constellation.numbers.tolist() == [1, 2]
    assert "Beacon's element sets are 9 hours" in fleet.constellation.notes[0]
