from datetime import date
from typing import Any

from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import DatedIn, Day, OneOf, Span, SupplyNumber, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Enriched, Paged
from revma.api.showing import Euros, Output, Record
from revma.contracts.models import Account
from revma.ledger.balances import guarantees_of, movements_of, statement_of
from revma.ledger.models import Entry
from revma.pricing.period import Period
from revma.pricing.settlement import Position

routes = Routes("Ledger", "What is owed, and what settled it. A positive amount is owed; a negative one is credit.")


class EntryOut(Record):
    date = serializers.DateField(source="day")
    amount = Euros(help_text="What it adds to the balance, so a payment's is negative.")

    class Meta:
        model = Entry
        fields = [
            *("id", "account", "kind", "date", "booked_on", "amount", "due_on"),
            *("reference", "reason", "settles", "reverses", "recorded_at"),
        ]


class DebtOut(Output):
    entry = serializers.IntegerField(source="movement.id")
    bill = serializers.CharField(source="movement.bill", help_text="Its number; empty if it is not a bill.")
    due_on = serializers.DateField()
    amount = Euros(source="movement.amount")
    unpaid = Euros()


class BalanceOut(Output):
    account = serializers.IntegerField()
    supply = serializers.CharField()
    on = serializers.DateField(source="position.on")
    balance = Euros(source="position.balance")
    overdue = Euros(source="position.overdue")
    guarantee = Euros()
    unpaid = DebtOut(many=True, help_text="Oldest first, which is the order in which payments settle them.")


class StatementRowOut(Output):
    entry = EntryOut()
    balance = Euros(help_text="After the entry.")


class StatementOut(Output):
    first_day = serializers.DateField(source="period.start")
    last_day = serializers.DateField(source="period.last_day")
    opening = Euros()
    rows = StatementRowOut(many=True)
    closing = Euros()


class EntryFilter(Paged):
    account = Whole()
    kind = OneOf(Entry.Kind)
    date_from = Day(source="day__gte")
    date_to = Day(source="day__lte")
    reference = Text(140)


class BalanceFilter(Paged, DatedIn):
    supply = SupplyNumber(source="supply__number")
    customer = Whole()


class StatementIn(Span):
    most_days = 101 * 366


def _balances(accounts: list[Account], on: date) -> list[dict[str, Any]]:
    ids = [account.pk for account in accounts]
    movements, guarantees = movements_of(ids), guarantees_of(ids, on)
    return [
        {
            "account": account.pk,
            "supply": account.supply.number,
            "position": (position := Position(movements[account.pk], on)),
            "guarantee": guarantees[account.pk],
            "unpaid": [debt for debt in position.debts if debt.unpaid],
        }
        for account in accounts
    ]


@routes.get("accounts/<int:account>/balance", takes=DatedIn, gives=BalanceOut)
def get_balance(account: Account, on: date) -> dict[str, Any]:
    """Show what an account owes at the end of a day."""
    return _balances([account], on)[0]


@routes.page("balances", takes=BalanceFilter, gives=BalanceOut)
def list_balances(on: date, **filters: Any) -> Enriched:
    """List what accounts owe at the end of a day."""
    return Enriched(Account.objects.filter(**filters).select_related("supply"), lambda page: _balances(page, on))


@routes.get("accounts/<int:account>/statement", takes=StatementIn, gives=StatementOut)
def get_statement(account: Account, period: Period) -> dict[str, Any]:
    """Show an account's entries in a period, with the balance after each."""
    statement = statement_of(account, period)
    rows = [{"entry": entry, "balance": balance} for entry, balance in statement.rows]
    return statement._asdict() | {"period": period, "rows": rows}


routes.rows(
    "entries",
    "list_entries",
    "List ledger entries: bills, payments and all else that moves a balance.",
    Entry.objects.all(),
    EntryOut,
    EntryFilter,
)
routes.one("entries/<int:entry>", "get_entry", "Show a ledger entry.", EntryOut)
answers(routes, Entry, gives=EntryOut)
