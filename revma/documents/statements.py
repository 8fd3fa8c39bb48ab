"""A group's statement as a PDF, and its way to the payer."""

from collections.abc import Iterator
from io import StringIO
from typing import Any

from django.core.mail import EmailMessage
from django.utils import translation
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from typst import TypstError

from revma.core.outbox import About, message_to, send_each
from revma.documents.figures import amount, energy, in_fours, money, one_line, short_date, span
from revma.documents.letterhead import letterhead_of
from revma.documents.mydata.standing import deliverable
from revma.documents.payment import qr_code
from revma.documents.typesetting import LAYOUTS, render
from revma.ledger.models import Entry
from revma.payments.groups.reading import TABLE_HEADER, rows_of, table_of
from revma.payments.models import GroupStatement, StatementDelivery, StatementRow
from revma.tables import write_table


def statement_pdf(statement: GroupStatement, language: str | None = None) -> bytes:
    return render(LAYOUTS / "one-statement.typ", statement_data(statement, language))


def statement_data(statement: GroupStatement, language: str | None = None) -> dict[str, Any]:
    rows, code = rows_of(statement), statement.payment_code
    with translation.override(language := language or statement.language):
        left_to_payer = statement.to_pay > statement.by_debit
        return {
            "language": language,
            "supplier": letterhead_of(statement.basis),
            "title": _("Group statement"),
            "number": statement.number,
            "issued": f"{statement.number} · {short_date(statement.issued_on)}",
            "page": _("page"),
            "name": one_line(statement.payer_name),
            "address": one_line(statement.address),
            "facts": [
                (_("Group"), one_line(statement.name)),
                (_("ΑΦΜ"), statement.tax_id),
                (_("Supplies"), str(sum(row.is_member for row in rows))),
            ],
            "payment": {
                "heading": _("Amount to pay"),
                "amount": money(statement.to_pay),
                "due": (_("Pay by") if left_to_payer else _("Due on"), short_date(statement.due_on))
                if statement.to_pay
                else None,
                "how": "" if not statement.to_pay else _("How to pay") if left_to_payer else _("Paid by direct debit"),
                "note": how_to_pay(statement),
                "code": (_("Payment code (RF)"), in_fours(code)) if statement.to_pay else None,
                "qr": qr_code(code) if left_to_payer else None,
            },
            "notes": list(notes_on(rows)),
            "summary": {"title": _("Summary"), "rows": [(name, money(sum_)) for name, sum_ in summary_of(rows)]},
            "about": [
                _("Each supply's bill is its tax document, and is sent on its own. This statement only adds them up."),
                _("Your payment settles the oldest amounts first. A supply's credit is kept for its next bill."),
            ],
            "supplies": _supplies(rows),
            "entries": _entries(rows),
        }


def how_to_pay(statement: GroupStatement) -> str:
    if not statement.to_pay:
        return _("There is nothing to pay.")
    if not statement.by_debit:
        return _("Pay with the RF code at a bank or by e-banking. The QR code holds it too.")
    rest = statement.to_pay - statement.by_debit
    facts = {"amount": money(statement.by_debit), "mandate": statement.mandate, "rest": money(rest)}
    facts["creditor"] = statement.basis.supplier["creditor_id"]
    debited = _("We will collect %(amount)s from your bank account, under mandate %(mandate)s (creditor %(creditor)s).")
    own = _("Please pay the other %(rest)s with the RF code.") if rest else _("You need not pay it yourself.")
    return f"{debited} {own}" % facts


def summary_of(rows: list[StatementRow]) -> Iterator[tuple[str, int]]:
    """From the previous statement to the amount to pay, which comes last. The lines before it add up to it."""
    always = ("before", "billed", "paid", "to_pay")
    for name, label, sign in (
        ("before", _("Balance on the previous statement"), 1),
        ("brought_in", _("Earlier balances of supplies that joined"), 1),
        ("billed", _("Bills, less cancellations"), 1),
        ("paid", _("Payments"), 1),
        ("other", _("Other charges and credits"), 1),
        ("taken_off", _("Balances of supplies that left"), 1),
        ("credit", _("Credit that stays on its supply"), 1),
        ("disputed", _("Disputed, and not asked for"), -1),
        ("planned", _("Paid in instalments"), -1),
        ("debited", _("Collected by another direct debit"), -1),
        ("to_pay", _("Amount to pay"), 1),
    ):
        if (total := sum(getattr(row, name) for row in rows)) or name in always:
            yield label, sign * total


