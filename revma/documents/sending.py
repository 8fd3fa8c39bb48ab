"""Sending bills by e-mail, each once, after the transaction that issued it, and the copies that were asked for."""

from io import StringIO

from django.core.mail import EmailMessage
from django.utils import translation
from django.utils.translation import gettext as _
from typst import TypstError

from revma.billing.models import Bill, Delivery
from revma.core.outbox import About, Figures, message_to, send_each
from revma.documents.bills import bill_pdf, title_of
from revma.documents.figures import one_line, short_date, span
from revma.documents.hours import HOURS_HEADER, hour_rows, is_dynamic
from revma.documents.models import Resending
from revma.documents.mydata.standing import deliverable
from revma.documents.payment import payment_of
from revma.tables import write_table


def send_bills() -> int:
    """Copies go first: someone is waiting for each, and a month's bills take hours."""
    related = ("bill__account", "bill__basis")
    copies = deliverable(Resending.objects.exclude(email="").select_related(*related))
    bills = deliverable(Delivery.objects.exclude(email="").select_related(*related))
    return send_each(copies, _compose, _about) + send_each(bills, _compose, _about)


def _about(delivery: Delivery | Resending) -> About:
    copy = {"copy": delivery.pk} if isinstance(delivery, Resending) else {}
    return delivery.bill.account_id, {"bill": delivery.bill.number, **copy}


def _compose(delivery: Delivery | Resending) -> EmailMessage:
    bill, again = delivery.bill, isinstance(delivery, Resending)
    # A mailbox drops a message whose id it has seen.
    key = f"copy.{delivery.pk}.{bill.number}" if again else f"bill.{bill.number}"
    with translation.override(bill.language):
        subject, sender = f"{title_of(bill)} {bill.number}", one_line(bill.stationery.supplier["name"])
        message = message_to(
            delivery.email, subject=subject, body=[*_body(bill, again), sender], key=key, sender=sender
        )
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


def copy_note(bill: Bill) -> str:
    text = _(
        "This is a copy of document %(number)s, as it was issued on %(day)s. It is not a new charge, and does not "
        "show what has been paid since."
    )
    return text % {"number": bill.number, "day": short_date(bill.issued_on)}


def _body(bill: Bill, again: bool) -> list[str | Figures]:
    payment = payment_of(bill)
    facts = {"name": one_line(bill.customer_name), "supply": bill.supply, "number": bill.number}
    figures = [
        (payment.heading, payment.amount),
        (_("Pay by"), payment.due_on),
        (_("Payment code (RF)"), bill.payment_code if payment.due_on else ""),
        (_("Period"), span(bill.period) if bill.period else ""),
    ]
    return [
        _("To %(name)s, for supply %(supply)s:") % facts,
        copy_note(bill) if again else _("Document %(number)s is attached.") % facts,
        [(name, value) for name, value in figures if value],
        payment.note,
        _("The second file lists your use and its price for every hour.") if _with_hours(bill) else "",
    ]
