"""Reads the rows under one header."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import lru_cache, partial
from itertools import chain, dropwhile, islice, zip_longest

from revma.pricing.holds import gettext_noop
from revma.tables.asides import Aside, Asides, as_total, in_short, tell
from revma.tables.columns import Column, Row
from revma.tables.folding import fold
from revma.tables.footers import Verdict, filled_cells, is_labelled, judge_words
from revma.tables.headers import Header
from revma.tables.kinds import Cell, Family, as_text, shown, tidy
from revma.tables.measuring import Measures, units_row
from revma.tables.problems import BadCell, BadFile, Fault, Faults, is_lenient
from revma.tables.shifts import Shift, Shifts
from revma.tables.sources import RawRows, Sheet
from revma.tables.survey import ColumnClues, Survey
from revma.tables.values import REMEMBERED, Reader

BEYOND_HEADER = gettext_noop(
    "The row has more cells than the header, from “%(value)s” on. A cell with “%(delimiter)s” in it needs quotes."
)
CUT_SHORT = gettext_noop("The row ends before this column, so the filter cannot tell whether it is wanted.")
NOTHING_KEPT = gettext_noop("No row matches the filter %(filter)s.")
_FILTERED = gettext_noop("Rows that do not match the filter %(filter)s, and were passed over: %(count)s.")
_ABOVE_HEADER = gettext_noop("This row looks like data, but stands above the header. Move the header to the top.")
_TITLES = gettext_noop("Rows above the header, which were passed over: %(count)s, from “%(text)s”.")
_CALLED_TOTAL = gettext_noop("This row says “%(value)s”, but has all that a row of data needs, and was read as one.")
_UNIT_NOT_SAID = gettext_noop(
    "An earlier sheet gives this column in “%(unit)s”, and this one names no unit. Write the unit in its header."
)
_MAY_BE_A_ROW = gettext_noop("“%(text)s” was taken for a note, but may be a row that lacks its other cells.")

LONGEST_FOOTER = 50
_SAMPLE = 100
"""Rows that show what the table's rows look like."""
_BATCH = 100
"""Rows that are summed together, which keeps that work out of the path of each cell."""
_CELLS_TRIED = 60
_STRAYS_TRIED = 5
_TOTAL_WORDS = frozenset(
    spell(word)
    for word in ("total", "totals", "subtotal", "grand total", "σύνολο", "συνολο", "γενικό σύνολο", "γενικο συνολο")
    for spell in (str.upper, str.title, str.capitalize, str.lower)
)
_NAME = re.compile(r"(?:\S+ ){0,3}(?:\S*[^.:!]|(?:\w\.)+)")

Numbered = tuple[int, list[Cell]]


