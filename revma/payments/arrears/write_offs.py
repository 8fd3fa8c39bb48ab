"""Giving up a debt, and taking it up again if the customer pays after all."""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.cases.disputes import with_disputed
from revma.contracts.accounts import lock_account, lock_accounts
from revma.contracts.models import Account
from revma.core.arguments import BusinessDay, Cents, Reason, Record
from revma.core.declaring import action
from revma.core.events import record
from revma.core.limits import Limit, Subject
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import expect_positive, expect_reason
from revma.ledger.balances import movements_of
from revma.ledger.closed import expect_open
from revma.ledger.models import Book, Entry
from revma.ledger.posting import NewEntry, charged, post_one, undoing
from revma.ledger.recoveries import restore_written_off
from revma.pricing.money import euros
from revma.pricing.settlement import Position

_WriteOff = Annotated[Entry, Record(_l("Write-off"), Entry)]


def _overdue(account: Account, on: date) -> int:
    """Both on its date and after everything since, so that a backdated write-off cannot forgive what is paid."""
    movements = with_disputed(movements_of([account.pk]), on)[account.pk]
    return min(
        sum(debt.unpaid for debt in Position(movements, day).debts if debt.due_on < on) for day in (on, date.max)
    )


@action(
    _l("Write off a debt"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "accounts/{account}/write-offs",
    about=_l("All or part of what is overdue. It does not adjust VAT, and it can be taken back."),
    done=lambda entry: _("A debt of %(amount)s was written off.") % {"amount": f"{euros(-entry.amount)} €"},
    called="write_off_debt",
    creates=True,
    grave=True,
    limit=Limit(Subject.WRITE_OFFS, lambda account, on, amount=None, **_others: amount or _overdue(account, on)),
)
@transaction.atomic
def write_off(
    *,
    account: Account,
    reason: Reason,
    on: BusinessDay,
    amount: Annotated[int | None, Cents(_l("Amount"), help=_l("Empty: all that is overdue."))] = None,
) -> Entry:
    """All that is overdue, or part of it. Writing off a bill before it is due would count as paying it on time."""
    expect_reason(reason)
    lock_account(account)
    overdue = _overdue(account, on)
    if not overdue or (amount or 0) > overdue:
        raise Refused(_("Only %(amount)s € is overdue.") % {"amount": euros(overdue)}, field="amount")
    expect_positive(amount := overdue if amount is None else amount)
    entry = post_one(
        NewEntry(account.pk, "write_off", on, charged({Book.BAD_DEBTS.value: -amount}), reason=reason[:500])
    )
    record("debt.written_off", account.pk, on, entry=entry.pk, amount=euros(amount), reason=reason)
    return entry


@action(
    _l("Take a write-off back"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "entries/{entry}/reinstate",
    about=_l("The customer owes the amount again."),
    done=lambda entry: _("%(amount)s is owed again.") % {"amount": f"{euros(entry.amount)} €"},
    creates=True,
)
@transaction.atomic
def reinstate_debt(*, entry: _WriteOff, reason: Reason, on: BusinessDay) -> Entry:
    if entry.kind != Entry.Kind.WRITE_OFF or not entry.account_id:
        raise Refused(_("Only a write-off can be taken back."))
    expect_reason(reason)
    expect_open(on)
    lock_accounts([entry.account_id])
    if entry.reversals.exists():
        raise Refused(_("This write-off has already been taken back."))
    if on < entry.day:
        raise Refused(_("The debt was written off on %(day)s.") % {"day": entry.day}, field="on")
    undone = post_one(
        NewEntry(entry.account_id, "reversal", on, undoing(entry), reason=reason[:500], reverses=entry.pk)
    )
    record("debt.reinstated", entry.account_id, on, entry=entry.pk, amount=euros(undone.amount), reason=reason)
    restore_written_off([entry.account_id], on)  # what had been restored of it is not owed twice
    return undone
