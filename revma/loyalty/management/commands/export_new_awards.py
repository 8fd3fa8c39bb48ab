from argparse import ArgumentParser
from collections.abc import Iterable
from typing import Any

from revma.core.command import add_business_date
from revma.core.exporting import TableCommand
from revma.core.refusals import NothingToDo, Refused
from revma.loyalty.awards import AWARD_FILE_HEADER, award_file_rows
from revma.loyalty.models import AwardFile


class Command(TableCommand):
    help = "Print the file for the loyalty scheme: the awards that no earlier file has had."
    header = AWARD_FILE_HEADER

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add_business_date(parser)
        parser.add_argument("--again", type=int, metavar="NUMBER", help="print an earlier file once more")

    def rows(self, **options: Any) -> Iterable[tuple[Any, ...]]:
        if (number := options["again"]) is None:
            try:
                file = self.act("make_award_file", {"on": options["on"]}).result
            except NothingToDo:
                file = None
        elif not (file := AwardFile.objects.filter(pk=number).first()):
            raise Refused(f"There is no file of awards with number {number}.")
        self.stderr.write(f"File number {file.pk}." if file else "There are no new awards.", style_func=str)
        return award_file_rows(file) if file else ()
