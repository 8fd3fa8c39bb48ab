"""Numbers in Greek and English spelling."""

import re
from decimal import Decimal

from revma.pricing.holds import gettext_noop
from revma.tables import units
from revma.tables.kinds import Cell, Clues, Marked, as_text, shown
from revma.tables.problems import BadCell

NOT_A_NUMBER = gettext_noop("“%(value)s” is not a number.")
WRONG_UNIT = gettext_noop("“%(value)s” is not in this column's unit or currency. Write the number alone.")
_OTHER_UNIT = gettext_noop(
    "“%(value)s” is not in this column's unit or currency, %(unit)s, nor in one that converts to it."
)
_TWO_UNITS = gettext_noop("“%(value)s” names another unit than its header, which says %(unit)s.")
_NO_UNIT = gettext_noop("“%(value)s” has no unit, though others in its column do. Name the unit in the header.")
_BEYOND_ONCE_CONVERTED = gettext_noop(
    "“%(value)s” in %(written)s is %(converted)s %(wanted)s, which is past %(limit)s, the most allowed."
)
TOO_LARGE = gettext_noop("“%(value)s” is too large a number.")
TOO_PRECISE = gettext_noop("“%(value)s” has more than %(places)s decimals.")
NOT_WHOLE = gettext_noop("“%(value)s” is not a whole number.")
AMBIGUOUS = gettext_noop(
    "“%(value)s” could mean %(whole)s or %(fraction)s, and no other number in the file shows which. "
    "Write it in one of those two ways."
)
MIXED = gettext_noop(
    "“%(value)s” could mean %(whole)s or %(fraction)s, because the file has both decimal points and decimal commas. "
    "Write it in one of those two ways."
)

_NAMELESS = (units.RATIO, units.BARE)
LARGEST = Decimal(10) ** 15
NOISE = Decimal("1e-9")
SIGNS = str.maketrans("−–—‐‑－\u00a0\u202f\u2009’０１２３４５６７８９．，", "------   '0123456789.,")
PLAIN = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,9})?")
PLAIN_GREEK = re.compile(r"-?[0-9]{1,15},[0-9]{1,9}")
DRESSED = re.compile(
    r"'?(?P<open>\()? ?(?P<sign>[-+])? ?(?P<before>[€$£¥]|[A-Za-z]{3})? ?(?P<inner_sign>[-+])? ?"
    r"(?P<figures>[.,]?[0-9](?:[0-9.,' ]*[0-9])?)[.,]?(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    r" ?(?P<last_sign>-)? ?(?P<after>[^\d\s()+.,-][^()+-]{0,19})?(?P<close>\))? ?(?P<outside>€|EUR)?"
)
TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
SPELLINGS = {
    ".": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\1[0-9]{3})*)(?:\.[0-9]+)?"),
    ",": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\1[0-9]{3})*)(?:,[0-9]+)?"),
}
BARE = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


class Ambiguous(BadCell):
    """A number that reads two ways."""


def read_number(cell: Cell, clues: Clues, places: int | None) -> Decimal:
    written = ""
    if isinstance(cell, str):
        if PLAIN.fullmatch(cell) and (cell[-4:-3] != "." or cell[0] == "0" or _is_decimal(".", clues, places)):
            value = Decimal(cell)
        elif PLAIN_GREEK.fullmatch(cell) and (cell[-4:-3] != "," or cell[0] == "0" or _is_decimal(",", clues, places)):
            value = Decimal(cell.replace(",", "."))
        else:
            value, written = _from_text(cell, clues, places)
    elif isinstance(cell, int | float) and not isinstance(cell, bool):
        value = _without_noise(Decimal(as_text(cell)), cell)
        written = cell.unit if isinstance(cell, Marked) else ""
    else:
        raise BadCell(NOT_A_NUMBER, value=shown(cell))
    if factor := _factor(written, cell, clues) if written else clues.factor:
        value = _without_noise((value * factor).normalize(), cell)
    if clues.needs_unit and value and not written:
        raise BadCell(_NO_UNIT, value=shown(cell))
    if places is not None and (rounded := round(value, places)) != value:
        if abs(rounded - value) >= NOISE:
            raise BadCell(TOO_PRECISE if places else NOT_WHOLE, value=shown(cell), places=places)
        value = rounded
    return value or abs(value)


def out_of_range(message: str, cell: Cell, value: Decimal, limit: Decimal | int, clues: Clues) -> BadCell:
    """A limit is in the column's unit, so a number in another is shown in both."""
    written = unit_beside(cell) or clues.written
    if value < limit or not written or not clues.unit or written.factor(clues.unit) in (1, None):
        return BadCell(message, value=shown(cell), limit=limit)
    facts = {"written": written.text, "converted": f"{value:f}", "wanted": clues.unit.text}
    return BadCell(_BEYOND_ONCE_CONVERTED, value=shown(cell), limit=limit, **facts)


def possible_marks(text: str) -> str:
    """The decimal marks with which this text is a number: one proves something, both or neither do not."""
    match = DRESSED.fullmatch(text.translate(SIGNS))
    return _marks(match) if match else ""


