"""What staff do with money that did not match."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import chain
from typing import Annotated

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.models import Account, AccountGroup
from revma.core.arguments import BusinessDay, Cents, Pairs, Reason, record_of
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import (
    Payment,
    expect_positive,
    expect_reason,
    may_repeat,
    payment,
    post_payments,
    reverse_payment,
)
from revma.ledger.models import Entry
from revma.payments.bank.by_hand import NEAR
from revma.payments.bank.returns import is_returned, settle_returns, take_back
from revma.payments.bank.suspense import hold, release
from revma.payments.groups.sharing import share_out
from revma.payments.models import Allocation, BankLine, Share
from revma.payments.models.bank import EURO
from revma.payments.refunds.outcomes import unbook
from revma.pricing.money import euros

State = BankLine.State


def waiting_lines() -> QuerySet[BankLine]:
    return BankLine.objects.waiting().select_related("entry", "file").order_by("entry__value_on", "pk")


def _beside_one_by_hand(paid: Entry, line: BankLine, **_given: object) -> Iterator[str]:
    """A line that names nobody cannot be compared with what staff entered until now."""
    alike = Entry.objects.filter(account=paid.account_id, kind=paid.kind, amount=paid.amount, reversals=None)
    if line.why != BankLine.Why.DUPLICATE:
        yield from may_repeat(alike.filter(allocation=None, day__range=(paid.day - NEAR, paid.day + NEAR)))


@action(
    _l("Assign the money"),
    Role.OPERATOR,
    Scope.PAYMENTS,
    "bank-lines/{line}/assign",
    about=_l("The payment keeps the bank's value date."),
    done=_l("The money is assigned."),
    called="assign_bank_line",
    warns=_beside_one_by_hand,
)
def assign_line(*, line: BankLine, account: Account, on: BusinessDay) -> Entry:
    return split_line(line=line, shares=[(account, line.amount)], on=on)[0]


@action(
    _l("Share the money out"),
    Role.OPERATOR,
    Scope.PAYMENTS,
    "bank-lines/{line}/split",
    about=_l("The payment keeps the bank's value date."),
    done=_l("The money is assigned."),
    called="split_bank_line",
    warns=lambda paid, line, **_given: chain.from_iterable(_beside_one_by_hand(each, line) for each in paid),
)
@transaction.atomic
def split_line(
    *,
    line: BankLine,
    shares: Annotated[
        Sequence[tuple[Account, int]],
        Pairs(
            _l("Shares"),
            {"account": record_of(Account), "amount": Cents(_l("Amount"))},
            500,
            help=_l("They add up to the line's amount."),
        ),
    ],
    on: BusinessDay,
) -> list[Entry]:
    """Pay the money to these accounts. Each payment keeps the bank's value date, so one made in time counts as such."""
    _lock_money_in(line)
    for _account, amount in shares:
        expect_positive(amount)
    if (total := sum(amount for _account, amount in shares)) != line.amount:
        message = _("The shares come to %(total)s €, but the line is for %(amount)s €.")
        raise Refused(message % {"total": euros(total), "amount": euros(line.amount)}, field="shares")
    release([line])
    ids = post_payments([payment(each.pk, amount, line.entry.value_on, line.reference) for each, amount in shares])
    Allocation.objects.bulk_create(Allocation(line=line, entry_id=pk) for pk in ids)
    line.account, line.group = shares[0][0] if len(shares) == 1 else None, None
    _move(line, State.ASSIGNED, on)
    settle_returns()
    return list(Entry.objects.filter(pk__in=ids).order_by("pk"))


@action(
    _l("Assign the money to a group"),
    Role.OPERATOR,
    Scope.PAYMENTS,
    "bank-lines/{line}/assign-to-group",
    about=_l("It is shared among the members' debts, oldest first, on the bank's value date."),
    done=_l("The money is assigned."),
)
@transaction.atomic
def assign_line_to_group(*, line: BankLine, group: AccountGroup, on: BusinessDay) -> None:
    _lock_money_in(line)
    release([line])
    receipt = share_out(group.pk, line.amount, line.entry.value_on, line.reference)
    Allocation.objects.bulk_create(Allocation(line=line, entry_id=share.pk) for share in receipt.shares.all())
    line.account, line.group = None, group
    _move(line, State.ASSIGNED, on)
    settle_returns()


