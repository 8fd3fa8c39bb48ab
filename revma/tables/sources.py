"""Opens a file by what it holds, whatever its name says, and gives its rows."""

from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import Protocol

from revma.pricing.holds import gettext_noop
from revma.tables import limits
from revma.tables.delimited import readings
from revma.tables.kinds import Cell
from revma.tables.problems import BadFile
from revma.tables.workbooks import loaded_sheets
from revma.tables.xlsx import Book

NO_SHEET = gettext_noop("The workbook has no sheet named “%(name)s”.")

ZIP = b"PK\x03\x04"
OLD_OFFICE = b"\xd0\xcf\x11\xe0"
SURE = 10_000
"""A merit that no other way of splitting needs to be tried against."""

RawRows = Iterator[tuple[int, list[Cell]]]


class Sheet(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def delimiter(self) -> str:
        """Empty in a workbook."""

    @property
    def hidden(self) -> bool: ...

    def rows(self, last: int = 0) -> Generator[tuple[int, list[Cell]], None, None]:
        """The rows that are not empty, with their numbers, from the top on each call. It may stop after `last`."""

    def ends_abruptly(self) -> bool:
        """Whether it is a text file with no line end after its last row."""


def open_sheets(path: Path, merit: Callable[[Sheet], int] = lambda sheet: 0, *, hidden: bool = False) -> list[Sheet]:
    """A workbook's visible sheets, or a text file as one sheet, split in the way that has most merit."""
    limits.check_file(path, limits.FILE_BYTES)
    with path.open("rb") as stream:
        signature = stream.read(4)
    book = Book(path)
    if signature == ZIP and (streamed := book.sheets(hidden)) is not None:
        return [*streamed]
    if signature in (ZIP, OLD_OFFICE):
        return [*loaded_sheets(path, hidden, book.ods_units)]
    ways, merits = readings(path), []
    for way in ways:
        merits.append(merit(way))
        if merits[-1] >= SURE:
            break
    return [ways[merits.index(max(merits))]]


def raw_sheets(path: Path | str) -> Iterator[tuple[str, RawRows]]:
    """The name and rows of each visible sheet. A text file is one sheet without a name."""
    for sheet in open_sheets(Path(path)):
        yield sheet.name, sheet.rows()


def raw_rows(path: Path | str, sheet: str | None = None) -> RawRows:
    """The rows that are not empty, with their numbers, of the named sheet or else the first. Raises `BadFile`."""
    for name, rows in raw_sheets(path):
        if sheet in (None, name):
            yield from rows
            return
    raise BadFile(limits.EMPTY) if sheet is None else BadFile(NO_SHEET, name=sheet)
