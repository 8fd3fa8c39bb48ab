"""Turns the cells of one column into its values."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from revma.pricing.holds import gettext_noop
from revma.tables.columns import Column, TwoWays
from revma.tables.kinds import EMPTY, Cell, Clues, Family, tidy
from revma.tables.numbers import Ambiguous, ambiguity, reads_two_ways
from revma.tables.problems import BadCell, Fault, is_lenient

REMEMBERED = 4_096
"""Values per column. Supplies, days and amounts repeat, and remembering them is quicker than reading them again."""
BLANK = object()
_GUESSED = gettext_noop(
    "“%(value)s” could mean %(whole)s or %(fraction)s. "
    "Where nothing settles such a number, “%(mark)s” is taken for the decimal mark."
)


class _Guess(NamedTuple):
    cell: Cell
    doubt: Fault


class Reader:
    def __init__(self, column: Column, clues: Clues) -> None:
        self.column, self.clues = column, clues
        self.guess: _Guess | None = None
        """The first number that was read one way only because imports are lenient."""
        read, steps, needed = column.kind.read, column.kind.steps, column.required and not column.blank_ok
        if both_ways := column.both_ways:
            read = self._read_both_ways

        def figure(cell: Cell) -> Any:
            if (text := tidy(cell)) != "":
                try:
                    found = read(text, clues)
                except Ambiguous as fault:
                    return self._guess(cell, fault)
                if both_ways and type(found) is TwoWays and found.likely is None:
                    return self._with_guess(cell, found)
                return found
            if needed:
                raise BadCell(EMPTY)
            return BLANK if steps else column.default

        def value(cell: Cell) -> Any:
            found = first_step(cell)
            if found is BLANK:
                return column.default
            if both_ways and type(found) is TwoWays:
                return found
            for step in steps:
                found = step(found)
            return found

        remember = lru_cache(maxsize=REMEMBERED, typed=True)
        self.figure: Callable[[Cell], Any] = remember(figure)
        """The value before the kind's further steps, which is what a total adds up."""
        self.value: Callable[[Cell], Any] = remember(value) if steps else self.figure
        first_step = self.figure if column.kind.family is Family.NUMBER else figure

    def _guess(self, cell: Cell, fault: BadCell) -> Any:
        clues = self.clues
        if not is_lenient() or len(mark := clues.likely_mark()) != 1:
            raise fault
        value = self.column.kind.read(tidy(cell), Clues(clues.name, mark, clues.unit, clues.written))
        self.guess = self.guess or _Guess(cell, Fault(_GUESSED, mark=mark, **fault.facts))
        return value

    def _with_guess(self, cell: Cell, both: TwoWays) -> TwoWays:
        try:
            likely = self._guess(cell, both.fault)
        except Ambiguous:
            return both
        for step in self.column.kind.steps:
            likely = step(likely)
        return replace(both, likely=likely)

    def _read_both_ways(self, cell: Cell, clues: Clues) -> Any:
        try:
            value = self.column.kind.read(cell, clues)
        except Ambiguous as fault:
            whole, fraction = self._readings(cell)
            return TwoWays(whole, fraction, None, fault)
        if isinstance(cell, str) and reads_two_ways(cell) and clues.mark_is_assumed():
            whole, fraction = self._readings(cell)
            return TwoWays(whole, fraction, fraction, ambiguity(cell))
        return value

    def _readings(self, cell: Cell) -> list[Any]:
        """The greater first."""
        kind, clues = self.column.kind, self.clues
        values = sorted((kind.read(cell, Clues(clues.name, mark, clues.unit, clues.written)) for mark in ".,"), key=abs)
        for step in kind.steps:
            values = [*map(step, values)]
        return values[::-1]
