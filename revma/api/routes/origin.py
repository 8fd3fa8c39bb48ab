from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.fields import DatedIn, Input, OneOf, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.scopes import Scope
from revma.api.showing import Kwh, Output, Record
from revma.insight import origin
from revma.insight.models import OriginRecord

routes = Routes("Guarantees of Origin", "One is cancelled for each MWh used by households and other small supplies.")


class OriginRecordOut(Record):
    class Meta:
        model = OriginRecord
        fields = ["id", "year", "kind", "count", "reference", "on"]


class OriginDutyOut(Output):
    year = serializers.IntegerField()
    deadline = serializers.DateField()
    households_kwh = Kwh(source="households_wh")
    small_supplies_kwh = Kwh(source="small_supplies_wh")
    estimated_kwh = Kwh(source="estimated_wh", help_text="The part of those two that rests on estimates.")
    accounts_behind = serializers.IntegerField(help_text="Those not yet billed to the year's end.")
    required = serializers.IntegerField()  # type: ignore[assignment]
    free = serializers.IntegerField()
    cancelled = serializers.IntegerField()
    to_cancel = serializers.IntegerField()


class YearIn(Input):
    year = Whole(2000, 2100, help_text="Of use.")


class OriginFilter(Paged):
    year = Whole(1, 2100)
    kind = OneOf(OriginRecord.Kind)


class OriginRecordIn(YearIn, DatedIn):
    kind = OneOf(OriginRecord.Kind, help_text="Allocated `free`, or `cancelled` in the registry.")
    count = Whole(0, origin.LARGEST_COUNT)
    reference = Text(100, help_text="The registry's own.")


@routes.page("origin-guarantees", takes=OriginFilter, gives=OriginRecordOut)
def list_origin_guarantees(**filters: Any) -> QuerySet[OriginRecord]:
    """List the Guarantees of Origin that have been recorded."""
    return OriginRecord.objects.filter(**filters)


@routes.post("origin-guarantees", Scope.PRICING, takes=OriginRecordIn, gives=OriginRecordOut, status=201)
def record_origin_guarantees(**given: Any) -> OriginRecord:
    """Record Guarantees of Origin.

    The same year, kind and reference again replace the count.
    """
    return origin.record_origin_guarantees(**given)


@routes.get("origin-guarantees/duty", takes=YearIn, gives=OriginDutyOut)
def get_origin_duty(year: int) -> origin.Duty:
    """Show how many Guarantees of Origin are left to cancel for a year."""
    return origin.origin_duty(year=year)