def _marks(match: re.Match[str]) -> str:
    figures = match["figures"]
    if match["exponent"]:
        return "".join(mark for mark in SPELLINGS if figures.replace(mark, "", 1).isdigit())
    return "".join(mark for mark, spelling in SPELLINGS.items() if spelling.fullmatch(figures))


def reads_two_ways(text: str) -> bool:
    match = None if text.isdigit() else DRESSED.fullmatch(text.translate(SIGNS))
    return bool(match and TWO_WAYS.fullmatch(match["figures"]))


def unit_beside(cell: Cell) -> units.Unit | None:
    """The unit that a number is written or formatted with."""
    if isinstance(cell, Marked):
        return units.read_unit(cell.unit)
    match = DRESSED.fullmatch(cell.translate(SIGNS)) if isinstance(cell, str) and len(cell) < 80 else None
    return units.read_unit(_unit_text(match)) if match else None


def ambiguity(text: str, message: str = AMBIGUOUS) -> Ambiguous:
    figures = re.sub(r"^[^0-9]+|(?<=[.,][0-9]{3}).*", "", text.translate(SIGNS))
    fraction = figures.rstrip("0").rstrip(".,") if figures.endswith("0") else f"{figures}0"
    return Ambiguous(message, value=shown(text), whole=figures[:-4] + figures[-3:], fraction=fraction)


def _unit_text(match: re.Match[str]) -> str:
    return " ".join(dict.fromkeys(part.strip() for part in match.group("before", "after", "outside") if part))


def _from_text(text: str, clues: Clues, places: int | None) -> tuple[Decimal, str]:
    match = DRESSED.fullmatch(text.translate(SIGNS)) if len(text) < 80 else None
    if not match or not (marks := _marks(match)):
        raise BadCell(NOT_A_NUMBER, value=shown(text))
    signs = [sign for sign in match.group("open", "sign", "inner_sign", "last_sign") if sign]
    if len(signs) > 1 or bool(match["open"]) != bool(match["close"]):
        raise BadCell(NOT_A_NUMBER, value=shown(text))
    figures, written, mark = match["figures"], _unit_text(match), marks[0]
    if written in ("EUR €", "€ EUR"):
        written = "€"
    factor = _factor(written, text, clues) if written else clues.factor
    if marks == ".," and TWO_WAYS.fullmatch(figures):
        mark = _decide(text, figures, written, clues, _as_written(places, factor))
    value = Decimal(figures.translate(BARE[mark]) + (match["exponent"] or ""))
    return _without_noise(-value if signs and signs != ["+"] else value, text), written


def _factor(written: str, cell: Cell, clues: Clues) -> Decimal | None:
    """What converts a number that has its own unit."""
    unit = units.read_unit(written)
    if not unit or not unit.measure:
        raise BadCell(NOT_A_NUMBER, value=shown(cell))
    if not clues.unit or not clues.written:
        if not units.fits(written, clues.name) and not isinstance(cell, Marked):
            raise BadCell(WRONG_UNIT, value=shown(cell))
        return None
    if unit.is_euros and clues.unit.measure == "eur/wh":
        return clues.factor  # a price formatted as money, under a header that says of how much
    if not (factor := unit.factor(clues.unit)):
        raise BadCell(
            WRONG_UNIT if clues.unit.text in _NAMELESS else _OTHER_UNIT, value=shown(cell), unit=clues.written.text
        )
    if clues.factor and factor != clues.factor:
        raise BadCell(_TWO_UNITS, value=shown(cell), unit=clues.written.text)
    return None if factor == 1 else factor


def _as_written(places: int | None, factor: Decimal | None) -> int | None:
    """The decimals that a number may have before it is converted."""
    return places + factor.adjusted() if factor and places is not None else places


def _is_decimal(mark: str, clues: Clues, places: int | None) -> bool:
    return (places is None or (places > 2 and not clues.factor)) and clues.decimal_mark() == mark


def _decide(text: str, figures: str, written: str, clues: Clues, places: int | None) -> str:
    proven, mark = clues.decimal_mark(), figures[-4]
    other = "," if mark == "." else "."
    if len(proven) > 1:
        raise ambiguity(text, MIXED)
    if places is None or places > 2:
        if not proven:
            raise ambiguity(text)
        return proven
    # Nobody writes euros with three decimals, and Greeks write 1.250 € in any kind of file.
    if mark == "." and clues.mark_is_assumed() and (unit := units.read_unit(written)) and unit.is_euros:
        return other
    if not proven and clues.mark_is_assumed():
        raise ambiguity(text)
    if proven != mark:
        return other
    # With too many decimals it is refused anyway, and for a plainer reason.
    if figures.endswith("0" * min(3, 3 - places)) and not clues.has_three_decimals():
        raise ambiguity(text)
    return mark


def _without_noise(value: Decimal, cell: Cell) -> Decimal:
    """0.09999999999999432 is what a spreadsheet keeps of 100.1 − 100."""
    if not value.is_finite():
        raise BadCell(NOT_A_NUMBER, value=shown(cell))
    if abs(value) >= LARGEST:
        raise BadCell(TOO_LARGE, value=shown(cell))
    if (rounded := round(value, 9)) != value and abs(rounded - value) < NOISE / 100:
        value = rounded.normalize()
    return Decimal(f"{value:f}")
