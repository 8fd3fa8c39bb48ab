"""Debits that have been sent and not yet answered, counted as the payments that they are about to be."""

from datetime import date, timedelta

from revma.payments.models import Debit
from revma.pricing.settlement import Movement, Position

ANSWER_TIME = timedelta(10)
"""By this long after its day, a debit's money has been imported, if only as a payment without the debit's id."""


def with_pending_debits(
    movements: dict[int, list[Movement]], on: date, *, only_recent: bool = False
) -> dict[int, list[Movement]]:
    """An old debit still counts while its bill is unpaid or cancelled, since its money may yet be reported."""
    debits = Debit.objects.filter(mandate__account__in=list(movements), state=Debit.State.SENT)
    for pk, account_id, entry_id, amount, day, held_back in debits.values_list(
        "pk", "mandate__account", "bill__entry", "amount", "day", "held_back"
    ):
        own = movements[account_id]
        if day + ANSWER_TIME < on and (only_recent or _is_paid(own, entry_id, amount if held_back else None)):
            continue
        own.append(Movement(-pk, min(day, on), -amount, settles=entry_id))
    return movements


def _is_paid(movements: list[Movement], entry_id: int, part: int | None) -> bool:
    """A debit for only a `part` of its bill leaves the rest unpaid."""
    debts = [debt for debt in Position(movements, date.max).debts if debt.movement.first_id == entry_id]
    if part and sum(debt.movement.amount - debt.unpaid for debt in debts) >= part:
        return True
    return bool(debts) and not any(debt.unpaid for debt in debts)
