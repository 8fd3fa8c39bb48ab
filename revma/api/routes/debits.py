from functools import partial
from typing import Any

from django.db.models import Count, Q, Sum
from django.http import FileResponse
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.downloads import XML, written_download
from revma.api.fields import Day, OneOf, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Enriched, Paged
from revma.api.showing import Euros, Record, counts
from revma.core.scopes import Scope
from revma.payments.debits.collecting import expect_not_withdrawn
from revma.payments.debits.pain008 import file_name, write_pain008
from revma.payments.models import Collection, Debit, Omission

routes = Routes("Direct debits", "A collection is one file for the bank. A debit is one attempt to collect one bill.")


class CollectionOut(Record):
    total = Euros(help_text="Of all its debits, whatever became of them.")
    states = counts("How many of its debits are in each state.")
    file_name = serializers.CharField()

    class Meta:
        model = Collection
        fields = [
            "message_id",
            "on",
            "created_at",
            "creditor_id",
            "iban",
            "dias_sender",
            "total",
            "states",
            "format",
            "is_test",
            "file_name",
        ]


class DebitOut(Record):
    end_to_end_id = serializers.CharField(source="end_to_end")
    collection = serializers.CharField(source="collection.message_id")
    account = serializers.IntegerField(source="mandate.account_id")
    bill = serializers.CharField(source="bill.number")
    mandate = serializers.CharField(source="mandate.reference")
    part_of = serializers.CharField(
        source="part_of_id", allow_null=True, help_text="The end-to-end id of the group's debit."
    )
    amount = Euros()
    date = serializers.DateField(source="day", help_text="When the bank is to collect it.")
    notice_on = serializers.DateField(
        source="announcement.since", allow_null=True, help_text="When the debtor was first told of it."
    )
    amended = serializers.DictField(
        source="as_sent.amended", allow_null=True, help_text="The former values that it reported to the debtor's bank."
    )

    class Meta:
        model = Debit
        fields = [
            *("end_to_end_id", "collection", "account", "bill", "mandate", "amount", "date", "sequence"),
            *("state", "payment", "failed_on", "reason_code", "may_repeat", "part_of", "notice_on", "amended"),
        ]


class OmissionOut(Record):
    collection = serializers.CharField(source="collection.message_id")
    account = serializers.IntegerField(source="bill.account_id")
    bill = serializers.CharField(source="bill.number")
    amount = Euros()
    date = serializers.DateField(source="day", help_text="The day that its debit would have had.")

    class Meta:
        model = Omission
        fields = ["collection", "account", "bill", "amount", "date", "why"]


class OmissionFilter(Paged):
    collection = Text(24, source="collection__message_id")
    account = Whole(source="bill__account")


class CollectionFilter(Paged):
    date_from = Day(source="on__gte")
    date_to = Day(source="on__lte")


class DebitFilter(Paged):
    collection = Text(24, source="collection__message_id")
    account = Whole(source="mandate__account")
    bill = Text(35, source="bill__number")
    state = OneOf(Debit.State)


def _with_totals(page: list[Collection]) -> list[Collection]:
    states = {state: Count("pk", filter=Q(state=state)) for state in Debit.State.values}
    rows = Debit.objects.filter(collection__in=page).values("collection").annotate(total=Sum("amount"), **states)
    found: dict[int, Any] = {row["collection"]: row for row in rows}
    for collection in page:
        row = found[collection.pk]  # a collection is never stored without a debit
        vars(collection).update(
            total=row["total"], states={state: row[state] for state in states}, file_name=file_name(collection)
        )
    return page


@routes.page("collections", takes=CollectionFilter, gives=CollectionOut)
def list_collections(**filters: Any) -> Enriched:
    """List collections."""
    return Enriched(Collection.objects.filter(**filters), _with_totals)


@routes.get("collections/<slug:collection>", gives=CollectionOut)
def get_collection(collection: Collection) -> Collection:
    """Show a collection, by its message id."""
    return _with_totals([collection])[0]


@routes.get("collections/<slug:collection>/xml", Scope.COLLECTIONS, produces=XML)
def get_collection_xml(collection: Collection) -> FileResponse:
    """Download a collection as pain.008."""
    expect_not_withdrawn(collection)
    return written_download(file_name(collection), XML, partial(write_pain008, collection))


routes.rows(
    "debits",
    "list_debits",
    "List direct debits.",
    Debit.objects.select_related("collection", "bill", "mandate", "announcement", "part_of").defer("bill__inputs"),
    DebitOut,
    DebitFilter,
)
routes.rows(
    "debits-left-out",
    "list_debits_left_out",
    "List the bills that were due, and that a collection left out.",
    Omission.objects.select_related("collection", "bill").defer("bill__inputs"),
    OmissionOut,
    OmissionFilter,
)
routes.one("debits/<slug:debit>", "get_debit", "Show a direct debit, by its end-to-end id.", DebitOut)
answers(routes, Collection, gives=CollectionOut, fill=lambda found, **_given: get_collection(found))
answers(routes, Debit, gives=DebitOut)
