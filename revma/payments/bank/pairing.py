"""Pairing the amounts of a file (ours) with stored ones (theirs), in a temporary database.

A bank account's day holds a fixed set of amounts, so they are paired by amount and day, and by payer if known.
A batch takes part both as its total and by its transactions, until one of the two finds a partner.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from revma.payments.bank.accounts import maybe_same_account

SINGLE, TOTAL, PART = range(3)


class Item(NamedTuple):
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
    stands_in: bool = False
    """A nameless row has taken its payer's entry, so it goes in that row's place."""
    partner: int | None = None


_COLUMNS = ", ".join(Item._fields[1:])
_SCHEMA = f"""
CREATE TABLE ours (id INTEGER PRIMARY KEY, {_COLUMNS});
CREATE TABLE theirs (id INTEGER PRIMARY KEY, {_COLUMNS}, gone DEFAULT 0);
CREATE TABLE mistaken (money, payer, booked);
CREATE INDEX our_owner ON ours (owner, kind, partner);
CREATE INDEX our_money ON ours (money, booked);
CREATE INDEX their_owner ON theirs (owner, kind, money);
"""
_THEIRS = ", ".join(f"theirs.{name}" for name in Item._fields)
_ON_THE_DAY = (("booked", "booked"),)
_NEAR = (("value", "value"), ("booked", "value"), ("value", "booked"))


class _Pass(NamedTuple):
    ours: str
    key: str
    """The column of theirs that narrows the search most."""
    theirs: str
    days: tuple[tuple[str, str], ...] = _ON_THE_DAY
    """Which day of theirs is to be which of ours."""


_FREE, _SPENT = "AND spent = 0", "AND spent = 1"
_NAMED, _SAME_PAYER = "payer != ''", "payer = :payer"
_BY_AMOUNT = (("named", "named = 0"), ("NOT named", "named = 1"), ("NOT named", "named = 0"))
"""One who is named can only be one of their nameless, so these choose first."""
_SAME_REFERENCE = "reference = :reference AND (payer = :payer OR NOT named OR NOT :named)"
_BY_NAME = (
    _Pass("reference != ''", "reference", _SAME_REFERENCE, _ON_THE_DAY + _NEAR),
    # A batch's total and a nameless row.
    _Pass(f"kind = {TOTAL} AND NOT spent", "named", f"named = 0 {_FREE}"),
    _Pass("NOT named", "named", f"named = 0 {_FREE} AND kind = {TOTAL}"),
    _Pass(_NAMED, "payer", f"{_SAME_PAYER} {_FREE}"),
    _Pass(f"{_NAMED} AND kind = {SINGLE}", "payer", f"{_SAME_PAYER} {_SPENT}"),
    _Pass(_NAMED, "payer", f"{_SAME_PAYER} {_FREE}", _NEAR),
)
_THE_REST = (
    # A batch that seemed listed singly is not, if others have taken the rows that name its payers.
    _Pass(f"kind = {TOTAL}", "named", f"named = 0 {_FREE}"),
    *(_Pass(ours, "named", f"{theirs} {_FREE}", days) for days in (_ON_THE_DAY, _NEAR) for ours, theirs in _BY_AMOUNT),
    _Pass("NOT named", "named", f"named = 0 {_SPENT} AND kind = {TOTAL}"),
    _Pass(_NAMED, "payer", f"{_SAME_PAYER} {_SPENT}", _ON_THE_DAY + _NEAR),
    *(_Pass(f"{ours} AND whole", "named", f"{theirs} {_SPENT}") for ours, theirs in _BY_AMOUNT),
    # Two payers for what balances say is one sum.
    _Pass("named", "named", f"named = 1 {_FREE} AND (balanced OR :balanced)"),
)


class Pairing:
    def __init__(self, store: sqlite3.Connection) -> None:
        self._store = store
        store.executescript(_SCHEMA)

    def add(self, side: str, items: Iterable[Item]) -> None:
        places = ", ".join("?" * len(Item._fields))
        self._store.executemany(f"INSERT INTO {side} (id, {_COLUMNS}) VALUES ({places})", items)

    def add_mistaken(self, amounts: Iterable[tuple[str, str, int]]) -> None:
        """The money, payer and day of stored entries that nameless rows of the file were once paired with."""
        self._store.executemany("INSERT INTO mistaken VALUES (?, ?, ?)", amounts)

    def spend(self, owners: Iterable[int], kind: int) -> None:
        self._store.executemany(f"UPDATE theirs SET spent = 1 WHERE owner = ? AND kind = {kind}", zip(owners))

    def drop_part(self, owner: int, money: str, payer: str) -> None:
        alike, values = f"owner = ? AND kind = {PART} AND money = ?", (owner, money)
        query = f"SELECT id, payer FROM theirs WHERE {alike} ORDER BY payer != ? LIMIT 1"
        for pk, its_payer in self._store.execute(query, (*values, payer)).fetchall():
            self._store.execute("DELETE FROM theirs WHERE id = ?", (pk,))
            if its_payer != payer:  # it may as well have been any of the others
                self._store.execute(f"UPDATE theirs SET named = 0 WHERE {alike} AND NOT open", values)

    def pair(self, *, ours_are_rows: bool) -> None:
        self._mark_batches_listed_singly(*("theirs", "ours") if ours_are_rows else ("ours", "theirs"))
        for each in _BY_NAME:
            self._run(each)
        self._mark_stand_ins()
        for each in _THE_REST:
            self._run(each)

    def pairs_of_ours(self, owner: int) -> Iterator[tuple[Item, Item]]:
        return self._pairs("ours.owner = ?", owner)

    def pairs_of_theirs(self, owner: int) -> Iterator[tuple[Item, Item]]:
        self._store.execute("CREATE INDEX IF NOT EXISTS our_partner ON ours (partner)")
        return self._pairs("theirs.owner = ?", owner)

    def has_all_paired(self, side: str, batch: int) -> bool:
        left = "partner IS NULL" if side == "ours" else "NOT gone"
        query = f"SELECT 1 FROM {side} WHERE owner = ? AND kind = {PART} AND {left}"
        return not self._store.execute(query, (batch,)).fetchone()

    def _pairs(self, condition: str, owner: int) -> Iterator[tuple[Item, Item]]:
        query = f"SELECT ours.*, {_THEIRS} FROM ours JOIN theirs ON theirs.id = ours.partner WHERE {condition}"
        size = len(Item._fields)
        return ((Item._make(row[:size]), Item._make(row[size:])) for row in self._store.execute(query, (owner,)))

    def _mark_batches_listed_singly(self, batches: str, rows: str) -> None:
        """A row like a batch's total is chance, if the rows that single entries leave can be all its transactions."""

        def count(table: str, of: str, condition: str) -> str:
            return f"(SELECT count(*) FROM {table} WHERE money = {of}.money AND booked = {of}.booked AND {condition})"

        self._store.execute("CREATE INDEX their_money ON theirs (money, booked)")
        same = "named AND payer = part.payer"
        spare = f"{count(rows, 'part', 'TRUE')} - {count(batches, 'part', f'kind = {SINGLE}')}"
        named = f"{count(rows, 'part', same)} - {count(batches, 'part', f'kind = {SINGLE} AND {same}')}"
        parts = f"FROM {batches} AS part WHERE owner = batch.owner AND kind = {PART}"
        self._store.execute(
            f"UPDATE {batches} AS batch SET spent = 1 WHERE kind = {TOTAL} AND {count(rows, 'batch', 'NOT named')}"
            f" AND NOT EXISTS (SELECT 1 {parts} GROUP BY money HAVING count(*) > {spare})"
            f" AND NOT EXISTS (SELECT 1 {parts} AND named GROUP BY money, payer"
            f" HAVING count(*) > {named} + {count(rows, 'part', 'NOT named')})"
            f" AND EXISTS (SELECT 1 {parts} AND {named} > 0)"
        )
        self._store.execute("DROP INDEX their_money")

    def _mark_stand_ins(self) -> None:
        query = "SELECT id FROM ours WHERE money = ? AND payer = ? AND booked = ? AND named AND partner IS NULL LIMIT 1"
        change = f"UPDATE ours SET payer = '', named = 0, stands_in = 1 WHERE id = ({query})"
        self._store.executemany(change, self._store.execute("SELECT * FROM mistaken"))

    def _run(self, rule: _Pass) -> None:
        if not self._store.execute(f"SELECT 1 FROM ours WHERE partner IS NULL AND {rule.ours}").fetchone():
            return
        if ":" not in rule.theirs and not self._store.execute(f"SELECT 1 FROM theirs WHERE {rule.theirs}").fetchone():
            return
        apart = "NOT EXISTS (SELECT 1 FROM apart WHERE apart.statement = :statement AND entry = owner)"
        searches = []
        for their_day, our_day in rule.days:
            name, columns = f"their_{rule.key}_{their_day}", f"money, {rule.key}, {their_day}, spent, kind"
            self._store.execute(f"CREATE INDEX IF NOT EXISTS {name} ON theirs ({columns}) WHERE NOT gone")
            searches.append(
                f"SELECT {_THEIRS} FROM theirs INDEXED BY {name} WHERE NOT gone AND money = :money AND {rule.theirs}"
                f" AND {their_day} = :{our_day} AND {apart} ORDER BY kind"
            )
        last, query = 0, f"SELECT * FROM ours WHERE id > ? AND partner IS NULL AND {rule.ours} ORDER BY id LIMIT 1000"
        while page := list(map(Item._make, self._store.execute(query, (last,)))):
            last = page[-1].id or 0
            used: dict[int, set[int]] = defaultdict(set)
            for item in page:
                if used[item.owner] <= {item.kind} and (found := self._find(item, searches)):
                    used[item.owner].add(item.kind)
                    self._take(item, found)

    def _find(self, item: Item, searches: Iterable[str]) -> Item | None:
        values = item._asdict()
        for query in searches:
            for found in map(Item._make, self._store.execute(query, values)):
                # A row that names a payer is no batch's total.
                misfit = TOTAL in (item.kind, found.kind) and (item.named or found.named)
                if not misfit and maybe_same_account(item.bank, found.bank):
                    return found
        return None

    def _take(self, item: Item, found: Item) -> None:
        self._store.execute("UPDATE ours SET partner = ? WHERE id = ?", (found.id, item.id))
        self._store.execute("UPDATE theirs SET gone = 1 WHERE id = ?", (found.id,))
        for table, each in (("ours", item), ("theirs", found)):
            if each.kind != SINGLE:
                other = PART if each.kind == TOTAL else TOTAL
                self._store.execute(f"DELETE FROM {table} WHERE owner = ? AND kind = ?", (each.owner, other))
