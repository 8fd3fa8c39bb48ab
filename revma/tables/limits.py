"""How much a file may hold. Each limit is far above real use, and is checked before the work that it guards."""

import stat
from pathlib import Path

from revma.pricing.holds import gettext_noop
from revma.tables.problems import BadFile

MB = 1024 * 1024

FILE_BYTES = 2048 * MB
UNZIPPED_BYTES = 4096 * MB
IN_MEMORY_BYTES = 256 * MB
"""For what cannot be streamed: an xls or ods file, a workbook's shared texts, XML that is parsed whole."""
ODS_CELLS = 5_000_000
LINE_BYTES = 1 * MB
ROWS = 20_000_000
CELLS = 250_000_000
BLANK_ROWS = 1_100_000
"""Beyond one for each row that holds something. A spreadsheet may save all of its 1,048,576."""
EMPTY_ELEMENTS = 3_000_000
"""In a workbook: rows, cells and the like that hold nothing, beyond ten for each cell that holds something."""
ZIP_RATIO = 100
ODS_ZIP_RATIO = 250
"""Its XML is wordier, and does not number its cells."""
ANY_RATIO_BYTES = 8 * MB
"""A workbook that unzips to no more than this may be packed as tightly as it likes."""
PART_BYTES = 16 * MB
"""A workbook's styles, and its lists of sheets and parts."""
SHEETS = 5_000
ROWS_NOT_DATA = 60_000
"""Bad rows, totals and notes, beyond one for each good row."""
COLUMNS = 1_000
CELL_CHARACTERS = 32_767
ROWS_ABOVE_HEADER = 100
CELLS_ABOVE_HEADER = 3_000
XML_DEPTH = 64
XML_ELEMENTS_IN_MEMORY = 3_000_000
XML_ATTRIBUTES_IN_MEMORY = 1_000_000

TOO_LARGE = gettext_noop("The file is larger than the limit of %(limit)s MB. Split it.")
TOO_LARGE_UNZIPPED = gettext_noop("Unzipped, the workbook is larger than the limit of %(limit)s MB. Split it.")
TOO_MANY_ROWS = gettext_noop("The file has more than the limit of %(limit)s rows. Split it.")
TOO_MANY_NOT_DATA = gettext_noop(
    "More than %(limit)s rows cannot be read as data, so the rest of the file was not read."
)
TOO_MANY_CELLS = gettext_noop("The file has more than the limit of %(limit)s cells. Split it.")
TOO_MANY_BLANK_ROWS = gettext_noop("The file has more than the limit of %(limit)s blank rows. Delete them.")
TOO_MANY_EMPTY_CELLS = gettext_noop(
    "The workbook has more than the limit of %(limit)s empty rows and cells. Delete them, or save it as CSV."
)
TOO_TIGHTLY_PACKED = gettext_noop(
    "The workbook unzips to more than the limit of %(limit)s times its size, as no table of data does."
)
TOO_MANY_SHEETS = gettext_noop("The workbook has more than the limit of %(limit)s sheets. Split it.")
ROW_TOO_LONG = gettext_noop("Row %(number)s has more text than the limit of %(limit)s MB.")
TOO_MANY_COLUMNS = gettext_noop("Row %(number)s has more than the limit of %(limit)s columns.")
CELL_TOO_LONG = gettext_noop("Row %(number)s has a cell longer than the limit of %(limit)s characters.")
LINE_TOO_LONG = gettext_noop("The file has a line longer than the limit of %(limit)s MB, so it is not a table.")
MISSING = gettext_noop("There is no such file.")
NOT_A_FILE = gettext_noop("This is a folder or a device, not a file.")
UNREADABLE = gettext_noop("The file cannot be read: %(reason)s.")
EMPTY = gettext_noop("The file is empty.")


def check_file(path: Path, most_bytes: int) -> None:
    """Refuse anything but a readable, ordinary file with something in it, of at most this size."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise BadFile(NOT_A_FILE)
        path.open("rb").close()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise BadFile(MISSING) from None
    except OSError as error:
        raise BadFile(UNREADABLE, reason=error.strerror) from error
    check_size(status.st_size, most_bytes)


def check_size(size: int, most_bytes: int) -> None:
    if not size:
        raise BadFile(EMPTY)
    if size > most_bytes:
        raise BadFile(TOO_LARGE, limit=most_bytes // MB)