def notes_on(rows: list[StatementRow]) -> Iterator[str]:
    if supplies := ", ".join(row.supply for row in rows if row.unbilled):
        yield _("Not billed yet, and so on a later statement: %(supplies)s.") % {"supplies": supplies}
    if any(row.to_pay > max(row.billed, 0) for row in rows):
        yield _("What was owed before keeps its own due date. If you have paid it since, leave it out.")


def remarks_on(row: StatementRow) -> Iterator[str]:
    """Why what is asked for a supply is not its balance."""
    for cents, text in (
        (row.credit, _("%(amount)s stays as credit")),
        (row.disputed, _("%(amount)s is disputed, and not asked for")),
        (row.planned, _("%(amount)s is paid in instalments")),
        (row.debited, _("%(amount)s is collected by another direct debit")),
        (-row.taken_off, _("left the group, with a balance of %(amount)s")),
    ):
        if cents:
            yield text % {"amount": money(cents)}
    if not (row.is_member or row.taken_off):
        yield _("left the group")
    if row.unbilled:
        yield _("not billed yet")


def figures_of(row: StatementRow) -> tuple[int, ...]:
    """What it owed before, its bills, its payments and other entries, and what is asked."""
    return row.before + row.brought_in, row.billed, row.paid + row.other, row.to_pay


def what_it_is(entry: Entry) -> str:
    kind = capfirst(entry.get_kind_display())
    if not (bill := getattr(entry, "bill", None)):
        return one_line(f"{kind} {entry.reference[:40]}")
    if bill.cancels:
        return _("%(number)s, which cancels %(bill)s") % {"number": bill.number, "bill": bill.cancels.number}
    return f"{kind} {bill.number}"


def _supplies(rows: list[StatementRow]) -> dict[str, Any]:
    return {
        "title": _("By supply"),
        "header": [_("Supply"), _("Address"), _("Owed before"), _("Bills"), _("Paid and other"), f"{_('To pay')} €"],
        "rows": [
            {
                "supply": row.supply,
                "address": one_line(row.address),
                "remark": " · ".join(remarks_on(row)),
                "figures": [amount(each) for each in figures_of(row)],
            }
            for row in rows
        ],
        "total": [_("Total"), *(amount(sum(column)) for column in zip(*map(figures_of, rows), strict=True))],
    }


def _entries(rows: list[StatementRow]) -> dict[str, Any]:
    def cells(entry: Entry) -> tuple[str, ...]:
        bill = getattr(entry, "bill", None)
        days, use = (span(bill.period), energy(bill.wh)) if bill and bill.period else ("", "")
        return short_date(entry.day), what_it_is(entry), days, use, amount(entry.amount)

    return {
        "title": _("Bills and payments since the previous statement"),
        "header": [_("Supply"), _("Date"), "", _("Period"), "kWh", "€"],
        "rows": [
            {"supply": row.supply, "entries": [cells(each) for each in row.entries]} for row in rows if row.entries
        ],
    }


def send_statements() -> int:
    waiting = StatementDelivery.objects.exclude(email="").select_related("statement__basis", "statement__group")
    return send_each(deliverable(waiting), _compose, _about)


def _about(delivery: StatementDelivery) -> About:
    """A refusal is noted on one of the payer's accounts, where erasure finds it."""
    statement = delivery.statement
    return statement.group.payer.accounts.values_list("pk", flat=True).first(), {"statement": statement.number}


def _compose(delivery: StatementDelivery) -> EmailMessage:
    statement, table = delivery.statement, StringIO()
    sender = one_line(statement.basis.supplier["name"])
    with translation.override(statement.language):
        facts = {"name": one_line(statement.payer_name), "group": one_line(statement.name), "number": statement.number}
        figures = [
            (_("Amount to pay"), money(statement.to_pay)),
            (_("Due on"), short_date(statement.due_on)),
            (_("Payment code (RF)"), statement.payment_code),
        ]
        message = message_to(
            delivery.email,
            subject=f"{_('Group statement')} {statement.number}",
            body=[
                _("To %(name)s, for the group “%(group)s”:") % facts,
                _("Statement %(number)s is attached, to read and as a table.") % facts,
                figures if statement.to_pay else "",
                how_to_pay(statement),
                sender,
            ],
            key=f"statement.{statement.number}",
            sender=sender,
        )
    try:
        message.attach(f"{statement.number}.pdf", statement_pdf(statement), "application/pdf")
    except TypstError as error:
        raise ValueError(f"{statement.number} cannot be typeset: {error}") from error  # one message's failure
    write_table(table, TABLE_HEADER, table_of(statement))
    message.attach(f"{statement.number}.csv", table.getvalue(), "text/csv")
    return message
