"""Billing an account that was waiting for a fix."""

from datetime import date

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext_lazy as _l

from revma.billing.holds import accept_corrections, accept_high_use, bill_account, release_hold
from revma.billing.models import Hold
from revma.billing.outcome import Outcome
from revma.contracts.models import Account
from revma.core.arguments import BusinessDay
from revma.core.declaring import action
from revma.core.roles import Role
from revma.core.scopes import Scope


def is_waiting(account: Account, on: date) -> bool:
    """Whether it is held, or has ended without its final bill."""
    waiting = Q(hold__isnull=False) | Q(last_day__lte=on, standing__closed=False)
    return Account.objects.filter(waiting, pk=account.pk).exists()


@action(
    _l("Bill now"),
    Role.OPERATOR,
    Scope.BILLING,
    "accounts/{account}/bill-now",
    about=_l("A held account is billed for the cut-off that it missed, and any other up to today."),
)
def bill_now(*, account: Account, on: BusinessDay) -> Outcome:
    """For the cut-off that it missed if it is held, and otherwise up to this day."""
    if Hold.objects.filter(account=account).exists():
        return release_hold(account=account, on=on)
    return bill_account(account=account, through=on, on=on)


@action(
    _l("Accept the use and bill"),
    Role.OPERATOR,
    Scope.BILLING,
    "accounts/{account}/hold/accept-and-bill",
    about=_l("Confirm that the use is real. The account is billed for it at once."),
)
@transaction.atomic
def accept_use_and_bill(*, account: Account, on: BusinessDay) -> Outcome:
    accept_high_use(account=account, on=on)
    return release_hold(account=account, on=on)


@action(
    _l("Accept the correction and bill"),
    Role.OPERATOR,
    Scope.BILLING,
    "accounts/{account}/hold/accept-corrections",
    about=_l("Confirm that the facts learnt late are right. The bill is issued at once, and offers instalments."),
    called="accept_corrections",
)
@transaction.atomic
def accept_corrections_and_bill(*, account: Account, on: BusinessDay) -> Outcome:
    accept_corrections(account=account, on=on)
    return release_hold(account=account, on=on)
