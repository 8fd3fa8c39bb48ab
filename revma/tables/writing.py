"""Writes tables in which text stays text when a spreadsheet opens them."""

import csv
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from typing import Any, Protocol

from revma.pricing.hours import ATHENS

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
SHEET_ROWS = 1_048_576
EXACT_DIGITS = 15
ROWS_MEASURED = 200


class Writable(Protocol):
    def write(self, content: Any, /) -> object: ...


def write_table(
    stream: Writable | Path | str, header: Sequence[str], rows: Iterable[Sequence[object]], format: str = "csv"
) -> None:
    """Write "csv" to a text stream, or "xlsx" to a binary stream or a path, a row at a time."""
    if format == "csv":
        writer = csv.writer(_UnixLines(stream))
        writer.writerows([_for_csv(value) for value in row] for row in chain([header], rows))
    elif format == "xlsx":
        from xlsxwriter import Workbook  # few commands need it, and it is slow to import

        with Workbook(stream, {"constant_memory": True, "use_zip64": True}) as book:
            _Sheets(book, header).write(rows)
    else:
        raise ValueError(f"Unknown table format: {format}")


class _UnixLines:
    """`csv` quotes a carriage return in a cell only if its own lines end in one, so they are changed afterwards."""

    def __init__(self, stream: Any) -> None:
        self.stream = stream

    def write(self, line: str) -> None:
        self.stream.write(line[:-2] + "\n")


def _for_csv(value: object) -> str:
    if value is None or isinstance(value, int | float | Decimal | date):
        return _plain(value)
    text = str(value)
    return f"'{text}" if text.startswith(FORMULA_STARTS) or text.lstrip().startswith(FORMULA_STARTS) else text


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else str(value)


class _Sheets:
    def __init__(self, book: Any, header: Sequence[str]) -> None:
        self.book = book
        self.header = header
        self.bold = book.add_format({"bold": True, "bottom": 1})
        self.day = book.add_format({"num_format": "dd/mm/yyyy"})
        self.moment = book.add_format({"num_format": "dd/mm/yyyy hh:mm"})
        self.decimals = {places: book.add_format({"num_format": "0." + "0" * places}) for places in range(1, 11)}

    def write(self, rows: Iterable[Sequence[object]]) -> None:
        rows = iter(rows)
        first = list(islice(rows, ROWS_MEASURED))
        widths = [
            min(60, 2 + max(len(_plain(row[at])) for row in (self.header, *first) if at < len(row)))
            for at in range(len(self.header))
        ]
        sheet, number = self._new_sheet(widths), 0
        for row in chain(first, rows):
            number += 1
            if number == SHEET_ROWS:
                sheet, number = self._new_sheet(widths), 1
            for at, value in enumerate(row):
                self._write_cell(sheet, number, at, value)

    def _new_sheet(self, widths: Sequence[int]) -> Any:
        sheet = self.book.add_worksheet()
        sheet.freeze_panes(1, 0)
        for at, (name, width) in enumerate(zip(self.header, widths, strict=True)):
            sheet.set_column(at, at, max(width, 10))
            _write_text(sheet, 0, at, str(name), self.bold)
        return sheet

    def _write_cell(self, sheet: Any, number: int, at: int, value: object) -> None:
        if isinstance(value, datetime):
            local = value.astimezone(ATHENS).replace(tzinfo=None) if value.tzinfo else value
            sheet.write_datetime(number, at, local, self.moment)
        elif isinstance(value, date):
            sheet.write_datetime(number, at, value, self.day)
        elif isinstance(value, int | float | Decimal) and not isinstance(value, bool) and _fits(value):
            places = -int(value.as_tuple().exponent) if isinstance(value, Decimal) else 0
            sheet.write_number(number, at, value, self.decimals.get(places))
        elif text := _plain(value):
            _write_text(sheet, number, at, text, None)


def _fits(value: int | float | Decimal) -> bool:
    return Decimal(value).is_finite() and abs(value) < 10**EXACT_DIGITS


def _write_text(sheet: Any, number: int, at: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such text for its own markup and copies it into the sheet unescaped.
        sheet.write_rich_string(number, at, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(number, at, text, style)
