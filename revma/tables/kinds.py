"""What a column holds, and what the rest of the file can say about a cell that reads two ways."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum, auto
from functools import lru_cache
from typing import Any, ClassVar, Generic, TypeVar

from revma.pricing.holds import gettext_noop
from revma.tables.problems import BadCell
from revma.tables.units import Unit, declared

Cell = str | float | int | bool | datetime | date | time | timedelta
"""Text from CSV; a workbook gives the other types too. An empty cell is ""."""

T_co = TypeVar("T_co", covariant=True)
U = TypeVar("U")

EMPTY = gettext_noop("A value is needed here.")
UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula that was saved without its result, which must not pass for an empty cell."""
INVISIBLE = "\ufeff\u200b\u200e\u200f\u202a\u202b\u202c\u2060"


class Marked(float):
    """A workbook's number whose format shows a unit. A percentage is as shown: 6, not 0.06."""

    __slots__ = ()
    unit: ClassVar[str]


@lru_cache(maxsize=256)
def marked(unit: str) -> type[Marked]:
    """Each unit has a type of its own, so that a cache does not take 5 kW for 5 MW."""
    return type("Marked", (Marked,), {"unit": unit, "__slots__": ()})


class Family(Enum):
    TEXT = auto()
    NUMBER = auto()
    DATE = auto()
    IDENTIFIER = auto()
    OTHER = auto()


class Clues:
    """What is known of a cell's column. This base stands for a cell on its own."""

    def __init__(
        self, name: str = "", decimal_mark: str = "", unit: Unit | None = None, written: Unit | None = None
    ) -> None:
        self.name = name
        self.given_mark = decimal_mark
        self.unit = unit
        """What numbers are wanted in."""
        self.written = written or unit
        """What a bare number is in."""
        factor = written.factor(unit) if unit and written else None
        self.factor: Decimal | None = None if factor == 1 else factor
        self.needs_unit = False
        """The column's unit is known only from another cell, so a bare number is in doubt."""

    def decimal_mark(self) -> str:
        """`.` or `,`; both when the file proves both, and neither when it proves nothing."""
        return self.given_mark

    def mark_is_assumed(self) -> bool:
        """Whether the decimal mark rests on the file's delimiter alone."""
        return False

    def likely_mark(self) -> str:
        """The decimal mark, or else the one that the delimiter suggests, however much speaks against it."""
        return self.given_mark

    def has_three_decimals(self) -> bool:
        """Whether the column is known to write three decimals."""
        return True

    def month_first(self) -> bool:
        return False

    def has_offsets(self) -> bool:
        """Whether the column's `04:00-05:00` is known to be a time west of Greenwich, and no span."""
        return False


@dataclass(frozen=True, slots=True)
class Kind(Generic[T_co]):
    family: Family
    read: Callable[[Cell, Clues], Any]
    """Takes a tidy cell that is not empty. It is pure, so its answers can be remembered."""
    steps: tuple[Callable[[Any], Any], ...] = ()
    is_sign: bool = False
    """It says whether a row's amounts are in or out, as 1 or −1, which a total may go by."""

    def then(self, function: Callable[[T_co], U]) -> "Kind[U]":
        """Pass each value through a function. The text of its `ValueError` becomes the problem."""
        # Text that has passed a check says more about its row than free text does.
        family = Family.OTHER if self.family is Family.TEXT else self.family
        longer: Kind[Any] = replace(self, family=family, steps=(*self.steps, function))
        return longer

    def parse(self, cell: Cell, *, decimal_mark: str = "", unit: str = "") -> T_co:
        """Read one cell from `raw_rows`, or raise `ValueError`. `unit` is as in `Column`."""
        cell = tidy(cell)
        if cell == "":
            raise BadCell(EMPTY)
        value: T_co = self.read(cell, Clues("", decimal_mark, declared(unit) if unit else None))
        for step in self.steps:
            value = step(value)
        return value


def tidy(cell: Cell) -> Cell:
    """Without the spaces and invisible marks around it, or the `="…"` that keeps a spreadsheet from changing it."""
    if not isinstance(cell, str):
        return cell
    cell = cell.strip()
    if not cell.isascii():
        cell = cell.strip(INVISIBLE).strip()
    if cell[:2] == '="' and cell[-1] == '"':
        return cell[2:-1].replace('""', '"').strip()
    return cell


def as_text(cell: Cell) -> str:
    """As a spreadsheet shows it: 15 digits, which leaves out the noise of binary fractions."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime) and cell.time() == time.min:
        return cell.date().isoformat()
    return str(cell)


def shown(cell: Cell) -> str:
    """Short and printable, for a message."""
    text = f"{as_text(cell)} {cell.unit}" if isinstance(cell, Marked) else as_text(cell)
    return "".join(letter if letter.isprintable() else " " for letter in text[:60]) + ("…" if text[60:] else "")
