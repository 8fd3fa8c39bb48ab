"""Checking refunds against the ledger and the bank's lines."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Q, QuerySet, Sum

from revma.ledger.models import Book, Posting
from revma.payments.models import BankLine, Refund, RefundBooking
from revma.pricing.money import euros


def check_refunds() -> Iterator[str]:
    postings = Posting.objects.filter(Q(debit=Book.REFUNDS) | Q(credit=Book.REFUNDS))
    held = _total(postings.filter(credit=Book.REFUNDS)) - _total(postings.filter(debit=Book.REFUNDS))
    if held != (ordered := _total(Refund.objects.on_their_way())):
        yield f"The ledger holds {euros(held)} of refunds on their way, but the orders come to {euros(ordered)}."
    stands = {Refund.State.ORDERED, Refund.State.SENT, Refund.State.PAID}
    for reference, state, amount, taken, reversal in Refund.objects.values_list(
        "reference", "state", "amount", "entry__amount", "entry__reversals"
    ).iterator():
        if taken != amount or (state in stands) == bool(reversal):
            yield f"Refund {reference} is {state}, which its account's ledger does not bear out."
    posted = Counter[int]()
    for line, debit, credit, amount in RefundBooking.objects.values_list(
        "line", "entry__postings__debit", "entry__postings__credit", "entry__postings__amount"
    ).iterator():
        posted[line] += amount if debit == Book.BANK else -amount if credit == Book.BANK else 0
    lines = dict(BankLine.objects.filter(state=BankLine.State.REFUND).values_list("pk", "amount"))
    for pk in sorted(lines.keys() | posted.keys()):
        if (amount := lines.get(pk, 0)) != posted[pk]:
            yield f"Bank line {pk} counts as {euros(amount)} of refunds, but {euros(posted[pk])} was posted for them."


def _total(rows: QuerySet[Posting] | QuerySet[Refund]) -> int:
    return int(rows.aggregate(total=Sum("amount", default=0))["total"])
