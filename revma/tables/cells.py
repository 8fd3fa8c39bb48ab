"""The kinds of column. Each reads every way in which people and spreadsheets write its values."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import TypeVar

from revma.pricing.holds import gettext_noop
from revma.pricing.hours import ATHENS
from revma.tables.dates import read_clock, read_moment
from revma.tables.folding import LOOKALIKES, fold
from revma.tables.kinds import UNCALCULATED, Cell, Clues, Family, Kind, as_text, shown
from revma.tables.numbers import SIGNS, out_of_range, read_number
from revma.tables.problems import BadCell

T = TypeVar("T")

TOO_LONG = gettext_noop("The text has %(length)s characters; the most allowed is %(limit)s.")
CONTROL_CHARACTER = gettext_noop("The text holds the control character %(code)s. Remove it.")
SPREADSHEET_ERROR = gettext_noop("The cell holds the spreadsheet error %(value)s.")
BELOW = gettext_noop("“%(value)s” is less than %(limit)s, the least allowed.")
ABOVE = gettext_noop("“%(value)s” is more than %(limit)s, the most allowed.")
NOT_A_CHOICE = gettext_noop("“%(value)s” is not one of: %(choices)s.")
NOT_DIGITS = gettext_noop("“%(value)s” should be made of digits.")
DIGITS_LOST = gettext_noop(
    "A spreadsheet has shortened this to “%(value)s”, and digits are lost. "
    "Format the column as text and enter the number again."
)

CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
ERRORS = frozenset({"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#Δ/Υ", "#ΤΙΜΗ!", "#ΑΝΑΦ!"})
GUARDED_FORMULA = ("'=", "'+", "'-", "'@")
SCIENTIFIC = re.compile(r"([0-9])(?:[.,]([0-9]+))?e\+?([0-9]{1,3})")
IDENTIFIER = re.compile(r"'?(?:(?:el|ελ)[ -]?)?(?:([0-9]+)[.,]00?|([0-9][0-9 .-]*|[0-9]{1,3}(?:,[0-9]{3})+))")
YES_NO = {
    **dict.fromkeys(("yes", "ναι", "y", "true", "1", "αληθές", "αληθής"), True),
    **dict.fromkeys(("no", "όχι", "n", "false", "0", "ψευδές", "ψευδής", "ο"), False),
    "ν": True,
}


def text(max_length: int = 200) -> Kind[str]:
    def read(cell: Cell, clues: Clues) -> str:
        value = unicodedata.normalize("NFC", as_text(cell))
        if not value.isprintable():
            value = value.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
            if control := CONTROL.search(value):
                raise BadCell(CONTROL_CHARACTER, code=f"U+{ord(control[0]):04X}")
        if value in ERRORS or value == UNCALCULATED:
            raise BadCell(SPREADSHEET_ERROR, value=value)
        if value.startswith(GUARDED_FORMULA):
            value = value[1:]
        if len(value) > max_length:
            raise BadCell(TOO_LONG, length=len(value), limit=max_length)
        return value

    return Kind(Family.TEXT, read)


def number(
    minimum: Decimal | int | None = None, maximum: Decimal | int | None = None, places: int | None = None
) -> Kind[Decimal]:
    def read(cell: Cell, clues: Clues) -> Decimal:
        value = read_number(cell, clues, places)
        if minimum is not None and value < minimum:
            raise out_of_range(BELOW, cell, value, minimum, clues)
        if maximum is not None and value > maximum:
            raise out_of_range(ABOVE, cell, value, maximum, clues)
        return value

    return Kind(Family.NUMBER, read)


def integer(minimum: int | None = None, maximum: int | None = None) -> Kind[int]:
    return number(minimum, maximum, places=0).then(int)


def day() -> Kind[date]:
    def read(cell: Cell, clues: Clues) -> date:
        value = read_moment(cell, clues)
        return (value.astimezone(ATHENS) if value.tzinfo else value).date()

    return Kind(Family.DATE, read)


def moment() -> Kind[datetime]:
    """Aware if the cell has an offset, else naive."""
    return Kind(Family.DATE, read_moment)


def clock() -> Kind[timedelta]:
    """The time since midnight, up to 24:00."""
    return Kind(Family.OTHER, read_clock)


def yes_no() -> Kind[bool]:
    return choice(YES_NO)


def choice(spellings: Mapping[str, T]) -> Kind[T]:
    exact = {fold(spelling): value for spelling, value in spellings.items()}
    alike: dict[str, list[T]] = {}
    for spelling, value in exact.items():
        alike.setdefault(_loosely(spelling), []).append(value)
    first_spellings = {repr(value): spelling for spelling, value in reversed(list(spellings.items()))}
    listed = ", ".join(spelling for spelling in spellings if spelling in first_spellings.values())

    def read(cell: Cell, clues: Clues) -> T:
        folded = fold(as_text(cell))
        if folded in exact:
            return exact[folded]
        values = alike.get(_loosely(folded))
        if not values or any(value != values[0] for value in values):
            raise BadCell(NOT_A_CHOICE, value=shown(cell), choices=listed)
        return values[0]

    return Kind(Family.OTHER, read, is_sign=set(first_spellings) == {"1", "-1"})


def _loosely(folded: str) -> str:
    return re.sub(r"(?<=\w)[ _-]+(?=\w)|(?<=[0-9])[.,]0+$", "", folded).translate(LOOKALIKES)


def digits(pad_to: int | None = None) -> Kind[str]:
    """An identifier. `pad_to` brings back the leading zeros that a spreadsheet dropped."""

    def read(cell: Cell, clues: Clues) -> str:
        value = as_text(cell)
        if not (value.isascii() and value.isdigit()):
            folded = fold(value.translate(SIGNS))
            if match := SCIENTIFIC.fullmatch(folded):
                value = match[1] + (match[2] or "")
                if len(value) != int(match[3]) + 1:
                    raise BadCell(DIGITS_LOST, value=shown(cell))
            elif isinstance(cell, str) and (match := IDENTIFIER.fullmatch(folded)):
                value = re.sub(r"[^0-9]", "", match[1] or match[2])
            else:
                raise BadCell(NOT_DIGITS, value=shown(cell))
        return value.zfill(pad_to) if pad_to else value

    return Kind(Family.IDENTIFIER, read)
