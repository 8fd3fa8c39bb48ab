"""Money in the bank that is on no account yet.

It leaves this book the way it came, and a payment is then posted from the bank like any other. So reversing a payment
never touches this book, which always equals the queue.
"""

from collections.abc import Sequence
from datetime import date

from revma.ledger.models import Book
from revma.ledger.posting import NewEntry, post
from revma.payments.models import BankLine
from revma.payments.models.bank import EURO


def into_suspense(amount: int, day: date, reference: str, reason: str = "") -> NewEntry:
    return NewEntry(None, "transfer", day, [(Book.BANK.value, Book.SUSPENSE.value, amount)], None, reference, reason)


def hold(lines: Sequence[BankLine]) -> None:
    _move([line for line in lines if not line.in_suspense and line.entry.currency == EURO], True, "")


def release(lines: Sequence[BankLine], reason: str = "") -> None:
    _move([line for line in lines if line.in_suspense], False, reason)


def _move(lines: list[BankLine], inwards: bool, reason: str) -> None:
    if not lines:
        return
    sign = 1 if inwards else -1
    post([into_suspense(sign * line.amount, line.entry.value_on, line.reference, reason) for line in lines])
    BankLine.objects.filter(pk__in=[line.pk for line in lines]).update(in_suspense=inwards)
    for line in lines:
        line.in_suspense = inwards
