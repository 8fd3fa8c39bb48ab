"""What the stand-in for myDATA refuses in a document. It knows the schemas and the table of codes, and not Revma.

Where the service's numbers are known only as a group, which of them names which fault is assumed.
"""

import hashlib
import json
from collections import Counter
from datetime import date
from decimal import Decimal

from lxml import etree

INVOICES = "http://www.aade.gr/myDATA/invoice/v1.0"
UNNUMBERED = 999
"""For a fault that is plainly one, but whose number at the service is not known."""
VAT_PERCENT = {"1": 24, "2": 13, "3": 6, "4": 17, "5": 9, "6": 4, "7": 0, "8": 0, "9": 3, "10": 4}
VAT_SLACK = Decimal("0.05")
TAXES = ("Withheld", "Fees", "OtherTaxes", "StampDuty", "Deductions")
"""In the order of `taxType`."""
TAKEN_OFF = ("Withheld", "Deductions")


def every(element, path):
    return element.findall("/".join("{*}" + step for step in path.split("/")))


def text(element, path):
    return next(((found.text or "").strip() for found in every(element, path)), None)


def total(elements, path):
    return sum((Decimal(found.text) for element in elements for found in every(element, path)), Decimal(0))


def uid_of(invoice):
    parts = ["issuer/vatNumber", "invoiceHeader/issueDate", "issuer/branch"]
    parts += ["invoiceHeader/invoiceType", "invoiceHeader/series", "invoiceHeader/aa"]
    name = "-".join(text(invoice, part) or "" for part in parts)
    return hashlib.sha1(name.encode("iso-8859-7", "replace")).hexdigest().upper()


class Rules:
    def __init__(self, folder):
        self.schema = etree.XMLSchema(file=str(folder / "InvoicesDoc-v2.0.1.xsd"))
        self.allowed = json.loads((folder / "income-combinations.json").read_text(encoding="utf-8"))

    def against_schema(self, invoice):
        """Takes the invoice out of its file, to judge it alone."""
        alone = etree.Element(f"{{{INVOICES}}}InvoicesDoc")
        alone.append(invoice)
        return [] if self.schema.validate(alone) else [(101, error.message) for error in self.schema.error_log]

    def faults(self, invoice, today, by_mark, credited):
        """`by_mark` holds the documents that stand, and `credited` the net value credited against each MARK."""
        kind = text(invoice, "invoiceHeader/invoiceType")
        named = [int(mark.text) for mark in every(invoice, "invoiceHeader/correlatedInvoices")]
        faults = [*_header(invoice, kind, named, today), *_rows(invoice), *_sums(invoice)]
        if kind == "5.1" and named:
            faults += _credit(invoice, named, by_mark, credited)
        # The table has no 5.1, which is taken to follow the business invoice that it credits.
        return [*faults, *_codes(invoice, kind, self.allowed.get("1.1" if kind == "5.1" else kind, {}))]


def _header(invoice, kind, named, today):
    issuer, counterpart = text(invoice, "issuer/vatNumber"), text(invoice, "counterpart/vatNumber")
    if not issuer:
        yield 204, "issuer is mandatory for this invoice type"
    if kind == "5.1" and not named:
        yield 204, "correlatedInvoices is mandatory for this invoice type"
    if kind in ("11.4", "5.2") and named:
        yield 205, "correlatedInvoices is forbidden for this invoice type"
    if kind.startswith("11."):
        if counterpart is not None:
            yield 205, "counterpart is forbidden for this invoice type"
    elif not counterpart:
        yield 204, "counterpart is mandatory for this invoice type"
    if issuer and issuer == counterpart:
        yield 235, "The counterpart must differ from the issuer"
    if date.fromisoformat(text(invoice, "invoiceHeader/issueDate")[:10]) > today:
        yield 253, "issueDate is in the future"


