"""The hours behind a bill of an interval meter, from what is stored with the bill."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from revma.billing.basis import catalogue_in
from revma.billing.models import Bill
from revma.pricing.energy import hourly_value
from revma.pricing.formulas import Linear
from revma.pricing.hours import ATHENS, HOUR, Mask, clock_hours, midnight
from revma.pricing.money import ZERO, euros
from revma.pricing.period import Period
from revma.pricing.quotes import HourlyPrices
from revma.pricing.usage import Meter, WattHours


class Hour(NamedTuple):
    start: str
    """With its offset from UTC, which tells apart the two hours that share a name each October."""
    kwh: Decimal
    tea_eur_per_mwh: Decimal | None
    price_eur_per_kwh: Decimal | None
    amount_eur: Decimal | None
    """Not rounded: a bill rounds only the sum."""
    free: bool
    day_has_estimates: bool


HOURS_HEADER = Hour._fields


class HoursOfDay(NamedTuple):
    day: date
    wh: WattHours
    free: Mask
    estimated: bool
    formula: Linear | None
    prices: HourlyPrices | None
    """None on days that were not priced by the hour."""

    def value(self, hours: Mask | slice) -> Decimal:
        """What these hours cost before any discount, not rounded."""
        if self.formula is None or self.prices is None:
            return ZERO
        return hourly_value(self.formula, self.wh[hours], self.prices[hours])[0]


def is_dynamic(bill: Bill) -> bool:
    """Whether any of its days were priced by the hour."""
    return bool(bill.facts.hourly_prices)


def days_of(bill: Bill) -> Iterator[HoursOfDay]:
    """Every day of the bill, or none if its meter is not an interval meter."""
    facts = bill.facts
    if not (curve := facts.usage.curve):
        return
    catalogue = catalogue_in(bill.basis)
    meter = Meter(facts.usage, facts.site, catalogue.rates)
    quoted = {quote.period: quote.prices for quote in facts.hourly_prices}
    for contract in facts.contracts:
        if not (days := contract.period & facts.usage.period):
            continue
        for part, version in catalogue.versions_for(contract, days):
            wh, prices = meter.hours(part), quoted.get(part)
            formula = None if prices is None else version.energy[0].by_the_hour
            free: Mask = np.zeros(len(wh), np.bool_)
            if window := version.discounts.free_hours:
                free = window.mask(part, catalogue.free_hours)
            for day, hours in _slices(part):
                estimated = any(day in each for each in curve.estimated_days)
                yield HoursOfDay(
                    day, wh[hours], free[hours], estimated, formula, None if prices is None else prices[hours]
                )


def _slices(period: Period) -> Iterator[tuple[date, slice]]:
    at = 0
    for day in period:
        yield day, slice(at, at := at + len(clock_hours(day)))


def hour_rows(bill: Bill) -> Iterator[Hour]:
    """The amounts add up to the hourly `energy` lines, and those of free hours to what `free_hours` takes off.

    A cancelling document's kWh and amounts are negative, like its lines.
    """
    sign = -1 if bill.cancels_id else 1
    for day in days_of(bill):
        for place, (wh, free) in enumerate(zip(day.wh.tolist(), day.free.tolist(), strict=True)):
            start = (midnight(day.day) + HOUR * place).astimezone(ATHENS)
            used, tea, price, value = Decimal(sign * wh).scaleb(-3), None, None, None
            if day.formula and day.prices is not None:
                tea = euros(int(day.prices[place]))
                price = (day.formula.base + day.formula.slope * tea.scaleb(-3)).normalize()
                value = (used * price).normalize() + 0  # adding zero drops the sign of −0
            yield Hour(start.isoformat(" ", "minutes"), used, tea, price, value, free, day.estimated)
