"""Statements in words and as files, for the pages, the commands and the API alike."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.forms.models import model_to_dict
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.accounting.levies.statements import details_of
from revma.accounting.models.levies import PayeeStatement
from revma.accounting.payees import INTEREST_FEE, UNNAMED, Payee, payees
from revma.billing.labels import LINES
from revma.contracts.models import Supplier
from revma.documents.figures import amount, money, number, one_line, short_date
from revma.documents.letterhead import letterhead
from revma.documents.typesetting import render
from revma.pricing.levies import Share
from revma.pricing.lines import Code
from revma.pricing.money import euros, plain
from revma.tables import write_table

FIGURES = {
    "billed": _l("Billed"),
    "collected": _l("Collected"),
    "written_off": _l("Written off"),
    "handed_over": _l("Handed over"),
}
_HEADER = (
    *("month", "payee", "name", "charge", *FIGURES, "commission_percent", "commission", "brought_forward", "payable"),
    *("supplies", "bills", "bills_paid", "statement_due", "payment_due", "closed", "terms_assumed"),
)


def figures_of(payee: Payee) -> list[str]:
    """Those of `FIGURES` that it can have."""
    return list(FIGURES)[: 4 if payee.key == "ert" else 3 if payee.is_levy else 1]


def charges_of(statement: PayeeStatement) -> list[tuple[Code, Share]]:
    """In the order of a bill."""
    return [(code, share) for code in Code if (share := statement.shares.get(code))]


def working_of(statement: PayeeStatement, payee: Payee) -> Iterator[tuple[str, int]]:
    """The lines that add up to the last."""
    yield _("Collected") if payee.is_levy else _("Billed"), statement.total.collected
    if payee.is_levy:
        percent = number(statement.percent.normalize()) + "%"
        yield _("Commission, %(percent)s") % {"percent": percent}, -statement.commission
    if statement.brought_forward:
        yield _("Brought forward from the month before"), statement.brought_forward
    yield _("Payable") if statement.payable >= 0 else _("Carried forward to the next month"), statement.payable


def facts_of(statement: PayeeStatement, payee: Payee) -> Iterator[tuple[str, str]]:
    yield _("Statement due"), short_date(statement.statement_due)
    yield _("Payment due"), short_date(statement.payment_due)
    yield _("Supplies"), number(statement.supplies)
    yield _("Bills issued"), number(statement.bills)
    if payee.is_levy:
        yield _("Bills collected on"), number(statement.bills_paid)


def notes_on(statement: PayeeStatement, payee: Payee) -> Iterator[str]:
    if not statement.closed:
        yield _("The month is not closed, so these figures may still change.")
    if payee == UNNAMED:
        yield _(
            "These accounts name no municipality. "
            "Name it from their first day, and their next clearing bills move these sums to it."
        )
    if payee == INTEREST_FEE:
        yield _("This fee is on no bill. The month's report on it has the working.")
    if statement.assumed:
        yield _("The commission and the due dates are assumed.") if payee.is_levy else _("The due dates are assumed.")


def write_statements(stream: Any, format: str, statements: Sequence[PayeeStatement]) -> None:
    """A row for each charge, and then one for the whole statement."""
    write_table(stream, _HEADER, _rows(statements), format)


def _rows(statements: Sequence[PayeeStatement]) -> Iterator[list[object]]:
    known = payees(each.payee for each in statements)
    for each in statements:
        whose = [f"{each.month:%Y-%m}", each.payee, each.name or str(known[each.payee].name)]
        for code, share in charges_of(each):
            yield [*whose, code.value, *map(euros, share[:4]), *[None] * (len(_HEADER) - 8)]
        yield [
            *(*whose, "total", *map(euros, each.total[:4]), Decimal(plain(each.percent))),
            *map(euros, (each.commission, each.brought_forward, each.payable)),
            *(each.supplies, each.bills, each.bills_paid, each.statement_due, each.payment_due),
            *("yes" if flag else "no" for flag in (each.closed, each.assumed)),
        ]


def write_details(stream: Any, format: str, payee: Payee, month: date) -> None:
    names = figures_of(payee)
    rows = ([row.supply, row.code, *(euros(getattr(row, name)) for name in names)] for row in details_of(payee, month))
    write_table(stream, ["supply", "charge", *names], rows, format)


def statements_pdf(statements: Sequence[PayeeStatement]) -> bytes:
    """A page for each, in the active language."""
    known = payees(each.payee for each in statements)
    data = {
        "language": (get_language() or "el")[:2],
        "supplier": letterhead(model_to_dict(Supplier.get())),
        "title": _("Monthly statement"),
        "statements": [_page(each, known[each.payee]) for each in statements],
    }
    return render(Path(__file__).with_name("statements.typ"), data)


def _page(statement: PayeeStatement, payee: Payee) -> dict[str, Any]:
    names = figures_of(payee)

    def row(label: object, share: Share) -> Iterable[str]:
        return [str(label), *(amount(getattr(share, name)) for name in names)]

    return {
        "month": f"{statement.month:%m/%Y}",
        "name": one_line(statement.name or str(payee.name)),
        "facts": list(facts_of(statement, payee)),
        "notes": list(notes_on(statement, payee)),
        "summary": {
            "title": _("Summary"),
            "rows": [(label, money(cents)) for label, cents in working_of(statement, payee)],
        },
        "charges": {
            "title": _("By charge"),
            "header": [_("Charge"), *(f"{FIGURES[name]} €" for name in names)],
            "rows": [row(LINES[code], share) for code, share in charges_of(statement)],
            "total": row(_("Total"), statement.total),
        },
    }
