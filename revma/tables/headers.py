"""Finds the header among a table's first rows, and which column is where."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, auto
from itertools import takewhile
from string import digits

from revma.pricing.holds import gettext_noop
from revma.tables import limits, units
from revma.tables.columns import Column
from revma.tables.kinds import Cell, Family, as_text, shown, tidy
from revma.tables.problems import Fault, Problems
from revma.tables.titles import BRACKETS, LONGEST_TITLE, Title, title
from revma.tables.wording import named_by

__all__ = ["BRACKETS", "LONGEST_TITLE", "Header", "Title", "find_header", "title"]

MISSING = gettext_noop("This column is missing. The header has: %(found)s.")
TWICE = gettext_noop("The header has this column twice, as “%(first)s” and “%(second)s”. Remove or rename one.")
MISSPELT = gettext_noop("“%(found)s” looks like a misspelling of “%(known)s”. Correct it, or give it another name.")
WRONG_UNIT = gettext_noop("“%(found)s” is in another unit or currency than this column needs.")
_RESEMBLES = gettext_noop(
    "“%(found)s” was left out, but looks like “%(known)s”, which the file lacks. If it is, rename it."
)
_NUMBERED = gettext_noop(
    "“%(found)s” was left out, and only “%(known)s” was read. If they are parts of one figure, give their sum."
)


class _Fit(IntEnum):
    """How near a title's unit is to its column's."""

    SAME = auto()
    CONVERTED = auto()
    OTHER_MEASURE = auto()
    WRONG = auto()


@dataclass(slots=True)
class Header:
    number: int
    titles: list[Title]
    places: dict[str, int] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    faults: list[tuple[str, Fault]] = field(default_factory=list)
    above: list[tuple[int, list[Cell]]] = field(default_factory=list)
    twins: dict[str, list[int]] = field(default_factory=dict)
    """The further places of a column that comes more than once."""

    @property
    def complete(self) -> bool:
        return bool(self.places) and not self.missing

    def is_meant_for(self, columns: Sequence[Column]) -> bool:
        """Whether it has every required column, if only misspelt."""
        return all(fault.message != MISSING for _, fault in self.objections(columns))

    def is_repeated_by(self, cells: Sequence[Cell]) -> bool:
        """As at the top of each printed page, or where two files were joined."""
        pairs = ((_titles(cells[at : at + 1] or [""])[0], self.titles[at]) for at in self.places.values())
        return all((one.whole, one.measured_in) == (other.whole, other.measured_in) for one, other in pairs)

    def twice(self, name: str, twin: int) -> Fault:
        return Fault(TWICE, first=shown(self.titles[self.places[name]].text), second=shown(self.titles[twin].text))

    def label(self, at: int) -> str:
        """A column's title, or for want of one its letter."""
        if at < len(self.titles) and self.titles[at].text:
            return shown(self.titles[at].text)
        letters = ""
        at += 1
        while at:
            at, letter = divmod(at - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"[{letters}]"

    def doubt_left_out(self, columns: Sequence[Column], file: str, problems: Problems) -> None:
        """Of the unused columns that hold something, those that may be one which was not found."""
        absent = [(each.name, each.wording) for each in columns if each.wording and each.name not in self.places]
        figures = [self.titles[self.places[each.name]] for each in columns if each.unit and each.name in self.places]
        for found in problems.left_out.get(file, [])[:100]:
            if (name := title(found).name)[-1:].isdigit():
                for each in figures:
                    if each.name != name and each.name.rstrip(digits) == name[:-1]:
                        problems.doubt(file, self.number, "", _NUMBERED, found=found, known=shown(each.text))
            if like := [name for name, wording in absent if wording.resembles(found)]:
                problems.doubt(file, self.number, "", _RESEMBLES, found=found, known=" / ".join(like))

    def objections(self, columns: Sequence[Column]) -> list[tuple[str, Fault]]:
        """Everything that keeps the rows under this header from being read, by column."""
        used = {*self.places.values(), *(at for twins in self.twins.values() for at in twins)}
        unknown = [each for at, each in enumerate(self.titles) if each.whole and at not in used]
        misspelt = {
            column.name: Fault(MISSPELT, found=shown(each.text), known=spelling)
            for column in columns
            if column.name not in self.places
            for spelling in (*column.aliases, column.name)
            for each in unknown
            if _is_misspelling(each.stem, title(spelling).stem)
        }
        found = ", ".join([shown(each.text) for each in self.titles if each.text][:40])
        missing = [(name, Fault(MISSING, found=found)) for name in self.missing if name not in misspelt]
        return [*self.faults, *missing, *misspelt.items()]


def find_header(rows: Iterator[tuple[int, list[Cell]]], columns: Sequence[Column]) -> Header | None:
    """The first row with every required column, leaving `rows` just after it; else the row that comes nearest."""
    nearest, tried = None, 0
    above: list[tuple[int, list[Cell]]] = []
    for number, cells in takewhile(lambda row: row[0] <= limits.ROWS_ABOVE_HEADER + 1, rows):
        header = _match(number, cells, columns)
        if header.complete:
            header.above = above
            return header
        above.append((number, cells))
        if (tried := tried + len(cells) - cells.count("")) > limits.CELLS_ABOVE_HEADER:
            break
        if len(header.places) > (len(nearest.places) if nearest else 0):
            nearest = header
    return nearest


def _titles(cells: Iterable[Cell]) -> list[Title]:
    return [title(as_text(tidy(cell))[:LONGEST_TITLE]) for cell in cells]


def _match(number: int, cells: Sequence[Cell], columns: Sequence[Column]) -> Header:
    header = Header(number, _titles(cells))
    exact = {title(spelling).whole for column in columns for spelling in (column.name, *column.aliases)}
    wordings = {column.name: column.wording for column in columns if column.wording}
    worded = {at: named_by(each, wordings) for at, each in enumerate(header.titles) if each.whole not in exact}
    for column in columns:
        spellings = [title(spelling) for spelling in (column.name, *column.aliases)]
        found: dict[int, _Fit] = {}
        for at, each in enumerate(header.titles):
            if not each.whole or (worded.get(at) or column.name) != column.name:
                continue
            # A header that is exactly one column's is not loosely another's.
            if each.whole in exact:
                alike = [one for one in spellings if each.whole == one.whole]
            else:
                alike = [one for one in spellings if _is_loosely(each, one, column)]
            if alike:
                found[at] = _fit(each, alike[0], column)
        found = found or {
            at: _fit(header.titles[at], spellings[0], column) for at, name in worded.items() if name == column.name
        }
        if not found:
            if column.required:
                header.missing.append(column.name)
            continue
        # Of `Ενέργεια (kWh)` and `Ενέργεια (kvarh)`, only one is the column that is sought.
        best = min(found.values())
        header.places[column.name], *twins = (at for at, fit in found.items() if fit == best)
        if twins:
            header.twins[column.name] = twins
        if best is _Fit.WRONG:
            written = header.titles[header.places[column.name]].text
            header.faults.append((column.name, Fault(WRONG_UNIT, found=shown(written))))
    return header


def _is_loosely(found: Title, known: Title, column: Column) -> bool:
    if found.stem == known.whole or found.whole == known.stem:
        return True
    if column.kind.family is not Family.NUMBER or not found.measured_in or found.name != known.name:
        return False
    return bool(found.name or found.measured_in.among(column.units))


def _fit(found: Title, known: Title, column: Column) -> _Fit:
    unit = found.measured_in
    if column.kind.family is not Family.NUMBER or not unit or found.text == column.name:
        return _Fit.SAME
    if not column.unit:
        is_known = unit == known.measured_in or found.text == known.text
        fits = is_known or (not known.measured_in and units.fits(unit.text, known.text))
        return _Fit.SAME if fits else _Fit.WRONG
    if not unit.measure or unit.is_currency_of(column.units[0]):
        return _Fit.CONVERTED
    if factor := unit.factor(column.units[0]):
        return _Fit.SAME if factor == 1 else _Fit.CONVERTED
    return _Fit.OTHER_MEASURE if unit.among(column.units) else _Fit.WRONG


def _is_misspelling(found: str, known: str) -> bool:
    """One slip of the keyboard in a short name, or two in a long one."""
    return len(known) >= 4 and _within(found, known, 2 if len(known) >= 9 else 1)


def _within(one: str, other: str, slips: int) -> bool:
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    if one == other:
        return True
    if not slips:
        return False
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    if one[:2] == other[1::-1]:
        rests.append((one[2:], other[2:]))
    return any(_within(left, right, slips - 1) for left, right in rests)
