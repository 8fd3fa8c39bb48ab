"""What an import of bank files found, for people and for programs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from django.db.models import Count, Sum
from django.utils.translation import gettext as _
from msgspec import Struct, field

from revma.payments.bank.bookings import Figures
from revma.payments.bank.iso import STATUS_REPORT
from revma.payments.models import BankFile, BankLine
from revma.payments.models.bank import EURO
from revma.pricing.money import euros

MOST_LISTED = 200
SUMS = ("credit", "debit", "booked_credit", "booked_debit")
LISTED = {
    "value_date": "entry__value_on",
    "amount": "amount",
    "currency": "entry__currency",
    "state": "state",
    "why": "why",
    "supply": "account__supply__number",
    "reference": "reference",
    "text": "text",
}


class Group(Struct):
    state: str
    why: str
    currency: str
    count: int
    amount: int


class Summary(Struct):
    name: str
    format: str
    figures: Figures = field(default_factory=Figures)
    counts: dict[str, int] = {}
    statuses: dict[str, int] = {}
    groups: list[Group] = []
    first_lines: list[dict[str, Any]] = []
    statements: int = 0
    """Those that were new, or brought a new page."""


def sum_up(summary: Summary, file: BankFile) -> None:
    lines = BankLine.objects.filter(file=file)
    groups = lines.values_list("state", "why", "entry__currency").annotate(Count("pk"), Sum("amount"))
    summary.groups = [Group(*row) for row in sorted(groups)]
    for row in lines.order_by("pk").values_list(*LISTED.values())[:MOST_LISTED]:
        line = dict(zip(LISTED, row, strict=True))
        summary.first_lines.append(line | {"value_date": str(line["value_date"]), "amount": str(euros(line["amount"]))})


def notes_on(summary: Summary) -> Iterator[str]:
    for group in summary.groups:
        what = BankLine.State(group.state).label
        why = f" ({BankLine.Why(group.why).label})" if group.why else ""
        yield f"{what}{why}: {group.count} ({euros(group.amount)} {group.currency})"
    money_in, money_out = summary.figures.booked_credit, summary.figures.booked_debit
    for currency in sorted(money_in | money_out):
        sums = {
            "credit": f"{euros(money_in[currency])} {currency}",
            "debit": f"{euros(money_out[currency])} {currency}",
        }
        yield _("Money in: %(credit)s, money out: %(debit)s") % sums
    if summary.statements:
        yield _("Statements stored: %(count)s") % {"count": summary.statements}
    if count := summary.statuses.get("rejected"):
        yield _("Direct debits rejected: %(count)s") % {"count": count}
    if count := summary.statuses.get("not_ours"):
        yield _("Rejections that name no direct debit sent from here: %(count)s") % {"count": count}


def as_json(summaries: Sequence[Summary]) -> dict[str, Any]:
    files = [
        {"name": each.name, "format": each.format, **_totals([each]), "lines": each.first_lines} for each in summaries
    ]
    return {**_totals(summaries), "files": files}


def _totals(summaries: Sequence[Summary]) -> dict[str, Any]:
    """Currencies are never added together: with several, the sums are those in euros, and `by_currency` has all."""
    sums = {name: _added([getattr(each.figures, name) for each in summaries]) for name in SUMS}
    currencies = sorted({currency for each in sums.values() for currency in each})
    books_money = any(each.format != STATUS_REPORT for each in summaries)
    main = currencies[0] if len(currencies) == 1 else EURO
    groups = [group for each in summaries for group in each.groups]

    def sums_in(currency: str) -> dict[str, str | None]:
        return {f"{name}_sum": str(euros(sums[name][currency])) if books_money else None for name in SUMS}

    def lines_in(state: str) -> dict[str, Any]:
        chosen = [group for group in groups if group.state == state]
        return {
            "count": sum(group.count for group in chosen),
            "sum": str(euros(sum(group.amount for group in chosen if group.currency == main))),
            "why": _added([{group.why: group.count} for group in chosen if group.why]),
        }

    return {
        "currency": main if books_money else None,
        **sums_in(main),
        "by_currency": {currency: sums_in(currency) for currency in currencies},
        "entries": sum(each.figures.entries for each in summaries),
        "transactions": sum(each.figures.transactions for each in summaries),
        "unbalanced_statements": sum(each.figures.unbalanced for each in summaries),
        "new_statements": sum(each.statements for each in summaries),
        **_added([each.counts for each in summaries]),
        **{state: lines_in(state) for state in ("matched", "waiting", "outgoing", "repeated")},
        "debit_statuses": _added([each.statuses for each in summaries]),
    }


def _added(counts: Sequence[dict[str, int]]) -> Counter[str]:
    total: Counter[str] = Counter()
    for each in counts:
        total.update(each)
    return total
