"""What every report gives: a title, columns, rows and totals."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from typing import Any, Literal

from django.utils.translation import gettext as _
from msgspec import Struct

from revma.core.snapshot import snapshot
from revma.pricing.money import euros
from revma.tables import write_table

Row = Sequence[Any]
Kind = Literal["text", "date", "number", "count", "cents", "wh"]
SUMMED = ("count", "cents", "wh")


class Column(Struct, frozen=True):
    key: str
    label: str
    kind: Kind = "text"

    @property
    def heading(self) -> str:
        return self.label + {"cents": " (€)", "wh": " (kWh)"}.get(self.kind, "")

    def shown(self, value: Any) -> Any:
        """Cents as euros and Wh as kWh, to go under the heading."""
        if not isinstance(value, int):
            return value
        return euros(value) if self.kind == "cents" else Decimal(value).scaleb(-3) if self.kind == "wh" else value


class Content(Struct, frozen=True):
    columns: Sequence[Column]
    rows: Callable[[], Iterable[Row]]
    notes: Sequence[str] = ()
    totals: Callable[[], Row] | None = None
    """Where the database can sum them; otherwise a page has to go through every row."""


class Page(Struct, frozen=True):
    """Some of a report's rows, with the totals of them all. Money is in cents and energy in Wh."""

    name: str
    title: str
    first_day: date | None
    last_day: date
    columns: Sequence[Column]
    rows: list[Row]
    more: bool
    totals: Row
    notes: Sequence[str]


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    first_day: date | None
    """None for a report of how things stand on one day."""
    last_day: date
    content: Content

    def page(self, *, offset: int = 0, limit: int | None = None) -> Page:
        content, sums = self.content, self._zeros()
        with snapshot():
            rows = self._adding(sums)
            found = list(islice(rows, offset, None if limit is None else offset + limit))
            more = next(rows, None) is not None
            if content.totals:
                sums = list(content.totals())
            else:
                for _row in rows:
                    pass
            rows.close()
        days = (self.first_day, self.last_day)
        return Page(self.name, self.title, *days, content.columns, found, more, sums, content.notes)

    def write(self, stream: Any, format: str = "csv") -> None:
        """As csv or xlsx, in euros and kWh, with the totals last. It holds one row at a time."""
        columns, sums = self.content.columns, self._zeros()

        def last() -> Iterator[Row]:
            yield [_("Total"), *sums[1:]]

        with snapshot():
            rows = chain(self._adding(sums), last())
            shown = ([column.shown(value) for column, value in zip(columns, row, strict=True)] for row in rows)
            write_table(stream, [column.heading for column in columns], shown, format)

    def _zeros(self) -> list[Any]:
        return [0 if column.kind in SUMMED else None for column in self.content.columns]

    def _adding(self, sums: list[Any]) -> Generator[Row, None, None]:
        summed = [at for at, zero in enumerate(sums) if zero is not None]
        for row in self.content.rows():
            for at in summed:
                sums[at] += row[at] or 0
            yield row
