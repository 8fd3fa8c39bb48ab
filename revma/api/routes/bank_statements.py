from typing import Any

from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import Day, Text
from revma.api.operations import Routes
from revma.api.paging import Enriched, Paged
from revma.api.showing import Euros, Output, Record, results_of
from revma.core.clock import today
from revma.payments.bank.gaps import Gap, missing_statements
from revma.payments.bank.proving import tallies
from revma.payments.models import BankStatement

routes = Routes("Bank statements", "The balances that the banks have stated, and what became of the money between.")


class BankStatementOut(Record):
    bank_account = serializers.CharField(help_text="The IBAN, or the bank's code if an export names none.")
    file = serializers.CharField(source="file.name")
    opening = Euros(allow_null=True, help_text="Like every sum here, in `currency`.")
    closing = Euros(allow_null=True)
    posted = Euros(source="tally.posted")
    waiting = Euros(source="tally.waiting")
    set_aside = Euros(source="tally.set_aside")
    difference = Euros(
        source="tally.difference",
        allow_null=True,
        help_text="Closing less opening balance, less those three. Null while a page is missing.",
    )
    accepted = Euros(help_text="The difference that a person has accepted.")

    class Meta:
        model = BankStatement
        fields = [
            *("id", "bank_account", "currency", "first_day", "last_day", "sequence", "file", "opening", "posted"),
            *("waiting", "set_aside", "closing", "difference", "accepted", "difference_reason", "gap_reason"),
        ]


def _with_tallies(statements: list[Any]) -> list[BankStatement]:
    found = tallies(statements)
    for each in statements:
        each.tally = found[each.pk]
    return statements


class BankStatementFilter(Paged):
    bank_account = Text(34)
    day_from = Day(source="last_day__gte")
    day_to = Day(source="first_day__lte")


@routes.page("bank-statements", takes=BankStatementFilter, gives=BankStatementOut)
def list_bank_statements(**filters: Any) -> Enriched:
    """List bank statements."""
    return Enriched(BankStatement.objects.filter(**filters).select_related("file"), _with_tallies)


class MissingStatementOut(Output):
    bank_account = serializers.CharField(source="after.bank_account")
    after = serializers.IntegerField(source="after.pk", help_text="The statement before the gap.")
    before = serializers.IntegerField(source="before.pk", allow_null=True, help_text="Null if none has come since.")
    cause = serializers.ChoiceField(["page", "balance", "sequence", "days", "late"])
    message = serializers.CharField(source="*")


@routes.get("bank-statements/missing", gives=results_of(MissingStatementOut))
def list_missing_statements() -> dict[str, list[Gap]]:
    """List the statements that have not come."""
    return {"results": missing_statements(today())}


@routes.get("bank-statements/<int:bank_statement>", gives=BankStatementOut)
def get_bank_statement(bank_statement: BankStatement) -> BankStatement:
    """Show a bank statement."""
    return _with_tallies([bank_statement])[0]


answers(routes, BankStatement, gives=BankStatementOut, fill=lambda found, /, **_given: get_bank_statement(found))
