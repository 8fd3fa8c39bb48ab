"""Telling the debtor of each debit beforehand: once, and anew if its amount rises or its day or names change."""

from collections.abc import Sequence
from datetime import date, timedelta

from django.db import transaction
from django.utils import translation
from django.utils.translation import gettext as _
from stdnum.eu import at_02

from revma.contracts.models import Notice, Supplier
from revma.core.alerts import clear_alert, raise_alert
from revma.core.counters import take_turn
from revma.payments.debits.days import LEAD_DAYS, banking_days_after, collection_day
from revma.payments.debits.letters import Addressee, coming_debit, in_words, some_of, store
from revma.payments.debits.planning import Plan, Planned, Transaction, Why, days_to_wait
from revma.payments.models import Announcement, GroupMandate

_ALERT = "mandates that cannot be debited"


def write_debit_notices(*, on: date) -> int:
    """For the debits whose day can be known by now. The others get theirs when their file is made."""
    supplier, written = Supplier.get(), 0
    if not at_02.is_valid(supplier.creditor_id):
        return 0
    plan = Plan(on, date.max, banking_days_after(on, LEAD_DAYS), days_to_wait(supplier))
    for part in plan.parts():
        with transaction.atomic():
            take_turn("import")
            known = [each for each in plan.transactions(part) if _is_known(each, plan, supplier.debit_notice_days)]
            written += announce(known, on, supplier)[0]
    _alert(plan)
    return written


def _is_known(coming: Transaction, plan: Plan, notice_days: int) -> bool:
    own_days = [collection_day(each.due.due_on, date.min) for each in coming.bills]
    unstated = isinstance(coming.mandate, GroupMandate) and not any(each.on_statement for each in coming.bills)
    if unstated and min(own_days) > plan.on + timedelta(notice_days):
        return False  # the group's statement will gather its bills on one day, and there is time to wait for it
    # A bill that is late for its day has a later one each morning, until a file is made or a period of notice fixes it.
    return coming.day > plan.earliest or coming.day in own_days or bool(plan.notice_days and _is_new(coming))


def _is_new(coming: Transaction) -> bool:
    return not all(each.since for each in coming.bills)


def announce(coming: Sequence[Transaction], on: date, supplier: Supplier) -> tuple[int, dict[int, Announcement]]:
    """Write the notices that are lacking. It gives their number, and by bill the announcement that now holds."""
    creditor_id = at_02.compact(supplier.creditor_id)
    holding = {bill.due.bill_id: bill.told for each in coming for bill in each.bills if bill.told}
    untold = [each for each in coming if not all(_is_told(bill, each, creditor_id) for bill in each.bills)]
    rows = [_announcement(bill, each, on, creditor_id) for each in untold for bill in each.bills]
    holding |= {row.bill_id: row for row in Announcement.objects.bulk_create(rows)}
    notices = []
    for mandate, day, bills in untold:
        to, key = Addressee.of(mandate), f"debit:{holding[bills[0].due.bill_id].pk}"
        with translation.override(to.language):
            anew = any(each.told for each in bills)
            text = coming_debit(mandate, [each.due for each in bills], day, supplier, anew=anew)
        notices.append(to.notice(Notice.Kind.DEBIT, key, on, *text))
    store(notices)
    return len(notices), holding


def _is_told(bill: Planned, coming: Transaction, creditor_id: str) -> bool:
    told = bill.told if bill.since else None
    names = (coming.day, coming.mandate.reference, creditor_id)
    return told is not None and (told.day, told.reference, told.creditor_id) == names


def _announcement(bill: Planned, coming: Transaction, on: date, creditor_id: str) -> Announcement:
    return Announcement(
        bill_id=bill.due.bill_id,
        mandate_id=bill.due.mandate.pk,
        amount=bill.due.amount,
        day=coming.day,
        reference=coming.mandate.reference,
        creditor_id=creditor_id,
        since=bill.since or on,
    )


def _alert(plan: Plan) -> None:
    """Their bills say that they will be collected, so staff should hear of it before they fall due."""
    stuck = [each for each in plan.left_out if each.why in (Why.OUTSIDE_SEPA, Why.INVALID, Why.NO_ADDRESS)]
    if stuck:
        message = _("These cannot be collected until their mandates are amended or revoked. %(bills)s")
        raise_alert(_ALERT, message % {"bills": some_of(in_words(stuck), " ")})
    else:
        clear_alert(_ALERT)
