"""Made-up accounts with a history of bills."""

from datetime import timedelta
from decimal import Decimal

import numpy as np
from django.db.models import Sum

from revma.billing.models import BillLine
from revma.contracts.shipping import SHIPPED
from revma.market.days import DayPrices
from revma.market.storing import store_prices
from revma.metering.intervals.curves import DayCurve
from revma.metering.intervals.storing import store_days
from revma.pricing.hours import CET, clock_hours, hours_in
from revma.pricing.lines import GROUP_OF, Group
from revma.pricing.period import DAY, Period
from revma.sample.market import store_made_up_uplift
from tests.billing.running import d, last_bill, pay, read, run
from tests.making import open_account

ON = d("2026-05-10")
MONTH_ENDS = ("2025-11-30", "2025-12-31", "2026-01-31", "2026-02-28", "2026-03-31", "2026-04-30")


def prices(first, last, eur_per_mwh, load=True):
    """`eur_per_mwh` is a number, or a function of the day and the hour's place in it."""
    price = eur_per_mwh if callable(eur_per_mwh) else lambda _day, _hour: eur_per_mwh
    days = []
    for day in Period.inclusive(d(first), d(last)):
        hours = hours_in(Period(day, day + DAY), CET)
        days.append(DayPrices.of(day, [price(day, at) * 100 for at in range(hours)], [1000] * hours if load else None))
    store_prices(days=days, source="made up")


def moving_prices(load=True):
    prices("2025-08-31", "2026-05-31", lambda day, hour: 60 + 7 * day.month + day.day + 3 * hour, load)
    store_made_up_uplift(Period(d("2025-08-01"), d("2026-06-01")))


def meter(account, first, last, wh_at):
    days = Period.inclusive(d(first), d(last))
    store_days(DayCurve(account.supply_id, day, 60, np.array([wh_at(h) for h in clock_hours(day)])) for day in days)


def shop(tariff="happy-hour-business-l", start="2025-11-01", **fields):
    return open_account(tariff, d(start), category="Γ21", interval_meter=True, annual_day_wh=9_000_000, **fields)


def tariff_file(code, /, **changes):
    text = (SHIPPED / "tariffs" / f"{code}.toml").read_text(encoding="utf-8")
    for old, new in changes.values():
        assert old in text
        text = text.replace(old, new)
    return text


def half_a_year():
    """Six runs over estimates, provisional prices, a renewal, discounts, and one customer who always pays late."""
    moving_prices()
    start = d("2025-11-01")
    book = {
        "index": open_account("home-index", start, category="Γ1Ν", area_m2=Decimal(80), dt_rate=Decimal(1)),
        "renewed": open_account("home-index", d("2025-01-15"), billed_through=start - DAY, guarantee_held=5000),
        "social": open_account("home-easy", start, social="A"),
        "late": open_account("maxi-business-1-save", start, category="Γ21", kva=Decimal(25), vat_percent=Decimal(4)),
        "large": open_account("business-3-zero", start, category="Γ23", kva=Decimal(35)),
        "shop": shop(),
    }
    meter(book["shop"], "2025-11-01", "2026-04-30", lambda hour: 3000 if 18 <= hour < 21 else 400)
    for month, end in enumerate(MONTH_ENDS, 1):
        for name, account in book.items():
            if name != "shop" and (month % 2 == 0 or name == "late"):
                day = d(end) - timedelta(6 if month == 2 else 0)
                read(account, str(day), 430 * month, 90 * month if account.has_night else None)
        run(end, on=end if month == 4 else None)  # on its last day, the month's ΤΕΑ is not yet known
        for name, account in book.items():
            if (bill := last_bill(account)).total > 0:
                pay(bill, days_late=2 if name == "late" else 0)
    return book


def supply_lines(**which):
    codes = [code for code, group in GROUP_OF.items() if group is Group.SUPPLY]
    return BillLine.objects.filter(code__in=codes).filter(**which)


def amount_of(lines):
    return lines.aggregate(total=Sum("amount", default=0))["total"]


def charged_for_supply(**which):
    """From the issued lines alone: estimates, netting and corrections, without the verdicts on paying."""
    return amount_of(supply_lines(**which).exclude(code__in=["consistency", "on_time_clawback"]))
