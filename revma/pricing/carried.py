"""What an issued bill leaves for the next one."""

from revma.pricing.bill import PricedBill
from revma.pricing.estimates import still_needed
from revma.pricing.facts import Carried, Claim, ClearedUse, Kind, OpenEstimate
from revma.pricing.lines import Code, total, total_of
from revma.pricing.money import euros


def carry_forward(bill: PricedBill, number: str) -> Carried:
    facts = bill.facts
    before, usage, period = facts.carried, facts.usage, facts.usage.period
    estimated, final = facts.kind is Kind.ESTIMATED, facts.kind is Kind.FINAL
    advance = -total_of(Code.ON_TIME_DISCOUNT, bill.supply.lines)

    estimates, cleared = bill.netting.left, before.cleared
    if estimated:
        estimates += (OpenEstimate(number, period, total(bill.supply.lines), bill.regulated, advance),)
    elif period:
        cleared = still_needed((*cleared, ClearedUse(period, usage.day_wh, usage.night_wh)))

    return Carried(
        billed_until=period.stop if final else max(before.billed_until, period.stop),
        cleared_until=before.cleared_until if estimated else period.stop,
        counts=facts.counts or before.counts,
        bills=before.bills + 1,
        brought_over=before.brought_over,
        last_issued_on=facts.issued_on,
        closed=final,
        cleared=cleared,
        estimates=estimates,
        claims=() if final else bill.claims + _new_claims(bill, number, advance),
        guarantee_held=bill.guarantee.held,
        guarantee_amount=bill.guarantee.amount,
        first_price=bill.guarantee.first_price,
        rounding=total_of(Code.ROUNDING, bill.lines),
    )


def _new_claims(bill: PricedBill, number: str, advance: int) -> tuple[Claim, ...]:
    period, netting, earnable = bill.facts.usage.period, bill.netting, bill.supply.earnable
    claims = []
    if earnable.working and bill.facts.kind is Kind.CLEARING:
        bills = (number, *netting.netted)
        claims.append(Claim(Code.CONSISTENCY, bills, period, bill.due_on, earnable.amount, earnable.working))
    if (own_share := advance - netting.on_time_discount) > 0:
        working = (
            f"{euros(advance)} − {euros(netting.on_time_discount)}" if own_share < advance else f"{euros(advance)}"
        )
        claims.append(Claim(Code.ON_TIME_CLAWBACK, (number,), period, bill.due_on, own_share, working))
    return tuple(claims)
