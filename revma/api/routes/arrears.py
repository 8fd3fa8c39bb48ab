from datetime import date
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.fields import Amount, DatedIn, Day, Flag, OneOf, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.routes.contracts import ReasonIn
from revma.api.routes.ledger import EntryOut
from revma.api.scopes import Scope
from revma.api.showing import Euros, Output, Record
from revma.contracts.models import Account
from revma.ledger.models import Entry
from revma.payments.arrears import plans, write_offs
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


class InstalmentPlanIn(DatedIn):
    instalments = Whole(1, plans.MOST_INSTALMENTS, help_text="How many, a month apart.")
    first_due_on = Day(source="first_due", help_text="Within three months.")


class WriteOffIn(ReasonIn):
    amount = Amount(required=False, help_text="Unless given, all that is overdue.")


@routes.page("reminders", takes=ReminderFilter, gives=ReminderOut)
def list_reminders(**filters: Any) -> QuerySet[Reminder]:
    """List reminders.

    Their letters are among the notices.
    """
    return Reminder.objects.filter(**filters)


@routes.page("instalment-plans", takes=InstalmentPlanFilter, gives=InstalmentPlanOut)
def list_instalment_plans(**filters: Any) -> QuerySet[InstalmentPlan]:
    """List instalment plans."""
    return InstalmentPlan.objects.filter(**filters).prefetch_related("instalments")


@routes.post(
    "accounts/<int:account>/instalment-plans",
    Scope.COLLECTIONS,
    takes=InstalmentPlanIn,
    gives=InstalmentPlanOut,
    status=201,
)
def agree_instalment_plan(account: Account, **given: Any) -> InstalmentPlan:
    """Spread all that is overdue over monthly instalments.

    While the plan is kept there are no reminders, no disconnection, and no direct debits for its bills.
    """
    return plans.agree_plan(account=account, **given)


@routes.get("instalment-plans/<int:plan>", gives=InstalmentPlanOut)
def get_instalment_plan(plan: InstalmentPlan) -> InstalmentPlan:
    """Show an instalment plan."""
    return plan


@routes.post("instalment-plans/<int:plan>/cancel", Scope.COLLECTIONS, takes=ReasonIn, gives=InstalmentPlanOut)
def cancel_instalment_plan(plan: InstalmentPlan, reason: str, on: date) -> InstalmentPlan:
    """Cancel an instalment plan."""
    plans.cancel_plan(plan=plan, reason=reason, on=on)
    return plan


@routes.post("accounts/<int:account>/write-offs", Scope.ADJUSTMENTS, takes=WriteOffIn, gives=EntryOut, status=201)
def write_off_debt(account: Account, **given: Any) -> Entry:
    """Write off all or part of what is overdue."""
    return write_offs.write_off(account=account, **given)


@routes.post("entries/<int:entry>/reinstate", Scope.ADJUSTMENTS, takes=ReasonIn, gives=EntryOut, status=201)
def reinstate_debt(entry: Entry, reason: str, on: date) -> Entry:
    """Take a write-off back."""
    return write_offs.reinstate_debt(entry=entry, reason=reason, on=on)


@routes.get("disconnections", takes=DatedIn, gives=DisconnectionsOut)
def list_disconnections(on: date) -> dict[str, Any]:
    """List every supply whose disconnection may be asked for.

    It is worked out from the ledger, and comes whole. Listing a supply does nothing to it.
    """
    return {"on": on, "results": list(disconnection_list(on=on))}
