from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from skyfield.units import Angle

from skyshare_core.errors import InputError
from skyshare_core.inputs.angles import parse_angle
from tests.inputs.saved import seeded


@pytest.mark.parametrize(
    ("text", "kind", "degrees"),
    [
        ("-00:30", "dec", -0.5),
        ("−0 30 36", "dec", -0.51),
        ("32°30′36″ S", "lat", -32.51),
        ("32:30:36S", "lat", -32.51),
        ("32 30 36 S", "lat", -32.51),
        ("32d30m36s", "lat", 32.51),
        ("32 d 30 m 36 s", "lat", 32.51),
        ("32d30m36s S", "lat", -32.51),
        ("N 38° 25.5'", "lat", 38.425),
        ("79,5 West", "lon", -79.5),
        ("1e1", "lon", 10),
        ("280.160161", "lon", -79.839839),
        ("12:30:36", "ra", 187.65),
        ("12h30m36s", "ra", 187.65),
        ("12.5h", "ra", 187.5),
        ("12.5", "ra", 12.5),
        ("187°39'", "ra", 187.65),
        ("360", "ra", 360),
    ],
)
def test_spellings(text, kind, degrees):
    assert parse_angle(text, kind) == pytest.approx(degrees, abs=1e-12)


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        ("91", "lat", "outside"),
        ("187:39:00", "ra", "outside"),
        ("40 E", "lat", "compass letter"),
        ("-80 W", "lon", "both a sign"),
        ("32d30m36S", "lat", "seconds or south"),
        ("10:60", "dec", "under 60"),
        ("10.5:30", "dec", "not a declination"),
        ("2h", "dec", "not a declination"),
        ("nan", "lon", "not a longitude"),
    ],
)
def test_refusals(text, kind, cause):
    with pytest.raises(InputError, match=cause):
        parse_angle(text, kind)


@pytest.mark.slow
@seeded
@given(st.floats(0, 359.9), st.floats(-90, 90))
def test_what_skyfield_writes_reads_back(ra, dec):
    assert parse_angle(Angle(hours=ra / 15).hstr(places=4), "ra") == pytest.approx(ra, abs=1e-6)
    assert parse_angle(Angle(degrees=dec).dstr(places=4), "dec") == pytest.approx(dec, abs=1e-6)


@pytest.mark.slow
@seeded
@given(st.text() | st.text("0123456789 .,:-+°'\"dmsheNSEW", max_size=12))
def test_any_text_gives_an_angle_or_our_error(text):
    with suppress(InputError):
        assert -180 <= parse_angle(text, "lon") <= 180
