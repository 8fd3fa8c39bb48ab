"""Telling whether money in a file has been counted before.

What is stored for the file's days is copied to a private temporary database, and each stored record can be claimed by
one record of the file. So a repeat finds its twin, and of two real payments that look alike the second finds none.
Statement and message ids play no part, since banks use them again.
"""

import sqlite3
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import chain
from typing import NamedTuple

from django.db.models import Q

from revma.core.bulk import chunks
from revma.payments.bank.accounts import same_account
from revma.payments.bank.bookings import Booking, Detail, Stated, rf_codes
from revma.payments.bank.by_hand import NEAR as NEAR
from revma.payments.bank.by_hand import ByHand
from revma.payments.bank.statements import entries_apart
from revma.payments.models import BankEntry, BankFile, BankLine, EntryAlias, Overlap

OF_LINE = ("pk", "entry", "amount", "reference", "end_to_end", "text", "in_batch")
OF_ENTRY = ("bank_account", "currency", "reference")
_OF_NAME = ("bank_account", "booked_on", "value_on", "reference", "clue", "detail")
_NO_MONEY = (BankLine.State.REPLACED, BankLine.State.REPEATED)
SCHEMA = """
CREATE TABLE entries (id, detail, format, bank, booked, value, money, reference, clue, scheme, own);
CREATE INDEX by_name ON entries (id, own);
CREATE INDEX by_reference ON entries (reference, money, clue, booked);
CREATE INDEX by_clue ON entries (clue, money, booked, scheme);
CREATE TABLE claimed (id INTEGER PRIMARY KEY);
CREATE TABLE loaded (id INTEGER PRIMARY KEY);
CREATE TABLE apart (statement, entry, PRIMARY KEY (statement, entry)) WITHOUT ROWID;
CREATE TABLE listed (statement, entry, PRIMARY KEY (statement, entry)) WITHOUT ROWID;
CREATE TABLE repeated (statement, earlier, booked, amount);
CREATE TABLE alike (identity, statement, count, PRIMARY KEY (identity, statement)) WITHOUT ROWID;
CREATE TABLE lines (id, entry, code, bank, booked, money, mark, in_batch);
CREATE INDEX by_mark ON lines (mark, money, booked, in_batch);
CREATE INDEX by_line ON lines (id);
CREATE INDEX by_entry ON lines (entry);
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
    reference: str = ""
    seen: bool = True
    """It has been in a report of the file's kind, an export or camt."""
    in_both: bool = False


def _scheme(file_format: str, reference: str) -> str:
    """A bank may number one payment differently in its exports and in its camt messages."""
    return "" if not reference else "camt" if file_format.startswith("camt") else "export"


def _code(text: str) -> str:
    return next(iter(rf_codes(text)), "")


def _overlap(one: Stated, other: Stated, day: date) -> bool:
    """Whether two statements both list this day. Two that only meet on it may each have a part of it."""
    if not (one.has_balances and other.has_balances):
        return False
    if (one.first_day, one.opening, one.page) == (other.first_day, other.opening, other.page):
        return one.opening != one.closing or one == other
    return any((each.first_day or day) < day < (each.last_day or day) for each in (one, other))


def _is_on(booking: Booking, days: set[int]) -> bool:
    return bool(days) and (booking.booked_on.toordinal() in days or booking.value_on.toordinal() in days)


