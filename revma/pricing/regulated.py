"""What the grid operators and the public-service accounts charge.

Each charge is split only where something that it depends on changes: its own rate, or one of the account's details.
"""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from revma.pricing.lines import Code, Line
from revma.pricing.money import ONE, cents, kwh, plain, whole_kwh
from revma.pricing.period import Period, days_in_month
from revma.pricing.rates import Rates
from revma.pricing.site import CustomerClass, Site
from revma.pricing.timeline import joined
from revma.pricing.usage import Meter, WattHours
from revma.pricing.words import say


def price_regulated(site: Site, meter: Meter, rates: Rates) -> list[Line]:
    period = meter.usage.period
    lines: list[Line] = []
    for on_the_grid, pays in site.stretches(period, "pays_for_the_grid"):
        if not pays:
            continue
        for days, on_peaks in site.stretches(on_the_grid, "pays_on_peaks"):
            if on_peaks:
                lines += _transmission_on_peaks(days, meter, rates)
                lines += _distribution_on_peaks(days, meter, rates)
            else:
                lines += per_kwh(Code.TRANSMISSION, site, meter, rates, days=days)
                lines += _distribution_on_kva(site, days, rates)
        lines += per_kwh(Code.DISTRIBUTION_ENERGY, site, meter, rates, meter.usage.cos_phi, on_the_grid)
    lines += per_kwh(Code.ETMEAR, site, meter, rates)
    for days, household in site.stretches(period, "is_household"):
        lines += _yko_in_tiers(days, meter, rates) if household else per_kwh(Code.YKO, site, meter, rates, days=days)
    return lines


def rate_spans(site: Site, period: Period, rates: Rates, name: str) -> list[tuple[Period, tuple[Any, ...]]]:
    """The period, split where the account's rate changes, be it by a new rate or by a new class."""
    if not site.history:
        return rates.spans(period, site.customer_class, name)
    classes = site.stretches(period, "customer_class")
    return joined(span for days, customer_class in classes for span in rates.spans(days, customer_class, name))


def per_kwh(
    code: Code, site: Site, meter: Meter, rates: Rates, cos_phi: Decimal = ONE, days: Period | None = None
) -> Iterator[Line]:
    """A charge on day and night kWh together, at the rate that has the line's name, on all the bill's days or some."""
    for part, (rate,) in rate_spans(site, days or meter.usage.period, rates, code):
        if quantity := kwh(meter.wh(part)):
            value, explanation = quantity * rate, f"{quantity} kWh × {rate:f}"
            if cos_phi != ONE:
                value, explanation = value / cos_phi, f"{explanation} / {cos_phi}; " + say("cos φ = {}", cos_phi)
            yield Line(code, part, cents(value), explanation, quantity, rate)


def _distribution_on_kva(site: Site, period: Period, rates: Rates) -> Iterator[Line]:
    for days, kva in site.stretches(period, "kva"):
        for part, (rate,) in rate_spans(site, days, rates, "distribution_power"):
            explanation = say("{} × {} days / {}", f"{kva} kVA × {rate}", part.days, 365)
            yield Line(Code.DISTRIBUTION_POWER, part, cents(rate * kva * part.days / 365), explanation, kva, rate)


def _yko_in_tiers(days: Period, meter: Meter, rates: Rates) -> Iterator[Line]:
    for register in meter.registers:
        names = ("yko_limit_1", "yko_limit_2", f"yko_{register}_1", f"yko_{register}_2", f"yko_{register}_3")
        for part, (first, second, *prices) in rates.spans(days, CustomerClass.HOUSEHOLD, *names):
            used, below = meter.wh(part, register), 0
            for tier, (limit, rate) in enumerate(zip((first, second, None), prices, strict=True), 1):
                top = min(used, whole_kwh(int(limit) * 1000 * part.days, 120)) if limit else used
                if top > below:
                    quantity = kwh(top - below)
                    detail = f"{register}, tier {tier}" if len(meter.registers) > 1 else f"tier {tier}"
                    explanation = f"{quantity} kWh × {rate:f}"
                    yield Line(Code.YKO, part, cents(quantity * rate), explanation, quantity, rate, detail)
                    below = top


def _transmission_on_peaks(days: Period, meter: Meter, rates: Rates) -> Iterator[Line]:
    names = ("transmission_power", "transmission_peak_quarters")
    for month in days.months():
        watts = np.sort(meter.quarter_watts(month, rates.peak(month, "system_peak_hours")))
        for part, (rate, quarters) in rates.spans(month, CustomerClass.HOURLY, *names):
            highest = watts[-int(quarters) :]
            remark = say("mean of the {} highest peak quarter-hours", len(highest))
            yield from _on_mean_power(Code.TRANSMISSION, part, highest, rate, days_in_month(part.start), remark)


def _distribution_on_peaks(days: Period, meter: Meter, rates: Rates) -> Iterator[Line]:
    for part, (rate,) in rates.spans(days, CustomerClass.HOURLY, "distribution_power"):
        watts = meter.quarter_watts(part, rates.peak(part, "network_peak_hours"))
        remark = say("mean of {} peak quarter-hours", len(watts))
        yield from _on_mean_power(Code.DISTRIBUTION_POWER, part, watts, rate, 365, remark)


def _on_mean_power(code: Code, part: Period, watts: WattHours, rate: Decimal, per: int, remark: str) -> Iterator[Line]:
    if kw_sum := Decimal(int(watts.sum())) / 1000:
        amount = cents(kw_sum * rate * part.days / (len(watts) * per))
        explanation = say("{} × {} days / {}", f"({kw_sum} kW / {len(watts)}) × {rate}", part.days, per) + "; " + remark
        mean = Decimal(plain((kw_sum / len(watts)).quantize(Decimal("0.001"))))
        yield Line(code, part, amount, explanation, mean, rate)
