"""From a bill's lines to myDATA's documents, in which no amount may be negative."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from revma.documents.mydata.mapping import Mapping, RowCodes, vat_part
from revma.pricing.money import cents, euros


class Row(NamedTuple):
    codes: RowCodes
    net: int
    vat: int

    @property
    def bears_vat(self) -> bool:
        return vat_part(self.codes.lines[0]) is not None


class Invoice(NamedTuple):
    credit: bool
    rows: list[Row]
    deductions: int = 0

    @property
    def net(self) -> int:
        return sum(row.net for row in self.rows)

    @property
    def vat(self) -> int:
        return sum(row.vat for row in self.rows)

    @property
    def gross(self) -> int:
        return self.net + self.vat - self.deductions


def invoices_of(
    lines: Iterable[tuple[str, int]], vat_percent: Decimal, mapping: Mapping, *, cancelling: bool = False
) -> list[Invoice]:
    """One document, two of opposite kinds, or none if all rows are zero. Invoices less credits make the lines' total.

    Rows that run against the total become deductions if none of them bears VAT, as when a bill is rounded down.
    They need a document of their own if one does, or if they exceed the net value of the others: a deduction can
    neither take VAT back nor be larger than that.
    """
    if cancelling:
        undone = invoices_of([(code, -amount) for code, amount in lines], vat_percent, mapping)
        return [invoice._replace(credit=not invoice.credit) for invoice in undone]
    rows = _rows(lines, vat_percent, mapping)
    credit = sum(row.net + row.vat for row in rows) < 0
    along, against = (
        [Row(row.codes, abs(row.net), abs(row.vat)) for row in rows if (row.net < 0) == negative]
        for negative in (credit, not credit)
    )
    deducting = Invoice(credit, along, sum(row.net for row in against))
    if any(row.bears_vat for row in against) or deducting.deductions > deducting.net:
        return [Invoice(credit, along), Invoice(not credit, against)]
    return [deducting] if rows else []


def _rows(lines: Iterable[tuple[str, int]], vat_percent: Decimal, mapping: Mapping) -> list[Row]:
    amounts: Counter[str] = Counter()
    for code, amount in lines:
        amounts[code] += amount
    rows = []
    taxed: Counter[str] = Counter()
    for codes in mapping.rows.values():
        if net := sum(amounts[code] for code in codes.lines):
            vat = 0
            if part := vat_part(codes.lines[0]):
                # A difference of running totals, so rows that share a VAT line add up to it.
                before, after = (cents(vat_percent * euros(base) / 100) for base in (taxed[part], taxed[part] + net))
                taxed[part] += net
                vat = after - before
            rows.append(Row(codes, net, vat))
    return rows
