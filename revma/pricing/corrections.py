"""Pricing an earlier bill again when an index that it used has changed."""

from msgspec import Struct

from revma.pricing.catalogue import Catalogue
from revma.pricing.facts import BillFacts, Carried, Correction, Kind
from revma.pricing.lines import Code, Line, total
from revma.pricing.money import signed
from revma.pricing.quotes import Index, Market, Quote, Quotes
from revma.pricing.supply import price_supply
from revma.pricing.usage import Meter


class EarlierBill(Struct, frozen=True):
    number: str
    facts: BillFacts
    catalogue: Catalogue
    """As it stood when the bill was issued: only indices are corrected."""
    charged: int
    """Its supply value so far, corrections included."""
    quotes: tuple[Quote, ...]
    """The indices behind that value."""


def can_correct(earlier: EarlierBill, carrier: Kind, carried: Carried) -> bool:
    """An estimate is corrected only by another, and only until netting, which settles the difference, begins."""
    if earlier.facts.kind is Kind.ESTIMATED:
        return carrier is Kind.ESTIMATED and earlier.facts.usage.period.start >= carried.cleared_until
    return earlier.facts.kind is Kind.CLEARING


def correct(earlier: EarlierBill, market: Market) -> Correction:
    facts, quotes = earlier.facts, Quotes(market)
    meter = Meter(facts.usage, facts.site, earlier.catalogue.rates)
    supply = price_supply(facts.site, facts.contracts, facts.gas, meter, earlier.catalogue, quotes)
    period, value = facts.usage.period, total(supply.lines)
    return Correction(
        earlier.number, period, earlier.charged, value, earlier.quotes, tuple(quotes.used), supply.earnable
    )


def correction_line(correction: Correction) -> Line:
    before = {(quote.index, quote.period): quote.value for quote in correction.before}
    changes = [
        _change(quote, old)
        for quote in correction.after
        if (old := before.get((quote.index, quote.period))) != quote.value
    ]
    formula = f"{signed(correction.value)} − {signed(correction.charged)}"
    explanation = "; ".join([formula, f"{correction.number} priced again", *changes])
    provisional = any(quote.provisional for quote in correction.after)
    return Line(Code.TEA_CORRECTION, correction.period, correction.amount, explanation, provisional=provisional)


def _change(quote: Quote, old: str | None) -> str:
    if quote.index is Index.HOURLY:
        change = f"{old.partition('#')[0]} → " if old else ""
        return f"hourly ΤΕΑ revised, mean {change}{quote.value.partition('#')[0]} €/MWh"
    name = {Index.MONTH: f"ΤΕΑ {quote.period.start:%Y-%m}", Index.UPLIFT: "uplift"}.get(quote.index, "ΤΕΑ")
    return f"{name} {old} → {quote.value} €/MWh" if old else f"{name} {quote.value} €/MWh"
