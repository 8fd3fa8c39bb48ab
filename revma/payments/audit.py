"""Checking the bank's lines, and groups' statements, against the ledger."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import F, Q, Sum

from revma.contracts.models import AccountGroup
from revma.core.bulk import id_pages
from revma.ledger.models import Book, Posting
from revma.payments.models import BankEntry, BankLine, Receipt, StatementRow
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


def check_groups() -> Iterator[str]:
    """Shares add up to their sum, and each statement to the ledger and to the one before it."""
    receipts = Receipt.objects.annotate(posted=-Sum("shares__entry__amount", filter=Q(shares__moved=False), default=0))
    for pk, amount, posted in receipts.exclude(amount=F("posted")).values_list("pk", "amount", "posted"):
        yield f"Shared payment {pk} is for {euros(amount)}, but its shares come to {euros(posted)}."
    for group in AccountGroup.objects.values_list("pk", flat=True):
        carried, counted = Counter[int](), Counter[int]()
        rows = (
            StatementRow.objects.filter(statement__group=group).select_related("statement").order_by("statement", "pk")
        )
        for row in rows.annotate(lines_total=Sum("lines__entry__amount", default=0)).iterator():
            counted[row.account_id] += row.lines_total
            in_ledger = counted[row.account_id] if row.is_member else 0
            total = row.before + row.brought_in + row.billed + row.paid + row.other + row.taken_off
            if row.before != carried[row.account_id] or not total == row.balance == in_ledger:
                yield f"Statement {row.statement} does not agree with the ledger of supply {row.supply}."
            carried[row.account_id] = row.balance
