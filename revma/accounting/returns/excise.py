"""What a month's bills and cancellations charged for customs: ΕΦΚ, the VAT on it, and the 5‰ fee."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from django.db.models import BigIntegerField, Case, FloatField, JSONField, Q, QuerySet, Sum, Value, When
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Coalesce, Round
from msgspec import Struct

from revma.billing.basis import catalogues_by_basis
from revma.billing.models import Bill, BillLine
from revma.billing.models.bills import lines_issued_in
from revma.core.bulk import chunks, in_pages
from revma.pricing.catalogue import Catalogue
from revma.pricing.corrections import Known
from revma.pricing.facts import BillFacts, Kind
from revma.pricing.lines import Code
from revma.pricing.money import plain, watt_hours
from revma.pricing.period import Period
from revma.pricing.taxes import excise
from revma.pricing.usage import Meter

CHARGES = (Code.EFK, Code.VAT, Code.FEE_5_PER_MILLE)
SOURCES = ("bills", "corrections", "cancellations")


class Charged(NamedTuple):
    code: str
    source: str
    use: str
    """The customer's class on the days charged; only ΕΦΚ goes by it."""
    rate: str
    base: int
    """Wh for ΕΦΚ, and otherwise cents."""
    amount: int


class ExciseReturn(Struct, frozen=True):
    """It is a stored format."""

    rows: list[Charged]
    untaxed_wh: int
    due: dict[str, date]
    """By code."""

    def total(self, code: Code) -> int:
        return sum(row.amount for row in self.rows if row.code == code)


def work_out(month: Period, due: dict[str, date]) -> ExciseReturn:
    bills, lines = Bill.objects.issued_in(month), lines_issued_in(month)
    # A correction has only its amount, so its kWh and rates are found by pricing again.
    late = Q(code=Code.EFK, quantity="")
    as_billed = list(_summed(_as_billed(lines.exclude(late))))
    rows = list(_summed(chain(as_billed, _corrections(lines.filter(late), month))))
    cleared = bills.alias(priced_as=Coalesce("cancels__kind", "kind")).exclude(priced_as=Kind.ESTIMATED)
    taxed = sum(row.base for row in as_billed if row.code == Code.EFK)
    return ExciseReturn(rows, cleared.aggregate(wh=Sum("wh", default=0))["wh"] - taxed, due)


def _summed(rows: Iterable[Charged]) -> Iterator[Charged]:
    bases, amounts = Counter[tuple[str, str, str, str]](), Counter[tuple[str, str, str, str]]()
    for code, source, use, rate, base, amount in rows:
        key = code, source, use, plain(Decimal(rate))
        bases[key] += base
        amounts[key] += amount
    for key in sorted(bases, key=lambda key: (CHARGES.index(Code(key[0])), SOURCES.index(key[1]), *key[2:])):
        if bases[key] or amounts[key]:
            yield Charged(*key, bases[key], amounts[key])


def _as_billed(lines: QuerySet[BillLine]) -> Iterator[Charged]:
    def base(scale: int) -> Sum:
        # A quantity is kept as text. Each is made whole before it is added.
        return Sum(Cast(Round(Cast("quantity", FloatField()) * scale), BigIntegerField()))

    source = Case(When(bill__kind=Kind.CANCELLATION, then=Value("cancellations")), default=Value("bills"))
    on_euros = lines.filter(Q(code=Code.FEE_5_PER_MILLE) | Q(code=Code.VAT, detail=Code.EFK))
    for row in on_euros.values_list("code", source, Value(""), "unit_price").annotate(
        base=base(100), sum=Sum("amount")
    ):
        yield Charged(*row)

    on_kwh = lines.filter(code=Code.EFK).alias(facts=Cast("bill__inputs", JSONField()))
    steady = on_kwh.filter(facts__site__history__isnull=True)
    by_use = steady.values_list("code", source, KT("facts__site__customer_class"), "unit_price")
    yield from (Charged(*row) for row in by_use.annotate(base=base(1000), sum=Sum("amount")))
    for page in in_pages(on_kwh.filter(facts__site__history__isnull=False).select_related("bill")):
        for line in page:
            use, wh = line.bill.facts.site.on(line.first_day).customer_class, watt_hours(Decimal(line.quantity))
            yield Charged(line.code, _source(line.bill, "bills"), use.value, line.unit_price, wh, line.amount)


def _source(bill: Bill, otherwise: str) -> str:
    return "cancellations" if bill.cancels_id else otherwise


def _corrections(lines: QuerySet[BillLine], month: Period) -> Iterator[Charged]:
    accounts = lines.values_list("bill__account", flat=True).order_by("bill__account").distinct()
    for ids in chunks(accounts.iterator(), 100):
        bills = list(Bill.objects.filter(account__in=ids, issued_on__lt=month.stop).order_by("pk"))
        yield from _restated(bills, catalogues_by_basis({bill.basis_id for bill in bills}), month)


def _restated(bills: list[Bill], catalogues: dict[int, Catalogue], month: Period) -> Iterator[Charged]:
    """Each earlier bill's ΕΦΚ on the facts that it now stands charged on, less that on those before them."""
    by_number = {bill.number: bill for bill in bills}
    restatements: dict[str, list[Known]] = defaultdict(list)
    for bill in bills:
        for correction in bill.facts.corrections:
            if not (now := correction.restated):
                continue
            earlier, so_far = by_number[correction.number], restatements[correction.number]
            facts = earlier.facts
            if not so_far:
                so_far.append(Known(facts.site, facts.contracts, facts.gas, catalogues[earlier.basis_id]))
            before = so_far[-1]
            if bill.cancels_id:  # bills are cancelled latest first
                so_far.pop()
            else:
                so_far.append(Known(now.site, now.contracts, now.gas, catalogues[bill.basis_id]))
            if bill.issued_on in month and any(each.code is Code.EFK for each in now.differences):
                yield from _priced(facts, before, _source(bill, "corrections"), -1)
                yield from _priced(facts, so_far[-1], _source(bill, "corrections"), 1)


def _priced(facts: BillFacts, known: Known, source: str, sign: int) -> Iterator[Charged]:
    site, rates = known.site, known.catalogue.rates
    for line in excise(site, Meter(known.applied_to(facts).usage, site, rates), rates):
        use, wh = site.on(line.period.start).customer_class, watt_hours(line.quantity or Decimal(0))
        yield Charged(Code.EFK.value, source, use.value, str(line.unit_price), sign * wh, sign * line.amount)
