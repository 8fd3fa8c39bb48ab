"""Billing an account that was waiting for a fix."""

from datetime import date

from django.db import transaction
from django.db.models import Q

from revma.billing.holds import accept_corrections, accept_high_use, bill_account, release_hold
from revma.billing.models import Hold
from revma.billing.outcome import Outcome
from revma.contracts.models import Account


def is_waiting(account: Account, on: date) -> bool:
    """Whether it is held, or has ended without its final bill."""
    waiting = Q(hold__isnull=False) | Q(last_day__lte=on, standing__closed=False)
    return Account.objects.filter(waiting, pk=account.pk).exists()


def bill_now(*, account: Account, on: date) -> Outcome:
    """For the cut-off that it missed if it is held, and otherwise up to this day."""
    if Hold.objects.filter(account=account).exists():
        return release_hold(account=account, on=on)
    return bill_account(account=account, through=on, on=on)


@transaction.atomic
def accept_use_and_bill(*, account: Account, on: date) -> Outcome:
    accept_high_use(account=account, on=on)
    return release_hold(account=account, on=on)


@transaction.atomic
def accept_corrections_and_bill(*, account: Account, on: date) -> Outcome:
    accept_corrections(account=account, on=on)
    return release_hold(account=account, on=on)
