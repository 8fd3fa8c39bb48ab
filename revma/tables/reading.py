"""The one reader behind every import of a table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path

from revma.pricing.holds import gettext_noop
from revma.tables import limits
from revma.tables.asides import Asides, tell
from revma.tables.body import BEYOND_HEADER, CUT_SHORT, LONGEST_FOOTER, NOTHING_KEPT, Body
from revma.tables.cells import text
from revma.tables.columns import Column, Row
from revma.tables.dates import MONTHS
from revma.tables.folding import fold
from revma.tables.footers import is_plain_total
from revma.tables.headers import Header, find_header
from revma.tables.problems import BadFile, Faults, Problems
from revma.tables.sources import SURE, Sheet, open_sheets
from revma.tables.values import BLANK, REMEMBERED

__all__ = [
    "BEYOND_HEADER",
    "BLANK",
    "CUT_SHORT",
    "LONGEST_FOOTER",
    "NOTHING_KEPT",
    "NO_HEADER",
    "REMEMBERED",
    "Faults",
    "has_columns",
    "read_table",
]

NO_HEADER = gettext_noop("No header was found. The table needs a row that names these columns: %(names)s.")
_NO_ROWS = gettext_noop("The table has a header, but no rows of data.")
_HIDDEN = gettext_noop("The sheet “%(name)s” is hidden, and was not read.")
_OTHER_SHEET = gettext_noop("The sheet “%(name)s” does not have the table's header, and was not read.")
_OTHER_HEADER = gettext_noop("The sheet “%(name)s” looks like the table, but has another header, and was not read.")
_GOES_ON = gettext_noop("The sheet “%(name)s” has no header, and was read under that of “%(first)s”.")
_MAY_GO_ON = gettext_noop(
    "The sheet “%(name)s” has rows like the table's, but no header. Give it the header to have it read, or hide it."
)
_OTHER_COLUMNS = gettext_noop(
    "The sheet “%(name)s” has values like the table's in other columns, and was not read. "
    "Give it the header to have it read, or hide it."
)
_SEVERAL = gettext_noop("These sheets were all read: %(names)s. Hide any that should not be.")

_ROWS_TRIED = 20
_SHEETS_NAMED = 40
_FULL_SHEETS = (65_536, 1_048_576)
_CONTINUED = re.compile(r"\b(?:cont|continued|συνεχεια)\b")


def read_table(
    path: Path | str, columns: Sequence[Column], problems: Problems, *, keep: Mapping[str, str] | None = None
) -> Iterator[Row]:
    """The good rows of a file. Everything wrong with it, or with its other rows, is added to `problems`.

    `keep` maps a header to the text, or the first words of the text, that a row must have under it to be read.
    """
    path = Path(path)
    try:
        yield from _File(path, columns, problems, keep or {}).rows()
    except BadFile as error:
        problems.add(path.name, None, "", error.message, **error.facts)
    except OSError as error:
        problems.add(path.name, None, "", limits.UNREADABLE, reason=error.strerror)


def has_columns(path: Path | str, columns: Sequence[Column]) -> bool:
    """Whether the file is a table with every required column."""
    try:
        return any(header.complete for _, header in _headers(Path(path), columns) if header)
    except (BadFile, OSError):
        return False


def _headers(path: Path, columns: Sequence[Column]) -> list[tuple[Sheet, Header | None]]:
    """Each sheet, with the row of it that comes nearest to this table's header."""

    def header_of(sheet: Sheet) -> Header | None:
        with closing(sheet.rows(limits.ROWS_ABOVE_HEADER + 1)) as rows:
            return find_header(rows, columns)

    def columns_found(sheet: Sheet) -> int:
        try:
            header = header_of(sheet)
        except BadFile:
            return 0
        return 0 if not header else SURE if header.complete and len(header.places) > 1 else len(header.places)

    sheets = open_sheets(path, columns_found, hidden=True)
    return [(sheet, None if sheet.hidden else header_of(sheet)) for sheet in sheets]


