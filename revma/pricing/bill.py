"""Pricing a bill: the one function behind runs, previews, replays and comparisons."""

from datetime import date, timedelta

from msgspec import Struct
from msgspec.structs import replace

from revma.pricing.catalogue import Catalogue
from revma.pricing.claims import judge_claims, shrink_clawbacks
from revma.pricing.corrections import correction_line, late_lines
from revma.pricing.facts import BillFacts, ConditionalDiscount, Kind, OpenEstimate
from revma.pricing.guarantee import Guarantee, price_guarantee
from revma.pricing.hours import next_working_day
from revma.pricing.lines import Code, Group, Line, total, total_of
from revma.pricing.money import divide, euros, signed
from revma.pricing.netting import Netting, net_estimates
from revma.pricing.period import Period
from revma.pricing.quotes import Market, Quotes, RecordedMarket
from revma.pricing.rates import Rates
from revma.pricing.regulated import price_regulated
from revma.pricing.site import Site
from revma.pricing.superseded import guarantee_fixed_once
from revma.pricing.supply import Supply, price_supply
from revma.pricing.taxes import charges_for_others, excise, fee_and_vat
from revma.pricing.usage import Meter
from revma.pricing.words import say


class PricedBill(Struct, frozen=True):
    facts: BillFacts
    """With the indices that were read."""
    lines: list[Line]
    total: int
    due_on: date
    supply: Supply
    regulated: int
    netting: Netting
    claims: tuple[ConditionalDiscount, ...]
    guarantee: Guarantee


def price_bill(facts: BillFacts, catalogue: Catalogue, market: Market) -> PricedBill:
    """Price these facts. Raises `Held` if a price or a rate is missing."""
    site, period, rates = facts.site, facts.usage.period, catalogue.rates
    final, clears = facts.kind is Kind.FINAL, facts.kind is not Kind.ESTIMATED
    meter, quotes = Meter(facts.usage, site, rates), Quotes(market)

    supply = price_supply(site, facts.contracts, facts.gas, meter, catalogue, quotes, facts.rules)
    regulated = price_regulated(site, meter, rates)
    late = late_lines(facts.corrections)

    def learnt_late(group: Group) -> list[Line]:
        return [line for line in late if line.code.group is group] if late else late

    estimates, claims = _as_corrected(facts)
    netting = net_estimates(estimates, period, final) if clears else Netting([], [], (), 0, estimates)
    if netting.on_time_discount and facts.rules.shrinks_clawbacks:
        claims = shrink_clawbacks(claims, netting, -total_of(Code.ON_TIME_DISCOUNT, supply.lines))
    verdicts, claims = judge_claims(claims, facts.conduct, facts.issued_on, final)
    corrections = [correction_line(correction) for correction in facts.corrections if correction.amount]
    supply_lines = supply.lines + verdicts + corrections + learnt_late(Group.SUPPLY)
    regulated += learnt_late(Group.REGULATED)

    excised = [*excise(site, meter, rates), *learnt_late(Group.TAXES)] if clears else []
    charges = supply_lines + regulated + excised
    taxes = fee_and_vat(period, site, charges, netting.supply + netting.regulated, rates, with_fee=clears)

    others = [*charges_for_others(site, facts.new_days, rates), *learnt_late(Group.THIRD_PARTIES)]
    if final:
        others += charges_for_others(site, Period(period.stop, facts.carried.billed_until), rates, credit=True)

    guarantee_rule = guarantee_fixed_once if facts.rules.fixes_guarantee_once else price_guarantee
    guarantee = guarantee_rule(facts, total_of(Code.ENERGY, supply.lines), catalogue)
    charged = supply_lines + netting.supply + regulated + netting.regulated + excised + taxes + others
    lines = [line for line in charged + guarantee.lines if line.amount or line.code is Code.ENERGY]
    lines += _rounding(facts, total(lines), rates)

    return PricedBill(
        facts=replace(facts, quotes=tuple(quotes.used), hourly_prices=tuple(quotes.hours.values())),
        lines=lines,
        total=total(lines),
        due_on=due_date(facts.issued_on, site, rates),
        supply=supply,
        regulated=total(regulated),
        netting=netting,
        claims=claims,
        guarantee=guarantee,
    )


def replay_bill(facts: BillFacts, catalogue: Catalogue) -> PricedBill:
    """Price an issued bill from nothing but what was stored with it."""
    return price_bill(facts, catalogue, RecordedMarket(facts.quotes, facts.hourly_prices))


def due_date(issued_on: date, site: Site, rates: Rates) -> date:
    days = rates.on(issued_on, "days_to_pay_vulnerable" if site.vulnerable else "days_to_pay", site.customer_class)
    return next_working_day(issued_on + timedelta(int(days)))


def _as_corrected(facts: BillFacts) -> tuple[tuple[OpenEstimate, ...], tuple[ConditionalDiscount, ...]]:
    """The open estimates and the consistency discounts, at the prices of this bill's corrections."""
    estimates, claims = facts.carried.estimates, facts.carried.claims
    for correction in facts.corrections:
        number, earnable = correction.number, correction.earnable
        estimates = tuple(
            replace(each, supply=correction.now_charged) if each.number == number else each for each in estimates
        )
        claims = tuple(
            replace(claim, amount=earnable.amount, working=earnable.working)
            if claim.code is Code.CONSISTENCY and claim.bills[0] == number
            else claim
            for claim in claims
        )
    return estimates, claims


def _rounding(facts: BillFacts, amount: int, rates: Rates) -> list[Line]:
    period, before, lines = facts.usage.period, facts.carried.rounding, []
    if before:
        explanation = f"{'−' if before > 0 else ''}{euros(abs(before))}; " + say("the previous bill's rounding")
        lines.append(Line(Code.ROUNDING_REVERSAL, period, -before, explanation))
    amount -= before
    # A final bill is left exact, because no later bill could take its rounding back.
    if amount % 100 and facts.kind is not Kind.FINAL and rates.on(facts.issued_on, "round_total"):
        whole = divide(amount, 100) * 100
        lines.append(Line(Code.ROUNDING, period, whole - amount, f"{signed(whole)} − {signed(amount)}"))
    return lines