class Body:
    def __init__(
        self,
        file: str,
        sheet: Sheet,
        header: Header,
        columns: Sequence[Column],
        filters: Mapping[str, str],
        asides: Asides,
        measures: Measures | None = None,
    ) -> None:
        """`measures` are those of an earlier sheet, if this one goes on under its header."""
        self.file, self.sheet, self.header, self.filters, self.asides = file, sheet, header, filters, asides
        self.problems = asides.problems
        self.defaults = {column.name: column.default for column in columns}
        self.present = {header.places[column.name]: column for column in columns if column.name in header.places}
        self.placed = [(header.places[column.name], column) for column in columns if column.name in header.places]
        self.families = {at: column.kind.family for at, column in self.placed}
        self.width = len(header.titles)
        self.measures = measures or Measures(header, [column for _, column in self.placed])
        self.batch: dict[int, list[Cell]] = {}
        self.footer: list[Aside] = []
        """Rows of prose, which are a footer unless data follows them."""
        self.filled: set[int] = set()
        """The columns that are known to be used, or to hold something."""
        self.doubted: set[int] = set()
        self.guessed: set[int] = set()
        self.last_number = header.number

    def rows(self, converted: dict[str, str]) -> Iterator[Row]:
        """`converted` has, by column, a unit other than its own that an earlier sheet named. This one adds to it."""
        with closing(self.sheet.rows()) as rows:
            head, rest = _look_ahead(dropwhile(lambda row: row[0] <= self.header.number, rows))
            if faults := self._prepare(head) or (head and self._units_not_said(converted)):
                return tell(self.problems.add, self.file, self.header.number or None, faults)
            self.measures.tell(self.file, self.problems)
            self._account_for_titles()
            self.asides.totals.start_again()
            try:
                yield from self._read(self._kept(chain(head, rest)) if self.filters else chain(head, rest))
            finally:
                self._count()
        for row in self.footer:
            self.asides.pass_over(row)

    def data_among(self, rows: list[Numbered]) -> list[bool]:
        """Which of these rows would be data under this header, though perhaps with a bad cell."""
        self._prepare(rows)
        return [self._looks_like_data(cells) for _, cells in rows]

    def has_values_of_data(self, cells: list[Cell]) -> bool:
        """Whether a row has what the table's rows need, in whatever columns."""
        typed = [each for _, each in self.readers if each.column.kind.family is not Family.TEXT]
        required = [each for each in typed if each.column.required]
        needed = required if len(required) > 1 else typed
        filled = [cell for cell in cells if tidy(cell) != ""][:_CELLS_TRIED]
        places = [{at for at, cell in enumerate(filled) if _accepts(each, cell)} for each in needed]
        return len(needed) > 1 and all(places) and len({*chain(*places)}) >= len(needed)

    def _units_not_said(self, converted: dict[str, str]) -> Faults:
        """A bare header may go on in the earlier sheet's unit, or be back in the usual one."""
        faults = Faults()
        for _, column in self.placed:
            measure = self.measures.of(column)
            if not (unit := measure.written or (measure.wanted if measure.from_cell else None)):
                if column.name in converted:
                    faults.append((column.name, Fault(_UNIT_NOT_SAID, unit=converted[column.name])))
            elif unit.factor(column.units[0]) != 1:
                converted[column.name] = unit.text
        return faults

    def _prepare(self, head: list[Numbered]) -> Faults:
        header, tests = self.header, self._tests()
        is_greek = not all(header.titles[at].text.isascii() for at in self.present)
        survey = Survey(self.sheet, header.number, self.families, is_greek)
        survey.heed(each.text for each in header.titles)
        if head and header.number and (below := units_row(head[0][1])) is not None:
            self.measures.below = below
            self.last_number, patterns = head.pop(0)
            survey.heed(patterns)
        wanted = (cells for _, cells in head if all(at < len(cells) and test(cells[at]) for at, test in tests))
        faults = self.measures.settle(next(wanted, []))
        for name, twins in header.twins.items():
            at = header.places[name]
            pairs = [(twin, cells) for twin in twins for _, cells in head if twin < len(cells)]
            differing = [twin for twin, cells in pairs if _differ(cells[at], cells[twin])]
            if len(differing) > len(pairs) / 2:
                faults.append((name, header.twice(name, differing[0])))
        self.readers = [
            (at, Reader(column, ColumnClues(column.name, survey, at, *self.measures.of(column))))
            for at, column in self.placed
        ]
        self.numbers = {at: each for at, each in self.readers if each.column.kind.family is Family.NUMBER}
        self.sign = next((pair for pair in self.readers if pair[1].column.kind.is_sign), None)
        for each in self.numbers.values():
            self.asides.totals.watch(each.column.name, each.clues.unit)
        self.filled = {*header.places.values(), *chain(*header.twins.values()), *self.measures.unit_places}
        least = max(1, sum(column.required and not column.blank_ok for _, column in self.placed))
        # A copy, since rows are padded as they are read.
        sample = [
            tuple(cells) for _, cells in head if len(cells) - cells.count("") >= least and not is_labelled(cells[0])
        ]
        self.shifts = Shifts(header, self.families, self.sheet.delimiter, [*sample])
        return faults

    def _read(self, rows: RawRows) -> Iterator[Row]:
        file, defaults, problems, width = self.file, self.defaults, self.problems, self.width
        readers = [(each.column.name, at, each.value) for at, each in self.readers]
        batch, shifts, units = self.batch, self.shifts, self.measures.named
        titles = {column.name: self.header.titles[at].text for at, column in self.placed}
        is_guarded = bool(self.header.twins or self.measures.unit_places)
        usual = -1 if is_guarded or shifts[width] else width
        cells: list[Cell] = []
        number = length = 0
        for number, cells in rows:
            if (length := len(cells)) != usual:
                shift = next(filter(None, (check(cells) for check in shifts[length])), None) if shifts[length] else None
                cells.extend([""] * (width - length))
                if (shift or is_guarded or length > width) and self._is_misshapen(number, cells, shift):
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
            if len(batch) == _BATCH:
                self._count()
            batch[number] = cells
            yield Row(file, number, values, problems, units, titles, self.header.above)
        is_last_short = number in batch and length < width and self.sheet.ends_abruptly()
        if is_last_short and (shift := shifts.cut_off(cells[:length])):
            tell(problems.suspect, file, number, [(self._name(shift.at), shift.fault)])

    def _count(self) -> None:
        """Add the latest good rows to the sums, and note what they hold that is not used."""
        if not self.batch:
            return
        self.last_number = next(reversed(self.batch))
        self.problems.rows_read += len(self.batch)
        self.asides.totals.rows += len(self.batch)
        columns = list(zip_longest(*self.batch.values(), fillvalue=""))
        signs = [*map(self.sign[1].value, columns[self.sign[0]])] if self.sign else []
        for at, cells in enumerate(columns):
            if reader := self.numbers.get(at):
                self.asides.totals.add(reader.column, [*map(reader.figure, cells)], signs)
                if (guess := reader.guess) and at not in self.guessed and guess.cell in cells:
                    self.guessed.add(at)
                    number = [*self.batch][cells.index(guess.cell)]
                    tell(self.problems.doubt, self.file, number, [(self._name(at), guess.doubt)])
            elif at not in self.filled and cells.count("") < len(cells) and any(tidy(cell) != "" for cell in cells):
                self.filled.add(at)
                names = self.problems.left_out.setdefault(self.file, [])
                if (label := self.header.label(at)) not in names:
                    names.append(label)
            if (
                self.families.get(at, Family.TEXT) is Family.TEXT
                and at not in self.doubted
                and not _TOTAL_WORDS.isdisjoint(cells)
            ):
                number, word = next(pair for pair in zip(self.batch, cells, strict=True) if pair[1] in _TOTAL_WORDS)
                self._doubt_once(at, number, Fault(_CALLED_TOTAL, value=word))
        for at in self.shifts.seldom_filled:
            if at not in self.doubted and at < len(columns) and columns[at].count("") < len(self.batch):
                self._doubt_strays(at)
        self.batch.clear()

    def _doubt_strays(self, at: int) -> None:
        for number, cells in islice((row for row in self.batch.items() if row[1][at] != ""), _STRAYS_TRIED):
            if shift := self.shifts.pushed_into(at, cells):
                self._doubt_once(at, number, shift.fault)

    def _account_for_titles(self) -> None:
        for number, cells in self.header.above:
            if self._looks_like_data(cells, slips=0):
                self.problems.add(self.file, number, "", _ABOVE_HEADER)
        if above := self.header.above:
            self.problems.remark(self.file, above[0][0], "", _TITLES, count=len(above), text=in_short(above[0][1]))

    def _looks_like_data(self, cells: list[Cell], slips: int = 1) -> bool:
        _, understood = self._try(cells + [""] * (self.width - len(cells)))
        typed = [at for at, column in self.placed if column.required and column.kind.family is not Family.TEXT]
        return sum(at in understood for at in typed) >= max(2, len(typed) - slips)

    def _tests(self) -> list[tuple[int, Callable[[Cell], bool]]]:
        return [
            (self.header.places[name], lru_cache(REMEMBERED, typed=True)(partial(_matches, wanted)))
            for name, wanted in self.filters.items()
        ]

    def _kept(self, rows: RawRows) -> RawRows:
        tests = self._tests()
        last, last_name = max((self.header.places[name], name) for name in self.filters)
        kept, passed_over = False, 0
        for number, cells in rows:
            # A line that is cut short or split wrongly cannot say whether it is wanted.
            if len(cells) <= last:
                cells.extend([""] * (self.width - len(cells)))
                self._explain(number, cells, (last_name, BadCell(CUT_SHORT)))
            elif self._beyond_header(cells) or all(test(cells[at]) for at, test in tests):
                kept = True
                yield number, cells
            else:
                passed_over += 1
                self.asides.totals.is_partial = True
        wanted = ", ".join(f"{name.strip()}={value}" for name, value in self.filters.items())
        if passed_over and not kept:
            self.problems.add(self.file, None, "", NOTHING_KEPT, filter=wanted)
        elif passed_over:
            self.problems.remark(self.file, None, "", _FILTERED, filter=wanted, count=passed_over)

    def _beyond_header(self, cells: list[Cell]) -> Cell:
        """The first cell past the header's end. In a text file it means that the cells before it have shifted."""
        if len(cells) <= self.width or not self.sheet.delimiter:
            return ""
        return next(filter(None, map(tidy, cells[self.width :])), "")

    def _is_misshapen(self, number: int, cells: list[Cell], shift: Shift | None) -> bool:
        """Whether something but a bad cell keeps the row from being read, which is then reported."""
        faults = self.measures.check_row(cells)
        for name, twins in self.header.twins.items():
            own = cells[self.header.places[name]]
            faults += [(name, self.header.twice(name, at)) for at in twins if _differ(own, cells[at])]
        if shift and shift.sure and not is_lenient():
            faults.append((self._name(shift.at), shift.fault))
        if faults or self._beyond_header(cells):
            self._explain(number, cells, None, faults)
            return True
        if shift and not self._try(cells)[0]:
            self._doubt_once(shift.at, number, shift.fault)
        return False

    def _doubt_once(self, at: int, number: int, fault: Fault) -> None:
        if at not in self.doubted:
            self.doubted.add(at)
            tell(self.problems.doubt, self.file, number, [(self._name(at), fault)])

    def _name(self, at: int) -> str:
        return self.present[at].name if at in self.present else self.header.label(at)

    def _try(self, cells: list[Cell], known_bad: str = "") -> tuple[Faults, dict[int, Family]]:
        """What is wrong with each cell, and the places of those that hold a good value."""
        faults: Faults = []
        understood: dict[int, Family] = {}
        for at, reader in self.readers:
            if reader.column.name == known_bad:
                continue
            try:
                reader.value(cells[at])
            except ValueError as error:
                faults.append((reader.column.name, _as_fault(error)))
            else:
                if tidy(cells[at]) != "":
                    understood[at] = reader.column.kind.family
        return faults, understood

    def _explain(
        self, number: int, cells: list[Cell], failure: tuple[str, ValueError] | None, more: Faults | None = None
    ) -> None:
        """Report all that is wrong with a row, unless it is no data at all."""
        self._count()
        self.asides.meet()
        follows_data, self.last_number = number == self.last_number + 1, number
        if not (filled := filled_cells(cells)) or self.header.is_repeated_by(cells):
            return
        faults, understood = self._try(cells, failure[0] if failure else "")
        faults = [*([(failure[0], _as_fault(failure[1]))] if failure else []), *faults, *(more or [])]
        if extra := self._beyond_header(cells):
            delimiter = self.sheet.delimiter.replace("\t", "⇥")
            faults = [("", Fault(BEYOND_HEADER, value=shown(extra), delimiter=delimiter))]
        row = Aside(self.file, number, in_short(cells), faults)
        if found := units_row(cells):
            if wrong := self.measures.check_units(found):
                self.asides.refuse(row._replace(faults=wrong))
            return
        clues = {at: each.clues for at, each in self.numbers.items()}
        if total := as_total(cells, self.families, clues, understood, self.shifts.may_hold_names):
            self.asides.take_total(row, total)
            return
        verdict = judge_words(filled, understood, self.present)
        if verdict is not Verdict.DATA:
            self.measures.heed_note(cells, self.file, number, self.problems)
        if verdict is Verdict.DECORATION:
            self.asides.pass_over(row)
            return
        # Straight under a column of names, a few words are a row that was cut short.
        first = min(filled)
        is_under_names = follows_data and not self.footer and self.shifts.may_hold_names(first)
        is_a_name = is_under_names and _NAME.fullmatch(filled[first])
        self.footer.append(row)
        if verdict is Verdict.DATA or is_a_name or len(self.footer) > LONGEST_FOOTER:
            self._report_footer()
        elif is_under_names and first in self.present and filled[first][-1] not in ".:!":
            self.problems.doubt(self.file, number, self._name(first), _MAY_BE_A_ROW, text=row.text)

    def _report_footer(self) -> None:
        for row in self.footer:
            self.asides.refuse(row)
        self.footer.clear()


def _look_ahead(rows: RawRows) -> tuple[list[Numbered], RawRows]:
    """The first rows, and the rest. Whatever stops the file is raised in its turn."""
    head: list[Numbered] = []
    try:
        for row in rows:
            head.append(row)
            if len(head) == _SAMPLE:
                break
    except BadFile as error:
        return head, _failing(error)
    return head, rows


def _failing(error: BadFile) -> RawRows:
    yield from ()
    raise error


def _matches(wanted: str, cell: Cell) -> bool:
    return f"{fold(as_text(tidy(cell)))} ".startswith(f"{fold(wanted)} ")


def _accepts(reader: Reader, cell: Cell) -> bool:
    try:
        reader.value(cell)
    except ValueError:
        return False
    return True


def _differ(own: Cell, twin: Cell) -> bool:
    return own != twin and tidy(twin) not in ("", tidy(own))


def _as_fault(error: ValueError) -> Fault:
    return error if isinstance(error, Fault) else Fault(str(error))
