"""The bills that mandates may collect."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from revma.billing.models import Bill
from revma.cases.disputes import held_among
from revma.contracts.models import Mandate
from revma.payments.models import Debit, InstalmentPlan
from revma.pricing.settlement import Movement, Position


class Due(NamedTuple):
    bill_id: int
    entry_id: int
    number: str
    mandate: Mandate
    due_on: date
    amount: int
    attempt: int
    held_back: int


def planned_through(account_ids: Sequence[int]) -> dict[int, date]:
    """For each account with an instalment plan that is being kept, the last due date that the plan covers."""
    plans = InstalmentPlan.objects.filter(account__in=account_ids, state=InstalmentPlan.State.KEPT)
    return {each.account_id: each.covers_due_by for each in plans}


def due_bills(
    mandates: Sequence[Mandate],
    movements: Mapping[int, list[Movement]],
    on: date,
    through: date,
    announced: Mapping[int, date],
) -> Iterator[Due]:
    """In order of their due dates. `announced` has, by a bill's entry, a day that takes the place of its own."""
    by_account = {mandate.account_id: mandate for mandate in mandates}
    ids = [pk for pk in movements if pk in by_account]
    unpaid = Counter[int]()
    for debt in (debt for pk in ids for debt in Position(movements[pk], date.max).debts):
        if debt.movement.bill and debt.unpaid and announced.get(debt.movement.first_id, debt.due_on) <= through:
            unpaid[debt.movement.first_id] += debt.unpaid
    planned, attempts = planned_through(ids), defaultdict(list)
    held, left_out = held_among(each for pk in ids for each in movements[pk]), {}
    debits = Debit.objects.filter(mandate__account__in=ids).order_by("pk")
    for bill_id, state, may_repeat, held_back in debits.values_list("bill", "state", "may_repeat", "held_back"):
        if stands := state in (Debit.State.SENT, Debit.State.COLLECTED):
            left_out[bill_id] = held_back
        attempts[bill_id].append(may_repeat or stands)
    # A debt is that of the bill which first asked for it, so its attempts still count once the bill is reissued.
    bills = Bill.objects.filter(entry__in=unpaid, issued_on__lte=on).order_by("due_on", "pk")
    for pk, number, account_id, entry_id, due_on in bills.values_list("pk", "number", "account", "entry", "due_on"):
        mandate = by_account[account_id]
        # A bill that has been debited is debited again only for what a dispute kept out, and has since let go.
        amount = min(unpaid[entry_id], left_out[pk] - held[entry_id]) if pk in left_out else unpaid[entry_id]
        covered = (mandate.confirmed_on or date.min) <= due_on > planned.get(account_id, date.min)
        if covered and amount > 0 and all(attempts[pk]):
            day = announced.get(entry_id, due_on)
            yield Due(pk, entry_id, number, mandate, day, amount, len(attempts[pk]) + 1, held[entry_id])
