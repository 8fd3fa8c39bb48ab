"""Telling whether money in a file has been counted before.

What is stored for the file's days is copied to a private temporary database, and each stored record can be claimed by
one record of the file. So a repeat finds its twin, and of two real payments that look alike the second finds none.
Statement and message ids play no part, since banks use them again.
"""

import sqlite3
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import chain
from typing import NamedTuple

from django.db.models import Q, QuerySet

from revma.ledger.models import Entry
from revma.payments.bank.bookings import Booking, Detail, rf_codes
from revma.payments.models import BankEntry, BankFile, BankLine, Receipt
from revma.pricing.period import Period

NEAR = timedelta(5)
"""How far the date that staff gave a payment may be from the bank's."""

OF_LINE = ("pk", "entry", "amount", "reference", "end_to_end", "text", "in_batch")
OF_ENTRY = ("bank_account", "currency", "reference")
SCHEMA = """
CREATE TABLE entries (id INTEGER PRIMARY KEY, detail, format, bank, booked, value, money, reference, clue, scheme);
CREATE INDEX by_reference ON entries (reference, money, clue, booked);
CREATE INDEX by_clue ON entries (clue, money, booked, scheme);
CREATE TABLE lines (id, entry, code, bank, booked, money, mark, in_batch);
CREATE INDEX by_mark ON lines (mark, money, booked, in_batch);
CREATE INDEX by_line ON lines (id);
CREATE INDEX by_entry ON lines (entry);
CREATE TABLE entered (id, account, day, amount, reference);
CREATE INDEX by_id ON entered (id);
CREATE INDEX by_entered ON entered (reference, amount, account);
CREATE TABLE statements (identity PRIMARY KEY, statement) WITHOUT ROWID;
"""


class Twin(NamedTuple):
    id: int
    detail: int
    format: str
    bank_account: str
    booked: int
    value: int
    clue: str


def _scheme(file_format: str, reference: str) -> str:
    """A bank may number one payment differently in its exports and in its camt messages."""
    return "" if not reference else "camt" if file_format.startswith("camt") else "export"


def _code(text: str) -> str:
    return next(iter(rf_codes(text)), "")


def _same_account(one: str, other: str) -> bool:
    """An export names no account, so it is known by its bank's code, which a Greek IBAN holds too."""
    short, long = sorted((one, other), key=len)
    return not short or short == long or (long.startswith("GR") and long[4:7] == short)


