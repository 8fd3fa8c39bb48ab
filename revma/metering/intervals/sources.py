"""The rows of a table, of DEDDIE's JSON or of a request, all in one form."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import cached_property, lru_cache, partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from revma.contracts import identifiers
from revma.contracts.columns import SUPPLY
from revma.metering.intervals.curves import RESOLUTIONS
from revma.metering.intervals.deddie import is_json, read_answer
from revma.metering.intervals.layout import UNITS, Layout
from revma.metering.intervals.spans import Span, bound, minutes_between, or_span, start_before
from revma.metering.intervals.titles import check_stamps, check_supply, check_use, check_zone, marks_the_end
from revma.pricing.holds import gettext_noop
from revma.pricing.metered import MISSING
from revma.tables import BadCell, Column, Problems, Row, cells, fold, has_columns, limits, read_table
from revma.tables.headers import MISSING as NO_COLUMN
from revma.tables.kinds import EMPTY, shown, tidy
from revma.tables.values import REMEMBERED

OTHER_SUPPLY = gettext_noop("This row is for supply %(found)s, but the import is for %(given)s.")
NO_FIELD = gettext_noop("This field is missing.")
NOT_AN_OBJECT = gettext_noop("This entry should be an object with the fields %(names)s.")
_OTHER_LENGTH = gettext_noop("This interval lasts %(minutes)s minutes, but the import is for %(given)s.")
_OTHER_UNIT = gettext_noop("This entry gives its unit as “%(value)s”, but its value is read as %(unit)s.")
_NAME_THE_TIME = gettext_noop(
    "Name the column of times with --time-column. Give it twice if the date and the time are apart, the date first."
)
_AS_POWER = gettext_noop("Read as each interval's mean power, since that is the unit in the file.")
_AS_ENERGY = gettext_noop("Read as each interval's energy, since that is the unit in the file.")

MOST_MILLI = 500_000 * UNITS["kWh"]
"""Four such quarter-hours still fit the 32 bits of a stored hour."""

ANY_TIME = ("timestamp", "ημερομηνία και ώρα", "χρονοσήμανση")
_BOUNDS = {
    "start": ("έναρξη", "αρχή", "ώρα έναρξης", "from", "από"),
    "end": ("λήξη", "τέλος", "ώρα λήξης", "to", "έως"),
}
TIME_ALIASES = {side: (*names, *ANY_TIME) for side, names in _BOUNDS.items()}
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
    source: "Source | None" = None
    """With what the file itself says of its units and lengths."""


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
    units: Mapping[str, str] = field(default_factory=dict)
    """By column, where the file names one. It holds over the layout's."""
    any_name: bool = False
    """Power may be under a name of energy, such as “consumption”."""

    def is_power(self, column: Column) -> bool:
        return not self.units.get(column.name, column.unit).endswith("h")

    @property
    def ends(self) -> bool:
        """Whether its entries are stamped at the end."""
        return self.layout.stamps == "end" and not self.span

    @cached_property
    def supply(self) -> Column:
        name = self.layout.supply_column
        column = replace(SUPPLY, name=name, aliases=(), wording=None) if name else SUPPLY
        # Unlike other tables, this one has each number thousands of times.
        kind = cells.digits().then(lru_cache(REMEMBERED)(identifiers.supply_number))
        return replace(column, kind=kind, required=not self.layout.supply, default=self.layout.supply)

    @cached_property
    def times(self) -> list[Column]:
        names, stamps = self.layout.time_columns, self.layout.stamps
        if not names:
            return [Column(stamps, or_span(cells.moment()), required=True, aliases=TIME_ALIASES[stamps])]
        kinds = [or_span(cells.moment())] if len(names) == 1 else [cells.day(), or_span(cells.clock())]
        return [Column(name, kind, required=True) for name, kind in zip(names, kinds, strict=True)]

    @cached_property
    def other_bound(self) -> Column:
        """The interval's end if it is stamped at its start, and the reverse."""
        side = "start" if self.layout.stamps == "end" else "end"
        named = (*self.layout.time_columns, self.layout.supply_column, self.layout.value_column)
        names = [name for name in (side, *_BOUNDS[side]) if fold(name) not in map(fold, named)]
        return Column(names[0], bound(), aliases=names[1:])

    @cached_property
    def value(self) -> Column:
        layout = self.layout
        aliases = (*POWER_ALIASES, *ENERGY_ALIASES * self.any_name) if layout.is_power else ENERGY_ALIASES
        column = self._amount(layout.value_column, layout.unit, aliases)
        return replace(column, required=True, blank_ok=True, default=0 if layout.blanks == "zero" else MISSING)

    @cached_property
    def reactive(self) -> Column:
        name, unit = self.layout.reactive_column, self.layout.unit.replace("W", "var")
        column = self._amount(name, unit, REACTIVE_ALIASES if unit == "kvarh" else ())
        return replace(column, required=bool(name), blank_ok=True)

    @property
    def columns(self) -> list[Column]:
        return [self.supply, *self.times, self.other_bound, self.value, self.reactive]

    def _amount(self, name: str, unit: str, aliases: tuple[str, ...]) -> Column:
        scale = UNITS[self.layout.unit]
        kind = cells.number(0, MOST_MILLI // scale).then(lambda number: round(number * scale))
        unit = unit.replace("W", "var") if self.is_reactive else unit
        other = unit[:-1] if unit.endswith("h") else f"{unit}h"
        aliases = () if name else aliases
        return Column(name or unit.lower(), kind, default=MISSING, aliases=aliases, unit=unit, other_units=[other])

    def entries(self, rows: Iterable[Row]) -> Iterator[Entry]:
        supply, value, reactive, given = self.supply.name, self.value.name, self.reactive.name, self.layout.supply
        when, *clock = (column.name for column in self.times)
        other, file, variants = self.other_bound.name, None, {0: self}
        for row in rows:
            values = row.values
            stamp = values[clock[0] if clock else when]
            is_plain = type(stamp) is not Span and values[other] is None
            if row.file != file:
                file = row.file
                variants = self._variants(row) if self._titles_agree(row, type(stamp) is Span) else {}
            if not variants:
                continue
            if given and values[supply] != given:
                row.refuse(supply, OTHER_SUPPLY, found=values[supply], given=given)
                continue
            minutes = 0
            if not is_plain:
                try:
                    stamp, minutes = self._start_and_length(row)
                except BadCell as error:
                    row.refuse(self.times[-1].name, error.message, **error.facts)
                    continue
            elif clock:
                stamp = datetime.combine(values[when], time()) + stamp
            yield Entry(file, row.number, values[supply], stamp, values[value], values[reactive], variants[minutes])

    def _variants(self, first: Row) -> dict[int, "Source"]:
        """How to understand the rows under one header, by the length that they give."""
        variants = {span: replace(self, span=span, units=first.units) for span in (0, *RESOLUTIONS)}
        if variants[0].is_power(self.value) != self.layout.is_power:
            message = _AS_ENERGY if self.layout.is_power else _AS_POWER
            first.problems.remark(first.file, None, first.titles.get(self.value.name, self.value.name), message)
        return variants

    def _titles_agree(self, first: Row, has_span: bool) -> bool:
        layout, name, before = self.layout, self.value.name, first.problems.count
        if layout.supply and self.supply.name not in first.titles:
            check_supply(layout.supply, first)
        stamp = first[self.times[-1].name]
        if not getattr(stamp.start if has_span else stamp, "tzinfo", None):
            check_zone(
                [first.titles.get(each.name, each.name) for each in self.times], ZoneInfo(layout.timezone), first
            )
        if not self.is_reactive:
            check_use(first, name, is_named=bool(layout.value_column))
        if not has_span:
            check_stamps(first, self.times[-1].name, layout.stamps)
        return first.problems.count == before

    def _start_and_length(self, row: Row) -> tuple[datetime, int]:
        *date, stamp = (row[column.name] for column in self.times)
        other, zone = row[self.other_bound.name], ZoneInfo(self.layout.timezone)
        midnight = datetime.combine(date[0], time()) if date else None
        if type(stamp) is Span:
            start, end = stamp
        elif self.layout.stamps == "start":
            start, end = stamp, other
        elif midnight and isinstance(other, timedelta) and not marks_the_end(self.times[0].name):
            start, end = other, stamp
        else:
            end = midnight + stamp if midnight else stamp
            start = start_before(end, other)
        if midnight and isinstance(start, timedelta):
            start = midnight + start
        minutes = minutes_between(start, end, zone)
        if self.layout.minutes not in (None, minutes):
            raise BadCell(_OTHER_LENGTH, minutes=minutes, given=self.layout.minutes)
        return start, minutes


def open_file(path: Path, layout: Layout, problems: Problems) -> tuple[Source, Iterator[Row]]:
    if not is_json(path):
        source = Source(path.name, layout)
        if layout.is_power and not layout.value_column and not has_columns(path, source.columns):
            source = replace(source, any_name=True)
        rows = read_table(path, source.columns, problems, keep=layout.where)
        return source, chain(rows, _advice(source, problems))
    answer = read_answer(path, layout, problems)
    own = Layout(supply=answer.supply, time_columns=("meterDate",), value_column="consumption", stamps="end")
    minutes = None if answer.is_coarse and layout.minutes == min(RESOLUTIONS) else layout.minutes
    own = replace(own, timezone=layout.timezone, minutes=minutes, blanks=layout.blanks)
    source = Source(path.name, own, is_reactive=answer.is_reactive, is_coarse=answer.is_coarse)
    return source, record_rows(answer.entries, source, problems)


def _advice(source: Source, problems: Problems) -> Iterator[Row]:
    """Follows the rows, and gives none."""
    lacking = (source.name, source.layout.stamps, NO_COLUMN)
    if any((each.file, each.column, each.message) == lacking for each in problems.kept):
        problems.add(source.name, None, "", _NAME_THE_TIME)
    yield from ()


def record_rows(records: Iterable[object], source: Source, problems: Problems) -> Iterator[Row]:
    """Mappings from column names to values, numbered from 1."""
    columns = source.columns
    readers = [(column, lru_cache(REMEMBERED)(partial(_from_text, column))) for column in columns]
    known, unit = {"unit", *(column.name for column in columns)}, source.value.unit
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
        if (written := record.get("unit")) and fold(str(written)) != fold(unit):
            row.refuse("unit", _OTHER_UNIT, value=shown(written), unit=unit)
            continue
        for column, read in readers:
            try:
                if column.required and column.name not in record:
                    raise ValueError(NO_FIELD)
                row.values[column.name] = _field(column, record.get(column.name), read)
            except ValueError as error:
                row.refuse(column.name, getattr(error, "message", str(error)), **getattr(error, "facts", {}))
        if len(row.values) == len(columns):
            yield row


def _field(column: Column, value: Any, read: Callable[[str], Any]) -> Any:
    if value is None or tidy(value) == "":
        if column.required and not column.blank_ok:
            raise ValueError(EMPTY)
        return column.default
    return read(f"{value:f}" if isinstance(value, Decimal) and abs(value.adjusted()) < 30 else str(value))


def _from_text(column: Column, text: str) -> Any:
    # Programs write no thousands marks, so whichever mark comes last is the decimal one.
    return column.kind.parse(text, decimal_mark="," if text.rfind(",") > text.rfind(".") else ".", unit=column.unit)
