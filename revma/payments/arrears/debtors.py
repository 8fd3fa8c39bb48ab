"""Finding the accounts that are behind, a page at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import Sum
from msgspec import Struct

from revma.contracts.models import Account
from revma.core.bulk import id_pages
from revma.ledger.balances import movements_of
from revma.ledger.models import Entry
from revma.payments.debits.pending import with_pending_debits
from revma.payments.models import InstalmentPlan, Reminder
from revma.pricing.settlement import Debt, Movement, Position, as_reissued


class Debtor(Struct):
    account_id: int
    debts: list[Debt]
    """Those that are overdue."""
    reminders: list[Reminder]
    """Since its last instalment plan was agreed, oldest first."""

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
    """Those with something overdue that neither a plan being kept nor a direct debit on its way accounts for."""
    movements = with_pending_debits(movements_of(ids), on, only_recent=True)
    overdue = {pk: debts for pk in ids if (debts := Position(movements[pk], on).overdue_debts)}
    agreed: dict[int, date] = {}
    for plan in InstalmentPlan.objects.filter(account__in=list(overdue), agreed_on__lte=on).order_by("agreed_on"):
        agreed[plan.account_id] = plan.agreed_on
        if on < (plan.ended_on or date.max):
            overdue.pop(plan.account_id, None)
    reminders = defaultdict(list)
    for reminder in Reminder.objects.filter(account__in=list(overdue)).order_by("on"):
        if reminder.on > agreed.get(reminder.account_id, date.min):
            reminders[reminder.account_id].append(reminder)
    return [Debtor(pk, debts, reminders[pk]) for pk, debts in overdue.items()]


def standing_on(movements: Sequence[Movement], on: date) -> list[Movement]:
    """The movements up to a day, without those reversed by then: they never counted, on earlier days either."""
    known = as_reissued(movements, on)
    undone = {each.reverses for each in known}
    return [each for each in known if not each.reverses and each.id not in undone]
