"""The ledger as a journal for the accountant: a row for each book that an entry, or a day, debits or credits."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from operator import itemgetter

from django.db.models import QuerySet, Sum

from revma.ledger.models import Book, Posting
from revma.pricing.money import euros
from revma.pricing.period import Period

JOURNAL_HEADER = ("date", "entry", "kind", "reference", "supply", "book", "book_name", "debit", "credit", "reason")
DAILY_HEADER = ("date", "book", "book_name", "debit", "credit")


def journal_rows(period: Period) -> Iterator[tuple[object, ...]]:
    """By date and entry, debits first. One query, read as it arrives."""
    about = ("entry__day", "entry_id", "entry__kind", "entry__reference", "entry__account__supply__number")
    postings = _postings(period).order_by("entry__day", "entry_id", "pk")
    rows = postings.values_list(*about, "entry__reason", "debit", "credit", "amount").iterator(2000)
    names = _book_names()
    for (*entry, reason), own in groupby(rows, itemgetter(slice(6))):
        for book, debit, credit in _sides((debit, credit, amount) for *_entry, debit, credit, amount in own):
            yield *entry, book, names[book], debit, credit, reason


def daily_rows(period: Period) -> Iterator[tuple[object, ...]]:
    """Summed by day and book. It names no customer."""
    sums = _postings(period).values_list("entry__day", "debit", "credit").annotate(Sum("amount"))
    names = _book_names()
    for day, own in groupby(sums.order_by("entry__day", "debit", "credit").iterator(2000), itemgetter(0)):
        for book, debit, credit in _sides((debit, credit, amount) for _day, debit, credit, amount in own):
            yield day, book, names[book], debit, credit


def _postings(period: Period) -> QuerySet[Posting]:
    return Posting.objects.filter(entry__day__gte=period.start, entry__day__lt=period.stop)


def _book_names() -> dict[str, str]:
    return {book.value: str(book.label) for book in Book}


def _sides(postings: Iterator[tuple[str, str, int]]) -> Iterator[tuple[str, Decimal, Decimal]]:
    debits: Counter[str] = Counter()
    credits: Counter[str] = Counter()
    for debit, credit, amount in postings:
        debits[debit] += amount
        credits[credit] += amount
    return ((book, euros(debits[book]), euros(credits[book])) for book in {**debits, **credits})
