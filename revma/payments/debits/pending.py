"""Debits that have been sent and not yet answered, and the money that comes for them without saying so."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from django.db import connection
from django.db.models import Q, QuerySet
from msgspec.structs import replace

from revma.core.bulk import among
from revma.ledger.posting import NewEntry, post
from revma.payments.models import BankLine, Debit
from revma.pricing.settlement import Movement, Position

ANSWER_TIME = timedelta(10)
"""By this long after its day, a debit's money has been imported, if only as a payment without the debit's id."""
EARLY = timedelta(3)
"""How long before its day a bank may report a debit."""


def with_pending_debits(
    movements: dict[int, list[Movement]], on: date, *, only_recent: bool = False, capped: bool = False
) -> dict[int, list[Movement]]:
    """As the payments that they are about to be.

    An old one may have been paid in a form that was not known for it, so it counts only for what its bill still lacks.
    With `capped`, so does a recent one.
    """
    debits = Debit.objects.filter(mandate__account__in=list(movements), state=Debit.State.SENT).order_by("pk")
    for pk, account_id, entry_id, amount, day, held_back in debits.values_list(
        "pk", "mandate__account", "bill__entry", "amount", "day", "held_back"
    ):
        own, old = movements[account_id], day + ANSWER_TIME < on
        if old and only_recent:
            continue
        if old or capped:
            debts = [each for each in Position(own, date.max).debts if each.movement.first_id == entry_id]
            if debts or capped:
                amount = min(amount, sum(debt.unpaid for debt in debts) - held_back * old)
        if amount > 0:
            own.append(Movement(-pk, min(day, on), -amount, settles=entry_id))
    # A failed debit may have been paid all the same, by money that a person has yet to look at.
    doubtful = BankLine.objects.waiting().filter(
        among("account__id", movements), amount__gt=0, debit__failed_on__isnull=False
    )
    for pk, account_id, entry_id, amount in doubtful.values_list("debit", "account", "debit__bill__entry", "amount"):
        movements[account_id].append(Movement(-pk, on, -amount, settles=entry_id))
    return movements


class _Recent(NamedTuple):
    pk: int
    state: str
    day: date
    failed_on: date | None
    bill__entry: int

    def may_be(self, payment: NewEntry) -> bool:
        in_time = self.day - EARLY <= payment.day <= max(self.day, self.failed_on or self.day) + ANSWER_TIME
        return in_time and payment.settles in (None, self.bill__entry)


def post_beside_debits(payments: Sequence[NewEntry]) -> Sequence[int]:
    """A payment of just a debit's amount, at about its day, is presumed to be its money, by whatever route it came.

    It settles that bill even if the debit has its answer: it may be a second credit, or a return that was reversed.
    """
    recent, entries, found = _recent(payments), list(payments), {}
    for place, each in enumerate(payments if recent else ()):
        alike = [debit for debit in recent.get((each.account_id, -each.transfers[0][2]), ()) if debit.may_be(each)]
        awaiting = [debit for debit in alike if debit.state == Debit.State.SENT and debit.pk not in found]
        if awaiting:
            found[awaiting[0].pk] = place
        if alike:
            entries[place] = replace(each, settles=(awaiting[0] if awaiting else alike[-1]).bill__entry)
    ids = post(entries)
    mark_collected([(ids[place], pk) for pk, place in found.items()], presumed=True)
    return ids


def _recent(payments: Sequence[NewEntry]) -> dict[tuple[int | None, int], list[_Recent]]:
    """By account and amount."""
    found = defaultdict(list)
    since = min((each.day for each in payments), default=date.max) - ANSWER_TIME
    debits = Debit.objects.filter(
        among("mandate__account__id", (each.account_id or 0 for each in payments)),
        Q(day__gte=since) | Q(failed_on__gte=since),
    ).exclude(state=Debit.State.WITHDRAWN)
    for account_id, amount, *debit in debits.order_by("day", "pk").values_list(
        "mandate__account", "amount", *_Recent._fields
    ):
        found[account_id, amount].append(_Recent(*debit))
    return found


def mark_collected(payments: Sequence[tuple[int, int]], *, presumed: bool = False) -> None:
    """Each is a payment and its debit. One that has failed stays failed: the bank may yet take this money back."""
    if payments:
        state = "CASE WHEN state IN ('sent', 'withdrawn') THEN 'collected' ELSE state END"
        query = f"UPDATE {Debit._meta.db_table} SET presumed = %s, payment_id = %s, state = {state} WHERE id = %s"
        with connection.cursor() as cursor:
            cursor.executemany(query, [(presumed, *each) for each in payments])


def await_again(debits: QuerySet[Debit]) -> None:
    """The money that was presumed to be theirs was not."""
    debits.filter(presumed=True, state=Debit.State.COLLECTED).update(
        state=Debit.State.SENT, payment=None, presumed=False
    )


def unanswered(on: date) -> QuerySet[Debit]:
    """Those that have neither money nor a failure, though the bank has had its time."""
    reversed_by_hand = Q(state=Debit.State.COLLECTED, payment__reversals__isnull=False)
    return Debit.objects.filter(Q(state=Debit.State.SENT) | reversed_by_hand, day__lt=on - ANSWER_TIME)