class Known:
    def __init__(self, file: BankFile, statements: Mapping[int, Stated] | None = None) -> None:
        self.file, self.from_export = file, not file.format.startswith("camt")
        self.statements = {} if statements is None else statements
        self.store = sqlite3.connect("")
        self.store.executescript(SCHEMA)
        self.days: set[date] = set()
        self.by_hand = ByHand(self.store)
        self.any_stored = False
        self._days_of_other_kind: set[int] = set()
        self._days_of_other_camt: set[int] = set()
        self._any_alias = False
        self._has_apart: dict[int, bool] = {}
        self._repeats: list[tuple[int, int, bool]] = []

    def close(self) -> None:
        self.store.close()

    def repeats_in_file(self, booking: Booking, clue: str) -> bool:
        """Whether an earlier statement of this same file had the entry."""
        if self.from_export:  # it is one statement
            return False
        identity = f"{booking.bank_account} {booking.booked_on} {booking.amount} {booking.reference} {clue}"
        earlier = (self._first_with if booking.reference else self._first_with_as_many)(booking, identity)
        if earlier != booking.statement:
            row = (booking.statement, earlier, booking.booked_on.toordinal(), booking.amount)
            self.store.execute("INSERT INTO repeated VALUES (?, ?, ?, ?)", row)
        return earlier != booking.statement

    def _first_with(self, booking: Booking, identity: str) -> int:
        query = (
            "INSERT INTO statements VALUES (?, ?) ON CONFLICT DO UPDATE SET statement = statement RETURNING statement"
        )
        return int(self.store.execute(query, (identity, booking.statement)).fetchone()[0])

    def _first_with_as_many(self, booking: Booking, identity: str) -> int:
        """Without references, only balances and days tell that two statements list the same entries."""
        if not ((own := self.statements.get(booking.statement)) and own.has_balances):
            return booking.statement
        query = "INSERT INTO alike VALUES (?, ?, 1) ON CONFLICT DO UPDATE SET count = count + 1 RETURNING count"
        (count,) = self.store.execute(query, (identity, booking.statement)).fetchone()
        query = "SELECT statement FROM alike WHERE identity = ? AND statement < ? AND count >= ?"
        earlier = self.store.execute(query, (identity, booking.statement, count)) if booking.statement else ()
        found = (each for (each,) in earlier if _overlap(self.statements[each], own, booking.booked_on))
        return next(found, booking.statement)

    def twins(self, bookings: Sequence[tuple[Booking, str]]) -> list[Twin | None]:
        """The stored entry that each booking, with its clue, reports again. The surest likenesses are taken first."""
        for day in {day for booking, _ in bookings for day in (booking.booked_on, booking.value_on)} - self.days:
            self._load_day(day)
        found: list[Twin | None] = [None] * len(bookings)
        if not self.any_stored:
            return found
        for statement in {booking.statement for booking, _ in bookings} - self._has_apart.keys():
            apart = ((statement, pk) for pk in entries_apart(self.statements.get(statement, Stated())))
            added = self.store.executemany("INSERT OR IGNORE INTO apart VALUES (?, ?)", apart).rowcount
            self._has_apart[statement] = added > 0
        for seek in (self._identical, self._same_reference, self._same_payer):
            for place, (booking, clue) in enumerate(bookings):
                if not found[place] and (twin := seek(booking, clue)):
                    found[place] = self._claim(twin)
        return found

    def _claim(self, twin: Twin) -> Twin:
        """Under all its names. Exports and camt tell different things, so each is measured against its own kind."""
        query = "SELECT own, detail FROM entries WHERE id = ?"
        names = self.store.execute(query, (twin.id,)).fetchall() if self._any_alias else ()
        self.store.execute("DELETE FROM entries WHERE id = ?", (twin.id,))
        self.store.execute("DELETE FROM lines WHERE entry = ?", (twin.id,))
        if len(names) < 2:
            return twin
        own = [detail for is_own, detail in names if is_own]
        detail = max(own or [detail for _is_own, detail in names])
        return twin._replace(detail=detail, seen=bool(own), in_both=len(own) < len(names))

    def forget_lines(self, entry_id: int, line_id: int | None = None) -> None:
        column, pk = ("id", line_id) if line_id else ("entry", entry_id)
        self.store.execute(f"DELETE FROM lines WHERE {column} = ?", (pk,))

    def has_other_kind(self, booking: Booking) -> bool:
        """Whether its days have entries that only an export has told of, if it is from camt, or the other way round."""
        return _is_on(booking, self._days_of_other_kind)

    def has_other_camt(self, booking: Booking) -> bool:
        """Whether it is from camt, and its days have entries that another kind of camt message has told of."""
        return _is_on(booking, self._days_of_other_camt)

    def only_in_other_camt(self) -> Iterator[int]:
        query = "SELECT id FROM entries GROUP BY id HAVING max(own) AND NOT max(format = ?)"
        return (pk for (pk,) in self.store.execute(query, (self.file.format,)))

    def only_in_other_kind(self) -> Iterator[int]:
        """Those entries, if the file has claimed neither them nor an entry that has the same money."""
        claimed = "SELECT 1 FROM loaded WHERE id = :id AND NOT EXISTS (SELECT 1 FROM entries WHERE id = :id)"
        for some in chunks(self.store.execute("SELECT id FROM entries GROUP BY id HAVING NOT max(own)"), 1000):
            ids = {pk for (pk,) in some}
            overlaps = Overlap.objects.filter(Q(entry__in=ids) | Q(holder__in=ids), sure=True)
            if self.from_export:  # of two camt entries with the same money, a row is the one that has it
                copies = overlaps.filter(holder__file__format__startswith="camt").values("entry")
                ids -= set(BankLine.objects.filter(entry__in=copies, in_batch=False).values_list("entry", flat=True))
            else:
                for pair in overlaps.values_list("entry", "holder"):
                    if any(self.store.execute(claimed, {"id": pk}).fetchone() for pk in pair):
                        ids -= set(pair)
            yield from sorted(ids)

    def list_entries(self, bookings: Sequence[Booking]) -> None:
        stated = self.statements
        if wanted := {each.statement for each in bookings if each.statement in stated}:
            wanted = {number for number in wanted if stated[number].is_worth_storing}
            rows = [(each.statement, each.entry_id) for each in bookings if each.statement in wanted]
            self.store.executemany("INSERT OR IGNORE INTO listed VALUES (?, ?)", rows)

    def listed(self, statement: int) -> Iterator[int]:
        """The entries of one of the file's statements, with those that an earlier one had."""
        query = "SELECT entry FROM listed WHERE statement = ?"
        yield from (pk for (pk,) in self.store.execute(query, (statement,)))
        repeats = self.store.execute("SELECT earlier, booked, amount FROM repeated WHERE statement = ?", (statement,))
        left = Counter(repeats)
        for earlier in {each[0] for each in left}:
            for some in chunks((pk for (pk,) in self.store.execute(query, (earlier,))), 1000):
                for pk, day, amount in BankEntry.objects.filter(pk__in=some).values_list("pk", "booked_on", "amount"):
                    if left[likeness := (earlier, day.toordinal(), amount)]:
                        left[likeness] -= 1
                        yield pk

    def take_repeats(self) -> list[tuple[int, int, bool]]:
        """Since the last call: each entry with a line found under another, that other, and whether it is sure."""
        repeats, self._repeats = self._repeats, []
        return repeats

    def _entries(self, booking: Booking, condition: str, *values: object) -> Iterator[Twin]:
        query = "SELECT id, detail, format, bank, booked, value, clue, reference, own, NOT own FROM entries"
        query += f" WHERE {condition}"
        if self._has_apart[booking.statement]:
            apart = f"SELECT 1 FROM apart WHERE statement = {booking.statement} AND entry = id"
            query += f" AND (reference = ? AND reference != '' OR NOT EXISTS ({apart}))"
            values = (*values, booking.reference)
        rows = self.store.execute(f"{query} AND money = ?", (*values, f"{booking.amount}{booking.currency}"))
        return map(Twin._make, rows)

    def _identical(self, booking: Booking, clue: str) -> Twin | None:
        condition = "reference = ? AND clue = ? AND booked = ?"
        twins = self._entries(booking, condition, booking.reference, clue, booking.booked_on.toordinal())
        return next((twin for twin in twins if same_account(twin.bank_account, booking.bank_account)), None)

    def _same_reference(self, booking: Booking, clue: str) -> Twin | None:
        """One report may tell less than the other, but they must not name different payers."""
        booked, value = booking.booked_on.toordinal(), booking.value_on.toordinal()
        for twin in self._entries(booking, "reference = ?", booking.reference) if booking.reference else ():
            comparable = twin.clue[:1] == clue[:1] and (clue[:1] != "t" or twin.format == self.file.format)
            if (
                (twin.booked == booked or twin.value == value)
                and not (comparable and twin.clue != clue)
                and same_account(twin.bank_account, booking.bank_account)
            ):
                return twin
        return None

    def _same_payer(self, booking: Booking, clue: str) -> Twin | None:
        """Only where there are no references to compare: two different ones mean two payments."""
        own = _scheme(self.file.format, booking.reference)
        for scheme in (each for each in ("", "camt", "export") if not own or each != own):
            condition = "clue = ? AND booked = ? AND scheme = ?"
            for twin in self._entries(booking, condition, clue, booking.booked_on.toordinal(), scheme):
                if same_account(twin.bank_account, booking.bank_account):
                    return twin
        return None

    def repeats_line(self, booking: Booking, part: Detail) -> bool:
        """Whether part of a new entry is stored under another: one file may list singly what another batches."""
        if part.counted or part.maybe_counted or part.remainder or not self.any_stored:
            return part.counted
        sought = [(f"r {part.reference}", in_batch) for in_batch in (True, False) if part.reference]
        if not booking.is_batch and booking.reference:
            sought.append((f"r {booking.reference}", True))
        if part.end_to_end:
            sought.append((f"e {part.end_to_end} {part.clue}", not booking.is_batch))
        query = "SELECT id, entry, code, bank FROM lines WHERE mark = ? AND in_batch = ? AND money = ? AND booked = ?"
        for mark in sought:
            values = (*mark, f"{part.amount}{booking.currency}", booking.booked_on.toordinal())
            for pk, entry, code, bank_account in self.store.execute(query, values):
                other_payer = code and _code(part.text) not in ("", code)
                if entry != booking.entry_id and not other_payer and same_account(bank_account, booking.bank_account):
                    return self.claim_line(pk, booking.booked_on, booking)
        return False

    def claim_line(self, pk: int, booked_on: date, by: Booking, *, sure: bool = True) -> bool:
        """Whether no other record of the file has claimed this stored line."""
        if booked_on not in self.days:
            self._load_day(booked_on)
        if claimed := self.store.execute("DELETE FROM lines WHERE id = ? RETURNING entry", (pk,)).fetchall():
            self.store.execute("INSERT OR IGNORE INTO claimed VALUES (?)", (pk,))
            self.note_repeat(by, claimed[0][0], sure=sure)
        return bool(claimed)

    def is_unclaimed(self, line_id: int) -> bool:
        return not self.store.execute("SELECT 1 FROM claimed WHERE id = ?", (line_id,)).fetchone()

    def note_repeat(self, booking: Booking, holder_id: int, *, sure: bool) -> None:
        self._repeats.append((booking.entry_id, holder_id, sure))

    def entered(
        self, booking: Booking, part: Detail, account_id: int | None, group_id: int | None = None
    ) -> tuple[int, int] | None:
        """The ledger entry and account of a payment that staff had already entered with the bank's reference."""
        return self.by_hand.same(booking, part, -group_id if group_id else account_id)

    def _stored(self, day: date) -> Iterator[tuple[object, ...]]:
        """Each entry under all its names, if any of them is of this day."""
        on_day = Q(booked_on=day) | Q(value_on=day)
        renamed = EntryAlias.objects.filter(on_day).values("entry")
        entries = BankEntry.objects.filter(on_day | Q(pk__in=renamed)).exclude(file=self.file)
        aliases = EntryAlias.objects.filter(entry__in=entries)
        self._any_alias = self._any_alias or aliases.exists()
        for pk, kind, amount, currency, bank, booked, value, reference, clue, detail in chain(
            entries.values_list("pk", "file__format", "amount", "currency", *_OF_NAME).iterator(),
            aliases.values_list("entry", "format", "entry__amount", "entry__currency", *_OF_NAME).iterator(),
        ):
            days, own = (booked.toordinal(), value.toordinal()), kind.startswith("camt") != self.from_export
            if not own:
                self._days_of_other_kind.update(days)
            elif kind != self.file.format and not self.from_export:
                self._days_of_other_camt.update(days)
            yield pk, detail, kind, bank, *days, f"{amount}{currency}", reference, clue, _scheme(kind, reference), own

    def _load_day(self, day: date) -> None:
        (last,) = self.store.execute("SELECT coalesce(max(rowid), 0) FROM entries").fetchone()
        insert = f"INSERT INTO entries SELECT {', '.join('?' * 11)} WHERE ?1 NOT IN loaded"
        if self.store.executemany(insert, self._stored(day)).rowcount > 0:
            self.any_stored = True
            self.store.execute("INSERT OR IGNORE INTO loaded SELECT id FROM entries WHERE rowid > ?", (last,))
        if self._any_alias:
            # Once an entry has a reference of the file's kind, another such reference is another payment.
            self.store.execute(
                "UPDATE entries SET scheme = :own WHERE rowid > :last AND scheme != :own"
                " AND id IN (SELECT id FROM entries WHERE rowid > :last AND scheme = :own)",
                {"own": _scheme(self.file.format, "any"), "last": last},
            )
        self.store.executemany("INSERT INTO lines VALUES (?, ?, ?, ?, ?, ?, ?, ?)", self._marks(day))
        self.days.add(day)

    def _marks(self, day: date) -> Iterator[tuple[object, ...]]:
        lines = BankLine.objects.filter(entry__booked_on=day).exclude(file=self.file)
        lines = lines.exclude(state__in=_NO_MONEY)
        rows = lines.values_list(*OF_LINE, *(f"entry__{name}" for name in OF_ENTRY))
        for pk, entry, amount, own, end_to_end, text, in_batch, bank, currency, shared in rows.iterator():
            marks = {f"r {each}" for each in (own, shared) if each and not (in_batch and each == shared)}
            if end_to_end:
                marks.add(f"e {end_to_end} {Detail(amount, end_to_end=end_to_end, text=text).clue}")
            for mark in marks:
                yield pk, entry, _code(text), bank, day.toordinal(), f"{amount}{currency}", mark, in_batch
        # An export's row has the references that camt has given it since.
        counted = Q(entry__lines__state__in=set(BankLine.State) - set(_NO_MONEY), entry__lines__in_batch=False)
        aliases = EntryAlias.objects.filter(counted, booked_on=day, entry__booked_on=day)
        aliases = aliases.exclude(reference="", end_to_end="")
        facts = ("entry__lines", "entry", "entry__lines__text", "bank_account", "entry__amount", "entry__currency")
        for pk, entry, text, bank, amount, currency, reference, end_to_end, clue in aliases.values_list(
            *facts, "reference", "end_to_end", "clue"
        ).iterator():
            for mark in (reference and f"r {reference}", end_to_end and f"e {end_to_end} {clue}"):
                if mark:
                    yield pk, entry, _code(text), bank, day.toordinal(), f"{amount}{currency}", mark, False
