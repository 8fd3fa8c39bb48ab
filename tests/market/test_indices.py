from datetime import date
from decimal import Decimal

import pytest

from revma.market.days import DayPrices, DayUplift, quarters_in
from revma.market.indices import PriceBook
from revma.pricing.holds import Cause, Held
from revma.pricing.period import DAY, Period
from tests.market.files import one_day

FIRST, SECOND, THIRD = date(2026, 1, 1), date(2026, 1, 2), date(2026, 1, 3)


def flat(day, price, load=None):
    return DayPrices.of(day, [price] * quarters_in(day), load and [load] * quarters_in(day))


def held(index, period):
    with pytest.raises(Held) as raised:
        index(period)
    return raised.value.cause, raised.value.facts["day"]


def test_an_athens_day_opens_with_the_last_hour_of_the_cet_day_before():
    book = PriceBook([DayPrices.of(FIRST, [0] * 23 + [2400]), DayPrices.of(SECOND, [0] * 23 + [9900])])
    assert str(book.period_mean(one_day(SECOND))) == "1.00"
    assert book.hourly(one_day(SECOND)).tolist() == [2400] + [0] * 23


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 29), 23), (date(2025, 10, 26), 25)])
def test_a_day_of_a_clock_change_weighs_by_its_own_hours(day, hours):
    book = PriceBook([flat(day - DAY, hours * 100), flat(day, 0)])
    assert len(book.hourly(one_day(day))) == hours
    assert book.period_mean(one_day(day)) == 1


def test_a_month_weighs_every_day_alike_however_long():
    month = Period.month_of(date(2026, 3, 1))
    assert PriceBook(flat(day, 31_000 * (day.day == 29)) for day in month).month(month.start) == 10


def test_an_hours_price_rounds_a_half_away_from_zero():
    book = PriceBook([flat(FIRST, 0), DayPrices.of(SECOND, [1, 1, 0, 0, -1, -1, 0, 0, -1, 0, 0, 0] + [0] * 84)])
    assert book.hourly(one_day(SECOND))[1:4].tolist() == [1, -1, 0]


def test_daily_means_are_not_rounded_inside_an_index():
    # The days come to 0.5 and 0.25 cents: 0.375 together, but 0.5 if each were rounded first.
    days = [DayPrices.of(FIRST, [1, 0] * 12, [5] * 24), DayPrices.of(SECOND, [1, 0] * 12, [1, 3] * 12)]
    assert str(PriceBook(days).weighted(Period(FIRST, THIRD))) == "0.00"


def test_uplift_is_that_of_fourteen_days_before():
    book = PriceBook([], [DayUplift.of(FIRST, Decimal("10.004")), DayUplift.of(SECOND, Decimal("20.006"))])
    assert str(book.uplift(Period(FIRST, THIRD).shifted(14))) == "15.01"
    assert held(book.uplift, one_day(THIRD).shifted(14)) == (Cause.UPLIFT, "2026-01-03")


def test_a_hold_names_what_is_missing_and_the_day():
    book = PriceBook([flat(SECOND, 100)])
    assert held(book.period_mean, one_day(SECOND)) == (Cause.PRICES, "2026-01-01")
    assert held(book.hourly, one_day(THIRD)) == (Cause.PRICES, "2026-01-03")
    assert held(book.weighted, one_day(SECOND)) == (Cause.LOAD, "2026-01-02")
    assert book.month(FIRST) is None


def test_one_bill_cannot_spoil_the_hourly_prices_of_the_next():
    with pytest.raises(ValueError, match="read-only"):
        PriceBook([flat(FIRST, 1), flat(SECOND, 1)]).hourly(one_day(SECOND))[0] = 2
