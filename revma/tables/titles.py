"""Takes a column's title apart: its name, and what it says of the unit."""

import re
from dataclasses import dataclass
from functools import lru_cache

from revma.tables.folding import skeleton
from revma.tables.units import Unit, read_unit, unit_among_words

BRACKETS = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]][\s*:]*", re.DOTALL)
LONGEST_TITLE = 200
_WORD_START = re.compile(r"(?<=[\s_,:./-])(?=\S)|(?<=\w)(?=[€$£%‰])|(?<=[α-ωά-ώ])(?=[A-Za-z])")
_DATA = re.compile(r"^[-+]?[0-9]|[1-9][0-9]{4}")
_MOST_WORDS = 7
_SIGN = re.compile(r"[€$£¥¢%‰]")


@dataclass(frozen=True, slots=True)
class Title:
    text: str
    whole: str
    stem: str
    """Without what it has in brackets."""
    unit: str
    """What it has in brackets, which may be any remark."""
    name: str = ""
    """Without its unit, in brackets or not. Empty if it is nothing but a unit."""
    measured_in: Unit | None = None


@lru_cache(maxsize=4096)
def title(text: str) -> Title:
    match = BRACKETS.fullmatch(text)
    stem, remark = (match[1], match[2]) if match else (text, "")
    name, beside = _split(stem)
    unit = unit_among_words(remark) if remark else None
    if unit and beside and unit != beside:
        # `kWh (MWh)` is the column `kwh` in another unit, and `Ποσό € (χιλιάδες)` is in thousands of euros.
        unit = read_unit(f"{remark} {beside.text}") or (unit_among_words(f"{remark} {beside.text}") if name else unit)
    return Title(text, skeleton(text), skeleton(stem), remark, skeleton(name), unit or beside)


def _split(text: str) -> tuple[str, Unit | None]:
    text = text.rstrip(" *:")
    # Rows of data are tried as headers too, and they must not cost much.
    starts = [] if _DATA.search(text) else [0, *(each.start() for each in _WORD_START.finditer(text))]
    for start in starts[-_MOST_WORDS:]:
        if (unit := read_unit(text[start:])) and (unit.measure or not text[start:].isdigit()):
            return text[:start], unit
    # A skeleton drops signs, wherever they stand.
    signs = _SIGN.findall(text)
    return text, unit_among_words(" ".join(signs)) if signs else None
