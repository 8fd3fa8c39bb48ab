"""Commands that print a table."""

import sys
from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from io import TextIOWrapper
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import Any

from revma.core.command import RevmaCommand
from revma.core.refusals import Refused
from revma.tables import write_table


def expect_writable(path: Path) -> None:
    try:
        path.open("ab").close()
    except OSError as error:
        raise Refused(f"{path} cannot be written: {error.strerror}") from None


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
            expect_writable(output)
            # Drafted apart, so that an export that is refused leaves an earlier file as it was.
            with TemporaryFile() as draft:
                stream = draft if binary else TextIOWrapper(draft, "utf-8", newline="")
                self.write(stream, **options)
                stream.flush()
                draft.seek(0)
                with output.open("wb") as file:
                    copyfileobj(draft, file)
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
