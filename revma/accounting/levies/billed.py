"""What bills charged for the payees that are owed what is billed."""

from typing import Any

from django.db.models import Case, Q, QuerySet, Value, When
from django.db.models.functions import Coalesce

from revma.accounting.payees import EFK_VAT, INTEREST_FEE, ON_BILLING, VAT, Payee
from revma.billing.books import book_of
from revma.billing.models.bills import lines_issued_in
from revma.pricing.facts import Kind
from revma.pricing.lines import Code
from revma.pricing.period import Period


def lines_in(days: Period) -> QuerySet[Any]:
    """Those of the bills and cancellations issued in these days that are owed to such a `payee`."""
    payee = Case(*(When(_owed_to(each), then=Value(each.key)) for each in ON_BILLING if each != INTEREST_FEE))
    priced_as = Coalesce("bill__cancels__kind", "bill__kind")
    return lines_issued_in(days).alias(priced_as=priced_as).annotate(payee=payee).filter(payee__isnull=False)


def _owed_to(payee: Payee) -> Q:
    codes = [code.value for code in Code if book_of(Kind.CLEARING, code) == payee.book]
    if payee in (VAT, EFK_VAT):
        on_efk = Q(detail=Code.EFK.value)
        return Q(code__in=codes) & (on_efk if payee == EFK_VAT else ~on_efk)
    # What an estimate charges for the operators is on account, and is nobody's until it is cleared.
    on_account = book_of(Kind.ESTIMATED, codes[0]) != payee.book
    return Q(code__in=codes) & (~Q(priced_as=Kind.ESTIMATED.value) if on_account else Q())
