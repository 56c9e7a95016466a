import gzip
import json
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sgp4.api import Satrec

from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits.element_sets import MAX_SETS
from tests.inputs.orbit_samples import EPOCH, WRITERS, as_csv, as_tle, constellation, load, record, tle_lines
from tests.shared_data import REFERENCE_SET, shared_file

RECORDS = [record(90001), record(90002), record(90003)]
MIXED = as_tle([*RECORDS, record(5, OBJECT_NAME="ONEWEB-5"), record(6, OBJECT_NAME="STARLINK-1 DEB")])
SHELLS = "[[shell]]\naltitude_km = 550\ninclination_deg = 53\nsatellites = 12\nplanes = 3\n"
SAMPLES = [*(write(RECORDS) for write in WRITERS.values()), SHELLS]
quick = settings(derandomize=True, deadline=None, database=None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "satellites"),
    [
        ("starlink_2026-01-22.tle", 9521),
        ("starlink_2026-01-21.tle", 9521),
        ("starlink_gp_2026-01-22.tle", 9391),
        ("starlink_gp_2026-01-22.json", 9391),
        ("oneweb_gp_2026-01-22.tle", 651),
        ("starlink_gp_2026-06-20.csv", 10634),
        ("starlink_launches_2026-08-22.json", 121),
        ("spacetrack_3le_2026-06-10.txt", 16032),
        ("stations_gp_2026-05-20.xml", 27),
        ("visual_gp_2026-05-20.kvn", 148),
    ],
)
def test_every_real_file_loads(name, satellites):
    elements = load(shared_file(f"elements/{name}").read_bytes())
    assert elements.satellites == satellites
    assert len(elements.at(elements.default_start, "*").numbers) >= 0.99 * satellites
    assert abs((elements.default_start.date() - datetime.fromisoformat(name.split(".")[0][-10:]).date()).days) <= 1


@pytest.mark.slow
def test_two_releases_in_one_file_give_the_later():
    new, old = (shared_file(name).read_bytes() for name in (REFERENCE_SET, "elements/starlink_2026-01-21.tle"))
    when = datetime(2026, 1, 22, 12, tzinfo=UTC)
    both, newer, older = (
        {satrec.satnum: satrec.epochdays for satrec in load(content).at(when).satrecs}
        for content in (new + old, new, old)
    )
    assert both == older | newer != older


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
@pytest.mark.parametrize(
    "save",
    [
        str.encode,
        lambda text: gzip.compress(text.encode()),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(" ", "\u00a0").encode("cp1252"),
    ],
)
def test_every_format_however_saved_gives_the_same_satellites(write, save):
    assert constellation(save(write(RECORDS[::-1]))).key == constellation(as_csv(RECORDS)).key


@pytest.mark.parametrize(
    ("days", "inclination_deg"),
    [(-1, 50), (0, 50), (1.99, 50), (2, 60), (4.9, 60), (5.5, 60), (6.5, 70), (11, 70)],
)
def test_the_last_set_before_the_observation_wins_unless_it_is_stale_and_further(days, inclination_deg):
    sets = [record(1, days=10, INCLINATION=70), record(1, days=2, INCLINATION=60), record(1, INCLINATION=50)]
    found = constellation(as_csv([*sets, record(2), record(2)]), days)
    assert found.numbers.tolist() == [1, 2] and "3 duplicates" in found.notes[0]
    assert np.degrees(found.satrecs[0].inclo) == pytest.approx(inclination_deg)


def test_sets_that_are_hours_newer_than_the_observation_get_a_warning():
    text = as_csv([record(1), record(2), record(3, days=-1)])
    assert constellation(text, -1 / 24).notes == constellation(text, 1).notes == ()
    (note,) = constellation(text, -8.5 / 24).notes
    assert "8 hours or more newer" in note and "may not cover" in note


