"""Times as people write them. Everything inside the program is an aware UTC datetime."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from skyshare_core.errors import InputError
from skyshare_core.inputs.decoding import quoted

FIRST_YEAR, LAST_YEAR = 1957, 2199
_HINT = "write it like 2026-01-22T08:00:00Z"
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:n]: i for i, name in enumerate(_MONTHS.split(), 1) for n in (3, 4, 9)}
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?Z?|\d{8}T\d{4}(?:\d\d(?:\.\d+)?)?(?:Z|[+-]\d{2,4})?")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_DATE_AND_CLOCK = re.compile(
    r"(?P<date>.+?)(?:t|_|,? (?:at )?)(?P<hour>\d\d?)"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m\b))"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>.*)"
)
_DAYS_AHEAD = {"yesterday": -1, "today": 0, "tonight": 0, "tomorrow": 1}
_NAMED_DAY = re.compile(rf"\b(?:{'|'.join(_DAYS_AHEAD)})\b", re.IGNORECASE)
_ZONE = re.compile(r"(?:z|utc?|gmt|\(utc\))? ?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?)?(?: utc)?")


def parse_utc(text: str) -> datetime:
    """An aware UTC time. No zone means UTC, and a date alone its midnight. The caller adds the place to an error.

    Takes ISO 8601 (by day of year too), month names, AM and PM, and day and month in either order where only
    one order is possible.
    """
    try:
        when = _from_iso(text) or _from_other_spelling(" ".join(text.lower().split()))
    except InputError as error:
        raise InputError(f"{quoted(text)} {error}: {_HINT}.") from None
    except (ValueError, OverflowError):
        if _is_leap_second(text):
            raise InputError(
                f"{quoted(text)} names a leap second, which times here cannot hold: give the second before or after."
            ) from None
        raise InputError(f"{quoted(text)} is not a date and time that exists: {_HINT}.") from None
    if not FIRST_YEAR <= when.year <= LAST_YEAR:
        raise InputError(f"{quoted(text)} is outside the years {FIRST_YEAR} to {LAST_YEAR}.")
    return when


def is_relative(text: str) -> bool:
    """Whether the instant that `parse_start` reads depends on when it is asked."""
    return text.strip().lower() == "now" or bool(_NAMED_DAY.search(text))


def parse_start(text: str, now: datetime | None = None) -> datetime:
    """As `parse_utc`, and also "now", "tomorrow 20:00" or "8pm today". The day is UTC's, unless an offset is given."""
    if not is_relative(text):
        return parse_utc(text)
    now = now or datetime.now(UTC)
    if not (named := _NAMED_DAY.search(text)):
        return now.replace(microsecond=0)
    day = named[0].lower()
    clock = " ".join(f"{text[: named.start()]} {text[named.end() :]}".lower().replace("noon", "12:00").split())
    written = f"{now:%Y-%m-%d} {clock.strip(', ') or '00:00'}"
    try:
        when = parse_utc(written)
    except InputError:
        raise InputError(f"{quoted(text)} is not a day and a time: write it like tomorrow 20:00, in UTC.") from None
    parts = _DATE_AND_CLOCK.fullmatch(written)
    offset = _offset(parts["zone"] if parts else "")
    if day == "tonight" and (when + offset).hour < 12:
        raise InputError(f"{quoted(text)} could be on either day: write today or tomorrow, and the time.")
    return when + ((now + offset).date() - now.date()) + timedelta(days=_DAYS_AHEAD[day])


def format_utc(when: datetime) -> str:
    """ISO 8601 with Z, and with microseconds only where there are any. No zone means UTC."""
    return _in_utc(when).isoformat().replace("+00:00", "Z")


def _is_leap_second(text: str) -> bool:
    """Whether it is a 61st second of the last minute of June or December, in any zone."""
    before, count = re.subn(r"(?:(?<=:\d\d:)|(?<=T\d{4}))60", "59", text)
    with suppress(InputError):
        return bool(count) and f"{parse_utc(before):%m-%d %H:%M}" in ("06-30 23:59", "12-31 23:59")
    return False


def _in_utc(when: datetime) -> datetime:
    return when.astimezone(UTC) if when.tzinfo else when.replace(tzinfo=UTC)


def _from_iso(text: str) -> datetime | None:
    return _in_utc(datetime.fromisoformat(text)) if _ISO.fullmatch(text) else None


def _from_other_spelling(text: str) -> datetime:
    if len(text) > 80:
        raise InputError("is not a date and time")
    text = _WEEKDAY.sub("", text.replace("\u2212", "-"))
    if not (parts := _DATE_AND_CLOCK.fullmatch(text)):
        return _midnight(text.removesuffix("z").removesuffix(" utc"))
    hour, minute = int(parts["hour"]), int(parts["minute"] or 0)
    second = float((parts["second"] or "0").replace(",", "."))
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + 12 * (parts["half"] == "p")
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0):
        raise ValueError
    return _midnight(parts["date"]) + timedelta(hours=hour, minutes=minute, seconds=second) - _offset(parts["zone"])


def _offset(zone: str) -> timedelta:
    parts = _ZONE.fullmatch(zone)
    if not parts or int(parts["hours"] or 0) > 14:
        raise InputError("has a time zone that is neither UTC nor an offset such as +02:00")
    offset = timedelta(hours=int(parts["hours"] or 0), minutes=int(parts["minutes"] or 0))
    return -offset if parts["sign"] == "-" else offset


def _midnight(text: str) -> datetime:
    if ordinal := re.fullmatch(r"(\d{4})-(\d{3})", text):
        when = datetime(int(ordinal[1]), 1, 1, tzinfo=UTC) + timedelta(days=int(ordinal[2]) - 1)
        if when.year != int(ordinal[1]):
            raise ValueError
        return when
    if re.fullmatch(r"(?:19|2[01])\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    words = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text))
    if len(words) != 3 or not all(word.isdecimal() or word in _MONTH_NUMBERS for word in words):
        raise InputError("is not a date and time")
    first, second, third = (_MONTH_NUMBERS.get(word) or int(word) for word in words)
    if first > 999:
        return datetime(first, second, third, tzinfo=UTC)
    if third <= 999:
        raise InputError("is ambiguous, as its year has fewer than four digits")
    if words[0].isalpha() or second > 12:
        return datetime(third, first, second, tzinfo=UTC)
    if words[1].isalpha() or first > 12 or first == second:
        return datetime(third, second, first, tzinfo=UTC)
    raise InputError("is ambiguous, as the day or the month could come first")
