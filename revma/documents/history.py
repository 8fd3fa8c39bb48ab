"""The account's past as it stood when a bill was issued. What is recorded afterwards never changes that bill."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from revma.billing.models import Bill
from revma.core.models import Event
from revma.documents.figures import number
from revma.pricing.facts import Kind
from revma.pricing.money import divide
from revma.pricing.period import Period

MOST_BARS = 12


class Use(NamedTuple):
    period: Period
    wh: int
    estimated: bool


def use_until(bill: Bill) -> list[Use]:
    """The use on this bill and on those before it, without cancelled bills and estimates since cleared."""
    earlier = Bill.objects.filter(account_id=bill.account_id, pk__lte=bill.pk).order_by("-pk")
    uses: list[Use] = []
    cancelled, cleared_until = set(), date.min
    for pk, kind, first_day, last_day, wh, cancels in earlier.values_list(
        "pk", "kind", "first_day", "last_day", "wh", "cancels_id"
    ):
        period = Period.inclusive(first_day, last_day)
        if cancels:
            cancelled.add(cancels)
        elif period and pk not in cancelled:
            if kind != Kind.ESTIMATED:
                cleared_until = max(cleared_until, period.stop)
            if kind != Kind.ESTIMATED or period.stop > cleared_until:
                uses.append(Use(period, wh, kind == Kind.ESTIMATED))
    return sorted(uses)


def use_a_year_before(bill: Bill, uses: Sequence[Use]) -> Use | None:
    """On as many days from the same date, if bills cover three quarters of them. Use is spread evenly over days."""
    start = bill.first_day.replace(day=28) if (bill.first_day.month, bill.first_day.day) == (2, 29) else bill.first_day
    start = start.replace(year=start.year - 1)
    days = Period(start, start + timedelta(bill.period.days))
    # Where a clearing bill has covered part of an estimate, it comes later here and takes those days.
    by_day = {day: use for use in sorted(uses, key=lambda use: not use.estimated) for day in use.period & days}
    if not days or 4 * len(by_day) < 3 * days.days or days.stop > bill.first_day:
        return None
    wh = sum(divide(use.wh * count, use.period.days) for use, count in Counter(by_day.values()).items())
    return Use(days, divide(wh * days.days, len(by_day)), any(use.estimated for use in by_day.values()))


def chart_of(bill: Bill, uses: Sequence[Use] | None = None) -> dict[str, Any] | None:
    """Bills cover unequal periods, so the bars show use per day."""
    uses = (uses or use_until(bill))[-MOST_BARS:]
    if not uses:
        return None
    tenths = [divide(use.wh, use.period.days * 100) for use in uses]
    tallest = max(tenths) or 1
    return {
        "title": _("Your use, in kWh per day"),
        "note": _("By the month in which each period ended. Pale bars are estimates.")
        if any(use.estimated for use in uses)
        else _("By the month in which each period ended."),
        "bars": [
            {
                "label": f"{use.period.last_day:%m/%y}",
                "value": number(Decimal(each).scaleb(-1) if tallest < 1000 else divide(each, 10)),
                "height": round(each / tallest, 3),
                "estimated": use.estimated,
            }
            for use, each in zip(uses, tenths, strict=True)
        ],
    }


def points_until(bill: Bill) -> int:
    """An award can be dated before the day it is made, so the order of the account's events decides what counts."""
    events = Event.objects.filter(account_id=bill.account_id, kind__in=["points.granted", "bill.issued"])
    points = 0
    for on, data in events.order_by("pk").values_list("on", "data"):
        if data.get("bill") == bill.number:
            break
        if on <= bill.issued_on:
            points += data.get("points", 0)
    return points
