from datetime import date
from functools import partial
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum
from django.http import FileResponse
from django.utils.translation import gettext as _
from rest_framework import serializers

from revma.api.downloads import XML, written_download
from revma.api.fields import DatedIn, Day, OneOf, Patterned, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Enriched, Paged
from revma.api.routes.contracts import ReasonIn
from revma.api.scopes import Scope
from revma.api.showing import Euros, Record, counts
from revma.core.refusals import Refused
from revma.payments.debits import collecting
from revma.payments.debits.pain008 import file_name, write_pain008
from revma.payments.models import Collection, Debit

routes = Routes("Direct debits", "A collection is one file for the bank. A debit is one attempt to collect one bill.")


class CollectionOut(Record):
    total = Euros(help_text="Of all its debits, whatever became of them.")
    states = counts("How many of its debits are in each state.")

    class Meta:
        model = Collection
        fields = ["message_id", "on", "created_at", "creditor_id", "iban", "dias_sender", "total", "states"]


class DebitOut(Record):
    end_to_end_id = serializers.CharField(source="end_to_end")
    collection = serializers.CharField(source="collection.message_id")
    account = serializers.IntegerField(source="mandate.account_id")
    bill = serializers.CharField(source="bill.number")
    mandate = serializers.CharField(source="mandate.reference")
    amount = Euros()
    date = serializers.DateField(source="day", help_text="When the bank is to collect it.")

    class Meta:
        model = Debit
        fields = [
            *("end_to_end_id", "collection", "account", "bill", "mandate", "amount", "date", "sequence"),
            *("state", "payment", "failed_on", "reason_code", "may_repeat"),
        ]


class CollectionFilter(Paged):
    date_from = Day(source="on__gte")
    date_to = Day(source="on__lte")


class DebitFilter(Paged):
    collection = Text(24, source="collection__message_id")
    account = Whole(source="mandate__account")
    bill = Text(35, source="bill__number")
    state = OneOf(Debit.State)


class CollectionIn(DatedIn):
    through = Day(required=False, help_text=f"The last due date; {collecting.DAYS_AHEAD} days ahead unless given.")
    lead_days = Whole(1, 5, default=collecting.LEAD_DAYS, help_text="Banking days that the bank needs.")
    dias_sender = Patterned("[A-Z0-9]{0,11}", "90000", required=False, help_text="Wraps the file for DIAS.")


def _with_totals(page: list[Collection]) -> list[Collection]:
    states = {state: Count("pk", filter=Q(state=state)) for state in Debit.State.values}
    rows = Debit.objects.filter(collection__in=page).values("collection").annotate(total=Sum("amount"), **states)
    found: dict[int, Any] = {row["collection"]: row for row in rows}
    for collection in page:
        row = found[collection.pk]  # a collection is never stored without a debit
        vars(collection).update(total=row["total"], states={state: row[state] for state in states})
    return page


@routes.page("collections", takes=CollectionFilter, gives=CollectionOut)
def list_collections(**filters: Any) -> Enriched:
    """List collections."""
    return Enriched(Collection.objects.filter(**filters), _with_totals)


@routes.post("collections", Scope.COLLECTIONS, takes=CollectionIn, gives=CollectionOut, status=201)
def collect_debits(**given: Any) -> Collection:
    """Raise a direct debit for what is unpaid of each bill that falls due.

    It is refused if there is none. Download the file, and hand it to the bank.
    """
    if not (collection := collecting.collect_debits(**given)):
        raise Refused(_("No bill is due for collection."))
    return get_collection(collection)


@routes.get("collections/<slug:collection>", gives=CollectionOut)
def get_collection(collection: Collection) -> Collection:
    """Show a collection, by its message id."""
    return _with_totals([collection])[0]


@routes.get("collections/<slug:collection>/xml", Scope.COLLECTIONS, produces=XML)
def get_collection_xml(collection: Collection) -> FileResponse:
    """Download a collection as pain.008."""
    if collection.debits.filter(state=Debit.State.WITHDRAWN).exists():
        raise Refused(_("This file has been withdrawn, and its bills may be in a later one."))
    return written_download(file_name(collection), XML, partial(write_pain008, collection))


@routes.post("collections/<slug:collection>/withdraw", Scope.COLLECTIONS, takes=ReasonIn, gives=CollectionOut)
def withdraw_collection(collection: Collection, reason: str, on: date) -> Collection:
    """Withdraw a collection that never reached the bank.

    Its bills go into the next one.
    """
    collecting.withdraw_collection(collection=collection, reason=reason, on=on)
    return get_collection(collection)


@routes.page("debits", takes=DebitFilter, gives=DebitOut)
def list_debits(**filters: Any) -> QuerySet[Debit]:
    """List direct debits."""
    return Debit.objects.filter(**filters).select_related("collection", "bill", "mandate").defer("bill__inputs")


@routes.get("debits/<slug:debit>", gives=DebitOut)
def get_debit(debit: Debit) -> Debit:
    """Show a direct debit, by its end-to-end id."""
    return debit


@routes.post("debits/<slug:debit>/present-again", Scope.COLLECTIONS, takes=DatedIn, gives=DebitOut)
def present_debit_again(debit: Debit, on: date) -> Debit:
    """Let the next collection take a bill that failed twice, or that the customer had refused."""
    collecting.present_again(debit=debit, on=on)
    debit.refresh_from_db()
    return debit
