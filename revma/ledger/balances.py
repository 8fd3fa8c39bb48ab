"""Reading the ledger: what accounts owe, what is overdue, and what each book holds, on any date."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum
from msgspec.structs import replace

from revma.contracts.models import Account
from revma.core.bulk import id_pages
from revma.ledger.models import Book, Entry, Posting, Succession, booked
from revma.pricing.period import Period
from revma.pricing.settlement import Movement, Position


def movements_of(account_ids: Sequence[int]) -> dict[int, list[Movement]]:
    found: dict[int, list[Movement]] = defaultdict(list)
    rows = Entry.objects.filter(account_id__in=account_ids).values_list(
        "account_id", "pk", "day", "amount", "due_on", "kind", "reference", "settles_id", "reverses_id"
    )
    for account_id, pk, day, amount, due_on, kind, reference, settles, reverses in rows:
        if kind == "recovery":
            found[account_id].append(Movement(pk, day, amount, restores=settles))
            continue
        if kind == "handover":
            found[account_id].append(Movement(pk, day, amount, settles=settles, is_handover=True))
            continue
        bill = reference if kind == "bill" else ""
        found[account_id].append(
            Movement(pk, day, amount, due_on, bill, settles, reverses, is_payment=kind == "payment")
        )
    # Read after the entries, so that a bill reissued in between is in neither, or passed over here.
    if cancelled := [pk for pk, own in found.items() if any(each.reverses for each in own)]:
        _link_reissued(found, cancelled)
    return found


def _link_reissued(movements: dict[int, list[Movement]], account_ids: list[int]) -> None:
    replaced = defaultdict(list)
    begins: dict[int, tuple[int, int]] = {}
    for link in Succession.objects.filter(account_id__in=account_ids).order_by("pk"):
        replaced[link.successor_id].append(link)
        begins |= {entry: (link.pk, taken) for entry, taken in link.begun_by}

    def linked(bill: Movement) -> Movement:
        links, begun = replaced.get(bill.id, []), begins.get(bill.id)
        same_days = bool(begun) or any(link.same_days for link in links)
        return replace(bill, replaces=tuple(link.pk for link in links), begins=begun, is_increase=same_days)

    for pk in account_ids if replaced else ():
        movements[pk] = [linked(each) if each.bill else each for each in movements[pk]]


def position_of(account: Account, on: date) -> Position:
    return Position(movements_of([account.pk])[account.pk], on)


def positions(accounts: QuerySet[Account], on: date) -> Iterator[tuple[int, Position]]:
    """The position of each account, two queries a page."""
    for ids in id_pages(accounts):
        movements = movements_of(ids)
        yield from ((pk, Position(movements[pk], on)) for pk in ids)


def balances_of(account_ids: Sequence[int], on: date) -> Counter[int]:
    entries = Entry.objects.filter(account_id__in=account_ids, day__lte=on)
    return Counter(dict(entries.values_list("account_id").annotate(Sum("amount"))))


def guarantees_of(account_ids: Sequence[int], on: date = date.max) -> Counter[int]:
    postings = Posting.objects.filter(
        Q(debit=Book.GUARANTEES) | Q(credit=Book.GUARANTEES), entry__account_id__in=account_ids, entry__day__lte=on
    )
    held: Counter[int] = Counter()
    for account_id, credit, amount in postings.values_list("entry__account_id", "credit", "amount"):
        held[account_id] += amount if credit == Book.GUARANTEES else -amount
    return held


def postings_in(period: Period) -> QuerySet[Posting]:
    """Those booked in these days, each with that day as `booked`."""
    return Posting.objects.annotate(booked=booked("entry__")).filter(booked__gte=period.start, booked__lt=period.stop)


def book_totals(period: Period) -> Counter[str]:
    """Each book's credits less its debits in these days. They add up to zero."""
    return net_by_book(postings_in(period))


def net_by_book(postings: QuerySet[Posting]) -> Counter[str]:
    """Credits less debits."""
    totals: Counter[str] = Counter()
    for debit, credit, amount in postings.values_list("debit", "credit").annotate(Sum("amount")):
        totals[credit] += amount
        totals[debit] -= amount
    return totals


class Balance(NamedTuple):
    supply: str
    balance: int
    overdue: int
    guarantee: int


def all_balances(on: date) -> Iterator[Balance]:
    for ids in id_pages(Account.objects.exclude(start=None, entries=None)):
        movements, guarantees = movements_of(ids), guarantees_of(ids, on)
        for pk, supply in Account.objects.filter(pk__in=ids).order_by("pk").values_list("pk", "supply__number"):
            position = Position(movements[pk], on)
            yield Balance(supply, position.balance, position.overdue, guarantees[pk])


class Statement(NamedTuple):
    opening: int
    rows: list[tuple[Entry, int]]
    """Each entry, with the balance after it."""
    closing: int


def statement_of(account: Account, period: Period) -> Statement:
    opening = balance = account.entries.filter(day__lt=period.start).aggregate(total=Sum("amount", default=0))["total"]
    rows = []
    for entry in account.entries.filter(day__gte=period.start, day__lt=period.stop).order_by("day", "pk"):
        balance += entry.amount
        rows.append((entry, balance))
    return Statement(opening, rows, balance)
