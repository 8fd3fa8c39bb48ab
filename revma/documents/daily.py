"""The table of days on a dynamic bill."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from revma.billing.models import Bill
from revma.documents.figures import amount, number, short_date
from revma.documents.hours import HoursOfDay, days_of
from revma.pricing.hours import clock_hours
from revma.pricing.money import ZERO, cents, divide, round_price


def daily_detail(bill: Bill) -> dict[str, Any]:
    """By column, which is quicker to typeset than by cell."""
    days = [day for day in days_of(bill) if day.formula]
    values = [_values(day) for day in days]
    used = [int(day.wh.sum()) for day in days]
    # Heading, total, and the figure of each day.
    columns = [
        (_("Date"), _("Total"), [short_date(day.day) + (" ≈" if day.estimated else "") for day in days]),
        ("kWh", _kwh(sum(used)), [_kwh(wh) for wh in used]),
        (_("Mean ΤΕΑ, €/MWh"), "", [amount(divide(_sum_of_prices(day), len(day.wh))) for day in days]),
        (
            _("Your price, €/kWh"),
            _price(total := sum((value for value, _free in values), ZERO), sum(used)),
            [_price(value, wh) for (value, _free), wh in zip(values, used, strict=True)],
        ),
        (_("Energy, €"), amount(cents(total)), [amount(cents(value)) for value, _free in values]),
    ]
    if any(day.free.any() for day in days):
        free_wh = [int(day.wh[day.free].sum()) for day in days]
        free = [value for _all, value in values]
        columns += [
            (_("Free hours"), "", [_window(day) for day in days]),
            (_("Free kWh"), _kwh(sum(free_wh)), [_kwh(wh) for wh in free_wh]),
            (_("Their value, €"), amount(cents(sum(free, ZERO))), [amount(cents(value)) for value in free]),
        ]
    notes = [
        _(
            "Each hour is priced at its own ΤΕΑ, the day-ahead market's clearing price. The bill rounds only the "
            "total, so the days may differ from it by a few cents. Every hour is listed in a file that comes with "
            "the e-mail, or that we send on request."
        ),
        _("≈ marks a day with estimated intervals.") if any(day.estimated for day in days) else "",
    ]
    return {
        "title": _("Day by day"),
        "header": [heading for heading, _total, _days in columns],
        "totals": [total for _heading, total, _days in columns],
        "columns": [figures for _heading, _total, figures in columns],
        "note": " ".join(filter(None, notes)),
    }


def _values(day: HoursOfDay) -> tuple[Decimal, Decimal]:
    """Of all the day's hours, and of its free ones."""
    return day.value(slice(None)), day.value(day.free)


def _sum_of_prices(day: HoursOfDay) -> int:
    return 0 if day.prices is None else int(day.prices.sum())


def _kwh(wh: int) -> str:
    return number(Decimal(wh).scaleb(-3))


def _price(value: Decimal, wh: int) -> str:
    return number(round_price(value * 1000 / wh)) if wh else "–"


def _window(day: HoursOfDay) -> str:
    hours = [hour for hour, free in zip(clock_hours(day.day), day.free, strict=True) if free]
    return f"{hours[0]:02}:00–{hours[-1] + 1:02}:00" if hours else "–"
