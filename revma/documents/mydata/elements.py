"""A document, and its `invoice` element of schema v2.0.1."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from hashlib import sha1

from lxml import etree

from revma.documents.mydata.allowed import EXEMPT
from revma.documents.mydata.invoices import Invoice, Row
from revma.documents.mydata.mapping import Mapping
from revma.pricing.money import euros

INVOICE = "http://www.aade.gr/myDATA/invoice/v1.0"
INCOME = "https://www.aade.gr/myDATA/incomeClassificaton/v1.0"  # sic
NAMESPACES = {None: INVOICE, "icls": INCOME}
OTHER_TAX_WITH_VAT = 3
DEDUCTIONS = 5
_BRANCH = 0


@dataclass(frozen=True, kw_only=True)
class Document:
    """Its sums are in cents, and never negative."""

    bill_id: int
    type: str
    series: str
    aa: int
    issued_on: date
    issuer: str
    counterpart: str | None
    """None on a retail document."""
    cancels: str | None
    vat_percent: Decimal
    invoice: Invoice
    mapping: Mapping
    credits: str | None = None
    """The number of the bill that a business credit note takes back, whether or not myDATA is told."""
    credited_mark: int | None = None
    waits_for: str | None = None
    """The number of the bill whose MARK it is to name, while that is on its way. Until then its type is 5.2."""

    @property
    def credit(self) -> bool:
        return self.invoice.credit

    @property
    def net(self) -> int:
        return self.invoice.net

    @property
    def vat(self) -> int:
        return self.invoice.vat

    @property
    def gross(self) -> int:
        return self.invoice.gross

    @property
    def uid(self) -> str:
        """As the service works it out."""
        parts = (self.issuer, self.issued_on, _BRANCH, self.type, self.series, self.aa)
        return sha1("-".join(map(str, parts)).encode("iso-8859-7"), usedforsecurity=False).hexdigest().upper()

    @property
    def element(self) -> etree._Element:
        """A new one each time."""
        root = etree.Element(f"{{{INVOICE}}}invoice", nsmap=NAMESPACES)  # type: ignore[arg-type]
        _add(root, "issuer", vatNumber=self.issuer, country="GR", branch=_BRANCH)
        if self.counterpart:
            _add(root, "counterpart", vatNumber=self.counterpart, country="GR", branch=0)
        _add(
            root,
            "invoiceHeader",
            series=self.series,
            aa=self.aa,
            issueDate=self.issued_on,
            invoiceType=self.type,
            currency="EUR",
            correlatedInvoices=self.credited_mark,
        )
        method, deductions = self.mapping.documents.payment_method, euros(self.invoice.deductions)
        _add(_add(root, "paymentMethods"), "paymentMethodDetails", type=method, amount=euros(self.gross))
        income: Counter[tuple[str | None, str]] = Counter()
        for place, row in enumerate(self.invoice.rows, 1):
            kind = row.codes.business_income if self.counterpart else row.codes.retail_income
            _classify(self._add_row(root, place, row), kind, row.codes.category, row.net)
            income[kind, row.codes.category] += row.net
        if deductions:
            _add(_add(root, "taxesTotals"), "taxes", taxType=DEDUCTIONS, taxAmount=deductions)
        summary = _add(
            root,
            "invoiceSummary",
            totalNetValue=euros(self.net),
            totalVatAmount=euros(self.vat),
            totalWithheldAmount=euros(0),
            totalFeesAmount=euros(0),
            totalStampDutyAmount=euros(0),
            totalOtherTaxesAmount=euros(0),
            totalDeductionsAmount=deductions,
            totalGrossValue=euros(self.gross),
        )
        for (kind, category), net in income.items():
            _classify(summary, kind, category, net)
        return root

    def _add_row(self, root: etree._Element, place: int, row: Row) -> etree._Element:
        codes, vat = row.codes, self.mapping.vat
        category = vat.by_percent[self.vat_percent] if row.bears_vat else vat.none
        return _add(
            root,
            "invoiceDetails",
            lineNumber=place,
            recType=codes.other_taxes_category and OTHER_TAX_WITH_VAT,
            netValue=euros(row.net),
            vatCategory=category,
            vatAmount=euros(row.vat),
            vatExemptionCategory=(codes.exemption or vat.exemption) if category == EXEMPT else None,
            otherTaxesPercentCategory=codes.other_taxes_category,
            lineComments=codes.comment + (f" (ακύρωση {self.cancels})" if self.cancels else ""),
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
