from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from revma.billing.models import Bill
from revma.core.command import RevmaCommand
from revma.core.refusals import Refused
from revma.documents.management.options import add_period, period_in
from revma.documents.ubl.exporting import Summary, ubl_of
from revma.documents.ubl.packing import into_folder


class Command(RevmaCommand):
    help = "Write business and public customers' bills, chosen by issue date, as Peppol BIS 3 UBL. Nothing is sent."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_period(parser)
        parser.add_argument("--output", type=Path, required=True, metavar="FOLDER", help="made if it is not there")
        parser.add_argument("--without-mark", action="store_true", help="only the documents that have no MARK yet")

    def handle(self, *, output: Path, without_mark: bool, **options: Any) -> None:
        summary, bills = Summary(), Bill.objects.issued_in(period_in(options))
        for outcome in into_folder(output, ubl_of(bills, only_without_mark=without_mark)):
            summary.add(outcome)
            if outcome.remark:
                self.stderr.write(f"{outcome.number}: {outcome.remark}", None if outcome.failed else self.style.WARNING)
        self.stdout.write(str(summary))
        if summary.without_mark:
            self.stdout.write("A file with no MARK says so in its note. Export again after import_marks.")
        if summary.failed:
            raise Refused("Some bills could not be written. Each is named above, with its cause.")
