"""Which consecutive hours of the day an interval meter would do best to have free."""

from collections.abc import Sequence

from msgspec import Struct

from revma.insight.history import Cleared
from revma.insight.supposing import Supposed, with_free_hours
from revma.pricing.hours import window_mask
from revma.pricing.lines import Code, total_of
from revma.pricing.tariff import Tariff

USUAL_HOURS = 3


class Window(Struct, frozen=True):
    start: int
    hours: int
    wh: int
    worth: int | None
    """In cents, on `tariff`. None if no tariff with free hours is open to the account."""
    tariff: str
    usual: bool
    """It is the window that the tariff has."""


def free_windows(history: Sequence[Cleared], tariff: Tariff | None = None, on: Supposed | None = None) -> list[Window]:
    """Best first: by what the tariff would have given for them, or without one by the energy used in them."""
    metered = [bill for bill in history if bill.facts.usage.curve]
    if not metered:
        return []
    terms = tariff.discounts.free_hours if tariff else None
    hours, windows = terms.hours if terms else USUAL_HOURS, []
    for start in range(25 - hours):
        wh = sum(
            int(bill.meter.hours(bill.period)[window_mask(bill.period, (start,) * bill.period.days, hours)].sum())
            for bill in metered
        )
        usual = terms is not None and terms.start == start
        windows.append(
            Window(start, hours, wh, _worth(on, start) if on else None, tariff.code if tariff else "", usual)
        )
    return sorted(windows, key=lambda each: (-(each.worth or 0), -each.wh))


def _worth(supposed: Supposed, start: int) -> int:
    priced = (
        bill.price(contracts, with_free_hours(catalogue, bill.period, start), bill.market)
        for bill, contracts, catalogue in supposed
    )
    return -sum(total_of(Code.FREE_HOURS, supply.lines) for supply in priced)
