"""What is wrong with a file, and where."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from revma.pricing.holds import gettext_noop

MOST_KEPT = 50_000
_MOST_TOLD = 100
ROW = gettext_noop("row %(number)s")
COLUMN = gettext_noop("column %(name)s")


def is_lenient() -> bool:
    """Whether what is only likely to be wrong, and was read by the first release, is read with a doubt.

    It comes straight from the environment, since tables are also read without Django.
    """
    return os.environ.get("REVMA_LENIENT_IMPORTS", "").strip().lower() in ("1", "true", "yes", "y", "on", "ok")


@dataclass(frozen=True, slots=True)
class Problem:
    file: str
    row: int | None
    """As a spreadsheet numbers it; None when the whole file is at fault."""
    column: str
    message: str
    """With `facts`, a template that has not been translated yet."""
    facts: Mapping[str, object] = field(default_factory=dict)

    def cause(self, translate: Callable[[str], str] = str) -> str:
        return translate(self.message) % self.facts if self.facts else translate(self.message)

    def describe(self, translate: Callable[[str], str] = str) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(translate(ROW) % {"number": self.row})
        if self.column:
            place.append(translate(COLUMN) % {"name": self.column})
        return f"{', '.join(place)}: {self.cause(translate)}"


class Problems:
    """Every problem of one import. Past `MOST_KEPT` they are only counted, so that memory stays bounded."""

    def __init__(self) -> None:
        self.kept: list[Problem] = []
        self.count = 0
        self.doubts: list[Problem] = []
        """Values that can be read but can hardly be meant. They stop nothing until a person has seen them."""
        self.doubt_count = 0
        self.remarks: list[Problem] = []
        """What was passed over, or read in a way that is worth telling."""
        self.left_out: dict[str, list[str]] = {}
        """By file, the headers of the columns that hold something and were not used."""
        self.rows_read = 0

    def add(self, file: str, row: int | None, column: str, message: str, /, **facts: object) -> None:
        self.count += 1
        # What stopped a file comes last, and must not be crowded out.
        if len(self.kept) < MOST_KEPT + (_MOST_TOLD if row is None else 0):
            self.kept.append(Problem(file, row, column, message, facts))

    def doubt(self, file: str, row: int | None, column: str, message: str, /, **facts: object) -> None:
        self.doubt_count += 1
        if len(self.doubts) < _MOST_TOLD:
            self.doubts.append(Problem(file, row, column, message, facts))

    def suspect(self, file: str, row: int | None, column: str, message: str, /, **facts: object) -> None:
        """A problem, or a doubt if imports are lenient."""
        (self.doubt if is_lenient() else self.add)(file, row, column, message, **facts)

    def remark(self, file: str, row: int | None, column: str, message: str, /, **facts: object) -> None:
        if len(self.remarks) < _MOST_TOLD:
            self.remarks.append(Problem(file, row, column, message, facts))

    def __bool__(self) -> bool:
        return self.count > 0


class Fault(Exception):
    """Carries a message that has not been translated yet, and the facts that fill it."""

    def __init__(self, message: str, /, **facts: object) -> None:
        self.message = message
        self.facts = facts
        super().__init__(message % facts if facts else message)


Faults = list[tuple[str, Fault]]
"""Each with its column."""


class BadFile(Fault):
    """The file cannot be read any further."""


class BadCell(Fault, ValueError):
    """A cell does not hold what its column needs."""
