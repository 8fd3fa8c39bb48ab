"""The UBL files of many bills, a page at a time. One that cannot be written loses no other."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

from django.db.models import QuerySet
from django.forms import model_to_dict
from django.utils.translation import gettext as _
from stdnum.gr import vat

from revma.billing.models import Bill, BillLine, PriceList
from revma.contracts.models import Supplier
from revma.core.bulk import among, in_pages
from revma.core.refusals import Refused
from revma.documents.channels import Channel, CustomerKind, kind_of, registrations_for
from revma.documents.figures import one_line
from revma.documents.models import InvoiceReferences, Mark, Registration
from revma.documents.mydata.causes import cause_of
from revma.documents.mydata.documents import Document, documents_of, record_sent
from revma.documents.mydata.standing import unregistered
from revma.documents.ubl.invoice import TYPES, Sale, as_ubl

CREDIT_SUFFIX = "-credit"
"""In the name of the credit note's file, if the bill is an invoice too."""
_PAGE = 500


@dataclass
class Outcome:
    number: str
    files: dict[str, bytes] = field(default_factory=dict)
    without_mark: int = 0
    remark: str = ""
    """Why it has no file, or what its files lack."""
    failed: bool = False


@dataclass
class Summary:
    files: int = 0
    without_mark: int = 0
    failed: int = 0

    def add(self, outcome: Outcome) -> None:
        self.files += len(outcome.files)
        self.without_mark += outcome.without_mark
        self.failed += outcome.failed

    def __str__(self) -> str:
        message = _(
            "Files written: %(files)s. Of them, with no MARK yet: %(without_mark)s. Bills that failed: %(failed)s."
        )
        return message % vars(self)


def is_business(bill: Bill) -> bool:
    """Public bodies among them."""
    return kind_of(bill.facts.site) is not CustomerKind.HOUSEHOLD


def registrations_of(ids: set[int]) -> dict[int, Registration]:
    """Unsaved for a bill that has none yet."""
    stored = {each.pk: each for each in Registration.objects.filter(among("pk", ids))}
    return stored | {each.pk: each for each in registrations_for(ids - set(stored))}


def ubl_of(bills: QuerySet[Bill], *, only_without_mark: bool = False) -> Iterator[Outcome]:
    """For the business bills among these, in order of issue."""
    for page in in_pages(bills, _PAGE):
        if not (business := list(filter(is_business, page))):
            continue
        outcomes, leaving, registrations = [], [], registrations_of({bill.pk for bill in business})
        cancelled = unregistered().filter(among("pk", {bill.cancels_id for bill in business if bill.cancels_id}))
        awaited: dict[int | None, str] = dict(cancelled.values_list("pk", "bill__number"))
        for bill, sale in _sales(business):
            try:
                if isinstance(sale, Refused):
                    raise sale
                wanted = [each for each in sale.documents if not (only_without_mark and each.credit in sale.marks)]
                if wanted or not only_without_mark:
                    outcome = _outcome(sale, wanted, registrations[bill.pk], awaited.get(bill.cancels_id))
                    outcomes.append(outcome)
                    leaving += [each for each in wanted if each.credits and outcome.files]
            except Refused as refusal:
                outcomes.append(Outcome(bill.number, remark=str(refusal), failed=True))
        # A credit note's type would otherwise change when its invoice gets a MARK, and it could be registered as both.
        record_sent(leaving)
        yield from outcomes


def files_of(bill: Bill) -> dict[str, bytes]:
    """One or two, by name."""
    if not (outcome := next(ubl_of(Bill.objects.filter(pk=bill.pk)), None)):
        raise Refused(_("A household's bill is a retail receipt, which has no UBL."))
    if not outcome.files:
        raise Refused(outcome.remark)
    return outcome.files


def _outcome(sale: Sale, wanted: Sequence[Document], registration: Registration, awaited: str | None) -> Outcome:
    bill, own = sale.bill, sale.references
    if why := _why_none(sale, registration, awaited):
        return Outcome(bill.number, remark=why)
    _check(sale)
    outcome = Outcome(bill.number, without_mark=sum(each.credit not in sale.marks for each in wanted))
    for each in wanted:
        suffix = CREDIT_SUFFIX if each.credit and sale.documents[1:] else ""
        outcome.files[f"{bill.number}{suffix}.xml"] = as_ubl(sale, each)
    if sale.is_public and not (own.buyer_reference and own.authority_code and own.budget_reference):
        message = _(
            "A public body needs a buyer reference, its authority's code and a budget reference. "
            "Set the invoice references of supply %(supply)s from %(day)s or earlier, and export again."
        )
        outcome.remark = message % {
            "supply": bill.supply,
            "day": bill.cancels.issued_on if bill.cancels else bill.issued_on,
        }
    return outcome


