"""Commands that print a table."""

import sys
from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import Any

from revma.core.command import RevmaCommand
from revma.core.refusals import Refused
from revma.tables import write_table


class TableCommand(RevmaCommand):
    header: Sequence[str]
    formats: Sequence[str] = ("csv", "xlsx")

    def rows(self, **options: Any) -> Iterable[Sequence[Any]]:
        raise NotImplementedError

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--format", choices=self.formats, default=self.formats[0])
        parser.add_argument("--output", type=Path, metavar="FILE", help="write here instead of to standard output")

    def handle(self, *, output: Path | None, **options: Any) -> None:
        binary = options["format"] == "xlsx"
        if output:
            try:
                file = output.open("wb") if binary else output.open("w", encoding="utf-8", newline="")
            except OSError as error:
                raise Refused(f"{output} cannot be written: {error.strerror}") from None
            with file:
                self.write(file, **options)
        elif not binary:
            self.stdout.ending = ""
            self.write(self.stdout, **options)
        elif sys.stdout.isatty():
            raise Refused("An xlsx file is not text. Name it with --output, or redirect it.")
        else:
            with TemporaryFile() as workbook:  # a zip needs to seek, and a pipe cannot
                self.write(workbook, **options)
                workbook.seek(0)
                copyfileobj(workbook, sys.stdout.buffer)

    def write(self, stream: Any, **options: Any) -> None:
        write_table(stream, self.header, self.rows(**options), options["format"])
