"""Which book of the ledger each line of a bill is posted to."""

from collections.abc import Iterable

from revma.ledger.models import Book
from revma.pricing.facts import Kind
from revma.pricing.lines import GROUP_OF, Code, Group

_CLEARED: dict[str, str] = {code: Book.SUPPLY.value for code, group in GROUP_OF.items() if group is Group.SUPPLY} | {
    code: book.value
    for code, book in {
        Code.TRANSMISSION: Book.TRANSMISSION,
        Code.DISTRIBUTION_POWER: Book.DISTRIBUTION,
        Code.DISTRIBUTION_ENERGY: Book.DISTRIBUTION,
        Code.ETMEAR: Book.ETMEAR,
        Code.YKO: Book.YKO,
        Code.ESTIMATE_REGULATED: Book.REGULATED_ON_ACCOUNT,
        Code.SOCIAL_DISCOUNT: Book.SUBSIDIES,
        Code.SUBSIDY: Book.SUBSIDIES,
        Code.EFK: Book.EFK,
        Code.FEE_5_PER_MILLE: Book.FEE_5_PER_MILLE,
        Code.VAT: Book.VAT,
        Code.ERT: Book.ERT,
        Code.DT: Book.MUNICIPALITIES,
        Code.DF: Book.MUNICIPALITIES,
        Code.TAP: Book.MUNICIPALITIES,
        Code.TTA: Book.MUNICIPALITIES,
        Code.GUARANTEE: Book.GUARANTEES,
        Code.GUARANTEE_REFUND: Book.GUARANTEES,
        Code.ROUNDING: Book.ROUNDING,
        Code.ROUNDING_REVERSAL: Book.ROUNDING,
    }.items()
}

# Netting takes an estimate back in two lines, so it is posted to the two books that those lines empty again. What is
# owed to each operator, and what the state owes, arises when use is cleared.
_ESTIMATED: dict[str, str] = _CLEARED | {
    code: Book.SUPPLY.value if group is Group.SUPPLY else Book.REGULATED_ON_ACCOUNT.value
    for code, group in GROUP_OF.items()
    if group in (Group.SUPPLY, Group.REGULATED)
}


def book_of(kind: str, code: str) -> str:
    """For a cancelling document, `kind` is that of the bill that it cancels."""
    return (_ESTIMATED if kind == Kind.ESTIMATED else _CLEARED)[code]


def amounts_by_book(kind: str, lines: Iterable[tuple[str, int]]) -> dict[str, int]:
    books = _ESTIMATED if kind == Kind.ESTIMATED else _CLEARED
    amounts: dict[str, int] = {}
    for code, amount in lines:
        amounts[books[code]] = amounts.get(books[code], 0) + amount
    return amounts
