"""Who is behind with their bills, as the arrears pages list them."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from revma.cases.disputes import disputed_of
from revma.contracts.models import Account
from revma.ledger.balances import movements_of
from revma.payments.arrears.debtors import Debtor, debtors_among, owing_pages
from revma.payments.models import Instalment, InstalmentPlan, Reminder
from revma.pricing.settlement import Position


class Behind(NamedTuple):
    account: Account
    overdue: int
    oldest_due: date
    planned: bool
    """Whether an instalment plan is being kept."""
    chased: Debtor | None
    """None while a plan, a direct debit on its way or a dispute holds reminders back."""
    disputed: int = 0

    @property
    def reminder(self) -> Reminder | None:
        return self.chased.current_reminders[-1] if self.chased and self.chased.current_reminders else None


def _behind(ids: list[int], on: date) -> Iterator[Behind]:
    movements = movements_of(ids)
    overdue = {pk: debts for pk in ids if (debts := Position(movements[pk], on).overdue_debts)}
    chased = {each.account_id: each for each in debtors_among(list(overdue), on)}
    planned = set(
        InstalmentPlan.objects.filter(account__in=overdue, state=InstalmentPlan.State.KEPT).values_list(
            "account", flat=True
        )
    )
    disputed = disputed_of(list(overdue), on)
    for account in Account.objects.filter(pk__in=overdue).select_related("customer", "supply").order_by("pk"):
        debts = overdue[account.pk]
        total, oldest = sum(debt.unpaid for debt in debts), min(debt.due_on for debt in debts)
        yield Behind(account, total, oldest, account.pk in planned, chased.get(account.pk), disputed.get(account.pk, 0))


def overdue_accounts(on: date) -> Iterator[Behind]:
    """The book is read only as far as the page that is asked for."""
    for ids in owing_pages(on):
        yield from _behind(ids, on)


def next_instalment(plan: InstalmentPlan, on: date) -> Instalment | None:
    coming = (each for each in plan.instalments.all() if each.due_on >= on)
    return next(coming, None) if plan.state == InstalmentPlan.State.KEPT else None
