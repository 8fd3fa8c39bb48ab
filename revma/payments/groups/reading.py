"""Reading groups' balances and statements back."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import Prefetch, Sum

from revma.contracts.models import AccountGroup
from revma.ledger.models import Entry
from revma.payments.models import GroupStatement, StatementLine, StatementRow
from revma.pricing.money import euros, kwh

TABLE_HEADER = (
    "statement",
    "supply",
    "address",
    "kind",
    "date",
    "reference",
    "first_day",
    "last_day",
    "kwh",
    "due_on",
    "amount",
)
_NOT_ASKED = ("disputed", "planned", "debited")


def balances_by_group(groups: Iterable[AccountGroup]) -> Counter[int]:
    entries = Entry.objects.filter(account__group__in=list(groups))
    return Counter(dict(entries.values_list("account__group").annotate(Sum("amount"))))


def rows_of(statement: GroupStatement) -> list[StatementRow]:
    """With their `entries`, and the bills of those."""
    lines = (
        StatementLine.objects.filter(listed=True).select_related("entry__bill__cancels").order_by("entry__day", "entry")
    )
    lines = lines.defer("entry__bill__inputs", "entry__bill__cancels__inputs")
    return list(statement.rows.prefetch_related(Prefetch("lines", lines)))


def table_of(statement: GroupStatement) -> Iterator[tuple[Any, ...]]:
    """Its amounts add up to the amount to pay, for each supply and so for the whole."""
    for row in rows_of(statement):
        own = (statement.number, row.supply, row.address)
        opening = {"previous_balance": row.before, "brought_in": row.brought_in}
        closing = {"taken_off": row.taken_off, "credit_kept": row.credit} | {
            name: -getattr(row, name) for name in _NOT_ASKED
        }
        yield from _sums(own, statement, opening)
        for entry in row.entries:
            bill = getattr(entry, "bill", None)
            days = (bill.first_day, bill.last_day, kwh(bill.wh)) if bill else (None,) * 3
            yield *own, entry.kind, entry.day, entry.reference, *days, entry.due_on, euros(entry.amount)
        yield from _sums(own, statement, closing)


def _sums(own: tuple[str, ...], statement: GroupStatement, sums: dict[str, int]) -> Iterator[tuple[Any, ...]]:
    return (
        (*own, kind, statement.issued_on, "", *[None] * 4, euros(amount)) for kind, amount in sums.items() if amount
    )
