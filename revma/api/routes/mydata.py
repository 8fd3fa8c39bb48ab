from datetime import date
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import Day, Flag, Month, OneOf, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Output, Record
from revma.core.clock import today
from revma.documents.models.registration import Channel, Difference, Mark, Reconciliation, Registration
from revma.documents.mydata import standing
from revma.documents.mydata.causes import cause_of
from revma.documents.mydata.switch import is_on

routes = Routes("myDATA", "Where bills stand with the tax authority, and reconciliations with what it lists.")


class MarkOut(Record):
    mark = serializers.CharField(help_text="As text, since it has 64 bits.")

    class Meta:
        model = Mark
        fields = ["mark", "uid", "qr_url", "type", "credit", "made_up", "recorded_at"]


class RegistrationOut(Record):
    bill = serializers.CharField(source="bill.number")
    reason = serializers.SerializerMethodField(help_text="The code in words. `cause` has the detail.")
    marks = MarkOut(many=True, source="bill.marks", help_text="Two, if it is both an invoice and a credit note.")

    class Meta:
        model = Registration
        fields = ["bill", "channel", "state", "code", "reason", "cause", "marks"]

    def get_reason(self, registration: Registration) -> str:
        return str(cause_of(registration.code).words)


class SendingOut(Output):
    on = serializers.BooleanField()
    unregistered = serializers.IntegerField(help_text="Bills that wait, are being sent or are refused.")
    refused = serializers.IntegerField()
    late = serializers.IntegerField()
    undelivered = serializers.IntegerField(help_text="Bills whose delivery waits for their MARK.")


class ReconciliationOut(Record):
    month = serializers.CharField(source="__str__")

    class Meta:
        model = Reconciliation
        fields = ["id", "month", "started_at", "finished_at", "listed", "agreeing", "unregistered"]


class MydataDifferenceOut(Record):
    month = serializers.CharField(source="reconciliation")

    class Meta:
        model = Difference
        fields = ["month", "kind", "number", "here", "there"]


class RegistrationFilter(Paged):
    account = Whole(source="bill__account")
    state = OneOf(Registration.State)
    channel = OneOf(Channel)
    issued_from = Day(source="issued_on__gte")
    issued_to = Day(source="issued_on__lte")
    late = Flag()


class DifferenceFilter(Paged):
    month = Month(source="reconciliation__month")
    kind = OneOf(Difference.Kind)


def _sending(on: date) -> dict[str, Any]:
    counted = {"unregistered": standing.unregistered(), "refused": standing.refused(), "late": standing.late(on)}
    counts = {name: rows.count() for name, rows in counted.items()}
    return {"on": is_on(), "undelivered": standing.waiting_for_marks(), **counts}


@routes.get("mydata", gives=SendingOut)
def get_mydata() -> dict[str, Any]:
    """Show whether sending is on, and how many bills wait."""
    return _sending(today())


@routes.page("mydata/registrations", takes=RegistrationFilter, gives=RegistrationOut)
def list_registrations(late: bool | None = None, **filters: Any) -> QuerySet[Registration]:
    """List the bills that are registered, or are to be."""
    rows, overdue = Registration.objects.filter(**filters), standing.late(today())
    rows = rows if late is None else rows & overdue if late else rows.exclude(pk__in=overdue)
    return rows.select_related("bill").defer("bill__inputs").prefetch_related("bill__marks")


routes.rows(
    "mydata/reconciliations",
    "list_reconciliations",
    "List each month's latest reconciliation.",
    Reconciliation.objects.all(),
    ReconciliationOut,
)
routes.rows(
    "mydata/differences",
    "list_mydata_differences",
    "List what the reconciliations found.",
    Difference.objects.select_related("reconciliation"),
    MydataDifferenceOut,
    DifferenceFilter,
)
answers(routes, Reconciliation, gives=ReconciliationOut)
answers(
    routes,
    *("start_mydata", "stop_mydata", "send_month_to_mydata", "resend_to_mydata"),
    gives=SendingOut,
    fill=lambda _result, **_given: _sending(today()),
)
answers(
    routes,
    *("send_bill_to_mydata", "leave_out_of_mydata"),
    gives=RegistrationOut,
    fill=lambda _result, bill, **_given: Registration.objects.get(bill=bill),
)
