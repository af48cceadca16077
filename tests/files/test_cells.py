from datetime import date, datetime

import pytest

from sced import InputError
from sced.files.cells import parse_flag, parse_number, parse_time


@pytest.mark.parametrize(
    ("text", "mark", "number"),
    [
        ("$25.50", ".", 25.5),
        ("1,000", ".", 1000),
        ("(250)", ".", -250),
        ("($1,250.00)", ".", -1250),
        ("-$3", ".", -3),
        ("\N{MINUS SIGN}3", ".", -3),
        (" 1E5 ", ".", 1e5),
        ("1 000", ".", 1000),
        ("1.000,5", ",", 1000.5),
        ("1.000", ",", 1000),
        ("0,25", None, 0.25),
        ("1e-320", ".", 0),
    ],
)
def test_numbers(text, mark, number):
    assert parse_number(text, lambda: mark) == number


@pytest.mark.parametrize(
    "cell", ["nan", "inf", "1e999", "1,5", "1_0", "12 MW", "--1", "", True, float("inf"), 10**400, [1]]
)
def test_what_is_not_a_number(cell):
    with pytest.raises(InputError):
        parse_number(cell)


def test_an_ambiguous_number_is_not_guessed():
    with pytest.raises(InputError, match="decimal mark or a thousands mark"):
        parse_number("1,000", lambda: None)


def test_flags():
    assert [parse_flag(cell) for cell in ("yes", " Y", "TRUE", 1, True, "no", "N", 0)] == [True] * 5 + [False] * 3


@pytest.mark.parametrize(
    "cell",
    [
        *("2018-11-02", "2018-11-02 00:00", "2018-11-02T05:00:00Z", "2018-11-02 00:00 CDT", "2018-11-01 24:00"),
        *("11/2/2018 12:00 AM", "11/02/18 0:00:00", date(2018, 11, 2), datetime(2018, 11, 1, 23, 59, 59, 999_990)),
    ],
)
def test_times(cell):
    assert parse_time(cell).isoformat() == "2018-11-02T00:00:00-05:00"


@pytest.mark.parametrize("cell", ["13/1/2018", "2018-02-30", "2018-11-01 24:30", "noon", 43405, "0001-01-01"])
def test_what_is_not_a_time(cell):
    with pytest.raises(InputError):
        parse_time(cell)
