"""Writing to the ledger."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from operator import attrgetter

from msgspec import Struct

from revma.core.bulk import insert_rows, reserve_ids
from revma.ledger.models import Book, Entry, Posting

Transfer = tuple[str, str, int]
"""The book debited, the book credited, and the amount; a negative amount swaps the two."""

CUSTOMERS = Book.CUSTOMERS.value
ENTRY_FIELDS = ("account_id", "kind", "day", "due_on", "reference", "reason", "key", "settles", "reverses")
_values_of = attrgetter(*ENTRY_FIELDS)
_noted: ContextVar[list[tuple[int | None, int]] | None] = ContextVar("noted", default=None)


class NewEntry(Struct, frozen=True, gc=False):
    account_id: int | None
    kind: str
    day: date
    transfers: Sequence[Transfer]
    due_on: date | None = None
    reference: str = ""
    reason: str = ""
    key: str | None = None
    settles: int | None = None
    reverses: int | None = None


def charged(amounts: Mapping[str, int]) -> list[Transfer]:
    """The customer owes these amounts to these books; a negative one is paid or credited."""
    return [(CUSTOMERS, book, amount) for book, amount in amounts.items()]


def undoing(entry: Entry) -> list[Transfer]:
    return list(entry.postings.order_by("pk").values_list("credit", "debit", "amount"))


def post(entries: Sequence[NewEntry]) -> Sequence[int]:
    """Post entries in the caller's transaction, and give their ids."""
    return write_entries(entries, write_postings([entry.transfers for entry in entries]))


def write_postings(transfers: Sequence[Sequence[Transfer]]) -> dict[int, int]:
    """The first half of `post`, which billing does before it has numbers. Gives each entry's id and amount."""
    amounts, postings = {}, []
    for pk, of_entry in zip(reserve_ids(Entry, len(transfers)), transfers, strict=True):
        owed = 0
        for debit, credit, amount in of_entry:
            owed += amount if debit == CUSTOMERS else -amount if credit == CUSTOMERS else 0
            if amount:
                postings.append((pk, debit, credit, amount) if amount > 0 else (pk, credit, debit, -amount))
        amounts[pk] = owed
    insert_rows(Posting, ("entry_id", "debit", "credit", "amount"), postings)
    return amounts


def write_entries(entries: Sequence[NewEntry], amounts: dict[int, int]) -> Sequence[int]:
    rows = [(pk, amount, *_values_of(entry)) for (pk, amount), entry in zip(amounts.items(), entries, strict=True)]
    insert_rows(Entry, ("id", "amount", *ENTRY_FIELDS[:-2], "settles_id", "reverses_id"), rows)
    if (noted := _noted.get()) is not None:
        noted += zip((entry.account_id for entry in entries), amounts.values(), strict=True)
    return list(amounts)


@contextmanager
def noting_entries() -> Iterator[list[tuple[int | None, int]]]:
    """Gives a list that gets the account and the amount of each entry posted inside."""
    noted: list[tuple[int | None, int]] = []
    token = _noted.set(noted)
    try:
        yield noted
    finally:
        _noted.reset(token)


def post_one(entry: NewEntry) -> Entry:
    return Entry.objects.get(pk=post([entry])[0])
