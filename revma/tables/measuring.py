"""Works out the unit that each column of numbers is written in, from everywhere that a table can say it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from revma.pricing.holds import gettext_noop
from revma.tables.columns import Column
from revma.tables.folding import fold, skeleton
from revma.tables.headers import WRONG_UNIT, Header
from revma.tables.kinds import Cell, as_text, shown, tidy
from revma.tables.numbers import unit_beside
from revma.tables.problems import BadCell
from revma.tables.units import Unit, read_unit

_TWO_UNITS = gettext_noop("The file gives this column two units, “%(first)s” and “%(second)s”.")

_UNIT_COLUMNS = frozenset(
    map(skeleton, ("unit", "units", "uom", "unit of measure", "currency", "μονάδα", "μονάδα μέτρησης", "νόμισμα"))
)
_SAID_ABOVE = re.compile(r"(?:\b(?:in|σε)\s|(?:units?|μον[αά]δ[αε]ς?(?: μ[εέ]τρησης)?)\s*:|\()([^()]+)\)?\.?$", re.I)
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


def unit_columns(header: Header) -> list[int]:
    """The places of columns that give each row's unit, and that the importer does not read itself."""
    used = {header.titles[at].whole for at in header.places.values()}
    return [at for at, each in enumerate(header.titles) if each.whole in _UNIT_COLUMNS - used]


def units_above(rows: Iterable[Sequence[Cell]]) -> list[Unit]:
    """As in “Amounts in € thousands” or “Unit: MWh”."""
    lines = (" ".join(as_text(tidy(cell)) for cell in cells).strip()[-200:] for cells in rows)
    said = (match[1] for line in lines for at in range(len(line)) if (match := _SAID_ABOVE.match(line, at)))
    return [unit for text in said if (unit := read_unit(text)) and unit.measure]


def measure(
    column: Column, header: Header, below: Mapping[int, Unit], general: Sequence[Unit], first: Sequence[Cell]
) -> Measure:
    """`below` is the row of units, `general` what the table says of no one column, and `first` its first row."""
    at, choices = header.places[column.name], column.units
    named = [unit for unit in (header.titles[at].measured_in, below.get(at)) if unit]
    if not choices:
        return Measure()
    if len(named) == 2 and not all(each.measure for each in named):
        named = [read_unit(" ".join(each.text for each in named)) or named[0]]
    named = [
        each if each.measure else replace(choices[0], size=choices[0].size * each.size, text=each.text)
        for each in named
    ]
    named = named or [each for each in general if each.among(choices)]
    if not named:
        beside = unit_beside(tidy(first[at])) if at < len(first) else None
        other = beside.among(choices) if beside else None
        return Measure(other, None, True) if other and other is not choices[0] else Measure(choices[0])
    for each in named:
        if not each.among(choices):
            raise BadCell(WRONG_UNIT, found=shown(each.text))
    wanted = named[0].among(choices) or choices[0]
    if other := next((each for each in named if each.factor(wanted) != named[0].factor(wanted)), None):
        raise BadCell(_TWO_UNITS, first=shown(named[0].text), second=shown(other.text))
    return Measure(wanted, named[0])
