"""Making an account earn points."""

from datetime import date

from django.db import transaction

from revma.contracts.accounts import amend_account
from revma.contracts.models import Account
from revma.loyalty.members import join_loyalty
from revma.loyalty.models import Member


@transaction.atomic
def enrol_account(*, account: Account, mobile: str, on: date) -> Member:
    """Record the member, and put their mobile on the account, which is what links the two."""
    amend_account(account=account, on=on, mobile=mobile)
    return join_loyalty(mobile=mobile, on=on)
