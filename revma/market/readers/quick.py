"""A quicker way into the exchange's workbooks, which come by the hundred."""

import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from revma.tables import raw_sheets
from revma.tables.sources import RawRows
from revma.tables.workbooks import loaded_sheets

MOST_UNZIPPED = 4_000_000
DISTANT_CELL = re.compile(rb'<c[\s>/](?!r="[A-Z]\d{1,4}")')


def quick_sheets(path: Path) -> Iterator[tuple[str, RawRows]]:
    """As `raw_sheets`. Loading is several times faster than streaming, but only a compact sheet fits."""
    if _is_compact(path) and (sheets := loaded_sheets(path)):
        return ((sheet.name, sheet.rows()) for sheet in sheets)
    return raw_sheets(path)


def quick_rows(path: Path) -> RawRows:
    """The rows of the first sheet."""
    return next((rows for _, rows in quick_sheets(path)), iter(()))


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
