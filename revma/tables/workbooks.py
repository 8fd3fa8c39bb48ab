"""Workbooks that are read whole, by calamine: xls and ods, and an xlsx that its caller knows to be compact."""

import re
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import NamedTuple

from lxml import etree
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from revma.pricing.holds import gettext_noop
from revma.tables import limits
from revma.tables.kinds import Cell, marked
from revma.tables.numbers import unit_beside
from revma.tables.problems import BadFile
from revma.tables.xml import Element, iter_elements

DAMAGED = gettext_noop("The file is damaged, or is not a workbook. Save the table again as xlsx or CSV.")
LOCKED = gettext_noop("The workbook is locked with a password. Save a copy without one.")
TOO_MANY_CELLS = gettext_noop("A sheet spans more than the limit of %(limit)s cells for ods. Save it as xlsx or CSV.")

ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_ROWS_REPEATED, _COLUMNS_REPEATED = (f"{ODS_TABLE}number-{each}-repeated" for each in ("rows", "columns"))
_VALUE_TYPE = f"{_OFFICE}value-type"
_SPACES = re.compile(rb":c\s*=\s*[\"']([0-9]{1,20})")
_PERCENTAGE = "percentage"
_MOST_SHEETS = 100
"""The whole file is loaded again for each."""


class _Run(NamedTuple):
    """Rows that show the same units in the same columns."""

    rows: range
    units: list[tuple[range, str]]


OdsUnits = dict[str, Sequence[_Run]]


@dataclass(frozen=True, slots=True)
class LoadedSheet:
    path: Path
    name: str
    delimiter: str = ""
    hidden: bool = False
    units: Sequence[_Run] = ()

    def ends_abruptly(self) -> bool:
        return False

    def rows(self, last: int = 0) -> Generator[tuple[int, list[Cell]], None, None]:
        with _opened(self.path) as book:
            rows = book.get_sheet_by_name(self.name).to_python(skip_empty_area=False)
        _mark(rows, self.units)
        for number, cells in enumerate(rows, 1):
            if any(cell != "" for cell in cells[limits.COLUMNS :]):
                raise BadFile(limits.TOO_MANY_COLUMNS, number=number, limit=limits.COLUMNS)
            if any(cell != "" for cell in cells):
                yield number, cells


def loaded_sheets(path: Path, hidden: bool = False, units: OdsUnits | None = None) -> list[LoadedSheet]:
    limits.check_file(path, limits.IN_MEMORY_BYTES)
    with _opened(path) as book:
        sheets = [
            LoadedSheet(path, each.name, "", each.visible != SheetVisibleEnum.Visible, (units or {}).get(each.name, ()))
            for each in book.sheets_metadata
            if each.typ == SheetTypeEnum.WorkSheet
        ]
    if len(sheets) > _MOST_SHEETS:
        raise BadFile(limits.TOO_MANY_SHEETS, limit=_MOST_SHEETS)
    return [sheet for sheet in sheets if hidden or not sheet.hidden]


def check_ods(content: bytes) -> OdsUnits:
    """One line of ods can repeat a cell a billion times, and calamine ends the process when it runs out of memory.

    It does not tell what a number is formatted as either, so that is noted on the way.
    """
    number = width = cells = spanned = blank = 0
    characters = sum(map(int, _SPACES.findall(content)))
    units: OdsUnits = {}
    runs: list[_Run] = []
    for element in iter_elements(content, ("table", "table-row")):
        if element.tag.endswith("table"):
            units[element.get(f"{ODS_TABLE}name", "")], runs = runs, []
            cells += spanned
            number = width = spanned = 0
            continue
        height = max(1, int(element.get(_ROWS_REPEATED, "1")))
        number += height
        at, last, shown = 0, 0, []
        for cell in element:
            across = max(1, int(cell.get(_COLUMNS_REPEATED, "1")))
            at += across
            if len(cell) or any("value" in str(name) or "formula" in str(name) for name in cell.attrib):
                last = at
                if across * height > 1:
                    characters += across * height * _length(cell)
                if unit := _unit(cell):
                    shown.append((range(at - across, at), unit))
        if shown and runs and (runs[-1].rows.stop, runs[-1].units) == (number - height, shown):
            runs[-1] = _Run(range(runs[-1].rows.start, number), shown)
        elif shown:
            runs.append(_Run(range(number - height, number), shown))
        if (blank := blank + (-1 if last else 1)) > limits.BLANK_ROWS:
            raise BadFile(limits.TOO_MANY_BLANK_ROWS, limit=limits.BLANK_ROWS)
        width = max(width, last)
        spanned = number * width if last else spanned
        if cells + spanned > limits.ODS_CELLS:
            raise BadFile(TOO_MANY_CELLS, limit=limits.ODS_CELLS)
        if characters > limits.IN_MEMORY_BYTES:
            raise BadFile(limits.TOO_LARGE_UNZIPPED, limit=limits.IN_MEMORY_BYTES // limits.MB)
    return units


def _length(cell: Element) -> int:
    xml = etree.tostring(cell)
    return (
        len(cell.get(f"{_OFFICE}string-value", ""))
        + sum(map(len, cell.itertext()))
        + sum(map(int, _SPACES.findall(xml)))
    )


def _unit(cell: Element) -> str:
    kind = cell.get(_VALUE_TYPE)
    if kind == "float":
        shown = (cell[0].text or "0") if len(cell) else "0"
        unit = None if shown[-1].isdigit() else unit_beside(shown)
        return unit.text if unit and unit.measure else ""
    return _PERCENTAGE if kind == "percentage" else cell.get(f"{_OFFICE}currency", "") if kind == "currency" else ""


def _mark(rows: list[list[Cell]], runs: Iterable[_Run]) -> None:
    for run in runs:
        for cells, (places, unit) in product(rows[run.rows.start : run.rows.stop], run.units):
            kind, scale = (marked("%"), 100) if unit == _PERCENTAGE else (marked(unit), 1)
            for at in places:
                if at < len(cells) and isinstance(value := cells[at], float):
                    cells[at] = kind(value * scale)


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
