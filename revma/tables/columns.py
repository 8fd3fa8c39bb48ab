"""What an import asks of a table, and the rows that it gets."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from revma.tables.kinds import Kind
from revma.tables.problems import Problems


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    kind: Kind[Any]
    required: bool = False
    default: Any = None
    aliases: Sequence[str] = ()
    blank_ok: bool = False
    """The column must be there, but an empty cell gives the default."""


@dataclass(slots=True)
class Row:
    file: str
    number: int
    """As a spreadsheet numbers it."""
    values: dict[str, Any]
    problems: Problems = field(repr=False, compare=False)

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def refuse(self, column: str, message: str, /, **facts: object) -> None:
        self.problems.add(self.file, self.number, column, message, **facts)

    def doubt(self, column: str, message: str, /, **facts: object) -> None:
        self.problems.doubt(self.file, self.number, column, message, **facts)