class Known:
    def __init__(self, file: BankFile) -> None:
        self.file = file
        self.store = sqlite3.connect("")
        self.store.executescript(SCHEMA)
        self.days: set[date] = set()
        self.days_entered: set[date] = set()
        self.months: set[Period] = set()
        self.any_stored = self.any_entered = False
        self.shares: dict[int, dict[int, int]] = {}
        """For a receipt, which `entered` gives as minus its id: its payments, with their accounts."""
        self._claimed_with: dict[int, list[int]] = {}

    def close(self) -> None:
        self.store.close()

    def repeats_in_file(self, booking: Booking, clue: str) -> bool:
        """Whether an earlier statement of this same file had the entry."""
        if not booking.reference:
            return False
        identity = f"{booking.bank_account} {booking.booked_on} {booking.amount} {booking.reference} {clue}"
        query = (
            "INSERT INTO statements VALUES (?, ?) ON CONFLICT DO UPDATE SET statement = statement RETURNING statement"
        )
        return bool(self.store.execute(query, (identity, booking.statement)).fetchone()[0] != booking.statement)

    def twins(self, bookings: Sequence[tuple[Booking, str]]) -> list[Twin | None]:
        """The stored entry that each booking, with its clue, reports again. The surest likenesses are taken first."""
        for day in {day for booking, _ in bookings for day in (booking.booked_on, booking.value_on)} - self.days:
            self._load_day(day)
        found: list[Twin | None] = [None] * len(bookings)
        for seek in (self._identical, self._same_reference, self._same_payer) if self.any_stored else ():
            for place, (booking, clue) in enumerate(bookings):
                if not found[place] and (twin := seek(booking, clue)):
                    found[place] = twin
                    self.store.execute("DELETE FROM entries WHERE id = ?", (twin.id,))
                    self.store.execute("DELETE FROM lines WHERE entry = ?", (twin.id,))
        return found

    def _entries(self, booking: Booking, condition: str, *values: object) -> Iterator[Twin]:
        query = f"SELECT id, detail, format, bank, booked, value, clue FROM entries WHERE money = ? AND {condition}"
        return map(Twin._make, self.store.execute(query, (f"{booking.amount}{booking.currency}", *values)))

    def _identical(self, booking: Booking, clue: str) -> Twin | None:
        condition = "reference = ? AND clue = ? AND booked = ?"
        twins = self._entries(booking, condition, booking.reference, clue, booking.booked_on.toordinal())
        return next((twin for twin in twins if _same_account(twin.bank_account, booking.bank_account)), None)

    def _same_reference(self, booking: Booking, clue: str) -> Twin | None:
        """One report may tell less than the other, but they must not name different payers."""
        booked, value = booking.booked_on.toordinal(), booking.value_on.toordinal()
        for twin in self._entries(booking, "reference = ?", booking.reference) if booking.reference else ():
            comparable = twin.clue[:1] == clue[:1] and (clue[:1] != "t" or twin.format == self.file.format)
            if (
                (twin.booked == booked or twin.value == value)
                and not (comparable and twin.clue != clue)
                and _same_account(twin.bank_account, booking.bank_account)
            ):
                return twin
        return None

    def _same_payer(self, booking: Booking, clue: str) -> Twin | None:
        """Only where there are no references to compare: two different ones mean two payments."""
        own = _scheme(self.file.format, booking.reference)
        for scheme in (each for each in ("", "camt", "export") if not own or each != own):
            condition = "clue = ? AND booked = ? AND scheme = ?"
            for twin in self._entries(booking, condition, clue, booking.booked_on.toordinal(), scheme):
                if _same_account(twin.bank_account, booking.bank_account):
                    return twin
        return None

    def repeats_line(self, booking: Booking, part: Detail) -> bool:
        """Whether part of a new entry is stored under another: one file may list singly what another batches."""
        if not self.any_stored or part.remainder:
            return False
        sought = [(f"r {part.reference}", in_batch) for in_batch in (True, False) if part.reference]
        if not booking.is_batch and booking.reference:
            sought.append((f"r {booking.reference}", True))
        if part.end_to_end:
            sought.append((f"e {part.end_to_end} {part.clue}", not booking.is_batch))
        query = "SELECT id, code, bank FROM lines WHERE mark = ? AND in_batch = ? AND money = ? AND booked = ?"
        for mark in sought:
            values = (*mark, f"{part.amount}{booking.currency}", booking.booked_on.toordinal())
            for pk, code, bank_account in self.store.execute(query, values):
                other_payer = code and _code(part.text) not in ("", code)
                if not other_payer and _same_account(bank_account, booking.bank_account):
                    self.store.execute("DELETE FROM lines WHERE id = ?", (pk,))
                    return True
        return False

    def claim_line(self, pk: int, booked_on: date) -> bool:
        """Whether no other record of the file has claimed this stored line."""
        if booked_on not in self.days:
            self._load_day(booked_on)
        return self.store.execute("DELETE FROM lines WHERE id = ?", (pk,)).rowcount > 0

    def entered(
        self, booking: Booking, part: Detail, account_id: int | None, group_id: int | None = None
    ) -> tuple[int, int] | None:
        """The ledger entry and account of a payment that staff had already entered with the bank's reference."""
        day = booking.value_on
        if day not in self.days_entered:
            self.days_entered.add(day)
            for month in {Period.month_of(day - NEAR), Period.month_of(day + NEAR)} - self.months:
                self._load_entered(month)
        if not self.any_entered:
            return None
        query = "SELECT id, account FROM entered WHERE reference = ? AND amount = ? AND abs(day - ?) <= ?"
        for reference, shared in ((part.reference, False), (booking.reference, booking.is_batch)):
            values = (reference, part.amount, day.toordinal(), NEAR.days)
            found = self.store.execute(
                f"{query} AND account = ?", (*values, -group_id if group_id else account_id)
            ).fetchone()
            # A batch's reference is that of all its payments, so the account must agree too.
            if found := found or (None if shared else self.store.execute(query, values).fetchone()):
                claimed = (found[0], *self._claimed_with.get(found[0], ()))
                self.store.executemany("DELETE FROM entered WHERE id = ?", zip(claimed))
                return found[0], found[1]
        return None

    def _stored(self, day: date) -> Iterator[tuple[object, ...]]:
        entries = BankEntry.objects.filter(Q(booked_on=day) | Q(value_on=day)).exclude(file=self.file)
        rows = entries.values_list("pk", "detail", "file__format", "booked_on", "value_on", "amount", "clue", *OF_ENTRY)
        for pk, detail, kind, booked, value, amount, clue, bank, currency, reference in rows.iterator():
            if booked not in self.days and value not in self.days:
                days, scheme = (booked.toordinal(), value.toordinal()), _scheme(kind, reference)
                yield pk, detail, kind, bank, *days, f"{amount}{currency}", reference, clue, scheme

    def _load_day(self, day: date) -> None:
        insert = "INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
        added = self.store.executemany(insert, self._stored(day)).rowcount
        self.any_stored = self.any_stored or added > 0
        self.store.executemany("INSERT INTO lines VALUES (?, ?, ?, ?, ?, ?, ?, ?)", self._marks(day))
        self.days.add(day)

    def _marks(self, day: date) -> Iterator[tuple[object, ...]]:
        lines = BankLine.objects.filter(entry__booked_on=day).exclude(file=self.file)
        rows = lines.exclude(state__in=[BankLine.State.REPLACED, BankLine.State.REPEATED]).values_list(
            *OF_LINE, *(f"entry__{name}" for name in OF_ENTRY)
        )
        for pk, entry, amount, own, end_to_end, text, in_batch, bank, currency, shared in rows.iterator():
            marks = {f"r {each}" for each in (own, shared) if each and not (in_batch and each == shared)}
            if end_to_end:
                marks.add(f"e {end_to_end} {Detail(amount, end_to_end=end_to_end, text=text).clue}")
            for mark in marks:
                yield pk, entry, _code(text), bank, day.toordinal(), f"{amount}{currency}", mark, in_batch

    def _load_entered(self, month: Period) -> None:
        payments = Entry.objects.filter(
            kind=Entry.Kind.PAYMENT, day__gte=month.start, day__lt=month.stop, allocation=None, reversals=None
        ).exclude(reference="")
        # Shares are there singly too, since a group's direct debit is matched bill by bill.
        single = payments.values_list("pk", "account_id", "day", "amount", "reference").iterator()
        rows = chain(self._receipts(payments, month), single)
        added = self.store.executemany(
            "INSERT INTO entered VALUES (?, ?, ?, ?, ?)",
            ((pk, account, day.toordinal(), -amount, reference) for pk, account, day, amount, reference in rows),
        )
        self.any_entered = self.any_entered or added.rowcount > 0
        self.months.add(month)

    def _receipts(self, unreported: QuerySet[Entry], month: Period) -> Iterator[tuple[int, int, date, int, str]]:
        """Each as one payment, under every name that the bank may give it: its accounts, and minus its group's id."""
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
