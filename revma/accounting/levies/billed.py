"""What bills charged for the payees that are owed what is billed."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Count, Q, QuerySet, Sum
from django.db.models.functions import Coalesce, TruncMonth

from revma.accounting.payees import EFK_VAT, ON_BILLING, VAT, Payee
from revma.billing.books import book_of
from revma.billing.models import BillLine
from revma.pricing.facts import Kind
from revma.pricing.lines import Code
from revma.pricing.period import Period


def lines_for(payee: Payee, days: Period) -> QuerySet[BillLine]:
    """Those of bills and cancellations issued in these days. The operators are owed nothing on an estimate."""
    lines = BillLine.objects.filter(bill__issued_on__gte=days.start, bill__issued_on__lt=days.stop).order_by()
    codes = [code.value for code in Code if book_of(Kind.CLEARING, code) == payee.book]
    if book_of(Kind.ESTIMATED, codes[0]) != payee.book:
        lines = lines.alias(priced_as=Coalesce("bill__cancels__kind", "bill__kind")).exclude(priced_as=Kind.ESTIMATED)
    on_efk = Q(detail=Code.EFK.value)
    return lines.filter(on_efk if payee == EFK_VAT else ~on_efk if payee == VAT else Q(), code__in=codes)


def billed_in(days: Period) -> Iterator[tuple[date, str, str, int, int, int]]:
    """The month, the payee, the code, its sum, and how many supplies and bills have it."""
    issued = Count("bill", distinct=True, filter=~Q(bill__kind=Kind.CANCELLATION))
    for payee in ON_BILLING:
        grouped = lines_for(payee, days).values_list(TruncMonth("bill__issued_on"), "code")
        for month, *figures in grouped.annotate(Sum("amount"), Count("bill__account", distinct=True), bills=issued):
            yield month, payee.key, *figures
