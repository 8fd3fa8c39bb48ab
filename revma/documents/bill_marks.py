"""The words and codes of `layouts/marks.typ`. Bills were sent like this, so it must print the same for ever."""

from typing import Any

from django.utils.translation import pgettext

from revma.billing.models import Bill
from revma.documents.figures import one_line
from revma.documents.models import Mark
from revma.documents.payment import qr_code


def printed_marks(bill: Bill) -> list[dict[str, Any]]:
    """The invoice's before the credit note's. With the marks prefetched, it makes no query."""
    return [_printed(mark) for mark in sorted(bill.marks.all(), key=lambda mark: mark.credit)]


def _printed(mark: Mark) -> dict[str, Any]:
    qr = qr_code(mark.qr_url) if mark.qr_url else None
    if mark.credit:
        title = pgettext("on a bill", "myDATA: credit note, type %(type)s")
    else:
        title = pgettext("on a bill", "myDATA: tax document, type %(type)s")
    return {
        "title": title % {"type": mark.type},
        "mark": f"MARK {mark.mark}",
        "uid": f"UID {one_line(mark.uid)}" if mark.uid else "",
        "qr": qr,
        # A long link gets a larger code, so that its dots can still be scanned.
        "millimetres": 22 if len(mark.qr_url) <= 250 else 32,
        "note": pgettext("on a bill", "A QR code for verifying, not for paying.") if qr else "",
        "warning": pgettext("on a bill", "Made-up MARK: nothing was sent to ΑΑΔΕ.") if mark.made_up else "",
    }
