from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from skyshare_core.errors import InputError
from skyshare_core.inputs.times import format_utc, parse_start, parse_utc
from tests.inputs.saved import seeded


@pytest.mark.parametrize(
    "text",
    [
        "2026-01-22T15:04:00",
        "2026-01-22t15:04z",
        " 2026-01-22 15:04:00.000 UTC",
        "2026-01-22T20:34+05:30",
        "2026-01-22 10:04:00 -0500",
        "2026-01-23 04:04 UTC+13",
        "20260122T150400Z",
        "2026-022T15:04:00",
        "2026/1/22 15:04",
        "22.01.2026 15:04:00,0",
        "1/22/2026 3:04 PM",
        "Thu, 22 Jan 2026 15:04:00 GMT",
        "January 22nd, 2026 at 3:04 p.m.",
        "2026-Jan-22 15:04",
    ],
)
def test_spellings(text):
    assert format_utc(parse_utc(text)) == "2026-01-22T15:04:00Z"


@pytest.mark.parametrize("text", ["2026-02-01", "1 Feb 2026 12:00 AM", "2026-01-31T24:00", "20260201"])
def test_midnight(text):
    assert parse_utc(text) == datetime(2026, 2, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("01/02/2026 08:00", "day or the month"),
        ("22/01/26", "fewer than four digits"),
        ("2026-01-22 08:00 CST", "time zone"),
        ("2026-02-30T08:00:00", "exists"),
        ("2026-366T08:00:00", "exists"),
        ("2015-06-30T23:59:60.5Z", "leap second"),
        ("20150630T235960Z", "leap second"),
        ("1 Jul 2015 08:59:60 +09:00", "leap second"),
        ("2015-06-29T23:59:60", "exists"),
        ("2026-01-22 13:00 PM", "exists"),
        ("0001-01-01T00:00:00", "outside the years"),
        ("46044.33", "not a date"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_utc(text)


@seeded
@given(st.integers(0, 4 * 10**15), st.integers(-48, 56))
def test_what_python_writes_reads_back(microseconds, quarters):
    when = datetime(1990, 1, 1, tzinfo=UTC) + timedelta(microseconds=microseconds)
    local = when.astimezone(timezone(timedelta(minutes=15 * quarters)))
    assert parse_utc(local.isoformat()) == parse_utc(format_utc(local)) == when


@seeded
@given(st.text() | st.from_regex(r"\d{1,5}[-/.]\d{1,3}[-/.]\d{1,12}[T ]\d\d?:\d\d(Z|[+-]\d{1,4}| PM)?", fullmatch=True))
def test_any_text_gives_a_time_or_our_error(text):
    with suppress(InputError):
        assert parse_utc(text).utcoffset() == timedelta(0)


NEW_YEARS_EVE = datetime(2026, 12, 31, 23, 30, 5, 999, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "instant"),
    [
        ("tomorrow 20:00", "2027-01-01T20:00:00Z"),
        ("Today 8pm", "2026-12-31T20:00:00Z"),
        ("tomorrow, at 8:15 a.m. UTC", "2027-01-01T08:15:00Z"),
        ("8 PM tomorrow", "2027-01-01T20:00:00Z"),
        ("yesterday at noon", "2026-12-30T12:00:00Z"),
        ("tonight 22:00", "2026-12-31T22:00:00Z"),
        ("tomorrow", "2027-01-01T00:00:00Z"),
        ("tomorrow 20:00 +02:00", "2027-01-02T18:00:00Z"),  # where it is 1 January already
        (" Now", "2026-12-31T23:30:05Z"),
        ("22 Jan 2026 12am", "2026-01-22T00:00:00Z"),
    ],
)
def test_a_start_may_name_its_day(text, instant):
    assert format_utc(parse_start(text, NEW_YEARS_EVE)) == instant


@pytest.mark.parametrize(
    "text", ["tomorrow 8", "tomorrow 25:00", "today 13pm", "tomorrow 20:00 CET", "tonight 2am", "today tomorrow"]
)
def test_a_start_that_is_unclear_is_refused_as_it_was_typed(text):
    with pytest.raises(InputError, match=text):
        parse_start(text, NEW_YEARS_EVE)


def test_a_file_cannot_name_a_day_that_moves():
    with pytest.raises(InputError):
        parse_utc("tomorrow 20:00")
