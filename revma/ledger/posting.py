"""Writing to the ledger."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from operator import attrgetter

from msgspec import Struct

from revma.core.bulk import insert_rows, reserve_ids
from revma.ledger.closed import closed_through, expect_open
from revma.ledger.models import Book, Entry, Posting
from revma.pricing.period import DAY

Transfer = tuple[str, str, int]
"""The book debited, the book credited, and the amount; a negative amount swaps the two."""

CUSTOMERS = Book.CUSTOMERS.value
ENTRY_FIELDS = ("account_id", "kind", "day", "due_on", "reference", "reason", "key", "settles", "reverses")
_LEARNT = {"opening", "payment", "reversal", "refund", "recovery", "handover", "remittance", "transfer"}
"""What has happened, and may be learnt after its month is closed. The other kinds are the supplier's own documents."""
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
    dated = zip(amounts.items(), _booking_days(entries), entries, strict=True)
    rows = [(pk, amount, booked_on, *_values_of(entry)) for (pk, amount), booked_on, entry in dated]
    insert_rows(Entry, ("id", "amount", "booked_on", *ENTRY_FIELDS[:-2], "settles_id", "reverses_id"), rows)
    if (noted := _noted.get()) is not None:
        noted += zip((entry.account_id for entry in entries), amounts.values(), strict=True)
    return list(amounts)


def _booking_days(entries: Sequence[NewEntry]) -> list[date | None]:
    """None for an entry that is booked on its own day. Nothing is booked before what it reverses."""
    closed = closed_through(keep=True) if entries else date.min
    reversed_ids = [entry.reverses for entry in entries if entry.kind == "reversal"]
    late = dict(Entry.objects.filter(pk__in=reversed_ids, booked_on__isnull=False).values_list("pk", "booked_on"))
    first_open = closed + DAY
    days: list[date | None] = []
    for entry in entries:
        if entry.day <= closed and entry.kind not in _LEARNT:
            expect_open(entry.day, closed=closed)
        earliest = max(first_open, late.get(entry.reverses or 0) or first_open)
        days.append(earliest if entry.day < earliest else None)
    return days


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
