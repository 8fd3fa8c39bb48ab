from typing import Any

from django.db.models import Prefetch, QuerySet
from django.http import FileResponse
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.downloads import CSV, PDF, csv_download, pdf_download
from revma.api.fields import Day, Flag, Input, OneOf, SupplyNumber, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.routes.holds import HoldOut
from revma.api.routes.mydata import RegistrationOut
from revma.api.showing import Euros, Figure, Kwh, Output, Record
from revma.billing.cancelling import Rebilled
from revma.billing.exporting import BILL_HEADER, LINE_HEADER
from revma.billing.labels import KINDS
from revma.billing.models import Bill, BillLine, PendingCorrection
from revma.documents.bills import bill_pdf
from revma.documents.hours import HOURS_HEADER, hour_rows

routes = Routes("Bills", "Issued bills, known by their number. They never change: a mistake is cancelled.")


class BillLineOut(Record):
    quantity = Figure(allow_null=True)
    unit_price = Figure(allow_null=True)
    amount = Euros()

    class Meta:
        model = BillLine
        fields = LINE_HEADER


class BillOut(Record):
    """What `export_bills` prints, and where the bill stands among the other records."""

    kwh = Kwh(source="wh")
    total = Euros(help_text="The sum of the lines.")
    balance_before = Euros(help_text="What was owed before; it is not part of the total.")
    name = serializers.CharField(source="customer_name")
    cancels = serializers.CharField(source="cancels.number", allow_null=True)
    cancelled_by = serializers.SerializerMethodField()
    lines = BillLineOut(many=True)
    mydata = RegistrationOut(source="registration", allow_null=True, help_text="Null if it is not to be sent.")

    class Meta:
        model = Bill
        fields = [*BILL_HEADER, "cancelled_by", "reason", "account", "run", "entry", "cut_off", "lines", "mydata"]

    def get_cancelled_by(self, bill: Bill) -> str | None:
        return next((each.number for each in bill.cancellations.all()), None)


class CancellationOut(Output):
    cancellations = BillOut(many=True, help_text="Latest first.")
    bills = BillOut(many=True, help_text="Those issued in their place.")
    hold = HoldOut(allow_null=True, help_text="Why new bills are missing, if they are.")


class HourOut(Output):
    start = serializers.CharField(help_text="In Athens time, with its offset.")
    kwh = Figure()
    tea_eur_per_mwh = Figure(allow_null=True)
    price_eur_per_kwh = Figure(allow_null=True)
    amount_eur = Figure(allow_null=True, help_text="Not rounded: a bill rounds only the sum.")
    free = serializers.BooleanField()
    day_has_estimates = serializers.BooleanField()


class HoursOut(Output):
    results = HourOut(many=True)


class PendingCorrectionOut(Record):
    bill = serializers.CharField(source="bill.number")
    amount = Euros()

    class Meta:
        model = PendingCorrection
        fields = ["bill", "account", "amount", "explanation", "as_of"]


class BillFilter(Paged):
    account = Whole()
    supply = SupplyNumber(source="account__supply__number")
    run = Whole()
    kind = OneOf(list(KINDS))
    tariff = Text(60)
    cut_off = Day()
    issued_from = Day(source="issued_on__gte")
    issued_to = Day(source="issued_on__lte")
    provisional = Flag()
    live = Flag(help_text="Neither cancelled nor a cancelling document.")


class ByAccount(Paged):
    account = Whole()


class LanguageIn(Input):
    language = OneOf(["el", "en"], required=False, help_text="The account's own, unless given.")


def _in_full(bills: QuerySet[Bill]) -> QuerySet[Bill]:
    cancellations = Prefetch("cancellations", Bill.objects.only("number", "cancels"))
    bills = bills.select_related("cancels", "registration").defer("inputs", "cancels__inputs")
    return bills.prefetch_related("lines", "marks", cancellations)


@routes.page("bills", takes=BillFilter, gives=BillOut)
def list_bills(live: bool | None = None, **filters: Any) -> QuerySet[Bill]:
    """List bills, with their lines."""
    bills = Bill.objects.filter(**filters)
    return _in_full(bills if live is None else bills.filter(live__isnull=not live))


routes.one("bills/<slug:bill>", "get_bill", "Show a bill, with the arithmetic of each line.", BillOut)


@routes.get("bills/<slug:bill>/pdf", takes=LanguageIn, produces=PDF)
def get_bill_pdf(bill: Bill, language: str | None = None) -> FileResponse:
    """Download a bill as the customer gets it."""
    return pdf_download(bill.number, bill_pdf(bill, language))


@routes.get("bills/<slug:bill>/hours", gives=HoursOut)
def get_bill_hours(bill: Bill) -> dict[str, Any]:
    """Show the hours behind a bill.

    There are none unless it was billed from interval data. Prices are null on days not priced by the hour.
    """
    return {"results": list(hour_rows(bill))}


@routes.get("bills/<slug:bill>/hours/csv", produces=CSV)
def get_bill_hours_csv(bill: Bill) -> FileResponse:
    """Download the hours behind a bill."""
    return csv_download(f"{bill.number}-hours", HOURS_HEADER, hour_rows(bill))


routes.rows(
    "pending-corrections",
    "list_pending_corrections",
    "List the ΤΕΑ corrections that the next bills are expected to carry.",
    PendingCorrection.objects.select_related("bill").defer("bill__inputs"),
    PendingCorrectionOut,
    ByAccount,
)
answers(routes, Rebilled, gives=CancellationOut)
answers(routes, "cancel_bill", gives=CancellationOut, fill=lambda documents, **_given: Rebilled(documents, [], None))
