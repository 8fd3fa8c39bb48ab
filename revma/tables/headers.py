"""Finds the header among a table's first rows, and which column is where."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import takewhile

from revma.pricing.holds import gettext_noop
from revma.tables import limits, units
from revma.tables.columns import Column
from revma.tables.folding import skeleton
from revma.tables.kinds import Cell, Family, as_text, shown, tidy
from revma.tables.problems import Fault

MISSING = gettext_noop("This column is missing. The header has: %(found)s.")
TWICE = gettext_noop("The header has this column twice, as “%(first)s” and “%(second)s”. Remove or rename one.")
MISSPELT = gettext_noop("“%(found)s” looks like a misspelling of “%(known)s”. Correct it, or give it another name.")
WRONG_UNIT = gettext_noop("“%(found)s” is in another unit or currency than this column needs.")

BRACKETS = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]][\s*:]*", re.DOTALL)
LONGEST_TITLE = 200


@dataclass(frozen=True, slots=True)
class Title:
    text: str
    whole: str
    stem: str
    """Without what it has in brackets."""
    unit: str


@lru_cache(maxsize=4096)
def title(text: str) -> Title:
    match = BRACKETS.fullmatch(text)
    return Title(text, skeleton(text), skeleton(match[1] if match else text), match[2] if match else "")


@dataclass(slots=True)
class Header:
    number: int
    titles: list[Title]
    places: dict[str, int] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    faults: list[tuple[str, Fault]] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        return bool(self.places) and not self.missing

    def is_meant_for(self, columns: Sequence[Column]) -> bool:
        """Whether it has every required column, if only misspelt."""
        return all(fault.message != MISSING for _, fault in self.objections(columns))

    def is_repeated_by(self, cells: Sequence[Cell]) -> bool:
        """As at the top of each printed page, or where two files were joined."""
        return all(_titles([cells[at]])[0].whole == self.titles[at].whole for at in self.places.values())

    def objections(self, columns: Sequence[Column]) -> list[tuple[str, Fault]]:
        """Everything that keeps the rows under this header from being read, by column."""
        unknown = [each for at, each in enumerate(self.titles) if each.whole and at not in self.places.values()]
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
    nearest = None
    for number, cells in takewhile(lambda row: row[0] <= limits.ROWS_ABOVE_HEADER + 1, rows):
        header = _match(number, cells, columns)
        if header.complete:
            return header
        if len(header.places) > (len(nearest.places) if nearest else 0):
            nearest = header
    return nearest


def _titles(cells: Iterable[Cell]) -> list[Title]:
    return [title(as_text(tidy(cell))[:LONGEST_TITLE]) for cell in cells]


def _match(number: int, cells: Sequence[Cell], columns: Sequence[Column]) -> Header:
    header = Header(number, _titles(cells))
    exact = {title(spelling).whole for column in columns for spelling in (column.name, *column.aliases)}
    for column in columns:
        spellings = [title(spelling) for spelling in (column.name, *column.aliases)]
        found = [at for at, each in enumerate(header.titles) if any(each.whole == one.whole for one in spellings)]
        for at, each in enumerate(header.titles):
            # A header that is exactly one column's is not loosely another's.
            if each.whole and each.whole not in exact:
                loose = [one for one in spellings if each.stem == one.whole or each.whole == one.stem]
                if loose:
                    found.append(at)
                    if column.kind.family is Family.NUMBER and units.contradicts(each.unit, loose[0].text):
                        header.faults.append((column.name, Fault(WRONG_UNIT, found=shown(each.text))))
        if len(found) > 1:
            first, second = (shown(header.titles[at].text) for at in sorted(found)[:2])
            header.faults.append((column.name, Fault(TWICE, first=first, second=second)))
        if found:
            header.places[column.name] = found[0]
        elif column.required:
            header.missing.append(column.name)
    return header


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
