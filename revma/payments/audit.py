"""Checking the bank's lines against their entries and the ledger."""

from collections.abc import Iterator

from django.db.models import F, Q, Sum

from revma.core.bulk import id_pages
from revma.ledger.models import Book, Posting
from revma.payments.models import BankEntry, BankLine
from revma.payments.models.bank import EURO
from revma.pricing.money import euros

State = BankLine.State


def check_bank() -> Iterator[str]:
    held = sum(
        sign * Posting.objects.filter(**{side: Book.SUSPENSE}).aggregate(total=Sum("amount", default=0))["total"]
        for side, sign in (("credit", 1), ("debit", -1))
    )
    queue = BankLine.objects.waiting().filter(entry__currency=EURO).aggregate(total=Sum("amount", default=0))["total"]
    if held != queue:
        yield f"The ledger holds {euros(held)} not yet assigned, but the bank queue comes to {euros(queue)}."
    for ids in id_pages(BankEntry.objects.all(), 5000):
        entries = BankEntry.objects.filter(pk__range=(ids[0], ids[-1])).annotate(
            parts=Sum("lines__amount", filter=~Q(lines__state=State.REPLACED), default=0)
        )
        for pk, amount, parts in entries.exclude(amount=F("parts")).values_list("pk", "amount", "parts"):
            yield f"Bank entry {pk} is for {euros(amount)}, but its lines come to {euros(parts)}."
    for ids in id_pages(BankLine.objects.all(), 5000):
        lines = BankLine.objects.filter(pk__range=(ids[0], ids[-1]), state__in=[State.MATCHED, State.ASSIGNED])
        paid = lines.annotate(posted=-Sum("allocations__entry__amount", default=0)).exclude(amount=F("posted"))
        for pk, amount, posted in paid.values_list("pk", "amount", "posted"):
            yield f"Bank line {pk} is for {euros(amount)}, but {euros(posted)} was posted for it."
