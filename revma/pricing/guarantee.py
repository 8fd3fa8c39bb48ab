"""The guarantee that a bill requires, and the line that brings what is held up or down to it."""

from datetime import date

from msgspec import Struct

from revma.pricing.catalogue import Catalogue, Contract
from revma.pricing.facts import BillFacts, Conduct, FirstPrice, Kind
from revma.pricing.lines import Code, Line
from revma.pricing.money import cents, euros, kwh, signed
from revma.pricing.site import Site
from revma.pricing.tariff import GuaranteeTerms
from revma.pricing.words import say


class Guarantee(Struct, frozen=True):
    lines: list[Line]
    held: int
    amount: int | None
    """What it is when it is required; None while no tariff has had one."""
    first_price: FirstPrice | None = None
    fixed_for: date | None = None
    """The first day of the chosen contract that the amount is fixed for; None while it is only the minimum."""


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
    """The value of some days' declared use at a bill's mean price, or the minimum if that is more."""
    floor, energy, wh = minimum(terms, site), price.energy, price.wh
    if not (terms.days and wh):
        return floor, str(euros(floor))
    annual, fixed = kwh(site.annual_day_wh + site.annual_night_wh), price.fixed_per_30_days
    value = cents(annual * terms.days * euros(energy) / (365 * kwh(wh)) + fixed * terms.days / 30)
    of_energy = say("{} × {} days / {}", f"{annual} kWh", terms.days, 365) + f" × {signed(energy)} / {kwh(wh)} kWh"
    working = of_energy + " + " + say("{} × {} days / {}", fixed, terms.days, 30)
    if value < floor:
        return floor, f"{euros(floor)}; " + say("the minimum, as {} = {}", working, signed(value))
    return value, working


def why_required(terms: GuaranteeTerms, conduct: Conduct) -> str | None:
    if not conduct.mandate:
        return say("no active mandate")
    if terms.despite_mandate == "two_unpaid" and conduct.last_two_unpaid:
        return say("two bills unpaid")
    if terms.despite_mandate == "overdue" and conduct.overdue:
        return say("an amount is overdue")
    return None


def bills_price(facts: BillFacts, energy: int, catalogue: Catalogue) -> FirstPrice | None:
    last_day = facts.usage.period.last_day
    contract = next((each for each in facts.contracts if last_day in each.period), None)
    if not contract:
        return None
    return FirstPrice(energy, facts.usage.wh, catalogue.version_for(contract, last_day).fixed_per_30_days)


def price_guarantee(facts: BillFacts, energy: int, catalogue: Catalogue) -> Guarantee:
    """The amount is fixed for each contract that the customer chooses, by its first bill with kWh."""
    carried, last_day, first = facts.carried, facts.usage.period.last_day, facts.contracts[0].period.start
    chosen = max(
        (each.period.start for each in facts.contracts if each.chosen and each.period.start <= last_day), default=first
    )
    amount = carried.guarantee_amount if (carried.guarantee_for or first) == chosen else None
    terms, working, fixed = terms_on(facts, catalogue), "", amount is not None
    if terms and not fixed:
        price = bills_price(facts, energy, catalogue)
        assert price
        (amount, working), fixed = first_amount(terms, facts.site, price), bool(price.wh)
    lines, held = bring_to_required(facts, terms, amount or 0, working, catalogue)
    return Guarantee(lines, held, amount, fixed_for=chosen if fixed else None)


def terms_on(facts: BillFacts, catalogue: Catalogue) -> GuaranteeTerms | None:
    final = facts.kind is Kind.FINAL
    return None if final else guarantee_terms(facts.contracts, facts.usage.period.last_day, catalogue)


def bring_to_required(
    facts: BillFacts, terms: GuaranteeTerms | None, amount: int, working: str, catalogue: Catalogue
) -> tuple[list[Line], int]:
    """The line that charges or refunds the difference, if there is one, and what is then held."""
    carried = facts.carried
    held, required = carried.guarantee_held, 0
    reason: str
    if not terms:
        reason = say("the supply has ended") if facts.kind is Kind.FINAL else say("the tariff requires none")
    else:
        cause = why_required(terms, facts.conduct)
        required, reason = (amount, cause) if cause else (0, say("active mandate"))
        first_bill = not (carried.bills or carried.brought_over)
        if first_bill and catalogue.rates.on(facts.issued_on, "guarantee_on_second_bill"):
            required = held
    if required == held:
        return [], held
    if held or not working:
        working = f"{euros(required)} − {euros(held)}; " + say("required less held")
    code = Code.GUARANTEE if required > held else Code.GUARANTEE_REFUND
    return [Line(code, facts.usage.period, required - held, working + "; " + reason)], required
