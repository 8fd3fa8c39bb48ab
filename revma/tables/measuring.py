"""Works out the unit that each column of numbers is written in, from everywhere that a table can say it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

from revma.pricing.holds import gettext_noop
from revma.tables.columns import Column
from revma.tables.folding import fold, skeleton
from revma.tables.headers import WRONG_UNIT, Header
from revma.tables.kinds import Cell, Family, as_text, shown, tidy
from revma.tables.numbers import unit_beside
from revma.tables.problems import BadCell, Faults, Problems
from revma.tables.units import Unit, fits, read_unit

_TWO_UNITS = gettext_noop("The file gives this column two units, “%(first)s” and “%(second)s”.")
_ROW_IN_OTHER_UNIT = gettext_noop(
    "This row is in “%(value)s”, which is not the unit or currency that its numbers need."
)
_CONVERTED = gettext_noop("Read as %(written)s, and converted to %(wanted)s.")
_NO_UNIT = gettext_noop("“%(words)s” in the header was not taken for a unit. The numbers were read as %(wanted)s.")

_UNIT_COLUMNS = frozenset(
    map(skeleton, ("unit", "units", "uom", "unit of measure", "currency", "μονάδα", "μονάδα μέτρησης", "νόμισμα"))
)
_SAID_ABOVE = re.compile(r"(?:\b(?:in|σε)\s|(?:unit|μον[αά]δα|μ[εέ]τρησης)\s*:|\()(?=([^()]+)\)?\.?$)", re.IGNORECASE)
_PATTERN = re.compile(r"[(\[]?(?:(?:dd?|mm?|yy|yyyy|hh|ss|ηη|μμ|εεεε|ωω|λλ)\b[-/.: ]*){2,}[)\]]?|[-–—]")


class Measure(NamedTuple):
    wanted: Unit | None = None
    """The column's unit, or that of its other units which the file uses."""
    written: Unit | None = None
    """What its bare numbers are in, if the file says."""
    from_cell: bool = False


def units_row(cells: Sequence[Cell]) -> dict[int, Unit] | None:
    """By place, the units in a row that holds nothing else, or only patterns such as `dd/mm/yyyy`."""
    found = {}
    for at, cell in enumerate(cells):
        if not isinstance(text := tidy(cell), str):
            return None
        if (unit := read_unit(text)) and not text.isdigit():
            found[at] = unit
        elif text and not _PATTERN.fullmatch(fold(text)):
            return None
    return found


