"""The digital transaction fee, which falls on late interest when it is paid. The supplier is assumed to bear it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Exists, OuterRef, Q
from msgspec import Struct
from msgspec.structs import replace

from revma.contracts.models import Account
from revma.core.bulk import id_pages
from revma.ledger.balances import movements_of
from revma.ledger.models import Book, Entry, Posting, booked
from revma.pricing.money import cents, euros
from revma.pricing.period import Period
from revma.pricing.settlement import Movement, Position, share_out


class FeeReturn(Struct, frozen=True):
    """It is a stored format."""

    paid: int
    taken_back: int
    """Interest that had counted as paid in an earlier month, and no longer does. It is negative."""
    percent: Decimal
    due_on: date

    @property
    def fee(self) -> int:
        return cents(euros(self.paid + self.taken_back) * self.percent / 100)


def work_out(month: Period, percent: Decimal, due_on: date) -> FeeReturn:
    entries = Entry.objects.alias(booked=booked()).filter(booked__lt=month.stop)
    charged = entries.filter(kind=Entry.Kind.INTEREST).values("account")
    moved = entries.filter(account=OuterRef("pk"), booked__gte=month.start)
    paid = taken_back = 0
    for ids in id_pages(Account.objects.filter(Exists(moved), pk__in=charged), 500):
        changes = _changes(ids, month)
        paid += sum(each for each in changes if each > 0)
        taken_back += sum(each for each in changes if each < 0)
    return FeeReturn(paid, taken_back, percent, due_on)


def _changes(ids: Sequence[int], month: Period) -> list[int]:
    """For each account, all the interest that it has paid as booked by the month's end, less that by its start."""
    entries = Entry.objects.filter(account__in=ids)
    late = dict(entries.exclude(booked_on=None).values_list("pk", "booked_on"))
    books = (Book.INTEREST, Book.ADJUSTMENTS, Book.BAD_DEBTS)
    postings = Posting.objects.filter(Q(debit__in=books) | Q(credit__in=books), entry__account__in=ids)
    by_book = defaultdict(set)
    for pk, debit, credit in postings.values_list("entry", "debit", "credit"):
        by_book[credit if debit == Book.CUSTOMERS else debit].add(pk)
    interest, forgiving = by_book[Book.INTEREST], by_book[Book.ADJUSTMENTS] | by_book[Book.BAD_DEBTS]

    def paid_before(day: date, own: list[Movement]) -> int:
        return _paid([each for each in own if (late.get(each.id) or each.day) < day], interest, forgiving)

    return [paid_before(month.stop, own) - paid_before(month.start, own) for own in movements_of(ids).values()]


def _paid(movements: Sequence[Movement], interest: Collection[int], forgiving: Collection[int]) -> int:
    charges: list[Movement] = []
    for each in sorted((each for each in movements if each.id in interest), key=lambda each: each.day):
        # Interest that is credited back was never owed. In the ledger's own order it would settle the oldest bill.
        asked = [charge.amount for charge in charges]
        kept, _increase = share_out(asked, sum(asked) + min(each.amount, 0))
        charges = [replace(charge, amount=amount) for charge, amount in zip(charges, kept, strict=True)]
        charges += [each] if each.amount > 0 else []
    position = Position([*charges, *(each for each in movements if each.id not in interest)], date.max)
    return sum(
        amount
        for credit, debt, amount in position.applied
        if debt.movement.id in interest and not (credit.id in forgiving or credit.is_handover)
    )
