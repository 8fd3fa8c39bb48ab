"""Payments that staff enter after a bank file has brought them."""

from collections import defaultdict
from collections.abc import Container, Sequence
from datetime import date

from django.db.models import QuerySet

from revma.contracts.models import Account
from revma.core.bulk import among
from revma.ledger.models import Entry
from revma.ledger.posting import NewEntry
from revma.payments.bank.by_hand import NEAR, TABLE, may_be_one
from revma.payments.bank.queue import assign_line
from revma.payments.bank.suspense import hold
from revma.payments.models import Allocation, BankEntry, BankFile, BankLine, Share
from revma.payments.models.bank import EURO
from revma.pricing.holds import gettext_noop
from revma.tables import Row

_NO_BANK_ACCOUNT = "-"
"""So that no statement is thought to lack a table's row."""
ELSEWHERE = gettext_noop("a bank file has brought this payment, and it is on another account")


def brought(account_id: int | None, amount: int, day: date) -> QuerySet[Entry]:
    """The account's payments of this amount, at about this day, that bank files have brought."""
    payments = Entry.objects.filter(account=account_id, kind=Entry.Kind.PAYMENT, allocation__isnull=False)
    return payments.filter(amount=-amount, day__range=(day - NEAR, day + NEAR))


def not_from_bank(payments: Sequence[tuple[Row, NewEntry]]) -> tuple[list[NewEntry], int]:
    """The payments that no bank line has brought, and how many others named the account of a waiting line."""
    references = {each.reference for _row, each in payments} - {""}
    credits = BankLine.objects.filter(amount__in={row["amount"] for row, _each in payments}, entry__currency=EURO)
    lines = defaultdict(list)
    ids = set()
    for named in (credits.filter(reference__in=references), credits.filter(entry__reference__in=references)):
        for line in named.exclude(state=BankLine.State.REPLACED).select_related("entry"):
            if line.pk not in ids:
                ids.add(line.pk)
                for reference in {line.reference, line.entry.reference}:
                    lines[reference, line.amount].append(line)
    shares = Allocation.objects.filter(line__reference__in=references, line__state=BankLine.State.ASSIGNED)
    assigned_on = defaultdict(list)
    for *likeness, day in shares.values_list("line__reference", "entry__account", "entry__amount", "entry__day"):
        assigned_on[tuple(likeness)].append(day)
    # Money that was shared or moved is known on every account that it has been on, whole or as that account's part.
    touched = Share.objects.filter(receipt__reference__in=references, receipt__shares__entry__allocation__isnull=False)
    for reference, account, part, whole, day in touched.distinct().values_list(
        "receipt__reference", "entry__account", "entry__amount", "receipt__amount", "receipt__day"
    ):
        assigned_on[reference, account, part].append(day)
        assigned_on[reference, account, -whole].append(day)

    new, assigned = [], 0
    for row, each in payments:
        reference, amount = each.reference, row["amount"]
        alike = lines.get((reference, amount), []) if reference else []
        near = [line for line in alike if abs(line.entry.value_on - each.day) <= NEAR]
        posted = [line for line in near if line.state in (BankLine.State.MATCHED, BankLine.State.ASSIGNED)]
        if any(line.account_id == each.account_id for line in posted) or any(
            abs(day - each.day) <= NEAR for day in assigned_on.get((reference, each.account_id, -amount), ())
        ):
            continue
        if waiting := [line for line in near if line.state == BankLine.State.WAITING]:
            assign_line(line=waiting[0], account=Account(pk=each.account_id), on=each.day)
            assigned += 1
        elif any(not line.in_batch or reference != line.entry.reference for line in posted):
            row.refuse("reference", ELSEWHERE)
        else:
            new.append(each)
    return new, assigned


def not_queued(payments: Sequence[tuple[Row, NewEntry]]) -> list[tuple[Row, NewEntry]]:
    """Without those that `queue_doubles` has taken before, whatever staff have done with them since."""
    queued = BankEntry.objects.filter(file__format=TABLE, booked_on__in={each.day for _row, each in payments})
    clues = set(queued.values_list("clue", flat=True))
    return [(row, each) for row, each in payments if _clue(each) not in clues] if clues else list(payments)


def queue_doubles(payments: Sequence[NewEntry], file_name: str, spoken_for: Container[str]) -> list[NewEntry]:
    """Those that look like a bank's payment wait in the queue as possible duplicates. Gives the others."""
    if not payments:
        return []
    days = [each.day for each in payments]
    lines = BankLine.objects.filter(
        among("account__id", (each.account_id or 0 for each in payments)),
        state__in=[BankLine.State.MATCHED, BankLine.State.ASSIGNED],
        entry__value_on__range=(min(days) - NEAR, max(days) + NEAR),
    )
    lines = lines.exclude(why=BankLine.Why.ENTERED).exclude(file__format=TABLE)
    alike: dict[tuple[int | None, int], list[tuple[str, date]]] = defaultdict(list)
    for account_id, amount, reference, day in lines.values_list("account", "amount", "reference", "entry__value_on"):
        if reference not in spoken_for:  # by another row
            alike[account_id, amount].append((reference, day))
    others, file = [], None
    for each in payments:
        own = alike.get((each.account_id, amount := -each.transfers[0][2]), [])
        if not (found := [line for line in own if may_be_one(line[0], each.reference, (line[1] - each.day).days)]):
            others.append(each)
            continue
        own.remove(found[0])
        file = file or BankFile.objects.create(name=file_name[:255], format=TABLE)
        _queue(each, amount, file)
    return others


def _queue(payment: NewEntry, amount: int, file: BankFile) -> None:
    told = {"file": file, "amount": amount, "reference": payment.reference}
    days = {"booked_on": payment.day, "value_on": payment.day}
    entry = BankEntry.objects.create(
        **told, **days, bank_account=_NO_BANK_ACCOUNT, currency=EURO, clue=_clue(payment), detail=1
    )
    waiting = {"state": BankLine.State.WAITING, "why": BankLine.Why.DUPLICATE, "in_batch": False, "in_suspense": False}
    hold([BankLine.objects.create(**told, **waiting, entry=entry, account_id=payment.account_id)])


def _clue(payment: NewEntry) -> str:
    return (payment.key or "")[:20]
