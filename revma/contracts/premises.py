"""A supply point's own address and meter number, which all its customers share."""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import identifiers
from revma.contracts.accounts import is_succeeded, lock_account
from revma.contracts.arguments import CONTACT, METER_NUMBER
from revma.contracts.indexing import index_accounts
from revma.contracts.models import Account
from revma.core.arguments import BusinessDay
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope


@action(
    _l("Correct the supply's address or meter number"),
    Role.CLERK,
    Scope.CONTRACTS,
    "PATCH accounts/{account}/supply",
    about=_l("They belong to the premises, and pass to the next customer. Where post goes is on the customer's page."),
    done=_l("The details are saved."),
)
@transaction.atomic
def amend_supply(
    *,
    account: Account,
    address: Annotated[str | None, CONTACT["address"]] = None,
    meter_number: Annotated[str | None, METER_NUMBER] = None,
    on: BusinessDay,
) -> None:
    """None leaves one as it is."""
    lock_account(account)
    if is_succeeded(account):
        raise Refused(_("Another customer has this supply now. Correct it on their account."))
    if address is not None and address != account.supply.address:
        account.supply.address = address
        account.supply.save(update_fields=["address"])
        index_accounts(Q(supply=account.supply))
        record("account.amended", account.pk, on, fields=["address"])
    if meter_number is not None:
        number_meter(account, meter_number, on)


def number_meter(account: Account, number: str, on: date) -> None:
    if (number := checked(identifiers.meter_number, number, "meter_number")) != account.supply.meter_number:
        account.supply.meter_number = number
        account.supply.save(update_fields=["meter_number"])
        record("account.amended", account.pk, on, fields=["meter_number"])
