from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from revma.pricing.hours import Seasons, clock_hours, next_working_day
from revma.pricing.money import cents, divide
from revma.pricing.period import DAY, after_months
from revma.pricing.usage import first_days
from tests.pricing.pure import days


def test_both_ends_of_a_period_are_counted():
    assert days("2024-08-30", "2024-09-29").days == 31


def test_a_period_splits_into_its_calendar_months():
    assert days("2025-12-20", "2026-02-01").months() == [
        days("2025-12-20", "2025-12-31"),
        days("2026-01-01", "2026-01-31"),
        days("2026-02-01", "2026-02-01"),
    ]


@pytest.mark.parametrize(
    ("start", "months", "last_day"),
    [
        ("2025-01-15", 12, "2026-01-14"),
        ("2024-02-29", 12, "2025-02-28"),
        ("2025-01-31", 12, "2026-01-30"),
        ("2025-01-31", 1, "2025-02-28"),
        ("2025-10-31", 1, "2025-11-30"),
        ("2023-03-01", 12, "2024-02-29"),
    ],
)
def test_a_term_from_a_day_that_the_later_month_lacks_ends_on_its_last_day(start, months, last_day):
    assert str(after_months(date.fromisoformat(start), months) - DAY) == last_day


@pytest.mark.parametrize(("euros", "rounded"), [("0.005", 1), ("-0.005", -1), ("0.025", 3), ("0.00499", 0)])
def test_a_half_cent_goes_away_from_zero(euros, rounded):
    assert cents(Decimal(euros)) == rounded


@given(st.integers(-(10**9), 10**9), st.integers(1, 1000))
def test_integer_division_rounds_as_money_does(numerator, denominator):
    assert divide(numerator, denominator) == cents(Decimal(numerator) / denominator / 100)


def test_197_kwh_over_31_days_gives_13_to_the_first_two():
    assert first_days(197_000, 2, 31) == 13_000


@given(st.integers(0, 10**7), st.integers(1, 400))
def test_splitting_by_days_gives_no_day_a_negative_share_and_loses_nothing(wh, length):
    running = [first_days(wh, count, length) for count in range(length + 1)]
    assert running == sorted(running)
    assert (running[0], running[-1]) == (0, wh)


def test_the_clock_skips_and_repeats_three_o_clock():
    assert 3 not in clock_hours(date(2026, 3, 29))
    assert clock_hours(date(2025, 10, 26)).count(3) == 2


def test_a_due_date_moves_past_weekends_and_public_holidays():
    assert next_working_day(date(2026, 2, 21)) == date(2026, 2, 24)  # Clean Monday is the 23rd


def test_seasons_wrap_around_the_year_and_midnight():
    seasons = Seasons.parse("11-4: 02-04; 5-10: 23-01")
    assert (seasons.by_month[0], seasons.by_month[5]) == ({2, 3}, {23, 0})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1-6: 02-04", "no season has month 7"),
        ("1-12: 1-2; 3-3: 1-2", "two seasons"),
        ("1-12: 2-25", "0–24"),
        ("x", "like"),
    ],
)
def test_bad_seasons_are_refused_with_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        Seasons.parse(text)
