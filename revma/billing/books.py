"""Which book of the ledger each line of a bill is posted to."""

from collections.abc import Iterable

from revma.ledger.models import Book
from revma.pricing.facts import Kind
from revma.pricing.lines import Code, Group

_CLEARED: dict[str, str] = {code: Book(code.book).value for code in Code}

# Netting takes an estimate back in two lines, so it is posted to the two books that those lines empty again. What is
# owed to each operator, and what the state owes, arises when use is cleared.
_NETTED_BY = {Group.SUPPLY: Code.ESTIMATE_SUPPLY, Group.REGULATED: Code.ESTIMATE_REGULATED}
_ESTIMATED: dict[str, str] = {code: _NETTED_BY.get(code.group, code).book for code in Code}


def book_of(kind: str, code: str) -> str:
    """For a cancelling document, `kind` is that of the bill that it cancels."""
    return (_ESTIMATED if kind == Kind.ESTIMATED else _CLEARED)[code]


def amounts_by_book(kind: str, lines: Iterable[tuple[str, int]]) -> dict[str, int]:
    books = _ESTIMATED if kind == Kind.ESTIMATED else _CLEARED
    amounts: dict[str, int] = {}
    for code, amount in lines:
        amounts[books[code]] = amounts.get(books[code], 0) + amount
    return amounts
