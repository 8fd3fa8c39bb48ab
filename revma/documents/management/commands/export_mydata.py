from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from revma.billing.models import Bill
from revma.core.command import RevmaCommand
from revma.core.refusals import Refused
from revma.documents.management.options import add_period, period_in, whole_file
from revma.documents.mydata.documents import MOST_DOCUMENTS
from revma.documents.mydata.mapping import SHIPPED, current_mapping, saved_version
from revma.documents.mydata.writing import write_mydata


class Command(RevmaCommand):
    help = "Print bills and cancellations, chosen by issue date, as myDATA XML. Nothing is sent to the tax authority."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_period(parser)
        parser.add_argument("--output", type=Path, metavar="FILE", help="write here instead of to standard output")
        parser.add_argument("--mapping", action="store_true", help="print the mapping instead, to be confirmed")

    def handle(self, *, output: Path | None, mapping: bool, **options: Any) -> None:
        period = period_in(options)
        if mapping:
            with whole_file(output) as file:
                file.write(saved.text.encode() if (saved := saved_version()) else SHIPPED.read_bytes())
            return
        bills = Bill.objects.issued_in(period)
        # Standard output, or a pipe, has no place beside it.
        parts = _Parts(output) if output and str(output) != "-" and (output.is_file() or not output.exists()) else None
        with parts.kept() if parts else ExitStack(), whole_file(output) as file:
            count = write_mydata(file, bills, parts.another if parts else None)
        assumed = " Some of the codes are assumed: see check --deploy." if current_mapping().still_assumed else ""
        remarks = [f"Bills and cancellations written: {count}.{assumed}"]
        if parts:
            remarks += parts.remarks()
        elif count > MOST_DOCUMENTS:
            remarks.append(f"The service takes {MOST_DOCUMENTS:,} documents at a time. Use --output to split them.")
        self.stderr.write("\n".join(remarks), style_func=str)


class _Parts:
    """The files beside the first. They are drafted in a folder there, and take their names once all are made."""

    def __init__(self, first: Path) -> None:
        self._first = first
        self._drafts: dict[Path, IO[bytes]] = {}
        self._folder: Path | None = None
        self._stack = ExitStack()

    @property
    def _next(self) -> Path:
        return self._first.with_name(f"{self._first.stem}.part{len(self._drafts) + 2}{self._first.suffix}")

    @contextmanager
    def kept(self) -> Iterator[None]:
        try:
            with self._stack:
                yield
                for path, draft in self._drafts.items():
                    draft.close()
                    Path(draft.name).replace(path)
        except OSError as error:
            raise Refused(f"{self._first} cannot be written: {error.strerror}") from None

    def another(self) -> IO[bytes]:
        if (path := self._next).is_dir():
            raise Refused(f"{path} cannot be written: it is a folder.")
        for earlier in self._drafts.values():
            earlier.close()
        self._folder = self._folder or Path(self._stack.enter_context(TemporaryDirectory(dir=path.parent)))
        self._drafts[path] = self._stack.enter_context((self._folder / path.name).open("wb"))
        return self._drafts[path]

    def remarks(self) -> Iterator[str]:
        if self._drafts:
            yield f"A file takes {MOST_DOCUMENTS:,} documents. The rest are in:"
            yield from map(str, self._drafts)
        if self._next.exists():
            yield f"Warning: {self._next} is left from an earlier export, and is no part of this one."
