"""Writing to the ledger."""

from collections.abc import Mapping, Sequence
from datetime import date

from msgspec import Struct

from revma.core.bulk import insert_rows, reserve_ids
from revma.ledger.models import Book, Entry, Posting

Transfer = tuple[str, str, int]
"""The book debited, the book credited, and the amount; a negative amount swaps the two."""

CUSTOMERS = Book.CUSTOMERS.value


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
    ids = reserve_ids(Entry, len(entries))
    rows, postings = [], []
    for pk, entry in zip(ids, entries, strict=True):
        owed = 0
        for debit, credit, amount in entry.transfers:
            owed += amount if debit == CUSTOMERS else -amount if credit == CUSTOMERS else 0
            if amount:
                postings.append((pk, debit, credit, amount) if amount > 0 else (pk, credit, debit, -amount))
        what = (entry.reference, entry.reason, entry.key, entry.settles, entry.reverses)
        rows.append((pk, entry.account_id, entry.kind, entry.day, owed, entry.due_on, *what))
    columns = ("id", "account_id", "kind", "day", "amount", "due_on", "reference", "reason", "key")
    insert_rows(Entry, (*columns, "settles_id", "reverses_id"), rows)
    insert_rows(Posting, ("entry_id", "debit", "credit", "amount"), postings)
    return ids


def post_one(entry: NewEntry) -> Entry:
    return Entry.objects.get(pk=post([entry])[0])
