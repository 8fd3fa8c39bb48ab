"""The guarantee that a bill requires, and the line that brings what is held up or down to it."""

from datetime import date

from msgspec import Struct

from revma.pricing.catalogue import Catalogue, Contract
from revma.pricing.facts import BillFacts, Conduct, FirstPrice, Kind
from revma.pricing.lines import Code, Line
from revma.pricing.money import cents, euros, kwh, signed
from revma.pricing.site import Site
from revma.pricing.tariff import GuaranteeTerms


class Guarantee(Struct, frozen=True):
    lines: list[Line]
    held: int
    amount: int | None
    """Fixed once a tariff has a guarantee, whether or not it is required then."""
    first_price: FirstPrice | None


def guarantee_terms(contracts: tuple[Contract, ...], day: date, catalogue: Catalogue) -> GuaranteeTerms | None:
    """The terms of the contract on this day, or of the one before if a fallback continues them."""
    for contract in reversed(contracts):
        if contract.period.start <= day:
            terms = catalogue.version_for(contract, min(day, contract.period.last_day)).guarantee
            if not (terms and terms.continues_previous):
                return terms
            if contract.chosen:
                break
    return None


def minimum(terms: GuaranteeTerms, site: Site) -> int:
    three_phase = terms.minimum_three_phase if site.phases == 3 else None
    return cents(terms.minimum if three_phase is None else three_phase)


def first_amount(terms: GuaranteeTerms, site: Site, price: FirstPrice) -> tuple[int, str]:
    """The value of some days' declared use at the first bill's mean price, or the minimum if that is more."""
    floor, energy, wh = minimum(terms, site), price.energy, price.wh
    if not (terms.days and wh):
        return floor, str(euros(floor))
    annual, fixed = kwh(site.annual_day_wh + site.annual_night_wh), price.fixed_per_30_days
    value = cents(annual * terms.days * euros(energy) / (365 * kwh(wh)) + fixed * terms.days / 30)
    working = (
        f"{annual} kWh × {terms.days} days / 365 × {signed(energy)} / {kwh(wh)} kWh + {fixed} × {terms.days} days / 30"
    )
    if value < floor:
        return floor, f"{euros(floor)}; the minimum, as {working} = {signed(value)}"
    return value, working


def why_required(terms: GuaranteeTerms, conduct: Conduct) -> str | None:
    if not conduct.mandate:
        return "no active mandate"
    if terms.despite_mandate == "two_unpaid" and conduct.last_two_unpaid:
        return "two bills unpaid"
    if terms.despite_mandate == "overdue" and conduct.overdue:
        return "an amount is overdue"
    return None


def price_guarantee(facts: BillFacts, energy: int, catalogue: Catalogue) -> Guarantee:
    carried, period = facts.carried, facts.usage.period
    held, amount, required = carried.guarantee_held, carried.guarantee_amount, 0
    working, first_price = "", carried.first_price
    contract = next((each for each in facts.contracts if period.last_day in each.period), None)
    if contract and amount is None and first_price is None:
        fixed = catalogue.version_for(contract, period.last_day).fixed_per_30_days
        first_price = FirstPrice(energy, facts.usage.wh, fixed)
    if facts.kind is Kind.FINAL:
        reason = "the supply has ended"
    elif not (terms := guarantee_terms(facts.contracts, period.last_day, catalogue)):
        reason = "the tariff requires none"
    else:
        if amount is None:
            assert first_price
            amount, working = first_amount(terms, facts.site, first_price)
        elif contract and contract.chosen:
            amount = max(amount, minimum(terms, facts.site))
        first_price = None
        cause = why_required(terms, facts.conduct)
        required, reason = (amount, cause) if cause else (0, "active mandate")
        first_bill = not (carried.bills or carried.brought_over)
        if first_bill and catalogue.rates.on(facts.issued_on, "guarantee_on_second_bill"):
            required = held
    if required == held:
        return Guarantee([], held, amount, first_price)
    if held or not working:
        working = f"{euros(required)} − {euros(held)}; required less held"
    code = Code.GUARANTEE if required > held else Code.GUARANTEE_REFUND
    return Guarantee([Line(code, period, required - held, f"{working}; {reason}")], required, amount, first_price)