@pytest.mark.parametrize("name", ["TBA - TO BE ASSIGNED", "OBJECT AB", "2026-101C", "UNKNOWN", ""])
def test_new_objects_with_no_name_count_if_they_fly_with_the_fleet(name):
    unnamed = [
        record(90010, OBJECT_NAME=name, MEAN_MOTION=15.9),
        record(90011, OBJECT_NAME=name, INCLINATION=82),
        record(90012, OBJECT_NAME=name, MEAN_MOTION=13),
        record(7, OBJECT_NAME="OBJECT A"),
    ]
    text = MIXED + as_tle(unnamed)
    found, filtered = constellation(text), constellation(text, name_filter="starlink-9")
    assert found.numbers.tolist() == [90001, 90002, 90003, 90010] and "1 with no name yet" in found.notes[0]
    assert (len(filtered.numbers), filtered.unnamed_left_out, found.unnamed_left_out) == (3, 1, 0)


@pytest.mark.slow
def test_a_decayed_satellite_never_comes_back():
    falling = record(2, MEAN_MOTION=15.9, BSTAR=0.02)
    elements = load(as_tle([record(1), falling]))
    days = np.arange(0, 30, 0.01)
    kept = np.array([2 in elements.at(EPOCH + timedelta(days=day)).numbers for day in days])
    satrec = Satrec.twoline2rv(*tle_lines(falling))
    errors, positions_km, _ = zip(*(satrec.sgp4_tsince(day * 1440) for day in days), strict=True)
    first_error = np.flatnonzero(errors)[0]
    assert kept[: first_error // 2].all()
    assert not kept[first_error:].any()
    # The trap is real: SGP4 later reports success, even at the radius of a low orbit.
    assert (np.linalg.norm(positions_km, axis=1) < 7000)[first_error:][np.equal(errors[first_error:], 0)].any()
    assert "1 satellite as decayed" in elements.at(EPOCH + timedelta(days=29)).notes[-1]


def test_a_stated_decay_date_counts():
    text = json.dumps([record(1, DECAY_DATE=None), record(2, DECAY_DATE="2026-03-02")])
    assert [constellation(text, days).numbers.tolist() for days in (0, 1)] == [[1, 2], [1]]
    with pytest.raises(InputError, match="every satellite has decayed"):
        constellation(text, 1, name_filter="starlink-2")


def test_name_filter():
    default = constellation(MIXED)
    assert default.numbers.tolist() == [90001, 90002, 90003]
    assert "3 satellites named Starlink, of 5 objects" in default.notes[0]
    assert constellation(MIXED, name_filter=" OneWeb ").numbers.tolist() == [5]
    assert len(constellation(MIXED, name_filter="*").numbers) == 5
    assert constellation(as_tle([record(OBJECT_NAME="ONEWEB-5")])).notes == ()


@pytest.mark.parametrize(("text", "message"), [(MIXED, "no satellite's name"), (as_tle(RECORDS, ""), "has no names")])
def test_name_filter_that_matches_nothing(text, message):
    with pytest.raises(InputError, match=message) as caught:
        constellation(text, name_filter="kuiper")
    assert caught.value.field == "name_filter"


@pytest.mark.parametrize("sign", [1, -1])
def test_age_warns_then_refuses(sign):
    text = as_csv([record(1, days=-0.5), record(2), record(3, days=2)])
    assert load(text).default_start == EPOCH
    assert "do not rely" not in " ".join(constellation(text, sign * 2.9).notes)
    assert constellation(text, sign * 3.1).age_days == pytest.approx(sign * 3.1)
    assert "3.1 days" in constellation(text, sign * 3.1).notes[0]
    with pytest.raises(InputError, match=r"30\.5 days.*`allow_stale`") as caught:
        constellation(text, sign * 30.5)
    assert caught.value.field == "allow_stale"
    assert "30.5 days" in constellation(text, sign * 30.5, allow_stale=True).notes[0]


def test_stale_sets_in_a_fresh_file_are_counted():
    assert "1 satellite are over 30 days" in constellation(as_csv([*RECORDS, record(1, days=-40)])).notes[0]


def test_repeats_reuse_the_result_and_threads_agree():
    assert constellation(MIXED) is constellation(MIXED)
    with ThreadPoolExecutor(4) as pool:
        keys = set(pool.map(lambda step: constellation(MIXED + "\n" * (step % 5), step / 100).key, range(200)))
    assert keys == {constellation(MIXED).key}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("No GP data found", "not orbital elements.*'No GP data found'"),
        ("<!DOCTYPE html><html>Forbidden</html>", "web page"),
        ("[]", "holds no orbital elements"),
        (b"\x89PNG\0\0\0\rIHDR\x01\x02", "not a text file"),
    ],
)
def test_other_files_are_refused(content, message):
    with pytest.raises(InputError, match=f"^orbits: .*{message}") as caught:
        load(content)
    assert caught.value.field == "elements"


