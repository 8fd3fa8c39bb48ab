from collections import defaultdict
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.downloads import PDF, pdf_download
from revma.api.fields import Whole
from revma.api.operations import Routes
from revma.api.paging import Enriched, Paged
from revma.api.routes.mandates import TERMS, TermsOut
from revma.api.showing import Euros, Output, Record
from revma.contracts.identifiers import group_code
from revma.contracts.models import Account, AccountGroup, Supplier
from revma.documents.statements import statement_pdf
from revma.payments.groups.reading import balances_by_group, rows_of
from revma.payments.models import GroupMandate, GroupStatement, Receipt, StatementRow

routes = Routes("Groups", "Accounts that are paid together, with one statement, one payment code and one direct debit.")


class GroupMandateOut(TermsOut):
    state = serializers.ChoiceField(["requested", "confirmed", "revoked"])

    class Meta:
        model = GroupMandate
        fields = [
            "reference",
            "group",
            "iban",
            "state",
            "requested_on",
            "confirmed_on",
            "revoked_on",
            "revoked_because",
            *TERMS,
        ]


class GroupOut(Record):
    payment_code = serializers.CharField(help_text="The RF code.")
    accounts = serializers.ListField(source="member_ids", child=serializers.IntegerField())
    balance = Euros(help_text="Of all its accounts together.")
    mandates = GroupMandateOut(many=True)

    class Meta:
        model = AccountGroup
        fields = ["id", "name", "payer", "email", "language", "payment_code", "accounts", "balance", "mandates"]


class StatementEntryOut(Output):
    id = serializers.IntegerField()
    kind = serializers.CharField()
    date = serializers.DateField(source="day")
    reference = serializers.CharField(help_text="For a bill or a cancellation, its number.")
    amount = Euros(help_text="What it adds to the balance.")


class StatementAccountOut(Record):
    before = Euros(help_text="Its balance on the previous statement.")
    brought_in = Euros(help_text="What it joined with, beyond the entries listed.")
    billed = Euros()
    paid = Euros()
    other = Euros()
    taken_off = Euros(help_text="The opposite of the balance that it left with.")
    balance = Euros(help_text="The sum of the six before it.")
    disputed = Euros()
    planned = Euros(help_text="In an instalment plan.")
    debited = Euros(help_text="In a direct debit already sent, or left to the account's own mandate.")
    to_pay = Euros()
    entries = StatementEntryOut(many=True)

    class Meta:
        model = StatementRow
        fields = [
            *("account", "supply", "is_member", "unbilled", "before", "brought_in", "billed", "paid", "other"),
            *("taken_off", "balance", "disputed", "planned", "debited", "to_pay", "entries"),
        ]


class GroupStatementOut(Record):
    to_pay = Euros()
    by_debit = Euros(help_text="How much of that the group's direct debit is to collect.")

    class Meta:
        model = GroupStatement
        fields = ["id", "number", "group", "issued_on", "due_on", "to_pay", "by_debit", "payment_code"]


class FullGroupStatementOut(GroupStatementOut):
    accounts = StatementAccountOut(many=True)

    class Meta(GroupStatementOut.Meta):
        fields = [*GroupStatementOut.Meta.fields, "accounts"]


class PaymentShareOut(Output):
    entry = serializers.IntegerField(source="entry_id")
    account = serializers.IntegerField(source="entry.account_id")
    amount = Euros(source="entry.amount", help_text="What it adds to the balance, so it is negative.")
    moved = serializers.BooleanField(help_text="Later shares have its money.")


class GroupPaymentOut(Record):
    amount = Euros()
    date = serializers.DateField(source="day")
    shares = PaymentShareOut(many=True)

    class Meta:
        model = Receipt
        fields = ["id", "group", "amount", "date", "reference", "shares"]


class GroupFilter(Paged):
    payer = Whole()
    account = Whole(source="accounts")


class OfGroupFilter(Paged):
    group = Whole()


def _filled(page: list[AccountGroup]) -> list[AccountGroup]:
    prefix, members = Supplier.get().rf_prefix, defaultdict(list)
    for pk, group_id in Account.objects.filter(group__in=page).order_by("pk").values_list("pk", "group"):
        members[group_id].append(pk)
    balances = balances_by_group(page)
    for each in page:
        vars(each).update(
            payment_code=group_code(prefix, each.pk), member_ids=members[each.pk], balance=balances[each.pk]
        )
    return page


@routes.page("groups", takes=GroupFilter, gives=GroupOut)
def list_groups(**filters: Any) -> Enriched:
    """List groups."""
    return Enriched(AccountGroup.objects.filter(**filters).prefetch_related("mandates"), _filled)


@routes.get("groups/<int:group>", gives=GroupOut)
def get_group(group: AccountGroup) -> AccountGroup:
    """Show a group."""
    return _filled([group])[0]


routes.rows(
    "group-statements",
    "list_group_statements",
    "List groups' statements.",
    GroupStatement.objects.all(),
    GroupStatementOut,
    OfGroupFilter,
)


@routes.get("group-statements/<int:statement>", gives=FullGroupStatementOut)
def get_group_statement(statement: GroupStatement) -> GroupStatement:
    """Show a group's statement, with each account and its entries."""
    vars(statement)["accounts"] = rows_of(statement)
    return statement


@routes.get("group-statements/<int:statement>/pdf", produces=PDF)
def get_group_statement_pdf(statement: GroupStatement) -> FileResponse:
    """Download a group's statement."""
    return pdf_download(statement.number, statement_pdf(statement))


@routes.page("group-payments", takes=OfGroupFilter, gives=GroupPaymentOut)
def list_group_payments(**filters: Any) -> QuerySet[Receipt]:
    """List the payments made for whole groups, each with its shares. Direct debits are under `debits`."""
    return Receipt.objects.exclude(group=None).filter(**filters).prefetch_related("shares__entry")


answers(routes, AccountGroup, gives=GroupOut, fill=lambda found, **_given: get_group(found))
answers(routes, GroupMandate, gives=GroupMandateOut)
answers(routes, GroupStatement, gives=FullGroupStatementOut, fill=lambda found, **_given: get_group_statement(found))
answers(routes, Receipt, gives=GroupPaymentOut)
