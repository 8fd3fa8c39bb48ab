"""One bill's use, terms and rates, taken off its dates so that they can be priced on another bill's."""

from collections import Counter
from collections.abc import Callable, Hashable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from revma.contracts.details import LEVY_FIELDS, PREMISES_FIELDS
from revma.insight.supposing import scaled_to, with_free_hours, with_tariff
from revma.pricing.catalogue import Catalogue, Contract
from revma.pricing.discounts import Promotion, Subsidy
from revma.pricing.facts import BillFacts
from revma.pricing.hours import clock_hours
from revma.pricing.money import divide
from revma.pricing.period import DAY, Period, month_start
from revma.pricing.rates import Rate, Rates
from revma.pricing.site import Category, CustomerClass
from revma.pricing.tariff import Tariff
from revma.pricing.usage import Curve, Usage, WattHours

T = TypeVar("T", bound=Hashable)
Inputs = tuple[BillFacts, Catalogue]

ALWAYS = Period(date.min, date.max)
SET_BY_THE_STATE = (*PREMISES_FIELDS, *LEVY_FIELDS, "customer_class", "social", "social_limit_kwh")
PEAKS = ("system_peak_hours", "network_peak_hours")
CALENDARS = ("night_hours", *PEAKS)


class Terms(Struct, frozen=True):
    """What the supplier offered on one day."""

    tariff: Tariff
    category: Category
    promotions: tuple[Promotion, ...]
    gas: bool
    free_from: int | None

    @classmethod
    def on(cls, day: date, facts: BillFacts, catalogue: Catalogue) -> "Terms":
        contract = next(each for each in facts.contracts if day in each.period)
        tariff = catalogue.version_for(contract, day)
        age = (day - contract.period.start).days
        frozen = {name: each.frozen_at(age) for name, each in tariff.discounts.given().items()}
        discounts = tariff.discounts.model_copy(update=frozen)
        return cls(
            tariff.model_copy(update={"discounts": discounts}),
            facts.site.category,
            tuple(
                replace(each, period=ALWAYS)
                for each in catalogue.data.promotions
                if day in each.period and (not each.tariffs or tariff.code in each.tariffs)
            ),
            bool(discounts.dual_energy) and any(day in gas for gas in facts.gas),
            catalogue.free_hours.get(day, discounts.free_hours.start) if discounts.free_hours else None,
        )

    def applied(self, facts: BillFacts, catalogue: Catalogue) -> Inputs:
        period = facts.usage.period
        catalogue = with_tariff(Catalogue(replace(catalogue.data, promotions=self.promotions)), [self.tariff])
        if self.free_from is not None:
            catalogue = with_free_hours(catalogue, period, self.free_from)
        contracts = (Contract(self.tariff.code, period.start, period),)
        return replace(
            _with_details(facts, category=self.category), contracts=contracts, gas=(period,) if self.gas else ()
        ), catalogue


class Levies(Struct, frozen=True):
    """What the state, the operators and the municipality charged, or gave, on one day."""

    rates: frozenset[Rate]
    subsidies: tuple[Subsidy, ...]
    site: tuple[tuple[str, Any], ...]

    @classmethod
    def on(cls, day: date, facts: BillFacts, catalogue: Catalogue) -> "Levies":
        details = facts.site.on(day)
        own = details.customer_class
        in_force = {
            (rate.name, rate.customer_class, rate.municipality): replace(rate, valid_from=date.min)
            for rate in sorted(catalogue.data.rates, key=lambda rate: rate.valid_from)
            if rate.valid_from <= day
            and rate.customer_class in ("", own)
            and rate.name not in CALENDARS
            and rate.municipality in ("", details.municipality)
        }
        if own is CustomerClass.HOURLY:
            # The operators move their peak hours with the seasons, which changes the charge for the same use.
            for name in PEAKS:
                hours = sorted(catalogue.rates.on(day, name).by_month[day.month - 1])
                in_force[name, "", ""] = Rate(name, "", date.min, "1-12:" + "".join(f" {at}-{at + 1}" for at in hours))
        subsidies = tuple(
            replace(each, month=date.min)
            for each in catalogue.data.subsidies
            if (each.month, each.customer_class) == (month_start(day), own)
        )
        site = tuple((name, getattr(details, name)) for name in SET_BY_THE_STATE)
        return cls(frozenset(in_force.values()), subsidies, site)

    def applied(self, facts: BillFacts, catalogue: Catalogue) -> Inputs:
        staying = set(CALENDARS) - {rate.name for rate in self.rates}
        calendars = (rate for rate in catalogue.data.rates if rate.name in staying)
        months = [month_start(part.start) for part in facts.usage.period.months()]
        subsidies = tuple(replace(each, month=month) for each in self.subsidies for month in months)
        data = replace(catalogue.data, rates=(*self.rates, *calendars), subsidies=subsidies)
        return _with_details(facts, **dict(self.site)), Catalogue(data)


def mix(read: Callable[[date, BillFacts, Catalogue], T], facts: BillFacts, catalogue: Catalogue) -> dict[T, Fraction]:
    """Each set of conditions that a bill had, with the share of its days that had it."""
    period = facts.usage.period
    days = Counter(read(day, facts, catalogue) for day in period)
    return {conditions: Fraction(count, period.days) for conditions, count in days.items()}


def with_use_of(other: BillFacts, facts: BillFacts, rates: Rates) -> BillFacts:
    """These days at the other bill's daily use, hourly pattern and mean agreed power."""
    period, source = facts.usage.period, other.usage
    day, night, reactive = (
        divide(used * period.days, source.period.days)
        for used in (source.day_wh, source.night_wh, source.reactive_varh)
    )
    pattern, curve = source if source.curve else facts.usage, None
    if pattern.curve:
        wh = _laid_over(period, pattern.period, pattern.curve)
        at_night = np.repeat(rates.night(period), 60 // pattern.curve.minutes) & bool(night)
        wh[at_night], wh[~at_night] = scaled_to(night, wh[at_night]), scaled_to(day, wh[~at_night])
        curve = Curve.of(pattern.curve.minutes, wh)
    power = divide(
        sum(int(kva * 100) * days.days for days, kva in other.site.stretches(source.period, "kva")), source.period.days
    )
    return replace(_with_details(facts, kva=Decimal(power) / 100), usage=Usage(period, day, night, reactive, curve))


def _with_details(facts: BillFacts, **details: Any) -> BillFacts:
    period = facts.usage.period
    return replace(facts, site=facts.site.for_bill(period, period.last_day, **details))


def on_its_registers(facts: BillFacts) -> BillFacts:
    """Without a night register, all use is counted as by day."""
    if len(facts.site.registers) > 1:
        return facts
    return replace(facts, usage=replace(facts.usage, day_wh=facts.usage.wh, night_wh=0))


def _laid_over(period: Period, source: Period, curve: Curve) -> WattHours:
    """Each day takes the curve of a day of the source, keeping the day of the week where it can."""
    hours = iter(curve.wh.reshape(-1, 60 // curve.minutes))
    by_day = {day: {hour: next(hours) for hour in clock_hours(day)} for day in source}
    parts = []
    for day in period:
        near = source.start + DAY * ((day - period.start).days * source.days // period.days)
        like = by_day[min(by_day, key=lambda each: (each.weekday() != day.weekday(), abs(each - near)))]
        parts += [like[hour if hour in like else hour - 1] for hour in clock_hours(day)]
    return np.concatenate(parts)
