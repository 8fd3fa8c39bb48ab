"""The monthly tax returns, and the lists of unpaid levies. `accounting` works them out."""

from collections.abc import Iterator
from decimal import Decimal
from operator import itemgetter

from django.db.models import QuerySet, Sum
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from revma.accounting.ert import yearly
from revma.accounting.ert.disconnected import unpaid_after_disconnection
from revma.accounting.levies.owed import is_small_book
from revma.accounting.models.returns import ErtHandover, HandedErt
from revma.accounting.returns.monthly import excise_return, fee_return
from revma.billing.labels import LINES
from revma.billing.models import Bill
from revma.contracts.models import Municipality
from revma.contracts.models.accounts import CLASSES, ERT_REASONS
from revma.contracts.notices import long_date
from revma.core.bulk import in_pages
from revma.documents.figures import number
from revma.insight.reports.table import Column, Content, Row
from revma.ledger.closed import closed_through
from revma.pricing.lines import Code
from revma.pricing.money import euros, kwh, plain
from revma.pricing.period import DAY, Period


def _if_open(days: Period) -> list[str]:
    note = _("These figures can change until %(month)s is closed.") % {"month": f"{days.last_day:%Y-%m}"}
    return [note] * (closed_through() < days.last_day)


def _due_to_ert(year: Period) -> list[str]:
    return [_("Due to ΕΡΤ by %(day)s.") % {"day": long_date(yearly.list_due_on(year.start.year))}, *_if_open(year)]


def excise(month: Period) -> Content:
    declared = excise_return(month)
    charges = {**LINES, Code.VAT: _("VAT on ΕΦΚ")}
    sources = {"bills": _("Bills"), "corrections": _("Corrections"), "cancellations": _("Cancellations")}

    def rows() -> Iterator[Row]:
        for code, source, use, rate, base, amount in declared.rows:
            if code == Code.EFK:
                figures: Row = (f"{number(Decimal(rate))} €/kWh", base, None)
            else:
                figures = (f"{number(Decimal(plain(Decimal(rate) * 100)))}%", None, euros(base))
            kind = str(capfirst(dict(CLASSES).get(use, "")))
            yield str(charges[code]), declared.due[code], sources[source], kind, *figures, amount

    columns = [
        Column("charge", _("Charge")),
        Column("due_on", _("Due"), "date"),
        Column("source", _("Documents")),
        Column("use", _("Kind of use")),
        Column("rate", _("Tax rate")),
        Column("wh", _("Use"), "wh"),
        Column("base", _("Taxable amount") + " (€)", "number"),
        Column("amount", _("Amount"), "cents"),
    ]
    notes = [_("It is all owed to customs. That is assumed for the 5‰ fee."), *_if_open(month)]
    if declared.untaxed_wh:
        notes.append(_("Use that was cleared without ΕΦΚ: %(kwh)s kWh.") % {"kwh": number(kwh(declared.untaxed_wh))})
    return Content(columns, rows, notes)


def interest_fee(month: Period) -> Content:
    declared = fee_return(month)
    columns = [
        Column("month", _("Month")),
        Column("due_on", _("To be declared by"), "date"),
        Column("rate", _("Tax rate")),
        Column("paid", _("Interest paid"), "cents"),
        Column("taken_back", _("No longer paid"), "cents"),
        Column("base", _("Taxable amount"), "cents"),
        Column("fee", _("Fee"), "cents"),
    ]
    figures = (declared.paid, declared.taken_back, declared.paid + declared.taken_back, declared.fee)
    row = (f"{month.start:%Y-%m}", declared.due_on, f"{number(declared.percent)}%", *figures)
    notes = [_("It is assumed that the supplier bears the fee. Customers are not charged for it."), *_if_open(month)]
    return Content(columns, lambda: [row], notes)


def _customer_columns() -> list[Column]:
    return [
        Column("name", _("Customer")),
        Column("tax_id", _("ΑΦΜ")),
        Column("address", _("Address")),
        Column("supply", _("Supply")),
    ]


def _customer(bill: Bill) -> Row:
    return bill.customer_name, bill.tax_id, bill.address, bill.supply


def _days_columns() -> list[Column]:
    return [Column("first_day", _("First day"), "date"), Column("last_day", _("Last day"), "date")]


