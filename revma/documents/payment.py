"""What a bill asks the customer to do."""

from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import segno
from django.utils.translation import gettext as _

from revma.billing.models import Bill
from revma.contracts.identifiers import group_id_of
from revma.documents.figures import money, short_date
from revma.pricing.facts import Kind

QUIET_ZONE = 4


class Payment(NamedTuple):
    heading: str
    amount: str
    due_on: str
    """Empty when there is nothing to pay."""
    note: str


def paid_by_group(bill: Bill) -> bool:
    return not bill.cancels_id and group_id_of(bill.payment_code) is not None


def payment_of(bill: Bill) -> Payment:
    balance = bill.balance_before + bill.total - bill.particulars.disputed
    if paid_by_group(bill):
        note = _("This bill is settled with your group's statement. Do not pay it separately.")
        return Payment(_("Total of this bill"), money(bill.total), "", note)
    if balance < 0:
        if bill.kind == Kind.FINAL:
            note = _("There is nothing to pay. This amount is owed to you: contact us to have it refunded.")
        else:
            note = _("There is nothing to pay. This amount will be taken off your next bill.")
        return Payment(_("Balance in your favour"), money(-balance), "", note)
    if not balance:
        return Payment(_("Amount to pay"), money(0), "", _("There is nothing to pay."))
    if bill.cancels_id:
        return Payment(_("Balance after cancelling"), money(balance), "", _("This document asks for no payment."))
    if bill.total <= 0:
        notes = [_("What is left to pay comes from earlier bills, and keeps their due dates.")]
    elif bill.facts.conduct.mandate:
        notes = [_("This bill will be collected by direct debit from your bank account. You need not pay it yourself.")]
    else:
        notes = [_("Pay with the RF code at a bank or by e-banking. The QR code holds it too.")]
    if bill.balance_before > bill.particulars.disputed and bill.total > 0:
        notes.append(_("The previous balance keeps its own due date; if you have paid it since, leave it out."))
    return Payment(_("Amount to pay"), money(balance), short_date(bill.due_on), " ".join(notes))


@lru_cache(maxsize=64)
def qr_code(text: str) -> str:
    """As SVG, in one path. Every mask scans, and choosing the best of the eight takes several times as long."""
    matrix = segno.make_qr(text, error="m", mask=2).matrix
    strokes = []
    for y, row in enumerate(matrix, QUIET_ZONE):
        x = QUIET_ZONE
        for dark, run in groupby(row):
            length = len(list(run))
            if dark:
                strokes.append(f"M{x} {y}h{length}v1h-{length}z")
            x += length
    side = len(matrix) + 2 * QUIET_ZONE
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {side} {side}">'
        f'<path fill="#fff" d="M0 0h{side}v{side}H0z"/><path d="{"".join(strokes)}"/></svg>'
    )
