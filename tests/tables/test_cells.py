from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from revma.tables import BadCell, cells, fold

SOCIAL = cells.choice({"A": "a", "B": "b", "Κοινωνικό τιμολόγιο": "social"})


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *[(cell, "1234.56") for cell in ("1.234,56", "1,234.56", "1 234,56", "1\u00a0234,56 €", "€1234.56", 1234.56)],
        *[(cell, "-12.5") for cell in ("−12,5", "(12.50)", "12,50-", "-€12.50", "€ -12,5", "-1.25E+01")],
        *[(cell, "0.3") for cell in (0.1 + 0.2, "0.30000000000000004", "0,300", ",3", '="0,3"', "+0.3 kWh")],
        (100.1 - 100, "0.1"),
        ("1.234.567", "1234567"),
        ("1234,567", "1234.567"),
        ("6%", "6"),
        ("85 τ.μ.", "85"),
    ],
)
def test_number_is_read_in_every_spelling(cell, expected):
    assert cells.number().parse(cell) == Decimal(expected)


@pytest.mark.parametrize(
    ("kind", "cell", "cause"),
    [
        *[
            (cells.number(), cell, "not a number")
            for cell in ("NaN", "inf", float("inf"), True, "1_000", "1.23.4", "12 34", "(5", "-5-", "5k", date.min)
        ],
        (cells.number(), "1e99", "too large"),
        (cells.number(), "$5", "unit or currency"),
        (cells.number(), "5 MWh", "unit or currency"),
        (cells.number(), "1.234", "could mean 1234 or 1.2340"),
        (cells.number(places=2), "0.125", "more than 2 decimals"),
        (cells.number(0, 10), "-1", "less than 0"),
        (cells.number(0, 10), "11", "more than 10"),
        (cells.integer(), "1,5", "not a whole number"),
        (cells.day(), "31/02/2026", "not in the calendar"),
        (cells.day(), "01/31/2026", "day first"),
        *[(cells.day(), cell, "2000 to 2100") for cell in ("31/12/1999", "1/1/99", "9999-12-31", 12.0)],
        *[(cells.day(), cell, "not a date") for cell in ("soon", "2026-01", "5 Foo 2026", time(1), float("nan"))],
        *[(cells.moment(), f"2026-01-05 {rest}", "time of day") for rest in ("24:15", "10:61", "10:00 PST", "10")],
        (cells.clock(), "25:00", "time of day"),
        (cells.text(), "a\0b", "U+0000"),
        (cells.text(), "#REF!", "spreadsheet error"),
        (cells.text(3), "abcd", "most allowed is 3"),
        *[(cells.digits(9), cell, "digits are lost") for cell in ("1.00E+08", "1,23457E+11", 1.2345678912345678e17)],
        *[(cells.digits(), cell, "made of digits") for cell in ("12a", "-5", 12.5, "٣")],
        (cells.yes_no(), "maybe", "not one of: yes, no"),
        (SOCIAL, " ", "value is needed"),
    ],
)
def test_bad_cell_is_refused_with_its_cause(kind, cell, cause):
    with pytest.raises(BadCell) as refusal:
        kind.parse(cell)
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    "cell",
    [
        *["2026-02-03", "3/2/2026", "03.02.2026", "3-2-26", "2026/02/03", "20260203", "46056", "3-Feb-26"],
        *["Τρίτη, 3 Φεβρουαρίου 2026", "Feb 3, 2026", "03/02/2026 11:59 μ.μ.", "2026-02-02T22:30:00Z"],
        *[46056.75, 20260203.0, date(2026, 2, 3), datetime(2026, 2, 3, 9)],
    ],
)
def test_day_is_read_in_every_spelling(cell):
    assert cells.day().parse(cell) == date(2026, 2, 3)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("31/01/2026 24:00", datetime(2026, 2, 1)),
        ("2026-01-31T24:00:00+02:00", datetime(2026, 1, 31, 22, tzinfo=UTC)),
        ("25/10/2026 03:15 EEST", datetime(2026, 10, 25, 0, 15, tzinfo=UTC)),
        ("25/10/2026 03:15 UTC+2", datetime(2026, 10, 25, 1, 15, tzinfo=UTC)),
        ("5/1/2026 12:15:00 πμ", datetime(2026, 1, 5, 0, 15)),
        (46056.0104166666, datetime(2026, 2, 3, 0, 15)),
    ],
)
def test_moment_is_aware_only_with_an_offset(cell, expected):
    assert cells.moment().parse(cell) == expected


@pytest.mark.parametrize("cell", ["13:30", "13:30:00", "1:30 PM", "1:30 μμ", time(13, 30), 0.5625, "0,5625"])
def test_clock_is_the_time_since_midnight(cell):
    assert cells.clock().parse(cell) == timedelta(hours=13, minutes=30)


@pytest.mark.parametrize(
    "cell", ["012345678", "12345678", 12345678.0, "12345678.0", '="012345678"', "EL 012-345-678", "12.345.678"]
)
def test_identifier_gets_its_leading_zero_back(cell):
    assert cells.digits(pad_to=9).parse(cell) == "012345678"


def test_words_match_in_any_case_accent_or_alphabet():
    assert fold(" ΟΔΌΣ  Ένα") == fold("οδος ενα")
    assert [SOCIAL.parse(cell) for cell in ("a", "Β", "ΚΟΙΝΩΝΙΚΟ_ΤΙΜΟΛΟΓΙΟ")] == ["a", "b", "social"]
    assert [cells.yes_no().parse(cell) for cell in ("ΝΑΙ", "NAI", True, 1.0)] == [True] * 4
    assert [cells.yes_no().parse(cell) for cell in ("Όχι", "OXI", False, "N")] == [False] * 4


def test_text_is_composed_and_keeps_its_line_breaks():
    assert cells.text().parse(" Οδο\u0301ς 1\r\nΑθήνα ") == "Οδός 1\nΑθήνα"


@given(st.decimals(-(10**9), 10**9, places=2))
def test_any_amount_survives_greek_and_english_spelling(amount):
    english = f"{amount:,f}"
    greek = english.translate(str.maketrans(".,", ",."))
    assert cells.number(places=2).parse(english) == cells.number(places=2).parse(greek) == amount


@given(st.text("0123456789.,:-+/ eETZ()€", max_size=25) | st.text(max_size=8) | st.floats() | st.datetimes())
def test_any_cell_gives_a_value_or_a_refusal(cell):
    for kind in (cells.number(places=2), cells.day(), cells.moment(), cells.clock(), cells.digits(), cells.text()):
        try:
            assert kind.parse(cell) is not None
        except BadCell as refusal:
            assert refusal.message


@pytest.mark.parametrize(
    "span",
    [
        *["00:00-01:00", "14:00 - 14:15", "14:00–14:15", "23:00-00:00", "23:45-24:00", "8:00-12:00", "14:00-15"],
        *["00:00:00-01:00:00", "14:00 -14:15", "14:00 έως 14:15"],
    ],
)
def test_span_of_hours_is_never_read_as_a_time_with_an_offset(span):
    written = [(cells.clock(), span), *((cells.moment(), day + span) for day in ("2026-01-05 ", "5/1/26 "))]
    for kind, cell in written:
        with pytest.raises(BadCell, match="span of time"):
            kind.parse(cell)


def test_offset_west_of_greenwich_is_still_an_offset():
    for cell in ("2026-01-05T04:00:00-05:00", "2026-01-05 04:00:00-05:00", "2026-01-05T01:00-08:00"):
        assert cells.moment().parse(cell) == datetime(2026, 1, 5, 9, tzinfo=UTC)
