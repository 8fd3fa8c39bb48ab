"""Reading what has been collected of each bill's ΕΡΤ and municipal charges, as the books had it on any day."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db.models import Q
from msgspec import Struct

from revma.billing.basis import catalogues_by_basis
from revma.billing.models import Bill, BillLine
from revma.billing.models.bills import read_facts
from revma.core.bulk import among
from revma.ledger.balances import movements_of
from revma.ledger.models import Entry
from revma.pricing.levies import LEVY_CODES, Collected, LeviedBill, collected_from
from revma.pricing.lines import Code, Line
from revma.pricing.period import Period
from revma.pricing.settlement import Movement

PAGE = 250
"""Accounts to read at a time. Each comes with all its bills."""
_CODES: dict[str, Code] = {code.value: code for code in LEVY_CODES}


class Levies(Struct):
    """One account's bills and movements."""

    movements: list[Movement]
    bills: list[LeviedBill] = []
    write_offs: set[int] = set()
    booked_late: dict[int, date] = {}

    def booked_on(self, movement: Movement) -> date:
        return self.booked_late.get(movement.id, movement.day)

    def as_booked_by(self, day: date) -> list[Collected]:
        known = [each for each in self.movements if self.booked_on(each) <= day]
        return collected_from(self.bills, known, self.write_offs)


def levies_of(account_ids: Sequence[int]) -> dict[int, Levies]:
    """In a fixed number of queries. Call it in a snapshot, or with the accounts locked."""
    movements, own = movements_of(account_ids), among("account_id", account_ids)
    found = {pk: Levies(movements[pk]) for pk in account_ids}
    marked = Entry.objects.filter(own, Q(kind=Entry.Kind.WRITE_OFF) | Q(booked_on__isnull=False))
    for account_id, pk, kind, booked_on in marked.values_list("account_id", "pk", "kind", "booked_on"):
        if kind == Entry.Kind.WRITE_OFF:
            found[account_id].write_offs.add(pk)
        if booked_on:
            found[account_id].booked_late[pk] = booked_on
    lines = defaultdict(list)
    levied = BillLine.objects.filter(among("bill__account_id", account_ids), code__in=_CODES)
    for bill_id, code, first_day, last_day, amount, detail in levied.values_list(
        "bill_id", "code", "first_day", "last_day", "amount", "detail"
    ):
        lines[bill_id].append(Line(_CODES[code], Period.inclusive(first_day, last_day), amount, "", detail=detail))
    issued = Bill.objects.filter(own).exclude(kind="cancellation").order_by("pk")
    bills = list(issued.values_list("basis_id", "account_id", "pk", "entry_id", "number", "supply", "total", "inputs"))
    catalogues = catalogues_by_basis({basis for basis, *_others in bills})
    for basis, account_id, pk, entry_id, number, supply, total, inputs in bills:
        bill = LeviedBill(entry_id, number, supply, total, read_facts(inputs), lines[pk], catalogues[basis].rates)
        found[account_id].bills.append(bill)
    return found


def collected_by(account_ids: Sequence[int], day: date) -> dict[int, list[Collected]]:
    """Each account's bills, as booked by the end of a day."""
    return {pk: levies.as_booked_by(day) for pk, levies in levies_of(account_ids).items()}