@action(
    _l("Name the payment that was returned"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "bank-lines/{line}/assign-return",
    done=_l("The payment was reversed."),
)
@transaction.atomic
def assign_return(*, line: BankLine, entry: Payment, on: BusinessDay) -> None:
    """Say which payment a return takes back."""
    _lock_waiting(line)
    _expect_euros(line)
    if entry.kind != Entry.Kind.PAYMENT or is_returned(entry):
        raise Refused(_("Choose a payment that has not been returned."), field="entry")
    if Share.objects.filter(entry=entry, moved=True).exists():
        raise Refused(_("This payment has been moved. Choose it on the account that has it now."), field="entry")
    if line.amount > entry.amount:
        raise Refused(_("The bank took back less than this payment."), field="entry")
    take_back(line, entry, State.ASSIGNED, line.why)
    _move(line, State.ASSIGNED, on)


@action(
    _l("Set the money aside"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "bank-lines/{line}/set-aside",
    about=_l("It is no customer's money, or is counted elsewhere. It leaves these books, and can be put back."),
    done=_l("The money was set aside."),
    called="set_bank_line_aside",
)
@transaction.atomic
def set_line_aside(*, line: BankLine, reason: Reason, on: BusinessDay) -> None:
    """It is no customer's money, or is counted elsewhere. It leaves these books, and the line stays on record."""
    expect_reason(reason)
    _lock_waiting(line)
    release([line], reason[:500])
    _move(line, State.SET_ASIDE, on, reason)


@action(
    _l("Put the money back in the queue"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "bank-lines/{line}/put-back",
    about=_l("Any payments that it made are reversed."),
    done=_l("The money is waiting again."),
    called="put_bank_line_back",
    grave=True,
)
@transaction.atomic
def put_line_back(*, line: BankLine, reason: Reason, on: BusinessDay) -> None:
    """Return a line to the queue, and reverse the payments that it made."""
    expect_reason(reason)
    take_turn("import")
    line.refresh_from_db()
    if line.state in (State.WAITING, State.REPLACED):
        raise Refused(_("This line is %(state)s, so it cannot be put back.") % {"state": line.get_state_display()})
    unbook(line, reason[:500], on)
    entries = list(Entry.objects.filter(allocation__line=line))
    if (entries and line.debit_id) or any(each.kind != Entry.Kind.PAYMENT or is_returned(each) for each in entries):
        raise Refused(_("A direct debit, a return or a payment that was returned cannot be put back."))
    for entry in entries:
        if not entry.reversals.exists():
            reverse_payment(entry=entry, reason=reason[:500], on=max(on, entry.day))
    line.allocations.all().delete()
    hold([line])
    line.account, line.group, line.why = None, None, BankLine.Why.UNKNOWN if entries else line.why
    _move(line, State.WAITING, on, reason)


def _lock_waiting(line: BankLine) -> None:
    take_turn("import")  # an import may be replacing this very line
    line.refresh_from_db()
    if line.state != State.WAITING:
        raise Refused(_("This line is no longer waiting: it is %(state)s.") % {"state": line.get_state_display()})


def _lock_money_in(line: BankLine) -> None:
    _lock_waiting(line)
    _expect_euros(line)
    if line.amount < 0:
        raise Refused(_("This is money that left the bank. Name the payment that it takes back, or set it aside."))


def _expect_euros(line: BankLine) -> None:
    if line.entry.currency != EURO:
        message = _("This line is in %(currency)s. Record a payment of the euros that it brought, then set it aside.")
        raise Refused(message % {"currency": line.entry.currency})


def _move(line: BankLine, state: str, on: date, note: str = "") -> None:
    line.state, line.note = state, note[:500]
    line.save(update_fields=["state", "why", "account", "group", "note"])
    facts = {"line": line.pk, "amount": euros(line.amount), "currency": line.entry.currency, "reason": note}
    record(f"bank_line.{state}", line.account_id, on, **facts)
