"""Works out the unit that each column of numbers is written in, from everywhere that a table can say it."""

import re
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

from revma.pricing.holds import gettext_noop
from revma.pricing.hours import ATHENS
from revma.tables.columns import Column
from revma.tables.folding import fold, skeleton
from revma.tables.headers import WRONG_UNIT, Header
from revma.tables.kinds import Cell, Family, as_text, shown, tidy
from revma.tables.numbers import unit_beside
from revma.tables.problems import BadCell, Faults, Problems, is_lenient
from revma.tables.titles import Caption, Title, as_line, captions, clock_named, title
from revma.tables.units import Unit, fits, read_unit
from revma.tables.wording import Wording

_TWO_UNITS = gettext_noop("The file gives this column two units, “%(first)s” and “%(second)s”.")
_ROW_IN_OTHER_UNIT = gettext_noop(
    "This row is in “%(value)s”, which is not the unit or currency that its numbers need."
)
_CONVERTED = gettext_noop("Read as %(written)s, and converted to %(wanted)s.")
_NO_UNIT = gettext_noop("“%(words)s” in the header was not taken for a unit. The numbers were read as %(wanted)s.")
_UNIT_NOT_USED = gettext_noop(
    "“%(text)s” names a unit that was not applied. If the numbers are in %(unit)s, say so in their column's header."
)
_CLOCK_NOT_USED = gettext_noop(
    "“%(text)s” names a clock that was not applied. If the times are on it, say so in their column's header."
)

