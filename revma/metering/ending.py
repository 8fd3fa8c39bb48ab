"""Moving the end of supply, with the reading that stood for it."""

from datetime import date

from django.db import transaction

from revma.contracts.lifecycle import change_last_day
from revma.contracts.models import Account


@transaction.atomic
def move_end(*, account: Account, last_day: date | None, on: date) -> None:
    """With None, supply goes on. A nearby reading that was accepted for the old last day no longer stands for it."""
    was = Account.objects.values_list("last_day", flat=True).get(pk=account.pk)
    change_last_day(account=account, last_day=last_day, on=on)
    if was and was != last_day:
        account.supply.readings.filter(day=was, taken_on__isnull=False).update(replaced=True)
