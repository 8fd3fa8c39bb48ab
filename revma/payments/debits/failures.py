"""What follows when a direct debit is rejected or returned."""

from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from revma.contracts.mandates import revoke_mandate
from revma.core.events import record
from revma.ledger.actions import reverse_payment
from revma.payments.groups.mandates import end_mandate
from revma.payments.models import Debit, GroupMandate
from revma.pricing.money import euros

ENDS_MANDATE = {
    "AC01": gettext_lazy("the account number is wrong"),
    "AC04": gettext_lazy("the account is closed"),
    "AC06": gettext_lazy("the account is blocked"),
    "AC13": gettext_lazy("the account is of the wrong type"),
    "AG01": gettext_lazy("the account allows no direct debits"),
    "MD01": gettext_lazy("the bank has no valid mandate"),
    "MD07": gettext_lazy("the account holder has died"),
}
OBJECTIONS = ("MD06", "MS02", "SL01", "AM05")
"""The customer refused it, or the bank took it for a duplicate. Such a bill is not presented again unasked."""


def fail_debit(debit: Debit, state: str, code: str, on: date, *, debtors_doing: bool = True) -> bool:
    """Record the failure, unless one is known. A reason given for a whole file or block is about the supplier."""
    if debit.state not in (Debit.State.SENT, Debit.State.COLLECTED):
        return False
    failed_before = Debit.objects.filter(bill=debit.bill_id, failed_on__isnull=False).exists()
    debit.state, debit.reason_code, debit.failed_on = state, code, on
    debit.may_repeat = not debtors_doing or not (code in OBJECTIONS or failed_before)
    debit.save(update_fields=["state", "reason_code", "failed_on", "may_repeat"])
    mandate = debit.mandate
    record(f"debit.{state}", mandate.account_id, on, debit=debit.end_to_end, amount=euros(debit.amount), reason=code)
    if debtors_doing and code in ENDS_MANDATE:
        _end_mandate(debit, on, f"{code}: {ENDS_MANDATE[code]}")
    return True


def _end_mandate(debit: Debit, on: date, reason: str) -> None:
    mandate = debit.part_of.mandate if debit.part_of else debit.mandate
    mandate.refresh_from_db()
    if mandate.revoked_on:
        return
    on = max(on, mandate.confirmed_on or on)
    if isinstance(mandate, GroupMandate):
        end_mandate(mandate, on, reason)
    else:
        revoke_mandate(mandate=mandate, on=on, reason=reason)


def reject_debit(debit: Debit, code: str, on: date, *, debtors_doing: bool) -> bool:
    """A bank that credits a whole block at once may reject a debit that is already posted as paid."""
    if not fail_debit(debit, Debit.State.REJECTED, code, on, debtors_doing=debtors_doing):
        return False
    if (payment := debit.payment) and not payment.reversals.exists():
        reason = _("Rejected by the bank. %(code)s") % {"code": code}
        reverse_payment(entry=payment, reason=reason.strip(), on=max(on, payment.day))
    return True
