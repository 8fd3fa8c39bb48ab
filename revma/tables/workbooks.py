"""Workbooks that are read whole, by calamine: xls and ods, and an xlsx that its caller knows to be compact."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from revma.pricing.holds import gettext_noop
from revma.tables import limits
from revma.tables.kinds import Cell
from revma.tables.problems import BadFile
from revma.tables.xml import iter_elements

DAMAGED = gettext_noop("The file is damaged, or is not a workbook. Save the table again as xlsx or CSV.")
LOCKED = gettext_noop("The workbook is locked with a password. Save a copy without one.")
TOO_MANY_CELLS = gettext_noop("A sheet spans more than the limit of %(limit)s cells for ods. Save it as xlsx or CSV.")

ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


@dataclass(frozen=True, slots=True)
class LoadedSheet:
    path: Path
    name: str
    delimiter: str = ""
    hidden: bool = False

    def ends_abruptly(self) -> bool:
        return False

    def rows(self, last: int = 0) -> Generator[tuple[int, list[Cell]], None, None]:
        with _opened(self.path) as book:
            rows = book.get_sheet_by_name(self.name).to_python(skip_empty_area=False)
        for number, cells in enumerate(rows, 1):
            if any(cell != "" for cell in cells[limits.COLUMNS :]):
                raise BadFile(limits.TOO_MANY_COLUMNS, number=number, limit=limits.COLUMNS)
            if any(cell != "" for cell in cells):
                yield number, cells


def loaded_sheets(path: Path, hidden: bool = False) -> list[LoadedSheet]:
    limits.check_file(path, limits.IN_MEMORY_BYTES)
    with _opened(path) as book:
        return [
            LoadedSheet(path, sheet.name, hidden=sheet.visible != SheetVisibleEnum.Visible)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet and (hidden or sheet.visible == SheetVisibleEnum.Visible)
        ]


def check_ods(content: bytes) -> None:
    """One line of ods can repeat a cell a billion times, and calamine ends the process when it runs out of memory."""
    number = width = 0
    for element in iter_elements(content, ("table", "table-row")):
        if element.tag.endswith("table"):
            number = width = 0
            continue
        number += max(1, int(element.get(f"{ODS_TABLE}number-rows-repeated", "1")))
        at = last = 0
        for cell in element:
            at += max(1, int(cell.get(f"{ODS_TABLE}number-columns-repeated", "1")))
            if len(cell) or any("value" in str(name) or "formula" in str(name) for name in cell.attrib):
                last = at
        width = max(width, last)
        if last and number * width > limits.ODS_CELLS:
            raise BadFile(TOO_MANY_CELLS, limit=limits.ODS_CELLS)


@contextmanager
def _opened(path: Path) -> Iterator[CalamineWorkbook]:
    try:
        # Given a stream, calamine goes by the content and not by the file's extension.
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            yield book
    except PasswordError as error:
        raise BadFile(LOCKED) from error
    except BaseException as error:
        # A Rust panic is no Exception, and its class cannot be imported.
        if isinstance(error, CalamineError | ValueError) or type(error).__name__ == "PanicException":
            raise BadFile(DAMAGED) from error
        raise
