"""What becomes of an order, and what each outcome posts. The bank's files may tell them in any order.

Money that has left the bank and not come back is paid, whatever else was said of it.
"""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.accounts import lock_accounts
from revma.core.alerts import clear_alert, raise_alert
from revma.core.arguments import BusinessDay, Reason
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import expect_reason
from revma.ledger.models import Book
from revma.ledger.posting import NewEntry, charged, post, post_one, undoing
from revma.ledger.recoveries import restore_written_off
from revma.payments.bank.receipts import only_one
from revma.payments.bank.suspense import release
from revma.payments.models import BankLine, Refund, RefundBooking
from revma.pricing.money import euros

State = Refund.State

_UNDONE = (State.CANCELLED, State.REJECTED, State.RETURNED)


def lock_refund(refund: Refund) -> None:
    take_turn("import")  # a file may be taking it, or a statement confirming it
    refund.refresh_from_db()


def tell(refund: Refund, on: date, reason: str = "") -> None:
    """Store the refund in its new state, and put that on its account's timeline."""
    refund.save()
    facts = {"refund": refund.reference, "amount": euros(refund.amount), "reason": reason}
    record(f"refund.{refund.state}", refund.account_id, on, **facts)


def take_credit(refund: Refund, on: date) -> None:
    transfers = charged({Book.REFUNDS.value: refund.amount})
    refund.entry = post_one(NewEntry(refund.account_id, "refund", on, transfers, on, refund.reference))


def square(refund: Refund, on: date, reason: str = "") -> None:
    """Give the credit back, or take it again, as the refund now stands. Doing it twice changes nothing."""
    entry = refund.entry
    reversal = entry.reversals.first()
    if refund.state in _UNDONE and not reversal:
        lock_accounts([refund.account_id])
        reason = reason or (_("Not paid by the bank. %(code)s") % {"code": refund.reason_code}).strip()
        day, undone = max(on, entry.day), undoing(entry)
        post([NewEntry(entry.account_id, "reversal", day, undone, None, entry.reference, reason, reverses=entry.pk)])
        restore_written_off([refund.account_id], day)
    elif refund.state not in _UNDONE and reversal:
        lock_accounts([refund.account_id])
        take_credit(refund, max(on, reversal.day))
        refund.save(update_fields=["entry"])
        restore_written_off([refund.account_id], refund.entry.day)
    if refund.state == State.PAID and (reversal or refund.failed_on):
        message = _(
            "Refund %(refund)s was cancelled or rejected, yet its %(amount)s € left the bank. "
            "It counts as paid until a statement shows the money back."
        )
        raise_alert(f"refund {refund}", message % {"refund": refund, "amount": euros(refund.amount)})
    elif refund.paid_on and refund.state == State.RETURNED:
        clear_alert(f"refund {refund}")


def reject(refund: Refund, code: str, on: date, reason: str = "") -> bool:
    """Says whether that is news."""
    if refund.failed_on or refund.state == State.CANCELLED:
        return False
    refund.failed_on, refund.reason_code = on, code
    if refund.paid_on:
        refund.save()
    else:
        refund.state = State.REJECTED
        tell(refund, on, reason or code)
    square(refund, on, reason)
    return True


@action(
    _l("Record that the bank refused it"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "refund-orders/{refund}/reject",
    about=_l("For a refusal that came in no file. The credit goes back on the account."),
    done=_l("The refund is rejected, and the credit is back on the account."),
    grave=True,
)
@transaction.atomic
def reject_refund(*, refund: Refund, reason: Reason, on: BusinessDay) -> None:
    expect_reason(reason)
    lock_refund(refund)
    if refund.state != State.SENT:
        raise Refused(_("Only a refund that was sent, and that the bank has not answered, can be rejected."))
    reject(refund, "", on, reason)


def is_booked(refund: Refund, line: BankLine) -> bool:
    """Whether a line has already shown its money going the way of this one's."""
    return refund.state == State.RETURNED if line.amount > 0 else refund.paid_on is not None


def bank_fee(line: BankLine, refunds: Sequence[Refund]) -> int:
    """What the bank took beyond these refunds, or kept of them when they came back."""
    total = sum(each.amount for each in refunds)
    return (total if line.amount > 0 else -total) - line.amount


def book(line: BankLine, refunds: Sequence[Refund]) -> None:
    """Post the line as these refunds leaving, or coming back. The caller then squares each."""
    release([line])
    back, day = line.amount > 0, line.entry.booked_on
    entries = []
    for refund in refunds:
        transfers = [(Book.REFUNDS.value, Book.BANK.value, -refund.amount if back else refund.amount)]
        entries.append(NewEntry(None, "transfer", line.entry.value_on, transfers, None, refund.reference))
        if back:
            refund.state, refund.failed_on = State.RETURNED, refund.failed_on or day
            refund.reason_code = line.reason_code or refund.reason_code
            tell(refund, day, refund.reason_code)
        elif refund.state == State.RETURNED:
            refund.paid_on = day
            refund.save()
        else:
            refund.state, refund.paid_on = State.PAID, day
            tell(refund, day)
    RefundBooking.objects.bulk_create(
        RefundBooking(entry_id=pk, refund=refund, line=line, came_back=back)
        for pk, refund in zip(post(entries), refunds, strict=True)
    )
    line.state, line.why = BankLine.State.REFUND, BankLine.Why.REFUND_BACK if back else ""
    line.account_id, line.group = only_one(each.account_id for each in refunds), None
    line.save(update_fields=["state", "why", "account", "group"])


def unbook(line: BankLine, reason: str, on: date) -> None:
    """Before a line is put back in the queue: it paid no refund after all."""
    if line.state != BankLine.State.REFUND and line.why != BankLine.Why.REFUND_RECORDED:
        return
    line.why = BankLine.Why.MAYBE_REFUND
    line.allocations.all().delete()
    for booking in line.refund_bookings.select_related("refund", "entry"):
        refund, entry = booking.refund, booking.entry
        if booking.came_back:
            raise Refused(_("A refund that came back cannot be put back."))
        post([NewEntry(None, "transfer", entry.day, undoing(entry), None, entry.reference, reason, reverses=entry.pk)])
        booking.delete()
        if refund.state == State.PAID:
            refund.state = State.REJECTED if refund.failed_on else State.SENT if refund.file_id else State.ORDERED
            if refund.state == State.ORDERED and refund.account.entries.filter(
                reference=refund.reference, kind="reversal"
            ):
                refund.state = State.CANCELLED
        refund.paid_on = None
        tell(refund, on, reason)
        square(refund, on)
