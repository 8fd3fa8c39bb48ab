from typing import Any

from rest_framework import serializers

from revma.accounting.models.operators import Charge, OperatorCharge, OperatorDifference
from revma.accounting.operators.differences import ALL, differences, why_out_of_date
from revma.api.acting import answers
from revma.api.fields import Input, Month, OneOf, SupplyNumber, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import LARGEST_SIZE, USUAL_SIZE, Paged
from revma.api.showing import Euros, Output, Record

routes = Routes("Operators' invoices", "What the grid operators invoiced, and where it differs from what was billed.")

_PLACE = ("supply", "charge", "first_day", "last_day")


class OperatorChargeOut(Record):
    amount = Euros()

    class Meta:
        model = OperatorCharge
        fields = ["id", *_PLACE, "invoice", "amount", "file"]


class OperatorChargeFilter(Paged):
    supply = SupplyNumber()
    invoice = Text(60)


class OperatorDifferenceOut(Record):
    invoiced = Euros()
    billed = Euros()
    difference = Euros(help_text="Invoiced less billed.")
    shared_by_days = serializers.BooleanField(source="shared", help_text="The periods do not coincide.")

    class Meta:
        model = OperatorDifference
        fields = [*_PLACE, "kind", "invoiced", "billed", "difference", "shared_by_days", "invoices"]


class OperatorDifferencesIn(Input):
    kind = OneOf([*OperatorDifference.Kind.values, ALL], required=False, help_text="Without it, the true differences.")
    charge = OneOf(Charge.values, required=False)
    supply = SupplyNumber(required=False)
    month = Month(required=False, help_text="Only those with a day in it.")
    offset = Whole(0, default=0, help_text="How many rows to pass over.")
    limit = Whole(1, LARGEST_SIZE, default=USUAL_SIZE)


class OperatorDifferencesOut(Output):
    results = OperatorDifferenceOut(many=True)
    more = serializers.BooleanField(help_text="Whether rows follow these.")
    up_to_date = serializers.BooleanField(help_text="False while it is being made, or if bills were issued since.")


routes.rows(
    "operator-charges",
    "list_operator_charges",
    "List the imported charges.",
    OperatorCharge.objects.all(),
    OperatorChargeOut,
    OperatorChargeFilter,
)


@routes.get("operator-differences", takes=OperatorDifferencesIn, gives=OperatorDifferencesOut)
def list_operator_differences(offset: int, limit: int, **filters: Any) -> dict[str, Any]:
    """List the differences, largest first."""
    found = list(differences(**filters)[offset : offset + limit + 1])
    return {"results": found[:limit], "more": len(found) > limit, "up_to_date": not why_out_of_date()}


class OperatorChargesRemovedOut(Output):
    removed = serializers.IntegerField()


class OperatorComparisonOut(Output):
    up_to_date = serializers.BooleanField()


answers(routes, "remove_operator_charges", gives=OperatorChargesRemovedOut, fill=lambda n, /, **_given: {"removed": n})
answers(routes, "compare_operator_charges", gives=OperatorComparisonOut, fill=lambda _none, on: {"up_to_date": False})
