"""A bill's lines in their groups, each with its arithmetic."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _

from revma.billing.labels import GROUPS, LINES
from revma.billing.models import Bill, BillLine
from revma.contracts.summary import localized
from revma.documents.figures import amount, one_line, span
from revma.pricing.lines import Code, Group
from revma.pricing.period import Period


def groups_of(bill: Bill, lines: Sequence[BillLine]) -> list[dict[str, Any]]:
    return [
        {
            "name": GROUPS[group],
            "amount": amount(sum(line.amount for line in own)),
            "lines": [_line(bill, line) for line in own],
        }
        for group in Group
        if (own := [line for line in lines if line.group is group])
    ]


def _line(bill: Bill, line: BillLine) -> dict[str, Any]:
    name, period = str(LINES[line.code]), Period.inclusive(line.first_day, line.last_day)
    if line.detail:
        # A campaign's name is the operator's own text, not part of the vocabulary.
        name += f" ({one_line(line.detail) if line.code == Code.PROMOTION else _detail(line.detail)})"
    explanation = line.explanation
    if bill.cancels:
        explanation = explanation.removesuffix(f"; cancels {bill.cancels.number}")  # said once, at the top
    return {
        "name": name,
        "days": span(period) if period and period != bill.period else "",
        "working": localized(explanation),
        "amount": amount(line.amount),
        "provisional": line.provisional,
    }


def _detail(detail: str) -> str:
    taxed = {"supply": _("on supply charges"), "regulated": _("on regulated charges"), "efk": _("on excise duty")}
    return taxed.get(detail) or localized(detail)
