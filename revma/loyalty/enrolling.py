"""Making an account earn points."""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext_lazy as _l

from revma.contracts.accounts import amend_account
from revma.contracts.models import Account
from revma.core.arguments import Day, Text
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.loyalty.members import join_loyalty
from revma.loyalty.models import Member


@action(
    _l("Join ELIN UP"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/loyalty",
    about=_l("Points go to the member whose mobile is on the account, so this one is put there."),
    done=_l("The customer is a member of ELIN UP."),
    creates=True,
)
@transaction.atomic
def enrol_account(
    *,
    account: Account,
    mobile: Annotated[str, Text(_l("Mobile"), 30)],
    on: Annotated[date, Day(_l("Joined on"), past=True, default=today)],
) -> Member:
    """Record the member, and put their mobile on the account, which is what links the two."""
    amend_account(account=account, on=on, mobile=mobile)
    return join_loyalty(mobile=mobile, on=on)
