"""What an account owes on a day, and which money settled which debt.

Nothing is stored about it: it follows from the account's movements, so a payment recorded late or returned gives
the same answer as if it had been known all along.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from functools import cached_property
from operator import attrgetter

from msgspec import Struct
from msgspec.structs import replace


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
    replaces: tuple[int, ...] = ()
    """The cancelled bills whose place this one takes."""
    is_increase: bool = False
    """Whether what it asks beyond them only puts them right, so that no verdict on paying on time goes by it."""
    begins: tuple[int, int] | None = None
    """A cancelled bill of which it bills only the first days, and how much of what that had asked it takes over."""
    split_from: int | None = None
    is_payment: bool = False
    restores: int | None = None
    """The write-off that it makes smaller, because money or a lower bill has come for that debt after all."""
    is_handover: bool = False
    """Whether it passes the ΕΡΤ of the bill that it `settles` to the tax authority."""

    @property
    def first_id(self) -> int:
        """That of the entry which first asked for it. Direct debits go by this."""
        return self.split_from or self.id


def share_out(asked: Sequence[int], total: int) -> tuple[list[int], int]:
    """How much of each amount asked before is still asked, and any increase. A decrease comes off the latest."""
    kept, excess = list(asked), sum(asked) - total
    for place in reversed(range(len(kept))) if excess > 0 else ():
        cut = min(excess, max(kept[place], 0)) if place else excess
        kept[place], excess = kept[place] - cut, excess - cut
    return kept, -excess


def as_reissued(movements: Iterable[Movement], on: date) -> list[Movement]:
    """The movements up to a day, with each reissued bill in the place of those that it replaces.

    What they had asked keeps its id, day and due date, and so its payments and debits, under the new number.
    A write-off is left with what has not been restored of it.
    """
    known = [each for each in movements if each.day <= on]
    if not (amending := [each for each in known if each.replaces or each.begins or each.restores]):
        return known
    parts, reissued = {each.id: [each] for each in known if not each.restores}, []
    for each in amending:
        if each.restores:
            (written_off,) = parts[each.restores]
            parts[each.restores] = [replace(written_off, amount=written_off.amount + each.amount)]
        else:
            reissued.append(each)
    for new in sorted(reissued, key=attrgetter("id")):
        asked = [part for old in new.replaces for part in parts.pop(old)]
        if new.begins:
            old, taken = new.begins
            first, parts[old] = _split(parts[old], taken, new.id)
            asked += first
        kept, increase = share_out([part.amount for part in asked], new.amount)
        parts[new.id] = [replace(part, amount=amount, bill=new.bill) for part, amount in zip(asked, kept, strict=True)]
        if increase or not asked:
            parts[new.id].append(replace(new, amount=increase, replaces=(), begins=None))
    standing, lineage = [], {pk for each in reissued for pk in (each.id, *each.replaces, *(each.begins or ())[:1])}
    for own in filter(None, parts.values()):
        if (undone := own[0].reverses) and undone in lineage:
            # A cancellation undoes each part of its bill. Nothing is left of it once that bill has been replaced.
            standing += [replace(own[0], amount=-part.amount, reverses=part.id) for part in parts.get(undone, ())]
        else:
            standing += own
    return standing


def reissued_as(movements: Iterable[Movement], entry_id: int | None, on: date) -> str:
    """The number under which a bill stands on a day: its own, or that of the last one to take its place."""
    number = ""
    for each in sorted(movements, key=attrgetter("id")):
        if each.day <= on and entry_id in (each.id, *each.replaces):
            entry_id, number = each.id, each.bill
    return number


def standing_on(movements: Sequence[Movement], on: date) -> list[Movement]:
    """The movements up to a day, without those reversed by then: they never counted, on earlier days either."""
    known = as_reissued(movements, on)
    undone = {each.reverses for each in known}
    return [each for each in known if not each.reverses and each.id not in undone]


def restorable(movements: Sequence[Movement], write_offs: Collection[int]) -> dict[int, int]:
    """How much of each write-off has proved needless, in all: what would have been the customer's credit since.

    Money for later bills restores nothing, and later bills take nothing back.
    """
    live = standing_on([each for each in movements if not each.restores], date.max)
    given_up = [each for each in live if each.id in write_offs]
    # A direct debit's money is its own bill's, however late it comes.
    asked_on = {each.first_id: each.day for each in live}
    changes = Counter[date]()
    for each in live:
        changes[min(each.day, asked_on.get(each.settles or 0, date.max))] += each.amount
    restored, balance = dict.fromkeys(write_offs, 0), 0
    for day in sorted(changes):
        balance += changes[day]
        for each in sorted(given_up, key=attrgetter("day", "id")):
            if each.day <= day and balance < 0:
                amount = min(-balance, -each.amount - restored[each.id])
                restored[each.id] += amount
                balance += amount
    return restored


def _split(parts: list[Movement], taken: int, spare_id: int) -> tuple[list[Movement], list[Movement]]:
    """The first so many cents of these parts, and the rest."""
    first, rest = [], []
    for part in parts:
        own = min(max(part.amount, 0), taken)
        if own and own < part.amount:
            first.append(replace(part, amount=own))
            rest.append(replace(part, id=spare_id, amount=part.amount - own, split_from=part.first_id))
        else:
            (first if own else rest).append(part)
        taken -= own
    return first, rest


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
        self.on, movements = on, list(movements)
        known = sorted(as_reissued(movements, on), key=attrgetter("day", "id"))
        self.balance = sum(each.amount for each in known)
        undone = {each.reverses for each in known if each.reverses}
        live = [each for each in known if not each.reverses and each.id not in undone]
        self.debts = [
            Debt(each, each.due_on or each.day, max(each.amount, 0)) for each in live if each.amount > 0 or each.bill
        ]
        self.bills: dict[str, Debt] = {}
        """By number. For a reissued bill, this is what was first asked; `parts_of` has all of it."""
        raised_for: dict[int | None, list[Debt]] = defaultdict(list)
        for debt in self.debts:
            raised_for[debt.movement.first_id].append(debt)
            if debt.movement.bill:
                self.bills.setdefault(debt.movement.bill, debt)
        self.applied: list[tuple[Movement, Debt, int]] = []
        """Each credit, a debt that it settled, and how much of it."""
        oldest = 0
        for credit in live:
            if (amount := -credit.amount) <= 0:
                continue
            number = credit.is_handover and reissued_as(movements, credit.settles, on)
            for debt in self.parts_of(number) if number else raised_for.get(credit.settles, ()):
                amount = self._apply(credit, debt, amount)
            while amount and oldest < len(self.debts):
                amount = self._apply(credit, self.debts[oldest], amount)
                oldest += not self.debts[oldest].unpaid

    def _apply(self, credit: Movement, debt: Debt, amount: int) -> int:
        if (left := debt.pay(amount, credit.day)) < amount:
            self.applied.append((credit, debt, amount - left))
        return left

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

    @cached_property
    def late(self) -> set[str]:
        """The numbers of the bills that have not been paid on time, or not yet."""
        return {debt.movement.bill for debt in self.debts if not (debt.on_time or debt.movement.is_increase)}

    def paid_on_time(self, bill: str) -> bool:
        return bill not in self.late

    def parts_of(self, bill: str) -> list[Debt]:
        return [debt for debt in self.debts if debt.movement.bill == bill]
