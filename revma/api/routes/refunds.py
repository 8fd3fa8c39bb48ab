from datetime import date
from functools import partial
from typing import Any

from django.http import FileResponse
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.downloads import XML, written_download
from revma.api.fields import DatedIn, Day, OneOf, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Enriched, Paged
from revma.api.showing import Euros, Output, Record
from revma.core.scopes import Scope
from revma.payments.models import Refund, RefundFile
from revma.payments.refunds.due import due_a_refund, held_back
from revma.payments.refunds.filing import expect_standing
from revma.payments.refunds.pain001 import file_name, write_pain001

routes = Routes("Refunds", "A refund is ordered, goes to the bank in a file, and is confirmed by a statement.")


class RefundOrderOut(Record):
    amount = Euros()
    lacking = Euros(help_text="The credit that has gone since it was ordered. Above zero, it is held back.")
    file = serializers.CharField(source="file.message_id", allow_null=True)

    class Meta:
        model = Refund
        fields = [
            *("id", "reference", "account", "amount", "state", "lacking", "ordered_on", "entry"),
            *("payee", "iban", "bic", "file", "paid_on", "failed_on", "reason_code"),
        ]


class RefundFileOut(Record):
    total = Euros()
    execution_date = serializers.DateField(source="day")
    version = serializers.CharField(source="get_version_display")

    class Meta:
        model = RefundFile
        fields = [
            *("id", "message_id", "on", "created_at", "execution_date", "version"),
            *("iban", "count", "total", "withdrawn_on"),
        ]


class RefundDueOut(Output):
    account = serializers.IntegerField(source="account.pk")
    supply = serializers.CharField(source="account.supply.number")
    has_ended = serializers.BooleanField()
    amount = Euros()
    guarantee = Euros(help_text="The part of the amount that is still held as a guarantee.")


class RefundsDueOut(Output):
    on = serializers.DateField()
    results = RefundDueOut(many=True)


class RefundOrderFilter(Paged):
    account = Whole()
    state = OneOf(Refund.State)
    file = Text(24, source="file__message_id")


class RefundFileFilter(Paged):
    date_from = Day(source="on__gte")
    date_to = Day(source="on__lte")


def _with_lacking(page: list[Refund]) -> list[Refund]:
    lacking = held_back(Refund.objects.filter(pk__in=[each.pk for each in page]))
    for each in page:
        vars(each).update(lacking=lacking.get(each.pk, 0))
    return page


@routes.page("refund-orders", takes=RefundOrderFilter, gives=RefundOrderOut)
def list_refund_orders(**filters: Any) -> Enriched:
    """List refund orders."""
    return Enriched(Refund.objects.filter(**filters).select_related("file"), _with_lacking)


@routes.get("refund-orders/<slug:refund>", gives=RefundOrderOut)
def get_refund_order(refund: Refund) -> Refund:
    """Show a refund order, by its reference."""
    return _with_lacking([refund])[0]


@routes.get("refunds-due", takes=DatedIn, gives=RefundsDueOut)
def list_refunds_due(on: date) -> dict[str, Any]:
    """List the accounts that are in credit, or hold a guarantee that is no longer required.

    It is worked out from the ledger, and comes whole, with the accounts that have ended first.
    """
    return {"on": on, "results": list(due_a_refund(on=on))}


routes.rows(
    "refund-files", "list_refund_files", "List refund files.", RefundFile.objects.all(), RefundFileOut, RefundFileFilter
)
routes.one(
    "refund-files/<slug:refund_file>", "get_refund_file", "Show a refund file, by its message id.", RefundFileOut
)


@routes.get("refund-files/<slug:refund_file>/xml", Scope.COLLECTIONS, produces=XML)
def get_refund_file_xml(refund_file: RefundFile) -> FileResponse:
    """Download a refund file as pain.001."""
    expect_standing(refund_file)
    return written_download(file_name(refund_file), XML, partial(write_pain001, refund_file))


answers(routes, Refund, gives=RefundOrderOut, fill=lambda found, **_given: get_refund_order(found))
answers(routes, RefundFile, gives=RefundFileOut)
