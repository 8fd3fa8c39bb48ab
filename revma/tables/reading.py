"""The one reader behind every import of a table."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path

from revma.pricing.holds import gettext_noop
from revma.tables import limits
from revma.tables.cells import text
from revma.tables.columns import Column, Row
from revma.tables.folding import fold
from revma.tables.footers import Verdict, judge
from revma.tables.headers import Header, find_header
from revma.tables.kinds import Cell, Family, as_text, shown, tidy
from revma.tables.measuring import measure, units_row
from revma.tables.problems import BadCell, BadFile, Fault, Problems
from revma.tables.sources import RawRows, Sheet, open_sheets
from revma.tables.survey import ColumnClues, Survey
from revma.tables.values import REMEMBERED, Reader

NO_HEADER = gettext_noop("No header was found. The table needs a row that names these columns: %(names)s.")
BEYOND_HEADER = gettext_noop(
    "The row has more cells than the header, from “%(value)s” on. A cell with “%(delimiter)s” in it needs quotes."
)
CUT_SHORT = gettext_noop("The row ends before this column, so the filter cannot tell whether it is wanted.")
NOTHING_KEPT = gettext_noop("No row matches the filter %(filter)s.")

LONGEST_FOOTER = 50

Faults = list[tuple[str, Fault]]


def read_table(
    path: Path | str, columns: Sequence[Column], problems: Problems, *, keep: Mapping[str, str] | None = None
) -> Iterator[Row]:
    """The good rows of a file. Everything wrong with it, or with its other rows, is added to `problems`.

    `keep` maps a header to the text, or the first words of the text, that a row must have under it to be read.
    """
    path = Path(path)
    # The space keeps a filter's name apart from a column of the same name.
    filters = {f"{name} ": wanted for name, wanted in (keep or {}).items()}
    sought = [*columns, *(Column(name, text(), required=True) for name in filters)]
    try:
        tables = _find_tables(path, sought)
        if not tables:
            names = [column.name.strip() for column in sought if column.required] or [each.name for each in columns]
            raise BadFile(NO_HEADER, names=", ".join(names))
        for count, (sheet, header) in enumerate(tables):
            file = f"{path.name} [{sheet.name}]" if count else path.name
            if objections := header.objections(sought):
                _report(problems, file, header.number, objections)
            else:
                yield from _Table(file, sheet, header, columns, filters, problems).rows()
                header.doubt_left_out(columns, file, problems)
    except BadFile as error:
        problems.add(path.name, None, "", error.message, **error.facts)
    except OSError as error:
        problems.add(path.name, None, "", limits.UNREADABLE, reason=error.strerror)


def has_columns(path: Path | str, columns: Sequence[Column]) -> bool:
    """Whether the file is a table with every required column."""
    try:
        return any(header.complete for _, header in _find_tables(Path(path), columns))
    except (BadFile, OSError):
        return False


def _find_tables(path: Path, columns: Sequence[Column]) -> list[tuple[Sheet, Header]]:
    """The sheets that hold this table, or else the one that comes nearest."""

    def header_of(sheet: Sheet) -> Header | None:
        with closing(sheet.rows()) as rows:
            return find_header(rows, columns)

    def columns_found(sheet: Sheet) -> int:
        try:
            header = header_of(sheet)
        except BadFile:
            return 0
        return len(header.places) if header else 0

    found = [(sheet, header) for sheet in open_sheets(path, columns_found) if (header := header_of(sheet))]
    complete = [(sheet, header) for sheet, header in found if header.is_meant_for(columns)]
    return complete or sorted(found, key=lambda table: -len(table[1].places))[:1]


def _report(problems: Problems, file: str, number: int, faults: Faults) -> None:
    for column, fault in faults:
        problems.add(file, number, column.strip(), fault.message, **fault.facts)


def _matches(wanted: str, cell: Cell) -> bool:
    return f"{fold(as_text(tidy(cell)))} ".startswith(f"{fold(wanted)} ")


class _Table:
    """The rows under one header."""

    def __init__(
        self,
        file: str,
        sheet: Sheet,
        header: Header,
        columns: Sequence[Column],
        filters: Mapping[str, str],
        problems: Problems,
    ) -> None:
        self.file, self.sheet, self.header, self.filters, self.problems = file, sheet, header, filters, problems
        self.defaults = {column.name: column.default for column in columns}
        self.present = [(column, header.places[column.name]) for column in columns if column.name in header.places]
        survey = Survey(
            sheet,
            header.number,
            {at: column.kind.family for column, at in self.present},
            any(not header.titles[at].text.isascii() for _, at in self.present),
        )
        with closing(sheet.rows()) as rows:
            top = [cells for number, cells in islice(rows, header.number + 2) if number > header.number][:2]
        below = units_row(top[0]) if top else None
        self.last_heading = header.number
        first = (top[1:] if below is not None else top) or [[]]
        self.readers, self.units, self.faults = [], {}, []
        for column, at in self.present:
            try:
                found = measure(column, header, below or {}, [], first[0])
            except BadCell as fault:
                self.faults.append((column.name, fault))
                continue
            clues = ColumnClues(column.name, survey, at, found.wanted, found.written)
            clues.needs_unit = found.from_cell
            if found.wanted and (found.written or found.from_cell):
                self.units[column.name] = found.wanted.text
            self.readers.append((column.name, at, Reader(column, clues).value))
        used = {*header.places.values()}
        self.unused = [at for at in range(len(header.titles)) if at not in used]
        self.width = len(header.titles)
        self.footer: list[tuple[int, Faults]] = []
        """Rows of prose, which are a footer unless data follows them."""

    def rows(self) -> Iterator[Row]:
        file, readers, defaults, problems, width = self.file, self.readers, self.defaults, self.problems, self.width
        if self.faults:
            return _report(problems, file, self.header.number, self.faults)
        with closing(self.sheet.rows()) as rows:
            for number, _ in rows:
                if number == self.header.number:
                    break
            for number, cells in self._kept(rows) if self.filters else rows:
                if len(cells) != width:
                    cells.extend([""] * (width - len(cells)))
                    if self._beyond_header(cells):
                        self._explain(number, cells, None)
                        continue
                values = defaults.copy()
                try:
                    for name, at, read in readers:
                        values[name] = read(cells[at])
                except ValueError as error:
                    self._explain(number, cells, (name, error))
                    continue
                if self.footer:
                    self._report_footer()
                before = problems.count
                for name, twins in self.header.twins.items():
                    for at in twins:
                        if tidy(cells[at]) not in ("", tidy(cells[self.header.places[name]])):
                            _report(problems, file, number, [(name, self.header.twice(name, at))])
                if problems.count > before:
                    continue
                for at in self.unused:
                    if cells[at] != "":
                        self.unused = [each for each in self.unused if each != at]
                        problems.left_out.setdefault(file, []).append(self.header.label(at))
                problems.rows_read += 1
                yield Row(file, number, values, problems, self.units)

    def _kept(self, rows: RawRows) -> RawRows:
        tests = [
            (self.header.places[name], lru_cache(REMEMBERED, typed=True)(partial(_matches, wanted)))
            for name, wanted in self.filters.items()
        ]
        last, last_name = max((self.header.places[name], name) for name in self.filters)
        kept = passed_over = False
        for number, cells in rows:
            # A line that is cut short or split wrongly cannot say whether it is wanted.
            if len(cells) <= last:
                cells.extend([""] * (self.width - len(cells)))
                self._explain(number, cells, (last_name, BadCell(CUT_SHORT)))
            elif self._beyond_header(cells) or all(test(cells[at]) for at, test in tests):
                kept = True
                yield number, cells
            else:
                passed_over = True
        if passed_over and not kept:
            wanted = ", ".join(f"{name.strip()}={value}" for name, value in self.filters.items())
            self.problems.add(self.file, None, "", NOTHING_KEPT, filter=wanted)

    def _beyond_header(self, cells: list[Cell]) -> Cell:
        """The first cell past the header's end. In a text file it means that the cells before it have shifted."""
        if len(cells) <= self.width or not self.sheet.delimiter:
            return ""
        return next(filter(None, map(tidy, cells[self.width :])), "")

    def _explain(self, number: int, cells: list[Cell], failure: tuple[str, ValueError] | None) -> None:
        """Report all that is wrong with a row, unless it is no data at all."""
        faults: Faults = [(failure[0], _as_fault(failure[1]))] if failure else []
        understood: dict[int, Family] = {}
        for (column, at), (name, _, read) in zip(self.present, self.readers, strict=True):
            if failure and failure[0] == name:
                continue
            try:
                read(cells[at])
            except ValueError as error:
                faults.append((name, _as_fault(error)))
            else:
                if tidy(cells[at]) != "":
                    understood[at] = column.kind.family
        if extra := self._beyond_header(cells):
            delimiter = self.sheet.delimiter.replace("\t", "⇥")
            faults = [("", Fault(BEYOND_HEADER, value=shown(extra), delimiter=delimiter))]
        verdict = judge(cells, understood, {at: column.name for column, at in self.present})
        if (
            verdict is Verdict.DECORATION
            or (number == self.header.number + 1 and units_row(cells) is not None)
            or self.header.is_repeated_by(cells)
        ):
            return
        self.footer.append((number, faults))
        if verdict is Verdict.DATA or len(self.footer) > LONGEST_FOOTER:
            self._report_footer()

    def _report_footer(self) -> None:
        for number, faults in self.footer:
            _report(self.problems, self.file, number, faults)
        self.footer.clear()


def _as_fault(error: ValueError) -> Fault:
    return error if isinstance(error, Fault) else Fault(str(error))
