"""Taxes, and what the supplier collects for the public broadcaster and the municipality."""

from collections.abc import Iterator
from decimal import Decimal

from revma.pricing.lines import Code, Line
from revma.pricing.money import cents, euros, signed
from revma.pricing.period import Period
from revma.pricing.rates import Rates
from revma.pricing.site import Site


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
        value, explanation = cents(amount * part.days / 365), f"{working} × {part.days} days / 365"
        if credit:
            value, explanation = -value, f"−({explanation}); billed beyond the last day of supply"
        return Line(code, part, value, explanation, Decimal(part.days))

    for part, (fee,) in rates.spans(days, site.customer_class, "ert"):
        yield yearly(Code.ERT, part, fee, f"{fee}")
    if area := site.area_m2:
        yield yearly(Code.DT, days, area * site.dt_rate, f"{area} m² × {site.dt_rate:f}")
        yield yearly(Code.DF, days, area * site.df_rate, f"{area} m² × {site.df_rate:f}")
        value = area * site.zone_price * site.age_factor * site.tap_rate
        yield yearly(Code.TAP, days, value, f"{area} m² × {site.zone_price} × {site.age_factor} × {site.tap_rate:f}")
