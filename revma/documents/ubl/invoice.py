"""One myDATA document as a Peppol BIS 3 invoice or credit note."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _

from revma.billing.models import Bill, BillLine
from revma.documents.channels import CustomerKind, kind_of
from revma.documents.figures import money, short_date, span
from revma.documents.models import InvoiceReferences, Mark
from revma.documents.mydata.allowed import CORRELATED_CREDIT
from revma.documents.mydata.documents import Document
from revma.documents.payment import paid_by_group
from revma.documents.ubl.elements import Node, as_file, basic, days, group, named
from revma.documents.ubl.lines import line_element, period_of, share_of, totals
from revma.documents.ubl.parties import address, party
from revma.pricing.period import Period

PLACEHOLDER = 1
"""Stands where the rules want a MARK before there is one. A real one has fifteen digits."""
TYPES = ("1.1", "1.6", "2.1", "2.4", "5.1", "5.2")
"""The types of myDATA that the Greek rules allow."""

_BIS_3 = "urn:cen.eu:en16931:2017#compliant#urn:fdc:peppol.eu:2017:poacc:billing:3.0"
_BILLING = "urn:fdc:peppol.eu:2017:poacc:billing:01:1.0"
_INVOICE, _CREDIT_NOTE = 380, 381
_NOT_DEFINED, _CREDIT_TRANSFER = 1, 30
_PROJECT, _INVOICED_OBJECT = 50, 130


@dataclass(frozen=True)
class Sale:
    """A bill, with all that its files are made from."""

    bill: Bill
    lines: Sequence[BillLine]
    documents: Sequence[Document]
    supplier: Mapping[str, Any]
    references: InvoiceReferences
    marks: Mapping[bool, Mark]
    undoes: Mapping[bool, Document]
    """The earlier document that each takes back. Like `marks`, by whether it is the credit note."""

    @property
    def is_public(self) -> bool:
        return kind_of(self.bill.facts.site) is CustomerKind.PUBLIC


def identity(document: Document) -> str:
    """The ID that the Greek rules ask for, which has the parts of myDATA's UID."""
    return f"{document.issuer}|{short_date(document.issued_on)}|0|{document.type}|{document.series}|{document.aa}"


def as_ubl(sale: Sale, document: Document) -> bytes:
    bill, own, credit = sale.bill, sale.references, document.credit
    lines = share_of(document, sale.documents, sale.lines)
    cpv = settings.REVMA_UBL_CPV if sale.is_public else ""
    with translation.override(bill.language):
        return as_file(
            "CreditNote" if credit else "Invoice",
            basic("CustomizationID", _BIS_3),
            basic("ProfileID", _BILLING),
            basic("ID", identity(document)),
            basic("IssueDate", bill.issued_on),
            None if credit else basic("DueDate", bill.due_on),
            basic("CreditNoteTypeCode", _CREDIT_NOTE) if credit else basic("InvoiceTypeCode", _INVOICE),
            basic("Note", " ".join(_notes(sale, document))),
            basic("DocumentCurrencyCode", "EUR"),
            basic("BuyerReference", own.buyer_reference or bill.supply),
            days(_covering(bill, lines)),
            named("OrderReference", own.order_reference),
            _earlier(sale.undoes.get(credit)),
            named("ContractDocumentReference", own.contract_reference or ("0" if sale.is_public else "")),
            *_registration(sale.marks.get(credit)),
            _reference(bill.supply, kind=_INVOICED_OBJECT),
            _budget(document, own.budget_reference),
            *_parties(sale, document),
            group("Delivery", group("DeliveryLocation", basic("ID", bill.supply), address("Address", bill.address))),
            *_payment(sale, document),
            *totals(document, lines),
            *(line_element(document, place, line, cpv) for place, line in enumerate(lines, 1)),
        )


