from datetime import date

import pytest

from revma.billing.quoting import quote
from revma.core.refusals import Refused
from revma.market.days import DayUplift
from revma.market.storing import store_uplift
from revma.pricing.period import Period
from tests.backoffice.office import TODAY, billed_account
from tests.making import site

JANUARY = date(2026, 1, 1)


@pytest.mark.parametrize("tariff", ["home-easy", "home-index"])
def test_a_quote_with_its_guarantee_is_the_first_real_bill_at_the_declared_use(prices, tariff):
    found = quote(site(), tariff, JANUARY, on=TODAY)
    bill = billed_account(found.wh // 1000, tariff).bills.get()
    assert found.total + found.guarantee == sum(line.amount for line in bill.lines.exclude(code="rounding"))
    assert (found.wh, found.prices_through, found.note) == (310_000, None, "")


def test_a_mandate_waives_the_guarantee(prices):
    guarantees = [quote(site(), "home-index", JANUARY, on=TODAY, mandate=each).guarantee for each in (False, True)]
    assert guarantees == [5000, 0]


@pytest.mark.parametrize(
    "tariff", ["happy-hour-business-l", "protect-4-business-l", "business-3-zero", "special-business"]
)
def test_a_start_beyond_the_loaded_prices_uses_the_latest_and_says_so(prices, tariff):
    store_uplift(days=[DayUplift(day, 10**7) for day in Period(date(2025, 12, 1), date(2026, 2, 10))], source="made up")
    found = quote(site("Γ23" if "zero" in tariff else "Γ21", interval_meter=True), tariff, date(2026, 10, 10), on=TODAY)
    assert found.total > 0
    assert date(2026, 2, 1) < found.prices_through <= date(2026, 2, 28)
    assert str(found.prices_through) in found.note


def test_without_any_prices_an_indexed_tariff_is_not_quoted(db):
    with pytest.raises(Refused, match="ΤΕΑ is known neither"):
        quote(site(), "home-index", JANUARY, on=TODAY)


def test_a_tariff_that_the_connection_may_not_have_is_not_quoted(prices):
    with pytest.raises(Refused, match="does not allow category"):
        quote(site("Γ21"), "home-easy", JANUARY, on=TODAY)
