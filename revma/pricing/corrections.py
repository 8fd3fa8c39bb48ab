"""An earlier bill priced again with today's facts, less what has been charged for it so far."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from msgspec import Struct
from msgspec.structs import replace

from revma.pricing.catalogue import Catalogue, Contract
from revma.pricing.facts import BillFacts, Carried, Correction, Difference, Kind, Restatement
from revma.pricing.learning import Change, catalogue_changed, causes_of, details_changed, gas_changed
from revma.pricing.lines import Code, Line, total
from revma.pricing.metered import by_zone
from revma.pricing.money import signed
from revma.pricing.period import Period
from revma.pricing.quotes import Index, Market, Quote, Quotes
from revma.pricing.regulated import price_regulated
from revma.pricing.site import ISSUE_DATE_DETAILS, METER_DETAILS, Site
from revma.pricing.supply import Earnable, Supply, price_supply
from revma.pricing.taxes import charges_for_others, excise
from revma.pricing.usage import Meter
from revma.pricing.words import listed, pieces, read_parts, say, write_parts


class Known(Struct, frozen=True):
    """All but the indices that an account's days are priced on, as known at some time."""

    site: Site
    contracts: tuple[Contract, ...]
    gas: tuple[Period, ...]
    catalogue: Catalogue

    def applied_to(self, facts: BillFacts) -> BillFacts:
        usage = by_zone(facts.usage, facts.site, self.catalogue.rates)
        return replace(facts, site=self.site, contracts=self.contracts, gas=self.gas, usage=usage)


class EarlierBill(Struct, frozen=True):
    number: str
    facts: BillFacts
    catalogue: Catalogue
    """As it stood when the bill was issued."""
    charged: int
    """Its supply value so far, corrections included."""
    quotes: tuple[Quote, ...]
    """The indices behind that value."""
    restated: Known | None = None
    """The facts on which it now stands charged, if a later bill has put it right."""

    @property
    def as_charged(self) -> Known:
        return self.restated or Known(self.facts.site, self.facts.contracts, self.facts.gas, self.catalogue)


def can_correct(earlier: EarlierBill, carrier: Kind, carried: Carried) -> bool:
    """An estimate's indices are corrected only by another, and only until netting, which settles them, begins."""
    if earlier.facts.kind is Kind.ESTIMATED:
        return carrier is Kind.ESTIMATED and earlier.facts.usage.period.start >= carried.cleared_until
    return earlier.facts.kind is Kind.CLEARING


def correct(earlier: EarlierBill, market: Market) -> Correction:
    """For today's indices alone."""
    # Of an estimate, only the charges for others are ever restated.
    facts, catalogue, quotes = earlier.facts, earlier.catalogue, Quotes(market)
    if earlier.restated and facts.kind is not Kind.ESTIMATED:
        facts, catalogue = earlier.restated.applied_to(facts), earlier.restated.catalogue
    supply = _supply(facts, catalogue, quotes)
    period, value = earlier.facts.usage.period, total(supply.lines)
    return Correction(
        earlier.number, period, earlier.charged, value, earlier.quotes, tuple(quotes.used), supply.earnable
    )


def restate(earlier: EarlierBill, today: Known, market: Market) -> Correction | None:
    """For today's indices and then today's other facts; None if those are the same on this bill's days."""
    facts, old, period = earlier.facts, earlier.as_charged, earlier.facts.usage.period
    new = _for_bill(today, facts)
    changes = [
        *details_changed(old.site, new.site, period),
        *gas_changed(old.gas, new.gas, period),
        *(
            each
            for each in catalogue_changed(old.catalogue, new.catalogue)
            if each.reaches(period, new.site, new.contracts)
        ),
    ]
    if facts.kind is Kind.ESTIMATED:
        changes = [each for each in changes if each.moves_estimates]
    if not changes:
        return None
    quotes = Quotes(market)
    (was, before), (now, after) = _lines(facts, old, Quotes(market)), _lines(facts, new, quotes)
    if before and after:
        value, supply, used, earnable = total(before.lines), total(after.lines), tuple(quotes.used), after.earnable
    else:
        value, supply, used, earnable = earlier.charged, earlier.charged, earlier.quotes, Earnable()
    restated = Restatement(new.site, new.contracts, supply, new.gas, _differences(was, now, changes))
    return Correction(earlier.number, period, earlier.charged, value, earlier.quotes, used, earnable, restated)