def _notes(sale: Sale, document: Document) -> Iterator[str]:
    bill, mark = sale.bill, sale.marks.get(document.credit)
    if mark and mark.made_up:
        yield _("The MARK is made up: this document is not registered with myDATA.")
    elif not mark:
        yield _("Not yet registered with myDATA: this document has no MARK.")
        if settings.REVMA_UBL_MARK_PLACEHOLDER:
            yield _("The %(mark)s in its place is a placeholder, for the provider to replace.") % {"mark": PLACEHOLDER}
    facts = {"number": bill.number, "kind": bill.get_kind_display(), "supply": bill.supply}
    yield _("Bill %(number)s (%(kind)s) for supply %(supply)s.") % facts
    if bill.period:
        yield _("Days billed: %(days)s.") % {"days": span(bill.period)}
    if document.cancels:
        yield _("It cancels %(number)s: %(reason)s") % {
            "number": document.cancels,
            "reason": bill.reason.rstrip(".") + ".",
        }
    elif bill.facts.reissue:
        yield _("It takes the place of %(numbers)s.") % {"numbers": ", ".join(bill.facts.reissue.numbers)}
    if sale.documents[1:]:
        message = _("The bill is issued as an invoice and a credit note, which together come to %(total)s.")
        yield message % {"total": money(bill.total)}
    if document.credit:
        yield _("Each line's arithmetic is the bill's, in which a credit is negative.")


def _covering(bill: Bill, lines: Sequence[BillLine]) -> Period:
    """No line may lie outside the document's period, and a correction has the days of the bill that it corrects."""
    periods = [each for each in (bill.period, *map(period_of, lines)) if each] or [bill.period]
    return Period(min(each.start for each in periods), max(each.stop for each in periods))


def _earlier(document: Document | None) -> Node:
    if not document:
        return None
    facts = basic("ID", identity(document)), basic("IssueDate", document.issued_on)
    return group("BillingReference", group("InvoiceDocumentReference", *facts))


def _registration(mark: Mark | None) -> Iterator[Node]:
    if mark or settings.REVMA_UBL_MARK_PLACEHOLDER:
        yield _reference(mark.mark if mark else PLACEHOLDER, "##M.AR.K##")
    if mark and mark.qr_url:
        yield _reference(mark.uid, "##INVOICE|URL##", link=mark.qr_url)


def _budget(document: Document, reference: str) -> Node:
    """A credit note has no element for it, and one that is tied to its invoice is routed by that invoice's."""
    if not document.credit:
        return named("ProjectReference", reference)
    if not reference or document.type == CORRELATED_CREDIT:
        return None
    return _reference(reference if reference[0] == "2" else reference[0], "##PROJECT|REFERENCE##", kind=_PROJECT)


def _reference(identifier: object, description: str = "", *, kind: int | None = None, link: str = "") -> Node:
    return group(
        "AdditionalDocumentReference",
        basic("ID", identifier),
        basic("DocumentTypeCode", kind),
        basic("DocumentDescription", description),
        group("Attachment", group("ExternalReference", basic("URI", link))),
    )


def _parties(sale: Sale, document: Document) -> tuple[Node, Node]:
    bill, its = sale.bill, sale.supplier
    seller = party(its["name"], document.issuer, its["address"], phone=its["phone"], email=its["email"])
    endpoint = settings.REVMA_UBL_PUBLIC_ENDPOINT if sale.is_public else ""
    buyer = party(
        bill.customer_name, bill.tax_id, bill.postal_address, endpoint=endpoint, code=sale.references.authority_code
    )
    return group("AccountingSupplierParty", seller), group("AccountingCustomerParty", buyer)


def _payment(sale: Sale, document: Document) -> tuple[Node, Node]:
    """The supplier's IBAN is given only where the customer is to pay by transfer, so that nobody pays twice."""
    bill, iban = sale.bill, ""
    if document.credit or bill.cancels_id or bill.total <= 0:
        terms = _("This document asks for no payment.")
    elif paid_by_group(bill):
        terms = _("This bill is settled with your group's statement. Do not pay it separately.")
    elif bill.facts.conduct.mandate:
        terms = _("This bill will be collected by direct debit from your bank account. You need not pay it yourself.")
    else:
        facts = {"total": money(bill.total), "code": bill.payment_code}
        terms = _("Pay %(total)s with the payment code %(code)s. Any earlier balance is not included.") % facts
        iban = sale.supplier.get("iban", "")
    means = group(
        "PaymentMeans",
        basic("PaymentMeansCode", _CREDIT_TRANSFER if iban else _NOT_DEFINED),
        basic("PaymentID", bill.payment_code),
        named("PayeeFinancialAccount", iban),
    )
    return means, group("PaymentTerms", basic("Note", terms))
