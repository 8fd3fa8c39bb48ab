"""A bill's lines in their groups, each with its arithmetic."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from revma.billing.labels import GROUPS
from revma.billing.models import Bill, BillLine
from revma.billing.wording import line_label
from revma.contracts.summary import localized
from revma.documents.figures import amount, one_line, span
from revma.pricing.lines import Group
from revma.pricing.period import Period
from revma.pricing.words import listed, pieces

# It gets a line of its own: between two numbers, the Greek semicolon would read as a multiplication.
SECOND_FORMULA = re.compile(r"(?:;| \|) (?=[\d(−])")


def groups_of(bill: Bill, lines: Sequence[BillLine], tidy: Callable[[str], str] = str) -> list[dict[str, Any]]:
    """`tidy` is given each explanation once it is worded."""
    return [
        {
            "name": str(GROUPS[group]),
            "amount": amount(sum(line.amount for line in own)),
            "lines": [_line(bill, line, tidy) for line in own],
        }
        for group in Group
        if (own := [line for line in lines if line.group is group])
    ]


def _line(bill: Bill, line: BillLine, tidy: Callable[[str], str]) -> dict[str, Any]:
    period, explanation = Period.inclusive(line.first_day, line.last_day), line.words
    if bill.cancels:
        explanation = listed("; ", pieces(explanation)[:-1])  # which bill it cancels is said once, at the top
    days = f"{span(period)}: " if period and period != bill.period else ""
    return {
        "name": one_line(line_label(line)) + (" *" if line.provisional else ""),
        "working": days + SECOND_FORMULA.sub("\n", tidy(localized(explanation))),
        "amount": amount(line.amount),
        "provisional": line.provisional,
    }
