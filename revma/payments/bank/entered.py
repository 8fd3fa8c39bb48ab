"""Payments that staff enter with the bank's reference after a bank file has brought them."""

from collections import defaultdict
from collections.abc import Sequence

from revma.contracts.models import Account
from revma.ledger.posting import NewEntry
from revma.payments.bank.known import NEAR
from revma.payments.bank.queue import assign_line
from revma.payments.models import Allocation, BankLine
from revma.payments.models.bank import EURO

State = BankLine.State


def not_from_bank(payments: Sequence[NewEntry]) -> tuple[list[NewEntry], int]:
    """The payments that no bank line has brought, and how many others named the account of a waiting line."""
    references = {each.reference for each in payments} - {""}
    lines = BankLine.objects.filter(amount__gt=0, entry__currency=EURO, reference__in=references)
    posted = defaultdict(list)
    allocations = Allocation.objects.filter(line__in=lines, entry__account__in={each.account_id for each in payments})
    for *likeness, day in allocations.values_list("line__reference", "entry__account", "entry__amount", "entry__day"):
        posted[tuple(likeness)].append(day)
    waiting = defaultdict(list)
    for line in lines.waiting().select_related("entry"):
        waiting[line.reference, line.amount].append(line)

    new, assigned = [], 0
    for each in payments:
        amount = -each.transfers[0][2]
        if any(abs(day - each.day) <= NEAR for day in posted.get((each.reference, each.account_id, -amount), ())):
            continue
        alike = waiting.get((each.reference, amount), [])
        if near := [line for line in alike if abs(line.entry.value_on - each.day) <= NEAR]:
            alike.remove(near[0])
            assign_line(line=near[0], account=Account(pk=each.account_id), on=each.day)
            assigned += 1
        else:
            new.append(each)
    return new, assigned
