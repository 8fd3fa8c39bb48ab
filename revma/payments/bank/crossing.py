"""Pairing an export's rows with camt's entries, where they share neither reference nor text.

A bank account's day holds a fixed set of amounts. So what is left on both sides after the sure likenesses is paired by
amount and day, and by payer where that is known. A batch takes part both whole and by its transactions.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import Max
from msgspec.structs import replace

from revma.billing.codes import rf_prefixes
from revma.contracts.models import Supplier
from revma.core.bulk import chunks
from revma.payments.bank.accounts import maybe_same_account, same_account
from revma.payments.bank.bookings import Booking, Detail, Details, Stated, rf_codes
from revma.payments.bank.guesses import Guesses, Loose, payer_of
from revma.payments.bank.matching import match_all
from revma.payments.bank.overlaps import OPEN
from revma.payments.models import BankEntry, BankLine, GroupDebit, Overlap
from revma.payments.models.bank import EURO

_State = BankLine.State

_SINGLE, _TOTAL, _PART = range(3)
_AT_A_TIME = 1000


class _Item(NamedTuple):
    """An amount on one side. `owner` is a stored entry, or the place of a booking of the file."""

    id: int | None
    owner: int
    kind: int
    part: int
    """A stored line, or the place of a transaction in its booking."""
    bank: str
    booked: int
    value: int
    money: str
    reference: str
    payer: str
    named: bool
    """The report itself names the payer, rather than staff."""
    open: bool = False
    """No account depends on it."""
    whole: bool = False
    """Its report lists all of its day."""
    balanced: bool = False
    statement: int = 0
    detail: int = 0
    spent: bool = False
    """It is the last choice: a single that is paired already, or the total of a batch that seems listed singly."""
    partner: int | None = None


_COLUMNS = ", ".join(_Item._fields[1:])
_SCHEMA = f"""
CREATE TABLE ours (id INTEGER PRIMARY KEY, {_COLUMNS});
CREATE TABLE theirs (id INTEGER PRIMARY KEY, {_COLUMNS});
CREATE TABLE taken (id INTEGER PRIMARY KEY, {_COLUMNS});
CREATE INDEX our_owner ON ours (owner, kind, partner);
CREATE INDEX our_payer ON ours (money, payer);
CREATE INDEX our_name ON ours (money, named);
CREATE INDEX our_partner ON ours (partner) WHERE partner IS NOT NULL;
CREATE INDEX taken_owner ON taken (owner);
CREATE INDEX their_owner ON theirs (owner, kind, money);
CREATE INDEX their_reference ON theirs (money, reference);
CREATE INDEX their_payer ON theirs (money, payer, booked, spent, kind);
CREATE INDEX their_valued_payer ON theirs (money, payer, value, spent, kind);
CREATE INDEX their_name ON theirs (money, named, booked, spent, kind);
CREATE INDEX their_valued_name ON theirs (money, named, value, spent, kind);
"""
_ON_THE_DAY, _NEAR = ("booked = :booked",), ("value = :value", "booked = :value", "value = :booked")
_BY_AMOUNT = (("named", "named = 0"), ("NOT named", "named = 1"), ("NOT named", "named = 0"))
"""One who is named can only be one of their nameless, so these choose first."""
_PASSES = (
    ("reference != ''", "reference = :reference AND (payer = :payer OR NOT named OR NOT :named)", _ON_THE_DAY + _NEAR),
    (f"kind = {_TOTAL} AND NOT spent", "named = 0 AND spent = 0", _ON_THE_DAY),
    ("NOT named", f"named = 0 AND spent = 0 AND kind = {_TOTAL}", _ON_THE_DAY),
    ("payer != ''", "payer = :payer AND spent = 0", _ON_THE_DAY),
    (f"payer != '' AND kind = {_SINGLE}", "payer = :payer AND spent = 1", _ON_THE_DAY),
    ("payer != ''", "payer = :payer AND spent = 0", _NEAR),
    *((ours, f"{theirs} AND spent = 0", days) for days in (_ON_THE_DAY, _NEAR) for ours, theirs in _BY_AMOUNT),
    ("NOT named", f"named = 0 AND spent = 1 AND kind = {_TOTAL}", _ON_THE_DAY),
    ("payer != ''", "payer = :payer AND spent = 1", _ON_THE_DAY + _NEAR),
    *((f"{ours} AND whole", f"{theirs} AND spent = 1", _ON_THE_DAY) for ours, theirs in _BY_AMOUNT),
    ("named", "named = 1 AND spent = 0 AND (balanced OR :balanced)", _ON_THE_DAY),
)
"""Which of ours look for which of theirs, on which days. The last has two payers for what balances say is one sum."""


class Pair(NamedTuple):
    """A booking, or one of its transactions, and the stored entry that has the same money."""

    entry: int
    line: int | None
    """None if it is the whole entry."""
    sure: bool
    at_odds: bool
    replaces: bool
    """The stored one only waits, and the new one is to have the money."""


class _Stored(NamedTuple):
    line: int
    detail: Detail
    payer: str
    state: str


class Crossing:
    def __init__(self, store: sqlite3.Connection, statements: Mapping[int, Stated], from_export: bool) -> None:
        self._store, self._statements, self._from_export = store, statements, from_export
        store.executescript(_SCHEMA)
        own = Supplier.get().rf_prefix
        self._prefixes = (own, *(rf_prefixes() - {own}))
        self._last_days: dict[int, date] = {}

    def add_ours(self, bookings: Iterable[Booking]) -> None:
        told = ((each, *item) for each in bookings for item in _amounts(each))
        for some in chunks(told, _AT_A_TIME):
            payers = self.payers([(detail, each.value_on) for each, _kind, _part, detail in some])
            items = []
            for (each, kind, part, detail), payer in zip(some, payers, strict=True):
                stated = self._statements.get(each.statement, Stated())
                whole, days = stated.covers(each.booked_on), (each.booked_on.toordinal(), each.value_on.toordinal())
                where = (None, each.place, kind, part, each.bank_account, *days, f"{detail.amount}{each.currency}")
                reference = detail.reference if kind == _PART else each.reference
                how = (False, whole, whole and stated.has_balances, each.statement)
                items.append(_Item(*where, reference, payer, bool(payer), *how))
            self._insert("ours", items)

    def add_theirs(self, entry_ids: Iterable[int]) -> None:
        for ids in chunks(entry_ids, _AT_A_TIME):
            entries = BankEntry.objects.select_related("file").in_bulk(ids)
            balanced = set(self._balanced(ids))
            lines = BankLine.objects.filter(entry__in=ids).exclude(state=_State.REPLACED).order_by("entry", "pk")
            told = (
                (entries[pk], *item)
                for pk, its in groupby(lines.values_list(*_OF_LINE, named=True).iterator(), lambda line: line.entry)
                for item in _stored_amounts(entries[pk], its)
            )
            for some in chunks(told, _AT_A_TIME):
                self._add_theirs(some, balanced)
            self._mind_earlier_pairs(ids)

    def _add_theirs(self, some: Sequence[tuple[BankEntry, int, _Stored]], balanced: set[int]) -> None:
        payers = self.payers([(stored.detail, entry.value_on) for entry, _kind, stored in some])
        items = []
        for (entry, kind, stored), payer in zip(some, payers, strict=True):
            days = (entry.booked_on.toordinal(), entry.value_on.toordinal())
            where = (None, entry.pk, kind, stored.line, entry.bank_account, *days)
            money = f"{stored.detail.amount}{entry.currency}"
            named = bool(payer or (stored.payer and stored.state == _State.MATCHED))
            who = (stored.detail.reference, payer or stored.payer, named)
            how = (stored.state in OPEN, entry.pk in balanced or self._was_whole(entry), entry.pk in balanced)
            items.append(_Item(*where, money, *who, *how, detail=entry.detail))
        self._insert("theirs", items)

    @staticmethod
    def _balanced(ids: Sequence[int]) -> Iterator[int]:
        """Those that a statement lists on a day that was over."""
        facts = ("pk", "booked_on", "listed__statement__last_day", "listed__statement__is_export")
        for pk, day, last_day, is_export in BankEntry.objects.filter(pk__in=ids).values_list(*facts):
            if last_day and (day < last_day or not is_export):
                yield pk

    def _was_whole(self, entry: BankEntry) -> bool:
        if self._from_export:
            return entry.file.format == "camt.053"
        if entry.file_id not in self._last_days:
            self._last_days[entry.file_id] = entry.file.entries.aggregate(day=Max("booked_on"))["day"]
        return entry.booked_on < self._last_days[entry.file_id]

    def _mind_earlier_pairs(self, ids: Sequence[int]) -> None:
        """If an earlier export had some of a batch's transactions, one more like them is another payment."""
        for own, other in (("entry", "holder"), ("holder", "entry")):
            pairs = Overlap.objects.filter(**{f"{own}__in": ids})
            if not pairs.exists():
                continue
            query = f"UPDATE theirs SET spent = 1 WHERE owner = ? AND kind = {_SINGLE}"
            spending = pairs.filter(sure=False) if self._from_export else pairs
            self._store.executemany(query, spending.values_list(own).distinct())
            rows = pairs.filter(sure=True).exclude(**{f"{other}__file__format__startswith": "camt"})
            facts = (f"{other}__{name}" for name in ("amount", "currency", "lines__account", "lines__group"))
            told = rows.values_list(own, other, *facts).order_by(own, other, f"{other}__lines")
            for _pair, lines in groupby(told if self._from_export else (), lambda row: row[:2]):
                *_replaced, (pk, _row, amount, currency, account, group) = lines
                self._store.execute("DELETE FROM theirs WHERE owner = ? AND kind = ?", (pk, _TOTAL))
                if own == "holder":  # otherwise the transaction is a repeated line, and was never among them
                    self._drop_part(pk, f"{amount}{currency}", payer_of(account, group))

    def _drop_part(self, owner: int, money: str, payer: str) -> None:
        alike, values = f"owner = ? AND kind = {_PART} AND money = ?", (owner, money)
        query = f"SELECT id, payer FROM theirs WHERE {alike} ORDER BY payer != ? LIMIT 1"
        for pk, its_payer in self._store.execute(query, (*values, payer)).fetchall():
            self._store.execute("DELETE FROM theirs WHERE id = ?", (pk,))
            if its_payer != payer:  # it may as well have been any of the others
                self._store.execute(f"UPDATE theirs SET named = 0 WHERE {alike} AND NOT open", values)

    def payers(self, parts: Sequence[tuple[Detail, date]]) -> list[str]:
        """For each, a word that stands for whom it names, or none."""
        debits = GroupDebit.objects.filter(pk__in={part.end_to_end for part, _day in parts} - {""})
        groups = dict(debits.values_list("pk", "mandate__group"))
        return [
            payer_of(match.account_id, match.group_id or groups.get(part.end_to_end))
            or next(iter(rf_codes(part.text)), "")
            for (part, _day), match in zip(parts, match_all(parts, *self._prefixes), strict=True)
        ]

    def _insert(self, table: str, items: Sequence[_Item]) -> None:
        self._store.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(_Item._fields))})", items)

    def pair(self) -> None:
        self._mark_batches_listed_singly(*("theirs", "ours") if self._from_export else ("ours", "theirs"))
        for ours, theirs, days in _PASSES:
            last = 0
            query = f"SELECT * FROM ours WHERE id > ? AND partner IS NULL AND {ours} ORDER BY id LIMIT {_AT_A_TIME}"
            while page := list(map(_Item._make, self._store.execute(query, (last,)))):
                last = page[-1].id or 0
                used: dict[int, set[int]] = defaultdict(set)
                for item in page:
                    if used[item.owner] <= {item.kind} and (found := self._find(item, theirs, days)):
                        used[item.owner].add(item.kind)
                        self._take(item, found)

    def _mark_batches_listed_singly(self, batches: str, rows: str) -> None:
        """Each transaction has a row that may be it, and some row names the payer. A like total is then chance."""
        alike = f"SELECT 1 FROM {rows} WHERE money = part.money AND"
        named, nameless = f"EXISTS ({alike} payer = part.payer AND part.named)", f"EXISTS ({alike} named = 0)"
        self._store.execute(
            f"UPDATE {batches} SET spent = 1 WHERE kind = {_TOTAL} AND owner IN (SELECT owner FROM {batches} AS part"
            f" WHERE kind = {_PART} GROUP BY owner HAVING max({named}) AND min({named} OR {nameless} OR NOT named))"
        )

    def _find(self, item: _Item, theirs: str, days: Sequence[str]) -> _Item | None:
        apart = "NOT EXISTS (SELECT 1 FROM apart WHERE apart.statement = :statement AND entry = owner)"
        values = item._asdict()
        for day in days:
            query = f"SELECT * FROM theirs WHERE money = :money AND {theirs} AND {day} AND {apart} ORDER BY kind"
            for found in map(_Item._make, self._store.execute(query, values)):
                # A row that names a payer is no batch's total.
                misfit = _TOTAL in (item.kind, found.kind) and (item.named or found.named)
                if not misfit and maybe_same_account(item.bank, found.bank):
                    return found
        return None

    def _take(self, item: _Item, found: _Item) -> None:
        self._store.execute("UPDATE ours SET partner = ? WHERE id = ?", (found.id, item.id))
        self._insert("taken", [found])
        self._store.execute("DELETE FROM theirs WHERE id = ?", (found.id,))
        # A batch is there either as its total or by its transactions.
        for table, each in (("ours", item), ("theirs", found)):
            if each.kind != _SINGLE:
                other = _PART if each.kind == _TOTAL else _TOTAL
                self._store.execute(f"DELETE FROM {table} WHERE owner = ? AND kind = ?", (each.owner, other))

    def took(self, entry_id: int) -> bool:
        """Whether the file has this stored entry, whole, under another name."""
        query = "SELECT * FROM taken JOIN ours ON ours.partner = taken.id WHERE taken.owner = ? AND taken.kind != ?"
        pairs = map(_halves, self._store.execute(query, (entry_id, _PART)))
        return any(self._is_sure(ours, theirs) for theirs, ours in pairs)

    def settle(self, booking: Booking, guesses: Guesses) -> list[Pair]:
        """Give the booking its stored entry, or else mark what it has that other entries have, and name those."""
        query = "SELECT * FROM ours JOIN taken ON taken.id = ours.partner WHERE ours.owner = ?"
        pairs, marks = [], {}
        for ours, theirs in map(_halves, self._store.execute(query, (booking.place,))):
            if ours.named and not self._from_export and theirs.kind == _SINGLE and ours.payer != theirs.payer:
                theirs = self._put_right(booking, ours, theirs, guesses)
            sure = self._is_sure(ours, theirs)
            if sure and _PART not in (ours.kind, theirs.kind) and not booking.entry_id:
                booking.entry_id, booking.fuller = theirs.owner, self._tells_more(booking, ours, theirs)
                booking.guessed = not (theirs if self._from_export else ours).named
                return []
            replaces = theirs.open and not theirs.named and (ours.named or ours.kind == _TOTAL)
            at_odds = not sure and ((ours.named and theirs.named) or not same_account(ours.bank, theirs.bank))
            line = theirs.part if theirs.kind == _PART else None
            pairs.append(Pair(theirs.owner, line, sure, bool(at_odds), bool(replaces)))
            if not replaces:
                marks[ours.part if ours.kind == _PART else None] = sure
        if marks:
            parts, booking.details = replace(booking).parts(), Details()
            for place, part in enumerate(parts):
                sure_of = marks.get(place, marks.get(None))
                doubtful = sure_of is False and booking.currency == EURO
                booking.details.add(replace(part, counted=bool(sure_of), maybe_counted=doubtful))
        return pairs

    def _put_right(self, booking: Booking, ours: _Item, theirs: _Item, guesses: Guesses) -> _Item:
        """The row that names this payer may have gone to a nameless entry."""
        if not (theirs.open or theirs.named) or not same_account(ours.bank, theirs.bank):
            return theirs
        money = (theirs.booked, int(theirs.money[:-3]), booking.currency)
        payer = guesses.name(theirs.owner, ours.payer, Loose(theirs.part, theirs.payer, theirs.bank, money))
        return theirs if payer == theirs.payer else theirs._replace(payer=payer, named=bool(payer), open=not payer)

    def _is_sure(self, ours: _Item, theirs: _Item) -> bool:
        if ours.named and theirs.named:
            return ours.payer == theirs.payer
        if not same_account(ours.bank, theirs.bank):
            return False
        if "" != ours.payer == theirs.payer or "" != ours.reference == theirs.reference:
            return True
        if _TOTAL in (ours.kind, theirs.kind) or (theirs.whole and ours.booked == theirs.booked):
            return True
        if self._statements.get(ours.statement, Stated()).covers(date.fromordinal(theirs.booked)):
            return True
        # Every one of a batch's transactions has found its like.
        table, batch = ("ours", ours) if ours.kind == _PART else ("theirs", theirs)
        unpaired = f"SELECT 1 FROM {table} WHERE owner = ? AND kind = ? AND partner IS NULL"
        return batch.kind == _PART and not self._store.execute(unpaired, (batch.owner, _PART)).fetchone()

    def _tells_more(self, booking: Booking, ours: _Item, theirs: _Item) -> bool:
        """A payer's name is worth most. After that, whatever camt tells is worth more than an export's text."""
        if ours.named != theirs.named:
            return ours.named or (not self._from_export and any(part.is_return for part in booking.parts()))
        if self._from_export:
            return theirs.kind == _SINGLE and theirs.detail <= 1 < booking.details.fullness
        return booking.details.fullness > 1 or booking.reversal or booking.is_batch


