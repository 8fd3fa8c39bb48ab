from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from rest_framework import serializers

from revma.api.fields import Day, Energy, Flag, Input, SupplyNumber, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.routes.imports import ImportReportOut, TrialIn, reported, rows_as_items
from revma.api.scopes import Scope
from revma.api.showing import Kwh, Record, Warnings, with_warnings
from revma.contracts.columns import ROWS_AT_A_TIME
from revma.contracts.models import Account
from revma.core.bulk import chunks
from revma.core.importing import Report, run_import
from revma.core.refusals import Refused
from revma.metering import readings
from revma.metering.models import Reading, Restart
from revma.metering.reading_files import store_readings
from revma.pricing.facts import Counts
from revma.pricing.period import DAY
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


class RecordedReadingOut(ReadingOut):
    warnings = Warnings("If it corrects a reading that was already billed.")

    class Meta(ReadingOut.Meta):
        fields = [*ReadingOut.Meta.fields, "warnings"]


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


class ReadingIn(Input):
    date = Day(source="day")
    day_kwh = Energy(source="day_wh")
    night_kwh = Energy(source="night_wh", required=False, allow_null=True)
    reactive_kvarh = Energy(source="reactive_varh", required=False, allow_null=True)
    certified = Flag(default=True, help_text="False for a customer's own reading, which clears nothing.")


class BulkReadingIn(Input):
    supply = SupplyNumber()
    date = Day()
    day_kwh = Energy(source="day")
    night_kwh = Energy(source="night", default=None, allow_null=True)
    reactive_kvarh = Energy(source="reactive", default=None, allow_null=True)


class BulkReadingsIn(TrialIn):
    readings = serializers.ListField(child=BulkReadingIn(), source="items", max_length=MOST_READINGS)


class LastReadingIn(Input):
    reading = Whole(help_text="The id of a reading within 15 days of the last day.")


class ReplacementIn(Input):
    date = Day(source="day", help_text="A reading of this day or later is of the new meter.")
    old_day_kwh = Energy(source="old_day")
    old_night_kwh = Energy(source="old_night", required=False)
    new_day_kwh = Energy(source="new_day")
    new_night_kwh = Energy(source="new_night", required=False)
    old_reactive_kvarh = Energy(source="old_reactive", required=False, help_text="Unless given, its last reading.")
    new_reactive_kvarh = Energy(source="new_reactive", required=False, help_text="Unless given, 0.")


class RolloverIn(Input):
    date = Day(source="day", help_text="Of the reading that is below the one before it.")
    digits = Whole(1, 9, required=False, help_text="The register's digits; unless given, those of its earlier count.")


@routes.page("accounts/<int:account>/readings", takes=ReadingFilter, gives=ReadingOut)
def list_readings(account: Account, **filters: Any) -> QuerySet[Reading]:
    """List the readings at an account's supply point."""
    return Reading.objects.filter(supply=account.supply_id, **filters)


@routes.post("accounts/<int:account>/readings", Scope.METERING, takes=ReadingIn, gives=RecordedReadingOut, status=201)
def record_reading(account: Account, **given: Any) -> Reading:
    """Record a reading.

    One for a day that already has another corrects it.
    """
    reading = readings.record_reading(account=account, **given)
    return with_warnings(reading, [readings.warning_for(account, reading)])


@routes.post("readings", Scope.METERING, takes=BulkReadingsIn, gives=ImportReportOut)
def record_readings(items: list[dict[str, Any]], dry_run: bool) -> dict[str, Any]:
    """Record certified readings in bulk.

    All or nothing: every bad item is named. Readings already stored change nothing.
    """

    def load(paths: Sequence[Path], report: Report) -> None:
        rows = (Row("readings", number, item, report.problems) for number, item in enumerate(items, 1))
        store_readings(chunks(rows, ROWS_AT_A_TIME), report)

    with rows_as_items("readings", FIELD_OF):
        return reported(run_import(load, (), dry_run=dry_run), dry_run)


@routes.post(
    "accounts/<int:account>/accept-last-reading", Scope.METERING, takes=LastReadingIn, gives=ReadingOut, status=201
)
def accept_last_reading(account: Account, reading: int) -> Reading:
    """Let a nearby reading, or the customer's own, stand for an ended account's last day."""
    if not (found := Reading.objects.filter(pk=reading).first()):
        raise Refused(_("That is not a current reading of this supply point."), field="reading")
    return readings.accept_final_reading(account=account, reading=found)


@routes.page("accounts/<int:account>/meter-changes", gives=MeterChangeOut)
def list_meter_changes(account: Account) -> QuerySet[Restart]:
    """List the replacements and rollovers at an account's supply point."""
    return Restart.objects.filter(supply=account.supply_id)


@routes.post(
    "accounts/<int:account>/meter-replacements", Scope.METERING, takes=ReplacementIn, gives=MeterChangeOut, status=201
)
def replace_meter(account: Account, day: date, **counts: int) -> Restart:
    """Record a new meter, with the old one's last counts and the new one's first."""

    def counts_of(meter: str, as_at: date) -> Counts:
        try:
            others = (counts.get(f"{meter}_{name}") for name in ("night", "reactive"))
            return readings.counts_for(account, counts[f"{meter}_day"], *others, day=as_at)
        except Refused as refusal:
            raise Refused(str(refusal), field=f"{meter}_{refusal.field}".removesuffix("_wh")) from None

    return readings.replace_meter(account=account, day=day, old=counts_of("old", day - DAY), new=counts_of("new", day))


@routes.post(
    "accounts/<int:account>/meter-rollovers", Scope.METERING, takes=RolloverIn, gives=MeterChangeOut, status=201
)
def record_rollover(account: Account, **given: Any) -> Restart:
    """Record that a register passed its last digit and began again."""
    return readings.record_rollover(account=account, **given)
