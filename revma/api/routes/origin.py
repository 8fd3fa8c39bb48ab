from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import Input, OneOf, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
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


routes.rows(
    "origin-guarantees",
    "list_origin_guarantees",
    "List the Guarantees of Origin that have been recorded.",
    OriginRecord.objects.all(),
    OriginRecordOut,
    OriginFilter,
)


@routes.get("origin-guarantees/duty", takes=YearIn, gives=OriginDutyOut)
def get_origin_duty(year: int) -> origin.Duty:
    """Show how many Guarantees of Origin are left to cancel for a year."""
    return origin.origin_duty(year=year)


answers(routes, OriginRecord, gives=OriginRecordOut)
