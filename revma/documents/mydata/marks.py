"""Keeping MARKs, whichever channel they came by. Nothing else stores one, or makes a bill accepted."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from revma.billing.models import Bill
from revma.core.bulk import among, insert_rows
from revma.core.counters import take_turn
from revma.core.events import record_many
from revma.documents.channels import registrations_for
from revma.documents.models.registration import Mark, Registration
from revma.documents.mydata.causes import CANCELLED

_COLUMNS = ("bill_id", "credit", "type", "mark", "uid", "qr_url", "made_up")
_LINK = re.compile(r"https?://(?![/?#])[!#-&(-;=?-\[\]_a-~]{1,1000}", re.IGNORECASE)
"""Printable ASCII, without quotes, angle brackets or a backslash, and short enough for a QR code."""


def read_mark(text: str) -> int | None:
    """None unless it is a positive number of 64 bits."""
    text = text.strip()
    return int(text) if re.fullmatch(r"[0-9]{1,19}", text) and 0 < int(text) < 2**63 else None


def safe_link(text: str) -> str:
    """A QR link is outside text that staff click and customers scan. Any but a plain http(s) address is dropped."""
    return text.strip() if _LINK.fullmatch(text.strip()) else ""


@transaction.atomic
def keep_marks(marks: Sequence[Mark], *, expected: Mapping[int, int], on: date) -> dict[tuple[int, bool], str]:
    """Store a page of unsaved marks. A bill is accepted once it has as many as `expected` says it has documents.

    One that is already kept is passed over. One that contradicts what is kept is not stored, and the result says why,
    by its bill's id and whether it is the credit note.
    """
    if not marks:
        return {}
    take_turn("marks")
    ids = {each.bill_id for each in marks}
    bills = Bill.objects.filter(among("pk", ids)).values_list("pk", "number", "account_id")
    about = {pk: (number, account) for pk, number, account in bills}
    known = Mark.objects.filter(among("bill_id", ids) | Q(mark__in=[each.mark for each in marks]))
    kept, owners = {}, {}
    for pk, credit, mark, number in known.values_list("bill_id", "credit", "mark", "bill__number"):
        kept[pk, credit], owners[mark] = mark, number
    new, refused = [], {}
    for each in marks:
        document, number = (each.bill_id, each.credit), about[each.bill_id][0]
        if (had := kept.get(document)) == each.mark:
            continue
        if had:
            refused[document] = _("Bill %(number)s already has the MARK %(mark)s.") % {"number": number, "mark": had}
        elif owner := owners.get(each.mark):
            facts = {"number": owner, "mark": each.mark}
            refused[document] = _("The MARK %(mark)s belongs to a document of bill %(number)s.") % facts
        else:
            kept[document], owners[each.mark] = each.mark, number
            new.append(each)
    rows = [(m.bill_id, m.credit, m.type, m.mark, m.uid, safe_link(m.qr_url), m.made_up is True) for m in new]
    insert_rows(Mark, _COLUMNS, rows)

    marked = {each.bill_id for each in new}
    enrolled = Registration.objects.filter(among("pk", marked)).values_list("pk", flat=True)
    Registration.objects.bulk_create(registrations_for(marked - set(enrolled)), ignore_conflicts=True)
    # A bill that was dropped with its cancellation has been registered after all, and must not stand alone.
    pair = Q(pk__in=marked) | Q(bill__cancels__in=marked) | Q(bill__cancellations__in=marked)
    dropped = Registration.objects.filter(pair, state=Registration.State.VOID, code=CANCELLED)
    dropped.update(state=Registration.State.WAITING, code="", cause="")
    counts = Counter(pk for pk, _credit in kept)
    whole = sorted(pk for pk in marked if counts[pk] >= expected[pk])
    Registration.objects.filter(among("pk", whole)).update(
        state=Registration.State.ACCEPTED, code="", cause="", claim="", not_before=None, after_mark=None
    )
    given = {pk: [str(kept[pk, credit]) for credit in (False, True) if (pk, credit) in kept] for pk in whole}
    record_many(("bill.registered", about[pk][1], on, {"bill": about[pk][0], "marks": given[pk]}) for pk in whole)
    return refused
