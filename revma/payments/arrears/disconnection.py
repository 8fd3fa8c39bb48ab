"""The supplies whose disconnection may be asked for. Listing one does nothing to it."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from revma.contracts.models import Account
from revma.payments.arrears.debtors import debtors_among, owing_pages
from revma.payments.models import ReminderStep

PROTECTED_MONTHS = frozenset({11, 12, 1, 2, 3, 7, 8})


class Candidate(NamedTuple):
    account: Account
    overdue: int
    oldest_due: date
    warned_on: date


def disconnection_list(*, on: date) -> Iterator[Candidate]:
    """Those who were warned of a debt that is still unpaid, and whose time to pay has run out."""
    step = ReminderStep.objects.filter(warns_of_disconnection=True).first()
    if not step:
        return
    for ids in owing_pages(on):
        accounts = Account.objects.filter(pk__in=ids, start__lte=on, reminders__warned_of_disconnection=True)
        if on.month in PROTECTED_MONTHS:
            accounts = accounts.exclude(vulnerable=True)
        warned = {each.pk: each for each in accounts.exclude(last_day__lt=on).select_related("customer", "supply")}
        for debtor in debtors_among(sorted(warned), on):
            warnings = [each for each in debtor.current_reminders if each.warned_of_disconnection and each.pay_by < on]
            if warnings and debtor.overdue >= step.minimum and (on - debtor.oldest_due).days >= step.days_overdue:
                yield Candidate(warned[debtor.account_id], debtor.overdue, debtor.oldest_due, warnings[-1].on)