def _halves(row: Sequence[Any]) -> tuple[_Item, _Item]:
    return _Item._make(row[: len(row) // 2]), _Item._make(row[len(row) // 2 :])


def _amounts(booking: Booking) -> Iterator[tuple[int, int, Detail]]:
    first = next(booking.parts(), None)
    if first is None or first.amount == booking.amount or not booking.is_batch:
        yield _SINGLE, 0, replace(first or Detail(0), amount=booking.amount)
        return
    yield _TOTAL, 0, Detail(booking.amount)
    yield from ((_PART, place, part) for place, part in enumerate(booking.parts()))


_OF_LINE = (
    *("entry", "pk", "amount", "state", "reference", "end_to_end", "text", "in_batch", "account", "group"),
    "debit__part_of",
)


def _stored_amounts(entry: BankEntry, lines: Iterable[Any]) -> Iterator[tuple[int, _Stored]]:
    """A group's debit is one transaction at the bank, though it has a line for each bill."""
    count, states, first = 0, set(), None
    for _key, same in groupby(lines, lambda line: line.debit__part_of or line.pk):
        line, *others = same
        amount = line.amount + sum(each.amount for each in others)
        reference = "" if line.in_batch and line.reference == entry.reference else line.reference
        detail = Detail(amount, reference=reference, end_to_end=line.debit__part_of or line.end_to_end, text=line.text)
        stored = _Stored(line.pk, detail, payer_of(line.account, line.group), line.state)
        states.add(line.state)
        first = first or stored
        if line.in_batch and amount != entry.amount:
            count += 1
            if line.state != _State.REPEATED:
                yield _PART, stored._replace(state=_State.MATCHED) if others else stored
    if first:
        state = first.state if states <= set(OPEN) or len(states) == 1 else _State.MATCHED
        if count:
            yield _TOTAL, _Stored(0, Detail(entry.amount, reference=entry.reference), "", state)
        else:
            yield _SINGLE, first._replace(detail=replace(first.detail, amount=entry.amount), state=state)
