"""What a dispute holds back. For reminders, debits, plans and interest it counts as paid; the ledger is not touched.

Leaving the disputed bill out would not do: money settles the oldest debt first, so what the customer pays for their
next bill would go to it, and the next bill would be chased.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from itertools import count

from revma.cases.models import Case
from revma.ledger.balances import movements_of
from revma.pricing.settlement import Movement, Position, standing_on

_NO_ENTRY = -(2**53)
"""Ids from here down are neither an entry's nor a pending debit's."""


def disputes_of(account_ids: Collection[int]) -> dict[int, list[Case]]:
    """Closed ones too, by account."""
    found = defaultdict(list)
    disputes = Case.objects.filter(account__in=account_ids, amount__gt=0).order_by("pk")
    for case in disputes.prefetch_related("bill") if account_ids else ():
        found[case.account_id].append(case)
    return found


def with_disputed(movements: dict[int, list[Movement]], on: date) -> dict[int, list[Movement]]:
    """With what is held back on the day, as payments. Add pending debits first."""
    for pk, cases in disputes_of(list(movements)).items():
        movements[pk] = as_if_paid(movements[pk], [each for each in cases if each.holds_on(on)], on, net=True)
    return movements


def disputed_of(account_ids: Sequence[int], on: date) -> dict[int, int]:
    """What is held back on the day, for the accounts that have any."""
    if not (disputing := list(disputes_of(account_ids))):
        return {}
    movements = movements_of(disputing)
    held = {pk: -sum(each.amount for each in own if is_held(each)) for pk, own in with_disputed(movements, on).items()}
    return {pk: amount for pk, amount in held.items() if amount}


def is_held(movement: Movement) -> bool:
    """Whether `with_disputed` added it."""
    return movement.id <= _NO_ENTRY


def held_by(case: Case, on: date) -> int:
    """What it would hold back on the day, were it open."""
    if not case.amount:
        return 0
    movements = standing_on(movements_of([case.account_id])[case.account_id], on)
    return sum(amount for _debt, amount in _held(case, movements, net=True))


def as_if_paid(movements: Sequence[Movement], cases: Iterable[Case], on: date, net: bool = False) -> list[Movement]:
    """`net` leaves out what has been settled since, for what is asked now. Plans and interest look at past days."""
    movements, ids = list(movements), count(_NO_ENTRY, -1)
    for case in cases:
        movements += [
            Movement(next(ids), debt.day, -amount, settles=debt.first_id)
            for debt, amount in _held(case, standing_on(movements, on), net)
        ]
    return movements


def _held(case: Case, movements: list[Movement], net: bool) -> Iterator[tuple[Movement, int]]:
    """Only what was unpaid when the case was opened: a dispute over a paid bill leaves later ones payable."""
    assert case.bill

    def counts(each: Movement) -> bool:
        if each.amount >= 0 or each.day <= case.opened_on or each.settles in case.debts:
            return True
        # Only a payment made while the case is open is taken to be for later bills.
        return net and each.id > 0 and (not each.is_payment or each.day >= (case.closed_on or date.max))

    by_then = list(filter(counts, movements))
    debts = [debt for debt in Position(by_then, date.max).debts if debt.movement.first_id in case.debts]
    # What a rebill has taken off is no longer in dispute.
    left = case.amount - max(case.bill.total - sum(debt.movement.amount for debt in debts), 0)
    if net and case.outcome in (Case.Outcome.UPHELD, Case.Outcome.PARTLY_UPHELD):
        credits = (each for each in movements if each.amount < 0 < each.id and not (each.is_payment or each.bill))
        left += sum(each.amount for each in credits if each.day >= case.opened_on)
    for debt in reversed(debts):
        if (amount := min(left, debt.unpaid)) > 0:
            left -= amount
            yield debt.movement, amount
