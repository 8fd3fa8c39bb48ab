"""Money in or out of the bank that is on no account: it waits for one, or is the supplier's own payment.

It leaves its book the way it came, and a payment is then posted from the bank like any other. So reversing a payment
never touches these books, and the first always equals the queue.
"""

from collections.abc import Sequence
from datetime import date

from revma.ledger.models import Book
from revma.ledger.posting import NewEntry, post
from revma.payments.models import BankLine
from revma.payments.models.bank import EURO

_FLAGS = {Book.SUSPENSE: "in_suspense", Book.OWN_PAYMENTS: "in_own_book"}


def into_suspense(amount: int, day: date, reference: str, reason: str = "", book: Book = Book.SUSPENSE) -> NewEntry:
    return NewEntry(None, "transfer", day, [(Book.BANK.value, book.value, amount)], None, reference, reason)


def hold(lines: Sequence[BankLine]) -> None:
    _move(lines, Book.OWN_PAYMENTS, False)
    _move([line for line in lines if line.entry.currency == EURO], Book.SUSPENSE, True)


def release(lines: Sequence[BankLine], reason: str = "") -> None:
    for book in _FLAGS:
        _move(lines, book, False, reason)


def _move(lines: Sequence[BankLine], book: Book, inwards: bool, reason: str = "") -> None:
    flag, sign = _FLAGS[book], 1 if inwards else -1
    if not (lines := [line for line in lines if getattr(line, flag) != inwards]):
        return
    post([into_suspense(sign * line.amount, line.entry.value_on, line.reference, reason, book) for line in lines])
    BankLine.objects.filter(pk__in=[line.pk for line in lines]).update(**{flag: inwards})
    for line in lines:
        setattr(line, flag, inwards)
