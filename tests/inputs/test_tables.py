from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from skyshare_core.errors import InputError
from skyshare_core.inputs.tables import MAX_NESTING, read_json, read_table
from tests.inputs.saved import seeded


def read(text, **options):
    return read_table(text, "t.csv", ["a", "B_2", "c"], max_rows=5, **options)


def test_rows_keep_their_lines_past_titles_comments_and_repeated_headers():
    table = read('a\n\nother,b (2),A\nx,"two\nlines",1\n# note\nother,b (2),A\n\ny,3,4\n')
    assert list(table.records()) == [(4, {"B_2": "two\nlines", "a": "1"}), (9, {"B_2": "3", "a": "4"})]
    assert table.ignored == ("other",)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b_2,c\n1,2,3\n1,2,5,3\n", "line 3: the columns are shifted"),
        ("a,b_2,c\n1,2,\n1,2,5,\n", "line 3: the columns are shifted"),
        ("a,b_2,c\n1,3\n", "line 2: the columns are shifted"),
        ('a,c\n1,"open\n2,3\n', "line 2: a quotation mark"),
        ("a,c,A\n1,2,3\n", "line 1: the columns 'a' and 'A'"),
        ("1,2,3\n", "no header"),
        ("a\n" + "1\n" * 6, "limit of 5 rows"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=f"t.csv.*{cause}"):
        read(text)


def test_shifted_rows_can_be_kept():
    table = read("a,c\n1,2\n3\n4,5\n", keep_shifted=True)
    assert (table.lines, list(table.shifted)) == ([2, 3, 4], [3])


@pytest.mark.parametrize("text", ["a;c\n1,234;0,5\n", "a;c\n1.234;0.5\n", "a,c\n1.234,1\n", 'a,c\n"1,234","0,5"\n'])
def test_the_rest_of_the_file_decides_the_decimal_mark(text):
    table = read(text)
    assert table.column("a", table.number) == [1.234]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"a": 1,\n"b": }', "line 2, column 6"),
        ('{"a": 1, "a": 2}', "'a' twice"),
        ("[" * (MAX_NESTING + 1) + "]" * (MAX_NESTING + 1), "nested deeper"),
        ("[" * 50_000, "nested deeper"),
        ("[" + "0," * 100_000 + "0]", "limit of 100,000 values"),
        ("9" * 5000, "digits"),
    ],
    ids=range(6),
)
def test_json_refusals(text, cause):
    with pytest.raises(InputError, match=f"t.json.*{cause}"):
        read_json(text, "t.json", max_values=100_000)


def test_json_at_the_nesting_limit():
    text = "[" * MAX_NESTING + "'[[['" + "]" * MAX_NESTING
    assert str(read_json(text.replace("'", '"'), "t.json")) == text


@seeded
@given(st.text('ac1,;"\n\t #', max_size=40))
def test_any_text_gives_a_table_or_our_error(text):
    with suppress(InputError):
        table = read(text, keep_shifted=True)
        assert all(len(row) == len(table.columns) for row in table.rows)
