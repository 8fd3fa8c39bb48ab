from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from typing import Any

from revma.accounting.models.operators import Charge, OperatorDifference
from revma.accounting.operators.differences import ALL, HEADER, differences, table_rows, why_out_of_date
from revma.core.command import month
from revma.core.exporting import TableCommand


class Command(TableCommand):
    help = "List where the operators' charges differ from what was billed, largest first."
    header = HEADER

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        kinds = [*OperatorDifference.Kind.values, ALL]
        parser.add_argument("--month", type=month, metavar="YYYY-MM", help="only those with a day in this month")
        parser.add_argument("--charge", choices=Charge.values, default="")
        parser.add_argument("--kind", choices=kinds, default="", help="without it, all that are true differences")

    def rows(self, **options: Any) -> Iterable[Sequence[Any]]:
        if stale := why_out_of_date():
            self.stderr.write(f"Warning: {stale} Run compare_operator_charges.", self.style.WARNING)
        return table_rows(differences(kind=options["kind"], charge=options["charge"], month=options["month"]))
