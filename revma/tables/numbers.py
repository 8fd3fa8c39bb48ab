"""Numbers in Greek and English spelling."""

import re
from decimal import Decimal

from revma.pricing.holds import gettext_noop
from revma.tables import units
from revma.tables.kinds import Cell, Clues, as_text, shown
from revma.tables.problems import BadCell

NOT_A_NUMBER = gettext_noop("“%(value)s” is not a number.")
WRONG_UNIT = gettext_noop("“%(value)s” is not in this column's unit or currency. Write the number alone.")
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

LARGEST = Decimal(10) ** 15
NOISE = Decimal("1e-9")
SIGNS = str.maketrans("−–—‐‑－\u00a0\u202f\u2009’０１２３４５６７８９．，", "------   '0123456789.,")
PLAIN = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,9})?")
PLAIN_GREEK = re.compile(r"-?[0-9]{1,15},[0-9]{1,9}")
DRESSED = re.compile(
    r"'?(?P<open>\()? ?(?P<sign>[-+])? ?(?P<before>[€$£]|[A-Za-z]{3})? ?(?P<inner_sign>[-+])? ?"
    r"(?P<figures>[.,]?[0-9](?:[0-9.,' ]*[0-9])?)[.,]?(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    r" ?(?P<last_sign>-)? ?(?P<after>[^\d\s()+.,-][^()+-]{0,11})?(?P<close>\))? ?(?P<outside>€|EUR)?"
)
TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
SPELLINGS = {
    ".": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\1[0-9]{3})*)(?:\.[0-9]+)?"),
    ",": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\1[0-9]{3})*)(?:,[0-9]+)?"),
}
BARE = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


def read_number(cell: Cell, clues: Clues, places: int | None) -> Decimal:
    if isinstance(cell, str):
        if PLAIN.fullmatch(cell) and (cell[-4:-3] != "." or cell[0] == "0" or clues.decimal_mark() == "."):
            value = Decimal(cell)
        elif PLAIN_GREEK.fullmatch(cell) and (cell[-4:-3] != "," or cell[0] == "0" or clues.decimal_mark() == ","):
            value = Decimal(cell.replace(",", "."))
        else:
            value = _without_noise(_from_text(cell, clues, places), cell)
    elif isinstance(cell, int | float) and not isinstance(cell, bool):
        value = _without_noise(Decimal(as_text(cell)), cell)
    else:
        raise BadCell(NOT_A_NUMBER, value=shown(cell))
    if places is not None and (rounded := round(value, places)) != value:
        if abs(rounded - value) >= NOISE:
            raise BadCell(TOO_PRECISE if places else NOT_WHOLE, value=shown(cell), places=places)
        value = rounded
    return value or abs(value)


def possible_marks(text: str) -> str:
    """The decimal marks with which this text is a number: one proves something, both or neither do not."""
    match = DRESSED.fullmatch(text.translate(SIGNS))
    return _marks(match) if match else ""


def _marks(match: re.Match[str]) -> str:
    figures = match["figures"]
    if match["exponent"]:
        return "".join(mark for mark in SPELLINGS if figures.replace(mark, "", 1).isdigit())
    return "".join(mark for mark, spelling in SPELLINGS.items() if spelling.fullmatch(figures))


def _from_text(text: str, clues: Clues, places: int | None) -> Decimal:
    match = DRESSED.fullmatch(text.translate(SIGNS)) if len(text) < 80 else None
    if not match or not (marks := _marks(match)):
        raise BadCell(NOT_A_NUMBER, value=shown(text))
    signs = [sign for sign in match.group("open", "sign", "inner_sign", "last_sign") if sign]
    if len(signs) > 1 or bool(match["open"]) != bool(match["close"]):
        raise BadCell(NOT_A_NUMBER, value=shown(text))
    for written in filter(None, match.group("before", "after")):
        if not units.fits(written, clues.name):
            is_unit = units.unit(written) in units.KNOWN | units.FOREIGN_CURRENCIES
            raise BadCell(WRONG_UNIT if is_unit else NOT_A_NUMBER, value=shown(text))
    figures = match["figures"]
    mark = _decide(text, figures, clues, places) if marks == ".," and TWO_WAYS.fullmatch(figures) else marks[0]
    value = Decimal(figures.translate(BARE[mark]) + (match["exponent"] or ""))
    return -value if signs and signs != ["+"] else value


def _decide(text: str, figures: str, clues: Clues, places: int | None) -> str:
    proven = clues.decimal_mark()
    if len(proven) == 1:
        return proven
    if not proven and places is not None and places < 3:
        return "," if "." in figures else "."
    fraction = figures.rstrip("0").rstrip(".,") if figures.endswith("0") else f"{figures}0"
    whole = figures[:-4] + figures[-3:]
    raise BadCell(MIXED if proven else AMBIGUOUS, value=shown(text), whole=whole, fraction=fraction)


def _without_noise(value: Decimal, cell: Cell) -> Decimal:
    """0.09999999999999432 is what a spreadsheet keeps of 100.1 − 100."""
    if not value.is_finite():
        raise BadCell(NOT_A_NUMBER, value=shown(cell))
    if abs(value) >= LARGEST:
        raise BadCell(TOO_LARGE, value=shown(cell))
    if (rounded := round(value, 9)) != value and abs(rounded - value) < NOISE / 100:
        value = rounded.normalize()
    return Decimal(f"{value:f}")
