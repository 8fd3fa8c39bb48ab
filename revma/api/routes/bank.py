from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import Day, OneOf, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Euros, Output, Record, results_of
from revma.payments.bank.hints import Ground
from revma.payments.bank.suggestions import suggestions_for
from revma.payments.models import BankLine

routes = Routes("Bank lines", "What the banks have reported. Money that matched no account has the state `waiting`.")


class AllocationOut(Output):
    entry = serializers.IntegerField(source="entry_id")
    account = serializers.IntegerField(source="entry.account_id", allow_null=True)
    amount = Euros(source="entry.amount", help_text="What it adds to the balance, so a payment's is negative.")


class BankLineOut(Record):
    amount = Euros(help_text="In `currency`. Money in is positive.")
    currency = serializers.CharField(source="entry.currency")
    booked_on = serializers.DateField(source="entry.booked_on")
    value_on = serializers.DateField(source="entry.value_on")
    bank_account = serializers.CharField(source="entry.bank_account", help_text="The supplier's.")
    file = serializers.CharField(source="file.name")
    debit = serializers.CharField(source="debit.end_to_end", allow_null=True)
    end_to_end_id = serializers.CharField(source="end_to_end")
    allocations = AllocationOut(many=True, help_text="The ledger entries that it made.")

    class Meta:
        model = BankLine
        fields = [
            *("id", "state", "why", "amount", "currency", "booked_on", "value_on", "bank_account", "file"),
            *("reference", "end_to_end_id", "payer", "text", "reason_code", "account", "debit", "allocations", "note"),
            "group",
        ]


class BankLineFilter(Paged):
    state = OneOf(BankLine.State)
    why = OneOf(BankLine.Why)
    account = Whole(help_text="A line that was split has none.")
    reference = Text(140)
    value_from = Day(source="entry__value_on__gte")
    value_to = Day(source="entry__value_on__lte")


@routes.page("bank-lines", takes=BankLineFilter, gives=BankLineOut)
def list_bank_lines(**filters: Any) -> QuerySet[BankLine]:
    """List bank lines.

    `state=waiting` gives the queue of money that has not been assigned.
    """
    lines = BankLine.objects.filter(**filters)
    return lines.select_related("entry", "file", "debit").prefetch_related("allocations__entry")


@routes.get("bank-lines/<int:line>", gives=BankLineOut)
def get_bank_line(line: BankLine) -> BankLine:
    """Show a bank line."""
    return list_bank_lines(pk=line.pk).get()


class ReasonOut(Output):
    ground = serializers.ChoiceField(Ground.values)
    words = serializers.CharField(source="__str__")


class SuggestionOut(Output):
    account = serializers.IntegerField(source="account.pk", allow_null=True)
    group = serializers.IntegerField(source="group.pk", allow_null=True)
    entry = serializers.IntegerField(source="payment.pk", allow_null=True, help_text="For money out: the payment.")
    reasons = ReasonOut(many=True)


@routes.get("bank-lines/<int:line>/suggestions", gives=results_of(SuggestionOut))
def list_bank_line_suggestions(line: BankLine) -> dict[str, Any]:
    """Suggest whose a waiting line is.

    Up to three, the likeliest first. Nothing is posted until the line is assigned.
    """
    return {"results": suggestions_for([line])[line.pk]}


answers(routes, BankLine, gives=BankLineOut)
answers(routes, "assign_bank_line", gives=BankLineOut, fill=lambda _entry, line, **_given: get_bank_line(line))
