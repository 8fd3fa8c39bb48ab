"""The myDATA documents of bills.

A document's type, and so its UID, follows the mapping and the MARKs known today. `record_sent` must therefore be called
before a document leaves, or as its MARK is kept: from then on it is always made the same, until `forget_sent`.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date
from io import BytesIO
from typing import IO, NamedTuple

import msgspec
from django.db.models import Exists, OuterRef, QuerySet, Subquery
from django.utils.translation import gettext as _
from lxml import etree

from revma.billing.models import Bill, BillLine
from revma.billing.models.bills import read_facts, read_site
from revma.contracts.models import Supplier
from revma.core.refusals import Refused
from revma.documents.models import Mark, Registration
from revma.documents.models.codes import MappingVersion, SentDocument
from revma.documents.mydata.allowed import CORRELATED_CREDIT, UNCORRELATED_CREDIT
from revma.documents.mydata.elements import INVOICE, NAMESPACES, Document
from revma.documents.mydata.invoices import Invoice, invoices_of
from revma.documents.mydata.mapping import Mapping, as_toml, current_mapping, stored_mapping
from revma.pricing.facts import Kind
from revma.pricing.lines import Group
from revma.pricing.money import plain
from revma.pricing.site import DOMESTIC

__all__ = ["MOST_DOCUMENTS", "Document", "documents_of", "forget_sent", "invoices_doc", "record_sent"]

MOST_DOCUMENTS = 5000
"""In one `InvoicesDoc`."""


def documents_of(bill_ids: Iterable[int]) -> dict[int, list[Document] | Refused]:
    """Each bill's one or two documents, in order of issue, or why it cannot have any.

    A bill whose rows are all zero has none, and nothing to register.
    """
    try:
        mapping: Mapping | Refused = current_mapping()
    except Refused as refusal:
        mapping = refusal  # those already sent do not need it
    today = _Today(mapping, Supplier.get().tax_id)
    bills = _load(Bill.objects.filter(pk__in=list(bill_ids)), today)
    found = {bill.pk: bill.refusal or bill.documents for bill in bills}
    if crediting := [bill for bill in bills if bill.credits]:
        # What an invoice has left to credit depends on the account's bills since.
        first = Bill.objects.filter(number__in=[bill.credits for bill in crediting]).order_by("pk").values("pk")[:1]
        since = Bill.objects.filter(account__in={bill.account for bill in crediting}, pk__gte=Subquery(first))
        found |= {pk: documents for pk, documents in _correlated(_load(since, today)).items() if pk in found}
    return found


def invoices_doc(documents: Iterable[Document]) -> bytes:
    write_invoices_doc(stream := BytesIO(), documents)
    return stream.getvalue()


def write_invoices_doc(stream: IO[bytes], documents: Iterable[Document]) -> None:
    with etree.xmlfile(stream, encoding="utf-8") as xml:
        xml.write_declaration()
        with xml.element(f"{{{INVOICE}}}InvoicesDoc", nsmap=NAMESPACES):
            for document in documents:
                xml.write("\n", document.element)
            xml.write("\n")


def record_sent(documents: Iterable[Document]) -> None:
    """Fix these as they are. One that is fixed already stays as it was."""
    versions: dict[int, MappingVersion] = {}
    rows = []
    for each in list(documents):
        if id(each.mapping) not in versions:
            text = as_toml(each.mapping)
            known = MappingVersion.objects.filter(text=text).last()
            versions[id(each.mapping)] = known or MappingVersion.objects.create(text=text, saved_by_staff=False)
        fixed = {name: getattr(each, name) for name in ("bill_id", "credit", "type", "issuer", "credited_mark")}
        rows.append(SentDocument(**fixed, mapping=versions[id(each.mapping)]))
    SentDocument.objects.bulk_create(rows, ignore_conflicts=True)


def forget_sent(bill_ids: Collection[int]) -> None:
    """For bills that the service is known to have refused: their documents without a MARK follow the mapping again."""
    marked = Mark.objects.filter(bill=OuterRef("bill"), credit=OuterRef("credit"))
    SentDocument.objects.filter(~Exists(marked), bill__in=bill_ids).delete()


class _Today(NamedTuple):
    mapping: Mapping | Refused
    issuer: str
    """For a bill issued before the supplier's ΑΦΜ was entered, which has no copy of it."""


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


class _Bill(msgspec.Struct):
    head: Head
    account: int
    is_registering: bool
    lines: list[tuple[str, int]] = []
    sent: dict[bool, SentDocument] = {}
    marks: dict[bool, Mark] = {}
    """Both by whether the document is the credit note."""
    documents: list[Document] = []
    refusal: Refused | None = None
    credits: str | None = None
    """The number of the bill whose invoice its business credit note takes back, in whole or in part."""

    @property
    def pk(self) -> int:
        return self.head.id

    def document(self, *, credit: bool) -> Document | None:
        return next((each for each in self.documents if each.credit == credit), None)


def _load(chosen: QuerySet[Bill], today: _Today) -> list[_Bill]:
    columns = (*Head._fields[:-2], "cancels__number", "basis__supplier", "account_id", "is_registering")
    chosen = chosen.annotate(
        is_registering=Exists(Registration.objects.filter(bill=OuterRef("pk"), state__in=Registration.OPEN))
    )
    bills = {
        pk: _Bill(Head._make((pk, *head, supplier["tax_id"])), account, is_registering)
        for pk, *head, supplier, account, is_registering in chosen.order_by("pk").values_list(*columns)
    }
    ids = list(bills)
    for pk, code, amount in BillLine.objects.filter(bill__in=ids).order_by().values_list("bill_id", "code", "amount"):
        bills[pk].lines.append((code, amount))
    for mark in Mark.objects.filter(bill__in=ids).only("bill_id", "credit", "type", "mark"):
        bills[mark.bill_id].marks[mark.credit] = mark
    for sent in SentDocument.objects.filter(bill__in=ids).prefetch_related("mapping"):
        bills[sent.bill_id].sent[sent.credit] = sent
    for bill in bills.values():
        try:
            bill.documents = _documents(bill, today)
            bill.credits = _credited_number(bill)
            bill.documents = [replace(each, credits=bill.credits) if each.credit else each for each in bill.documents]
        except Refused as refusal:
            bill.refusal = refusal
    return list(bills.values())


