import io
import json
from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest
from django.core.management import CommandError, call_command
from django.db import transaction

from revma.core.models import Alert, Event
from revma.core.refusals import Refused
from revma.market.days import DayPrices
from revma.market.models import MonthFigure
from revma.market.prices import market_on, price_book
from revma.market.publishing import publish_tea
from revma.market.storing import store_prices
from revma.market.summary import daily_means
from revma.pricing.period import Period

pytestmark = pytest.mark.django_db
JANUARY = Period.month_of(date(2026, 1, 1))
sent = []
follow_up = SimpleNamespace(delay=lambda: sent.append("sent"))


def _no_broker():
    raise ConnectionError


unreachable = SimpleNamespace(delay=_no_broker)


def store(price, days=JANUARY):
    return store_prices(days=[DayPrices.of(day, [price] * 24) for day in days], source="Made up")


def january_on(day):
    return market_on(day).month(JANUARY.start)


def publish(value, on):
    return publish_tea(month=JANUARY.start, eur_per_mwh=Decimal(value), on=on)


def test_a_month_is_computed_only_once_it_is_over():
    store(10_000)
    assert (january_on(date(2026, 1, 31)), january_on(date(2026, 2, 1))) == (None, 100)


def test_an_entered_figure_wins_from_its_date():
    store(10_000)
    publish("101.5", date(2026, 2, 5))
    publish("102", date(2026, 2, 9))
    publish("101.5", date(2026, 2, 5))
    assert [str(january_on(date(2026, 2, day))) for day in (4, 5, 9)] == ["100.00", "101.50", "102.00"]
    assert MonthFigure.objects.count() == Event.objects.filter(kind="tea.published").count() == 2


@pytest.mark.parametrize("value", ["0.11236", "11236", "NaN", "Infinity"])
def test_a_figure_that_is_not_in_euros_per_mwh_is_refused(value):
    with pytest.raises(Refused, match="at most two decimals"):
        publish(value, JANUARY.stop)


def test_the_book_is_loaded_once_until_something_changes(django_assert_num_queries):
    store(10_000)
    book = price_book()
    with django_assert_num_queries(3):
        january_on(JANUARY.stop)
    assert price_book() is book
    store(11_000)
    with django_assert_num_queries(5):
        assert january_on(JANUARY.stop) == 110


def test_prices_that_were_rolled_back_do_not_linger():
    for price in (100, 200):
        with transaction.atomic():
            store(price * 100)
            assert january_on(JANUARY.stop) == price
            transaction.set_rollback(True)


def test_daily_means_leave_gaps_for_missing_days():
    store(0, [date(2026, 1, 2)])
    assert list(daily_means(Period(date(2026, 1, 1), date(2026, 1, 4))).values()) == [None, 0, None]


def test_only_a_change_sends_the_follow_up_and_only_on_commit(settings, django_capture_on_commit_callbacks):
    settings.REVMA_ON_MARKET_CHANGE = "tests.market.test_prices.follow_up"
    sent.clear()
    with django_capture_on_commit_callbacks(execute=True):
        store(100)
        store(100)
        publish("1", JANUARY.stop)
        assert not sent
    assert len(sent) == 2
    assert Event.objects.get(kind="prices.stored").data["days"] == 31


def test_a_broker_that_is_down_does_not_fail_the_import(settings, django_capture_on_commit_callbacks):
    settings.REVMA_ON_MARKET_CHANGE = "tests.market.test_prices.unreachable"
    with django_capture_on_commit_callbacks(execute=True):
        assert store(100).added == 31
    assert "ConnectionError" in Alert.objects.get().message


def test_show_tea_prints_strings_or_null():
    store(10_000)
    call_command("publish_tea", "2026-02", "78,35", "--on", "2026-03-01", stdout=io.StringIO())
    call_command("show_tea", "2026-01-02", "2026-01-31", "--on", "2026-03-01", stdout=(out := io.StringIO()))
    expected = {"period_mean": "100.00", "weighted": None, "uplift": None, "months": {"2026-01": "100.00"}}
    assert json.loads(out.getvalue()) == expected
    assert market_on(date(2026, 3, 1)).month(date(2026, 2, 1)) == Decimal("78.35")
    with pytest.raises(CommandError, match="before the first"):
        call_command("show_tea", "2026-01-02", "2026-01-01")
