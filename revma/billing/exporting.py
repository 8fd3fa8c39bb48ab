"""Bills for other systems: an object a bill, or a row a line."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from revma.billing.models import Bill, BillLine
from revma.core.bulk import chunks
from revma.pricing.money import euros, kwh

BILL_HEADER = (
    *("number", "series", "sequence", "supply", "kind", "first_day", "last_day", "issued_on", "due_on"),
    *("kwh", "total", "balance_before", "tariff", "name", "tax_id", "payment_code", "provisional", "cancels"),
)
LINE_HEADER = ("code", "first_day", "last_day", "quantity", "unit_price", "amount", "explanation", "detail")
TABLE_HEADER = (*BILL_HEADER, *(f"line_{name}" for name in LINE_HEADER))


def in_order(bills: QuerySet[Bill]) -> Iterator[tuple[Bill, list[tuple[Any, ...]]]]:
    """In order of number, each with its lines as rows of `LINE_HEADER`, in bounded memory."""
    bills = bills.select_related("cancels").defer("inputs", "cancels__inputs").order_by("series", "sequence")
    for page in chunks(bills.iterator(1000), 1000):
        lines: dict[int, list[tuple[Any, ...]]] = {bill.pk: [] for bill in page}
        for pk, code, first, last, quantity, price, amount, *words in BillLine.objects.filter(
            bill_id__in=lines
        ).values_list("bill_id", *LINE_HEADER):
            lines[pk].append((code, first, last, _number(quantity), _number(price), euros(amount), *words))
        yield from ((bill, lines[bill.pk]) for bill in page)


def _number(stored: str) -> Decimal | None:
    return Decimal(stored) if stored else None


def _bill_row(bill: Bill) -> tuple[Any, ...]:
    return (
        *(bill.number, bill.series, bill.sequence, bill.supply, bill.kind, bill.first_day, bill.last_day),
        *(bill.issued_on, bill.due_on, kwh(bill.wh), euros(bill.total), euros(bill.balance_before), bill.tariff),
        *(bill.customer_name, bill.tax_id, bill.payment_code, bill.provisional, bill.cancels and bill.cancels.number),
    )


def _object(header: Iterable[str], row: Iterable[Any]) -> dict[str, Any]:
    return {
        name: f"{value:f}" if isinstance(value, Decimal) else value for name, value in zip(header, row, strict=True)
    }


def bill_objects(bills: QuerySet[Bill]) -> Iterator[dict[str, Any]]:
    for bill, lines in in_order(bills):
        yield _object(BILL_HEADER, _bill_row(bill)) | {"lines": [_object(LINE_HEADER, line) for line in lines]}


def bill_table(bills: QuerySet[Bill]) -> Iterator[tuple[Any, ...]]:
    for bill, lines in in_order(bills):
        head = _bill_row(bill)
        yield from ((*head, *line) for line in lines or [(None,) * len(LINE_HEADER)])
