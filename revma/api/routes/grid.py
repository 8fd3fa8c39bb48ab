from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.downloads import CSV, csv_download
from revma.api.fields import DatedIn, Day, OneOf, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Output, Record, results_of
from revma.grid import needs
from revma.grid.models import GridRequest, GridTable, Kind, State
from revma.grid.sending import HEADER, table_rows

routes = Routes("Grid operator", "Requests to ΔΕΔΔΗΕ, and the tables that carry them. Revma sends nothing itself.")


class GridRequestOut(Record):
    class Meta:
        model = GridRequest
        fields = [
            *("id", "account", "kind", "state", "reason", "raised_on", "wanted_on", "due_on"),
            *("sent_in", "recalled_in", "closed_on", "cause"),
        ]


class GridTableOut(Record):
    class Meta:
        model = GridTable
        fields = ["id", "on"]


class GridAdviceOut(Output):
    account = serializers.IntegerField()
    kind = serializers.ChoiceField(Kind.choices)
    call_off = serializers.IntegerField(allow_null=True, help_text="The request to call off. Null: raise one.")
    why = serializers.CharField(allow_blank=True)


class GridRequestFilter(Paged):
    account = Whole()
    kind = OneOf(Kind)
    state = OneOf(State)
    due_to = Day(source="due_on__lte")


@routes.page("grid-requests", takes=GridRequestFilter, gives=GridRequestOut)
def list_grid_requests(**filters: Any) -> QuerySet[GridRequest]:
    """List requests to the grid operator."""
    return GridRequest.objects.filter(**filters)


@routes.get("grid-advice", takes=DatedIn, gives=results_of(GridAdviceOut))
def list_grid_advice(on: date) -> dict[str, Any]:
    """List the open requests that should be called off, and those that should be raised.

    It is worked out from the book, and comes whole.
    """
    stale = needs.overtaken(GridRequest.objects.all(), on)
    rows = [(each.account_id, each.kind, pk, stale[pk]) for pk, each in GridRequest.objects.in_bulk(stale).items()]
    rows += [(account.pk, kind, None, "") for account, kind in needs.needs(on)]
    return {"results": [dict(zip(("account", "kind", "call_off", "why"), row, strict=True)) for row in rows]}


routes.one("grid-requests/<int:grid_request>", "get_grid_request", "Show a request.", GridRequestOut)
routes.rows("grid-tables", "list_grid_tables", "List the tables made so far.", GridTable.objects.all(), GridTableOut)


@routes.get("grid-tables/<int:table>/csv", produces=CSV)
def get_grid_table_csv(table: GridTable) -> FileResponse:
    """Download a table, as it was made."""
    return csv_download(str(table), HEADER, table_rows(table))


answers(routes, GridRequest, gives=GridRequestOut)
answers(routes, GridTable, gives=GridTableOut)
