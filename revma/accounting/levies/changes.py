"""What each month added to an account's levies: how they stood at its end, less how they stood before it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Exists, OuterRef

from revma.accounting.levies.collected import PAGE, Levies, levies_of
from revma.accounting.payees import payee_of
from revma.contracts.models import Account
from revma.core.bulk import id_pages
from revma.ledger.models import Entry, booked
from revma.pricing.levies import Collected, Share
from revma.pricing.period import DAY, Period, month_start


class Change(NamedTuple):
    """Of one account, for one payee."""

    month: date
    payee: str
    account_id: int
    supply: str
    shares: dict[str, Share]
    """By line code."""
    bills: int
    bills_paid: int


def changes_in(days: Period) -> Iterator[Change]:
    """In these whole months, account by account. Only those with an entry booked in them are read."""
    entries = Entry.objects.alias(booked=booked()).filter(booked__gte=days.start, booked__lt=days.stop)
    for ids in id_pages(Account.objects.filter(Exists(entries.filter(account=OuterRef("pk")))), PAGE):
        for pk, levies in levies_of(ids).items():
            yield from _of_account(pk, levies, days)


def _of_account(account_id: int, levies: Levies, days: Period) -> Iterator[Change]:
    before = levies.as_booked_by(days.start - DAY)
    for month in sorted({month_start(day) for day in map(levies.booked_on, levies.movements) if day in days}):
        after = levies.as_booked_by(month_start(month, 1) - DAY)
        yield from _between(before, after, month, account_id)
        before = after


def _between(before: list[Collected], after: list[Collected], month: date, account_id: int) -> Iterator[Change]:
    was, now = ({each.bill.entry: each for each in side} for side in (before, after))
    shares: dict[str, dict[str, Share]] = defaultdict(lambda: defaultdict(Share))
    bills, bills_paid, supply = Counter[str](), Counter[str](), ""
    for entry, each in sorted((was | now).items()):
        old, new = (side[entry].shares if entry in side else {} for side in (was, now))
        if old == new:
            continue
        collected, supply = Counter[str](), each.bill.supply
        for levy in {**old, **new}:
            change, payee = new.get(levy, Share()).less(old.get(levy, Share())), payee_of(levy)
            shares[payee][levy.code.value] = shares[payee][levy.code.value].plus(change)
            collected[payee] += change.collected
        bills.update(() if entry in was else collected.keys())
        bills_paid.update((+collected).keys())
    for payee, by_code in shares.items():
        moved = {code: share for code, share in by_code.items() if any(share)}
        if moved or bills[payee]:
            yield Change(month, payee, account_id, supply, moved, bills[payee], bills_paid[payee])
