"""A quicker way into the exchange's workbooks, which come by the hundred."""

import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from revma.tables import Cell, raw_rows
from revma.tables.workbooks import loaded_sheets

MOST_UNZIPPED = 4_000_000
DISTANT_CELL = re.compile(rb'<c[\s>/](?!r="[A-Z]\d{1,4}")')


def quick_rows(path: Path) -> Iterator[tuple[int, list[Cell]]]:
    """The rows of the first sheet. Loading is several times faster than streaming, but only a compact sheet fits."""
    if _is_compact(path) and (sheets := loaded_sheets(path)):
        return sheets[0].rows()
    return raw_rows(path)


def _is_compact(path: Path) -> bool:
    """Whether this is a small xlsx with every cell inside A1:Z9999."""
    try:
        with ZipFile(path) as book:
            if sum(part.file_size for part in book.infolist()) > MOST_UNZIPPED:
                return False
            sheets = [book.read(name) for name in book.namelist() if re.fullmatch(r"xl/worksheets/\w+\.xml", name)]
    except (BadZipFile, zlib.error, EOFError, RuntimeError, OSError):
        return False
    return len(sheets) == 1 and b"<sheetData>" in sheets[0] and not DISTANT_CELL.search(sheets[0])
