"""The bills that mandates may collect."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from revma.billing.models import Bill
from revma.cases.disputes import is_held
from revma.contracts.models import Mandate
from revma.payments.models import Debit, InstalmentPlan
from revma.pricing.settlement import Debt, Movement, Position


class Due(NamedTuple):
    bill_id: int
    entry_id: int
    number: str
    mandate: Mandate
    due_on: date
    amount: int
    attempt: int
    held_back: int


class _Attempt(NamedTuple):
    state: str
    may_repeat: bool
    amount: int
    failed_on: date | None

    @property
    def stands(self) -> bool:
        return self.state in (Debit.State.SENT, Debit.State.COLLECTED)


def planned_through(account_ids: Sequence[int]) -> dict[int, date]:
    """For each account with an instalment plan that is being kept, the last due date that the plan covers."""
    return {pk: plan.covers_due_by for pk, plan in _plans(account_ids).items()}


def _plans(account_ids: Sequence[int]) -> dict[int, InstalmentPlan]:
    plans = InstalmentPlan.objects.filter(account__in=account_ids, state=InstalmentPlan.State.KEPT)
    return {each.account_id: each for each in plans}


def _is_in(plan: InstalmentPlan | None, due_on: date, earlier: list[_Attempt]) -> bool:
    """A bill whose debit fails after the agreement counted as paid then, and so is no part of the plan."""
    if not plan or due_on > plan.covers_due_by:
        return False
    return all((each.failed_on or date.min) <= plan.agreed_on for each in earlier)


def due_bills(
    mandates: Sequence[Mandate],
    movements: Mapping[int, list[Movement]],
    on: date,
    through: date,
    announced: Mapping[int, date],
) -> Iterator[Due]:
    """In order of their due dates. `announced` has, by a bill's entry, a day that takes the place of its own."""
    by_account = {mandate.account_id: mandate for mandate in mandates}
    ids = [pk for pk in movements if pk in by_account]
    unpaid, asked, but_for_disputes = Counter[int](), Counter[int](), Counter[int]()
    for own in (movements[pk] for pk in ids):
        for debt in _due(own, through, announced):
            asked[debt.movement.first_id] += debt.movement.amount
            unpaid[debt.movement.first_id] += debt.unpaid
        if any(map(is_held, own)):
            for debt in _due([each for each in own if not is_held(each)], through, announced):
                but_for_disputes[debt.movement.first_id] += debt.unpaid
    plans, attempts = _plans(ids), defaultdict(list)
    debits = Debit.objects.filter(mandate__account__in=ids).order_by("pk")
    for bill_id, *attempt in debits.values_list("bill", *_Attempt._fields):
        attempts[bill_id].append(_Attempt(*attempt))
    # A debt is that of the bill which first asked for it, so its attempts still count once the bill is reissued.
    bills = Bill.objects.filter(entry__in=+unpaid, issued_on__lte=on).order_by("due_on", "pk")
    for pk, number, account_id, entry_id, due_on in bills.values_list("pk", "number", "account", "entry", "due_on"):
        mandate, held, earlier = (
            by_account[account_id],
            max(but_for_disputes[entry_id] - unpaid[entry_id], 0),
            attempts[pk],
        )
        covered = (mandate.confirmed_on or date.min) <= due_on and not _is_in(plans.get(account_id), due_on, earlier)
        if covered and (amount := _allowed(unpaid[entry_id], asked[entry_id] - held, earlier)) > 0:
            yield Due(pk, entry_id, number, mandate, announced.get(entry_id, due_on), amount, len(earlier) + 1, held)


def _due(movements: list[Movement], through: date, announced: Mapping[int, date]) -> Iterator[Debt]:
    for debt in Position(movements, date.max).debts:
        if debt.movement.bill and announced.get(debt.movement.first_id, debt.due_on) <= through:
            yield debt


def _allowed(unpaid: int, asked: int, earlier: list[_Attempt]) -> int:
    """What is unpaid, unless a failure forbids it. The debits that stand never come to more than was `asked`."""
    if not all(each.stands or each.may_repeat for each in earlier):
        return 0
    return min(unpaid, asked - sum(each.amount for each in earlier if each.stands))
