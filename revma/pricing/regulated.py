"""What the grid operators and the public-service accounts charge. Each charge is split where its own rate changes."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from revma.pricing.lines import Code, Line
from revma.pricing.money import ONE, cents, kwh, plain, whole_kwh
from revma.pricing.period import Period, days_in_month
from revma.pricing.rates import Rates
from revma.pricing.site import CustomerClass, Site
from revma.pricing.usage import Meter, WattHours


def price_regulated(site: Site, meter: Meter, rates: Rates) -> list[Line]:
    lines: list[Line] = []
    if site.social != "A":
        if site.customer_class is CustomerClass.HOURLY:
            lines += _transmission_on_peaks(meter, rates)
            lines += _distribution_on_peaks(meter, rates)
        else:
            lines += per_kwh(Code.TRANSMISSION, site, meter, rates)
            lines += _distribution_on_kva(site, meter.usage.period, rates)
        lines += per_kwh(Code.DISTRIBUTION_ENERGY, site, meter, rates, meter.usage.cos_phi)
    lines += per_kwh(Code.ETMEAR, site, meter, rates)
    if site.customer_class is CustomerClass.HOUSEHOLD:
        lines += _yko_in_tiers(meter, rates)
    else:
        lines += per_kwh(Code.YKO, site, meter, rates)
    return lines


def per_kwh(code: Code, site: Site, meter: Meter, rates: Rates, cos_phi: Decimal = ONE) -> Iterator[Line]:
    """A charge on day and night kWh together, at the rate that has the line's name."""
    for part, (rate,) in rates.spans(meter.usage.period, site.customer_class, code):
        if quantity := kwh(meter.wh(part)):
            value, explanation = quantity * rate, f"{quantity} kWh × {rate:f}"
            if cos_phi != ONE:
                value, explanation = value / cos_phi, f"{explanation} / {cos_phi}; cos φ = {cos_phi}"
            yield Line(code, part, cents(value), explanation, quantity, rate)


def _distribution_on_kva(site: Site, period: Period, rates: Rates) -> Iterator[Line]:
    for part, (rate,) in rates.spans(period, site.customer_class, "distribution_power"):
        explanation = f"{site.kva} kVA × {rate} × {part.days} days / 365"
        yield Line(Code.DISTRIBUTION_POWER, part, cents(rate * site.kva * part.days / 365), explanation, site.kva, rate)


def _yko_in_tiers(meter: Meter, rates: Rates) -> Iterator[Line]:
    for register in meter.registers:
        names = ("yko_limit_1", "yko_limit_2", f"yko_{register}_1", f"yko_{register}_2", f"yko_{register}_3")
        for part, (first, second, *prices) in rates.spans(meter.usage.period, CustomerClass.HOUSEHOLD, *names):
            used, below = meter.wh(part, register), 0
            for tier, (limit, rate) in enumerate(zip((first, second, None), prices, strict=True), 1):
                top = min(used, whole_kwh(int(limit) * 1000 * part.days, 120)) if limit else used
                if top > below:
                    quantity = kwh(top - below)
                    detail = f"{register}, tier {tier}" if len(meter.registers) > 1 else f"tier {tier}"
                    explanation = f"{quantity} kWh × {rate:f}"
                    yield Line(Code.YKO, part, cents(quantity * rate), explanation, quantity, rate, detail)
                    below = top


def _transmission_on_peaks(meter: Meter, rates: Rates) -> Iterator[Line]:
    names = ("transmission_power", "transmission_peak_quarters")
    for month in meter.usage.period.months():
        watts = np.sort(meter.quarter_watts(month, rates.peak(month, "system_peak_hours")))
        for part, (rate, quarters) in rates.spans(month, CustomerClass.HOURLY, *names):
            highest = watts[-int(quarters) :]
            remark = f"mean of the {len(highest)} highest peak quarter-hours"
            yield from _on_mean_power(Code.TRANSMISSION, part, highest, rate, days_in_month(part.start), remark)


def _distribution_on_peaks(meter: Meter, rates: Rates) -> Iterator[Line]:
    for part, (rate,) in rates.spans(meter.usage.period, CustomerClass.HOURLY, "distribution_power"):
        watts = meter.quarter_watts(part, rates.peak(part, "network_peak_hours"))
        remark = f"mean of {len(watts)} peak quarter-hours"
        yield from _on_mean_power(Code.DISTRIBUTION_POWER, part, watts, rate, 365, remark)


def _on_mean_power(code: Code, part: Period, watts: WattHours, rate: Decimal, per: int, remark: str) -> Iterator[Line]:
    if kw_sum := Decimal(int(watts.sum())) / 1000:
        amount = cents(kw_sum * rate * part.days / (len(watts) * per))
        explanation = f"({kw_sum} kW / {len(watts)}) × {rate} × {part.days} days / {per}; {remark}"
        mean = Decimal(plain((kw_sum / len(watts)).quantize(Decimal("0.001"))))
        yield Line(code, part, amount, explanation, mean, rate)