_UNIT_COLUMNS = frozenset(
    skeleton(each)
    for each in (
        *("unit", "units", "uom", "unit of measure", "currency", "ccy", "νόμισμα"),
        *("μονάδα", "μονάδες", "μονάδα μέτρησης", "μονάδες μέτρησης", "μον.", "μον. μέτρησης", "Μ.Μ."),
    )
)
_HARMLESS = Wording(
    "μικτ- καθαρ- τελικ- συνολ- ΦΠΑ ενεργ- εισερχόμεν- απορρόφησ- πραγματικ- πιστοποιημέν- εκτίμησ- εκτιμώμεν- ετήσι- "
    "συμφωνημέν- υποχρεωτικ- προαιρετικ- ΤΕΑ ΔΕΔΔΗΕ ΑΔΜΗΕ gross net total VAT active import actual estimate- annual "
    "required optional MCP DAM GR 20-",
    may="incl including πεδίο ενέργεια energy per ανά",
)
"""What a header may have in brackets without changing the meaning of its numbers."""
_NEVER = {
    "wh": re.compile(r"(?:(?:μεση|μεγιστη|mean|average|avg|peak) )?(?:ισχυσ|power)"),
    "wh/year": re.compile(r"(?:ανα |per |/ ?)(?:μηνα|διμηνο|τετραμηνο|ημερα|month|day)|μηνιαια|monthly"),
    "va": re.compile("[aα]"),
}
"""By measure, what in brackets is surely another."""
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
        self.unapplied: list[tuple[int, str, Unit]] = []
        """Units that may be meant for the numbers, each with its row and the words around it."""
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
        said, faults = self._said_above(), Faults()
        self._add_said_beside(said, first)
        found = {}
        for at, column in self.columns.items():
            cell = first[at] if at < len(first) else ""
            try:
                found[column.name] = self._measure_leniently(at, column, said[at], cell)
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
            (wanted, written, _), own = self.of(column), self.header.titles[at]
            place = (file, self.header.number, column.name)
            if wanted and written and written.factor(wanted) != 1:
                problems.remark(*place, _CONVERTED, written=written.text, wanted=wanted.text)
            if wanted and (words := _other_words(own.unit)) and not _is_spelling(own, column):
                say = problems.remark if _is_harmless(words, own, column, wanted) else problems.doubt
                say(*place, _NO_UNIT, words=shown(words), wanted=wanted.text)
        for number, text, unit in self.unapplied:
            problems.doubt(file, number, "", _UNIT_NOT_USED, text=shown(text), unit=unit.text)

    def heed_note(self, cells: Sequence[Cell], file: str, number: int, problems: Problems) -> None:
        """A note under the rows comes too late to change how they are read, so it can only cast doubt on them."""
        line = as_line(cells)
        for each in captions(line):
            meant = self._meant_by(each)
            columns = [column for column in meant if _concerns(each.unit, column)] or meant
            if not all(self._is_in(one, each.unit) or each.unit.is_currency_of(one.units[0]) for one in columns):
                problems.doubt(file, number, "", _UNIT_NOT_USED, text=shown(line), unit=each.unit.text)
        if (clock := clock_named(line)) and clock.is_general and clock.zone != ATHENS:
            named = (clock_named(each.text) for each in self.header.titles)
            if clock.zone not in (each.zone for each in named if each):
                problems.doubt(file, number, "", _CLOCK_NOT_USED, text=shown(line))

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
            if at >= len(cells) or cells[at] in self.accepted:
                continue
            units = _general(cells[at])
            pairs = [(each, unit) for each in self.columns.values() for unit in units if unit.among(each.units)]
            if all(self._is_in(*pair) for pair in pairs) if pairs else units and units[0].is_euros:
                self.accepted.add(cells[at])
            else:
                faults.append((self.header.label(at), BadCell(_ROW_IN_OTHER_UNIT, value=shown(cells[at]))))
        return faults

    def _said_above(self) -> dict[int, list[Unit]]:
        """A title holds for the column that it names, or if it is general, for the only one that can take it."""
        said: dict[int, list[Unit]] = {at: [] for at in self.columns}
        for number, cells in self.header.above:
            for each in captions(line := as_line(cells)):
                named, unit, meant = self._named_by(each), each.unit, self._meant_by(each)
                if unit.is_foreign and any(column.any_currency for column in self.columns.values()):
                    continue
                takers = [column for column in meant if _concerns(unit, column)]
                places = [at for at in self._open_to(unit) if at in named or not named]
                if takers and (named or len(takers) == 1 or unit.is_foreign):
                    for at in places:
                        said[at].append(unit)
                elif (self._would_change(unit, places) and not _is_initials(unit)) or (
                    meant and not takers and not unit.is_euros
                ):
                    self.unapplied.append((number, line, unit))
        return said

    def _add_said_beside(self, said: dict[int, list[Unit]], first: Sequence[Cell]) -> None:
        """A column of units is known by its title, or for want of one by standing just after the numbers."""
        titles, taken = self.header.titles, set(self.header.places.values())
        known = _UNIT_COLUMNS - {titles[at].whole for at in taken}
        for at, cell in enumerate(first):
            name = titles[at].whole if at < len(titles) else ""
            units = [] if at in taken else _general(cell)
            # Beside a year's use and a meter's count, it cannot be told which of them it is the unit of.
            is_torn = any(
                len({each.unit for each in self.columns.values() if one.among(each.units)}) > 1 for one in units
            )
            for unit in units:
                places = self._open_to(unit)
                if (name in known and not is_torn) or (not name and at - 1 in places and len(unit.text) > 1):
                    for each in places if name else [at - 1]:
                        said[each].append(unit)
                    if at not in self.unit_places and any(column.unit for column in self.columns.values()):
                        self.unit_places.append(at)
                elif self._would_change(unit, places) and len(unit.text) > 1 and not _is_initials(unit):
                    self.unapplied.append((self.header.number, f"{self.header.label(at)}: {as_text(cell)}", unit))

    def _named_by(self, caption: Caption) -> list[int]:
        names = {at: {each.name, each.stem} for at, each in enumerate(self.header.titles)}
        for at, column in self.columns.items():
            names[at].update(title(each).stem for each in (column.name, *column.aliases))
        return [at for at, spellings in names.items() if caption.subject and caption.subject in spellings]

    def _meant_by(self, caption: Caption) -> list[Column]:
        places = self._named_by(caption) or (self.columns if caption.is_general else ())
        return [column for at in places if (column := self.columns.get(at)) and column.unit]

    def _open_to(self, unit: Unit) -> list[int]:
        """The columns that it could be said of, and that have no unit of their own."""
        own = {at: self.header.titles[at].measured_in or self.below.get(at) for at in self.columns}
        return [
            at
            for at, column in self.columns.items()
            if _concerns(unit, column) and not ((each := own[at]) and (not each.measure or each.among(column.units)))
        ]

    def _would_change(self, unit: Unit, places: Sequence[int]) -> bool:
        return any(unit.factor(self.columns[at].units[0]) != 1 for at in places)

    def _is_in(self, column: Column, unit: Unit) -> bool:
        wanted, written, _ = self.of(column)
        return unit.factor(wanted) == (written or wanted).factor(wanted) if wanted else fits(unit.text, column.name)

    def _measure_leniently(self, at: int, column: Column, said: Sequence[Unit], first: Cell) -> Measure:
        try:
            return self._measure(at, column, said, first)
        except BadCell:
            if not (said and is_lenient()):
                raise
        self.unapplied += [(self.header.number, unit.text, unit) for unit in said]
        return self._measure(at, column, (), first)

    def _measure(self, at: int, column: Column, said: Sequence[Unit], first: Cell) -> Measure:
        choices, own = column.units, self.header.titles[at]
        named = [unit for unit in (own.measured_in, self.below.get(at)) if unit]
        if not choices:
            if (below := self.below.get(at)) and not fits(below.text, f"{column.name} {own.text}"):
                raise BadCell(WRONG_UNIT, found=shown(below.text))
            return Measure()
        if own.text == column.name and own.measured_in and not own.measured_in.among(choices):
            del named[0]  # `per_kwh` only names the column
        if len(named) == 2 and not all(each.measure for each in named):
            named = [read_unit(" ".join(each.text for each in named)) or named[0]]
        elif len(named) == 2 and own.whole == skeleton(column.name):
            del named[0]  # `kwh` is the column's name more than its unit
        base = choices[0]
        named = [each if each.measure else replace(base, size=base.size * each.size, text=each.text) for each in named]
        named = [each for each in named if not each.is_currency_of(base)]
        named = named or list(said)
        never = _NEVER.get(((named[0].among(choices) if named else None) or base).measure)
        if never and never.fullmatch(fold(own.unit)):
            raise BadCell(WRONG_UNIT, found=shown(own.text))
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


def _concerns(unit: Unit, column: Column) -> bool:
    """Whether it converts to the column's unit, or is another currency than the column's."""
    choices = column.units
    is_money = any(each.measure.startswith("eur") for each in choices)
    return bool(unit.among(choices)) or (is_money and unit.is_foreign)


def _is_initials(unit: Unit) -> bool:
    """Greek capitals such as `ΝΟΚ` only look like a currency's code."""
    return unit.is_foreign and len(unit.text) == 3 and unit.text.isupper() and not unit.text.isascii()


def _is_spelling(own: Title, column: Column) -> bool:
    return any(own.whole == title(each).whole for each in (column.name, *column.aliases))


def _other_words(remark: str) -> str:
    """What brackets hold besides a unit."""
    words = [] if read_unit(remark) else re.findall(r"[^\s,;:*+±/-]+", remark)
    return " ".join(word for word in words if not read_unit(word))


def _is_harmless(words: str, own: Title, column: Column, wanted: Unit) -> bool:
    return bool(
        _HARMLESS.names(words)
        or (column.wording and column.wording.names(own.text.replace(own.unit, words)))
        or _is_spelling(title(words), column)
        or (wanted.measure == "w" and _NEVER["wh"].fullmatch(fold(words)))
    )
