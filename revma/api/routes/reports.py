from decimal import Decimal
from functools import partial
from typing import Any

from django.http import FileResponse
from rest_framework import serializers

from revma.api.downloads import CSV, XLSX, text_download, written_download
from revma.api.fields import DatedIn, Day, Whole
from revma.api.operations import Routes
from revma.api.paging import LARGEST_SIZE, USUAL_SIZE
from revma.api.showing import Euros, Figure, Kwh, Output
from revma.insight.reports import REPORTS, Column, Page, make_report
from revma.insight.reports.table import SUMMED

routes = Routes("Reports", "Tables for the accountant and the regulator, in the language of `Accept-Language`.")

NAMES = {"report": list(REPORTS)}
KINDS = {"text": "text", "date": "date", "number": "number", "count": "count", "cents": "euros", "wh": "kwh"}
QUANTITIES = {"cents": Euros(), "wh": Kwh()}


class ReportSummaryOut(Output):
    name = serializers.CharField()
    title = serializers.CharField()
    covers = serializers.ChoiceField(
        sorted({report.covers for report in REPORTS.values()}),
        help_text="A `period`; the one `day` `last_day`; the days `ahead`; or the `month` or `year` of `last_day`.",
    )


class ReportsOut(Output):
    results = ReportSummaryOut(many=True)


class ReportColumnOut(Output):
    key = serializers.CharField()
    title = serializers.CharField()
    kind = serializers.ChoiceField(list(KINDS.values()), help_text="A `count` is an integer; the rest are strings.")


class ReportOut(Output):
    name = serializers.CharField()
    title = serializers.CharField()
    first_day = serializers.DateField(allow_null=True, help_text="Null for a report of one day.")
    last_day = serializers.DateField()
    columns = ReportColumnOut(many=True)
    rows = serializers.ListField(child=serializers.DictField(), help_text="Each by the columns' keys.")
    more = serializers.BooleanField(help_text="Whether there are rows after these.")
    totals = serializers.DictField(help_text="Of every row of the report, for the columns that add up.")
    notes = serializers.ListField(child=serializers.CharField())


class ReportIn(DatedIn):
    first_day = Day(required=False, help_text="Each report has its usual days.")
    last_day = Day(required=False)


class ReportPageIn(ReportIn):
    offset = Whole(0, default=0, help_text="How many rows to pass over.")
    limit = Whole(1, LARGEST_SIZE, default=USUAL_SIZE)


def _cell(column: Column, value: Any) -> str | int | None:
    if value is None:
        return None
    if column.kind in QUANTITIES:
        return str(QUANTITIES[column.kind].to_representation(value))
    if column.kind == "count":
        return int(value)
    return Figure().to_representation(value) if isinstance(value, Decimal) else str(value)


def _shown(page: Page) -> dict[str, Any]:
    def cells(row: Any) -> list[tuple[Column, Any]]:
        return [(column, _cell(column, value)) for column, value in zip(page.columns, row, strict=True)]

    return {name: getattr(page, name) for name in ("name", "title", "first_day", "last_day", "more", "notes")} | {
        "columns": [{"key": each.key, "title": each.label, "kind": KINDS[each.kind]} for each in page.columns],
        "rows": [{column.key: value for column, value in cells(row)} for row in page.rows],
        "totals": {column.key: value for column, value in cells(page.totals) if column.kind in SUMMED},
    }


@routes.get("reports", gives=ReportsOut)
def list_reports() -> dict[str, Any]:
    """List the reports that there are."""
    return {"results": [{"name": name, "title": each.title, "covers": each.covers} for name, each in REPORTS.items()]}


@routes.get("reports/<slug:report>", choices=NAMES, takes=ReportPageIn, gives=ReportOut)
def get_report(report: str, offset: int, limit: int, **days: Any) -> dict[str, Any]:
    """Show some of a report's rows, with the totals of them all.

    Each page is worked out afresh, so download a long report instead.
    """
    return _shown(make_report(name=report, **days).page(offset=offset, limit=limit))


@routes.get("reports/<slug:report>/csv", choices=NAMES, takes=ReportIn, produces=CSV)
def get_report_csv(report: str, **days: Any) -> FileResponse:
    """Download a whole report as CSV, with the totals last."""
    table = make_report(name=report, **days)
    return text_download(f"{report}-{table.last_day}.csv", CSV, table.write)


@routes.get("reports/<slug:report>/xlsx", choices=NAMES, takes=ReportIn, produces=XLSX)
def get_report_xlsx(report: str, **days: Any) -> FileResponse:
    """Download a whole report as a workbook, with the totals last."""
    table = make_report(name=report, **days)
    return written_download(f"{report}-{table.last_day}.xlsx", XLSX, partial(table.write, format="xlsx"))
