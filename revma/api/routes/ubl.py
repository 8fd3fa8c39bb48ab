from datetime import date
from io import BytesIO

from django.http import FileResponse
from django.utils.translation import gettext as _

from revma.api.acting import answers
from revma.api.downloads import XML, written_download
from revma.api.fields import Flag, Input, Month, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Record
from revma.billing.models import Bill
from revma.core.refusals import Refused
from revma.documents.models import InvoiceReferences
from revma.documents.ubl.exporting import CREDIT_SUFFIX, files_of
from revma.documents.ubl.packing import PART, write_month
from revma.pricing.period import Period

routes = Routes("Business invoices", "Bills of businesses and public bodies as Peppol BIS 3 UBL, for a provider.")

ZIP = "application/zip"


class InvoiceReferencesOut(Record):
    class Meta:
        model = InvoiceReferences
        fields = [
            *("id", "account", "since", "buyer_reference", "order_reference"),
            *("contract_reference", "authority_code", "budget_reference"),
        ]


class InvoiceReferencesFilter(Paged):
    account = Whole()


class BillUblIn(Input):
    credit = Flag(
        required=False, help_text="Needed for a bill that is an invoice and a credit note: true is the latter."
    )


class MonthUblIn(Input):
    month = Month(help_text="Of issue.")
    part = Whole(required=False, help_text=f"Needed in a month of more than {PART} bills. Each part is for so many.")
    without_mark = Flag(default=False, help_text="Only the documents that have no MARK yet.")


@routes.get("bills/<slug:bill>/ubl", takes=BillUblIn, produces=XML)
def get_bill_ubl(bill: Bill, credit: bool | None = None) -> FileResponse:
    """Download a business bill as UBL."""
    name, *others = files = files_of(bill)
    if others and credit is None:
        raise Refused(_("This bill is an invoice and a credit note. Say which you want."), field="credit")
    if others:
        name = next(each for each in files if (CREDIT_SUFFIX in each) == credit)
    elif credit not in (None, b"<CreditNote " in files[name]):
        raise Refused(_("This bill has no such document."), field="credit")
    return FileResponse(BytesIO(files[name]), as_attachment=True, filename=name, content_type=XML)


@routes.get("ubl", takes=MonthUblIn, produces=ZIP)
def get_month_ubl(month: date, without_mark: bool, part: int | None = None) -> FileResponse:
    """Download a month's business bills as UBL.

    The archive's `report.txt` names each bill that is missing, and why.
    """
    days = Period.month_of(month)
    return written_download(
        f"ubl-{month:%Y-%m}.zip", ZIP, lambda file: write_month(file, days, part, only_without_mark=without_mark)
    )


routes.rows(
    "invoice-references",
    "list_invoice_references",
    "List the references that accounts' invoices quote.",
    InvoiceReferences.objects.all(),
    InvoiceReferencesOut,
    InvoiceReferencesFilter,
)
answers(routes, InvoiceReferences, gives=InvoiceReferencesOut)
