"""Money that staff record by hand: payments and their reversals, refunds and adjustments."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from typing import Annotated

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.accounts import lock_account, lock_accounts
from revma.contracts.catalogue import current_catalogue
from revma.contracts.details import history_of
from revma.contracts.models import Account
from revma.core.arguments import Amount, Cents, Day, PastDay, Reason, Record, Reference
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record, record_many
from revma.core.limits import Limit, Subject
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.balances import balances_of
from revma.ledger.closed import booked_late
from revma.ledger.models import Book, Entry
from revma.ledger.overpayments import overpaid
from revma.ledger.posting import NewEntry, charged, post, post_one, undoing
from revma.ledger.recoveries import restore_on_days, restore_written_off, still_to_restore
from revma.pricing.bill import due_date
from revma.pricing.money import euros

LARGEST_AMOUNT = 100_000_000_00
_DOUBLE_WITHIN = timedelta(days=3)
POSTERS: list[Callable[[Sequence[NewEntry]], Sequence[int]]] = [post]
"""The last one posts payments. `payments` adds its own, which knows the direct debits that await money."""
BROUGHT: list[Callable[[int | None, int, date], QuerySet[Entry]]] = [lambda *_payment: Entry.objects.none()]
"""The last gives an account's payments of an amount, near a day, that bank files brought. `payments` adds it."""
Payment = Annotated[Entry, Record(_l("Payment"), Entry)]


def payment(
    account_id: int,
    amount: int,
    day: date,
    reference: str = "",
    *,
    key: str | None = None,
    settles: int | None = None,
    source: Book = Book.BANK,
) -> NewEntry:
    """A payment with its value date. `settles` is the entry of the bill that a direct debit was raised for."""
    transfers = charged({source.value: -amount})
    return NewEntry(account_id, "payment", day, transfers, reference=reference, key=key, settles=settles)


def post_payments(payments: Sequence[NewEntry], *, as_given: bool = False) -> Sequence[int]:
    """Unless posted `as_given`, one that looks like a direct debit's money settles that debit's bill."""
    ids = post(payments) if as_given else POSTERS[-1](payments)
    record_many(
        ("payment.recorded", each.account_id, each.day, {"entry": pk, "amount": euros(-each.transfers[0][2])})
        for pk, each in zip(ids, payments, strict=True)
    )
    last_days: dict[int | None, date] = {}
    for each in payments:
        last_days[each.account_id] = max(each.day, last_days.get(each.account_id, each.day))
    restore_on_days(last_days)
    return ids


def _likely_double(account: Account, amount: int, on: date, reference: str = "") -> Iterator[str]:
    """Two references that differ are two payments."""
    near = (on - _DOUBLE_WITHIN, on + _DOUBLE_WITHIN)
    alike = account.entries.filter(kind=Entry.Kind.PAYMENT, amount=-amount, day__range=near, reversals=None)
    return may_repeat(alike.filter(reference__in=[reference, ""]) if reference else alike)


def may_repeat(payments: QuerySet[Entry]) -> Iterator[str]:
    """What a person is told of payments like the one in hand."""
    if earlier := payments.order_by("pk").last():
        message = _("A payment of %(amount)s € on %(day)s is already recorded. This may be the same one.")
        yield message % {"amount": euros(-earlier.amount), "day": earlier.day}


def _beside_the_banks(entry: Entry, **_given: object) -> Iterator[str]:
    brought = BROUGHT[-1](entry.account_id, -entry.amount, entry.day).filter(reversals=None)
    return iter(()) if brought.contains(entry) else may_repeat(brought)


@action(
    _l("Record a payment"),
    Role.CLERK,
    Scope.PAYMENTS,
    "accounts/{account}/payments",
    about=_l("It settles the oldest bill first. What is left over stays as credit."),
    done=_l("A payment of %(amount)s was recorded."),
    creates=True,
    limit=Limit(Subject.PAYMENTS),
    doubts=lambda account, amount, **others: [
        *_likely_double(account, amount, **others),
        *dict(overpaid([(account, amount)])).values(),
    ],
    warns=lambda entry, **_given: [*booked_late(entry), *_beside_the_banks(entry)],
)
@transaction.atomic
def record_payment(
    *,
    account: Account,
    amount: Amount,
    on: Annotated[date, Day(_l("Value date"), past=True, default=today)],
    reference: Reference = "",
) -> Entry:
    """Any amount is taken: less than is owed settles the oldest bill first, and more stays as credit."""
    expect_positive(amount)
    if reference and (same := BROUGHT[-1](account.pk, amount, on).filter(reference=reference, reversals=None).first()):
        return same  # a bank file has brought it already
    (pk,) = post_payments([payment(account.pk, amount, on, reference)])
    return Entry.objects.get(pk=pk)