def _bill_columns() -> list[Column]:
    return [*_customer_columns(), Column("bill", _("Bill")), *_days_columns()]


def _bill(bill: Bill) -> Row:
    return *_customer(bill), bill.number, bill.first_day, bill.last_day


def ert_list(year: Period) -> Content:
    def rows() -> Iterator[Row]:
        for bill, share, overdue_from, collected_on in yearly.yearly_list(year):
            yield *_bill(bill), overdue_from, collected_on, *share

    columns = [
        *_bill_columns(),
        Column("overdue_from", _("Overdue from"), "date"),
        Column("collected_on", _("Collected on"), "date"),
        Column("billed", _("Billed"), "cents"),
        Column("collected", _("Collected"), "cents"),
        Column("written_off", _("Written off"), "cents"),
        Column("handed_over", _("Handed over"), "cents"),
        Column("uncollected", _("Uncollected"), "cents"),
    ]
    if is_small_book():
        return Content(columns, rows, _due_to_ert(year))
    notes = [*_due_to_ert(year), _("The totals need every account, so only a downloaded file has them.")]
    return Content(columns, rows, notes, lambda: [None] * len(columns))


def ert_exempt(year: Period) -> Content:
    def rows() -> Iterator[Row]:
        reasons = {**dict(ERT_REASONS), "": _("no reason is recorded")}
        for reason, bill, days in yearly.exempt_list(year):
            yield capfirst(str(reasons[reason])), *_customer(bill), days.start, days.last_day, days.days

    columns = [Column("item", _("Reason")), *_customer_columns(), *_days_columns(), Column("days", _("Days"), "count")]
    return Content(columns, rows, _due_to_ert(year))


def ert_handed_over(year: Period) -> Content:
    items = HandedErt.objects.filter(handover=year.start.year)

    def rows() -> Iterator[Row]:
        for item in _each(items):
            yield *_bill(item.bill), item.due_on + DAY, item.amount

    columns = [
        *_bill_columns(),
        Column("overdue_from", _("Overdue from"), "date"),
        Column("amount", _("Amount"), "cents"),
    ]
    handover = ErtHandover.objects.filter(year=year.start.year).first()
    note = _("This year's arrears have not been handed over.")
    if handover:
        note = _("As handed over on %(day)s. This list never changes.") % {"day": long_date(handover.on)}
    total = items.aggregate(total=Sum("amount", default=0))["total"]
    return Content(columns, rows, [note], lambda: [*[None] * (len(columns) - 1), total])


def ert_taken_back(year: Period) -> Content:
    def rows() -> Iterator[Row]:
        for item in _each(HandedErt.objects.filter(handover=year.start.year, taken_back__gt=0)):
            yield *_bill(item.bill), item.taken_back_on, item.amount, item.taken_back

    columns = [
        *_bill_columns(),
        Column("date", _("Date"), "date"),
        Column("handed_over", _("Handed over"), "cents"),
        Column("taken_back", _("Taken back"), "cents"),
    ]
    return Content(columns, rows)


def _each(items: QuerySet[HandedErt]) -> Iterator[HandedErt]:
    return (item for page in in_pages(items.select_related("bill").defer("bill__inputs")) for item in page)


def municipal_unpaid(month: Period) -> Content:
    codes = (Code.DT, Code.DF, Code.TAP, Code.TTA)

    def rows() -> Iterator[Row]:
        names = {"": _("Not recorded"), **dict(Municipality.objects.values_list("code", "name"))}
        found = [
            (names.get(code, code), *_customer(bill), day, *(amounts[each] for each in codes), amounts.total())
            for code, bill, day, amounts in unpaid_after_disconnection(month)
        ]
        yield from sorted(found, key=itemgetter(0, 4))

    columns = [
        Column("municipality", _("Municipality")),
        *_customer_columns(),
        Column("disconnected_on", _("Disconnected on"), "date"),
        *(Column(code.value, name, "cents") for code, name in zip(codes, ("ΔΤ", "ΔΦ", "ΤΑΠ", "ΤΤΑ"), strict=True)),
        Column("unpaid", _("Unpaid"), "cents"),
    ]
    return Content(columns, rows, _if_open(month))
