"""Credit on an account with a written-off debt is not the customer's: it restores that debt first.

How much is restored follows from the account's movements, so a returned payment or a higher rebill undoes it again.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date

from django.db import transaction

from revma.contracts.accounts import lock_accounts
from revma.core.bulk import chunks
from revma.core.events import record_many
from revma.ledger.balances import movements_of
from revma.ledger.models import Book, Entry, Succession
from revma.ledger.posting import NewEntry, charged, post
from revma.pricing.money import euros
from revma.pricing.settlement import restorable

_WRITE_OFFS = Entry.objects.filter(kind=Entry.Kind.WRITE_OFF)
BEFORE_RESTORING: list[Callable[[Mapping[int | None, date]], None]] = []
"""`accounting` takes back here the ΕΡΤ that it need not have handed over, which would otherwise look like credit."""


def restore_written_off(account_ids: Iterable[int | None], on: date) -> int:
    """After something that changes these accounts' balances, in its transaction. Says how many entries it took."""
    return restore_on_days(dict.fromkeys(account_ids, on))


def restore_on_days(days: Mapping[int | None, date]) -> int:
    """By account."""
    for follow in BEFORE_RESTORING:
        follow(days)
    if not (ids := _with_write_offs(days)):
        return 0
    lock_accounts(ids)
    # Between a cancellation and its new bill, the debt only seems to be gone.
    between = Succession.objects.filter(account__in=ids, successor=None).values_list("account", flat=True)
    entries = list(_lacking({pk: days[pk] for pk in ids - set(between)}))
    record_many(
        ("debt.restored", each.account_id, each.day, {"entry": pk, "amount": euros(each.transfers[0][2])})
        for pk, each in zip(post(entries), entries, strict=True)
    )
    return len(entries)


def restore_all_written_off(*, on: date) -> int:
    """For credit that was there before Revma restored debts by itself."""
    count = 0
    for ids in chunks(sorted(set(_WRITE_OFFS.values_list("account", flat=True))), 500):
        with transaction.atomic():
            count += restore_written_off(ids, on)
    return count


def still_to_restore(account_id: int) -> int:
    """The part of the account's balance that only looks like credit."""
    return sum(each.transfers[0][2] for each in _lacking(dict.fromkeys(_with_write_offs([account_id]), date.min)))


def _with_write_offs(account_ids: Iterable[int | None]) -> set[int]:
    if not (ids := {pk for pk in account_ids if pk}):
        return set()
    # Write-offs are few, so reading those of a range is cheaper than sending every id.
    return ids & set(_WRITE_OFFS.filter(account__id__range=(min(ids), max(ids))).values_list("account", flat=True))


def _lacking(days: Mapping[int, date]) -> Iterator[NewEntry]:
    account_ids, write_offs = list(days), defaultdict(list)
    for account_id, pk in _WRITE_OFFS.filter(account__in=account_ids).order_by("pk").values_list("account", "pk"):
        write_offs[account_id].append(pk)
    for account_id, movements in sorted(movements_of(account_ids).items()):
        for pk, due in restorable(movements, write_offs[account_id]).items():
            so_far = [each for each in movements if each.restores == pk]
            if amount := due - sum(each.amount for each in so_far):
                day = max(days[account_id], *(each.day for each in movements if pk in (each.id, each.restores)))
                yield NewEntry(account_id, "recovery", day, charged({Book.BAD_DEBTS.value: amount}), settles=pk)