def _still_at_the_bank(reversal: Entry, **_given: object) -> Iterator[str]:
    if (paid := reversal.reverses) and BROUGHT[-1](paid.account_id, -paid.amount, paid.day).contains(paid):
        yield _(
            "A bank file brought this money, so it counts as set aside until one takes it back. "
            "If it is another customer's, put its bank line back in the queue."
        )


@action(
    _l("Reverse a payment"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "entries/{entry}/reverse",
    about=_l("For a payment that was returned, or recorded by mistake. It is treated as never made."),
    done=lambda entry: _("The payment of %(amount)s was reversed.") % {"amount": f"{euros(entry.amount)} €"},
    creates=True,
    grave=True,
    limit=Limit(Subject.REVERSALS, lambda entry, **_others: abs(entry.amount)),
    warns=_still_at_the_bank,
)
@transaction.atomic
def reverse_payment(*, entry: Payment, reason: Reason, on: PastDay) -> Entry:
    """A payment was returned, or recorded by mistake. It never counted; the next bill puts right what it had earned."""
    if entry.kind != Entry.Kind.PAYMENT or not entry.account_id:
        raise Refused(_("Only a payment can be reversed."))
    expect_reason(reason)
    lock_accounts([entry.account_id])
    if entry.reversals.exists():
        raise Refused(_("This payment has already been reversed."))
    if on < entry.day:
        raise Refused(
            _("The payment is dated %(day)s, so it cannot be reversed earlier.") % {"day": entry.day}, field="on"
        )
    reversal = post_one(
        NewEntry(entry.account_id, "reversal", on, undoing(entry), None, entry.reference, reason, reverses=entry.pk)
    )
    record("payment.reversed", entry.account_id, on, entry=entry.pk, amount=euros(reversal.amount), reason=reason)
    restore_written_off([entry.account_id], on)
    return reversal


@action(
    _l("Refund credit"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "accounts/{account}/refunds",
    about=_l("It records money paid back to the customer. The transfer itself is made at the bank."),
    done=_l("A refund of %(amount)s was recorded."),
    creates=True,
    limit=Limit(Subject.REFUNDS),
)
@transaction.atomic
def refund_credit(*, account: Account, amount: Amount, on: PastDay, reference: Reference = "") -> Entry:
    expect_positive(amount)
    lock_account(account)
    expect_credit(account, amount, on)
    entry = post_one(NewEntry(account.pk, "refund", on, charged({Book.BANK.value: amount}), on, reference))
    record("credit.refunded", account.pk, on, entry=entry.pk, amount=euros(amount))
    return entry


@action(
    _l("Adjust the balance"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "accounts/{account}/adjustments",
    about=_l("A sum outside any bill. To put a bill right, cancel and rebill it instead."),
    done=_l("The balance was adjusted by %(amount)s."),
    creates=True,
    limit=Limit(Subject.ADJUSTMENTS),
)
@transaction.atomic
def adjust_balance(
    *,
    account: Account,
    amount: Annotated[
        int, Cents(_l("Amount"), least=-(10**8), help=_l("Positive charges the customer; negative credits them."))
    ],
    reason: Reason,
    on: PastDay,
) -> Entry:
    """Charge (positive) or credit (negative) a sum outside any bill. A charge falls due as a bill would."""
    expect_positive(abs(amount))
    expect_reason(reason)
    due_on = due_date(on, history_of(account).on(on), current_catalogue().rates) if amount > 0 else None
    transfers = charged({Book.ADJUSTMENTS.value: amount})
    entry = post_one(NewEntry(account.pk, "adjustment", on, transfers, due_on, reason=reason))
    record("balance.adjusted", account.pk, on, entry=entry.pk, amount=euros(amount), reason=reason)
    restore_written_off([account.pk], on)
    return entry


def opening_entry(account_id: int, day: date, balance: int, guarantee: int, due_on: date | None = None) -> NewEntry:
    """What another system left owing, and the guarantee that it held."""
    transfers = [*charged({Book.OPENING.value: balance}), (Book.OPENING.value, Book.GUARANTEES.value, guarantee)]
    return NewEntry(account_id, "opening", day, transfers, due_on or day)


def credit_of(account: Account, on: date) -> int:
    """Both on its date and after everything since, so that a refund dated in the past cannot pay a credit out twice."""
    return -max(balances_of([account.pk], day)[account.pk] for day in (on, date.max)) - still_to_restore(account.pk)


def expect_credit(account: Account, amount: int, on: date) -> None:
    if amount > (credit := credit_of(account, on)):
        message = _("The account is only %(credit)s € in credit.") % {"credit": euros(max(credit, 0))}
        raise Refused(message, field="amount")


def expect_positive(amount: int) -> None:
    if not 0 < amount <= LARGEST_AMOUNT:
        raise Refused(_("The amount must be above zero, and at most 100 million euros."), field="amount")


def expect_reason(reason: str) -> None:
    if not reason.strip():
        raise Refused(_("A reason is needed."), field="reason")
