"""Who is behind with their bills, as the arrears pages list them."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _

from revma.backoffice import formats
from revma.contracts.models import Account
from revma.ledger.balances import movements_of
from revma.payments.arrears.debtors import Debtor, debtors_among, owing_pages
from revma.payments.arrears.disconnection import PROTECTED_MONTHS, disconnection_list
from revma.payments.models import Instalment, Plan, Reminder
from revma.pricing.settlement import Position


class Behind(NamedTuple):
    account: Account
    overdue: int
    oldest_due: date
    planned: bool
    """Whether an instalment plan is being kept."""
    chased: Debtor | None
    """None while a plan, or a direct debit on its way, holds reminders back."""

    @property
    def reminder(self) -> Reminder | None:
        return self.chased.current_reminders[-1] if self.chased and self.chased.current_reminders else None


def _behind(ids: list[int], on: date) -> Iterator[Behind]:
    movements = movements_of(ids)
    overdue = {pk: debts for pk in ids if (debts := Position(movements[pk], on).overdue_debts)}
    chased = {each.account_id: each for each in debtors_among(list(overdue), on)}
    planned = set(Plan.objects.filter(account__in=overdue, state=Plan.State.KEPT).values_list("account", flat=True))
    for account in Account.objects.filter(pk__in=overdue).select_related("customer", "supply").order_by("pk"):
        debts = overdue[account.pk]
        total, oldest = sum(debt.unpaid for debt in debts), min(debt.due_on for debt in debts)
        yield Behind(account, total, oldest, account.pk in planned, chased.get(account.pk))


def overdue_accounts(on: date) -> Iterator[Behind]:
    """The book is read only as far as the page that is asked for."""
    for ids in owing_pages(on):
        yield from _behind(ids, on)


def spared_accounts(on: date) -> Iterator[tuple[Behind, str]]:
    """Those warned of a debt that is still unpaid whom the list for disconnection leaves out, each with why."""
    listed = {each.account.pk for each in disconnection_list(on=on)}
    for ids in owing_pages(on):
        warnings = Reminder.objects.filter(account__in=ids, warned_of_disconnection=True, on__lte=on).order_by("on")
        latest = {each.account_id: each for each in warnings if each.account_id not in listed}
        for row in _behind(sorted(latest), on):
            if (warning := latest[row.account.pk]).on > row.oldest_due:
                yield row, _why_spared(row, warning, on)


def _why_spared(row: Behind, warning: Reminder, on: date) -> str:
    if row.account.last_day and row.account.last_day < on:
        return _("Supply has already ended.")
    if row.account.vulnerable and on.month in PROTECTED_MONTHS:
        return _("A vulnerable customer, protected in November–March and July–August.")
    if row.planned:
        return _("An instalment plan is being kept.")
    if not row.chased:
        return _("A direct debit is on its way.")
    if warning not in row.chased.reminders:
        return _("A plan was agreed after the warning, so a new warning is needed.")
    if on <= warning.pay_by:
        return _("The customer has until %(day)s to pay.") % {"day": formats.day(warning.pay_by)}
    return _("What is overdue is now too little, or too recent.")


def next_instalment(plan: Plan, on: date) -> Instalment | None:
    coming = (each for each in plan.instalments.all() if each.due_on >= on)
    return next(coming, None) if plan.state == Plan.State.KEPT else None
