from datetime import date

import pytest

from revma.contracts.models import FreeHours
from revma.documents.hours import hour_rows
from revma.pricing.money import cents, kwh
from tests.documents.billed import cancel, dynamic_bill, issue, store_made_up_prices
from tests.making import open_account

pytestmark = pytest.mark.usefixtures("office")


def charged(bill, code):
    return sum(line.amount for line in bill.lines.filter(code=code, tariff="happy-hour-business-l"))


@pytest.mark.parametrize("switch_on", [None, date(2026, 3, 12)])
def test_hours_add_up_to_the_lines_of_a_bill_and_of_its_cancellation(switch_on):
    bill = dynamic_bill(switch_on=switch_on)
    for document in (bill, cancel(bill)):
        hours = list(hour_rows(document))
        priced = [hour for hour in hours if hour.amount_eur is not None]
        assert len(hours) == 31 * 24 - 1
        assert sum(hour.kwh for hour in hours) == kwh(document.wh)
        assert cents(sum(hour.kwh * hour.price_eur_per_kwh for hour in priced)) == charged(document, "energy") != 0
        assert cents(sum(hour.amount_eur for hour in priced if hour.free)) == -charged(document, "free_hours") != 0


def test_repeated_autumn_hour_is_told_apart_by_its_offset():
    store_made_up_prices(date(2025, 10, 24), date(2025, 10, 28))
    starts = [hour.start for hour in hour_rows(dynamic_bill(date(2025, 10, 26), date(2025, 10, 26)))]
    assert len(starts) == 25
    assert starts[3:5] == ["2025-10-26 03:00+03:00", "2025-10-26 03:00+02:00"]


def test_free_hours_are_those_announced_before_the_bill():
    FreeHours.objects.create(day=date(2026, 3, 1), start=9)
    bill = dynamic_bill()
    FreeHours.objects.create(day=date(2026, 3, 2), start=9)
    free = [hour.start[8:13] for hour in hour_rows(bill) if hour.free]
    assert free[:6] == ["01 09", "01 10", "01 11", "02 12", "02 13", "02 14"]


def test_bill_from_readings_has_no_hours():
    assert list(hour_rows(issue(open_account(), kwh=300))) == []
