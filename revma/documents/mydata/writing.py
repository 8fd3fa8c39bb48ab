"""Writing an `InvoicesDoc` of schema v2.0.1, a page of bills at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from typing import IO, NamedTuple

import msgspec
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from lxml import etree

from revma.billing.models import Bill, BillLine
from revma.contracts.models import Supplier
from revma.core.bulk import id_pages
from revma.core.refusals import Refused
from revma.core.snapshot import snapshot
from revma.documents.mydata.invoices import Invoice, Row, invoices_of
from revma.documents.mydata.mapping import Mapping, current_mapping
from revma.pricing.money import euros, plain
from revma.pricing.site import DOMESTIC, Site

INVOICE = "http://www.aade.gr/myDATA/invoice/v1.0"
INCOME = "https://www.aade.gr/myDATA/incomeClassificaton/v1.0"  # sic
NAMESPACES = {None: INVOICE, "icls": INCOME}
OTHER_TAX_WITH_VAT = 3
DEDUCTIONS = 5
PAGE = 500


class _SiteOnly(msgspec.Struct):
    """Decoding all of a bill's facts would unpack its curve and prices for nothing."""

    site: Site


_read_site = msgspec.json.Decoder(_SiteOnly).decode


class Head(NamedTuple):
    id: int
    number: str
    series: str
    sequence: int
    issued_on: date
    total: int
    tax_id: str
    inputs: str
    cancels: str | None
    issuer: str | None


_COLUMNS = (*Head._fields[:-2], "cancels__number", "basis__supplier")


def write_mydata(stream: IO[bytes], bills: QuerySet[Bill]) -> int:
    """Write these bills and cancellations in order of issue, and say how many there were."""
    mapping, count = current_mapping(), 0
    with snapshot():
        if not bills.exists():
            raise Refused(_("No bill was issued in these days."))
        # A bill issued before the supplier's ΑΦΜ was entered has no copy of it.
        supplier = Supplier.get().tax_id
        with etree.xmlfile(stream, encoding="utf-8") as xml:
            xml.write_declaration()
            with xml.element(f"{{{INVOICE}}}InvoicesDoc", nsmap=NAMESPACES):
                for head, lines in _with_lines(bills):
                    count += 1
                    for element in _elements(head._replace(issuer=head.issuer or supplier), lines, mapping):
                        xml.write("\n", element)
                xml.write("\n")
    return count


def _with_lines(bills: QuerySet[Bill]) -> Iterator[tuple[Head, list[tuple[str, int]]]]:
    for ids in id_pages(bills, PAGE):
        lines = defaultdict(list)
        for pk, code, amount in BillLine.objects.filter(bill_id__in=ids).values_list("bill_id", "code", "amount"):
            lines[pk].append((code, amount))
        for pk, *head, supplier in Bill.objects.filter(pk__in=ids).order_by("pk").values_list(*_COLUMNS):
            yield Head._make((pk, *head, supplier["tax_id"])), lines[pk]


def _elements(head: Head, lines: list[tuple[str, int]], mapping: Mapping) -> Iterator[etree._Element]:
    site = _read_site(head.inputs).site
    facts = {"number": head.number, "percent": plain(site.vat_percent)}
    if not head.issuer:
        raise Refused(_("Enter the supplier's tax number (ΑΦΜ) first: every myDATA document names it."))
    if site.vat_percent not in mapping.vat.by_percent:
        raise Refused(_("Bill %(number)s bears %(percent)s%% VAT, for which the mapping has no category.") % facts)
    invoices = invoices_of(lines, site.vat_percent, mapping, cancelling=bool(head.cancels))
    if sum(-each.gross if each.credit else each.gross for each in invoices) != head.total:
        raise Refused(_("The lines of bill %(number)s do not add up to its total. Run the audit.") % facts)
    return (_invoice(head, site, invoice, mapping) for invoice in invoices)


def _invoice(head: Head, site: Site, invoice: Invoice, mapping: Mapping) -> etree._Element:
    retail, types = site.category in DOMESTIC, mapping.documents
    root = etree.Element(f"{{{INVOICE}}}invoice", nsmap=NAMESPACES)  # type: ignore[arg-type]
    _add(root, "issuer", vatNumber=head.issuer, country="GR", branch=0)
    if retail:
        kind = types.retail_credit if invoice.credit else types.retail
    else:
        kind = types.business_credit if invoice.credit else types.business
        _add(root, "counterpart", vatNumber=head.tax_id, country="GR", branch=0)
    _add(
        root,
        "invoiceHeader",
        series=head.series,
        aa=head.sequence,
        issueDate=head.issued_on,
        invoiceType=kind,
        currency="EUR",
    )
    _add(_add(root, "paymentMethods"), "paymentMethodDetails", type=types.payment_method, amount=euros(invoice.gross))
    income: Counter[tuple[str | None, str]] = Counter()
    for place, row in enumerate(invoice.rows, 1):
        kind_of_income = row.codes.retail_income if retail else row.codes.business_income
        category = mapping.vat.by_percent[site.vat_percent] if row.bears_vat else mapping.vat.none
        _classify(_add_row(root, place, row, category, head.cancels), kind_of_income, row.codes.category, row.net)
        income[kind_of_income, row.codes.category] += row.net
    if invoice.deductions:
        _add(_add(root, "taxesTotals"), "taxes", taxType=DEDUCTIONS, taxAmount=euros(invoice.deductions))
    summary = _add(
        root,
        "invoiceSummary",
        totalNetValue=euros(sum(row.net for row in invoice.rows)),
        totalVatAmount=euros(sum(row.vat for row in invoice.rows)),
        totalWithheldAmount=euros(0),
        totalFeesAmount=euros(0),
        totalStampDutyAmount=euros(0),
        totalOtherTaxesAmount=euros(0),
        totalDeductionsAmount=euros(invoice.deductions),
        totalGrossValue=euros(invoice.gross),
    )
    for (kind_of_income, of_category), net in income.items():
        _classify(summary, kind_of_income, of_category, net)
    return root


def _add_row(root: etree._Element, place: int, row: Row, vat_category: int, cancels: str | None) -> etree._Element:
    return _add(
        root,
        "invoiceDetails",
        lineNumber=place,
        recType=row.codes.other_taxes_category and OTHER_TAX_WITH_VAT,
        netValue=euros(row.net),
        vatCategory=vat_category,
        vatAmount=euros(row.vat),
        otherTaxesPercentCategory=row.codes.other_taxes_category,
        lineComments=row.codes.comment + (f" (ακύρωση {cancels})" if cancels else ""),
    )


def _classify(parent: etree._Element, kind: str | None, category: str, net: int) -> None:
    _add(
        parent,
        "incomeClassification",
        INCOME,
        classificationType=kind,
        classificationCategory=category,
        amount=euros(net),
    )


def _add(parent: etree._Element, name: str, inner: str = INVOICE, /, **children: object) -> etree._Element:
    """An element with a child for each value that is not None, in the order given, which is the schema's."""
    element = etree.SubElement(parent, f"{{{INVOICE}}}{name}")
    for child, value in children.items():
        if value is not None:
            etree.SubElement(element, f"{{{inner}}}{child}").text = str(value)
    return element
