"""Looks through a whole sheet for what settles `1.234` and `01/02/2026`. It runs only when such a cell is met."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from revma.tables.dates import NUMERIC, offset_west
from revma.tables.footers import is_labelled
from revma.tables.kinds import Cell, Clues, Family, tidy
from revma.tables.numbers import PLAIN, PLAIN_GREEK, possible_marks
from revma.tables.problems import BadFile
from revma.tables.sources import Sheet
from revma.tables.units import Unit

BATCH = 2_000
USUAL_MARK = {",": ".", ";": ","}
"""By delimiter: a spreadsheet saves with semicolons where the comma is its decimal mark."""
MONTH_FIRST_PROOFS = 3
"""Fewer dates than this with a month past 12 may be slips, which must not turn the whole column round."""
_OFFSET_PROOFS = 3
"""Fewer times than this with one offset may be the odd spans of the night when the clocks change."""
AGREES = {".": PLAIN, ",": PLAIN_GREEK}
_THREE_DECIMALS = re.compile(r"-?(?:0|[0-9]{4,})[.,][0-9]{3}")
_MONTH_FIRST = re.compile(r"\b(?:mm?[-/.]dd?[-/.]yy|μμ[-/.]ηη[-/.]εε)", re.IGNORECASE)
_MANY = 20
"""So many different numbers that all have three digits after a point were written by a program."""


class _Marks(NamedTuple):
    by_place: dict[int, str]
    assumed: bool


class Survey:
    def __init__(self, sheet: Sheet, header_number: int, families: Mapping[int, Family], greek: bool = False) -> None:
        self.sheet = sheet
        self.header_number = header_number
        self.families = families
        self.greek = greek
        """Whether the header is in Greek."""
        self.said_month_first: set[int] = set()

    def heed(self, heading: Iterable[Cell]) -> None:
        """Take note of a pattern such as `mm/dd/yyyy`, in the header or the row under it."""
        self.said_month_first |= {at for at, cell in enumerate(heading) if _MONTH_FIRST.search(str(cell))}

    @property
    def decimal_marks(self) -> dict[int, str]:
        return self.marks.by_place

    @cached_property
    def marks(self) -> _Marks:
        proven: dict[int, set[str]] = {at: set() for at in self._places(Family.NUMBER)}
        seen: set[str] = set()
        whole, padded, unsettled = set[int](), set[int](), 0
        for at, texts in self._texts(Family.NUMBER):
            for mark in proven[at]:
                texts = {text for text in texts if not AGREES[mark].fullmatch(text)}
            for text in texts:
                if text.isdigit():
                    if text != "0":
                        whole.add(at)
                elif marks := possible_marks(text):
                    seen.update(mark for mark in marks if mark in text)
                    if len(marks) == 1:
                        proven[at].add(marks)
                    else:
                        unsettled += 1
                        if text[-1] == "0":
                            padded.add(at)
        in_file = set[str]().union(*proven.values())
        usual = USUAL_MARK.get(self.sheet.delimiter, "")
        if in_file or seen != {usual}:
            return _Marks({at: "".join(sorted(marks or in_file)) for at, marks in proven.items()}, False)
        # A program that pads 4.2 to `4.200` writes 850 as `850.000`. Greeks group with points, whatever the delimiter.
        doubtful = set(proven) if self.greek and usual == "." and unsettled < _MANY else whole & padded
        return _Marks({at: "" if at in doubtful else usual for at in proven}, True)

    @cached_property
    def three_decimals(self) -> set[int]:
        """The columns with a number such as `0.500` or `1234,500`."""
        return {at for at, texts in self._texts(Family.NUMBER) if any(map(_THREE_DECIMALS.fullmatch, texts))}

    @cached_property
    def month_first(self) -> set[int]:
        proofs: dict[int, set[str]] = {at: set() for at in self._places(Family.DATE)}
        for at, texts in self._texts(Family.DATE, lambda: bool(proofs)):
            for match in filter(None, map(NUMERIC.match, texts)):
                first, second = int(match[1]), int(match[2])
                if at not in proofs:
                    continue
                if second <= 12 < first:
                    del proofs[at]
                elif first <= 12 < second <= 31:
                    proofs[at].add(match[0])
        return {at for at, dates in proofs.items() if len(dates) >= MONTH_FIRST_PROOFS}

    @cached_property
    def has_offsets(self) -> bool:
        """Whether the times all end in a zone's one or two offsets, as spans of time would not."""
        proofs: dict[int, dict[str, set[str]]] = {at: defaultdict(set) for at in self._places(Family.DATE)}
        for at, texts in self._texts(Family.DATE):
            for offset, clock in filter(None, map(offset_west, texts)):
                proofs[at][offset].add(clock)
                if len(proofs[at]) > 2:
                    return False
        clocks = [each - {""} for found in proofs.values() for each in found.values()]
        return bool(clocks) and min(map(len, clocks)) >= _OFFSET_PROOFS

    def _places(self, family: Family) -> list[int]:
        return [at for at, each in self.families.items() if each is family]

    def _texts(self, family: Family, go_on: Callable[[], bool] = lambda: True) -> Iterator[tuple[int, set[str]]]:
        """Batches of the distinct texts in each column of a family."""
        # Whatever stops this pass will stop the reading too, and is reported there.
        with closing(self.sheet.rows()) as rows, suppress(BadFile):
            body = (cells for number, cells in rows if number > self.header_number and not is_labelled(cells[0]))
            while go_on() and (batch := list(islice(body, BATCH))):
                for at in self._places(family):
                    distinct: set[Cell] = {cells[at] for cells in batch if at < len(cells)}
                    yield at, {str(tidy(cell))[:80] for cell in distinct if isinstance(cell, str)}


class ColumnClues(Clues):
    def __init__(
        self,
        name: str,
        survey: Survey,
        at: int,
        unit: Unit | None = None,
        written: Unit | None = None,
        needs_unit: bool = False,
    ) -> None:
        super().__init__(name, "", unit, written)
        self.survey = survey
        self.at = at
        self.needs_unit = needs_unit

    def decimal_mark(self) -> str:
        return self.survey.decimal_marks.get(self.at, "")

    def mark_is_assumed(self) -> bool:
        return self.survey.marks.assumed

    def likely_mark(self) -> str:
        return USUAL_MARK[self.survey.sheet.delimiter] if self.mark_is_assumed() else self.decimal_mark()

    def has_offsets(self) -> bool:
        return self.survey.has_offsets

    def has_three_decimals(self) -> bool:
        return self.at in self.survey.three_decimals

    def month_first(self) -> bool:
        return self.at in self.survey.said_month_first or self.at in self.survey.month_first
