"""The rows of a table, of DEDDIE's JSON or of a request, all in one form."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from revma.contracts.columns import SUPPLY
from revma.metering.intervals.layout import UNITS, Layout
from revma.pricing.holds import gettext_noop
from revma.pricing.metered import MISSING
from revma.tables import BadFile, Column, Problems, Row, cells, limits, read_table
from revma.tables.kinds import EMPTY, tidy

OTHER_SUPPLY = gettext_noop("This row is for supply %(found)s, but the import is for %(given)s.")
NEEDS_SUPPLY = gettext_noop("The file does not say whose meter it is. Give the supply number with --supply.")
NOT_JSON = gettext_noop("The file is not valid JSON: %(reason)s.")
NO_CURVES = gettext_noop("The JSON has no list named “curves”.")
NO_FIELD = gettext_noop("This field is missing.")
NOT_AN_OBJECT = gettext_noop("This entry should be an object with the fields %(names)s.")

JSON_BYTES = 32 * limits.MB
"""It is read whole. One meter's year is about 2 MB."""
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
    if _is_json(path):
        deddie = Layout(time_columns=("meterDate",), value_column="consumption", stamps="end")
        given = {name: getattr(layout, name) for name in ("supply", "timezone", "minutes", "blanks")}
        source = Source(path.name, replace(deddie, **given))
        return source, _deddie_rows(path, source, problems)
    source = Source(path.name, layout)
    return source, read_table(path, source.columns, problems, keep=layout.where)


def record_rows(records: Iterable[object], source: Source, problems: Problems) -> Iterator[Row]:
    """Mappings from column names to values, numbered from 1."""
    columns = source.columns
    for number, record in enumerate(records, 1):
        row = Row(source.name, number, {}, problems)
        if not isinstance(record, Mapping):
            row.refuse("", NOT_AN_OBJECT, names=", ".join(column.name for column in columns if column.required))
            continue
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


def _is_json(path: Path) -> bool:
    try:
        limits.check_file(path, limits.FILE_BYTES)
    except BadFile:
        return False
    with path.open("rb") as stream:
        opening = stream.read(1024).translate(None, b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return opening.startswith((b"{", b"[{", b"[]")) or path.suffix.lower() == ".json"


def _deddie_rows(path: Path, source: Source, problems: Problems) -> Iterator[Row]:
    try:
        curves = _curves(path)
        if not source.layout.supply:
            raise BadFile(NEEDS_SUPPLY)
    except BadFile as error:
        problems.add(path.name, None, "", error.message, **error.facts)
    else:
        # DEDDIE leaves the field out where it has no value.
        records = ({source.layout.value_column: None} | each if isinstance(each, dict) else each for each in curves)
        yield from record_rows(records, source, problems)


def _curves(path: Path) -> list[object]:
    limits.check_file(path, JSON_BYTES)
    try:
        document = json.loads(path.read_bytes(), parse_float=str)
    except (ValueError, RecursionError) as error:
        raise BadFile(NOT_JSON, reason=str(error)) from None
    curves = document.get("curves") if isinstance(document, dict) else document
    if not isinstance(curves, list):
        raise BadFile(NO_CURVES)
    return curves
