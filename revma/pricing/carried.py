"""What an issued bill leaves for the next one."""

from collections.abc import Sequence

from revma.pricing.bill import PricedBill
from revma.pricing.estimates import still_needed
from revma.pricing.facts import Carried, ClearedUse, ConditionalDiscount, Kind, OpenEstimate
from revma.pricing.lines import Code, total, total_of
from revma.pricing.money import euros


def carry_forward(bill: PricedBill, number: str, catalogue_id: int | None = None) -> Carried:
    facts = bill.facts
    before, usage, period = facts.carried, facts.usage, facts.usage.period
    estimated, final = facts.kind is Kind.ESTIMATED, facts.kind is Kind.FINAL
    advance = -total_of(Code.ON_TIME_DISCOUNT, bill.supply.lines)

    estimates, cleared = bill.netting.left, before.cleared
    if estimated:
        estimates += (OpenEstimate(number, period, total(bill.supply.lines), bill.regulated, advance),)
    elif period:
        cleared = still_needed((*cleared, ClearedUse(period, usage.day_wh, usage.night_wh)))

    priced_by = before.priced_by if estimated else ()
    if catalogue_id is not None and catalogue_id not in priced_by:
        priced_by += (catalogue_id,)
    open_claims = tuple(claim for claim in bill.claims if not _is_settled(claim, bill))

    return Carried(
        billed_until=period.stop if final else max(before.billed_until, period.stop),
        cleared_until=before.cleared_until if estimated else period.stop,
        counts=None if usage.curve else facts.counts or before.counts,
        bills=before.bills + 1,
        brought_over=before.brought_over,
        last_issued_on=facts.reissue.issued_on if facts.reissue else facts.issued_on,
        closed=final,
        cleared=cleared,
        estimates=estimates,
        claims=() if final else open_claims + _new_claims(bill, number, advance),
        guarantee_held=bill.guarantee.held,
        guarantee_amount=bill.guarantee.amount if bill.guarantee.fixed_for else None,
        guarantee_for=bill.guarantee.fixed_for,
        rounding=total_of(Code.ROUNDING, bill.lines),
        changed_from=before.changed_from if estimated else None,
        priced_by=priced_by,
    )


def settled_after(bill: PricedBill, settled: Sequence[ConditionalDiscount]) -> list[ConditionalDiscount]:
    """The account's settled claims once this bill is issued. Only a changed verdict or price opens one again."""
    on_the_bill = {claim.key for claim in bill.claims}
    return [
        *(claim for claim in settled if claim.key not in on_the_bill),
        *(claim for claim in bill.claims if _is_settled(claim, bill)),
    ]


def settled_before(
    cancelled: Sequence[tuple[str, Carried]], claims: Sequence[ConditionalDiscount]
) -> list[ConditionalDiscount]:
    """The settled claims as they were before these bills, latest first, given all the claims that there are now."""
    found = {claim.key: claim for claim in claims}
    for _number, carried in cancelled:
        found.update((claim.key, claim) for claim in carried.claims)
    undone, still_open = {number for number, _carried in cancelled}, cancelled[-1][1].claims
    return [claim for claim in found.values() if claim.bills[0] not in undone and claim not in still_open]


def _is_settled(claim: ConditionalDiscount, bill: PricedBill) -> bool:
    """Judged, and not the claim of an estimate whose netting can still shrink it."""
    return claim.due_on < bill.facts.issued_on and all(each.number != claim.bills[0] for each in bill.netting.left)


def _new_claims(bill: PricedBill, number: str, advance: int) -> tuple[ConditionalDiscount, ...]:
    period, netting, earnable = bill.facts.usage.period, bill.netting, bill.supply.earnable
    due_on, claims = (bill.facts.reissue and bill.facts.reissue.judged_by) or bill.due_on, []
    if earnable.working and bill.facts.kind is Kind.CLEARING:
        bills = (number, *netting.netted)
        claims.append(ConditionalDiscount(Code.CONSISTENCY, bills, period, due_on, earnable.amount, earnable.working))
    if (own_share := advance - netting.on_time_discount) > 0:
        working = (
            f"{euros(advance)} − {euros(netting.on_time_discount)}" if own_share < advance else f"{euros(advance)}"
        )
        claims.append(ConditionalDiscount(Code.ON_TIME_CLAWBACK, (number,), period, due_on, own_share, working))
    return tuple(claims)
