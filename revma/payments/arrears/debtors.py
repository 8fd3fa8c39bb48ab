"""Finding the accounts that are behind, a page at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import Sum
from msgspec import Struct

from revma.cases.disputes import with_disputed
from revma.cases.models import Case
from revma.contracts.models import Account
from revma.core.bulk import id_pages
from revma.ledger.balances import movements_of
from revma.ledger.models import Entry
from revma.payments.debits.pending import with_pending_debits
from revma.payments.models import InstalmentPlan, Reminder
from revma.pricing.period import DAY
from revma.pricing.settlement import Debt, Position
from revma.pricing.settlement import standing_on as standing_on


class Debtor(Struct):
    account_id: int
    debts: list[Debt]
    """Those that are overdue."""
    reminders: list[Reminder]
    """Since its last instalment plan was agreed, or dispute ended; oldest first."""

    @property
    def overdue(self) -> int:
        return sum(debt.unpaid for debt in self.debts)

    @property
    def oldest_due(self) -> date:
        return min(debt.due_on for debt in self.debts)

    @property
    def current_reminders(self) -> list[Reminder]:
        """Those that named a debt which is still unpaid."""
        return [reminder for reminder in self.reminders if reminder.on > self.oldest_due]


def owing_pages(on: date) -> Iterator[list[int]]:
    """The accounts with a positive balance, summed from the ledger's index alone."""
    for ids in id_pages(Account.objects.all(), 2000):
        entries = Entry.objects.filter(account__gte=ids[0], account__lte=ids[-1], day__lte=on)
        balances = entries.values("account").annotate(balance=Sum("amount")).filter(balance__gt=0)
        if owing := sorted(balances.values_list("account", flat=True)):
            yield owing


def debtors_among(ids: Sequence[int], on: date) -> list[Debtor]:
    """Those with something overdue that no plan being kept, direct debit on its way or dispute accounts for."""
    movements = with_disputed(with_pending_debits(movements_of(ids), on, only_recent=True), on)
    overdue = {pk: debts for pk in ids if (debts := Position(movements[pk], on).overdue_debts)}
    agreed: dict[int, date] = {}
    for plan in InstalmentPlan.objects.filter(account__in=list(overdue), agreed_on__lte=on).order_by("agreed_on"):
        agreed[plan.account_id] = plan.agreed_on
        if on < (plan.ended_on or date.max):
            overdue.pop(plan.account_id, None)
    for case in Case.objects.filter(account__in=list(overdue), amount__gt=0, released_on__lte=on):
        # What was held back has not been asked for since, so the letters begin again.
        agreed[case.account_id] = max(agreed.get(case.account_id, date.min), (case.released_on or on) - DAY)
    reminders = defaultdict(list)
    for reminder in Reminder.objects.filter(account__in=list(overdue)).order_by("on"):
        if reminder.on > agreed.get(reminder.account_id, date.min):
            reminders[reminder.account_id].append(reminder)
    return [Debtor(pk, debts, reminders[pk]) for pk, debts in overdue.items()]
