"""Finding a bank file's payments among those that staff entered before it came."""

import sqlite3
from collections.abc import Container, Iterator
from datetime import date, timedelta
from itertools import chain

from django.conf import settings
from django.db.models import Q, QuerySet

from revma.ledger.models import Entry
from revma.payments.bank.bookings import Booking, Detail
from revma.payments.models import Receipt
from revma.pricing.period import Period

NEAR = timedelta(5)
"""How far the date that staff gave a payment may be from the bank's."""
TABLE = "table"
"""The format of a file of `import_payments`, if a row of it waits in the queue."""

_SCHEMA = """
CREATE TABLE entered (id, account, day, amount, reference, doubted DEFAULT 0);
CREATE INDEX by_id ON entered (id);
CREATE INDEX by_entered ON entered (reference, amount, account);
CREATE INDEX by_payer ON entered (account, amount, doubted);
"""


def may_be_one(reference: str, other_reference: str, days_apart: int) -> bool:
    """Of two payments of one amount by one payer. Two references that differ are two payments."""
    return settings.REVMA_DOUBT_LIKE_PAYMENTS and not (reference and other_reference) and abs(days_apart) <= NEAR.days


class ByHand:
    """Each payment answers for one transaction of the file. A group goes by minus its id, and so does a receipt."""

    def __init__(self, store: sqlite3.Connection) -> None:
        self._store = store
        store.executescript(_SCHEMA)
        self._days: set[date] = set()
        self._months: set[Period] = set()
        self._any = False
        self.shares: dict[int, dict[int, int]] = {}
        """For a receipt: its payments, with their accounts."""
        self._claimed_with: dict[int, list[int]] = {}

    def same(self, booking: Booking, part: Detail, payer: int | None) -> tuple[int, int] | None:
        """The ledger entry and account of the payment that has the bank's reference."""
        if not self._any_near(booking.value_on):
            return None
        query = "SELECT id, account FROM entered WHERE reference = ? AND amount = ? AND abs(day - ?) <= ?"
        for reference, shared in ((part.reference, False), (booking.reference, booking.is_batch)):
            if not reference:
                continue
            values = (reference, part.amount, booking.value_on.toordinal(), NEAR.days)
            found = self._store.execute(f"{query} AND account = ?", (*values, payer)).fetchone()
            # A batch's reference is that of all its payments, so the account must agree too.
            if found := found or (None if shared else self._store.execute(query, values).fetchone()):
                self._store.executemany("DELETE FROM entered WHERE id = ?", self._with_its_likes(found[0]))
                return found[0], found[1]
        return None

    def may_have(self, booking: Booking, part: Detail, payer: int, spoken_for: Container[str]) -> bool:
        """Whether a payment without the bank's reference looks like it. Other transactions have those spoken for."""
        if not self._any_near(booking.value_on):
            return False
        query = "SELECT id, day, reference FROM entered WHERE account = ? AND amount = ? AND doubted = 0 ORDER BY day"
        for pk, day, reference in self._store.execute(query, (payer, part.amount)).fetchall():
            apart = min(abs(day - each.toordinal()) for each in (booking.value_on, booking.booked_on))
            if reference not in spoken_for and may_be_one(reference, part.reference or booking.reference, apart):
                self._store.executemany("UPDATE entered SET doubted = 1 WHERE id = ?", self._with_its_likes(pk))
                return True
        return False

    def _with_its_likes(self, pk: int) -> Iterator[tuple[int]]:
        return zip((pk, *self._claimed_with.get(pk, ())))

    def _any_near(self, day: date) -> bool:
        if day not in self._days:
            self._days.add(day)
            for month in {Period.month_of(day - NEAR), Period.month_of(day + NEAR)} - self._months:
                self._load(month)
        return self._any

    def _load(self, month: Period) -> None:
        payments = Entry.objects.filter(
            Q(reversals=None) | Q(reversals__allocation__isnull=False),  # its return may have come first
            kind=Entry.Kind.PAYMENT,
            day__gte=month.start,
            day__lt=month.stop,
        )
        unreported = payments.filter(allocation=None)
        # A table's row that staff posted from the queue has a line already, so it can only raise a doubt.
        from_queue = payments.filter(allocation__line__file__format=TABLE)
        # Shares are there singly too, since a group's direct debit is matched bill by bill.
        rows = chain(
            self._receipts(unreported, month),
            unreported.values_list("pk", "account_id", "day", "amount", "reference").iterator(),
            ((each.pk, each.account_id, each.day, each.amount, "") for each in from_queue),
        )
        added = self._store.executemany(
            "INSERT INTO entered VALUES (?, ?, ?, ?, ?, 0)",
            ((pk, account, day.toordinal(), -amount, reference) for pk, account, day, amount, reference in rows),
        )
        self._any = self._any or added.rowcount > 0
        self._months.add(month)

    def _receipts(self, unreported: QuerySet[Entry], month: Period) -> Iterator[tuple[int, int, date, int, str]]:
        """Each as one payment, under every name that the bank may give it: its accounts, and its group."""
        receipts = Receipt.objects.filter(day__gte=month.start, day__lt=month.stop, shares__entry__in=unreported)
        for receipt in receipts.exclude(shares__entry__allocation__isnull=False).distinct():
            shares = list(receipt.shares.values_list("entry", "entry__account", "moved", "entry__reversals"))
            standing = {pk: account for pk, account, moved, _reversal in shares if not moved}
            if any(reversal and not moved for _pk, _account, moved, reversal in shares):
                continue
            self.shares[whole := -receipt.pk] = standing
            self._claimed_with |= {whole: list(standing)} | {pk: [whole] for pk in standing}
            names = {account for _pk, account, *_rest in shares} | ({-receipt.group_id} if receipt.group_id else set())
            yield from ((whole, name, receipt.day, -receipt.amount, receipt.reference) for name in names)
