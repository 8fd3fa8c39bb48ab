"""The ledger as a journal for the accountant: a row for each book that an entry, or a day, debits or credits."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from hashlib import sha256
from itertools import groupby
from operator import itemgetter
from typing import cast

from django.db.models import Sum
from django.utils.translation import gettext as _

from revma.ledger.balances import postings_in
from revma.ledger.models import Book
from revma.pricing.money import euros
from revma.pricing.period import Period

JOURNAL_HEADER = ("date", "entry", "kind", "reference", "supply", "book", "book_name", "debit", "credit", "reason")
DAILY_HEADER = ("date", "book", "book_name", "debit", "credit")


def journal_rows(period: Period) -> Iterator[tuple[object, ...]]:
    """By booking day and entry, debits first. One query, read as it arrives."""
    about = ("booked", "entry_id", "entry__kind", "entry__reference", "entry__account__supply__number")
    postings = postings_in(period).order_by("booked", "entry_id", "pk")
    rows = postings.values_list(*about, "entry__reason", "entry__day", "debit", "credit", "amount").iterator(2000)
    names = _book_names()
    for (*entry, reason, value_date), own in groupby(rows, itemgetter(slice(7))):
        if value_date != entry[0]:
            reason = "; ".join(filter(None, [reason, _("value date %(day)s") % {"day": value_date}]))
        for book, debit, credit in _sides((debit, credit, amount) for *_entry, debit, credit, amount in own):
            yield *entry, book, names[book], debit, credit, reason


def daily_rows(period: Period) -> Iterator[tuple[object, ...]]:
    """Summed by day and book. It names no customer."""
    sums = postings_in(period).values_list("booked", "debit", "credit").annotate(Sum("amount"))  # type: ignore[misc]
    names = _book_names()
    for day, own in groupby(sums.order_by("booked", "debit", "credit").iterator(2000), itemgetter(0)):
        for book, debit, credit in _sides((debit, credit, amount) for _day, debit, credit, amount in own):
            yield day, book, names[book], debit, credit


def journal_digests(period: Period) -> dict[date, str]:
    """For the last day of each month with postings, a digest of its daily sums, by which a change would show."""
    digests = {}
    for month, rows in groupby(daily_rows(period), lambda row: Period.month_of(cast(date, row[0]))):
        sums = sorted(f"{day} {book} {debit} {credit}" for day, book, _name, debit, credit in rows)
        digests[month.last_day] = sha256("\n".join(sums).encode()).hexdigest()
    return digests


def _book_names() -> dict[str, str]:
    return {book.value: str(book.label) for book in Book}


def _sides(postings: Iterator[tuple[str, str, int]]) -> Iterator[tuple[str, Decimal, Decimal]]:
    debits: Counter[str] = Counter()
    credits: Counter[str] = Counter()
    for debit, credit, amount in postings:
        debits[debit] += amount
        credits[credit] += amount
    return ((book, euros(debits[book]), euros(credits[book])) for book in {**debits, **credits})