def _documents(bill: _Bill, today: _Today) -> list[Document]:
    if not bill.sent:
        return _made(bill, today.mapping, bill.head.issuer or today.issuer)
    as_sent = {
        credit: _made(bill, stored_mapping(sent.mapping.text), sent.issuer) for credit, sent in bill.sent.items()
    }
    first = next(iter(as_sent.values()))
    if len(as_sent) == len(first):
        return [as_sent[each.credit][place] for place, each in enumerate(first)]
    # The half that is still to go takes today's codes, unless they would share the bill out otherwise.
    try:
        now = _made(bill, today.mapping, first[0].issuer)
    except Refused:
        return first
    if [(each.credit, each.net, each.vat) for each in now] != [(each.credit, each.net, each.vat) for each in first]:
        return first
    return [old if old.credit in as_sent else new for old, new in zip(first, now, strict=True)]


def _made(bill: _Bill, mapping: Mapping | Refused, issuer: str) -> list[Document]:
    if isinstance(mapping, Refused):
        raise Refused(str(mapping))
    head, site, types = bill.head, read_site(bill.head.inputs), mapping.documents
    facts = {"number": head.number, "percent": plain(site.vat_percent)}
    if not issuer:
        raise Refused(_("Enter the supplier's tax number (ΑΦΜ) first: every myDATA document names it."))
    if site.vat_percent not in mapping.vat.by_percent:
        raise Refused(_("Bill %(number)s bears %(percent)s%% VAT, for which the mapping has no category.") % facts)
    invoices = invoices_of(bill.lines, site.vat_percent, mapping, cancelling=bool(head.cancels))
    if sum(-each.gross if each.credit else each.gross for each in invoices) != head.total:
        raise Refused(_("The lines of bill %(number)s do not add up to its total. Run the audit.") % facts)
    # The service takes no invoice from a company to itself, as the bill of the supplier's own offices would be.
    retail = site.category in DOMESTIC or head.tax_id in ("", issuer)

    def document(invoice: Invoice) -> Document:
        sent = bill.sent.get(invoice.credit)
        known = sent or bill.marks.get(invoice.credit)
        plain_types = (types.retail, types.retail_credit) if retail else (types.business, UNCORRELATED_CREDIT)
        return Document(
            bill_id=head.id,
            type=known.type if known else plain_types[invoice.credit],
            series=head.series,
            aa=head.sequence,
            issued_on=head.issued_on,
            issuer=issuer,
            counterpart=None if retail else head.tax_id,
            cancels=head.cancels,
            vat_percent=site.vat_percent,
            invoice=invoice,
            mapping=mapping,
            credited_mark=sent.credited_mark if sent else None,
        )

    return [document(invoice) for invoice in invoices]


def _credited_number(bill: _Bill) -> str | None:
    """The bill that it cancels, or else the last estimate that it nets, or else the last bill that it corrects."""
    note = bill.document(credit=True)
    if not (note and note.counterpart):
        return None
    if note.cancels:
        return note.cancels
    if all(code.group is Group.OTHER for row in note.invoice.rows for code in row.codes.lines):
        return None  # a guarantee is given back, and no sale
    facts = read_facts(bill.head.inputs)
    netted = [
        each.number
        for each in facts.carried.estimates
        if facts.kind is Kind.FINAL or (facts.kind is Kind.CLEARING and each.period & facts.usage.period)
    ]
    return next(reversed(netted or [each.number for each in facts.corrections]), None)


def _correlated(bills: list[_Bill]) -> dict[int, list[Document]]:
    """The documents of the bills whose credit notes name an invoice, or will.

    An invoice's net value goes first to those that have left, then in order of issue, whether the earlier ones are
    sent yet or not. So the answer is the same whichever worker asks, and with whichever other bills.
    """
    by_number = {bill.head.number: bill for bill in bills}
    taken: Counter[int] = Counter()
    found = {}
    for bill in sorted(bills, key=lambda bill: not (True in bill.sent or True in bill.marks)):
        note, credited = bill.document(credit=True), by_number.get(bill.credits or "")
        if not (note and credited):
            continue
        invoice, mark = credited.document(credit=False), credited.marks.get(False)
        if True in bill.sent or True in bill.marks:
            if note.type != CORRELATED_CREDIT:
                continue
            named = replace(note, credited_mark=note.credited_mark or (mark.mark if mark else None))
        elif not (invoice and _may_name(note, invoice) and taken[credited.pk] + note.net <= invoice.net):
            continue
        elif mark:
            named = replace(note, type=CORRELATED_CREDIT, credited_mark=mark.mark)
        elif credited.is_registering:
            named = replace(note, waits_for=credited.head.number)
        else:
            continue
        taken[credited.pk] += note.net
        found[bill.pk] = [named if each is note else each for each in bill.documents]
    return found


def _may_name(note: Document, invoice: Document) -> bool:
    """A note that names an invoice is held to the codes of the invoice's type."""
    types = note.mapping.documents
    parties_agree = (note.issuer, note.counterpart) == (invoice.issuer, invoice.counterpart)
    return parties_agree and types.business_credit == CORRELATED_CREDIT and types.business == invoice.type
