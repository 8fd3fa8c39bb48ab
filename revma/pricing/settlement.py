"""What an account owes on a day, and which money settled which debt.

Nothing is stored about it: it follows from the account's movements, so a payment recorded late or returned gives
the same answer as if it had been known all along.
"""

from collections.abc import Iterable
from datetime import date
from operator import attrgetter

from msgspec import Struct


class Movement(Struct, frozen=True, gc=False):
    """A ledger entry as the customer sees it: positive is owed, negative is paid or credited."""

    id: int
    day: date
    amount: int
    due_on: date | None = None
    bill: str = ""
    """The number, if it is a bill."""
    settles: int | None = None
    """The debt that a direct debit was raised for."""
    reverses: int | None = None


class Debt(Struct, gc=False):
    movement: Movement
    due_on: date
    unpaid: int
    settled_on: date | None = None

    def pay(self, amount: int, day: date) -> int:
        """Take what this debt needs of the amount, and give back the rest."""
        taken = min(amount, self.unpaid)
        self.unpaid -= taken
        if taken and not self.unpaid:
            self.settled_on = day
        return amount - taken

    @property
    def on_time(self) -> bool:
        return self.movement.amount <= 0 or (self.settled_on is not None and self.settled_on <= self.due_on)


class Position:
    """An account as at the end of a day. What has been reversed by then never counted."""

    def __init__(self, movements: Iterable[Movement], on: date) -> None:
        self.on = on
        known = sorted([each for each in movements if each.day <= on], key=attrgetter("day", "id"))
        self.balance = sum(each.amount for each in known)
        undone = {each.reverses for each in known if each.reverses}
        live = [each for each in known if not each.reverses and each.id not in undone]
        debts = {
            each.id: Debt(each, each.due_on or each.day, max(each.amount, 0))
            for each in live
            if each.amount > 0 or each.bill
        }
        self.debts = list(debts.values())
        self.bills = {debt.movement.bill: debt for debt in self.debts if debt.movement.bill}
        oldest = 0
        for credit in live:
            amount = -credit.amount
            if amount > 0 and credit.settles in debts:
                amount = debts[credit.settles].pay(amount, credit.day)
            while amount > 0 and oldest < len(self.debts):
                amount = self.debts[oldest].pay(amount, credit.day)
                oldest += not self.debts[oldest].unpaid

    @property
    def overdue_debts(self) -> list[Debt]:
        return [debt for debt in self.debts if debt.unpaid and debt.due_on < self.on]

    @property
    def overdue(self) -> int:
        return sum(debt.unpaid for debt in self.overdue_debts)

    @property
    def last_two_unpaid(self) -> bool:
        past_due = [debt for debt in self.bills.values() if debt.due_on < self.on]
        return len(past_due) >= 2 and all(debt.unpaid for debt in past_due[-2:])

    def paid_on_time(self, bill: str) -> bool:
        return self.bills[bill].on_time
