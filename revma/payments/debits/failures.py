"""What follows when a direct debit is rejected or returned."""

from datetime import date

from django.utils.translation import gettext_lazy

from revma.contracts.mandates import revoke_mandate
from revma.core.events import record
from revma.ledger.models import Entry
from revma.payments.debits.pending import await_again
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
_SECOND_COPY = ("DU01", "DU02", "DU03", "DU04", "DU05")
"""The bank already had this file, block or transaction. It rejects the copy, and the first goes ahead."""
_OPEN = (Debit.State.SENT, Debit.State.COLLECTED)


def fail_debit(debit: Debit, state: str, code: str, on: date, *, debtors_doing: bool = True) -> bool:
    """Record the failure, unless one is known. A reason given for a whole file or block is about the supplier."""
    is_graver = code != debit.reason_code and (code in OBJECTIONS or code in ENDS_MANDATE)
    if debit.state not in _OPEN and not (is_graver and debit.state == Debit.State.REJECTED != state):
        return False
    failed_before = Debit.objects.filter(bill=debit.bill_id, failed_on__isnull=False, with_its_file=False).exclude(
        pk=debit.pk
    )
    debit.state, debit.reason_code, debit.failed_on, debit.with_its_file = state, code, on, not debtors_doing
    debit.may_repeat = not debtors_doing or not (code in OBJECTIONS or failed_before.exists())
    debit.save(update_fields=["state", "reason_code", "failed_on", "with_its_file", "may_repeat"])
    mandate = debit.mandate
    record(f"debit.{state}", mandate.account_id, on, debit=debit.end_to_end, amount=euros(debit.amount), reason=code)
    if debtors_doing and code in ENDS_MANDATE:
        _end_mandate(debit, on, f"{code}: {ENDS_MANDATE[code]}")
    return True


def _end_mandate(debit: Debit, on: date, reason: str) -> None:
    mandate = debit.part_of.mandate if debit.part_of else debit.mandate
    mandate.refresh_from_db()
    sent_to = debit.as_sent.iban or (mandate.first_terms or {}).get("iban", mandate.iban)
    if mandate.revoked_on or sent_to != mandate.iban:  # the former account's closing says nothing of the new one
        return
    on = max(on, mandate.confirmed_on or on)
    if isinstance(mandate, GroupMandate):
        end_mandate(mandate, on, reason)
    else:
        revoke_mandate(mandate=mandate, on=on, reason=reason)


def reject_debit(debit: Debit, code: str, on: date, *, debtors_doing: bool) -> bool:
    """It moves no money: what a statement has credited stays paid until a statement takes it back."""
    if code in _SECOND_COPY or (code == "AM05" and not debtors_doing):
        return False
    if debit.state == Debit.State.COLLECTED and not debit.presumed:
        # A file whose money has come was not rejected, and a return is later news than any rejection.
        if not debtors_doing or code == "AM05" or debit.lines.filter(amount__lt=0).exists():
            return False
    elif debit.state == Debit.State.COLLECTED:
        await_again(Debit.objects.filter(pk=debit.pk))
    return debit.state in _OPEN and fail_debit(debit, Debit.State.REJECTED, code, on, debtors_doing=debtors_doing)


def revive_debit(debit: Debit, payment: Entry) -> None:
    """It was returned, but the bank reversed the return or had credited it twice."""
    Debit.objects.filter(pk=debit.pk).update(
        state=Debit.State.COLLECTED, payment=payment, presumed=False, failed_on=None, reason_code="", may_repeat=False
    )
    record("debit.paid_after_all", payment.account_id, payment.day, debit=debit.end_to_end, amount=euros(debit.amount))
