"""The rows of a table, of DEDDIE's JSON or of a request, all in one form."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from revma.contracts.columns import SUPPLY
from revma.metering.intervals.curves import RESOLUTIONS
from revma.metering.intervals.deddie import is_json, read_answer
from revma.metering.intervals.layout import UNITS, Layout
from revma.pricing.holds import gettext_noop
from revma.pricing.metered import MISSING
from revma.tables import Column, Problems, Row, cells, limits, read_table
from revma.tables.kinds import EMPTY, shown, tidy

OTHER_SUPPLY = gettext_noop("This row is for supply %(found)s, but the import is for %(given)s.")
NO_FIELD = gettext_noop("This field is missing.")
NOT_AN_OBJECT = gettext_noop("This entry should be an object with the fields %(names)s.")

MOST_MILLI = 500_000 * UNITS["kWh"]
"""Four such quarter-hours still fit the 32 bits of a stored hour."""

ANY_TIME = ("timestamp", "ημερομηνία και ώρα", "χρονοσήμανση")
TIME_ALIASES = {"start": ("έναρξη", "αρχή", "ώρα έναρξης", *ANY_TIME), "end": ("λήξη", "τέλος", "ώρα λήξης", *ANY_TIME)}
ENERGY_ALIASES = ("consumption", "κατανάλωση", "ενέργεια", "ενεργός ενέργεια")
POWER_ALIASES = ("power", "ισχύς", "μέση ισχύς")
REACTIVE_ALIASES = ("άεργος", "άεργος ενέργεια", "άεργα")


class Entry(NamedTuple):
    file: str
    row: int
    supply: str
    stamp: datetime
    active: int
    """In mWh or mW, or `MISSING`."""
    reactive: int


@dataclass(frozen=True)
class Source:
    """One file or request: how to understand it, and which column to name in a problem."""

    name: str
    layout: Layout
    is_reactive: bool = False
    """Its values are reactive energy, and it has no use."""
    is_coarse: bool = False
    """It says that it is not in quarter-hours, whatever the meter's other days are in."""
    span: int = 0
    """The length in minutes that the rows themselves give."""
    unit: str = ""
    """What the values are in, if that is not the layout's unit."""

    @property
    def is_power(self) -> bool:
        return not (self.unit or self.layout.unit).endswith("h")

    @property
    def supply(self) -> Column:
        name = self.layout.supply_column
        column = replace(SUPPLY, name=name, aliases=()) if name else SUPPLY
        return replace(column, required=not self.layout.supply, default=self.layout.supply)

    @property
    def times(self) -> list[Column]:
        names, stamps = self.layout.time_columns, self.layout.stamps
        if not names:
            return [Column(stamps, cells.moment(), required=True, aliases=TIME_ALIASES[stamps])]
        kinds = [cells.moment()] if len(names) == 1 else [cells.day(), cells.clock()]
        return [Column(name, kind, required=True) for name, kind in zip(names, kinds, strict=True)]

    @property
    def value(self) -> Column:
        layout = self.layout
        aliases = () if layout.value_column else POWER_ALIASES if layout.is_power else ENERGY_ALIASES
        column = self._amount(layout.value_column or layout.unit.lower(), aliases)
        return replace(column, required=True, blank_ok=True, default=0 if layout.blanks == "zero" else MISSING)

    @property
    def reactive(self) -> Column:
        if name := self.layout.reactive_column:
            return replace(self._amount(name, ()), required=True, blank_ok=True)
        unit = self.layout.unit.lower().replace("w", "var")
        return self._amount(unit, REACTIVE_ALIASES if unit == "kvarh" else ())

    @property
    def columns(self) -> list[Column]:
        return [self.supply, *self.times, self.value, self.reactive]

    def _amount(self, name: str, aliases: tuple[str, ...]) -> Column:
        scale = UNITS[self.layout.unit]
        kind = cells.number(0, MOST_MILLI // scale).then(lambda number: round(number * scale))
        return Column(name, kind, default=MISSING, aliases=aliases)

    def entries(self, rows: Iterable[Row]) -> Iterator[Entry]:
        supply, value, reactive, given = self.supply.name, self.value.name, self.reactive.name, self.layout.supply
        when, *clock = (column.name for column in self.times)
        for row in rows:
            values = row.values
            if given and values[supply] != given:
                row.refuse(supply, OTHER_SUPPLY, found=values[supply], given=given)
                continue
            stamp = datetime.combine(values[when], time()) + values[clock[0]] if clock else values[when]
            yield Entry(row.file, row.number, values[supply], stamp, values[value], values[reactive])


def open_file(path: Path, layout: Layout, problems: Problems) -> tuple[Source, Iterator[Row]]:
    if not is_json(path):
        source = Source(path.name, layout)
        return source, read_table(path, source.columns, problems, keep=layout.where)
    answer = read_answer(path, layout, problems)
    own = Layout(supply=answer.supply, time_columns=("meterDate",), value_column="consumption", stamps="end")
    minutes = None if answer.is_coarse and layout.minutes == min(RESOLUTIONS) else layout.minutes
    own = replace(own, timezone=layout.timezone, minutes=minutes, blanks=layout.blanks)
    source = Source(path.name, own, is_reactive=answer.is_reactive, is_coarse=answer.is_coarse)
    return source, record_rows(answer.entries, source, problems)


def record_rows(records: Iterable[object], source: Source, problems: Problems) -> Iterator[Row]:
    """Mappings from column names to values, numbered from 1."""
    columns = source.columns
    known = {column.name for column in columns}
    for number, record in enumerate(records, 1):
        problems.rows_read += 1
        row = Row(source.name, number, {}, problems)
        if not isinstance(record, Mapping):
            row.refuse("", NOT_AN_OBJECT, names=", ".join(column.name for column in columns if column.required))
            continue
        for name in () if record.keys() <= known else record:
            if name not in known and record[name] not in (None, "") and len(known) < limits.COLUMNS:
                known.add(name)
                problems.left_out.setdefault(source.name, []).append(shown(name))
        for column in columns:
            try:
                if column.required and column.name not in record:
                    raise ValueError(NO_FIELD)
                row.values[column.name] = _field(column, record.get(column.name))
            except ValueError as error:
                row.refuse(column.name, getattr(error, "message", str(error)), **getattr(error, "facts", {}))
        if len(row.values) == len(columns):
            yield row


def _field(column: Column, value: Any) -> Any:
    if value is None or tidy(value) == "":
        if column.required and not column.blank_ok:
            raise ValueError(EMPTY)
        return column.default
    text = f"{value:f}" if isinstance(value, Decimal) and abs(value.adjusted()) < 30 else str(value)
    # Programs write no thousands marks, so whichever mark comes last is the decimal one.
    return column.kind.parse(text, decimal_mark="," if text.rfind(",") > text.rfind(".") else ".")
