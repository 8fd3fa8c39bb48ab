from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from typing import Any

from revma.core.exporting import TableCommand
from revma.core.refusals import Refused
from revma.grid.models import GridTable
from revma.grid.sending import HEADER, table_rows


class Command(TableCommand):
    help = "Write a table that send_grid_requests made for the grid operator."
    header = HEADER

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("number", type=int, nargs="?", help="the last part of its name (the latest)")

    def rows(self, **options: Any) -> Iterable[Sequence[Any]]:
        tables = GridTable.objects.order_by("pk")
        if not (table := (tables if options["number"] is None else tables.filter(pk=options["number"])).last()):
            raise Refused("There is no such table. Make one with send_grid_requests.")
        return table_rows(table)
