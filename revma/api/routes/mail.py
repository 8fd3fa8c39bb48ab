from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Record
from revma.core.models import RefusedAddress
from revma.documents.models import Resending

routes = Routes("Mail", "Bills that were sent again, and e-mail addresses that refuse mail.")


class CopyOut(Record):
    bill = serializers.CharField(source="bill.number")

    class Meta:
        model = Resending
        fields = ["id", "bill", "email", "name", "address", "on", "asked_by", "sent_at", "bundle"]


class RefusedAddressOut(Record):
    account = serializers.IntegerField(source="account_id", allow_null=True)

    class Meta:
        model = RefusedAddress
        fields = ["id", "email", "account", "answer", "refused_at"]


class CopyFilter(Paged):
    account = Whole(source="bill__account")


class RefusedAddressFilter(Paged):
    account = Whole(source="account_id")


@routes.page("bill-copies", takes=CopyFilter, gives=CopyOut)
def list_bill_copies(**filters: int) -> QuerySet[Resending]:
    """List the copies of bills that were asked for.

    One with no `email` goes by post.
    """
    return Resending.objects.filter(**filters).select_related("bill").defer("bill__inputs")


routes.rows(
    "refused-addresses",
    "list_refused_addresses",
    "List the e-mail addresses whose documents are printed instead.",
    RefusedAddress.objects.all(),
    RefusedAddressOut,
    RefusedAddressFilter,
)
answers(routes, Resending, gives=CopyOut)
answers(routes, RefusedAddress, gives=RefusedAddressOut)
