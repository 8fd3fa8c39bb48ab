from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from revma.core.exporting import TableCommand
from revma.core.refusals import Refused
from revma.documents.management.options import whole_file
from revma.documents.statements import statement_pdf
from revma.payments.groups.reading import TABLE_HEADER, table_of
from revma.payments.models import GroupStatement


class Command(TableCommand):
    help = "Print a group's statement as a table whose amounts add up to the amount to pay, or write it as a PDF."
    header = TABLE_HEADER
    formats = (*TableCommand.formats, "pdf")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", metavar="NUMBER")
        super().add_arguments(parser)

    def handle(self, *, output: Path | None, **options: Any) -> None:
        if not (statement := GroupStatement.objects.filter(number=options["number"]).first()):
            raise Refused(f"There is no group statement {options['number']}.")
        if options["format"] != "pdf":
            super().handle(output=output, statement=statement, **options)
            return
        with whole_file(output := output or Path(f"{statement}.pdf")) as file:
            file.write(statement_pdf(statement))
        if str(output) != "-":
            self.stdout.write(f"Wrote {output}.")

    def rows(self, **options: Any) -> Iterator[tuple[Any, ...]]:
        return table_of(options["statement"])