def _for_bill(today: Known, facts: BillFacts) -> Known:
    """Today's facts on the bill's days, but for those that only cancelling it can put right."""
    period = facts.usage.period
    kept = facts.site.values(*METER_DETAILS, *ISSUE_DATE_DETAILS)
    if not facts.usage.curve and any(each.pays_on_peaks for _days, each in today.site.over(period)):
        kept |= facts.site.values("customer_class")  # it came with an interval meter, and the bill has no curve
    signed = {(each.tariff, each.period.start): each for each in today.contracts}
    contracts = tuple(
        replace(signed.get((each.tariff, each.period.start), each), period=each.period) for each in facts.contracts
    )
    site = today.site.for_bill(period, period.last_day, **kept)
    return Known(site, contracts, gas_in(today.gas, period), today.catalogue)


def gas_in(gas: Iterable[Period], period: Period) -> tuple[Period, ...]:
    return tuple(days for each in gas if (days := each & period))


def _supply(facts: BillFacts, catalogue: Catalogue, quotes: Quotes) -> Supply:
    meter = Meter(facts.usage, facts.site, catalogue.rates)
    return price_supply(facts.site, facts.contracts, facts.gas, meter, catalogue, quotes, facts.rules)


def _lines(facts: BillFacts, known: Known, quotes: Quotes) -> tuple[list[Line], Supply | None]:
    """Those of a bill that a later one puts right, by the rules that priced it."""
    facts, site, rates = known.applied_to(facts), known.site, known.catalogue.rates
    others = list(charges_for_others(site, facts.new_days, rates))
    if facts.kind is Kind.ESTIMATED:
        return others, None
    supply, meter = _supply(facts, known.catalogue, quotes), Meter(facts.usage, site, rates)
    return [*supply.lines, *price_regulated(site, meter, rates), *excise(site, meter, rates), *others], supply


def _differences(was: list[Line], now: list[Line], changes: Sequence[Change]) -> tuple[Difference, ...]:
    by_code: dict[Code, tuple[list[Line], list[Line]]] = defaultdict(lambda: ([], []))
    for side, lines in enumerate((was, now)):
        for line in lines:
            by_code[line.code][side].append(line)
    found = []
    for code, (old, new) in by_code.items():
        if total(old) != total(new):
            remarks = causes_of(code, changes)
            working = listed(" + ", (_formula(line) for line in new if line.amount))
            if working not in ("", signed(total(new))):
                remarks.append(f"{signed(total(new))} = " + working)
            found.append(Difference(code, total(old), total(new), write_parts(listed("; ", remarks))))
    return tuple(found)


def _formula(line: Line) -> str:
    return signed(line.amount) if "; limited to " in line.explanation else pieces(line.words)[0]


def late_lines(corrections: Iterable[Correction]) -> list[Line]:
    """A line for each difference, with the code of the charge that it corrects."""
    lines = []
    for correction in corrections:
        for each in correction.differences:
            words = [f"{signed(each.now)} − {signed(each.was)}", say("{} priced again", correction.number)]
            explanation = listed("; ", filter(None, [*words, read_parts(each.remarks)]))
            lines.append(Line(each.code, correction.period, each.now - each.was, explanation, detail=correction.number))
    return lines


def added_late(corrections: Iterable[Correction]) -> int:
    """What facts learnt late add to a bill, before VAT."""
    return sum(each.now - each.was for correction in corrections for each in correction.differences)


def correction_line(correction: Correction) -> Line:
    before = {(quote.index, quote.period): quote.value for quote in correction.before}
    changes = [
        _change(quote, old)
        for quote in correction.after
        if (old := before.get((quote.index, quote.period))) != quote.value
    ]
    formula = f"{signed(correction.value)} − {signed(correction.charged)}"
    explanation = listed("; ", [formula, say("{} priced again", correction.number), *changes])
    provisional = any(quote.provisional for quote in correction.after)
    return Line(Code.TEA_CORRECTION, correction.period, correction.amount, explanation, provisional=provisional)


def _change(quote: Quote, old: str | None) -> str:
    change = " → ".join(value.partition("#")[0] for value in (old, quote.value) if value) + " €/MWh"
    if quote.index is Index.HOURLY:
        return say("hourly ΤΕΑ revised, mean {}", change)
    if quote.index is Index.UPLIFT:
        return say("uplift {}", change)
    return f"ΤΕΑ {quote.period.start:%Y-%m} {change}" if quote.index is Index.MONTH else f"ΤΕΑ {change}"
