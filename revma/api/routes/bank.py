from datetime import date
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.fields import Amount, DatedIn, Day, Existing, Input, OneOf, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.routes.contracts import ReasonIn
from revma.api.scopes import Scope
from revma.api.showing import Euros, Output, Record
from revma.contracts.models import Account
from revma.ledger.models import Entry
from revma.payments.bank import queue
from revma.payments.models import BankLine

routes = Routes("Bank lines", "What the banks have reported. Money that matched no account has the state `waiting`.")

MOST_SHARES = 500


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
        ]


class BankLineFilter(Paged):
    state = OneOf(BankLine.State)
    why = OneOf(BankLine.Why)
    account = Whole(help_text="A line that was split has none.")
    reference = Text(140)
    value_from = Day(source="entry__value_on__gte")
    value_to = Day(source="entry__value_on__lte")


class AssignmentIn(DatedIn):
    account = Existing(Account)


class ShareIn(Input):
    account = Existing(Account)
    amount = Amount(help_text="Above zero.")


class SplitIn(DatedIn):
    shares = serializers.ListField(
        child=ShareIn(), min_length=1, max_length=MOST_SHARES, help_text="They add up to the line's amount."
    )


class ReturnIn(DatedIn):
    entry = Existing(Entry, help_text="The payment that the bank took back.")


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


@routes.post("bank-lines/<int:line>/assign", Scope.PAYMENTS, takes=AssignmentIn, gives=BankLineOut)
def assign_bank_line(line: BankLine, account: Account, on: date) -> BankLine:
    """Pay waiting money to an account.

    The payment keeps the bank's value date.
    """
    queue.assign_line(line=line, account=account, on=on)
    return get_bank_line(line)


@routes.post("bank-lines/<int:line>/split", Scope.PAYMENTS, takes=SplitIn, gives=BankLineOut)
def split_bank_line(line: BankLine, shares: list[dict[str, Any]], on: date) -> BankLine:
    """Share waiting money out among accounts."""
    queue.split_line(line=line, shares=[(share["account"], share["amount"]) for share in shares], on=on)
    return get_bank_line(line)


@routes.post("bank-lines/<int:line>/assign-return", Scope.ADJUSTMENTS, takes=ReturnIn, gives=BankLineOut)
def assign_return(line: BankLine, entry: Entry, on: date) -> BankLine:
    """Name the payment that a waiting return takes back."""
    queue.assign_return(line=line, entry=entry, on=on)
    return get_bank_line(line)


@routes.post("bank-lines/<int:line>/set-aside", Scope.ADJUSTMENTS, takes=ReasonIn, gives=BankLineOut)
def set_bank_line_aside(line: BankLine, reason: str, on: date) -> BankLine:
    """Set aside money that is no customer's, or is counted elsewhere."""
    queue.set_line_aside(line=line, reason=reason, on=on)
    return get_bank_line(line)


@routes.post("bank-lines/<int:line>/put-back", Scope.ADJUSTMENTS, takes=ReasonIn, gives=BankLineOut)
def put_bank_line_back(line: BankLine, reason: str, on: date) -> BankLine:
    """Put a line back in the queue, and reverse the payments that it made."""
    queue.put_line_back(line=line, reason=reason, on=on)
    return get_bank_line(line)
