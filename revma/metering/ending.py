"""Moving the end of supply, with the reading that stood for it."""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.lifecycle import change_first_day, change_last_day
from revma.contracts.models import Account
from revma.core.arguments import BusinessDay, Day
from revma.core.declaring import action
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.pricing.period import DAY


def next_customer(account: Account) -> Account | None:
    """The one who is supplied there from the day after this one's last."""
    return account.supply.accounts.filter(start=account.last_day + DAY).first() if account.last_day else None


def _doubts(account: Account, last_day: date | None = None, **_others: object) -> list[str]:
    if not last_day:
        return [_("With no last day, the end is undone and supply goes on.")]
    if last_day < account.supplied.last_day and next_customer(account):
        return [
            _("The days until the next customer's first would be nobody's. To move both, correct the day of the move.")
        ]
    return []


@action(
    _l("Move or undo the end"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/move-end",
    about=_l("The contract goes on as it would have, to the new last day."),
    done=_l("The end of supply is changed."),
    doubts=_doubts,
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


@action(
    _l("Correct the day of a move"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/move-handover",
    about=_l("This account's last day and the next customer's first move together. A reading keeps its own day."),
    done=_l("The move now takes place after %(last_day)s. The final bill needs that day's reading."),
)
@transaction.atomic
def move_handover(
    *, account: Account, last_day: Annotated[date, Day(_l("The leaver's last day"), near=True)], on: BusinessDay
) -> None:
    account.refresh_from_db()
    if not (following := next_customer(account)):
        raise Refused(_("No customer follows this one from the next day."))
    if last_day == (was := account.supplied.last_day):
        raise Refused(_("That is already the last day."), field="last_day")
    # Whoever gives days up goes first, so that the two never overlap.
    if last_day < was:
        move_end(account=account, last_day=last_day, on=on)
    change_first_day(account=following, start=last_day + DAY, on=on)
    if last_day > was:
        move_end(account=account, last_day=last_day, on=on)
