"""Entries whose money is, or may be, in other entries."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date

from django.db.models import F, Q, QuerySet, Sum

from revma.core.bulk import chunks, in_pages, insert_rows
from revma.ledger.actions import payment, post_payments
from revma.payments.bank.accounts import same_account
from revma.payments.bank.suspense import hold, release
from revma.payments.models import Allocation, BankEntry, BankLine, Overlap
from revma.payments.models.bank import EURO

_State, _Why = BankLine.State, BankLine.Why

OPEN = (_State.WAITING, _State.OUTGOING)
"""Lines that no account depends on."""
_UNPOSTED = (*OPEN, _State.SET_ASIDE)


def add_overlaps(rows: Iterable[tuple[int, int, bool, bool]]) -> None:
    for some in chunks(rows, 2000):
        insert_rows(Overlap, ("entry_id", "holder_id", "sure", "at_odds"), some)


def count_elsewhere(lines: QuerySet[BankLine], why: str = "") -> None:
    found = list(lines.filter(state__in=_UNPOSTED).select_related("entry"))
    release(found)
    BankLine.objects.filter(pk__in=[line.pk for line in found]).update(state=_State.REPEATED, why=why)


def held_in_camt(entry_ids: Sequence[int]) -> set[int]:
    """Those of an export's rows that only repeat money of a camt entry."""
    repeats = Overlap.objects.filter(sure=True, entry__lines__state=_State.REPEATED, entry__in=entry_ids)
    return set(repeats.filter(holder__file__format__startswith="camt").values_list("entry", flat=True))


def hand_over(entry_id: int, holder_ids: Sequence[int]) -> None:
    """A repeated row has been paired anew. If it found nothing, it stays with what it had."""
    for pk in holder_ids[:1]:
        Overlap.objects.filter(entry=entry_id).update(holder=pk)


def confirm(overlap: Overlap) -> None:
    """A report of the whole day has only one of the two."""
    lines = _in_doubt(overlap)
    count_elsewhere(lines)
    lines.update(why="")
    Overlap.objects.filter(pk=overlap.pk).update(sure=True)


def refute(overlap: Overlap) -> None:
    """They are two payments after all."""
    _reopen(_in_doubt(overlap), _Why.UNKNOWN)
    overlap.delete()


def post_refuted() -> None:
    """What named its account, and waited only as a possible duplicate."""
    cleared = BankLine.objects.waiting().filter(why=_Why.UNKNOWN, account__isnull=False, debit=None, amount__gt=0)
    for lines in in_pages(cleared.filter(entry__currency=EURO, reason_code="").select_related("entry")):
        release(lines)
        paid = [payment(each.account_id or 0, each.amount, each.entry.value_on, each.reference) for each in lines]
        ids = zip((each.pk for each in lines), post_payments(paid), strict=True)
        insert_rows(Allocation, ("line_id", "entry_id"), list(ids))
        BankLine.objects.filter(pk__in=[each.pk for each in lines]).update(state=_State.MATCHED, why="")


def _in_doubt(overlap: Overlap) -> QuerySet[BankLine]:
    lines = BankLine.objects.filter(entry=overlap.entry_id, why=_Why.DUPLICATE, state__in=[*_UNPOSTED, _State.REPEATED])
    one = lines.filter(amount=overlap.holder.amount).values_list("pk", flat=True)[:1]
    return BankLine.objects.filter(pk__in=list(one or lines.values_list("pk", flat=True)))


def _reopen(lines: QuerySet[BankLine], why: str) -> None:
    found = list(lines.filter(state__in=[_State.REPEATED, _State.WAITING]).select_related("entry"))
    hold(found)
    BankLine.objects.filter(pk__in=[line.pk for line in found]).update(state=_State.WAITING, why=why)


def reopen_batch(entry_id: int) -> None:
    """Its details have come, and may say whose the export's rows are that it was found to be the total of."""
    lines = BankLine.objects.filter(entry=entry_id, state=_State.REPEATED, why=_Why.NO_DETAILS)
    overlaps = Overlap.objects.filter(entry=entry_id)
    if lines.exists() and not overlaps.filter(holder__in=BankEntry.objects.filter(_IN_CAMT)).exists():
        _reopen(lines, _Why.NO_DETAILS)
        overlaps.delete()


_IN_CAMT = Q(file__format__startswith="camt") | Q(aliases__format__startswith="camt")
_STATED_IN_CAMT = Q(listed__statement__is_export=False)


def find_batches(days: Collection[date]) -> None:
    """Batches without details are the total of the day's entries that their own report lacks, if the sums agree."""
    bare = Q(why=_Why.NO_DETAILS) | Q(state=_State.OUTGOING)
    lines = BankLine.objects.filter(bare, state__in=_UNPOSTED, in_batch=True, amount=F("entry__amount"))
    of_day = defaultdict(list)
    for line in lines.filter(entry__booked_on__in=days).select_related("entry"):
        entry = line.entry
        of_day[entry.bank_account, entry.currency, entry.booked_on, entry.amount > 0].append(entry)
    for batches in of_day.values():
        for singles in _singles_beside(batches):
            total = singles.aggregate(total=Sum("amount"))["total"]
            whole = total == sum(each.amount for each in batches)
            if found := batches if whole else [each for each in batches if each.amount == total][:1]:
                ids = list(singles.values_list("pk", flat=True))
                add_overlaps((batch.pk, pk, True, False) for batch in found for pk in ids)
                count_elsewhere(BankLine.objects.filter(entry__in=found), _Why.NO_DETAILS)
                break
    _find_rows_of_refunds(days)


def _find_rows_of_refunds(days: Collection[date]) -> None:
    """A batch that has confirmed a file of refunds keeps the money, and its rows in another report repeat it."""
    booked = BankLine.objects.filter(state=_State.REFUND, in_batch=True, amount=F("entry__amount"), entry__holds=None)
    for line in booked.filter(entry__booked_on__in=days).select_related("entry"):
        for singles in _singles_beside([line.entry]):
            rows = BankLine.objects.filter(entry__in=list(singles.values_list("pk", flat=True)))
            if rows.filter(state__in=_UNPOSTED).aggregate(total=Sum("amount"))["total"] == line.amount:
                rows = rows.filter(state__in=_UNPOSTED)
                add_overlaps((pk, line.entry_id, True, False) for pk in rows.values_list("entry", flat=True))
                count_elsewhere(rows)
                break


def _singles_beside(batches: Sequence[BankEntry]) -> Iterable[QuerySet[BankEntry]]:
    batch, ids = batches[0], [each.pk for each in batches]
    day = BankEntry.objects.filter(booked_on=batch.booked_on, currency=batch.currency)
    names = day.values_list("bank_account", flat=True).distinct()
    others = day.filter(
        Q(amount__gt=0) if batch.amount > 0 else Q(amount__lt=0),
        bank_account__in=[name for name in names if same_account(name, batch.bank_account)],
        overlaps=None,
        holds=None,
    ).exclude(pk__in=ids)
    if day.filter(_STATED_IN_CAMT, pk__in=ids).exists():
        yield others.exclude(pk__in=day.filter(_STATED_IN_CAMT))
    yield others.exclude(pk__in=day.filter(_IN_CAMT))