class _File:
    """Decides what becomes of each sheet."""

    def __init__(self, path: Path, columns: Sequence[Column], problems: Problems, keep: Mapping[str, str]) -> None:
        self.path, self.name, self.columns, self.problems = path, path.name, columns, problems
        # The space keeps a filter's name apart from a column of the same name.
        self.filters = {f"{name} ": wanted for name, wanted in keep.items()}
        self.sought = [*columns, *(Column(name, text(), required=True) for name in self.filters)]
        self.asides = Asides(path.name, problems)

    def rows(self) -> Iterator[Row]:
        sheets, before = _headers(self.path, self.sought), self.problems.count
        headed = [(sheet, header) for sheet, header in sheets if header]
        if not headed:
            names = [each.name.strip() for each in self.sought if each.required] or [each.name for each in self.columns]
            raise BadFile(NO_HEADER, names=", ".join(names))
        complete = [sheet for sheet, header in headed if header.is_meant_for(self.sought)]
        tables = complete or [max(headed, key=lambda table: len(table[1].places))[0]]
        read = set(map(id, tables))
        model = self._body(self.name, *next(pair for pair in headed if pair[0] is tables[0]))
        last: Body | None = None
        converted: dict[str, str] = {}
        taken: list[str] = []
        for sheet, header in sheets:
            file = self.name if sheet is tables[0] else f"{self.name} [{sheet.name}]"
            body = None
            if sheet.hidden:
                self.problems.remark(self.name, None, "", _HIDDEN, name=sheet.name)
            elif not header or id(sheet) not in read:
                body = self._going_on(file, sheet, header, last or model, last is not None) if complete else None
            elif objections := header.objections(self.sought):
                tell(self.problems.add, file, header.number, objections)
            else:
                body = model if sheet is tables[0] else self._body(file, sheet, header)
            if body:
                yield from body.rows(converted)
                body.header.doubt_left_out(self.columns, file, self.problems)
                last = body
                taken.append(f"“{sheet.name}”")
        if len(taken) > 1:
            listed = ", ".join(taken[:_SHEETS_NAMED]) + "…" * (len(taken) > _SHEETS_NAMED)
            self.problems.remark(self.name, None, "", _SEVERAL, names=listed)
        self.asides.close()
        if not self.asides.totals.rows and self.problems.count == before:
            self.problems.doubt(self.name, None, "", _NO_ROWS)

    def _body(self, file: str, sheet: Sheet, header: Header) -> Body:
        return Body(file, sheet, header, self.columns, self.filters, self.asides)

    def _going_on(self, file: str, sheet: Sheet, nearest: Header | None, model: Body, is_after: bool) -> Body | None:
        """A sheet without the header is read under the one before only if it surely goes on from it."""
        with closing(sheet.rows(limits.ROWS_ABOVE_HEADER + _ROWS_TRIED)) as rows:
            top = [row for row in islice(rows, _ROWS_TRIED) if not is_plain_total(row[1])]
        header = replace(model.header, number=0, above=[])
        body = Body(file, sheet, header, self.columns, self.filters, self.asides, model.measures.carried_on())
        is_data, facts = body.data_among(top), {"name": sheet.name}
        # A row of several cells above the first row of data is a header of its own.
        has_header = any(is_data) and any(len(each) - each.count("") > 1 for _, each in top[: is_data.index(True)])
        if has_header or (nearest and len(nearest.places) > len(nearest.missing)):
            self.problems.doubt(self.name, None, "", _OTHER_HEADER, **facts)
        elif is_after and is_data[:1] == [True] and _follows(sheet.name, model):
            self.problems.remark(self.name, None, "", _GOES_ON, first=model.sheet.name, **facts)
            return body
        elif any(is_data):
            self.problems.add(self.name, None, "", _MAY_GO_ON, **facts)
        elif any(body.has_values_of_data(cells) for _, cells in top):
            self.problems.doubt(self.name, None, "", _OTHER_COLUMNS, **facts)
        elif top or any(sheet.rows()):
            self.problems.remark(self.name, None, "", _OTHER_SHEET, **facts)
        return None


def _follows(name: str, earlier: Body) -> bool:
    """As `Sheet2` follows `Sheet1` and `February` follows `January`. `Cancelled` may be anything."""
    one, other = (re.sub(r"[\W\d_]+", "", fold(each)) for each in (name, earlier.sheet.name))
    is_numbered = one in (other, "sheet", "φυλλο") or {one, other} <= MONTHS.keys()
    return is_numbered or bool(_CONTINUED.search(fold(name))) or earlier.last_number in _FULL_SHEETS
