"""What this app's commands share: a span of days, and a file to write."""

import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from shutil import copyfileobj
from tempfile import TemporaryFile
from typing import IO, Any

from revma.core.command import day, month
from revma.core.refusals import Refused
from revma.pricing.period import Period


def add_period(parser: ArgumentParser) -> None:
    parser.add_argument("--month", type=month, metavar="YYYY-MM", help="only this month")
    parser.add_argument("--since", type=day, metavar="DAY", help="from this day on")
    parser.add_argument("--through", type=day, metavar="DAY", help="up to and including this day")


def period_in(options: dict[str, Any]) -> Period:
    period = Period.inclusive(options["since"] or date.min, options["through"])
    if options["month"]:
        period &= Period.month_of(options["month"])
    if not period:
        raise Refused("These dates leave no days between them.")
    return period


@contextmanager
def whole_file(output: Path | None) -> Iterator[IO[bytes]]:
    """Nothing reaches the file, or standard output, unless all of it was made."""
    with TemporaryFile() as draft:
        yield draft
        draft.seek(0)
        if output is None or str(output) == "-":
            copyfileobj(draft, sys.stdout.buffer)
            return
        try:
            with output.open("wb") as file:
                copyfileobj(draft, file)
        except OSError as error:
            raise Refused(f"{output} cannot be written: {error.strerror}") from None
