from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from revma.billing.models import Bill
from revma.core.command import RevmaCommand
from revma.documents.management.options import add_period, period_in, whole_file
from revma.documents.mydata.mapping import SHIPPED, current_mapping
from revma.documents.mydata.writing import write_mydata


class Command(RevmaCommand):
    help = "Print bills and cancellations, chosen by issue date, as myDATA XML. Nothing is sent to the tax authority."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_period(parser)
        parser.add_argument("--output", type=Path, metavar="FILE", help="write here instead of to standard output")
        parser.add_argument("--mapping", action="store_true", help="print the assumed mapping instead, to be confirmed")

    def handle(self, *, output: Path | None, mapping: bool, **options: Any) -> None:
        period = period_in(options)
        with whole_file(output) as file:
            if mapping:
                file.write(SHIPPED.read_bytes())
                return
            count = write_mydata(file, Bill.objects.filter(issued_on__gte=period.start, issued_on__lt=period.stop))
        assumed = " Some of the codes are assumed: see check --deploy." if current_mapping().still_assumed else ""
        self.stderr.write(f"Bills and cancellations written: {count}.{assumed}", style_func=str)