class Measures:
    """The units of one table."""

    def __init__(self, header: Header, columns: Sequence[Column]) -> None:
        self.header = header
        self.columns = {header.places[each.name]: each for each in columns if each.kind.family is Family.NUMBER}
        self.above = _units_above(cells for _, cells in header.above)
        self.below: dict[int, Unit] = {}
        """From a row of units under the header."""
        self.unit_places: list[int] = []
        """Columns that give each row's unit or currency, and that the importer does not read itself."""
        self.found: dict[str, Measure] = {}
        self.named: dict[str, str] = {}
        """What rows tell the importer."""
        self.is_told = False
        self.accepted: set[Cell] = {""}

    def carried_on(self) -> "Measures":
        """For a sheet that goes on under the same header."""
        return self if self.found else copy(self)

    def of(self, column: Column) -> Measure:
        return self.found.get(column.name, Measure())

    def settle(self, first: Sequence[Cell]) -> Faults:
        """Decide each column's unit, given the first row of data."""
        if self.found:
            return []
        used = {self.header.titles[at].whole for at in self.header.places.values()}
        titled = (at for at, each in enumerate(self.header.titles[: len(first)]) if each.whole in _UNIT_COLUMNS - used)
        beside = {at: units for at in titled if (units := _general(first[at]))}
        self.unit_places = list(beside) if any(column.unit for column in self.columns.values()) else []
        general = [unit for units in beside.values() for unit in units] + self.above
        found, faults = {}, Faults()
        for at, column in self.columns.items():
            try:
                found[column.name] = self._measure(at, column, general, first[at] if at < len(first) else "")
            except BadCell as fault:
                faults.append((column.name, fault))
        self.found = found
        self.named = {
            name: each.wanted.text for name, each in found.items() if each.wanted and (each.written or each.from_cell)
        }
        return faults

    def tell(self, file: str, problems: Problems) -> None:
        if self.is_told:
            return
        self.is_told = True
        for at, column in self.columns.items():
            (wanted, written, _), title = self.of(column), self.header.titles[at]
            place = (file, self.header.number, column.name)
            if wanted and written and written.factor(wanted) != 1:
                problems.remark(*place, _CONVERTED, written=written.text, wanted=wanted.text)
            elif wanted and title.unit and not title.measured_in and title.text not in (column.name, *column.aliases):
                problems.remark(*place, _NO_UNIT, words=shown(title.unit), wanted=wanted.text)

    def check_units(self, units: Mapping[int, Unit]) -> Faults:
        """For a further row of units, as under a header that is repeated."""
        return [
            (column.name, BadCell(WRONG_UNIT, found=shown(unit.text)))
            for at, unit in units.items()
            if (column := self.columns.get(at)) and unit != self.below.get(at) and not self._is_in(column, unit)
        ]

    def check_row(self, cells: Sequence[Cell]) -> Faults:
        """What a row's own unit or currency has against its numbers."""
        faults = Faults()
        for at in self.unit_places:
            if cells[at] in self.accepted:
                continue
            units = _general(cells[at])
            pairs = [(each, unit) for each in self.columns.values() for unit in units if unit.among(each.units)]
            if all(self._is_in(*pair) for pair in pairs) if pairs else units and units[0].is_euros:
                self.accepted.add(cells[at])
            else:
                faults.append((self.header.label(at), BadCell(_ROW_IN_OTHER_UNIT, value=shown(cells[at]))))
        return faults

    def _is_in(self, column: Column, unit: Unit) -> bool:
        wanted, written, _ = self.of(column)
        return unit.factor(wanted) == (written or wanted).factor(wanted) if wanted else fits(unit.text, column.name)

    def _measure(self, at: int, column: Column, general: Sequence[Unit], first: Cell) -> Measure:
        choices, title = column.units, self.header.titles[at]
        named = [unit for unit in (title.measured_in, self.below.get(at)) if unit]
        if not choices:
            if (below := self.below.get(at)) and not fits(below.text, f"{column.name} {title.text}"):
                raise BadCell(WRONG_UNIT, found=shown(below.text))
            return Measure()
        if len(named) == 2 and not all(each.measure for each in named):
            named = [read_unit(" ".join(each.text for each in named)) or named[0]]
        elif len(named) == 2 and title.whole == skeleton(column.name):
            del named[0]  # `kwh` is the column's name more than its unit
        base = choices[0]
        named = [each if each.measure else replace(base, size=base.size * each.size, text=each.text) for each in named]
        named = [each for each in named if not each.is_currency_of(base)]
        named = named or [each for each in general if each.among(choices) or (each.is_foreign and base.is_euros)]
        if not named:
            beside = unit_beside(tidy(first))
            other = beside.among(choices) if beside else None
            return Measure(other, None, True) if other and other != base else Measure(base)
        for each in named:
            if not each.among(choices):
                raise BadCell(WRONG_UNIT, found=shown(each.text))
        wanted = named[0].among(choices) or base
        if other := next((each for each in named if each.factor(wanted) != named[0].factor(wanted)), None):
            raise BadCell(_TWO_UNITS, first=shown(named[0].text), second=shown(other.text))
        return Measure(wanted, named[0])


def _general(cell: Cell) -> list[Unit]:
    """A unit that is said of no one column. Of a price, `kWh` means euros a kWh."""
    text = as_text(tidy(cell))
    return [unit for unit in (read_unit(text), read_unit(f"€/{text}")) if unit and not text.isdigit()]


def _units_above(rows: Iterable[Sequence[Cell]]) -> list[Unit]:
    """As in “Amounts in € thousands” or “Unit: MWh”."""
    lines = (" ".join(as_text(tidy(cell)) for cell in cells if cell != "")[-200:] for cells in rows)
    said = (match[1] for line in lines for match in _SAID_ABOVE.finditer(line))
    return [unit for text in said if (unit := read_unit(text)) and unit.measure]
