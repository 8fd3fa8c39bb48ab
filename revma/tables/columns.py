"""What an import asks of a table, and the rows that it gets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from revma.tables.kinds import Cell, Kind
from revma.tables.problems import BadCell, Problems
from revma.tables.units import Unit, declared
from revma.tables.wording import Wording


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    kind: Kind[Any]
    required: bool = False
    default: Any = None
    aliases: Sequence[str] = ()
    blank_ok: bool = False
    """The column must be there, but an empty cell gives the default."""
    unit: str = ""
    """Of a number, such as `€`, `kWh`, `€/MWh`, `%` or `ratio`. One in the file is converted to it, or refused."""
    other_units: Sequence[str] = ()
    """Of other measures that the importer can use, as `kW` beside `kWh`. `Row.units` says which the values are in."""
    both_ways: bool = False
    """Give a number that the file does not settle as `TwoWays`, for the importer to settle."""
    wording: Wording | None = None
    """Finds it under a title that is none of its names, and doubts an unused title that resembles it."""
    any_currency: bool = False
    """The importer itself reads a currency that is named above the header."""

    @property
    def units(self) -> list[Unit]:
        return [declared(each) for each in (self.unit, *self.other_units) if each]


@dataclass(frozen=True, slots=True)
class TwoWays:
    """Both values of a number such as `15.512`."""

    whole: Any
    fraction: Any
    likely: Any
    """The one that the file's delimiter suggests, or None."""
    fault: BadCell
    """What to refuse the row with, if nothing settles it."""


@dataclass(slots=True)
class Row:
    file: str
    number: int
    """As a spreadsheet numbers it."""
    values: dict[str, Any]
    problems: Problems = field(repr=False, compare=False)
    units: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    """For each column whose unit the file names, which of its `unit` and `other_units` the values are in."""
    titles: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    """How the header spells each column that it has."""
    above: Sequence[tuple[int, Sequence[Cell]]] = field(default=(), repr=False, compare=False)
    """The rows above the header, with their numbers."""

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def refuse(self, column: str, message: str, /, **facts: object) -> None:
        self.problems.add(self.file, self.number, column, message, **facts)

    def doubt(self, column: str, message: str, /, **facts: object) -> None:
        self.problems.doubt(self.file, self.number, column, message, **facts)
