"""Sending bills by e-mail, each once, after the transaction that issued it."""

from io import StringIO

from django.core.mail import EmailMessage
from django.utils import translation
from django.utils.translation import gettext as _
from typst import TypstError

from revma.billing.models import Bill, Delivery
from revma.core.outbox import message_to, send_each
from revma.documents.bills import bill_pdf, title_of
from revma.documents.figures import one_line, span
from revma.documents.hours import HOURS_HEADER, hour_rows, is_dynamic
from revma.documents.payment import payment_of
from revma.tables import write_table


def send_bills() -> int:
    return send_each(Delivery.objects.exclude(email="").select_related("bill__account", "bill__basis"), _compose)


def _compose(delivery: Delivery) -> EmailMessage:
    bill = delivery.bill
    with translation.override(bill.account.language):
        subject = f"{title_of(bill)} {bill.number}"
        message = message_to(delivery.email, subject=subject, body=_body(bill), key=f"bill.{bill.number}")
    try:
        message.attach(f"{bill.number}.pdf", bill_pdf(bill), "application/pdf")
    except TypstError as error:
        # The outbox takes this for one message's failure: it raises an alert and goes on to the others.
        raise ValueError(f"{bill.number} cannot be typeset: {error}") from error
    if _with_hours(bill):
        table = StringIO()
        write_table(table, HOURS_HEADER, hour_rows(bill))
        message.attach(f"{bill.number}-hours.csv", table.getvalue(), "text/csv")
    return message


def _with_hours(bill: Bill) -> bool:
    return is_dynamic(bill) and not bill.cancels_id


def _body(bill: Bill) -> str:
    payment = payment_of(bill)
    facts = {"name": one_line(bill.customer_name), "supply": bill.supply, "number": bill.number}
    figures = [
        (_("Period"), span(bill.period) if bill.period else ""),
        (payment.heading, payment.amount),
        (_("Pay by"), payment.due_on),
        (_("Payment code (RF)"), bill.payment_code if payment.due_on else ""),
    ]
    paragraphs = [
        _("To %(name)s, for supply %(supply)s:") % facts,
        _("Document %(number)s is attached.") % facts,
        "\n".join(f"{name}: {value}" for name, value in figures if value),
        payment.note,
        _("The second file lists your use and its price for every hour.") if _with_hours(bill) else "",
        one_line(bill.basis.supplier["name"]),
    ]
    return "\n\n".join(filter(None, paragraphs))
