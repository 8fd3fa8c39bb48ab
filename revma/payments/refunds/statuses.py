"""What a pain.002 says of refunds."""

from datetime import date

from django.db.models import F, FilteredRelation, Q, Value
from django.db.models.functions import Concat
from django.utils.translation import gettext as _

from revma.core.bulk import in_pages
from revma.core.importing import Report
from revma.payments.models import Refund
from revma.payments.refunds.outcomes import reject
from revma.pricing.money import euros


def reject_refunds(which: Q, code: str, on: date, singly: bool, report: Report) -> bool:
    """`which` names them as it would direct debits. Says whether it names any."""
    as_debits = Refund.objects.annotate(collection=FilteredRelation("file")).alias(
        end_to_end=F("reference"), part_of=F("reference"), block=Concat("file__message_id", Value("-1"))
    )
    # The bank already had this file or transfer. It rejects the copy, and pays the first.
    of_a_copy, found = code.startswith("DU") or (code == "AM05" and not singly), False
    for page in in_pages(as_debits.filter(which)):
        found = True
        for refund in page:
            # One that is older than the refund's file is about an earlier file, which was withdrawn.
            is_stale = bool(refund.file and on < refund.file.on)
            if of_a_copy or is_stale or (refund.paid_on and not singly) or not reject(refund, code, on):
                report.unchanged += 1
                continue
            report.changed += 1
            facts = {"refund": refund, "amount": euros(refund.amount), "code": code}
            report.note((_("Refund %(refund)s, for %(amount)s €, was rejected. %(code)s") % facts).strip())
    return found