def _why_none(sale: Sale, registration: Registration, awaited: str | None) -> str:
    """The reasons that are no fault. `awaited` is the bill that it cancels, if that may yet be refused for good."""
    if not sale.documents:
        return _("It charges nothing, so there is no document to issue.")
    if registration.state == Registration.State.VOID:
        return str(cause_of(registration.code).words)
    if not sale.documents[0].counterpart:
        return _("The supplier bills itself, so it is a retail receipt, which has no UBL.")
    if number := next(filter(None, (each.waits_for for each in sale.documents)), None):
        return _("It credits %(number)s. Import that bill's MARK, and export again.") % {"number": number}
    if awaited and not sale.marks:
        return _("It cancels %(number)s. Import that bill's MARK, and export again.") % {"number": awaited}
    if registration.channel == Channel.OWN and len(sale.marks) < len(sale.documents):
        return _("It goes to myDATA by the supplier's own keys. Export it once it has its MARK.")
    return ""


def _check(sale: Sale) -> None:
    for document in sale.documents:
        if document.type not in TYPES:
            facts = {"type": document.type, "types": ", ".join(TYPES)}
            raise Refused(_("Its myDATA type is %(type)s, and Peppol takes only %(types)s.") % facts)
    for number in (sale.documents[0].issuer, sale.bill.tax_id):
        if not vat.is_valid(number):
            raise Refused(_("It names the tax number (ΑΦΜ) %(number)s, which is not valid.") % {"number": number})
    if not (one_line(sale.supplier["name"]) and one_line(sale.bill.customer_name)):
        raise Refused(_("It lacks the supplier's name or the customer's."))


def _sales(bills: Sequence[Bill]) -> Iterator[tuple[Bill, Sale | Refused]]:
    ids = [bill.pk for bill in bills]
    documents = documents_of(ids)
    lines, marks, references = defaultdict(list), defaultdict(list), defaultdict(list)
    for line in BillLine.objects.filter(among("bill_id", ids)):
        lines[line.bill_id].append(line)
    for mark in Mark.objects.filter(among("bill_id", ids)):
        marks[mark.bill_id].append(mark)
    for row in InvoiceReferences.objects.filter(among("account_id", (bill.account_id for bill in bills))):
        references[row.account_id].append(row)
    copies = {bill.pk: bill.particulars.stationery or bill.basis_id for bill in bills}
    suppliers = dict(PriceList.objects.filter(pk__in=set(copies.values())).values_list("pk", "supplier"))
    present = model_to_dict(Supplier.get())
    earlier = _undone([each for own in documents.values() if isinstance(own, list) for each in own])
    for bill in bills:
        if isinstance(own := documents[bill.pk], Refused):
            yield bill, own
            continue
        undoes = {each.credit: found for each in own if (found := earlier.get((_undoes(each), not each.credit)))}
        # A cancellation quotes what its bill did.
        day = min(each.issued_on for each in undoes.values()) if bill.cancels_id and undoes else bill.issued_on
        # A bill issued before the supplier's details were entered has no copy of them.
        supplier = copy if (copy := suppliers[copies[bill.pk]])["tax_id"] else present
        by_half = {each.credit: each for each in marks[bill.pk]}
        yield bill, Sale(bill, lines[bill.pk], own, supplier, _on(references[bill.account_id], day), by_half, undoes)


def _undoes(document: Document) -> str | None:
    return document.cancels or document.credits


def _undone(documents: Sequence[Document]) -> dict[tuple[str | None, bool], Document]:
    """The documents of the bills that these cancel or credit, by number and whether it is the credit note."""
    named = Bill.objects.filter(number__in=set(filter(None, map(_undoes, documents))))
    numbers = dict(named.values_list("pk", "number"))
    found = documents_of(numbers) if numbers else {}
    return {(numbers[pk], each.credit): each for pk, own in found.items() if isinstance(own, list) for each in own}


def _on(rows: Sequence[InvoiceReferences], day: date) -> InvoiceReferences:
    return max((row for row in rows if row.since <= day), key=lambda row: row.since, default=InvoiceReferences())
