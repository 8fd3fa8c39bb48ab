"""Moving the end of supply, with the reading that stood for it."""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.lifecycle import change_last_day
from revma.contracts.models import Account
from revma.core.arguments import BusinessDay, Day
from revma.core.declaring import action
from revma.core.roles import Role
from revma.core.scopes import Scope


def _undoes_the_end(last_day: date | None = None, **_others: object) -> list[str]:
    return [] if last_day else [_("With no last day, the end is undone and supply goes on.")]


@action(
    _l("Move or undo the end"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/move-end",
    about=_l("The contract goes on as it would have, to the new last day."),
    done=_l("The end of supply is changed."),
    doubts=_undoes_the_end,
)
@transaction.atomic
def move_end(
    *,
    account: Account,
    last_day: Annotated[
        date | None, Day(_l("Last day of supply"), optional=True, help=_l("Empty: supply does not end."))
    ],
    on: BusinessDay,
) -> None:
    """With None, supply goes on. A nearby reading that was accepted for the old last day no longer stands for it."""
    was = Account.objects.values_list("last_day", flat=True).get(pk=account.pk)
    change_last_day(account=account, last_day=last_day, on=on)
    if was and was != last_day:
        account.supply.readings.filter(day=was, taken_on__isnull=False).update(replaced=True)
