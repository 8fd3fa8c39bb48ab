"""Money that the bank took back. A return whose payment is not known yet waits, and is tried after every import."""

from datetime import timedelta

from django.db.models import Q
from django.utils.translation import gettext as _

from revma.core.bulk import in_pages
from revma.ledger.actions import reverse_payment
from revma.ledger.models import Entry
from revma.payments.bank.receipts import only_one, whole_of
from revma.payments.bank.suspense import hold, release
from revma.payments.debits.failures import fail_debit
from revma.payments.models import Allocation, BankLine, Debit, Receipt

State, Why = BankLine.State, BankLine.Why

RECALL_TIME = timedelta(21)
"""How far back a return that gives neither id nor reference is taken to reach."""


def settle_returns() -> None:
    for page in in_pages(BankLine.objects.waiting().filter(why=Why.NO_PAYMENT).select_related("entry")):
        hold([line for line in page if not _settle(line)])


def _settle(line: BankLine) -> bool:
    if line.debit_id:
        debit = Debit.objects.select_related("mandate", "payment").get(pk=line.debit_id)
        fail_debit(debit, Debit.State.RETURNED, line.reason_code, line.entry.booked_on)
        payment, why = debit.payment, Why.END_TO_END
    else:
        payment, why = _payment_undone_by(line), Why.SAME_PAYMENT
    if not payment or line.amount > _total(whole_of(payment)) or is_returned(payment):
        return False
    take_back(line, payment, State.MATCHED, why)
    return True


def _payment_undone_by(line: BankLine) -> Entry | None:
    """The one earlier payment of this amount that its id, its reference, or else its account and date point to."""
    day = line.entry.booked_on
    standing = Entry.objects.filter(kind=Entry.Kind.PAYMENT, day__lte=day, reversals=None)
    payments, receipts = standing.filter(amount=line.amount, share=None), Receipt.objects.filter(amount=-line.amount)
    signs = []
    if line.group_id:
        payments, receipts = payments.none(), receipts.filter(group=line.group_id)
    elif line.account_id:
        # A return names the account that its payment named, wherever the money has been moved since.
        payments = payments.filter(account=line.account_id)
        receipts = receipts.filter(shares__entry__account=line.account_id)
    if line.account_id or line.group_id:
        recent = Q(day__gte=day - RECALL_TIME)
        if line.end_to_end:
            # A payment with another id is another payment, and the right one may be still to come.
            recent &= Q(allocation=None) | Q(allocation__line__end_to_end="")
            signs.append(Q(allocation__line__end_to_end=line.end_to_end))
        signs.append(recent)
    if line.reference and not line.in_batch:
        signs.insert(0, Q(allocation__line__reference=line.reference))
    for sign in signs:
        shares = standing.filter(sign, share__receipt__in=receipts).select_related("share")
        found = [*payments.filter(sign)[:2], *{each.share.receipt_id: each for each in shares}.values()]
        if len(found) == 1:
            return found[0]
    return None


def _total(payments: list[Entry]) -> int:
    return sum(each.amount for each in payments)


def is_returned(payment: Entry) -> bool:
    return Allocation.objects.filter(entry__reverses=payment).exists()


def take_back(line: BankLine, payment: Entry, state: str, why: str) -> None:
    """Reverse the payment, unless a rejection already has. What the bank took beyond it, such as a fee, waits.

    A share takes the other shares of its sum with it, if the bank took back that much.
    """
    release([line])
    payments = [each for each in whole_of(payment) if not is_returned(each)]
    if line.amount > _total(payments):
        payments = [payment]
    if debit := Debit.objects.filter(mandate__account=payment.account_id, payment=payment).first():
        fail_debit(debit, Debit.State.RETURNED, line.reason_code, line.entry.booked_on)
    reason = _("Returned by the bank. %(code)s") % {"code": line.reason_code}
    on = max(line.entry.booked_on, payment.day)
    for each in payments:
        reversal = each.reversals.first() or reverse_payment(entry=each, reason=reason.strip(), on=on)
        Allocation.objects.create(line=line, entry=reversal)
    if extra := line.amount - _total(payments):
        fee = BankLine.objects.select_related("entry").get(pk=line.pk)
        fee.pk, fee.amount, fee.why, fee.debit = None, extra, Why.DIFFERENCE, None
        fee.save()
        hold([fee])
    line.amount, line.state, line.why = _total(payments), state, why
    line.account_id = only_one(each.account_id for each in payments)
    line.save(update_fields=["amount", "state", "why", "account"])
