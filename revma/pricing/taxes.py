"""Taxes, and what the supplier collects for the public broadcaster and the municipality."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from math import prod

from revma.pricing.lines import Code, Line
from revma.pricing.money import cents, euros, plain, signed
from revma.pricing.period import Period
from revma.pricing.rates import Council, Rates
from revma.pricing.regulated import per_kwh, rate_spans
from revma.pricing.site import Site
from revma.pricing.timeline import joined
from revma.pricing.usage import Meter
from revma.pricing.words import negated, say

_MUNICIPAL = (Code.DT, Code.DF, Code.TAP, Code.TTA)


def excise(site: Site, meter: Meter, rates: Rates) -> Iterator[Line]:
    for days, exempt in site.stretches(meter.usage.period, "efk_exempt"):
        if not exempt:
            yield from per_kwh(Code.EFK, site, meter, rates, days=days)


def fee_and_vat(
    period: Period, site: Site, charges: Sequence[Line], netting: Sequence[Line], rates: Rates, with_fee: bool
) -> list[Line]:
    """Each falls on the lines whose codes say so: the fee before netting, and VAT after it."""
    bases: dict[str | None, int] = {"supply": 0, "regulated": 0, "efk": 0}
    without_fee = 0
    for line in charges:
        bases[line.code.vat_part] += line.amount
        without_fee += 0 if line.code.bears_fee else line.amount
    fee = (
        [special_fee(period, bases["supply"], bases["regulated"], bases["efk"], without_fee, rates)] if with_fee else []
    )
    for line in netting:
        bases[line.code.vat_part] += line.amount
    return [*fee, *vat(period, site, bases["supply"], bases["regulated"], bases["efk"])]


def special_fee(period: Period, supply: int, regulated: int, efk: int, etmear: int, rates: Rates) -> Line:
    """The 5‰ fee, on the bill's lines before netting."""
    rate = rates.on(period.last_day, "fee_5_per_mille")
    base = euros(supply + regulated + efk - etmear)
    explanation = f"{rate} × ({signed(supply)} + {signed(regulated)} + {signed(efk)} − {signed(etmear)})"
    return Line(Code.FEE_5_PER_MILLE, period, cents(rate * base), explanation, base, rate)


def vat(period: Period, site: Site, supply: int, regulated: int, efk: int) -> Iterator[Line]:
    """VAT after netting, rounded apart for each of the three things that bear it."""
    rate = site.vat_percent / 100
    for part, base in (("supply", supply), ("regulated", regulated), ("efk", efk)):
        if base:
            explanation = f"{site.vat_percent}% × {signed(base)}"
            yield Line(Code.VAT, period, cents(rate * euros(base)), explanation, euros(base), rate, part)


def charges_for_others(site: Site, days: Period, rates: Rates, credit: bool = False) -> Iterator[Line]:
    """ΕΡΤ and municipal charges for days not billed before, or their credit for days billed beyond the end."""
    if not days:
        return

    def yearly(code: Code, part: Period, amount: Decimal, working: str) -> Line:
        value, explanation = cents(amount * part.days / 365), say("{} × {} days / {}", working, part.days, 365)
        if credit:
            beyond = negated(explanation, say("billed beyond the last day of supply"))
            return Line(code, part, -value, beyond, Decimal(part.days))
        return Line(code, part, value, explanation, Decimal(part.days))

    for stretch, exempt in site.stretches(days, "ert_exempt"):
        for part, (fee,) in () if exempt else rate_spans(site, stretch, rates, "ert"):
            yield yearly(Code.ERT, part, fee, f"{fee}")
    if not (site.area_m2 or site.history):
        return
    parts = [
        (part, _municipal(each, council))
        for stretch, each in site.over(days)
        for part, council in rates.councils(stretch, each.customer_class, each.municipality)
    ]
    for code in _MUNICIPAL:
        for part, factors in joined([(part, charges.get(code)) for part, charges in parts]):
            if factors and factors[0]:
                yield yearly(code, part, *_product(factors))


@lru_cache(maxsize=4096)
def _product(factors: tuple[Decimal, ...]) -> tuple[Decimal, str]:
    area, *others = factors
    return prod(others, start=area), " × ".join([f"{plain(area)} m²", *map(plain, others)])


def _municipal(site: Site, council: Council) -> dict[Code, tuple[Decimal, ...]]:
    """The factors of each yearly charge, the area first."""

    def rate(councils: Decimal | None, own: Decimal) -> Decimal:
        return own if councils is None else councils

    area, worth = site.area_m2, (site.area_m2, site.zone_price, site.age_factor)
    fees = {Code.DT: (area, rate(council.dt, site.dt_rate))}
    if council.least_tta is not None:
        return {**fees, Code.TTA: (*worth, rate(council.tta, site.tta_rate or council.least_tta))}
    return {
        **fees,
        Code.DF: (area, rate(council.df, site.df_rate)),
        Code.TAP: (*worth, rate(council.tap, site.tap_rate)),
    }
