"""Marking the accounts on whose billed days a fact has turned out otherwise. The caller holds their locks."""

from collections.abc import Iterable
from datetime import date

from django.utils.translation import gettext as _
from msgspec.structs import replace

from revma.contracts.models import Account, BillingState
from revma.contracts.standing import read_carried, write_carried
from revma.core.alerts import raise_alert
from revma.core.models import Alert


def learnt_late(accounts: Iterable[Account], day: date) -> list[str]:
    """Have their next clearing bills look again at the days from this one. Says which can have no next bill."""
    by_id, told = {account.pk: account for account in accounts}, []
    for standing in BillingState.objects.filter(account__in=by_id, billed_until__gt=day):
        carried = read_carried(standing.carried)
        if carried.closed:
            cause = _("A fact has changed from %(day)s, but the final bill has been issued.") % {"day": day}
            told.append(ask_for_rebill(by_id[standing.pk], cause))
        if carried.bills and day < (carried.changed_from or date.max):
            standing.carried = write_carried(replace(carried, changed_from=day))
            standing.save(update_fields=["carried"])
    return told


def rebill_alert(account_id: int) -> str:
    return f"rebill:{account_id}"


def rebill_asked(account: Account) -> str:
    """The words of the account's open alert, if it has one."""
    alert = Alert.objects.filter(key=rebill_alert(account.pk), cleared_at=None).first()
    return alert.message if alert else ""


def ask_for_rebill(account: Account, cause: str) -> str:
    """Raise an alert for what no later bill can put right, and give its words. Cancelling a bill clears it."""
    message = _("Supply %(supply)s: %(cause)s Cancel and rebill to put it right.")
    message %= {"supply": account.supply.number, "cause": cause}
    raise_alert(rebill_alert(account.pk), message)
    return message
