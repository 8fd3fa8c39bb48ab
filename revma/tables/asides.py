"""Accounts for the rows of a file that are not data: each is told, checked if it is a total, or refused."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from revma.pricing.holds import gettext_noop
from revma.tables import limits
from revma.tables.footers import Claim, filled_cells, find_label, is_figure
from revma.tables.kinds import Cell, Clues, Family, as_text, shown, tidy
from revma.tables.numbers import read_number
from revma.tables.problems import BadCell, BadFile, Faults, Problems
from revma.tables.totals import Figure, Total, Totals

_NOT_DATA = gettext_noop("Passed over, as it is not data: “%(text)s”.")
_TOTAL_AGREES = gettext_noop("Passed over: a total, which agrees with the rows that were read.")
_TOTAL_UNCHECKED = gettext_noop("Passed over: a total, which could not be checked.")
_MORE = gettext_noop("More rows that were passed over as totals or notes: %(count)s.")

_MOST_TOLD = 10


class Aside(NamedTuple):
    """A row that could not be read."""

    file: str
    number: int
    text: str
    faults: Faults
    """What is wrong with it, if it is data."""


def in_short(cells: Sequence[Cell]) -> str:
    return shown(" · ".join(as_text(text)[:61] for text in map(tidy, cells) if text != ""))


def tell(say: Callable[..., None], file: str, number: int | None, faults: Faults) -> None:
    for column, fault in faults:
        say(file, number, column.strip(), fault.message, **fault.facts)


class Asides:
    def __init__(self, name: str, problems: Problems) -> None:
        self.name, self.problems = name, problems
        self.totals = Totals()
        self.unsettled: list[tuple[Aside, Total, Faults]] = []
        self.met = self.passed = self.refused = 0

    def meet(self) -> None:
        """Such a row takes fifty times as long as a good one."""
        self.met += 1
        if self.met > limits.ROWS_NOT_DATA + self.totals.rows:
            raise BadFile(limits.TOO_MANY_NOT_DATA, limit=limits.ROWS_NOT_DATA)

    def refuse(self, row: Aside) -> None:
        self.refused += 1
        tell(self.problems.add, row.file, row.number, row.faults)

    def pass_over(self, row: Aside, message: str = _NOT_DATA) -> None:
        self.passed += 1
        if self.passed <= _MOST_TOLD:
            self.problems.remark(row.file, row.number, "", message, text=row.text)

    def take_total(self, row: Aside, total: Total) -> None:
        total = self.totals.checkable(total)
        checked, wrong = bool(total.figures), list(self.totals.disagreements(total))
        if total.least_rows and (wrong or not checked):
            # Where its label cannot be a name, the sum is the likelier fault.
            self.refuse(row._replace(faults=wrong + row.faults) if total.least_rows == 1 else row)
            return
        if wrong:
            self.unsettled.append((row._replace(faults=[]), total, wrong))
        else:
            self.pass_over(
                row, _TOTAL_AGREES if checked else _TOTAL_UNCHECKED if total.claim is Claim.SUM else _NOT_DATA
            )
        self.totals.start_again()

    def close(self) -> None:
        """A total may stand above its rows, or share them with another, so it is refused only at the end."""
        parts = [total for _, total, _ in self.unsettled if total.claim is Claim.PART]
        shared = self.totals.add_up(parts)
        for row, total, wrong in self.unsettled:
            if (shared and total.claim is Claim.PART) or not any(self.totals.disagreements(total)):
                self.pass_over(row, _TOTAL_AGREES)
            else:
                # If rows were refused, they may be what the sum lacks.
                is_sum = total.claim is Claim.SUM and all(column for column, _ in wrong) and not self.refused
                tell(self.problems.suspect if is_sum else self.problems.doubt, row.file, row.number, wrong)
        if self.passed > _MOST_TOLD:
            self.problems.remark(self.name, None, "", _MORE, count=self.passed - _MOST_TOLD)


def as_total(
    cells: Sequence[Cell],
    families: Mapping[int, Family],
    numbers: Mapping[int, Clues],
    understood: Mapping[int, Family],
    may_hold_names: Callable[[int], bool],
) -> Total | None:
    """What the row claims, if it may be a total. One that may also be damaged data has to prove itself by its sum."""
    filled = filled_cells(cells)
    label = find_label(filled)
    others = {at: text for at, text in filled.items() if not label or at != label.at}
    figures = [_figure(clues.name, cells[at], clues) for at, clues in numbers.items() if at in others]
    figures = [each for each in figures if each.readings]
    if not label:
        is_bare = all(at in numbers or (at not in families and is_figure(text)) for at, text in others.items())
        return Total(Claim.SUM, figures, 2) if figures and is_bare else None
    keys = [at for at in others if understood.get(at, Family.TEXT) not in (Family.TEXT, Family.NUMBER)]
    words = [at for at, text in others.items() if not is_figure(text) or understood.get(at) is Family.DATE]
    if may_hold_names(label.at) and (label.could_be_a_name or keys or words):
        return Total(label.claim, figures, 2) if len({*keys, *words}) < 2 else None
    if words or label.at != min(filled):
        return Total(label.claim, figures, 1) if len(words) < 2 else None
    if not figures:
        if any(len(others[at]) > 8 and others[at].isdigit() for at in keys):
            return None
        stray = [label.figure, *(cells[at] for at in others if at in families)]
        name = next(iter(numbers.values())).name if len(numbers) == 1 and label.claim is not Claim.COUNT else ""
        found = (_figure("" if as_text(cell).isdigit() else name, cell, Clues()) for cell in stray if cell != "")
        figures = [each for each in found if each.readings]
    return Total(label.claim, figures)


def _figure(column: str, cell: Cell, clues: Clues) -> Figure:
    readings: list[Decimal] = []
    for mark in ".,":
        with suppress(BadCell):
            readings.append(read_number(tidy(cell), Clues(clues.name, mark, clues.unit, clues.written), None))
    return Figure(column, shown(tidy(cell)), readings)
