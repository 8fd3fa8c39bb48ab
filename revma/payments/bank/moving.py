"""Moving a payment that is on the wrong account."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from django.db import transaction
from django.db.models import Model
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.billing.codes import named_by, rf_prefixes
from revma.contracts.accounts import lock_accounts
from revma.contracts.models import Account
from revma.core.arguments import BusinessDay, Cents, Reason, Record, record_of
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record
from revma.core.limits import Limit, Subject
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import Payment, expect_positive, expect_reason, payment, post_payments
from revma.ledger.models import Book, Entry
from revma.ledger.posting import NewEntry, post, undoing
from revma.ledger.recoveries import restore_written_off
from revma.payments.bank.receipts import only_one
from revma.payments.bank.returns import settle_returns
from revma.payments.debits.pending import await_again
from revma.payments.models import Allocation, Debit, InstalmentPlan, Receipt, Share
from revma.pricing.money import euros


def _find(text: str) -> Model:
    """A supply number names its present customer, and a payment often belongs to the one before."""
    coded = text[:2].upper() == "RF" and Account.objects.filter(pk=named_by(text, rf_prefixes())[0] or 0).first()
    return coded or record_of(Account).read(text)


_TO = Record(
    _l("Supply number of the right account"),
    Account,
    _find,
    help=_l("For an earlier customer of that supply, give the payment code (RF) of their account."),
)
_Target = Annotated[Account, _TO]


def _whose(to: Account, **_others: Any) -> list[str]:
    """A mistyped supply number is how the payment went astray in the first place."""
    return [_("The money goes to %(account)s.") % {"account": to}]


def _left_to_do(moved: Entry, to: Account, **_given: Any) -> Iterator[str]:
    if InstalmentPlan.objects.filter(account=to, state=InstalmentPlan.State.BROKEN, ended_on__gte=moved.day).exists():
        yield _("The account's instalment plan was found broken without this payment. Agree it again.")


@action(
    _l("Move a payment"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "entries/{entry}/move",
    about=_l("For money on the wrong account. It keeps its value date, as if it had been right all along."),
    done=lambda entry: (
        _("%(amount)s was moved to supply %(supply)s.")
        % {"amount": f"{euros(-entry.amount)} €", "supply": entry.account.supply}
    ),
    creates=True,
    limit=Limit(Subject.REVERSALS, lambda entry, amount=None, **_others: amount or abs(entry.amount)),
    doubts=_whose,
    warns=_left_to_do,
)
@transaction.atomic
def move_payment(
    *,
    entry: Payment,
    to: _Target,
    reason: Reason,
    on: BusinessDay,
    amount: Annotated[int | None, Cents(_l("Amount"), positive=True, help=_l("Empty: all of the payment."))] = None,
) -> Entry:
    """Gives the payment on the right account. What is not moved is posted again where it was."""
    expect_reason(reason)
    take_turn("import")  # a file may be bringing this very payment, or its return
    lock_accounts(filter(None, [entry.account_id, to.pk]))
    source = _expect_movable(entry, to)
    whole = -entry.amount
    expect_positive(amount := whole if amount is None else amount)
    if amount > whole:
        raise Refused(_("The payment is only %(amount)s €.") % {"amount": euros(whole)}, field="amount")

    # Undone on its own day, so that on no day do both accounts have it.
    why = _("Moved to another account. %(reason)s") % {"reason": reason}
    post(
        [
            NewEntry(
                source.pk, "reversal", entry.day, undoing(entry), None, entry.reference, why[:500], reverses=entry.pk
            )
        ]
    )
    book = Book(entry.postings.get().debit)
    payments = [payment(to.pk, amount, entry.day, entry.reference, source=book)]
    if rest := whole - amount:
        payments.append(payment(source.pk, rest, entry.day, entry.reference, settles=entry.settles_id, source=book))
    facts = {"entry": entry.pk, "amount": euros(amount), "value_date": entry.day}
    record("payment.reversed", source.pk, entry.day, entry=entry.pk, amount=euros(whole), reason=why)
    await_again(Debit.objects.filter(mandate__account=source, payment=entry))
    ids = post_payments(payments)
    record("payment.moved_out", source.pk, on, **facts, supply=to.supply.number)
    record("payment.moved_in", to.pk, on, **facts, supply=source.supply.number)
    _hand_over(entry, ids)
    restore_written_off([source.pk], entry.day)
    settle_returns()
    return Entry.objects.get(pk=ids[0])


def _expect_movable(entry: Entry, to: Account) -> Account:
    if entry.kind != Entry.Kind.PAYMENT or not entry.account:
        raise Refused(_("Only a payment can be moved."), field="entry")
    if entry.reversals.exists():
        raise Refused(_("This payment has been reversed or moved already."), field="entry")
    if Debit.objects.filter(mandate__account=entry.account_id, payment=entry, presumed=False).exists():
        raise Refused(
            _("A direct debit was collected for this account's own bill, and cannot be moved."), field="entry"
        )
    if to.pk == entry.account_id:
        raise Refused(_("The payment is on this account already."), field="to")
    if to.customer.erased_on or entry.account.customer.erased_on:
        raise Refused(_("Money cannot be moved to or from a customer who has been erased."), field="to")
    return entry.account


def _hand_over(old: Entry, new_ids: Sequence[int]) -> None:
    """The new payments take the old one's place in its sum, and on its bank line."""
    share = Share.objects.filter(entry=old).first() or Share(
        entry=old, receipt=Receipt.objects.create(amount=-old.amount, day=old.day, reference=old.reference)
    )
    share.moved = True
    share.save()
    Share.objects.bulk_create(Share(entry_id=pk, receipt_id=share.receipt_id) for pk in new_ids)
    if allocation := Allocation.objects.filter(entry=old).first():
        line = allocation.line
        allocation.delete()
        Allocation.objects.bulk_create(Allocation(line=line, entry_id=pk) for pk in new_ids)
        line.account_id = only_one(line.allocations.values_list("entry__account", flat=True))
        line.save(update_fields=["account"])
