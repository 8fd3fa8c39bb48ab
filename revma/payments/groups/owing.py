"""How much of what its members owe a group is asked to pay."""

from collections import defaultdict
from datetime import date

from msgspec import Struct

from revma.cases.disputes import with_disputed
from revma.contracts.models import Mandate
from revma.payments.debits.due import due_bills, planned_through
from revma.payments.debits.pending import with_pending_debits
from revma.pricing.settlement import Debt, Movement, Position


class Owing(Struct):
    """In cents. The three sums that are not asked for, and `to_pay`, add up to a balance that is owed."""

    balance: int
    asked: list[Debt]
    disputed: int
    planned: int
    debited: int
    """In a direct debit that has been sent, or left to the account's own mandate."""
    by_debit: int
    """How much of `to_pay` the group's mandate is to collect."""

    @property
    def to_pay(self) -> int:
        return sum(debt.unpaid for debt in self.asked)


def unpaid_in(movements: list[Movement]) -> list[Debt]:
    return [debt for debt in Position(movements, date.max).debts if debt.unpaid]


def owing_of(movements: dict[int, list[Movement]], on: date) -> dict[int, Owing]:
    """By account. The day says which mandates and disputes hold; all the movements count, whatever their dates."""
    sent = with_pending_debits(_copy(movements), on, only_recent=True, capped=True)
    left, planned = with_disputed(_copy(sent), on), planned_through(list(movements))
    mandates = Mandate.objects.active_on(on).filter(account__in=list(movements), revoked_on=None)
    singly, jointly = (
        {due.entry_id for due in due_bills(list(mandates.filter(cover__isnull=own)), left, date.max, date.max, {})}
        for own in (True, False)
    )
    found = {}
    for pk, own in movements.items():
        owed, after_debits, debts = _total(unpaid_in(own)), _total(unpaid_in(sent[pk])), unpaid_in(left[pk])
        in_plan = [debt for debt in debts if debt.due_on <= planned.get(pk, date.min)]
        its_own = [debt for debt in debts if debt.movement.first_id in singly and debt not in in_plan]
        asked = [debt for debt in debts if debt not in in_plan + its_own]
        found[pk] = Owing(
            balance=sum(each.amount for each in own),
            asked=asked,
            disputed=after_debits - _total(debts),
            planned=_total(in_plan),
            debited=owed - after_debits + _total(its_own),
            by_debit=_total([debt for debt in asked if debt.movement.first_id in jointly]),
        )
    return found


def _copy(movements: dict[int, list[Movement]]) -> dict[int, list[Movement]]:
    return defaultdict(list, {pk: list(own) for pk, own in movements.items()})


def _total(debts: list[Debt]) -> int:
    return sum(debt.unpaid for debt in debts)
