"""An account's use, as charts."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal

from django.utils.translation import gettext as _

from revma.backoffice.charts import Chart, day_point, month_point
from revma.contracts.models import Account
from revma.pricing.facts import Kind
from revma.pricing.money import ZERO, divide, kwh
from revma.pricing.period import Period, month_start

MONTHS = 13
DAYS = 62


def monthly_use(account: Account) -> Chart | None:
    """Each bill's kWh spread evenly over its days. An estimate counts only for days that are not yet cleared."""
    bills = list(account.bills.live().values_list("kind", "first_day", "last_day", "wh"))
    wh, estimated = Counter[date](), Counter[date]()
    for kind, first_day, last_day, used in bills:
        billed = counted = Period.inclusive(first_day, last_day)
        if kind == Kind.ESTIMATED:
            counted &= Period(account.standing.cleared_until, account.supplied.stop)
        for part in counted.months():
            share, month = divide(used * part.days, billed.days), month_start(part.start)
            wh[month] += share
            estimated[month] += share if kind == Kind.ESTIMATED else 0
    if not wh:
        return None
    months = [month for back in range(MONTHS - 1, -1, -1) if (month := month_start(max(wh), -back)) >= min(wh)]
    points = [month_point(month, _whole(wh[month]), _whole(estimated[month])) for month in months]
    return Chart(_("Billed use by month"), "kWh", points)


def daily_use(account: Account) -> Chart | None:
    """An interval meter's latest days, billed or not."""
    supplied = account.supplied
    stored = account.supply.interval_days.filter(day__gte=supplied.start, day__lt=supplied.stop).order_by("-day")
    rows = {row.day: row for row in stored.values_list("day", "wh", "missing", "estimated", named=True)[:DAYS]}
    if not rows:
        return None
    points = []
    for day in Period.inclusive(max(rows) - timedelta(DAYS - 1), max(rows)) & supplied:
        if (row := rows.get(day)) and not row.missing:
            points.append(day_point(day, kwh(row.wh), kwh(row.wh) if row.estimated else ZERO))
        else:
            points.append(day_point(day, None))
    return Chart(_("Metered use by day"), "kWh", points)


def _whole(wh: int) -> Decimal:
    return Decimal(divide(wh, 1000))
