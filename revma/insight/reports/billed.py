"""Sums of the lines issued in a period, by the book that each is posted to. A cancellation counts on its own date."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal

from django.db.models import BigIntegerField, Case, CharField, F, FloatField, OuterRef, Q, Subquery, Sum, When
from django.db.models.functions import Cast, Coalesce, Round
from django.utils.translation import gettext as _

from revma.billing.books import book_of
from revma.billing.labels import LINES
from revma.billing.models import Bill
from revma.billing.models.bills import lines_issued_in
from revma.contracts.models import Contract, Tariff
from revma.insight.reports.table import Column, Content, Row
from revma.ledger.models import Book
from revma.pricing.facts import Kind
from revma.pricing.lines import GROUP_OF, Code, Group
from revma.pricing.money import plain
from revma.pricing.period import Period

OWED = (
    *(Book.VAT, Book.EFK, Book.FEE_5_PER_MILLE, Book.TRANSMISSION, Book.DISTRIBUTION, Book.ETMEAR, Book.YKO),
    *(Book.REGULATED_ON_ACCOUNT, Book.MUNICIPALITIES, Book.ERT, Book.SUBSIDIES),
)
_REVENUE_COLUMN: dict[str, str] = {
    Code.FIXED: "fixed",
    Code.ENERGY: "energy",
    Code.TEA_CORRECTION: "corrections",
    Code.ESTIMATE_SUPPLY: "estimates",
}
_FOR_EARLIER_BILLS = (Code.TEA_CORRECTION.value, Code.CONSISTENCY.value, Code.ON_TIME_CLAWBACK.value)


def _posted_as() -> Coalesce:
    return Coalesce("bill__cancels__kind", "bill__kind")


def revenue(period: Period) -> Content:
    amounts = [
        Column("fixed", _("Fixed charges"), "cents"),
        Column("energy", _("Energy"), "cents"),
        Column("discounts", _("Discounts"), "cents"),
        Column("corrections", _("Corrections"), "cents"),
        Column("estimates", _("Estimates, less those netted"), "cents"),
    ]

    def rows() -> Iterator[Row]:
        sums, names = _revenue_by_tariff(period), dict(Tariff.objects.values_list("code", "name"))
        bills = Bill.objects.issued_in(period)
        cleared = bills.alias(posted_as=Coalesce("cancels__kind", "kind")).exclude(posted_as=Kind.ESTIMATED.value)
        wh = dict(cleared.values_list("tariff").annotate(Sum("wh")))
        for code in sorted(sums.keys() | wh.keys()):
            parts = [sums[code][column.key] for column in amounts]
            yield code, names.get(code, ""), wh.get(code, 0), *parts, sum(parts)

    first = [Column("tariff", _("Tariff")), Column("name", _("Name")), Column("wh", _("Cleared use"), "wh")]
    return Content([*first, *amounts, Column("revenue", _("Revenue"), "cents")], rows)


def _revenue_by_tariff(period: Period) -> dict[str, Counter[str]]:
    # A line for an earlier bill names no tariff, but it has that bill's days.
    then = Contract.objects.filter(account=OuterRef("bill__account"), start__lte=OuterRef("last_day")).order_by(
        "-start"
    )
    tariff = Case(
        When(~Q(tariff=""), then=F("tariff")),
        When(
            Q(code__in=_FOR_EARLIER_BILLS) | Q(last_day__lt=F("bill__first_day")),
            then=Coalesce(Subquery(then.values("tariff_id")[:1], CharField()), "bill__tariff"),
        ),
        default=F("bill__tariff"),
        output_field=CharField(),
    )
    lines = lines_issued_in(period).filter(
        code__in=[str(code) for code, group in GROUP_OF.items() if group is Group.SUPPLY]
    )
    sums: dict[str, Counter[str]] = defaultdict(Counter)
    for name, kind, code, amount in lines.values_list(tariff, _posted_as(), "code").annotate(Sum("amount")):
        if book_of(kind, code) == Book.SUPPLY:
            on_account = kind == Kind.ESTIMATED and code not in _FOR_EARLIER_BILLS
            sums[name]["estimates" if on_account else _REVENUE_COLUMN.get(code, "discounts")] += amount
    return sums


def owed(period: Period) -> Content:
    def rows() -> Iterator[Row]:
        sums: dict[tuple[str, str], list[int]] = defaultdict(lambda: [0, 0])
        grouped = lines_issued_in(period).values_list("bill__kind", _posted_as(), "code").annotate(Sum("amount"))
        for kind, posted_as, code, amount in grouped:
            sums[book_of(posted_as, code), code][kind == Kind.CANCELLATION] += amount
        for book in OWED:
            for code, label in LINES.items():
                if (book, code) in sums:
                    billed, cancelled = sums[book, code]
                    yield book.value, str(book.label), str(label), billed, cancelled, billed + cancelled

    columns = [
        Column("book", _("Book")),
        Column("name", _("Name")),
        Column("charge", _("Charge")),
        Column("billed", _("Billed"), "cents"),
        Column("cancelled", _("On cancelling documents"), "cents"),
        Column("net", _("Net"), "cents"),
    ]
    return Content(columns, rows, [_("A negative sum is owed to the supplier, or takes back an estimate.")])


def vat(period: Period) -> Content:
    def rows() -> Iterator[Row]:
        # A VAT line's quantity is its base in euros, kept as text. Each is made whole cents before it is added.
        base = Cast(Round(Cast("quantity", FloatField()) * 100), BigIntegerField())
        lines = lines_issued_in(period).filter(code=Code.VAT.value).values_list("unit_price", "detail")
        parts = {"supply": _("Supply charges"), "regulated": _("Regulated charges"), "efk": str(LINES[Code.EFK])}
        for rate, part, taxed, amount in sorted(lines.annotate(taxed=Sum(base), tax=Sum("amount"))):
            yield f"{plain(Decimal(rate) * 100)}%", parts[part], taxed, amount

    columns = [
        Column("rate", _("VAT rate")),
        Column("part", _("Charge")),
        Column("base", _("Taxable amount"), "cents"),
        Column("vat", _("VAT"), "cents"),
    ]
    return Content(columns, rows)
