"""The `energy` lines of one contract under one version of its tariff."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from msgspec import Struct

from revma.pricing.formulas import Formula, Linear, term
from revma.pricing.hours import Mask
from revma.pricing.lines import Code, Line
from revma.pricing.money import cents, kwh, plain, round_price, whole_kwh
from revma.pricing.period import Period
from revma.pricing.quotes import HourlyPrices, Quotes
from revma.pricing.site import Register
from revma.pricing.usage import Meter, WattHours
from revma.pricing.words import say

RateStructure = Sequence[tuple[Register | None, Sequence[Formula]]]
"""Registers, or None for both together, each with its formulas in order of tier."""
Plan = RateStructure  # as released


class Energy(Struct, frozen=True):
    """An energy line, with what discounts need to know of it."""

    line: Line
    formula: Formula
    register: Register | None
    wh: int


def price_energy(
    tariff: str, plan: RateStructure, days: Period, contract_days: Period, meter: Meter, market: Quotes
) -> Iterator[Energy]:
    """Price `days`, which are all or part of the contract's days on this bill; means are taken over all of those."""
    for register, formulas in plan:
        if first := formulas[0].by_the_hour:
            if wh := meter.wh(days):
                value, working = hourly_value(first, meter.hours(days), market.hourly(days))
                line = Line(Code.ENERGY, days, cents(value), working, kwh(wh), round_price(value / kwh(wh)), "", tariff)
                yield Energy(line, first, None, wh)
            continue
        for part in days.months() if any(formula.monthly for formula in formulas) else (days,):
            used = meter.wh(part, register)
            for tier, formula in enumerate(formulas, 1):
                if not (wh := _in_tier(used, formula, part.days)):
                    continue
                price = formula.quote(market, part if formula.monthly else contract_days)
                quantity = kwh(wh)
                explanation = f"{quantity} kWh × " + price.working
                if price.provisional:
                    explanation += "; " + say("provisional price")
                detail = [register.value] if register and len(meter.registers) > 1 else []
                if formula.tiered:
                    detail.append(f"tier {tier}")
                amount = cents(quantity * price.per_kwh)
                line = Line(
                    Code.ENERGY,
                    part,
                    amount,
                    explanation,
                    quantity,
                    price.per_kwh,
                    ", ".join(detail),
                    tariff,
                    price.provisional,
                )
                yield Energy(line, formula, register, wh)


def _in_tier(used: int, formula: Formula, days: int) -> int:
    if formula.up_to_kwh_per_30_days:
        used = min(used, whole_kwh(formula.up_to_kwh_per_30_days * 1000 * days, 30))
    if formula.above_kwh_per_30_days:
        used = max(used - whole_kwh(formula.above_kwh_per_30_days * 1000 * days, 30), 0)
    return used


def hourly_value(formula: Linear, wh: WattHours, prices: HourlyPrices, only: Mask | None = None) -> tuple[Decimal, str]:
    """Σ kWh × (base + slope × ΤΕΑ) over hours, exactly: an integer dot product, with nothing rounded."""
    if only is not None:
        wh, prices = wh[only], prices[only]
    energy = kwh(int(wh.sum()))
    at_market = Decimal(int(wh @ prices)).scaleb(-8)  # Wh × cents/MWh
    cost = term(Decimal(plain(at_market)))
    working = f"{energy} kWh × {term(formula.base)} + {term(formula.slope)} × {cost}; "
    working += say("{} = Σ kWh × ΤΕΑ over {} hours", cost, len(wh))
    return energy * formula.base + formula.slope * at_market, working
