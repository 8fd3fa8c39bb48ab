from datetime import date
from typing import Any

import msgspec
from rest_framework import serializers

from revma.api.fields import DatedIn, Flag
from revma.api.operations import Routes
from revma.api.scopes import Scope
from revma.api.showing import Output
from revma.contracts.models import Customer
from revma.insight import privacy

routes = Routes("Personal data", "Handing a customer's data over, and erasing it. Check first who is asking.")


class CustomerDataOut(Output):
    name = serializers.CharField()
    tax_id = serializers.CharField(allow_null=True)
    on = serializers.DateField()
    about = serializers.CharField()
    records = serializers.DictField(
        child=serializers.ListField(child=serializers.DictField()),
        help_text="Rows by kind of record, as stored: in cents and Wh, and with fields that may change.",
    )


class ErasedRecordsOut(Output):
    record = serializers.CharField()
    title = serializers.CharField(source="label")
    deleted = serializers.IntegerField()
    kept = serializers.IntegerField()
    cleared = serializers.ListField(child=serializers.CharField(), help_text="Fields emptied in the rows kept.")
    why_kept = serializers.CharField()


class ErasureOut(Output):
    dry_run = serializers.BooleanField()
    records = ErasedRecordsOut(many=True)


class ErasureIn(DatedIn):
    # No default: an empty body must not do what cannot be undone.
    dry_run = Flag(help_text="True says what would happen, and changes nothing.")


@routes.post("customers/<int:customer>/export", Scope.PRIVACY, takes=DatedIn, gives=CustomerDataOut)
def export_customer(customer: Customer, on: date) -> Any:
    """Export all that is held about a customer.

    The export is recorded on each account's timeline.
    """
    return msgspec.to_builtins(privacy.export_customer(customer=customer, on=on))


@routes.post("customers/<int:customer>/erase", Scope.PRIVACY, takes=ErasureIn, gives=ErasureOut)
def erase_customer(customer: Customer, dry_run: bool, on: date) -> privacy.Erasure:
    """Erase a former customer, as far as the bills and books that must be kept allow.

    It cannot be undone. It is refused while they are supplied, wait for a final bill, owe money or are owed some.
    """
    return privacy.erase_customer(customer=customer, on=on, dry_run=dry_run)
