"""Money that the bank took back. A return whose payment is not known yet waits, and is tried after every import."""

from collections.abc import Collection
from datetime import timedelta

from django.db.models import Case, Q, QuerySet, When
from django.utils.translation import gettext as _

from revma.core.bulk import in_pages
from revma.ledger.actions import reverse_payment
from revma.ledger.models import Entry
from revma.payments.bank.receipts import only_one, whole_of
from revma.payments.bank.suspense import hold, release
from revma.payments.debits.failures import fail_debit, revive_debit
from revma.payments.debits.pending import ANSWER_TIME, EARLY, mark_collected
from revma.payments.models import Allocation, BankLine, Debit, Receipt

State, Why = BankLine.State, BankLine.Why

RECALL_TIME = timedelta(21)
"""How far back a return that gives neither id nor reference is taken to reach."""


def settle_returns(*, debit_ids: Collection[int] = ()) -> None:
    """All that wait, or only those of some debits."""
    lines = BankLine.objects.waiting().filter(why=Why.NO_PAYMENT).select_related("entry")
    for page in in_pages(lines.filter(debit__in=debit_ids) if debit_ids else lines):
        hold([line for line in page if not _settle(line)])


def _settle(line: BankLine) -> bool:
    if line.debit_id:
        return _settle_debit(line, Debit.objects.select_related("bill").get(pk=line.debit_id))
    payment = _payment_undone_by(line)
    if not payment or line.amount > _total(whole_of(payment)) or is_returned(payment):
        return False
    take_back(line, payment, State.MATCHED, Why.SAME_PAYMENT)
    return True


def _settle_debit(line: BankLine, debit: Debit) -> bool:
    """Of several credits it takes the last before it, so that the customer is left with the one that came in time."""
    day = line.entry.booked_on
    # Money that came after the debit had failed, and without its id, is known only by its amount.
    unnamed = Entry.objects.filter(
        Q(settles=None) | Q(settles=debit.bill.entry_id),
        Q(allocation=None) | Q(allocation__line__end_to_end=""),
        kind=Entry.Kind.PAYMENT,
        account=debit.bill.account_id,
        amount=-debit.amount,
        day__range=(debit.day - EARLY, min(day, debit.day + ANSWER_TIME)),
        reversals=None,
    )
    # A bank whose camt gives the return's id would give the credit's too. One without it is the customer's transfer.
    transfer = Q(allocation__line__file__format__startswith="camt", allocation__line__why=Why.RF_CODE)
    theirs = Entry.objects.filter(transfer, account=debit.bill.account_id, allocation__line__debit=None)
    found = _credits_of(debit).exclude(pk__in=theirs) or unnamed.exclude(pk__in=theirs)
    credits = [each for each in found if line.amount <= each.amount]
    if not credits:
        fail_debit(debit, Debit.State.RETURNED, line.reason_code, day)
        return False
    payment = max(credits, key=lambda each: (each.reversals.exists(), each.day <= day, each.day, each.pk))
    take_back(line, payment, State.MATCHED, Why.END_TO_END)
    return True


def _credits_of(debit: Debit) -> QuerySet[Entry]:
    """Its payments that the bank has not taken back."""
    ids = [debit.payment_id, *Allocation.objects.filter(line__debit=debit).values_list("entry", flat=True)]
    return Entry.objects.filter(pk__in=ids, kind=Entry.Kind.PAYMENT, reversals__allocation=None).order_by("day", "pk")


def tie_to_debits(entry_ids: Collection[int]) -> set[int]:
    """These entries reverse a return, so money that was presumed to be a debit's is known to be. Gives the debits."""
    lines = BankLine.objects.filter(entry__in=entry_ids, state=State.MATCHED, debit=None, amount__gt=0)
    found = set()
    for pk, bill, amount, paid in lines.values_list("pk", "allocations__entry__settles", "amount", "allocations"):
        debits = Debit.objects.filter(bill__entry=bill or 0, amount=amount).exclude(state=Debit.State.WITHDRAWN)
        # Of several attempts at one bill, it is the one that was returned.
        if (
            debit := debits.exclude(payment=paid)
            .order_by(Case(When(state=Debit.State.RETURNED, then=0), default=1), "-day")
            .first()
        ):
            BankLine.objects.filter(pk=pk).update(debit=debit)
            found.add(debit.pk)
    return found


def revive_paid(debit_ids: Collection[int]) -> None:
    """Of failed debits that have just been credited, those that are left with money once every return is posted."""
    settle_returns(debit_ids=debit_ids)
    for debit in Debit.objects.filter(pk__in=debit_ids, failed_on__isnull=False):
        returns = set(debit.lines.filter(amount__lt=0).values_list("state", flat=True))
        payment = _credits_of(debit).filter(reversals=None).first()
        if payment and returns and State.WAITING not in returns:
            revive_debit(debit, payment)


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
    """Reverse the payment, unless staff already have. What the bank took beyond it, such as a fee, waits.

    A share takes the other shares of its sum with it, if the bank took back that much.
    """
    release([line])
    payments = [each for each in whole_of(payment) if not is_returned(each)]
    if line.amount > _total(payments):
        payments = [payment]
    reason = _("Returned by the bank. %(code)s") % {"code": line.reason_code}
    on = max(line.entry.booked_on, payment.day)
    for each in payments:
        reversal = each.reversals.first() or reverse_payment(entry=each, reason=reason.strip(), on=on)
        Allocation.objects.create(line=line, entry=reversal)
    for each in payments:
        _follow_return(line, each)
    if extra := line.amount - _total(payments):
        fee = BankLine.objects.select_related("entry").get(pk=line.pk)
        fee.pk, fee.amount, fee.why, fee.debit = None, extra, Why.DIFFERENCE, None
        fee.save()
        hold([fee])
    line.amount, line.state, line.why = _total(payments), state, why
    line.account_id = only_one(each.account_id for each in payments)
    line.save(update_fields=["amount", "state", "why", "account", "debit"])


def _follow_return(line: BankLine, payment: Entry) -> None:
    """The payment's debit has failed, unless another credit of it stands."""
    credited = Allocation.objects.filter(entry=payment).values_list("line__debit", flat=True)
    its_own = Debit.objects.filter(mandate__account=payment.account_id)
    for debit in its_own.filter(Q(payment=payment) | Q(pk__in=[line.debit_id, *credited]))[:1]:
        line.debit = debit
        if not (other := _credits_of(debit).filter(reversals=None).first()):
            fail_debit(debit, Debit.State.RETURNED, line.reason_code, line.entry.booked_on)
        elif debit.failed_on:
            revive_debit(debit, other)
        else:
            mark_collected([(other.pk, debit.pk)])