def _rows(invoice):
    for row in every(invoice, "invoiceDetails"):
        line, category, net = text(row, "lineNumber"), text(row, "vatCategory"), total([row], "netValue")
        exempt = text(row, "vatExemptionCategory") is not None
        if not net:
            yield 222, f"Line {line}: netValue must be greater than 0"
        if category == "8":
            yield 216, f"Line {line}: vatCategory 8 is not allowed for this invoice type"
        if category == "7" and not exempt:
            yield 217, f"Line {line}: vatCategory 7 needs a vatExemptionCategory"
        if category != "7" and exempt:
            yield 271, f"Line {line}: only vatCategory 7 takes a vatExemptionCategory"
        percent = VAT_PERCENT[str(int(category))]
        if abs(total([row], "vatAmount") - net * percent / 100) > (VAT_SLACK if percent else 0):
            yield UNNUMBERED, f"Line {line}: vatAmount is not {percent}% of netValue"


def _sums(invoice):
    rows, [summary] = every(invoice, "invoiceDetails"), every(invoice, "invoiceSummary")
    of_document = every(invoice, "taxesTotals/taxes")
    net, vat = total([summary], "totalNetValue"), total([summary], "totalVatAmount")
    if net != total(rows, "netValue"):
        yield 207, "totalNetValue differs from the sum of the lines"
    if vat != total(rows, "vatAmount"):
        yield 209, "totalVatAmount differs from the sum of the lines"
    gross, ordinary = net + vat, [row for row in rows if text(row, "recType") != "3"]
    for number, tax in enumerate(TAXES, 1):
        of_row, stated = f"{tax[0].lower()}{tax[1:]}Amount", total([summary], f"total{tax}Amount")
        by_document = total([each for each in of_document if int(text(each, "taxType")) == number], "taxAmount")
        if stated != total(rows, of_row) + by_document:
            yield 226 if of_document else 208, f"total{tax}Amount differs from the sum of its parts"
        if of_document and any(every(row, of_row) for row in ordinary):
            yield 224, f"{of_row} is given by line, and taxes by document too"
        if stated > net:
            yield 239, f"total{tax}Amount is above totalNetValue"
        gross += -stated if tax in TAKEN_OFF else stated
    if gross != total([summary], "totalGrossValue"):
        yield 203, "totalGrossValue is not net value + VAT + taxes - deductions"


def _credit(invoice, named, by_mark, credited):
    if unknown := [mark for mark in named if mark not in by_mark]:
        yield UNNUMBERED, f"No document that stands has the MARK {unknown[0]}"
        return
    invoices = [by_mark[mark].element for mark in named]
    if any(text(each, "invoiceHeader/invoiceType") != "1.1" for each in invoices):
        yield UNNUMBERED, "Only a business invoice can be credited by this invoice type"
    left = total(invoices, "invoiceSummary/totalNetValue") - sum(credited[mark] for mark in named)
    if total([invoice], "invoiceSummary/totalNetValue") > left:
        yield 319, "The credits are above the net value of the correlated invoice"


def _classified(element):
    amounts = Counter()
    for each in every(element, "incomeClassification"):
        amounts[text(each, "classificationCategory"), text(each, "classificationType")] += total([each], "amount")
    return amounts


def _codes(invoice, kind, allowed):
    of_rows = Counter()
    for row in every(invoice, "invoiceDetails"):
        line, amounts = text(row, "lineNumber"), _classified(row)
        of_rows.update(amounts)
        if not amounts:
            yield 304, f"Line {line} has no incomeClassification"
        elif amounts.total() != total([row], "netValue"):
            yield 306, f"Line {line}: its classifications do not add up to netValue"
    for category, code in of_rows:
        if category not in allowed:
            yield 331, f"{category} is not allowed for invoice type {kind}"
        elif code not in (allowed[category] or [None]):
            yield 313 if code else 307, f"{category} with {code or 'no code'} is not allowed for invoice type {kind}"
    [summary] = every(invoice, "invoiceSummary")
    stated = _classified(summary)
    if stated.keys() != of_rows.keys():
        yield 311, "The summary's classifications are not those of the lines"
    elif stated != of_rows:
        yield 312, "The summary's classified amounts differ from those of the lines"