@pytest.mark.parametrize(
    ("head", "item"),
    [
        (as_tle(RECORDS), "1 \n"),
        (as_csv(RECORDS), "x\nx\nx\nx\n"),
        ("[", '{"EPOCH":1},'),
        ("<ndm>", "<EPOCH>"),
        ("CCSDS_OMM_VERS = 2.0\n", "EPOCH = x\n"),
    ],
    ids=WRITERS,
)
def test_too_many_satellites_are_refused_before_any_is_parsed(head, item):
    with pytest.raises(InputError, match="limit of 250,000"):
        load(head + item * (MAX_SETS + 1))


@pytest.mark.slow
def test_the_examples_in_the_manual_load():
    page = (Path(__file__).parents[2] / "docs" / "orbits.md").read_text(encoding="utf-8")
    *one_satellite, shells = re.findall(r"```(?:text|csv|json|xml|toml)\n(.*?)```", page, re.DOTALL)
    assert len(one_satellite) == len(WRITERS)
    assert len({constellation(text).key for text in one_satellite}) == 1
    assert len(constellation(shells).numbers) == 30_000


def loads_soundly_or_is_refused(content):
    try:
        elements = load(content)
        found = elements.at(elements.default_start)
    except InputError as error:
        assert str(error).startswith("orbits")
        return None
    assert (np.diff(found.numbers) > 0).all()
    assert all(np.isfinite(satrec.sgp4_tsince(0)[1]).all() for satrec in found.satrecs)
    return found


@quick
@given(st.binary(max_size=200) | st.text(max_size=200).map(str.encode))
def test_any_bytes(content):
    loads_soundly_or_is_refused(content)


@pytest.mark.slow
@pytest.mark.parametrize("sample", SAMPLES, ids=[*WRITERS, "shells"])
@settings(quick, max_examples=150)
@given(st.data())
def test_any_edit(sample, data):
    start = data.draw(st.integers(0, len(sample)))
    end = start + data.draw(st.sampled_from([0, 1, 2, 10, 10_000]))
    patch = data.draw(st.text('0123456789eE.,;:-+ \n"<>[]{}=', max_size=4) | st.text(max_size=3))
    loads_soundly_or_is_refused(sample[:start] + patch + sample[end:])


@pytest.mark.slow
@settings(quick, max_examples=300)
@given(st.sampled_from([*record(), "DECAY_DATE"]), st.none() | st.floats() | st.integers() | st.lists(st.text()))
def test_any_json_value(key, value):
    loads_soundly_or_is_refused(json.dumps([record(**{key: value})]))


@quick
@given(st.integers(0, 138), st.sampled_from("0123456789"))
def test_no_mistyped_digit_moves_a_tle_satellite(place, digit):
    text = as_tle([record()], "")
    found = loads_soundly_or_is_refused(text[:place] + digit + text[place + 1 :])
    assert found is None or found.key == constellation(text).key
