from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import Day, Energy, Flag, Input, SupplyNumber
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.routes.imports import ImportReportOut, TrialIn, reported, rows_as_items
from revma.api.showing import Kwh, Record
from revma.contracts.columns import ROWS_AT_A_TIME
from revma.contracts.models import Account
from revma.core.bulk import chunks
from revma.core.importing import Report, run_import
from revma.core.scopes import Scope
from revma.metering.models import Reading, Restart
from revma.metering.reading_files import store_readings
from revma.tables import Row

routes = Routes("Readings", "A reading is a register's running count at the end of a day.")

MOST_READINGS = 10_000
FIELD_OF = {"day": "day_kwh", "night": "night_kwh", "reactive": "reactive_kvarh"}


class ReadingOut(Record):
    date = serializers.DateField(source="day")
    day_kwh = Kwh(source="day_wh")
    night_kwh = Kwh(source="night_wh")
    reactive_kvarh = Kwh(source="reactive_varh", allow_null=True)

    class Meta:
        model = Reading
        fields = ["id", "date", *FIELD_OF.values(), "certified", "replaced", "taken_on", "recorded_at"]


class MeterChangeOut(Record):
    date = serializers.DateField(source="day")
    old_day_kwh = Kwh(source="old_day_wh")
    old_night_kwh = Kwh(source="old_night_wh")
    new_day_kwh = Kwh(source="new_day_wh")
    new_night_kwh = Kwh(source="new_night_wh")
    old_reactive_kvarh = Kwh(source="old_reactive_varh", allow_null=True)
    new_reactive_kvarh = Kwh(source="new_reactive_varh", allow_null=True)

    class Meta:
        model = Restart
        fields = ["id", "kind", "date", *(f"{meter}_{name}" for meter in ("old", "new") for name in FIELD_OF.values())]


class ReadingFilter(Paged):
    date_from = Day(source="day__gte")
    date_to = Day(source="day__lte")
    certified = Flag()
    replaced = Flag(help_text="A corrected reading stays on record, marked as replaced.")


class BulkReadingIn(Input):
    supply = SupplyNumber()
    date = Day()
    day_kwh = Energy(source="day")
    night_kwh = Energy(source="night", default=None, allow_null=True)
    reactive_kvarh = Energy(source="reactive", default=None, allow_null=True)


class BulkReadingsIn(TrialIn):
    readings = serializers.ListField(child=BulkReadingIn(), source="items", max_length=MOST_READINGS)


@routes.page("accounts/<int:account>/readings", takes=ReadingFilter, gives=ReadingOut)
def list_readings(account: Account, **filters: Any) -> QuerySet[Reading]:
    """List the readings at an account's supply point."""
    return Reading.objects.filter(supply=account.supply_id, **filters)


@routes.post("readings", Scope.METERING, takes=BulkReadingsIn, gives=ImportReportOut)
def record_readings(items: list[dict[str, Any]], dry_run: bool, strict: bool = False) -> dict[str, Any]:
    """Record certified readings in bulk.

    All or nothing: every bad item is named. Readings already stored change nothing.
    """

    def load(paths: Sequence[Path], report: Report) -> None:
        report.problems.rows_read = len(items)
        rows = (Row("readings", number, item, report.problems) for number, item in enumerate(items, 1))
        store_readings(chunks(rows, ROWS_AT_A_TIME), report)

    with rows_as_items("readings", FIELD_OF):
        return reported(run_import(load, (), dry_run=dry_run, strict=strict), dry_run)


@routes.page("accounts/<int:account>/meter-changes", gives=MeterChangeOut)
def list_meter_changes(account: Account) -> QuerySet[Restart]:
    """List the replacements and rollovers at an account's supply point."""
    return Restart.objects.filter(supply=account.supply_id)


answers(routes, Reading, gives=ReadingOut)
answers(routes, Restart, gives=MeterChangeOut)
