"""The words and codes of `layouts/marks.typ`. Bills were sent like this, so it must print the same for ever."""

from typing import Any

from django.utils.translation import pgettext

from revma.billing.models import Bill
from revma.documents.figures import one_line
from revma.documents.models import Mark
from revma.documents.models.codes import SentDocument
from revma.documents.payment import qr_code


def printed_marks(bill: Bill) -> list[dict[str, Any]]:
    """The invoice's before the credit note's. With the marks prefetched, an ordinary bill makes no query."""
    marks, issuers = sorted(bill.marks.all(), key=lambda mark: mark.credit), {}
    if marks and not bill.stationery.supplier["tax_id"]:
        # Issued before the supplier's details were entered, so its head does not say whose document it is.
        issuers = dict(SentDocument.objects.filter(bill=bill).values_list("credit", "issuer"))
    return [_printed(mark, issuers.get(mark.credit)) for mark in marks]


def _printed(mark: Mark, issuer: str | None) -> dict[str, Any]:
    qr = qr_code(mark.qr_url) if mark.qr_url else None
    if mark.credit:
        title = pgettext("on a bill", "myDATA: credit note, type %(type)s")
    else:
        title = pgettext("on a bill", "myDATA: tax document, type %(type)s")
    if issuer:
        title += "\n" + pgettext("on a bill", "Issuer's tax number (ΑΦΜ) %(issuer)s")
    return {
        "title": title % {"type": mark.type, "issuer": issuer},
        "mark": f"MARK {mark.mark}",
        "uid": f"UID {one_line(mark.uid)}" if mark.uid else "",
        "qr": qr,
        # A long link gets a larger code, so that its dots can still be scanned.
        "millimetres": 22 if len(mark.qr_url) <= 250 else 32,
        "note": pgettext("on a bill", "A QR code for verifying, not for paying.") if qr else "",
        "warning": pgettext("on a bill", "Made-up MARK: nothing was sent to ΑΑΔΕ.") if mark.made_up else "",
    }
