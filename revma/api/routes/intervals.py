from typing import Any

from msgspec.structs import asdict
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import YEARS, Input, Number, OneOf, Patterned, Span, SupplyNumber
from revma.api.operations import Routes
from revma.api.routes.imports import ImportReportOut, TrialIn, reported, rows_as_items
from revma.api.showing import Kwh, Output
from revma.contracts.models import Account
from revma.core.scopes import Scope
from revma.metering import intervals
from revma.metering.intervals.curves import RESOLUTIONS, Values
from revma.pricing.metered import MISSING
from revma.pricing.period import Period

routes = Routes("Interval data", "The use of interval meters, in intervals of 15, 30 or 60 minutes.")

MOST_INTERVALS = 50_000
MOMENT = rf"{YEARS}-[0-9]{{2}}-[0-9]{{2}}[T ][0-9]{{2}}:[0-9]{{2}}(:00(\.0{{1,9}})?)?(Z|[+-][0-9]{{2}}:[0-9]{{2}})?"


class IntervalDayOut(Output):
    date = serializers.DateField()
    minutes = serializers.IntegerField()
    kwh = serializers.ListField(
        child=Kwh(allow_null=True), help_text="Each interval from midnight in Athens; null where it is missing."
    )
    kvarh = serializers.ListField(child=Kwh(allow_null=True), allow_null=True)
    estimated = serializers.ListField(child=serializers.IntegerField(), help_text="The places of estimates in `kwh`.")


class IntervalDaysOut(Output):
    results = IntervalDayOut(many=True)


class GapOut(Output):
    start = serializers.DateTimeField()
    stop = serializers.DateTimeField()


class GapsOut(Output):
    results = GapOut(many=True)


class FilledGapsOut(Output):
    dry_run = serializers.BooleanField()
    gaps = GapOut(many=True)
    intervals = serializers.IntegerField()
    kwh = Kwh(source="wh")


class IntervalIn(Input):
    supply = SupplyNumber()
    start = Patterned(MOMENT, "2026-01-31T00:15+02:00", help_text="Athens time, unless it has an offset.")
    end = Patterned(MOMENT, "2026-01-31T00:30+02:00", required=False, help_text="Gives the interval's length.")
    kwh = Number(6, 6, "0.125")
    kvarh = Number(6, 6, "0.04", required=False, allow_null=True)


class BulkIntervalsIn(TrialIn):
    intervals = serializers.ListField(child=IntervalIn(), source="items", max_length=MOST_INTERVALS)
    minutes = OneOf(RESOLUTIONS, required=False, help_text="An interval's length, if the items are too few to show it.")


def _with_nulls(values: Values) -> list[int | None]:
    return [None if value == MISSING else value for value in values.tolist()]


@routes.get("accounts/<int:account>/intervals", takes=Span, gives=IntervalDaysOut)
def list_intervals(account: Account, period: Period) -> dict[str, Any]:
    """Show an account's interval data, for up to 366 days.

    A day without any data is left out.
    """
    curves = intervals.curves_of(account.supply_id, period & account.supplied)
    days = [
        {
            "date": day,
            "minutes": curve.minutes,
            "kwh": _with_nulls(curve.wh),
            "kvarh": None if curve.varh is None else _with_nulls(curve.varh),
            "estimated": curve.marks.nonzero()[0].tolist(),
        }
        for day, curve in sorted(curves.items())
    ]
    return {"results": days}


@routes.post("intervals", Scope.METERING, takes=BulkIntervalsIn, gives=ImportReportOut)
def record_intervals(items: list[dict[str, Any]], dry_run: bool, strict: bool = False, **layout: Any) -> dict[str, Any]:
    """Record interval data in bulk.

    All or nothing: every bad item is named. A value replaces the one stored for its interval, estimate or not.
    """
    with rows_as_items("intervals"):
        report = intervals.store_intervals(
            rows=items, layout=intervals.Layout(**layout), name="intervals", dry_run=dry_run, strict=strict
        )
    return reported(report, dry_run)


@routes.get("accounts/<int:account>/gaps", takes=Span, gives=GapsOut)
def list_gaps(account: Account, period: Period) -> dict[str, Any]:
    """Show the gaps in an account's interval data, for up to 366 days."""
    return {"results": intervals.gaps_of(account, period)}


answers(routes, "fill_gaps", gives=FilledGapsOut, fill=lambda filled, **_given: asdict(filled) | {"dry_run": False})
