"""Turns the cells of one column into its values."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from revma.tables.columns import Column, TwoWays
from revma.tables.kinds import EMPTY, Cell, Clues, tidy
from revma.tables.numbers import Ambiguous, ambiguity, reads_two_ways
from revma.tables.problems import BadCell

REMEMBERED = 4_096
"""Values per column. Supplies, days and amounts repeat, and remembering them is quicker than reading them again."""
BLANK = object()


class Reader:
    def __init__(self, column: Column, clues: Clues) -> None:
        self.column, self.clues = column, clues
        read, steps, needed = column.kind.read, column.kind.steps, column.required and not column.blank_ok
        if column.both_ways:
            read = self._read_both_ways

        @lru_cache(maxsize=REMEMBERED, typed=True)
        def parse(cell: Cell) -> Any:
            cell = tidy(cell)
            if cell != "":
                return read(cell, clues)
            if needed:
                raise BadCell(EMPTY)
            return BLANK if steps else column.default

        def parse_then(cell: Cell) -> Any:
            value = parse(cell)
            if value is BLANK:
                return column.default
            if type(value) is TwoWays:
                return value
            for step in steps:
                value = step(value)
            return value

        self.figure: Callable[[Cell], Any] = parse
        """The value before the kind's further steps."""
        self.value: Callable[[Cell], Any] = parse_then if steps else parse

    def _read_both_ways(self, cell: Cell, clues: Clues) -> Any:
        try:
            value = self.column.kind.read(cell, clues)
        except Ambiguous as fault:
            return TwoWays(*self._readings(cell), None, fault)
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
