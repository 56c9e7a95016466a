import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skyshare_core.errors import InputError
from skyshare_core.inputs.toml_files import number_in, parse_toml, read_toml


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("height = 5,5", "point, not a comma"),
        ("height = 1,200", "thousands"),
        ("height = 30 000", "thousands"),
        ("height = 550 km", "without its unit"),
        ("tilt = 53°", "without its unit"),
        ("level = -1e2dB", "without its unit"),
        ("name = Beacon", "stand in quotes"),
        ("name = “Beacon”", "curly"),
        ('name = "Beacon”', "curly"),
        ("name = ‘Beacon’", "curly"),
        ('name = "Beacon', "closing quote"),
        ("name = 'Beacon", "closing quote"),
        ('name = "C:\\orbits"', "backslash"),
        ("level = –90", "minus sign"),
        ("level = .5", "digit on each side"),
        ("level = 053", "begin with a zero"),
        ("level = 5;", "semicolon"),
        ('name = "a",', "No comma"),
        ("level =", "value is missing"),
        ("level: 5", "not a colon"),
        ("my level = 5", "no spaces"),
        ("// remark", "begins with #"),
        ("level = 5 // remark", "begins with #"),
        ("My fleet", "key = value"),
        ("[[table]", "as many ]"),
        ("[table]", "clashes"),
        ("first = 2", "twice"),
    ],
)
@pytest.mark.parametrize("rest", ["", "\nlast = 1\n"], ids=["at the end", "in the middle"])
def test_a_slip_gets_its_line_and_its_cause(line, cause, rest):
    with pytest.raises(InputError) as caught:
        read_toml(f"[[table]]\nfirst = 1\n{line}{rest}", "mine.toml")
    assert str(caught.value).startswith(f"mine.toml, line 3: {line!r}") and cause in str(caught.value)


def test_keys_are_read_in_any_case_unless_that_makes_two_of_them_one():
    assert read_toml('[[Shell]]\nAltitude-KM = "Low"', "a") == {"shell": [{"altitude_km": "Low"}]}
    with pytest.raises(InputError, match="'low_GHz' and 'low_ghz' are one key"):
        read_toml("low_GHz = 1\nlow_ghz = 2", "a")


@pytest.mark.parametrize(
    ("text", "key", "number"),
    [
        ("11.2 GHz", "low_ghz", 11.2),
        ("11200MHz", "low_ghz", 11.2),
        ("0,25 ghz", "channel_mhz", 250),
        ("1 200 km", "altitude_km", 1200),
        ("87.9°", "inclination_deg", 87.9),
        ("-90 dB(W/Hz)", "eirp_dbw_per_hz", -90),
        ("1e1", "low_ghz", 10),
    ],
)
def test_a_number_with_its_unit(text, key, number):
    assert number_in(text, key) == number


@pytest.mark.parametrize(
    ("text", "key", "cause"),
    [("11 km", "low_ghz", "in GHz or"), ("-60 dBm/Hz", "eirp_dbw_per_hz", "dBW/Hz"), ("1,200 km", "a_km", "ambiguous")],
)
def test_a_wrong_unit_is_never_dropped(text, key, cause):
    with pytest.raises(InputError, match=cause):
        number_in(text, key)


@pytest.mark.parametrize(
    "text",
    [
        "k" + ".k" * 50_000 + " = 1",
        "'k'" + ' . "=,#"' * 50_000 + " = 1",
        "[k" + ".k" * 50_000 + "]",
        "k = " + "[" * 50_000,
        "k = " + "{k = " * 50_000,
    ],
    ids=["key", "quoted key", "heading", "lists", "tables"],
)
def test_depth_is_refused_before_parsing(text):
    with pytest.raises(InputError, match="limit of 16 levels"):
        read_toml(text, "a")


def test_texts_comments_and_numbers_have_no_depth():
    deep = "[a." * 40 + "a." * 40
    texts = f"'{deep}'", f'"\\"{deep}"', f"'''\n{deep}''''", f'""""\n{deep}"""', f"[{'1.5, ' * 40}]"
    text = "".join(f"key{number} = {each}  # {deep}\n" for number, each in enumerate(texts))
    assert parse_toml(text, "a") == tomllib.loads(text)


@settings(derandomize=True, deadline=None, database=None)
@given(st.text("ab1.,=[]{}\"'#\\ \n", max_size=16))
def test_any_text_is_read_as_the_parser_reads_it_or_refused(text):
    try:
        expected = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        with pytest.raises(InputError, match=r"^a, line \d"):
            parse_toml(text, "a")
    else:
        assert parse_toml(text, "a") == expected
