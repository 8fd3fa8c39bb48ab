from datetime import date
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import DatedIn, Day, Flag, OneOf, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Euros, Output, Record
from revma.payments.arrears.disconnection import disconnection_list
from revma.payments.models import InstalmentPlan, Reminder

routes = Routes("Arrears", "Reminders, instalment plans, write-offs and the list for disconnection.")


class ReminderOut(Record):
    amount = Euros()

    class Meta:
        model = Reminder
        fields = ["id", "account", "on", "days_overdue", "amount", "pay_by", "warned_of_disconnection"]


class InstalmentOut(Output):
    due_on = serializers.DateField()
    amount = Euros()


class InstalmentPlanOut(Record):
    amount = Euros()
    instalments = InstalmentOut(many=True)

    class Meta:
        model = InstalmentPlan
        fields = ["id", "account", "state", "agreed_on", "ended_on", "amount", "instalments"]


class DisconnectionOut(Output):
    account = serializers.IntegerField(source="account.pk")
    supply = serializers.CharField(source="account.supply.number")
    name = serializers.CharField(source="account.customer.name")
    address = serializers.CharField(source="account.supply.address")
    overdue = Euros()
    oldest_due_on = serializers.DateField(source="oldest_due")
    warned_on = serializers.DateField()


class DisconnectionsOut(Output):
    on = serializers.DateField()
    results = DisconnectionOut(many=True)


class ReminderFilter(Paged):
    account = Whole()
    warned_of_disconnection = Flag()
    date_from = Day(source="on__gte")
    date_to = Day(source="on__lte")


class InstalmentPlanFilter(Paged):
    account = Whole()
    state = OneOf(InstalmentPlan.State)


@routes.page("reminders", takes=ReminderFilter, gives=ReminderOut)
def list_reminders(**filters: Any) -> QuerySet[Reminder]:
    """List reminders.

    Their letters are among the notices.
    """
    return Reminder.objects.filter(**filters)


routes.rows(
    "instalment-plans",
    "list_instalment_plans",
    "List instalment plans.",
    InstalmentPlan.objects.prefetch_related("instalments"),
    InstalmentPlanOut,
    InstalmentPlanFilter,
)
routes.one("instalment-plans/<int:plan>", "get_instalment_plan", "Show an instalment plan.", InstalmentPlanOut)


@routes.get("disconnections", takes=DatedIn, gives=DisconnectionsOut)
def list_disconnections(on: date) -> dict[str, Any]:
    """List every supply whose disconnection may be asked for.

    It is worked out from the ledger, and comes whole. Listing a supply does nothing to it.
    """
    return {"on": on, "results": list(disconnection_list(on=on))}


answers(routes, InstalmentPlan, gives=InstalmentPlanOut)
